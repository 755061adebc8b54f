//! What a session's audio thread does: source, patch, limiter, recorder.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use patchcord_engine::Player;

use super::recorder::RingInput;
use crate::device::{Limiter, Process};

/// Audio in memory, played in a loop.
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
    pub recording: RingInput,
    pub peaks: Arc<Peaks>,
}

/// The bits of the greatest magnitudes before the limiter. Positive floats sort as their bits do.
#[derive(Default)]
pub(super) struct Peaks {
    all: AtomicU32,
    input: [AtomicU32; 2],
    output: [AtomicU32; 2],
}

impl Peaks {
    pub fn take(&self) -> (f32, [[f32; 2]; 2]) {
        let take = |peak: &AtomicU32| f32::from_bits(peak.swap(0, Ordering::Relaxed));
        (take(&self.all), [&self.input, &self.output].map(|side| side.each_ref().map(take)))
    }
}

/// Raises the peaks of the first two channels. A mono signal counts for both.
fn measure(peaks: &[AtomicU32; 2], samples: &[f32], channels: usize) {
    for (channel, peak) in peaks.iter().enumerate() {
        let samples = samples.iter().skip(channel % channels).step_by(channels);
        peak.fetch_max(samples.fold(0.0, |peak, x| x.abs().max(peak)).to_bits(), Ordering::Relaxed);
    }
}

impl Process for Chain {
    fn process(&mut self, captured: &[f32], output: &mut [f32]) {
        match &mut self.looped {
            None => {
                let frames = (output.len() / self.channels).max(1);
                measure(&self.peaks.input, captured, (captured.len() / frames).max(1));
                self.player.process(captured, output);
            }
            Some(Looped { samples, channels, position }) => {
                let mut rest = &mut *output;
                while !rest.is_empty() {
                    let frames = (rest.len() / self.channels).min((samples.len() - *position) / *channels);
                    let (piece, after) = rest.split_at_mut(frames * self.channels);
                    let input = &samples[*position..][..frames * *channels];
                    measure(&self.peaks.input, input, *channels);
                    self.player.process(input, piece);
                    *position = (*position + frames * *channels) % samples.len();
                    rest = after;
                }
            }
        }
        measure(&self.peaks.output, output, self.channels);
        self.peaks.all.fetch_max(self.limiter.process(output).to_bits(), Ordering::Relaxed);
        self.recording.write(output);
    }
}
