//! From a patch to a running engine: a few passes over one form, the ops.

mod algebra;
mod bind;
mod buffers;
mod describe;
pub(crate) mod plan;
pub(crate) mod recursion;
pub(crate) mod runs;
mod sine;
mod suspects;

use patchcord_graph::flat::Graph;
use patchcord_graph::{Diagnostics, Patch, Values};
use patchcord_ir::ops::Program;
use patchcord_ir::passes::{elaborate, fuse, guards, prune};
use patchcord_nodes::kernels::Kernels;
use patchcord_nodes::{Clips, lower};

pub use self::describe::{Description, Pace, StepDescription, describe};
use crate::engine::{Engine, Schedule};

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
    let (program, latency) = optimise(program, backend)?;
    Ok(Engine::new(schedule(&program, backend)?.0, latency, program.warnings))
}

/// The ops that run, and their latency.
fn optimise(program: Program, backend: Backend) -> Result<(Program, usize), Diagnostics> {
    let (program, timing) = elaborate(prune::prune(program))?;
    let mut program = prune::prune(fuse::fuse(prune::prune(program)));
    // The portable executor keeps the sums as they are written, and so checks the algebra.
    if backend == Backend::Tuned {
        program = prune::prune(algebra::rearrange(program));
    }
    Ok((program, timing.latency))
}

fn schedule(program: &Program, backend: Backend) -> Result<(Schedule, Vec<plan::Unit>), Diagnostics> {
    let tuned = backend == Backend::Tuned;
    let kernels = if tuned { Kernels::best() } else { Kernels::portable() };
    let guards = guards::find(program);
    // Generated code must round as the kernels do, and it always fuses its multiplies and adds.
    let mut native = tuned && kernels.fused;
    loop {
        let plan = plan::plan(program, &guards, native);
        let plan = if native { runs::join(program, &guards, plan) } else { plan };
        let slots = buffers::assign(program, &plan);
        debug_assert_eq!(buffers::first_alias(program, &plan, &slots), None);
        match bind::bind(program, &guards, &plan, &slots, kernels, tuned) {
            Ok(schedule) => return Ok((schedule, plan)),
            Err(bind::Failure::Patch(error)) => return Err(error.into()),
            Err(bind::Failure::NoNativeCode) => native = false,
        }
    }
}
