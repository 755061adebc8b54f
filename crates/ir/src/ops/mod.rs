//! The op vocabulary. Every primitive lowers to it once, and everything that runs or explains a patch reads it.

mod bounds;
mod builder;
mod fold;
mod math;
mod range;
mod signal;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use patchcord_graph::flat::{Knob, ParamId};
use patchcord_graph::{Diagnostic, Location, Role};

pub use builder::Builder;
pub use fold::is_power_of_two;
pub use math::Math;
pub use range::Range;
pub use signal::{Operand, Signal};

use crate::block::{Design, Nature};
use crate::digraph;
use crate::probe::Probe;

/// How long a knob takes to reach a new value, and a switch or a reload to crossfade.
pub const GLIDE_SECONDS: f64 = 0.02;

/// A patch as ops, for one sample rate and one number of channels.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// An op below audio rate comes after its operands. The others are in no particular order.
    pub ops: Vec<Op>,
    /// The nodes that the ops came from.
    pub origins: Vec<Origin>,
    /// The sample rate in Hz, before oversampling.
    pub sample_rate: f64,
    /// The number of input channels.
    pub inputs: usize,
    /// What each output channel carries.
    pub outputs: Vec<Value>,
    /// The patch's params.
    pub knobs: Vec<Knob>,
    /// The probes, which run even if nothing reads them.
    pub probes: Vec<(Value, Probe)>,
    /// The ops that carry the inputs and the nodes' outputs, for a printer to name. Pruning drops the dead ones.
    pub wires: Vec<Value>,
    /// What will not sound as it is written, though the patch builds.
    pub warnings: Vec<Diagnostic>,
}

/// An op's index in its program, and so the value that it computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

impl Value {
    /// The index, for tables that run parallel to the ops.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One operation, with what is known about its result.
#[derive(Clone, Debug)]
pub struct Op {
    /// What it does.
    pub kind: Kind,
    /// What it reads; [`Kind`] gives the order.
    pub operands: Vec<Value>,
    /// How often it can change.
    pub rate: Rate,
    /// The multiple of the sample rate at which it runs.
    pub oversample: u32,
    /// Bounds that its result never leaves, unless it is a NaN. They hold to the last bit if the op is
    /// [exact](Self::exact), and otherwise to within rounding.
    pub range: Range,
    /// Where its result is meant to be. This leaves out a resampler's overshoot and state that a reload brings in,
    /// so it proves nothing.
    pub nominal: Range,
    /// Whether a division by zero can make it an infinity or a NaN.
    pub singular: bool,
    /// Whether it must be computed as written, with one rounding. A step function such as `floor` or a comparison
    /// depends on it, and would turn an error in the last bit into a whole step.
    pub exact: bool,
    /// Its result with the knobs as they are set, silence coming in, and all state at rest.
    pub idle: f64,
    /// The node that it belongs to, as an index into [`Program::origins`].
    pub origin: usize,
}

impl Op {
    /// Whether it gives only earlier samples of its first operand, so that a loop can be cut there.
    pub fn reads_past(&self) -> bool {
        matches!(self.kind, Kind::Previous(_) | Kind::Read { instant: false, .. })
    }

    /// Whether it may make a signal of its own, whatever its operands.
    pub fn is_source(&self) -> bool {
        match &self.kind {
            Kind::Block(_, design) => matches!(design.nature(), Nature::Source | Nature::Unknown),
            kind => matches!(kind, Kind::Phasor(_) | Kind::Noise(_)),
        }
    }

    /// Its first `N` operands, looked up among the `values` of all ops, with 0 for those that it lacks.
    #[inline]
    pub fn operand_values<const N: usize>(&self, values: &[f64]) -> [f64; N] {
        std::array::from_fn(|position| {
            self.operands.get(position).map_or(0.0, |operand| values[operand.index()])
        })
    }

    /// The range to make room for: the proven one, but for an end that has no proof.
    pub fn extent(&self) -> Range {
        let end = |proven: f64, nominal: f64| if proven.is_finite() { proven } else { nominal };
        Range::new(end(self.range.low, self.nominal.low), end(self.range.high, self.nominal.high))
    }
}

/// How often a value can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Never. It is a [`Kind::Constant`], unless it depends on a sample rate that was left open.
    Constant,
    /// When a choice or a switch is set.
    Switch,
    /// While a knob moves.
    Control,
    /// Every sample.
    Audio,
}

/// The kinds of op. The operands are listed in brackets.
#[derive(Clone, Debug)]
pub enum Kind {
    /// A constant.
    Constant(f64),
    /// Where a param is set, with no smoothing.
    Knob(ParamId),
    /// `[target]`: a linear ramp to the value that `target` is set to.
    Glide {
        /// Samples before the ramp starts.
        wait: usize,
    },
    /// An input channel.
    Input(usize),
    /// Arithmetic with no memory.
    Math(Math),
    /// `[x]`: a state cell that gives `x[n-1]`.
    Previous(StateKey),
    /// `[x]`: writes a delay line. Only taps and reads refer to it.
    Write {
        /// The line.
        key: StateKey,
        /// What the line holds before anything is written.
        initial: f64,
    },
    /// `[write, samples]`: reads a line between samples. The compiler turns it into whole reads.
    Tap {
        /// The method of interpolation.
        interpolation: Interpolation,
        /// The longest delay, in samples.
        longest: f64,
    },
    /// `[write, samples]`: reads a line a whole number of samples back.
    Read {
        /// Added to `samples`.
        further: u32,
        /// Whether the delay can be zero, so that the write must come first.
        instant: bool,
    },
    /// `[x, c1, c2, c3, dry, band, low]`: the two-state linear filter of [`crate::stateful::filter`].
    Filter(StateKey),
    /// `[hertz]`: a phase that starts at 0 and wraps at 1.
    Phasor(StateKey),
    /// Uniform noise in -1..1 that depends only on this seed and the time.
    Noise(u32),
    /// `[inputs ...]`: a block kernel, and its first output. The inputs may run at another multiple of the sample rate.
    Block(StateKey, Arc<dyn Design>),
    /// `[block]`: a later output of a block kernel, by its index.
    Outlet(usize),
    /// `[x]`: is `x`, declared to be this many samples late.
    Late(usize),
}

/// How a delay line is read between its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// The nearest sample.
    None,
    /// A straight line through two samples.
    Linear,
    /// Three-point Lagrange.
    Quadratic,
    /// Four-point Lagrange.
    Cubic,
    /// A first-order allpass.
    Allpass,
}

/// Names a piece of state by channel, node path and role, so that a reload can find it again.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StateKey {
    /// The channel, the node's path and kind, its oversampling, and a count among its state of this role.
    owner: Arc<str>,
    role: &'static str,
}

impl StateKey {
    /// What the state is to its node, in a word.
    pub fn role(&self) -> &str {
        self.role
    }
}

/// A node of the patch, on one channel.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The node's path.
    pub path: String,
    /// Its kind, for messages and the keys of state.
    pub kind: &'static str,
    /// Its role.
    pub role: Role,
    /// Which copy this is, when the patch runs once per channel.
    pub channel: usize,
    /// Its statement, if it has one.
    pub location: Option<Location>,
}

impl Program {
    /// Every op's index.
    pub fn values(&self) -> impl Iterator<Item = Value> + Clone + use<> {
        (0..self.ops.len() as u32).map(Value)
    }

    /// The audio-rate ops.
    pub fn audio(&self) -> Vec<Value> {
        self.values().filter(|&value| self[value].rate == Rate::Audio).collect()
    }

    /// `(operand, reader)` for each operand of `readers` for which `follows(reader, position)` holds.
    pub fn edges(&self, readers: &[Value], follows: impl Fn(Value, usize) -> bool) -> Vec<(Value, Value)> {
        let mut edges = Vec::new();
        for &reader in readers {
            let operands = self[reader].operands.iter().enumerate().filter(|&(at, _)| follows(reader, at));
            edges.extend(operands.map(|(_, &operand)| (operand, reader)));
        }
        edges
    }

    /// Whether each op is among `starts`, or is read by one of them through ops for which `follows` holds.
    pub fn upstream(
        &self,
        starts: impl IntoIterator<Item = Value>,
        follows: impl Fn(Value, &Op) -> bool,
    ) -> Vec<bool> {
        digraph::search(self.ops.len(), starts.into_iter().map(Value::index), |index| {
            let op = &self.ops[index];
            let operands = if follows(Value(index as u32), op) { &op.operands[..] } else { &[] };
            operands.iter().map(|operand| operand.index())
        })
    }

    /// Whether an op is a block kernel that changes the sample rate.
    pub fn is_resampler(&self, value: Value) -> bool {
        let op = &self[value];
        matches!(op.kind, Kind::Block(..))
            && op.operands.first().is_some_and(|&x| self[x].oversample != op.oversample)
    }

    /// The values that must be computed whatever else reads them.
    pub fn roots(&self) -> impl Iterator<Item = Value> {
        self.outputs.iter().copied().chain(self.probes.iter().map(|(value, _)| *value))
    }

    /// The node that an op came from.
    pub fn origin(&self, value: Value) -> &Origin {
        &self.origins[self[value].origin]
    }

    /// The glide that opens and shuts a [`Math::Gate`], if params alone do so. The gate is shut while that is 0.
    pub fn glide_of(&self, gate: Value) -> Option<Value> {
        let Kind::Math(Math::Gate) = self[gate].kind else { return None };
        // A weight is a glide, or a function that takes one first and keeps its zero.
        let mut weight = self[gate].operands[0];
        while matches!(self[weight].kind, Kind::Math(_)) && self[weight].rate < Rate::Audio {
            weight = self[weight].operands[0];
        }
        matches!(self[weight].kind, Kind::Glide { .. }).then_some(weight)
    }

    /// The least and the greatest delay of a [`Kind::Read`], in samples. For any other op, both are infinite.
    pub fn delay(&self, read: Value) -> Range {
        let Kind::Read { further, .. } = self[read].kind else {
            return Range::new(f64::INFINITY, f64::INFINITY);
        };
        let Range { low, high } = self[self[read].operands[1]].range;
        Range::new(low + f64::from(further), high + f64::from(further))
    }

    /// An op's value, if it never changes.
    pub fn constant(&self, value: Value) -> Option<f64> {
        match self[value].kind {
            Kind::Constant(number) => Some(number),
            _ => None,
        }
    }
}

impl Index<Value> for Program {
    type Output = Op;

    fn index(&self, value: Value) -> &Op {
        &self.ops[value.index()]
    }
}

impl IndexMut<Value> for Program {
    fn index_mut(&mut self, value: Value) -> &mut Op {
        &mut self.ops[value.index()]
    }
}
