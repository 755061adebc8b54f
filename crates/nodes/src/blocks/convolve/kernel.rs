//! Kernels for the convolver: from a file, from a magnitude curve, or from decaying noise.

use std::f64::consts::{LN_10, TAU};

use crate::blocks::Clip;
use crate::blocks::fft::{NormalisedFft, hann};

/// The rate at which a normalised kernel has unit energy. At other rates it has the same frequency response.
pub(crate) const REFERENCE_RATE: f64 = 48_000.0;

/// One channel of an impulse response, with the gain at `rate` that it had at its own rate.
pub fn from_clip(clip: &Clip, channel: usize, rate: f64) -> Vec<f32> {
    // Resampling keeps the taps' height and changes their number.
    scaled(&clip.channels[channel], clip.original_rate / rate)
}

/// Like [`from_clip`], at the level that keeps the power of white noise. The channels keep their balance.
pub fn from_clip_normalised(clip: &Clip, channel: usize, rate: f64) -> Vec<f32> {
    scaled(&clip.channels[channel], clip.original_rate / rate * normalising_gain(clip, rate))
}

/// What the kernels of [`from_clip`] must be multiplied by to keep the power of white noise.
pub(crate) fn normalising_gain(clip: &Clip, rate: f64) -> f64 {
    let mean = clip.channels.iter().map(|taps| energy(taps)).sum::<f64>() / clip.channels.len() as f64;
    if mean > 0.0 { (REFERENCE_RATE * rate / mean).sqrt() / clip.original_rate } else { 0.0 }
}

fn scaled(taps: &[f32], gain: f64) -> Vec<f32> {
    taps.iter().map(|&tap| (f64::from(tap) * gain) as f32).collect()
}

fn energy(taps: &[f32]) -> f64 {
    taps.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

/// Noise that dies away like a reverberant room.
#[derive(Clone, Copy, Debug)]
pub struct Tail {
    /// Its length in seconds.
    pub length: f64,
    /// The seconds that its low frequencies take to fall by 60 dB.
    pub decay: f64,
    /// The frequency, in Hz, that starts out dying twice as fast.
    pub damping: Option<f64>,
    /// Picks the noise.
    pub seed: u64,
}

impl Tail {
    /// The one-pole filters in series that stand in for a Gaussian one.
    const POLES: usize = 4;

    /// Its taps, at the level that keeps the power of white noise.
    pub fn kernel(&self, rate: f64) -> Vec<f32> {
        let taps = self.noise(rate);
        // Damped noise has a different share of its energy in the audible band at each rate.
        let damped_elsewhere = self.damping.is_some() && rate != REFERENCE_RATE;
        let gain = if damped_elsewhere {
            (REFERENCE_RATE / rate / energy(&self.noise(REFERENCE_RATE))).sqrt()
        } else {
            energy(&taps).sqrt().recip()
        };
        scaled(&taps, gain)
    }

    fn noise(&self, rate: f64) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let loss = 3.0 * LN_10 / (self.decay * rate);
        // A blur of variance v has the gain exp(-v w^2 / 2), which at `damping` is to match exp(-loss n).
        let blur = self.damping.map_or(0.0, |hz| 2.0 * loss / (TAU * hz / rate).powi(2) / Self::POLES as f64);
        let (fall, mut envelope, mut poles) = ((-loss).exp(), 1.0, [0.0; Self::POLES]);
        let tap = |index: usize| {
            // y += b (x - y) has the variance (1 - b) / b^2.
            let step = 2.0 / (1.0 + (1.0 + 4.0 * blur * index as f64).sqrt());
            let sample = poles.iter_mut().fold(2.0 * random.f64() - 1.0, |input, state| {
                *state += step * (input - *state);
                *state
            });
            let tap = sample * envelope;
            envelope *= fall;
            tap as f32
        };
        (0..((self.length * rate).round() as usize).max(1)).map(tap).collect()
    }
}

/// A gain at every frequency, drawn through points.
///
/// In dB against log frequency it is a cubic between each two points that never overshoots them, and it is level
/// beyond the ends.
#[derive(Debug)]
pub struct Curve {
    knots: Vec<Knot>,
}

#[derive(Clone, Copy, Debug)]
struct Knot {
    log_frequency: f64,
    db: f64,
    slope: f64,
}

impl Curve {
    /// Takes one or more pairs of Hz and dB, whose frequencies are positive and rise.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut knots: Vec<Knot> =
            points.into_iter().map(|(hz, db)| Knot { log_frequency: hz.ln(), db, slope: 0.0 }).collect();
        let chords: Vec<f64> =
            knots.array_windows().map(|[a, b]| (b.db - a.db) / (b.log_frequency - a.log_frequency)).collect();
        for (knot, [before, after]) in knots.iter_mut().skip(1).zip(chords.array_windows()) {
            // The harmonic mean is under twice the lesser chord, and a cubic is monotonic up to three times.
            if before * after > 0.0 {
                knot.slope = 2.0 / (before.recip() + after.recip());
            }
        }
        Self { knots }
    }

    /// The natural logarithm of the gain.
    fn log_gain(&self, hz: f64) -> f32 {
        let x = hz.ln();
        let next = self.knots.partition_point(|knot| knot.log_frequency <= x);
        let db = match (self.knots[next.saturating_sub(1)], self.knots.get(next)) {
            (a, Some(b)) if next > 0 => {
                let (width, rise) = (b.log_frequency - a.log_frequency, b.db - a.db);
                let t = (x - a.log_frequency) / width;
                let bow = (1.0 - t) * (a.slope * width - rise) - t * (b.slope * width - rise);
                a.db + t * rise + t * (1.0 - t) * bow
            }
            (end, _) => end.db,
        };
        (db * LN_10 / 20.0) as f32
    }

    /// A symmetric, Hann-windowed FIR of `2 * half + 1` taps. It delays by `half`.
    pub fn linear_phase(&self, half: usize, rate: f64) -> Vec<f32> {
        let (mut fft, log_gain) = self.sampled(2 * half + 1, rate);
        let gains = (0..=fft.size / 2).map(|bin| log_gain(bin).exp().into()).collect();
        let side = faded(fft.inverse(gains), half + 1);
        side[1..].iter().rev().chain(&side).copied().collect()
    }

    /// The FIR of `length` taps that responds soonest, faded out by half a Hann window.
    pub fn minimum_phase(&self, length: usize, rate: f64) -> Vec<f32> {
        let (mut fft, log_gain) = self.sampled(length, rate);
        let spectrum = fft.minimum_phase(log_gain);
        faded(fft.inverse(spectrum), length)
    }

    /// An FFT so long that little of the response wraps round into the `taps`, and the log gain in each of its bins.
    fn sampled(&self, taps: usize, rate: f64) -> (NormalisedFft, impl Fn(usize) -> f32) {
        let size = (2 * taps).next_power_of_two().max(8192);
        (NormalisedFft::new(size), move |bin| self.log_gain(bin as f64 * rate / size as f64))
    }
}

/// The start of an impulse response, under the falling half of a Hann window.
fn faded(response: Vec<f32>, length: usize) -> Vec<f32> {
    (0..length).map(|index| response[index] * hann(0.5 + index as f64 / (2 * length) as f64)).collect()
}
