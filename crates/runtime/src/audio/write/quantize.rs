//! Floats to integers: rounding, dither and clipping.

use std::sync::LazyLock;

/// Dither is read in runs of this length from random places in [`NOISE`], so it never repeats. Making each
/// number afresh would cost more than most patches do.
const NOISE_RUN: usize = 512;

/// The difference of two uniform numbers: triangular between -1 and 1.
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let mut random = fastrand::Rng::with_seed(0);
    (0..128 * NOISE_RUN).map(|_| random.f32() - random.f32()).collect()
});

/// Samples beyond full scale that an integer file could not hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clipping {
    /// How many samples were clipped.
    pub samples: u64,
    /// The greatest magnitude among them.
    pub peak: f32,
}

#[derive(Default)]
pub(crate) struct Quantizer {
    pub clipping: Clipping,
    /// Counts samples, so that the dither is the same however the signal is split.
    position: u64,
    integers: Vec<i32>,
}

impl Quantizer {
    pub fn count_clipping(&mut self, samples: &[f32]) {
        let over = samples.iter().map(|sample| u32::from(sample.abs() > 1.0)).sum::<u32>();
        if over > 0 {
            self.clipping.samples += u64::from(over);
            self.clipping.peak = samples.iter().fold(self.clipping.peak, |peak, x| peak.max(x.abs()));
        }
    }

    pub fn quantize(&mut self, samples: &[f32], bits: usize) -> &[i32] {
        self.count_clipping(samples);
        self.integers.resize(samples.len(), 0);
        let scale = (1_u64 << (bits - 1)) as f32;
        if bits <= 16 {
            let mut done = 0;
            while done < samples.len() {
                let noise = noise_at(self.position + done as u64);
                dither(&samples[done..], noise, scale, &mut self.integers[done..]);
                done += noise.len();
            }
        } else {
            for (integer, sample) in self.integers.iter_mut().zip(samples) {
                *integer = rounded(f64::from(sample * scale), scale.into());
            }
        }
        self.position += samples.len() as u64;
        &self.integers
    }
}

/// Adding 1.5 * 2^23 leaves the nearest integer in the low bits. Unlike `round` and `as`, it vectorises on
/// every processor.
const ROUNDING_BIAS: f32 = 12_582_912.0;
/// The same for `f64`: 1.5 * 2^52.
const ROUNDING_BIAS_F64: f64 = 6_755_399_441_055_744.0;

/// A sample that is already on a step has no rounding error to hide, so untouched audio and silence stay as
/// they are. The margin is half of a 24-bit step.
fn dither(samples: &[f32], noise: &[f32], scale: f32, integers: &mut [i32]) {
    for ((integer, sample), &noise) in integers.iter_mut().zip(samples).zip(noise) {
        let steps = if sample.is_nan() { 0.0 } else { sample * scale };
        let on_a_step = (steps - ((steps + ROUNDING_BIAS) - ROUNDING_BIAS)).abs() < 1.0 / 512.0;
        let steps = steps + if on_a_step { 0.0 } else { noise };
        *integer = (steps.clamp(-scale, scale - 1.0) + ROUNDING_BIAS).to_bits() as i32
            - ROUNDING_BIAS.to_bits() as i32;
    }
}

/// The dither from this sample to the end of its run.
fn noise_at(position: u64) -> &'static [f32] {
    let start = fastrand::Rng::with_seed(position / NOISE_RUN as u64).u32(..(NOISE.len() - NOISE_RUN) as u32)
        as usize;
    &NOISE[start..start + NOISE_RUN][position as usize % NOISE_RUN..]
}

#[inline]
fn rounded(steps: f64, scale: f64) -> i32 {
    let steps = if steps.is_nan() { 0.0 } else { steps };
    (steps.clamp(-scale, scale - 1.0) + ROUNDING_BIAS_F64).to_bits() as i32
}

pub(super) fn to_32_bits(sample: f64) -> i32 {
    let scale = -f64::from(i32::MIN);
    rounded(sample * scale, scale)
}
