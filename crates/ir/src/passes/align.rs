//! Latency compensation: delays the earlier of any two paths that align_operand, and works out the latency of the whole.

use std::collections::BTreeSet;

use crate::ops::{Builder, Kind, Math, Op, Program, Rate, Value};
use patchcord_graph::{Code, Diagnostic, Diagnostics};
use rustc_hash::FxHashMap;

use super::loops::Components;

/// The latencies in an aligned program.
#[derive(Debug)]
pub struct Timing {
    /// The latency of the outputs, in samples.
    pub latency: usize,
    /// The latency of each op that was there before alignment, in its own samples.
    pub latencies: Vec<usize>,
    /// The reads that were added to compensate for latency.
    pub waits: Vec<Value>,
}

pub(crate) fn align(program: Program) -> Result<(Program, Timing), Diagnostics> {
    let components = Components::all(&program);
    refuse_latency_in_loops(&program, &components)?;
    let (outputs, latencies) = (program.outputs.clone(), vec![0; program.ops.len()]);
    let builder = Builder::new(program);
    let (lines, reads, postponed, originals) = Default::default();
    let mut aligner = Aligner { builder: &builder, latencies, lines, reads, postponed, originals };
    for members in &components.members {
        aligner.align_component(members, &components);
    }
    let latency = outputs.iter().map(|output| aligner.latencies[output.index()]).max().unwrap_or(0);
    let outputs = outputs.into_iter().map(|output| aligner.delayed(output, latency)).collect();
    let timing =
        Timing { latency, latencies: aligner.latencies, waits: aligner.reads.into_values().collect() };
    Ok((Program { outputs, ..builder.finish() }, timing))
}

/// The latency that an op adds, at the faster of its rates.
fn own_latency(op: &Op) -> usize {
    match &op.kind {
        Kind::Late(samples) => *samples,
        Kind::Block(_, design) => design.latency(),
        _ => 0,
    }
}

fn refuse_latency_in_loops(program: &Program, components: &Components) -> Result<(), Diagnostics> {
    let mut errors = Vec::new();
    for members in components.members.iter().filter(|members| members.len() > 1) {
        let Some(&late) = members.iter().filter(|&&value| own_latency(&program[value]) > 0).min() else {
            continue;
        };
        let names: BTreeSet<&str> =
            members.iter().map(|&value| program.origin(value).path.as_str()).collect();
        let more = if names.len() > 8 { ", ..." } else { "" };
        let names = names.into_iter().take(8).collect::<Vec<_>>().join(", ");
        let origin = program.origin(late);
        let (what, help) = match program.is_resampler(late) {
            true => ("oversampling".into(), "oversample the whole loop, or none of it"),
            false => (format!("`{}`", origin.path), "move it out of the loop"),
        };
        let message = format!("{what} has latency, and cannot be inside a loop ({names}{more})");
        errors.push(
            Diagnostic::new(message).code(Code::LatencyInLoop).help(help).place(origin.location.as_ref()),
        );
    }
    if errors.is_empty() { Ok(()) } else { Err(Diagnostics(errors)) }
}

struct Aligner<'a> {
    builder: &'a Builder,
    /// The latency of each op, in its own samples.
    latencies: Vec<usize>,
    /// The line that delays each value, and its read for each number of samples.
    lines: FxHashMap<Value, Value>,
    reads: FxHashMap<(Value, usize), Value>,
    /// The copies of weights and crossfades that start so many samples later, and the op that each was made from.
    postponed: FxHashMap<(Value, usize), Value>,
    originals: FxHashMap<Value, Value>,
}

impl Aligner<'_> {
    fn op(&self, value: Value) -> Op {
        self.builder.program()[value].clone()
    }

    fn align_component(&mut self, members: &[Value], components: &Components) {
        let first = self.op(members[0]);
        let from = first
            .operands
            .first()
            .map_or(first.oversample, |&input| self.builder.program()[input].oversample);
        let (up, down) =
            ((first.oversample / from).max(1) as usize, (from / first.oversample).max(1) as usize);
        let entering = |member: Value| {
            let operands = self.op(member).operands.into_iter().enumerate();
            operands
                .filter(move |&(_, operand)| !components.together(member, operand))
                .map(move |pair| (member, pair))
        };
        let entering: Vec<_> = members.iter().flat_map(|&member| entering(member)).collect();
        let latest =
            entering.iter().map(|(_, (_, operand))| self.latencies[operand.index()]).max().unwrap_or(0);
        // On the way down from a higher rate, the latency must come to a whole number of slower samples.
        let own = own_latency(&first);
        let target = (latest + own).next_multiple_of(down) - own;
        if target > 0 {
            for &(member, (position, operand)) in &entering {
                self.align_operand(member, position, operand, target);
            }
            for &(member, (_, operand)) in &entering {
                self.lengthen_tap(member, operand, target);
            }
        }
        for &member in members {
            self.latencies[member.index()] = (target * up + own) / down;
        }
        if let Kind::Late(_) = first.kind {
            self.builder.edit(members[0], |op| op.kind = Kind::Late(0));
        }
    }

    /// Gives an operand of `member` the latency `target`.
    fn align_operand(&mut self, member: Value, position: usize, operand: Value, target: usize) {
        let aligned = match (self.op(member).kind, self.op(operand).kind) {
            (_, Kind::Write { .. }) => return,
            // A switch acts on each branch at the same point in the signal, however late that branch is.
            (Kind::Math(Math::Gate), _) if position == 0 && self.is_crossfade(member) => {
                self.postponed(operand, target)
            }
            // A crossfade's gates all wait alike, so that their weights add up to 1 even when a fade is interrupted.
            (Kind::Math(Math::Add), _)
                if self.latencies[operand.index()] < target && self.is_crossfade(member) =>
            {
                self.postponed(operand, target)
            }
            _ => self.delayed(operand, target),
        };
        self.builder.edit(member, |op| op.operands[position] = aligned);
    }

    /// Whether an op is a gate that params open, or one node's sum of such.
    fn is_crossfade(&self, value: Value) -> bool {
        let program = self.builder.program();
        let is_own =
            |term: Value| program.glide_of(term).is_some() || program[term].origin == program[value].origin;
        match program[value].kind {
            Kind::Math(Math::Add) => {
                program[value].operands.iter().all(|&term| is_own(term) && self.is_crossfade(term))
            }
            _ => program.glide_of(value).is_some(),
        }
    }

    /// A copy of a weight or a crossfade with the latency `target`: its glides wait, and its signals are delayed.
    fn postponed(&mut self, value: Value, target: usize) -> Value {
        let value = self.originals.get(&value).copied().unwrap_or(value);
        if let Some(&known) = self.postponed.get(&(value, target)) {
            return known;
        }
        let (builder, op) = (self.builder, self.op(value));
        let copy = match op.kind {
            Kind::Glide { .. } => builder.glide(builder.beside(value), target),
            Kind::Math(math) if op.rate > Rate::Constant => {
                let operand = |(position, &operand): (usize, &Value)| match (math, position) {
                    (Math::Gate, 1) => builder.signal(self.delayed(operand, target)),
                    _ => builder.signal(self.postponed(operand, target)),
                };
                let operands: Vec<_> = op.operands.iter().enumerate().map(operand).collect();
                let original = builder.beside(value);
                builder.math(math, &operands).standing_for(original)
            }
            _ => return value,
        };
        self.postponed.insert((value, target), copy.value);
        self.originals.insert(copy.value, value);
        copy.value
    }

    /// Makes a tap read further back, where its time has more latency than its line.
    fn lengthen_tap(&mut self, tap: Value, line: Value, target: usize) {
        let (Kind::Tap { interpolation, longest }, Kind::Write { .. }) =
            (self.op(tap).kind, self.op(line).kind)
        else {
            return;
        };
        let further = (target - self.latencies[line.index()]) as f64;
        if further > 0.0 {
            self.builder.beside(tap);
            let samples = (self.builder.signal(self.op(tap).operands[1]).max(0.0) + further).value;
            self.builder.edit(tap, |op| {
                (op.kind, op.operands[1]) =
                    (Kind::Tap { interpolation, longest: longest + further }, samples);
            });
        }
    }

    /// `value`, delayed to have the latency `target`.
    fn delayed(&mut self, value: Value, target: usize) -> Value {
        let (builder, op) = (self.builder, self.op(value));
        let samples = target - self.latencies[value.index()];
        if op.rate < Rate::Audio || samples == 0 {
            return value;
        }
        *self.reads.entry((value, samples)).or_insert_with(|| {
            let signal = builder.beside(value);
            // Until the signal arrives the line gives its idle value. A zero could be a divisor, or a frequency.
            let idle = if op.idle.is_finite() { op.idle } else { 0.0 };
            let line = *self.lines.entry(value).or_insert_with(|| {
                let line = builder.line("align", idle);
                line.feed(signal);
                line.value
            });
            builder.read(builder.signal(line), builder.constant(samples as f64), 0).standing_for(signal).value
        })
    }
}
