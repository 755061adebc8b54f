//! Writes out one copy of a definition.

use std::path::PathBuf;

use super::settings::Known;
use super::{BROKEN, Expander, wire};
use crate::flat::{Body, Expr, NodeId};
use crate::model::{Definition, Given, Item, Primitive, Reference, Role, Term};
use crate::{Function, Location, limits};

/// Where nodes go: under which path, and at which rate.
#[derive(Clone)]
pub(super) struct Place {
    pub prefix: String,
    pub oversample: u32,
}

/// The way into an oversampled repetition for the outer names that it reads.
pub(super) struct Gate<'a> {
    pub place: &'a Place,
    pub location: &'a Location,
    pub factor: u32,
    /// Its entry in [`Expander::imports`].
    pub index: usize,
}

/// What a copy is given.
pub(super) struct Entrance<'a> {
    pub inputs: Vec<Expr>,
    pub params: Vec<Held>,
    pub index: f64,
    pub outer: Option<&'a Frame<'a>>,
    pub gate: Option<&'a Gate<'a>>,
}

/// What an item is in one copy.
#[derive(Clone)]
pub(super) enum Held {
    Signal(Expr),
    File(Option<PathBuf>),
    /// A primitive, and if it can be bypassed the first of the nodes that its outputs return through.
    Primitive(NodeId, Option<NodeId>),
    /// The first of a node for each output.
    Outputs(NodeId),
    Broken,
}

/// One copy of a definition.
pub(super) struct Frame<'a> {
    definition: &'a Definition,
    pub place: Place,
    held: Vec<Held>,
    outer: Option<&'a Frame<'a>>,
    gate: Option<&'a Gate<'a>>,
}

impl<'a> Frame<'a> {
    fn ancestor(&self, up: usize) -> &Frame<'a> {
        (0..up).fold(self, |frame, _| frame.outer.unwrap_or(frame))
    }

    /// What a name holds, and the rate at which it runs.
    pub fn held(&self, reference: Reference) -> (&Held, u32) {
        let frame = self.ancestor(reference.up);
        (&frame.held[reference.item], frame.place.oversample)
    }

    /// The name of an output as a formula spells it.
    fn spelling(&self, reference: Reference) -> String {
        let Item { name, role, .. } = &self.ancestor(reference.up).definition.items[reference.item];
        match role {
            Role::Primitive(node) if node.signature.outputs.len() > 1 => {
                format!("{name}.{}", node.signature.outputs[reference.output])
            }
            Role::Group(group) if group.definition.results.len() > 1 => {
                format!("{name}.{}", group.definition.interface.outputs[reference.output])
            }
            _ => name.clone(),
        }
    }
}

/// The formula of a `math` node, which settings can see through.
fn plain_formula(node: &Primitive) -> Option<&Term> {
    let port = node.signature.ports.iter().position(|port| port.name == "in")?;
    match &node.ports[port].as_ref()?.value {
        Given::Formula(term) if node.signature.kind == "math" && node.bypass.is_none() => Some(term),
        _ => None,
    }
}

impl Expander {
    /// Returns the copy's outputs.
    pub(super) fn frame(&mut self, definition: &Definition, place: Place, entrance: Entrance) -> Vec<Expr> {
        self.reached.insert(definition);
        self.terms += definition.items.len();
        let held = definition.items.iter().map(|item| self.hold(item, &entrance)).collect();
        let frame = Frame { definition, place, held, outer: entrance.outer, gate: entrance.gate };
        // Any setting may read any `math` node, so those come first.
        for (item, held) in definition.items.iter().zip(&frame.held) {
            if let (Role::Primitive(node), Held::Primitive(id, _)) = (&item.role, held) {
                self.drafts[id.0].formula = plain_formula(node).map(|term| self.term(&frame, term));
            }
        }
        for (item, held) in definition.items.iter().zip(&frame.held) {
            if !self.has_room(&item.location) {
                break;
            }
            match (&item.role, held) {
                (Role::Output(term), &Held::Outputs(id)) => {
                    let body = Body::Wire(self.term(&frame, term));
                    self.fill(id, &frame.place, &item.name, &item.location, body);
                }
                (Role::Primitive(node), &Held::Primitive(id, returns)) => {
                    self.primitive(&frame, item, node, id, returns)
                }
                (Role::Group(group), &Held::Outputs(first)) => self.group(&frame, item, group, first),
                _ => {}
            }
            self.has_room(&item.location);
        }
        definition.results.iter().map(|&result| self.read(&frame, result)).collect()
    }

    fn hold(&mut self, item: &Item, entrance: &Entrance) -> Held {
        match &item.role {
            _ if !self.has_room(&item.location) => Held::Broken,
            Role::Param { index, .. } => entrance.params[*index].clone(),
            Role::Input(index) => Held::Signal(entrance.inputs[*index].clone()),
            Role::Index => Held::Signal(Expr::Number(entrance.index)),
            Role::Output(_) => Held::Outputs(self.reserve(1)),
            Role::Primitive(node) => Held::Primitive(
                self.reserve(1),
                node.bypass.as_ref().map(|_| self.reserve(node.signature.outputs.len())),
            ),
            Role::Group(group) => Held::Outputs(self.reserve(group.definition.results.len())),
            Role::Broken => Held::Broken,
        }
    }

    pub(super) fn term(&mut self, frame: &Frame, term: &Term) -> Expr {
        self.terms += 1;
        match term {
            _ if self.terms > limits::TERMS => BROKEN,
            Term::Number(value) => Expr::Number(*value),
            Term::SampleRate => {
                let factor = f64::from(frame.place.oversample);
                self.rate_knob.map_or(Expr::Number(self.rate * factor), |knob| {
                    Expr::Call(Function::Multiply, vec![Expr::Param(knob), Expr::Number(factor)])
                })
            }
            Term::Read(reference) => self.read(frame, *reference),
            Term::Lookup(reference, table) => {
                self.terms += table.len();
                let place = Expr::Call(Function::Add, vec![self.read(frame, *reference), Expr::Number(1.0)]);
                Expr::Call(
                    Function::Pick,
                    std::iter::once(place).chain(table.iter().copied().map(Expr::Number)).collect(),
                )
            }
            Term::Call(function, terms) => {
                Expr::Call(*function, terms.iter().map(|term| self.term(frame, term)).collect())
            }
            Term::Broken => BROKEN,
        }
    }

    fn read(&mut self, frame: &Frame, reference: Reference) -> Expr {
        let Some(outer) = frame.outer.filter(|_| reference.up > 0) else {
            return match frame.held[reference.item] {
                Held::Signal(ref expr) => expr.clone(),
                Held::Primitive(id, None) => Expr::Wire(id, reference.output),
                Held::Primitive(_, Some(first)) | Held::Outputs(first) => {
                    wire(NodeId(first.0 + reference.output))
                }
                Held::File(_) | Held::Broken => BROKEN,
            };
        };
        let outside = Reference { up: reference.up - 1, ..reference };
        let Some(gate) = frame.gate else { return self.read(outer, outside) };
        if let Some(known) = self.imports[gate.index].get(&outside) {
            return known.clone();
        }
        let expr = self.read(outer, outside);
        let name = format!("{}:outer", outer.spelling(outside));
        let raised = self.raise(gate.place, &name, gate.location, expr, gate.factor);
        self.imports[gate.index].insert(outside, raised.clone());
        raised
    }

    /// Brings a value to a higher rate, in a way that settings can see through.
    pub(super) fn raise(
        &mut self,
        place: &Place,
        name: &str,
        location: &Location,
        input: Expr,
        factor: u32,
    ) -> Expr {
        match self.evaluate(&input) {
            Known::Constant(value) if value.is_finite() => Expr::Number(value),
            _ => {
                let formula = self.copy(&input);
                let id = self.add(place, name, location, Body::Upsample { input, factor });
                self.drafts[id.0].formula = Some(formula);
                wire(id)
            }
        }
    }
}
