//! Joins neighbouring steps, since on a block of 128 samples starting a step costs about as much as running it.
//!
//! The steps stay inside as they were, to be run one by one whenever the joined form does not apply.

use patchcord_ir::Frame;
use patchcord_ir::ops::{Kind, Program, Rate, Value};
use patchcord_ir::passes::guards::Guards;
use patchcord_ir::passes::readers::Readers;
use patchcord_nodes::kernels::cascade::SECTIONS;

use super::unit::{Joined, PlannedLoop, Unit, is_stream, is_wide, streams};
use crate::jit::{LANES, MOST_STREAMS};
use crate::schedule::MIN_CHUNK;

/// A lone op is quicker as a kernel.
const FEWEST_OPS: usize = 2;
/// More would spill from the registers.
const MOST_OPS: usize = 64;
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
            let wide = is_wide(self.program, &first);
            if let (false, Unit::Loop(inner)) = (wide, &mut first)
                && !inner.limits.is_empty()
            {
                // A few sums that follow cost less at the end of the body's last run than as a run of their own.
                for _ in 0..TRAILING_OPS {
                    let Some(next) = units.next_if(|next| self.trails(inner, next)) else { break };
                    inner.members.extend(next.members());
                    inner.body.push(next);
                }
                inner.body = self.join(std::mem::take(&mut inner.body));
            }
            let mut run = Joined { body: Vec::new(), members: Vec::new(), limits: Vec::new() };
            self.add(&mut run, first);
            while let Some(next) =
                units.next_if(|next| if wide { self.widens(&run, next) } else { self.cascades(&run, next) })
            {
                self.add(&mut run, next);
            }
            match (wide, run.body.len()) {
                (true, _) if run.members.len() >= FEWEST_OPS => {
                    joined.push(Unit::Run(self.without_spare_code(run)))
                }
                (false, 2..) => joined.push(Unit::Cascade(run)),
                _ => joined.append(&mut run.body),
            }
        }
        joined
    }

    /// A run's loops need code of their own only if a short or a moving delay can keep the run from applying.
    fn without_spare_code(&self, mut run: Joined) -> Joined {
        let moves = |&member: &Value| {
            let delay = self.program[member].operands.get(1);
            is_stream(self.program, member)
                && delay.is_some_and(|&delay| self.program[delay].rate > Rate::Constant)
        };
        if run.limits.is_empty() && !run.members.iter().any(moves) {
            for unit in &mut run.body {
                if let Unit::Loop(inner) = unit {
                    inner.native = false;
                }
            }
        }
        run
    }

    fn add(&self, run: &mut Joined, unit: Unit) {
        match &unit {
            // In the body's order, only the loop's limits are read before they are written.
            Unit::Loop(inner) => run.members.extend(inner.body.iter().flat_map(Unit::members)),
            _ => run.members.extend(unit.members()),
        }
        run.limits.extend(self.limits(&unit));
        run.body.push(unit);
    }

    /// The feedback delays that can get shorter than a vector, and so must be measured before each block.
    fn limits<'a>(&'a self, unit: &'a Unit) -> impl Iterator<Item = Value> + 'a {
        let limits = if let Unit::Loop(inner) = unit { &inner.limits[..] } else { &[] };
        limits.iter().copied().filter(|&read| self.program.delay(read).low < LANES as f64)
    }

    fn beside(&self, run: &Joined, next: &Unit) -> bool {
        self.guards.together(self.program, run.members[0], next.members()[0])
    }

    fn widens(&self, run: &Joined, next: &Unit) -> bool {
        let (program, members) = (self.program, next.members());
        let within = |value: Value, operand: usize| run.members.contains(&program[value].operands[operand]);
        // Loading a vector that overlaps two recent stores stalls the processor.
        let stalls = |&read: &Value| {
            is_stream(program, read) && program.delay(read).low < MIN_CHUNK as f64 && within(read, 0)
        };
        is_wide(program, next)
            && self.beside(run, next)
            && run.members.len() + members.len() <= MOST_OPS
            && streams(program, &run.members) + streams(program, members) <= MOST_STREAMS
            && !members.iter().any(stalls)
            && !self.limits(next).any(|read| within(read, 1))
    }

    fn trails(&self, inner: &PlannedLoop, next: &Unit) -> bool {
        matches!(next, Unit::Op(value) if matches!(self.program[*value].kind, Kind::Math(math) if math.is_cheap()))
            && inner.body.last().is_some_and(|last| is_wide(self.program, last))
            && self.guards.together(self.program, inner.members[0], next.members()[0])
    }

    fn cascades(&self, run: &Joined, next: &Unit) -> bool {
        let (Some(&Unit::Op(last)), &Unit::Op(value)) = (run.body.last(), next) else { return false };
        let can_rest = |filter: Value| {
            let op = &self.program[filter];
            matches!(op.kind, Kind::Filter(_))
                && op.operands[1..].iter().all(|&k| self.program[k].rate < Rate::Audio)
        };
        can_rest(last)
            && can_rest(value)
            && self.program[value].operands[0] == last
            && self.readers.is_used_once(last)
            && self.beside(run, next)
            && run.body.len() < SECTIONS
    }
}
