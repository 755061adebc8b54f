//! Expands one copy of a definition.

use std::path::PathBuf;

use super::settings::{Setting, Static};
use super::{BROKEN, Expander, wire};
use crate::flat::{Body, Expr, NodeId};
use crate::model::{Definition, Given, Item, Primitive, Reference, Role, Term};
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

/// Where an oversampled repetition upsamples the outer names that it reads.
pub(super) struct RateBoundary<'a> {
    pub parent: &'a Parent,
    pub location: &'a Location,
    pub factor: u32,
    /// Its entry in [`Expander::imports`].
    pub index: usize,
}

/// What one copy of a definition is given.
#[derive(Default)]
pub(super) struct Invocation<'a> {
    pub inputs: Vec<Expr>,
    pub params: Vec<ItemValue>,
    pub index: f64,
    pub outer: Option<&'a Env<'a>>,
    pub boundary: Option<&'a RateBoundary<'a>>,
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
    outer: Option<&'a Env<'a>>,
    boundary: Option<&'a RateBoundary<'a>>,
}

impl<'a> Env<'a> {
    fn ancestor(&self, up: usize) -> &Env<'a> {
        (0..up).fold(self, |env, _| env.outer.unwrap_or(env))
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
        let Item { name, role, .. } = &self.ancestor(reference.up).definition.items[reference.item];
        match role {
            Role::Primitive(node) if node.signature.outputs.len() > 1 => {
                NodePath::new(name).with_output(node.signature.outputs[reference.output])
            }
            Role::Group(group) if group.definition.results.len() > 1 => {
                NodePath::new(name).with_output(&group.definition.interface.outputs[reference.output])
            }
            _ => name.clone(),
        }
    }
}

/// The formula of a `math` node, which a setting may read.
fn plain_formula(node: &Primitive) -> Option<&Term> {
    let port = node.signature.ports.iter().position(|port| port.name == "in")?;
    match &node.ports[port].as_ref()?.value {
        Given::Formula(term) if node.signature.role == crate::Role::Formula && node.bypass.is_none() => {
            Some(term)
        }
        _ => None,
    }
}

impl Expander {
    /// Returns the copy's outputs.
    pub(super) fn expand(
        &mut self,
        definition: &Definition,
        parent: Parent,
        invocation: Invocation,
    ) -> Vec<Expr> {
        self.expanded.insert(definition);
        self.terms += definition.items.len();
        let values = definition.items.iter().map(|item| self.allocate(item, &invocation)).collect();
        let env = Env { definition, parent, values, outer: invocation.outer, boundary: invocation.boundary };
        // Any setting may read any `math` node, so those come first.
        for (item, value) in definition.items.iter().zip(&env.values) {
            if let (Role::Primitive(node), ItemValue::Primitive(id, _)) = (&item.role, value) {
                self.reserved[id.0].formula = plain_formula(node).map(|term| self.term(&env, term));
            }
        }
        for (item, value) in definition.items.iter().zip(&env.values) {
            if !self.has_room(&item.location) {
                break;
            }
            match (&item.role, value) {
                (Role::Output(term), &ItemValue::Outputs(id)) => {
                    let body = Body::Wire(self.term(&env, term));
                    self.define(id, &env.parent, &item.name, &item.location, body);
                }
                (Role::Primitive(node), &ItemValue::Primitive(id, returns)) => {
                    self.primitive(&env, item, node, id, returns)
                }
                (Role::Group(group), &ItemValue::Outputs(first)) => self.group(&env, item, group, first),
                _ => {}
            }
            self.has_room(&item.location);
        }
        definition.results.iter().map(|&result| self.read(&env, result)).collect()
    }

    fn allocate(&mut self, item: &Item, invocation: &Invocation) -> ItemValue {
        match &item.role {
            _ if !self.has_room(&item.location) => ItemValue::Broken,
            Role::Param { index, .. } => invocation.params[*index].clone(),
            Role::Input(index) => ItemValue::Signal(invocation.inputs[*index].clone()),
            Role::Index => ItemValue::Signal(Expr::Number(invocation.index)),
            Role::Output(_) => ItemValue::Outputs(self.reserve(1)),
            Role::Primitive(node) => ItemValue::Primitive(
                self.reserve(1),
                node.bypass.as_ref().map(|_| self.reserve(node.signature.outputs.len())),
            ),
            Role::Group(group) => ItemValue::Outputs(self.reserve(group.definition.results.len())),
            Role::Broken => ItemValue::Broken,
        }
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
                Expr::Call(
                    Function::Pick,
                    std::iter::once(position).chain(table.iter().copied().map(Expr::Number)).collect(),
                )
            }
            Term::Call(function, terms) => {
                Expr::Call(*function, terms.iter().map(|term| self.term(env, term)).collect())
            }
            Term::Broken => BROKEN,
        }
    }

    fn read(&mut self, env: &Env, reference: Reference) -> Expr {
        let Some(outer) = env.outer.filter(|_| reference.up > 0) else {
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
        let Some(boundary) = env.boundary else { return self.read(outer, outside) };
        if let Some(known) = self.imports[boundary.index].get(&outside) {
            return known.clone();
        }
        let expr = self.read(outer, outside);
        let name = Mark::Outer.on(outer.spelling(outside));
        let upsampled = self.upsample(boundary.parent, &name, boundary.location, expr, boundary.factor);
        self.imports[boundary.index].insert(outside, upsampled.clone());
        upsampled
    }

    /// Upsamples a value. A setting can still read the result, if it could read the value.
    pub(super) fn upsample(
        &mut self,
        parent: &Parent,
        name: &str,
        location: &Location,
        input: Expr,
        factor: u32,
    ) -> Expr {
        match self.evaluate(&input) {
            Static::Constant(value) if value.is_finite() => Expr::Number(value),
            _ => {
                let formula = self.clone_counted(&input);
                let id = self.add(parent, name, location, Body::Upsample { input, factor });
                self.reserved[id.0].formula = Some(formula);
                wire(id)
            }
        }
    }
}
