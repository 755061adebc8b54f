//! Writes definitions out as a flat graph, for one rate and one set of values.
//!
//! Nodes that the text does not name have paths with a `:`, such as `rack/x:up`, so that adding `bypass` or
//! `oversample` renames nothing.

mod frame;
mod group;
mod order;
mod primitive;
mod settings;

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

pub use order::NO_DELAY;

use crate::flat::{Body, Expr, Graph, Knob, Motion, Node, NodeId, Output, ParamId};
use crate::model::{Definition, Reference, Role};
use crate::report::Errors;
use crate::{Diagnostic, Diagnostics, Location, ParamKind, Value, Values, limits};
use frame::{Entrance, Held, Place};
use settings::Known;

/// Stands for whatever had an error. No patch can spell it, and no graph that holds it is handed out.
const BROKEN: Expr = Expr::Number(f64::NAN);

pub(crate) fn flatten(
    definition: &Definition,
    values: &Values,
    rate: f64,
    rates: Option<RangeInclusive<f64>>,
) -> Result<Graph, Diagnostics> {
    let mut expander = Expander::new(rate, Purpose::Build);
    expander.rate_knob = rates.is_some().then_some(ParamId(values.0.len()));
    let signals = expander.top(definition, values);
    let sorted = order::sort(&mut expander);
    let Some(order) = sorted.filter(|_| expander.errors.count() == 0) else {
        return Err(expander.errors.into_diagnostics());
    };
    let knobs = definition.interface.params.iter().zip(&expander.knobs).map(|(param, knob)| {
        let (min, max, _) = param.kind.bounds();
        let motion = match param.kind {
            _ if knob.structural => Motion::Rebuild,
            ParamKind::File => Motion::Rebuild,
            ParamKind::Choice(_) | ParamKind::Switch => Motion::Switch,
            ParamKind::Number { .. } => Motion::Glide,
        };
        Knob { value: knob.value, min, max, motion }
    });
    let knobs = knobs.chain(rates.zip(expander.rate_knob).map(|(rates, id)| {
        let motion = if expander.knobs[id.0].structural { Motion::Rebuild } else { Motion::Glide };
        Knob { value: rate, min: *rates.start(), max: *rates.end(), motion }
    }));
    let outputs = definition.results.iter().zip(signals).map(|(result, signal)| {
        let item = &definition.items[result.item];
        Output { name: item.name.clone(), signal, location: item.location.clone() }
    });
    let mut outputs: Vec<_> = outputs.collect();
    let nodes = order::renumber(expander.drafts, &order, &mut outputs);
    Ok(Graph { knobs: knobs.collect(), inputs: definition.interface.inputs.clone(), outputs, nodes })
}

/// Finds the errors that show only in the flat graph: in the patch at its defaults, then in each definition
/// that this has not reached.
pub(crate) fn rehearse(patch: Option<&Definition>, all: &[Arc<Definition>], errors: &mut Errors) {
    let mut expander = Expander::new(48_000.0, Purpose::Rehearse);
    for definition in patch.into_iter().chain(all.iter().rev().map(Arc::as_ref)) {
        if !expander.reached.contains(&std::ptr::from_ref(definition)) {
            expander.top(definition, &definition.interface.values(None));
        }
    }
    order::sort(&mut expander);
    errors.append(expander.errors);
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Build,
    /// The defaults stand in for values that are yet to come, so a file may be missing.
    Rehearse,
    /// A rehearsal of a body that has no copies, whose settings need not be in range.
    Imagine,
}

/// A node's place in the graph, which is handed out before the node is made.
#[derive(Default)]
struct Draft {
    node: Option<Node>,
    /// The node that took its place, if it is an output of a group.
    alias: Option<NodeId>,
    /// What a setting that reads it is worth. Without one it is audio.
    formula: Option<Expr>,
    /// Where it is given, if it is a param of an instance.
    binding: Option<Location>,
    known: Option<Known>,
    /// A setting depends on it.
    structural: bool,
}

struct TopParam {
    value: f64,
    structural: bool,
}

struct Expander {
    rate: f64,
    /// What `sr` reads, if it is left open.
    rate_knob: Option<ParamId>,
    purpose: Purpose,
    knobs: Vec<TopParam>,
    drafts: Vec<Draft>,
    /// The outer names that have been brought into each oversampled repetition.
    imports: Vec<HashMap<Reference, Expr>>,
    reached: HashSet<*const Definition>,
    terms: usize,
    /// A limit has been passed and reported; all work stops.
    is_full: bool,
    errors: Errors,
    /// The places that have an error. Every copy of a body would report its own.
    faulted: HashSet<(*const crate::Source, usize)>,
}

impl Expander {
    fn new(rate: f64, purpose: Purpose) -> Self {
        Self {
            rate,
            rate_knob: None,
            purpose,
            knobs: Vec::new(),
            drafts: Vec::new(),
            imports: Vec::new(),
            reached: HashSet::new(),
            terms: 0,
            is_full: false,
            errors: Errors::default(),
            faulted: HashSet::new(),
        }
    }

    fn top(&mut self, definition: &Definition, values: &Values) -> Vec<Expr> {
        let mut params = Vec::new();
        for value in &values.0 {
            let (value, held) = match value {
                Value::Number(value) => (*value, Held::Signal(Expr::Param(ParamId(self.knobs.len())))),
                Value::File(path) => (0.0, Held::File(path.clone())),
            };
            params.push(held);
            self.knobs.push(TopParam { value, structural: false });
        }
        for item in &definition.items {
            if let Role::Param { index, structural: true } = item.role {
                let first = self.knobs.len() - params.len();
                self.knobs[first + index].structural = true;
            }
        }
        self.knobs.extend(self.rate_knob.map(|_| TopParam { value: self.rate, structural: false }));
        let inputs = (0..definition.interface.inputs.len()).map(Expr::Input).collect();
        let place = Place { prefix: String::new(), oversample: 1 };
        self.frame(definition, place, Entrance { inputs, params, index: 0.0, outer: None, gate: None })
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        let place = diagnostic.location.as_ref().map(|at| (Arc::as_ptr(&at.source), at.span.start));
        if !self.is_full && place.is_none_or(|place| self.faulted.insert(place)) {
            self.errors.push(diagnostic);
        }
    }

    /// An error that other values might not have.
    fn value_error(&mut self, diagnostic: Diagnostic) {
        if self.purpose != Purpose::Imagine {
            self.error(diagnostic);
        }
    }

    /// Whether the graph is within its limits. If it has just passed them, `location` is blamed.
    fn has_room(&mut self, location: &Location) -> bool {
        if !self.is_full && (self.drafts.len() > limits::NODES || self.terms > limits::TERMS) {
            let help = format!(
                "with instances and repetitions written out, the limits are {} nodes and {} terms of formulas",
                limits::NODES,
                limits::TERMS
            );
            self.errors.push(Diagnostic::at(location, "the patch grows too large here").help(help));
            self.is_full = true;
        }
        !self.is_full
    }

    /// Hands out places in a row, and returns the first.
    fn reserve(&mut self, count: usize) -> NodeId {
        let first = self.drafts.len();
        self.drafts.resize_with(first + count, Draft::default);
        NodeId(first)
    }

    fn fill(&mut self, id: NodeId, place: &Place, name: &str, location: &Location, body: Body) {
        let path = format!("{}{name}", place.prefix);
        self.terms += path.len() / size_of::<Expr>();
        self.drafts[id.0].node =
            Some(Node { path, location: location.clone(), oversample: place.oversample, body });
    }

    fn add(&mut self, place: &Place, name: &str, location: &Location, body: Body) -> NodeId {
        let id = self.reserve(1);
        self.fill(id, place, name, location, body);
        id
    }

    /// A copy that counts towards the limit on terms.
    fn copy(&mut self, expr: &Expr) -> Expr {
        self.terms += 1;
        match expr {
            _ if self.terms > limits::TERMS => BROKEN,
            Expr::Call(function, arguments) => {
                Expr::Call(*function, arguments.iter().map(|part| self.copy(part)).collect())
            }
            leaf => leaf.clone(),
        }
    }
}

fn wire(id: NodeId) -> Expr {
    Expr::Wire(id, 0)
}
