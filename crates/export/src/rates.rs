//! Picks between one body of code for a span of sample rates, and one for each rate of a list.

use std::fmt;

use patchcord_engine::{Backend, Setup, compile};
use patchcord_graph::Diagnostics;
use patchcord_graph::flat::{Motion, ParamId};
use patchcord_ir::ops::{Kind, Math, Rate};
use patchcord_nodes::{Clips, lower_with_recipes};

use crate::code::Code;
use crate::flow::Flow;
use crate::interface::Interface;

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

/// A rate at which the engine runs the patch, and its latency there.
type Working = (u32, usize);

pub fn serve(
    interface: &mut Interface,
    asked: &[u32],
    clips: &dyn Clips,
) -> Result<(Rates, Code), Diagnostics> {
    let Interface { patch, values, .. } = *interface;
    let attempt = |&rate: &u32| {
        let setup = Setup { rate, channels: patch.inputs().len().max(1), backend: Backend::Portable };
        compile(patch, values, &setup, clips).map(|engine| (rate, engine.latency()))
    };
    let mut working: Vec<Working> = match asked {
        [] => USUAL.iter().flat_map(attempt).collect(),
        _ => asked.iter().map(attempt).collect::<Result<_, _>>()?,
    };
    if working.is_empty() {
        working.push(attempt(&USUAL[0])?);
    }
    working.sort_unstable();
    working.dedup();
    let rates: Vec<u32> = working.iter().map(|&(rate, _)| rate).collect();

    // A repetition with no copies at one rate may pin a param at another.
    let graphs =
        rates.iter().map(|&rate| patch.flatten(values, rate.into())).collect::<Result<Vec<_>, _>>()?;
    let mut knobs = graphs[0].knobs.clone();
    for (knob, other) in graphs.iter().flat_map(|graph| graph.knobs.iter().enumerate()) {
        if other.motion == Motion::Rebuild {
            knobs[knob].motion = Motion::Rebuild;
        }
    }
    interface.name_params(&knobs);

    if asked.is_empty() {
        working.splice(0..0, attempt(&LOWEST));
    }
    let (low, high) = (working[0].0, working[working.len() - 1].0);
    if let Some(code) = (low < high).then(|| open(interface, &working, clips)).flatten() {
        return Ok((Rates::Span(low, high), code));
    }
    let flows = graphs.into_iter().zip(&rates).map(|(mut graph, &rate)| {
        graph.knobs.clone_from(&knobs);
        Flow::new(lower_with_recipes(&graph, rate.into(), None, clips)?)
    });
    let code = Code::new(interface, &flows.collect::<Result<Vec<_>, _>>()?);
    Ok((Rates::Listed(rates), code))
}

/// The code with the rate left open, if nothing in it depends on the rate at which it was made.
///
/// Making it at each rate and comparing finds whatever has taken the rate as a number: a latency, a table, or a
/// primitive that knows nothing of this.
fn open(interface: &Interface, working: &[Working], clips: &dyn Clips) -> Option<Code> {
    let span = f64::from(working[0].0)..=f64::from(working[working.len() - 1].0);
    let knob = ParamId(interface.params.len());
    let made = |&(rate, latency): &Working| {
        let graph = interface.patch.flatten_for_rates(interface.values, rate.into(), span.clone()).ok()?;
        let mut motions = graph.knobs.iter().zip(&interface.params);
        if graph.knobs[knob.0].motion == Motion::Rebuild
            || motions.any(|(own, known)| own.motion != known.knob.motion)
        {
            return None;
        }
        let flow = Flow::new(lower_with_recipes(&graph, rate.into(), Some(knob), clips).ok()?).ok()?;
        (flow.latency == latency && !branches_on_rate(&flow)).then(|| Code::new(interface, &[flow]))
    };
    let first = made(&working[0])?;
    working[1..].iter().all(|other| made(other).is_some_and(|code| code == first)).then_some(first)
}

/// The engine drops a branch that the rate rules out, along with its latency.
fn branches_on_rate(flow: &Flow) -> bool {
    flow.audio().any(|value| {
        let op = &flow.program[value];
        matches!(op.kind, Kind::Math(Math::Gate | Math::Select))
            && flow.program[op.operands[0]].rate == Rate::Constant
    })
}
