//! A compiled patch: everything about it that does not change while it runs.

use std::sync::Arc;

use patchcord_graph::flat::{Knob, ParamId};
use patchcord_ir::ops::{Math, Origin};
use patchcord_ir::probe::Probe;
use patchcord_nodes::kernels::{Kernels, Map, Slot};

use crate::jit::{Code, Routine};
use crate::layout::{Layout, Ring};

/// The shortest chunk in which a loop's kernels beat native code that goes sample by sample.
pub(crate) const MIN_CHUNK: usize = 32;
/// A number so large that the next product may well overflow.
pub(crate) const HUGE: f32 = 1e30;

pub(crate) struct Schedule {
    pub kernels: &'static Kernels,
    /// Whether filters take several samples a step.
    pub tuned: bool,
    /// In order, each with the guard that it runs under.
    pub steps: Vec<(usize, Step)>,
    /// The values below audio rate, each after those that it reads.
    pub controls: Vec<Control>,
    /// The first is always open, and each comes after its parent.
    pub guards: Vec<Guard>,
    /// The controls that are the coefficients of each filter that can rest.
    pub filters: Vec<[usize; 6]>,
    /// The filters of each cascade.
    pub cascades: Vec<Vec<usize>>,
    /// The sines that can rest.
    pub sines: Vec<SineControls>,
    pub input_channels: usize,
    /// The channels that are read, and where they go.
    pub inputs: Vec<(usize, Slot)>,
    pub outputs: Vec<Slot>,
    /// Every read of a delay line, with the index of the line.
    pub reads: Vec<(usize, ReadDelay)>,
    pub buffer_samples: usize,
    pub knobs: Vec<Knob>,
    pub probes: Vec<Probe>,
    pub layout: Arc<Layout>,
    pub suspects: Suspects,
    pub code: Option<Code>,
}

pub(crate) struct Step {
    pub oversample: usize,
    /// How many ops it computes.
    pub ops: usize,
    pub action: Action,
}

/// An audio-rate op, bound to its buffers and state.
pub(crate) enum Action {
    Map(Map),
    /// A unit delay outside a tight loop: shifts its input by a sample.
    Shift {
        cell: usize,
        input: Slot,
        output: Slot,
    },
    LoadCell {
        cell: usize,
        output: Slot,
    },
    StoreCell {
        cell: usize,
        input: Slot,
    },
    Write {
        line: Ring,
        input: Slot,
    },
    Read {
        line: Ring,
        samples: BoundOperand,
        further: usize,
        output: Slot,
    },
    Filter {
        cells: usize,
        operands: Box<[Slot; 7]>,
        resting: Option<usize>,
        output: Slot,
    },
    Phasor {
        phase: usize,
        hertz: BoundOperand,
        sample_rate: f64,
        output: Slot,
    },
    Noise {
        seed: u32,
        output: Slot,
    },
    Block {
        block: usize,
        inputs: Box<[Slot]>,
        /// The first output. The others follow it, each in a buffer of its own.
        output: Slot,
    },
    /// A later output of a block kernel, which the kernel's own step has filled.
    Outlet,
    Recursion {
        rule: Recurrence<BoundOperand>,
        cell: usize,
        output: Slot,
        /// Where the output goes a sample late, if that is read too.
        previous: Option<Slot>,
    },
    Loop(Box<LoopStep>),
    VectorLoop(Box<VectorLoop>),
    Cascade(Box<CascadeStep>),
    Sine(Box<SineStep>),
}

/// How a loop of one state goes from sample to sample.
#[derive(Clone, Copy)]
pub(crate) enum Recurrence<Operand> {
    /// `s += rate s + drive`.
    Scan { rate: Operand, drive: Operand },
    /// `s += (input - s) k`, with one coefficient `k` for a rise and one for a fall. None stands for 1.
    Follower { input: Operand, coefficients: [Option<Operand>; 2] },
}

/// Several steps fused into one native loop over vectors.
pub(crate) struct VectorLoop {
    pub body: Vec<Step>,
    pub routine: Routine,
    /// Feedback delays that must be at least a vector long.
    pub delays: Vec<ReadDelay>,
    /// The controls that set the delays of its streams. The native code applies only while they are at rest.
    pub resting: Vec<usize>,
    /// Whether it writes a delay line.
    pub writes: bool,
}

/// Filters in series, run as one state-space system while they are at rest.
pub(crate) struct CascadeStep {
    pub body: Vec<Step>,
    pub index: usize,
    /// The first cell of each filter.
    pub cells: Vec<usize>,
    pub input: Slot,
    pub output: Slot,
}

/// A phasor and its sine, run as one rotation while they are at rest.
pub(crate) struct SineStep {
    pub body: Vec<Step>,
    pub index: usize,
    pub phase: usize,
    pub output: Slot,
}

/// The controls of a [`SineStep`].
pub(crate) struct SineControls {
    pub hertz: usize,
    /// The phase offset, in turns.
    pub offset: Option<usize>,
    pub sample_rate: f64,
}

/// A feedback loop.
pub(crate) struct LoopStep {
    pub body: Vec<Step>,
    /// The body runs in chunks no longer than any of these. With none, it runs sample by sample.
    pub delays: Vec<ReadDelay>,
    /// Whether it writes a delay line.
    pub writes: bool,
    /// The whole loop as native code, for when the chunks would be short.
    pub native: Option<Routine>,
}

/// How many samples back a line is read: `fixed`, plus the least of `varying`.
pub(crate) struct ReadDelay {
    pub fixed: usize,
    pub varying: Option<BoundOperand>,
}

/// An operand's buffer, and its index if it is a control. A control at rest can be read as one number.
#[derive(Clone, Copy)]
pub(crate) struct BoundOperand {
    pub slot: Slot,
    pub control: Option<usize>,
}

/// A value below audio rate.
pub(crate) struct Control {
    pub op: ControlOp,
    /// Its value with the knobs where the patch was compiled.
    pub start: f64,
    pub slot: Slot,
    /// The samples in its buffer.
    pub room: usize,
    pub oversample: usize,
}

pub(crate) enum ControlOp {
    Constant,
    Knob(ParamId),
    Glide { target: usize, wait: usize, samples: usize },
    Math { math: Math, operands: [usize; 3], map: Map },
}

/// The condition under which some steps run. It is open while its parent is, and one of these controls is moving
/// or is not zero.
pub(crate) struct Guard {
    pub parent: usize,
    pub weights: Vec<usize>,
}

/// Where to look after a fault.
pub(crate) struct Suspects {
    pub nodes: Arc<[Origin]>,
    /// In the order in which they run.
    pub ops: Vec<Suspect>,
    pub controls: Vec<Suspect>,
    pub outputs: Vec<Suspect>,
    /// The state of the loops that a patch has wired itself.
    pub loop_cells: Vec<usize>,
    pub loop_lines: Vec<usize>,
}

/// A value in which a fault may show. Its buffer lasts to the end of the block.
pub(crate) struct Suspect {
    pub slot: Slot,
    pub origin: usize,
    pub guard: usize,
    pub oversample: usize,
    /// Whether it comes from a block kernel, whose state cannot be seen.
    pub keeps_state: bool,
}
