//! The compiler's middle: from the ops as they were lowered to the order of one frame.

use std::sync::OnceLock;

use patchcord_graph::Diagnostics;

use crate::ops::{Program, Value};
use crate::passes::align::{Timing, align};
use crate::passes::fuse::{Fusion, fuse};
use crate::passes::guards::Guards;
use crate::passes::interpolate::interpolate;
use crate::passes::loops::Components;
use crate::passes::prune::prune;
use crate::passes::readers::Readers;
use crate::passes::sines::Sines;
use crate::passes::{limits, order};

/// What a back end asks of the middle.
#[derive(Clone, Copy, Default)]
pub struct Target {
    /// Which products are fused with their sums.
    pub fusion: Fusion,
    /// A pass of the back end's own, which is the last to change the ops.
    pub rewrite: Option<fn(Program) -> Program>,
}

/// The ops that compute one frame, and all that a back end needs to know of their structure.
pub struct Frame {
    /// The ops. None is a [`Kind::Tap`](crate::ops::Kind::Tap).
    pub program: Program,
    /// The latency of the outputs, in samples.
    pub latency: usize,
    /// The ops that read each op.
    pub readers: Readers,
    /// The oscillators that can be computed straight from their phase.
    pub sines: Sines,
    /// The strongly connected components of the audio-rate ops: each is one op, or feedback loops that touch.
    pub loops: Components,
    /// The switches behind which ops need not run.
    pub guards: Guards,
    order: OnceLock<Vec<Vec<Value>>>,
}

/// Runs every pass on a lowered program.
pub fn compile(program: Program, target: Target) -> Result<Frame, Diagnostics> {
    let (program, timing) = elaborate(prune(program))?;
    let mut program = prune(fuse(prune(program), target.fusion));
    if let Some(rewrite) = target.rewrite {
        program = prune(rewrite(program));
    }
    let frame = Frame::new(program, timing.latency);
    limits::check_lines(&frame)?;
    Ok(frame)
}

/// Aligns a lowered program and expands its taps, as compiling does, but leaves every op at its index.
pub fn elaborate(program: Program) -> Result<(Program, Timing), Diagnostics> {
    limits::check_taps(&program)?;
    let (program, timing) = align(program)?;
    limits::check_latency(&program, &timing)?;
    Ok((interpolate(program), timing))
}

impl Frame {
    /// Runs the passes that change no op on an [elaborated](elaborate) program.
    pub fn new(program: Program, latency: usize) -> Self {
        let readers = Readers::find(&program);
        let sines = Sines::find(&program, &readers);
        let loops = Components::with_sources_first(&program, &sines);
        let guards = Guards::find(&program, &loops);
        Self { program, latency, readers, sines, loops, guards, order: OnceLock::new() }
    }

    /// The components in the order of execution, each with its ops in the order of one sample. They are sorted on
    /// demand, since the engine orders the same components for blocks.
    pub fn order(&self) -> &[Vec<Value>] {
        self.order.get_or_init(|| order::sort(&self.program, &self.loops, &self.guards))
    }

    /// The furthest back that any op reads a delay line, in its own samples.
    pub fn longest_delay(&self, write: Value) -> usize {
        self.readers.of(write).iter().map(|&read| self.program.delay(read).high as usize).max().unwrap_or(0)
    }
}
