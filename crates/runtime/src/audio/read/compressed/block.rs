//! Decoded samples on their way from a codec to the reader.

use std::ops::Range;

/// Interleaved samples.
#[derive(Clone, Default)]
pub(super) struct Decoded {
    pub samples: Vec<f32>,
    /// The same samples, if they have more bits than `f32` holds.
    pub precise: Vec<f64>,
}

impl Decoded {
    /// Appends integers of `bits` bits.
    pub fn extend_with_integers(&mut self, integers: &[i32], bits: u32, is_wide: bool) {
        let step = 0.5_f64.powi(bits as i32 - 1);
        self.samples.extend(integers.iter().map(|&integer| integer as f32 * step as f32));
        if is_wide {
            self.precise.extend(integers.iter().map(|&integer| f64::from(integer) * step));
        }
    }

    pub fn slice(&self, samples: Range<usize>) -> Self {
        let precise = self.precise.get(samples.clone()).unwrap_or_default().to_vec();
        Self { samples: self.samples[samples].to_vec(), precise }
    }

    /// Mono is copied to the first two channels, and anything is averaged to mono. Otherwise channels keep their
    /// places, and are dropped or left silent.
    pub fn remixed(self, from: usize, to: usize) -> Self {
        if from == to {
            return self;
        }
        let sample = |frame: &[f32], channel: usize| match (from, to) {
            (1, _) if channel < 2 => frame[0],
            (_, 1) => frame.iter().sum::<f32>() / from as f32,
            _ => frame.get(channel).copied().unwrap_or(0.0),
        };
        let frames = self.samples.chunks_exact(from);
        let samples = frames.flat_map(|frame| (0..to).map(move |channel| sample(frame, channel))).collect();
        Self { samples, precise: Vec::new() }
    }
}
