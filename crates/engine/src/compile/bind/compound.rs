//! Binds the steps that hold others, and has native code made for them.

use patchcord_ir::ops::{Kind, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, NoNativeCode};
use crate::compile::buffers::is_suspect;
use crate::compile::recursion::{Recursion, Rule};
use crate::compile::unit::{Joined, PlannedLoop, Unit, is_stream};
use crate::jit::{self, Compiler, Routine, Stream};
use crate::schedule::{Cascade, Limit, Loop, Run, Sine, Step, Tone};

impl Binder<'_> {
    fn steps(&mut self, units: &[Unit]) -> Result<Vec<Step>, NoNativeCode> {
        units.iter().map(|unit| self.step(unit)).collect()
    }

    fn writes(&self, members: &[Value]) -> bool {
        members.iter().any(|&member| matches!(self.program[member].kind, Kind::Write { .. }))
    }

    pub(super) fn bind_loop(&mut self, planned: &PlannedLoop) -> Result<Loop, NoNativeCode> {
        let inside: FxHashSet<Value> = planned.members.iter().copied().collect();
        let limit = |&read: &Value| self.limit(read, !inside.contains(&self.program[read].operands[1]));
        Ok(Loop {
            limits: tightest(planned.limits.iter().map(limit)),
            body: self.steps(&planned.body)?,
            writes: self.writes(&planned.members),
            native: planned.native.then(|| self.compile(&planned.members, None)).transpose()?,
        })
    }

    pub(super) fn run(&mut self, planned: &Joined) -> Result<Run, NoNativeCode> {
        let (program, mut scans) = (self.program, Vec::new());
        for unit in &planned.body {
            let body =
                if let Unit::Loop(inner) = unit { &inner.body[..] } else { std::slice::from_ref(unit) };
            scans.extend(body.iter().filter_map(|unit| match unit {
                Unit::Recursion(recursion @ Recursion { rule: Rule::Scan { rate, drive }, .. }) => {
                    Some(jit::Scan { members: &recursion.members, rate: *rate, drive: *drive })
                }
                _ => None,
            }));
        }

        // Ops that go at the same delay along lines of the same length share an address.
        let (mut streams, mut known, mut along) = (Vec::new(), FxHashMap::default(), FxHashMap::default());
        for &member in planned.members.iter().filter(|&&member| is_stream(program, member)) {
            let (len, delay) = (self.layout.lines[self.places[member.index()]].len, self.limit(member, true));
            let control = delay.varying.and_then(|samples| samples.control);
            let index = *known.entry((len, delay.fixed, control)).or_insert_with(|| {
                streams.push(Stream { mask: len - 1, delay: delay.fixed, control });
                streams.len() - 1
            });
            along.insert(member, index);
        }
        Ok(Run {
            limits: tightest(planned.limits.iter().map(|&read| self.limit(read, true))),
            resting: streams.iter().filter_map(|stream| stream.control).collect(),
            body: self.steps(&planned.body)?,
            writes: self.writes(&planned.members),
            routine: self.compile(
                &planned.members,
                Some(jit::Wide { streams: &streams, along: &along, scans: &scans }),
            )?,
        })
    }

    pub(super) fn cascade(&mut self, planned: &Joined) -> Result<Cascade, NoNativeCode> {
        let (body, members) = (self.steps(&planned.body)?, &planned.members);
        let end = self.filters.len();
        self.cascades.push((end - members.len()..end).collect());
        Ok(Cascade {
            body,
            index: self.cascades.len() - 1,
            cells: members.iter().map(|member| self.places[member.index()]).collect(),
            input: self.slot(self.program[members[0]].operands[0]),
            output: self.slot(members[members.len() - 1]),
        })
    }

    pub(super) fn sine(&mut self, planned: &Joined) -> Result<Sine, NoNativeCode> {
        let (phasor, sine) = (planned.members[0], planned.members[planned.members.len() - 1]);
        let control = |op: Value, operand: usize| self.controls[&self.program[op].operands[operand]];
        let ahead = (planned.members[1] != sine).then(|| control(planned.members[1], 1));
        self.tones.push(Tone { hertz: control(phasor, 0), ahead, sample_rate: self.sample_rate(phasor) });
        let (tone, phase, output) = (self.tones.len() - 1, self.places[phasor.index()], self.slot(sine));
        Ok(Sine { body: self.steps(&planned.body)?, tone, phase, output })
    }

    fn compile(&mut self, members: &[Value], wide: Option<jit::Wide>) -> Result<Routine, NoNativeCode> {
        let mut compiler = self.compiler.take().or_else(Compiler::new).ok_or(NoNativeCode)?;
        let (program, inside): (_, FxHashSet<Value>) = (self.program, members.iter().copied().collect());
        let escapes = |value: Value| {
            is_suspect(program, value) || self.readers.escapes(value, |reader| inside.contains(&reader))
        };
        let (layout, places, slot) = (self.layout, self.places, &|value| self.slot(value));
        let routine =
            compiler.add(&jit::Source { program, members, wide, layout, places, slot, escapes: &escapes });
        self.compiler = Some(compiler);
        routine.ok_or(NoNativeCode)
    }
}

/// Of limits that differ only by a fixed number of samples, as the reads of one tap do, only the least counts.
fn tightest(limits: impl Iterator<Item = Limit>) -> Vec<Limit> {
    let (mut limits, varying): (Vec<Limit>, _) =
        (limits.collect(), |limit: &Limit| limit.varying.map(|samples| samples.slot.offset));
    limits.sort_by_key(|limit| (varying(limit), limit.fixed));
    limits.dedup_by_key(|limit| varying(limit));
    limits
}
