//! The engine's back end: from the frame that `patchcord_ir` compiles to a schedule that runs it in blocks.

mod algebra;
mod bind;
mod buffers;
mod describe;
mod join;
mod plan;
mod recursion;
mod unit;

use patchcord_graph::flat::Graph;
use patchcord_graph::{Code, Diagnostic, Diagnostics, Patch, Values};
use patchcord_ir::ops::Program;
use patchcord_ir::passes::limits::{MOST_SAMPLES, too_much_memory};
use patchcord_ir::{Frame, Target};
use patchcord_nodes::kernels::Kernels;
use patchcord_nodes::{Clips, lower};

pub use self::describe::{Description, Pace, StepDescription, describe};
use crate::execute::Engine;
use crate::schedule::Schedule;

/// What a patch is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setup {
    /// The sample rate in Hz.
    pub rate: u32,
    /// The number of channels coming in.
    pub channels: usize,
    /// How to run it.
    pub backend: Backend,
}

/// The ways to run a schedule. They agree to within rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// SIMD kernels, native code for tight loops, and 8-sample filters, as far as the machine allows.
    #[default]
    Tuned,
    /// Plain Rust that runs anywhere.
    Portable,
}

/// Compiles `patch`, with its params starting at `values`.
pub fn compile(
    patch: &Patch,
    values: &Values,
    setup: &Setup,
    clips: &dyn Clips,
) -> Result<Engine, Diagnostics> {
    compile_graph(&patch.flatten(values, setup.rate.into())?, setup, clips)
}

/// Compiles a graph that was flattened for the rate of `setup`.
pub fn compile_graph(graph: &Graph, setup: &Setup, clips: &dyn Clips) -> Result<Engine, Diagnostics> {
    compile_program(lower(graph, setup.rate.into(), setup.channels, clips)?, setup.backend)
}

/// Compiles a program as it was lowered. Tests come in here to watch every op.
#[doc(hidden)]
pub fn compile_program(program: Program, backend: Backend) -> Result<Engine, Diagnostics> {
    let frame = optimise(program, backend)?;
    Ok(Engine::new(schedule(&frame, backend)?.0, frame.latency, frame.program.warnings))
}

fn optimise(program: Program, backend: Backend) -> Result<Frame, Diagnostics> {
    // The portable executor keeps the sums as they are written, and so checks the algebra.
    let rewrite = (backend == Backend::Tuned).then_some(algebra::rearrange as fn(_) -> _);
    patchcord_ir::compile(program, Target { rewrite, ..Target::default() })
}

fn schedule(frame: &Frame, backend: Backend) -> Result<(Schedule, Vec<unit::Unit>), Diagnostics> {
    let tuned = backend == Backend::Tuned;
    let kernels = if tuned { Kernels::best() } else { Kernels::portable() };

    // Generated code must round as the kernels do, and it always fuses its multiplies and adds.
    let mut native = tuned && kernels.fused;
    loop {
        let plan = plan::plan(frame, native);
        let plan = if native { join::join(frame, plan) } else { plan };
        let slots = buffers::assign(&frame.program, &plan);
        debug_assert_eq!(buffers::first_alias(&frame.program, &plan, &slots), None);
        if slots.len > MOST_SAMPLES {
            let error = Diagnostic::new(too_much_memory("", slots.len, "buffers")).code(Code::LimitExceeded);
            return Err(error.help("use fewer nodes, or less oversampling").into());
        }
        match bind::bind(frame, &plan, &slots, kernels, tuned) {
            Ok(schedule) => return Ok((schedule, plan)),
            Err(bind::NoNativeCode) => native = false,
        }
    }
}
