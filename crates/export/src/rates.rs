//! Picks between one body of code for a span of sample rates, and one for each rate of a list.

use std::fmt;

use patchcord_graph::flat::{Graph, Motion, ParamId};
use patchcord_graph::{Diagnostic, Diagnostics};
use patchcord_ir::ops::{Kind, Math, Program, Rate};
use patchcord_ir::{Target, compile};
use patchcord_nodes::{Clips, lower};

use crate::code::Code;
use crate::interface::Interface;
use crate::lowering::Lowering;

/// The rates to serve unless others are asked for. A span also reaches down to [`LOWEST`].
const USUAL: [u32; 5] = [48_000, 44_100, 88_200, 96_000, 192_000];
const LOWEST: u32 = 8000;

/// The sample rates that an export takes, in Hz.
pub enum Rates {
    Span(u32, u32),
    /// In rising order, and never empty.
    Listed(Vec<u32>),
}

impl fmt::Display for Rates {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Span(low, high) => write!(formatter, "any rate from {low} to {high} Hz"),
            Self::Listed(rates) => {
                let words: Vec<String> = rates.iter().map(u32::to_string).collect();
                let (others, last) = words.split_at(words.len() - 1);
                let or = if others.is_empty() { "" } else { " or " };
                write!(formatter, "only {}{or}{} Hz", others.join(", "), last[0])
            }
        }
    }
}

/// A sample rate at which the patch compiles as it does for the engine.
struct Accepted {
    rate: u32,
    graph: Graph,
    latency: usize,
    warnings: Vec<Diagnostic>,
}

/// Prints the patch for the rates that were `asked` for, and gives its warnings at the first.
pub fn print(
    interface: &mut Interface,
    asked: &[u32],
    clips: &dyn Clips,
) -> Result<(Rates, Code, Vec<Diagnostic>), Diagnostics> {
    let Interface { patch, values, .. } = *interface;
    let attempt = |&rate: &u32| -> Result<Accepted, Diagnostics> {
        let (graph, channels) = (patch.flatten(values, rate.into())?, patch.inputs().len().max(1));
        let frame = compile(lower(&graph, rate.into(), channels, clips)?, Target::default())?;
        Ok(Accepted { rate, graph, latency: frame.latency, warnings: frame.program.warnings })
    };
    let mut accepted: Vec<Accepted> = match asked {
        [] => USUAL.iter().flat_map(attempt).collect(),
        _ => asked.iter().map(attempt).collect::<Result<_, _>>()?,
    };
    if accepted.is_empty() {
        accepted.push(attempt(&USUAL[0])?);
    }
    let warnings = std::mem::take(&mut accepted[0].warnings);
    accepted.sort_by_key(|at| at.rate);
    accepted.dedup_by_key(|at| at.rate);

    // A repetition with no copies at one rate may pin a param at another.
    let mut knobs = accepted[0].graph.knobs.clone();
    for (knob, other) in accepted.iter().flat_map(|at| at.graph.knobs.iter().enumerate()) {
        if other.motion == Motion::Rebuild {
            knobs[knob].motion = Motion::Rebuild;
        }
    }
    interface.name_params(&knobs);

    let lowest = asked.is_empty().then(|| attempt(&LOWEST).ok()).flatten();
    let span: Vec<&Accepted> = lowest.iter().chain(&accepted).collect();
    let (low, high) = (span[0].rate, span[span.len() - 1].rate);
    if let Some(code) = (low < high).then(|| for_any_rate(interface, &span, clips)).flatten() {
        return Ok((Rates::Span(low, high), code, warnings));
    }
    let lowerings = accepted.iter_mut().map(|at| {
        at.graph.knobs.clone_from(&knobs);
        Lowering::new(&at.graph, at.rate, None, clips)
    });
    let code = Code::new(interface, &lowerings.collect::<Result<Vec<_>, _>>()?);
    Ok((Rates::Listed(accepted.iter().map(|at| at.rate).collect()), code, warnings))
}

/// The code with the rate left open, if nothing in it depends on the rate at which it was made.
///
/// Printing it at each rate and comparing finds whatever has used the rate as a number: a latency, a table, or a
/// primitive that does not call `fs`.
fn for_any_rate(interface: &Interface, accepted: &[&Accepted], clips: &dyn Clips) -> Option<Code> {
    let span = f64::from(accepted[0].rate)..=f64::from(accepted[accepted.len() - 1].rate);
    let knob = ParamId(interface.params.len());
    let print_at = |&Accepted { rate, latency, .. }: &Accepted| {
        let graph = interface.patch.flatten_for_rates(interface.values, rate.into(), span.clone()).ok()?;
        let mut motions = graph.knobs.iter().zip(&interface.params);
        if graph.knobs[knob.0].motion == Motion::Rebuild
            || motions.any(|(own, known)| own.motion != known.knob.motion)
        {
            return None;
        }
        let lowering = Lowering::new(&graph, rate, Some(knob), clips).ok()?;
        let is_faithful = lowering.frame.latency == latency && !branches_on_rate(&lowering.frame.program);
        is_faithful.then(|| Code::new(interface, &[lowering]))
    };
    let first = print_at(accepted[0])?;
    accepted[1..].iter().all(|other| print_at(other).is_some_and(|code| code == first)).then_some(first)
}

/// Whether the sample rate picks between signals. The engine drops the branch that is ruled out, with its latency.
fn branches_on_rate(program: &Program) -> bool {
    let is_of_rate = |value| program[value].rate == Rate::Constant && program.constant(value).is_none();
    program.ops.iter().any(|op| {
        op.rate == Rate::Audio
            && matches!(op.kind, Kind::Math(Math::Gate | Math::Select))
            && is_of_rate(op.operands[0])
    })
}
