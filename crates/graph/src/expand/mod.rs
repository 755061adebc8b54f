//! Expands definitions into a flat graph, for one sample rate and one set of values.

mod environment;
mod group;
mod order;
mod primitive;
mod settings;

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::flat::{Body, Expr, Graph, Knob, Motion, Node, NodeId, Output, ParamId};
use crate::model::{Definition, ItemKind};
use crate::report::Errors;
use crate::{Code, Diagnostic, Diagnostics, Location, ParamKind, Value, Values, limits};
use environment::{ItemValue, Parent};
use settings::Static;

/// Stands for whatever had an error. No patch can spell it, and no graph that holds it is handed out.
const BROKEN: Expr = Expr::Number(f64::NAN);

pub(crate) fn flatten(
    definition: &Definition,
    values: &Values,
    rate: f64,
    rates: Option<RangeInclusive<f64>>,
) -> Result<Graph, Diagnostics> {
    let rate_knob = rates.is_some().then_some(ParamId(values.0.len()));
    let mut expander = Expander { rate, rate_knob, ..Expander::default() };
    let params = expander.add_knobs(definition, values);
    let knob = |(min, max)| Knob { value: rate, min, max, motion: Motion::Glide };
    expander.knobs.extend(rates.map(RangeInclusive::into_inner).map(knob));
    let signals = expander.top(definition, &params);
    let sorted = order::sort(&mut expander);
    let Some(order) = sorted.filter(|_| expander.errors.count() == 0) else {
        return Err(expander.errors.into_diagnostics());
    };
    let outputs = definition.results.iter().zip(signals).map(|(result, signal)| {
        let item = &definition.items[result.item];
        Output { name: item.name.clone(), signal, location: item.location.clone() }
    });
    let mut outputs: Vec<_> = outputs.collect();
    let nodes = order::renumber(expander.reserved, &order, &mut outputs);
    Ok(Graph { knobs: expander.knobs, inputs: definition.interface.inputs.clone(), outputs, nodes })
}

/// Finds the errors that show only in the flat graph: in the patch at its defaults, then in each definition
/// that this has not reached.
pub(crate) fn dry_run(patch: &Definition, all: &[Arc<Definition>], errors: &mut Errors) {
    let mut expander = Expander { rate: 48_000.0, mode: Mode::DryRun, ..Expander::default() };
    for definition in [patch].into_iter().chain(all.iter().rev().map(Arc::as_ref)) {
        if !expander.expanded.contains(&std::ptr::from_ref(definition)) {
            let params = expander.add_knobs(definition, &definition.interface.values(None));
            expander.top(definition, &params);
        }
    }
    order::sort(&mut expander);
    errors.append(expander.errors);
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Build,
    /// The defaults stand in for values that are yet to come, so a file may be missing.
    DryRun,
    /// A dry run of a body that has no copies, whose settings need not be in range.
    Hypothetical,
}

/// A node whose id is reserved before it is made, so that others can read it.
#[derive(Default)]
struct Reserved {
    node: Option<Node>,
    /// The node that is read instead, if it is an output of a group.
    alias: Option<NodeId>,
    /// Its value for a setting that reads it. A node with no formula is audio.
    formula: Option<Expr>,
    /// Where it is given, if it is a param of an instance.
    binding: Option<Location>,
    known: Option<Static>,
    /// A setting depends on it.
    structural: bool,
}

#[derive(Default)]
struct Expander {
    rate: f64,
    /// What `sr` reads, if it is left open.
    rate_knob: Option<ParamId>,
    mode: Mode,
    knobs: Vec<Knob>,
    reserved: Vec<Reserved>,
    expanded: HashSet<*const Definition>,
    terms: usize,
    /// A limit has been passed and reported; all work stops.
    is_over_limit: bool,
    errors: Errors,
    /// The locations that have an error, so that the copies of a body report it once.
    reported: HashSet<(*const crate::Source, usize)>,
}

impl Expander {
    /// Adds a knob for each param of a top patch, and returns what the params read as.
    fn add_knobs(&mut self, definition: &Definition, values: &Values) -> Vec<ItemValue> {
        let mut params = Vec::new();
        for item in &definition.items {
            let ItemKind::Param { index, structural } = item.kind else { continue };
            let kind = &definition.interface.params[index].kind;
            let (value, param) = match &values.0[index] {
                Value::Number(value) => (*value, ItemValue::Signal(Expr::Param(ParamId(self.knobs.len())))),
                Value::File(path) => (0.0, ItemValue::File(path.clone())),
            };
            let motion = match kind {
                ParamKind::Number { .. } if !structural => Motion::Glide,
                ParamKind::Choice(_) | ParamKind::Switch if !structural => Motion::Switch,
                _ => Motion::Rebuild,
            };
            let (min, max, _) = kind.bounds();
            self.knobs.push(Knob { value, min, max, motion });
            params.push(param);
        }
        params
    }

    /// Expands a definition as the top patch, and returns its outputs.
    fn top(&mut self, definition: &Definition, params: &[ItemValue]) -> Vec<Expr> {
        let inputs: Vec<_> = (0..definition.interface.inputs.len()).map(Expr::Input).collect();
        self.expand(definition, Parent { path: String::new(), oversample: 1 }, &inputs, params, None)
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        let start = diagnostic.location.as_ref().map(|at| (Arc::as_ptr(&at.source), at.span.start));
        if !self.is_over_limit && start.is_none_or(|start| self.reported.insert(start)) {
            self.errors.push(diagnostic);
        }
    }

    /// Reports an error that other values might not have.
    fn value_error(&mut self, diagnostic: Diagnostic) {
        if self.mode != Mode::Hypothetical {
            self.error(diagnostic);
        }
    }

    /// Whether the graph is within its limits. If it has just passed them, `location` is blamed.
    fn has_room(&mut self, location: &Location) -> bool {
        if !self.is_over_limit && (self.reserved.len() > limits::NODES || self.terms > limits::TERMS) {
            let help = format!(
                "with instances and repetitions written out, the limits are {} nodes and {} terms of formulas",
                limits::NODES,
                limits::TERMS
            );
            let error = Diagnostic::at(location, "the patch grows too large here");
            self.errors.push(error.code(Code::LimitExceeded).help(help));
            self.is_over_limit = true;
        }
        !self.is_over_limit
    }

    /// Reserves consecutive ids, and returns the first.
    fn reserve(&mut self, count: usize) -> NodeId {
        let first = self.reserved.len();
        self.reserved.resize_with(first + count, Reserved::default);
        NodeId(first)
    }

    fn define(&mut self, id: NodeId, parent: &Parent, name: &str, location: &Location, body: Body) {
        let path = parent.path().join(name);
        self.terms += path.len() / size_of::<Expr>();
        self.reserved[id.0].node =
            Some(Node { path, location: location.clone(), oversample: parent.oversample, body });
    }

    fn add(&mut self, parent: &Parent, name: &str, location: &Location, body: Body) -> NodeId {
        let id = self.reserve(1);
        self.define(id, parent, name, location, body);
        id
    }

    /// Clones an expression, and counts it towards the limit on terms.
    fn clone_counted(&mut self, expr: &Expr) -> Expr {
        self.terms += 1;
        match expr {
            _ if self.terms > limits::TERMS => BROKEN,
            Expr::Call(function, arguments) => {
                Expr::Call(*function, arguments.iter().map(|part| self.clone_counted(part)).collect())
            }
            leaf => leaf.clone(),
        }
    }
}

fn wire(id: NodeId) -> Expr {
    Expr::Wire(id, 0)
}
