//! Finds the sine oscillators whose frequency and phase offset are below audio rate.
//!
//! A back end computes such a sine from the phasor's 64-bit phase, without rounding that to a float on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::readers::Readers;
use crate::ops::{Kind, Math, Program, Rate, Value};

/// The oscillators of a program.
pub struct Sines {
    by_output: FxHashMap<Value, Sine>,
    inner: FxHashSet<Value>,
}

/// One oscillator: `sin(2 pi (phasor(hertz) + offset))`.
pub struct Sine {
    /// The phasor, its sum with the offset if it has one, and the sine. Only the last is read by other ops.
    pub members: Vec<Value>,
    /// Its frequency.
    pub hertz: Value,
    /// Its phase offset, in turns.
    pub offset: Option<Value>,
}

impl Sines {
    pub(crate) fn find(program: &Program, readers: &Readers) -> Self {
        let found = program.values().filter_map(|value| Some((value, Sine::at(program, readers, value)?)));
        let by_output: FxHashMap<Value, Sine> = found.collect();
        let inner = by_output.values().flat_map(|sine| sine.members.iter().rev().skip(1)).copied().collect();
        Self { by_output, inner }
    }

    /// The oscillator whose output is `value`.
    pub fn get(&self, value: Value) -> Option<&Sine> {
        self.by_output.get(&value)
    }

    /// Whether `value` is the phasor or the sum of an oscillator.
    pub fn is_inner(&self, value: Value) -> bool {
        self.inner.contains(&value)
    }
}

impl Sine {
    fn at(program: &Program, readers: &Readers, value: Value) -> Option<Self> {
        let Kind::Math(Math::SinTurns) = program[value].kind else { return None };
        let (turns, is_slow) = (program[value].operands[0], |value: Value| program[value].rate < Rate::Audio);
        let (members, offset) = match (&program[turns].kind, &program[turns].operands[..]) {
            (Kind::Math(Math::Add), &[phasor, offset]) if is_slow(offset) => {
                (vec![phasor, turns, value], Some(offset))
            }
            _ => (vec![turns, value], None),
        };
        let Kind::Phasor(_) = program[members[0]].kind else { return None };
        let hertz = program[members[0]].operands[0];
        (is_slow(hertz) && readers.is_used_once(members[0]) && readers.is_used_once(turns)).then_some(Self {
            members,
            hertz,
            offset,
        })
    }
}
