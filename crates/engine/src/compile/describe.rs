//! Tells what a patch compiles to.

use patchcord_graph::Diagnostics;
use patchcord_graph::flat::Graph;
use patchcord_ir::ops::{Kind, Program, Rate, Value};
use patchcord_nodes::{Clips, lower};

use super::unit::{PlannedLoop, Unit};
use super::{Setup, optimise, schedule};
use crate::schedule::{MIN_CHUNK, Recurrence};

/// A compiled schedule, for people to read.
#[derive(Clone, Debug)]
pub struct Description {
    /// The latency in samples.
    pub latency: usize,
    /// The bytes of delay lines and other state, without what block kernels keep to themselves.
    pub state_bytes: usize,
    /// The bytes of the buffers between steps.
    pub buffer_bytes: usize,
    /// The steps of one block, in order.
    pub steps: Vec<StepDescription>,
}

/// One step of a schedule.
#[derive(Clone, Debug)]
pub struct StepDescription {
    /// The name of each of its ops. Only a loop has several.
    pub ops: Vec<String>,
    /// The paths of the nodes that those came from.
    pub nodes: Vec<String>,
    /// The multiple of the sample rate at which it runs.
    pub oversample: u32,
    /// How much it computes at once.
    pub pace: Pace,
    /// Whether it runs in one pass with the step before it.
    pub joined: bool,
    /// Whether a switch has turned it off, so that it costs nothing.
    pub resting: bool,
}

/// How much a step computes at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// A whole block.
    Block,
    /// It is a loop, and runs in pieces no longer than its shortest delay.
    Pieces {
        /// That delay in samples, with the knobs where they are and modulation at rest.
        samples: usize,
        /// Whether the delay is modulated down to where the loop goes sample by sample.
        shrinks: bool,
    },
    /// It is a tight loop, and runs sample by sample.
    Samples {
        /// Whether it has generated code.
        native: bool,
    },
}

/// Compiles `graph` as [`super::compile_graph`] does, and describes the result.
pub fn describe(graph: &Graph, setup: &Setup, clips: &dyn Clips) -> Result<Description, Diagnostics> {
    let frame = optimise(lower(graph, setup.rate.into(), setup.channels, clips)?, setup.backend)?;
    let (program, (schedule, plan)) = (&frame.program, schedule(&frame, setup.backend)?);
    let mut open = vec![true];
    for guard in &schedule.guards[1..] {
        open.push(open[guard.parent] && guard.weights.iter().any(|&k| schedule.controls[k].start != 0.0));
    }
    let units = plan.iter().zip(&schedule.steps).flat_map(|(unit, step)| {
        unit.parts().iter().enumerate().map(move |(index, unit)| (unit, index > 0, step))
    });
    let steps = units.map(|(unit, joined, (guard, step))| {
        let mut origins: Vec<usize> = unit.members().iter().map(|&value| program[value].origin).collect();
        origins.sort_unstable();
        origins.dedup();
        StepDescription {
            ops: unit.members().iter().map(|&value| name(program, value)).collect(),
            nodes: origins.into_iter().map(|origin| program.origins[origin].path.clone()).collect(),
            oversample: step.oversample as u32,
            pace: match unit {
                Unit::Loop(inner) => pace(program, inner),
                Unit::Recursion(recursion) => {
                    Pace::Samples { native: matches!(recursion.rule, Recurrence::Scan { .. }) }
                }
                _ => Pace::Block,
            },
            joined,
            resting: !open[*guard],
        }
    });
    let layout = &schedule.layout;
    Ok(Description {
        latency: frame.latency,
        state_bytes: (layout.line_samples + layout.cells.len()) * size_of::<f32>()
            + layout.phases.len() * size_of::<u64>(),
        buffer_bytes: schedule.buffer_samples * size_of::<f32>(),
        steps: steps.collect(),
    })
}

fn pace(program: &Program, inner: &PlannedLoop) -> Pace {
    let delays = inner.feedback_reads.iter().map(|&read| {
        let samples = &program[program[read].operands[1]];
        let further = if let Kind::Read { further, .. } = program[read].kind { further } else { 0 };
        (samples.idle as usize + further as usize, samples.rate == Rate::Audio)
    });
    let modulated = delays.clone().any(|(_, modulated)| modulated);
    match delays.map(|(samples, _)| samples).min() {
        Some(samples) if modulated || samples >= MIN_CHUNK || !inner.native => {
            Pace::Pieces { samples, shrinks: modulated && inner.native }
        }
        _ => Pace::Samples { native: inner.native },
    }
}

fn name(program: &Program, value: Value) -> String {
    match &program[value].kind {
        Kind::Math(math) => {
            let mut words = String::new();
            for letter in format!("{math:?}").chars() {
                if letter.is_uppercase() && !words.is_empty() {
                    words.push('-');
                }
                words.push(letter.to_ascii_lowercase());
            }
            return words;
        }
        Kind::Previous(_) => "unit-delay",
        Kind::Write { .. } => "write",
        Kind::Read { .. } => "read",
        Kind::Filter(_) => "filter",
        Kind::Phasor(_) => "phase",
        Kind::Noise(_) => "noise",
        _ if program.is_resampler(value) => "resample",
        _ => program.origin(value).kind,
    }
    .into()
}
