//! Tracks the phases of the engine's oscillators. They run on through knob moves and edits, so they cannot be
//! computed from the time alone.

use std::collections::HashMap;

use crate::sound::PlayTime;

#[derive(Clone, Default)]
pub struct Phases {
    epoch: u64,
    /// By node, `(hz, lead)`. The phase in turns is `hz t + lead`.
    oscillators: HashMap<String, (f64, f64)>,
}

impl Phases {
    /// Replaces the oscillators from this moment on. Each keeps its phase, and a new one starts from 0.
    pub fn set_oscillators(&mut self, oscillators: Vec<(String, f64)>, at: PlayTime) {
        let carried = oscillators.into_iter().map(|(node, hz)| {
            let lead = self.lead(&node, hz, at);
            (node, (hz, lead))
        });
        *self = Self { epoch: at.epoch, oscillators: carried.collect() };
    }

    /// How many turns a node is ahead of one that has run at `hz` from the start.
    pub fn lead(&self, node: &str, hz: f64, at: PlayTime) -> f64 {
        let (known, lead) = self.oscillators.get(node).copied().unwrap_or_default();
        (known - hz) * at.seconds + if at.epoch == self.epoch { lead } else { 0.0 }
    }
}
