//! Refuses, before the slower passes, a program whose delays or latency are out of all proportion.

use std::collections::HashMap;

use crate::ops::{Kind, Program, Value};
use patchcord_graph::Diagnostic;

use super::Timing;

/// The most samples that all delay lines may hold, and likewise all buffers.
pub const MOST_SAMPLES: usize = 1 << 26;

/// As long as the longest delay, which is what a parallel path would need.
const MOST_LATENCY: usize = 8_000_000;

fn blame(program: &Program, value: Value, message: String, help: &str) -> Diagnostic {
    Diagnostic { location: program.origin(value).location.clone(), ..Diagnostic::new(message).help(help) }
}

/// Counts the least that the lines can take. Their exact size is checked when they are laid out.
pub fn check_delays(program: &Program) -> Result<(), Diagnostic> {
    let mut lines: HashMap<Value, usize> = HashMap::new();
    for op in &program.ops {
        if let Kind::Tap { longest, .. } = op.kind {
            let samples = lines.entry(op.operands[0]).or_default();
            *samples = (longest as usize).max(*samples);
        }
    }
    let total: usize = lines.values().sum();
    let longest = lines.into_iter().max_by_key(|&(line, samples)| (samples, line));
    let Some((line, _)) = longest.filter(|_| total > MOST_SAMPLES) else { return Ok(()) };
    let [needed, most] = [total, MOST_SAMPLES].map(|samples| (samples * size_of::<f32>()) >> 20);
    let message = format!("the patch needs over {needed} MB for delay lines, and the limit is {most} MB");
    Err(blame(program, line, message, "shorten the longest delays, such as this one"))
}

pub fn check_latency(program: &Program, timing: &Timing) -> Result<(), Diagnostic> {
    let is_late =
        |(value, latency): &(Value, &usize)| **latency / program[*value].oversample as usize > MOST_LATENCY;
    let Some((first, _)) = program.values().zip(&timing.latencies).find(is_late) else { return Ok(()) };
    let message = format!("the latency passes the limit of {MOST_LATENCY} samples here");
    Err(blame(program, first, message, "look less far ahead, or use fewer nodes with latency in series"))
}
