//! Refuses a program whose delays or latency are out of all proportion, alike for every back end.

use std::collections::HashMap;

use crate::Frame;
use crate::block::MAX_BLOCK;
use crate::ops::{GLIDE_SECONDS, Kind, Program, Value};
use patchcord_graph::{Code, Diagnostic};

use super::align::Timing;

/// The most samples that all delay lines may hold, and likewise all buffers.
pub const MOST_SAMPLES: usize = 1 << 26;

/// The longest line. A delay is held in a float, whose fraction has 23 bits.
const LONGEST_LINE: usize = 1 << 23;
/// Samples that the engine leaves after each line. All are written at the same place, and would otherwise compete for
/// one cache set; and native code may run a vector past the end.
pub const LINE_PADDING: usize = 144;
const SHORTEN: &str = "shorten the longest delays, such as this one";
/// As long as the longest delay, which is what a parallel path would need.
const MOST_LATENCY: usize = 8_000_000;

fn blame(program: &Program, value: Value, message: String, help: &str) -> Diagnostic {
    let location = program.origin(value).location.as_ref();
    Diagnostic::new(message).code(Code::LimitExceeded).help(help).place(location)
}

/// Counts the least that the lines can take, before the slower passes run.
pub(crate) fn check_taps(program: &Program) -> Result<(), Diagnostic> {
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
    Err(blame(program, line, too_much_memory("over ", total, "delay lines"), SHORTEN))
}

/// Checks the exact size of the lines.
pub(crate) fn check_lines(frame: &Frame) -> Result<(), Diagnostic> {
    let writes =
        frame.program.values().filter(|&value| matches!(frame.program[value].kind, Kind::Write { .. }));
    let lines = writes.map(|write| (line_length(frame, write), write));
    let total: usize = lines.clone().map(|(length, _)| length + LINE_PADDING).sum();
    let Some((longest, write)) = lines.max() else { return Ok(()) };
    let message = if total > MOST_SAMPLES {
        too_much_memory("", total, "delay lines")
    } else if longest > LONGEST_LINE {
        "with the latency that it must make up for, this delay is too long".into()
    } else {
        return Ok(());
    };
    Err(blame(&frame.program, write, message, SHORTEN))
}

/// The samples in the engine's ring for a line. Beyond the longest read it has room for the block being written, and
/// for a stretch that no read reaches, which a reload to a longer delay fades in.
pub fn line_length(frame: &Frame, write: Value) -> usize {
    let spare = MAX_BLOCK + (GLIDE_SECONDS * frame.program.sample_rate).ceil() as usize;
    (frame.longest_delay(write) + 2 + spare * frame.program[write].oversample as usize).next_power_of_two()
}

/// The message for needing more than [`MOST_SAMPLES`] for some `purpose`.
pub fn too_much_memory(qualifier: &str, samples: usize, purpose: &str) -> String {
    let [needed, most] = [samples, MOST_SAMPLES].map(|samples| (samples * size_of::<f32>()) >> 20);
    format!("the patch needs {qualifier}{needed} MB for {purpose}, and the limit is {most} MB")
}

pub(crate) fn check_latency(program: &Program, timing: &Timing) -> Result<(), Diagnostic> {
    let is_late =
        |(value, latency): &(Value, &usize)| **latency / program[*value].oversample as usize > MOST_LATENCY;
    let Some((first, _)) = program.values().zip(&timing.latencies).find(is_late) else { return Ok(()) };
    let message = format!("the latency passes the limit of {MOST_LATENCY} samples here");
    Err(blame(program, first, message, "look less far ahead, or use fewer nodes with latency in series"))
}
