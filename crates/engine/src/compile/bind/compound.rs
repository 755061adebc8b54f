//! Binds the steps that contain others, and has native code made for them.

use patchcord_ir::ops::{Kind, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, NoNativeCode};
use crate::compile::buffers::is_suspect;
use crate::compile::recursion::Recursion;
use crate::compile::unit::{Joined, PlannedLoop, Unit, is_stream};
use crate::jit::{self, Compiler, Routine, Stream};
use crate::schedule::{
    CascadeStep, LoopStep, ReadDelay, Recurrence, SineControls, SineStep, Step, VectorLoop,
};

impl Binder<'_> {
    fn steps(&mut self, units: &[Unit]) -> Result<Vec<Step>, NoNativeCode> {
        units.iter().map(|unit| self.step(unit)).collect()
    }

    fn writes(&self, members: &[Value]) -> bool {
        members.iter().any(|&member| matches!(self.program[member].kind, Kind::Write { .. }))
    }

    pub(super) fn bind_loop(&mut self, planned: &PlannedLoop) -> Result<LoopStep, NoNativeCode> {
        let inside: FxHashSet<Value> = planned.members.iter().copied().collect();
        let delay = |&read: &Value| self.delay(read, !inside.contains(&self.program[read].operands[1]));
        Ok(LoopStep {
            delays: shortest(planned.feedback_reads.iter().map(delay)),
            body: self.steps(&planned.body)?,
            writes: self.writes(&planned.members),
            native: planned.native.then(|| self.compile(&planned.members, None)).transpose()?,
        })
    }

    pub(super) fn vector_loop(&mut self, planned: &Joined) -> Result<VectorLoop, NoNativeCode> {
        let (program, mut scans) = (self.program, Vec::new());
        for unit in &planned.body {
            let body =
                if let Unit::Loop(inner) = unit { &inner.body[..] } else { std::slice::from_ref(unit) };
            scans.extend(body.iter().filter_map(|unit| match unit {
                Unit::Recursion(recursion @ Recursion { rule: Recurrence::Scan { rate, drive }, .. }) => {
                    Some(jit::ScanOps { members: &recursion.members, rate: *rate, drive: *drive })
                }
                _ => None,
            }));
        }

        // Ops that go at the same delay along lines of the same length share an address.
        let (mut streams, mut known, mut stream_of) =
            (Vec::new(), FxHashMap::default(), FxHashMap::default());
        for &member in planned.members.iter().filter(|&&member| is_stream(program, member)) {
            let (len, delay) = (self.layout.line(member).len, self.delay(member, true));
            let control = delay.varying.and_then(|samples| samples.control);
            let index = *known.entry((len, delay.fixed, control)).or_insert_with(|| {
                streams.push(Stream { mask: len - 1, delay: delay.fixed, control });
                streams.len() - 1
            });
            stream_of.insert(member, index);
        }
        Ok(VectorLoop {
            delays: shortest(planned.feedback_reads.iter().map(|&read| self.delay(read, true))),
            resting: streams.iter().filter_map(|stream| stream.control).collect(),
            body: self.steps(&planned.body)?,
            writes: self.writes(&planned.members),
            routine: self.compile(
                &planned.members,
                Some(jit::VectorInfo { streams: &streams, stream_of: &stream_of, scans: &scans }),
            )?,
        })
    }

    pub(super) fn cascade(&mut self, planned: &Joined) -> Result<CascadeStep, NoNativeCode> {
        let (body, members) = (self.steps(&planned.body)?, &planned.members);
        let end = self.filters.len();
        self.cascades.push((end - members.len()..end).collect());
        Ok(CascadeStep {
            body,
            index: self.cascades.len() - 1,
            cells: members.iter().map(|member| self.layout.index(*member)).collect(),
            input: self.slot(self.program[members[0]].operands[0]),
            output: self.slot(members[members.len() - 1]),
        })
    }

    pub(super) fn sine(&mut self, planned: &Joined) -> Result<SineStep, NoNativeCode> {
        let (phasor, sine) = (planned.members[0], planned.members[planned.members.len() - 1]);
        let control = |op: Value, operand: usize| self.controls[&self.program[op].operands[operand]];
        let offset = (planned.members[1] != sine).then(|| control(planned.members[1], 1));
        self.sines.push(SineControls {
            hertz: control(phasor, 0),
            offset,
            sample_rate: self.sample_rate(phasor),
        });
        let (index, phase, output) = (self.sines.len() - 1, self.layout.index(phasor), self.slot(sine));
        Ok(SineStep { body: self.steps(&planned.body)?, index, phase, output })
    }

    fn compile(
        &mut self,
        members: &[Value],
        vector: Option<jit::VectorInfo>,
    ) -> Result<Routine, NoNativeCode> {
        let mut compiler = self.compiler.take().or_else(Compiler::new).ok_or(NoNativeCode)?;
        let (program, inside): (_, FxHashSet<Value>) = (self.program, members.iter().copied().collect());
        let escapes = |value: Value| {
            is_suspect(program, value) || self.readers.escapes(value, |reader| inside.contains(&reader))
        };
        let (layout, slot) = (self.layout, &|value| self.slot(value));
        let routine =
            compiler.add(&jit::LoopSource { program, members, vector, layout, slot, escapes: &escapes });
        self.compiler = Some(compiler);
        routine.ok_or(NoNativeCode)
    }
}

/// Of delays that differ only by a fixed number of samples, as the reads of one tap do, only the least counts.
fn shortest(delays: impl Iterator<Item = ReadDelay>) -> Vec<ReadDelay> {
    let (mut delays, varying): (Vec<ReadDelay>, _) =
        (delays.collect(), |delay: &ReadDelay| delay.varying.map(|samples| samples.slot.offset));
    delays.sort_by_key(|delay| (varying(delay), delay.fixed));
    delays.dedup_by_key(|delay| varying(delay));
    delays
}
