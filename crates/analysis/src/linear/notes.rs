//! Finds what a linear, time-invariant model of a patch leaves out.

use std::collections::BTreeMap;
use std::fmt;

use patchcord_graph::internal::NodePath;
use patchcord_ir::digraph;
use patchcord_ir::ops::{Kind, Math, Rate, Value};

use crate::point::Activity;
use crate::{Circuit, listed, rounded};

/// A way in which a model is less than the whole truth.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    /// Which way.
    pub kind: NoteKind,
    /// The paths of the nodes that it is about.
    pub nodes: Vec<String>,
    /// What to call the time at which the circuit is frozen.
    moment: String,
}

/// The kinds of [`Note`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoteKind {
    /// These sources of modulation are held still.
    Frozen,
    /// The moment is so late that stateful modulation was not simulated from the start.
    Skipped,
    /// These nodes are not linear, and count with their slopes at the operating point.
    Linearised,
    /// These nodes have gains or tunings that take a while to arrive.
    Settled,
    /// These nodes add an offset or a sound that does not come from the input.
    Added,
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (nodes, moment) = (listed(&self.nodes, 4), &self.moment);
        let remark: &str = match self.kind {
            NoteKind::Frozen => &format!("modulation is frozen at {moment}"),
            NoteKind::Skipped => &format!("only the last stretch before {moment} was played"),
            NoteKind::Linearised => "linearised at the operating point, so true of small signals only",
            NoteKind::Settled => "taken as they are once settled",
            NoteKind::Added => "what does not come from the input is left out",
        };
        write!(formatter, "{remark}: {nodes}")
    }
}

/// Which ops can affect which, however large the signal, with the params where they are.
pub(crate) struct Influence<'a> {
    circuit: &'a Circuit,
    /// `(operand, reader)`.
    edges: Vec<(Value, Value)>,
}

impl<'a> Influence<'a> {
    /// A branch that is switched off is cut. One that a knob has turned down to 0 is cut if `cut_zeros`.
    pub fn new(circuit: &'a Circuit, cut_zeros: bool) -> Self {
        let Circuit { ops, point, trace, .. } = circuit;
        let (program, audio) = (&ops.program, ops.program.audio());
        let fed = Self { circuit, edges: program.edges(&audio, |_, _| true) }.after(&trace.inputs);
        let edges = program.edges(&audio, |value, position| {
            let op = &ops.program[value];
            let fixed = |position: usize| {
                let index = op.operands[position].index();
                (!fed[index] && point.activities[index] == Activity::Constant).then_some(point.values[index])
            };
            match (&op.kind, position) {
                (Kind::Math(Math::Gate), 1) => fixed(0) != Some(0.0),
                (Kind::Math(Math::Multiply), _) => !cut_zeros || fixed(1 - position) != Some(0.0),
                (Kind::Math(Math::Select), 1 | 2) => fixed(0).is_none_or(|on| (on == 0.0) == (position == 2)),
                _ => true,
            }
        });
        Self { circuit, edges }
    }

    /// Which ops can be affected by these.
    pub fn after(&self, values: &[Value]) -> Vec<bool> {
        self.reachable(values, |edge| edge)
    }

    /// Which ops can affect these.
    pub fn before(&self, values: &[Value]) -> Vec<bool> {
        self.reachable(values, |(operand, reader)| (reader, operand))
    }

    fn reachable(&self, starts: &[Value], direct: fn((Value, Value)) -> (Value, Value)) -> Vec<bool> {
        let edges = self.edges.iter().copied().map(direct).map(|(from, to)| (from.index(), to.index()));
        digraph::reachable(self.circuit.ops.program.ops.len(), starts.iter().map(|op| op.index()), edges)
    }

    /// How an op departs from being linear and time-invariant in the ops that are `carrying`.
    pub fn departure(&self, value: Value, carrying: &[bool]) -> Option<NoteKind> {
        let Circuit { ops, point, .. } = self.circuit;
        let operands = &ops.program[value].operands[..];
        let carries = |operand: &Value| carrying[operand.index()];
        let (signals, coefficients) = match &ops.program[value].kind {
            Kind::Math(Math::Add | Math::Subtract | Math::Negate) => (operands, &[][..]),
            Kind::Math(Math::Multiply | Math::Gate) if carries(&operands[1]) => {
                (&operands[1..], &operands[..1])
            }
            Kind::Math(Math::Multiply | Math::Gate | Math::Divide) => operands.split_at(1),
            Kind::Math(Math::Select) => {
                (&operands[1 + usize::from(point.values[operands[0].index()] == 0.0)..][..1], &operands[..1])
            }
            Kind::Math(_) | Kind::Phasor(_) => return Some(NoteKind::Linearised),
            _ => operands.split_at(operands.len().min(1)),
        };
        let activity = |operand: &Value| point.activities[operand.index()];
        let adds = |signal: &Value| !carries(signal) && !point.is_silent(*signal);
        match coefficients.iter().map(activity).max() {
            _ if coefficients.iter().any(carries) => Some(NoteKind::Linearised),
            Some(Activity::Varying) => Some(NoteKind::Frozen),
            Some(Activity::Settling) => Some(NoteKind::Settled),
            _ => signals.iter().any(adds).then_some(NoteKind::Added),
        }
    }
}

pub(crate) fn notes(circuit: &Circuit, source: Value, target: Value) -> Vec<Note> {
    let (influence, program) = (Influence::new(circuit, true), &circuit.ops.program);
    let (carrying, heard) = (influence.after(&[source]), influence.before(&[target]));
    let mut found: BTreeMap<NoteKind, Vec<Value>> = BTreeMap::new();
    let mut sources = Vec::new();
    for value in program.values().filter(|&value| heard[value.index()] && program[value].rate == Rate::Audio)
    {
        sources.extend(program[value].is_source().then_some(value));
        if let Some(kind) = carrying[value.index()].then(|| influence.departure(value, &carrying)).flatten() {
            found.entry(kind).or_default().push(value);
        }
    }
    if !carrying[target.index()] && !circuit.point.is_silent(target) {
        found.insert(NoteKind::Added, vec![target]);
    }
    // A source also moves the operating point of whatever is not linear.
    if !sources.is_empty()
        && (found.contains_key(&NoteKind::Frozen) || found.contains_key(&NoteKind::Linearised))
    {
        found.insert(NoteKind::Frozen, sources);
    }
    if let Some(frozen) = found.get(&NoteKind::Frozen).filter(|_| circuit.point.skipped()) {
        found.insert(NoteKind::Skipped, frozen.clone());
    }
    // A fixed offset on the way into a curve is only part of its operating point.
    if found.contains_key(&NoteKind::Linearised) && !circuit.point.varies(target) {
        found.remove(&NoteKind::Added);
    }
    let note = |(kind, values)| {
        let mut nodes = circuit.ops.nodes(values);
        nodes.sort_by_cached_key(|path| (NodePath::new(path).depth(), path.clone()));
        let moment =
            circuit.moment_name.map_or_else(|| format!("{} s", rounded(circuit.time(), 6)), str::to_owned);
        Note { kind, nodes, moment }
    };
    found.into_iter().map(note).collect()
}
