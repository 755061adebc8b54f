//! Finds the sine oscillators whose frequency and phase offset are below audio rate.
//!
//! A back end computes such a sine from the phasor's 64-bit phase, without rounding that to a float on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::readers::Readers;
use crate::ops::{Kind, Math, Program, Rate, Value};

/// The oscillators of a program. Each is `sin(2 pi (phasor(hertz) + offset))`.
pub struct Sines {
    by_output: FxHashMap<Value, Vec<Value>>,
    inner: FxHashSet<Value>,
}

impl Sines {
    pub(crate) fn find(program: &Program, readers: &Readers) -> Self {
        let found = program.values().filter_map(|value| Some((value, oscillator(program, readers, value)?)));
        let by_output: FxHashMap<_, _> = found.collect();
        let inner = by_output.values().flat_map(|ops| ops.iter().rev().skip(1)).copied().collect();
        Self { by_output, inner }
    }

    /// The ops of the oscillator whose output is `value`: the phasor, its sum with the offset if any, and the sine.
    pub fn get(&self, value: Value) -> Option<&Vec<Value>> {
        self.by_output.get(&value)
    }

    /// Whether `value` is the phasor or the sum of an oscillator, which no other op reads.
    pub fn is_inner(&self, value: Value) -> bool {
        self.inner.contains(&value)
    }
}

fn oscillator(program: &Program, readers: &Readers, sine: Value) -> Option<Vec<Value>> {
    let Kind::Math(Math::SinTurns) = program[sine].kind else { return None };
    let (turns, is_slow) = (program[sine].operands[0], |value: Value| program[value].rate < Rate::Audio);
    let ops = match (&program[turns].kind, &program[turns].operands[..]) {
        (Kind::Math(Math::Add), &[phasor, offset]) if is_slow(offset) => vec![phasor, turns, sine],
        _ => vec![turns, sine],
    };
    let is_steady = matches!(program[ops[0]].kind, Kind::Phasor(_)) && is_slow(program[ops[0]].operands[0]);
    (is_steady && readers.is_used_once(ops[0]) && readers.is_used_once(turns)).then_some(ops)
}
