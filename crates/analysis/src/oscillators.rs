//! Lets a live view put the oscillators where a running engine has them.

use patchcord_ir::ops::{Kind, Value};

use crate::Circuit;

impl Circuit {
    /// The oscillators of steady frequency: each one's node, and its frequency in Hz.
    pub fn oscillators(&self) -> Vec<(String, f64)> {
        self.phasors().into_iter().map(|(_, node, hz)| (node, hz)).collect()
    }

    /// Advances the phase of each such oscillator by `turns(node, hz)`, from the next change of moment. An engine's
    /// oscillator is ahead or behind once its frequency has been moved, or if it was added while the sound played.
    pub fn lead(&mut self, turns: impl Fn(&str, f64) -> f64) {
        for (phasor, node, hz) in self.phasors() {
            self.ops.phases[phasor.index()] = (turns(&node, hz).rem_euclid(1.0) * u64::MAX as f64) as u64;
        }
    }

    fn phasors(&self) -> Vec<(Value, String, f64)> {
        let program = &self.ops.program;
        let steady = |value: Value| {
            let op = &program[value];
            let hertz = matches!(op.kind, Kind::Phasor(_)).then(|| op.operands[0])?;
            let node = program.origin(value).path.clone();
            (!self.point.varies(hertz)).then_some((value, node, self.point.values[hertz.index()]))
        };
        program.values().filter_map(steady).collect()
    }
}
