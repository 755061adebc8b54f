//! The entries of a plan. Each becomes one step of the schedule.

use patchcord_ir::ops::{Kind, Math, Program, Rate, Value};

use super::recursion::Recursion;
use crate::jit::MAX_STREAMS;
use crate::schedule::Recurrence;

pub(crate) enum Unit {
    Op(Value),
    /// Reads a cell, at the start of a tight loop.
    LoadCell(Value),
    /// Writes a cell, at the end of a tight loop.
    StoreCell(Value),
    Loop(PlannedLoop),
    Recursion(Recursion),
    /// Arithmetic and delays as one native loop, a few samples at a time.
    VectorLoop(Joined),
    /// Filters in series, as one while they are at rest.
    Cascade(Joined),
    /// A phasor and its sine, as one while they are at rest.
    Sine(Joined),
}

pub(crate) struct Joined {
    /// The units that were joined.
    pub body: Vec<Unit>,
    /// Every op, in order.
    pub members: Vec<Value>,
    /// The feedback delays that can get too short for it.
    pub feedback_reads: Vec<Value>,
}

pub(crate) struct PlannedLoop {
    pub body: Vec<Unit>,
    /// Every op of the loop, in the order in which one sample is computed.
    pub members: Vec<Value>,
    /// The reads that set how much of the body can run at once. A tight loop has none.
    pub feedback_reads: Vec<Value>,
    /// Whether it gets native code.
    pub native: bool,
}

impl Unit {
    /// The units that were joined to make it, or else itself.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::VectorLoop(joined) | Self::Cascade(joined) | Self::Sine(joined) => &joined.body,
            _ => std::slice::from_ref(self),
        }
    }

    /// The ops that it computes.
    pub fn members(&self) -> &[Value] {
        match self {
            Self::Op(value) | Self::LoadCell(value) | Self::StoreCell(value) => std::slice::from_ref(value),
            Self::Loop(inner) => &inner.members,
            Self::Recursion(recursion) => &recursion.members,
            Self::VectorLoop(joined) | Self::Cascade(joined) | Self::Sine(joined) => &joined.members,
        }
    }
}

/// Whether native code can run a unit several samples at a time, and gains by it.
pub(super) fn is_vectorisable(program: &Program, unit: &Unit) -> bool {
    match unit {
        // The maths functions are better off with the kernels' wider vectors.
        Unit::Op(value) => match program[*value].kind {
            Kind::Math(math) => math.is_cheap() || matches!(math, Math::Divide | Math::Sqrt),
            ref kind => matches!(kind, Kind::Read { .. } | Kind::Write { .. } | Kind::Previous(_)),
        },
        Unit::Recursion(recursion) => matches!(recursion.rule, Recurrence::Scan { .. }),
        Unit::Loop(inner) => {
            let fits = |unit: &Unit| match unit {
                Unit::Op(value) if matches!(program[*value].kind, Kind::Math(_)) => true,
                Unit::Loop(_) => false,
                _ => is_vectorisable(program, unit),
            };
            !inner.feedback_reads.is_empty()
                && streams(program, &inner.members) <= MAX_STREAMS
                && inner.body.iter().all(fits)
        }
        _ => false,
    }
}

/// Whether an op is a [stream](crate::jit::Stream): a write, or a read whose delay is not modulated.
pub(crate) fn is_stream(program: &Program, value: Value) -> bool {
    match program[value].kind {
        Kind::Read { .. } => program[program[value].operands[1]].rate < Rate::Audio,
        ref kind => matches!(kind, Kind::Write { .. }),
    }
}

pub(super) fn streams(program: &Program, members: &[Value]) -> usize {
    members.iter().filter(|&&member| is_stream(program, member)).count()
}
