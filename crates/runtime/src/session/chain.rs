//! What a session's audio thread does: source, patch, limiter, recorder.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::recorder::Tap;
use crate::Player;
use crate::device::{Limiter, Process};

/// Audio in memory, played round and round.
pub(super) struct Looped {
    /// At least one frame.
    pub samples: Vec<f32>,
    pub channels: usize,
    pub position: usize,
}

pub(super) struct Chain {
    pub looped: Option<Looped>,
    pub player: Player,
    pub channels: usize,
    pub limiter: Limiter,
    pub tap: Option<Tap>,
    /// The bits of the greatest magnitude before the limiter. Positive floats sort as their bits do.
    pub peak: Arc<AtomicU32>,
}

impl Process for Chain {
    fn process(&mut self, captured: &[f32], output: &mut [f32]) {
        match &mut self.looped {
            None => self.player.process(captured, output),
            Some(Looped { samples, channels, position }) => {
                let mut rest = &mut *output;
                while !rest.is_empty() {
                    let frames = (rest.len() / self.channels).min((samples.len() - *position) / *channels);
                    let (piece, after) = rest.split_at_mut(frames * self.channels);
                    self.player.process(&samples[*position..][..frames * *channels], piece);
                    *position = (*position + frames * *channels) % samples.len();
                    rest = after;
                }
            }
        }
        self.peak.fetch_max(self.limiter.process(output).to_bits(), Ordering::Relaxed);
        if let Some(tap) = &mut self.tap {
            tap.write(output);
        }
    }
}
