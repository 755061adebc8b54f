//! Joins neighbouring steps, since on a block of 128 samples starting a step costs about as much as running it.
//!
//! The steps stay inside as they were, to be run one by one whenever the joined form does not apply.

use patchcord_ir::Frame;
use patchcord_ir::ops::{Kind, Program, Rate, Value};
use patchcord_ir::passes::guards::Guards;
use patchcord_ir::passes::readers::Readers;
use patchcord_nodes::kernels::cascade::SECTIONS;

use super::unit::{Joined, PlannedLoop, Unit, is_stream, is_vectorisable, streams};
use crate::jit::{LANES, MAX_STREAMS};
use crate::schedule::MIN_CHUNK;

/// The fewest ops in a vector loop. A lone op is quicker as a kernel.
const MIN_OPS: usize = 2;
/// The most ops in a vector loop. More would spill from the registers.
const MAX_OPS: usize = 64;
/// The most ops that a loop takes in after its own.
const TRAILING_OPS: usize = 4;

pub(super) fn join(Frame { program, guards, readers, .. }: &Frame, units: Vec<Unit>) -> Vec<Unit> {
    Joiner { program, guards, readers }.join(units)
}

struct Joiner<'a> {
    program: &'a Program,
    guards: &'a Guards,
    readers: &'a Readers,
}

impl Joiner<'_> {
    fn join(&self, units: Vec<Unit>) -> Vec<Unit> {
        let (mut joined, mut units) = (Vec::new(), units.into_iter().peekable());
        while let Some(mut first) = units.next() {
            let vector = is_vectorisable(self.program, &first);
            if let (false, Unit::Loop(inner)) = (vector, &mut first)
                && !inner.feedback_reads.is_empty()
            {
                // A few sums that follow cost less at the end of the body's last vector loop than in one of their own.
                for _ in 0..TRAILING_OPS {
                    let Some(next) = units.next_if(|next| self.trails(inner, next)) else { break };
                    inner.members.extend(next.members());
                    inner.body.push(next);
                }
                inner.body = self.join(std::mem::take(&mut inner.body));
            }
            let mut group = Joined { body: Vec::new(), members: Vec::new(), feedback_reads: Vec::new() };
            self.add(&mut group, first);
            while let Some(next) = units.next_if(|next| {
                if vector {
                    self.extends_vector_loop(&group, next)
                } else {
                    self.extends_cascade(&group, next)
                }
            }) {
                self.add(&mut group, next);
            }
            match (vector, group.body.len()) {
                (true, _) if group.members.len() >= MIN_OPS => {
                    joined.push(Unit::VectorLoop(self.without_spare_code(group)))
                }
                (false, 2..) => joined.push(Unit::Cascade(group)),
                _ => joined.append(&mut group.body),
            }
        }
        joined
    }

    /// A feedback loop in a vector loop needs code of its own only as a fallback, for a short or a moving delay.
    fn without_spare_code(&self, mut group: Joined) -> Joined {
        let moves = |&member: &Value| {
            let delay = self.program[member].operands.get(1);
            is_stream(self.program, member)
                && delay.is_some_and(|&delay| self.program[delay].rate > Rate::Constant)
        };
        if group.feedback_reads.is_empty() && !group.members.iter().any(moves) {
            for unit in &mut group.body {
                if let Unit::Loop(inner) = unit {
                    inner.native = false;
                }
            }
        }
        group
    }

    fn add(&self, group: &mut Joined, unit: Unit) {
        match &unit {
            // In the body's order, only the loop's feedback reads come before their writes.
            Unit::Loop(inner) => group.members.extend(inner.body.iter().flat_map(Unit::members)),
            _ => group.members.extend(unit.members()),
        }
        group.feedback_reads.extend(self.feedback_reads(&unit));
        group.body.push(unit);
    }

    /// The feedback delays that can get shorter than a vector, and so must be measured before each block.
    fn feedback_reads<'a>(&'a self, unit: &'a Unit) -> impl Iterator<Item = Value> + 'a {
        let reads = if let Unit::Loop(inner) = unit { &inner.feedback_reads[..] } else { &[] };
        reads.iter().copied().filter(|&read| self.program.delay(read).low < LANES as f64)
    }

    fn runs_with(&self, group: &Joined, next: &Unit) -> bool {
        self.guards.together(self.program, group.members[0], next.members()[0])
    }

    fn extends_vector_loop(&self, group: &Joined, next: &Unit) -> bool {
        let (program, members) = (self.program, next.members());
        let within = |value: Value, operand: usize| group.members.contains(&program[value].operands[operand]);
        // Loading a vector that overlaps two recent stores stalls the processor.
        let stalls = |&read: &Value| {
            is_stream(program, read) && program.delay(read).low < MIN_CHUNK as f64 && within(read, 0)
        };
        is_vectorisable(program, next)
            && self.runs_with(group, next)
            && group.members.len() + members.len() <= MAX_OPS
            && streams(program, &group.members) + streams(program, members) <= MAX_STREAMS
            && !members.iter().any(stalls)
            && !self.feedback_reads(next).any(|read| within(read, 1))
    }

    fn trails(&self, inner: &PlannedLoop, next: &Unit) -> bool {
        matches!(next, Unit::Op(value) if matches!(self.program[*value].kind, Kind::Math(math) if math.is_cheap()))
            && inner.body.last().is_some_and(|last| is_vectorisable(self.program, last))
            && self.guards.together(self.program, inner.members[0], next.members()[0])
    }

    fn extends_cascade(&self, group: &Joined, next: &Unit) -> bool {
        let (Some(&Unit::Op(last)), &Unit::Op(value)) = (group.body.last(), next) else { return false };
        let can_rest = |filter: Value| {
            let op = &self.program[filter];
            matches!(op.kind, Kind::Filter(_))
                && op.operands[1..].iter().all(|&k| self.program[k].rate < Rate::Audio)
        };
        can_rest(last)
            && can_rest(value)
            && self.program[value].operands[0] == last
            && self.readers.is_used_once(last)
            && self.runs_with(group, next)
            && group.body.len() < SECTIONS
    }
}
