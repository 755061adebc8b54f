//! Expands one copy of a definition.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;

use super::settings::{Setting, Static};
use super::{BROKEN, Expander, wire};
use crate::flat::{Body, Expr, NodeId};
use crate::model::{Binding, Definition, Item, ItemKind, Primitive, Reference, Term};
use crate::path::{Mark, NodePath};
use crate::{Function, Location, limits};

/// The instance or the copy that nodes are added to, and its rate.
#[derive(Clone)]
pub(super) struct Parent {
    pub path: String,
    pub oversample: u32,
}

impl Parent {
    pub fn path(&self) -> NodePath<'_> {
        NodePath::new(&self.path)
    }

    /// The inside of one of its nodes, at the same rate.
    pub fn child(&self, name: &str) -> Self {
        Self { path: self.path().join(name), ..*self }
    }
}

/// An instance or a repetition, while it is expanded.
pub(super) struct GroupSite<'a> {
    /// Where its statement stands.
    pub env: &'a Env<'a>,
    pub item: &'a Item,
    pub definition: &'a Definition,
    /// Its own path, at its own rate.
    pub inside: Parent,
    /// By how much it oversamples.
    pub factor: u32,
    /// The outer names that its copies read, once they have been upsampled.
    pub imports: RefCell<HashMap<Reference, Expr>>,
}

/// What an item is in one copy.
#[derive(Clone)]
pub(super) enum ItemValue {
    Signal(Expr),
    File(Option<PathBuf>),
    /// A primitive, and if it can be bypassed the first of the nodes that its outputs return through.
    Primitive(NodeId, Option<NodeId>),
    /// The first of a node for each output.
    Outputs(NodeId),
    Broken,
}

/// The values of the names in one copy of a definition.
pub(super) struct Env<'a> {
    definition: &'a Definition,
    pub parent: Parent,
    values: Vec<ItemValue>,
    /// The repetition that it is a copy of, whose outer names it sees.
    repetition: Option<&'a GroupSite<'a>>,
}

impl<'a> Env<'a> {
    fn ancestor(&self, up: usize) -> &Env<'a> {
        (0..up).fold(self, |env, _| env.repetition.map_or(env, |site| site.env))
    }

    /// The value of a name, and the rate at which it runs.
    pub fn lookup(&self, reference: Reference) -> (&ItemValue, u32) {
        let env = self.ancestor(reference.up);
        (&env.values[reference.item], env.parent.oversample)
    }

    /// A port of one of its items, for messages.
    pub fn setting<'s>(&'s self, item: &'s Item, port: &'s str, location: &'s Location) -> Setting<'s> {
        Setting { port, parent: self.parent.path(), node: &item.name, location }
    }

    /// The name of an output as a formula spells it.
    fn spelling(&self, reference: Reference) -> String {
        let Item { name, kind, .. } = &self.ancestor(reference.up).definition.items[reference.item];
        match kind {
            ItemKind::Primitive(node) if node.signature.outputs.len() > 1 => {
                NodePath::new(name).with_output(node.signature.outputs[reference.output])
            }
            ItemKind::Group(group) if group.definition.results.len() > 1 => {
                NodePath::new(name).with_output(&group.definition.interface.outputs[reference.output])
            }
            _ => name.clone(),
        }
    }
}

/// The formula of a `math` node, which a setting may read.
fn plain_formula(node: &Primitive) -> Option<&Term> {
    let port = node.signature.ports.iter().position(|port| port.name == "in")?;
    let Binding::Formula(term) = &node.ports[port].as_ref()?.value else { return None };
    (node.signature.role == crate::Role::Formula && node.bypass.is_none()).then_some(term)
}

impl Expander {
    /// Expands one copy of a definition, and returns its outputs. The copy of a repetition comes with its index.
    pub(super) fn expand(
        &mut self,
        definition: &Definition,
        parent: Parent,
        inputs: &[Expr],
        params: &[ItemValue],
        copy: Option<(&GroupSite, f64)>,
    ) -> Vec<Expr> {
        self.expanded.insert(definition);
        self.terms += definition.items.len();
        // Nodes get their ids first, since a loop reads a node before it is made.
        let value = |item: &Item| match &item.kind {
            _ if !self.has_room(&item.location) => ItemValue::Broken,
            ItemKind::Param { index, .. } => params[*index].clone(),
            ItemKind::Input(index) if parent.path() == NodePath::ROOT => {
                ItemValue::Signal(inputs[*index].clone())
            }
            ItemKind::Input(index) => {
                let body = Body::Wire(self.clone_counted(&inputs[*index]));
                ItemValue::Signal(wire(self.add(&parent, &item.name, &item.location, body)))
            }
            ItemKind::Index => ItemValue::Signal(copy.map_or(BROKEN, |(_, index)| Expr::Number(index))),
            ItemKind::Output(_) => ItemValue::Outputs(self.reserve(1)),
            ItemKind::Primitive(node) => ItemValue::Primitive(
                self.reserve(1),
                node.bypass.as_ref().map(|_| self.reserve(node.signature.outputs.len())),
            ),
            ItemKind::Group(group) => ItemValue::Outputs(self.reserve(group.definition.results.len())),
            ItemKind::Broken | ItemKind::BrokenParam(_) | ItemKind::BrokenGroup(_) => ItemValue::Broken,
        };
        let values = definition.items.iter().map(value).collect();
        let env = Env { definition, parent, values, repetition: copy.map(|(site, _)| site) };
        // Any setting may read any `math` node, so those come first.
        for (item, value) in definition.items.iter().zip(&env.values) {
            if let (ItemKind::Primitive(node), ItemValue::Primitive(id, _)) = (&item.kind, value) {
                self.reserved[id.0].formula = plain_formula(node).map(|term| self.term(&env, term));
            }
        }
        for (item, value) in definition.items.iter().zip(&env.values) {
            if !self.has_room(&item.location) {
                break;
            }
            match (&item.kind, value) {
                (ItemKind::Output(term), &ItemValue::Outputs(id)) => {
                    let body = Body::Wire(self.term(&env, term));
                    self.define(id, &env.parent, &item.name, &item.location, body);
                }
                (ItemKind::Primitive(node), &ItemValue::Primitive(id, returns)) => {
                    self.primitive(&env, item, node, id, returns)
                }
                (ItemKind::Group(group), &ItemValue::Outputs(first)) => self.group(&env, item, group, first),
                _ => {}
            }
            self.has_room(&item.location);
        }
        definition.results.iter().map(|&result| self.read(&env, result)).collect()
    }

    pub(super) fn term(&mut self, env: &Env, term: &Term) -> Expr {
        self.terms += 1;
        match term {
            _ if self.terms > limits::TERMS => BROKEN,
            Term::Number(value) => Expr::Number(*value),
            Term::SampleRate => {
                let factor = f64::from(env.parent.oversample);
                self.rate_knob.map_or(Expr::Number(self.rate * factor), |knob| {
                    Expr::Call(Function::Multiply, vec![Expr::Param(knob), Expr::Number(factor)])
                })
            }
            Term::Read(reference) => self.read(env, *reference),
            Term::Lookup(reference, table) => {
                self.terms += table.len();
                let position = Expr::Call(Function::Add, vec![self.read(env, *reference), Expr::Number(1.0)]);
                let entries = table.iter().copied().map(Expr::Number);
                Expr::Call(Function::Pick, std::iter::once(position).chain(entries).collect())
            }
            Term::Call(function, terms) => {
                Expr::Call(*function, terms.iter().map(|term| self.term(env, term)).collect())
            }
            Term::Broken => BROKEN,
        }
    }

    fn read(&mut self, env: &Env, reference: Reference) -> Expr {
        let Some(site) = env.repetition.filter(|_| reference.up > 0) else {
            return match env.values[reference.item] {
                ItemValue::Signal(ref expr) => expr.clone(),
                ItemValue::Primitive(id, None) => Expr::Wire(id, reference.output),
                ItemValue::Primitive(_, Some(first)) | ItemValue::Outputs(first) => {
                    wire(NodeId(first.0 + reference.output))
                }
                ItemValue::File(_) | ItemValue::Broken => BROKEN,
            };
        };
        let outside = Reference { up: reference.up - 1, ..reference };
        if let Some(imported) = site.imports.borrow().get(&outside) {
            return imported.clone();
        }
        let mut expr = self.read(site.env, outside);
        if site.factor > 1 {
            expr =
                self.upsample(site, &Mark::Outer.on(site.env.spelling(outside)), &site.item.location, expr);
            site.imports.borrow_mut().insert(outside, expr.clone());
        }
        expr
    }

    /// Upsamples a value for a group. A setting can still read the result, if it could read the value.
    pub(super) fn upsample(
        &mut self,
        site: &GroupSite,
        name: &str,
        location: &Location,
        input: Expr,
    ) -> Expr {
        match self.evaluate(&input) {
            Static::Constant(value) if value.is_finite() => Expr::Number(value),
            _ => {
                let formula = self.clone_counted(&input);
                let id =
                    self.add(&site.inside, name, location, Body::Upsample { input, factor: site.factor });
                self.reserved[id.0].formula = Some(formula);
                wire(id)
            }
        }
    }
}
