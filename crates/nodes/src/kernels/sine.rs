//! A sine of steady frequency, by `sin(a + b) = sin a + sin a (cos b - 1) + cos a sin b`.
//!
//! The angles `a` are the phases at fixed times, so the samples do not depend on where the blocks begin, and
//! nothing builds up that could drift.

use std::f64::consts::TAU;

use patchcord_ir::ops::Math;

use super::lanes::{Vector, WIDTH};
use super::{apply, phase_step};

/// The vectors from one angle `a` to the next, and their samples.
const VECTORS: usize = 4;
const SEGMENT: usize = VECTORS * WIDTH;
/// The angles whose sines and cosines fill a vector.
const ANGLES: usize = WIDTH / 2;
const TURN: f64 = (1u128 << 64) as f64;

/// How a sine turns over a segment of samples.
#[derive(Clone, Debug)]
#[repr(C, align(32))]
pub struct Rotation {
    sines: [[f32; WIDTH]; VECTORS],
    /// Each cosine less 1.
    cosines: [[f32; WIDTH]; VECTORS],
    step: u64,
    ahead: u64,
}

impl Rotation {
    /// For a sine that advances by `turns` each sample, with a phase offset of `ahead` turns.
    pub fn new(turns: f64, ahead: f64) -> Self {
        let (step, ahead) = (phase_step(turns), (ahead.rem_euclid(1.0) * TURN) as u64);
        let (sine, cosine) = (step as i64 as f64 / TURN * TAU).sin_cos();
        let mut rotation = Self { sines: Default::default(), cosines: Default::default(), step, ahead };
        let (mut y, mut x) = (0.0, 1.0);
        for (sin, cos) in
            rotation.sines.as_flattened_mut().iter_mut().zip(rotation.cosines.as_flattened_mut())
        {
            (*sin, *cos) = (y as f32, (x - 1.0) as f32);
            (y, x) = (y * cosine + x * sine, x * cosine - y * sine);
        }
        rotation
    }

    #[inline(always)]
    fn segment<V: Vector>(&self, sine: f32, cosine: f32, output: &mut [f32; SEGMENT]) {
        let (sine, cosine) = (V::all(sine), V::all(cosine));
        for (k, place) in output.as_chunks_mut().0.iter_mut().enumerate() {
            let change =
                V::from_array(self.cosines[k]).multiply_add(sine, V::from_array(self.sines[k]) * cosine);
            *place = (sine + change).to_array();
        }
    }
}

#[inline(always)]
pub(super) fn run<V: Vector>(rotation: &Rotation, phase: &mut u64, time: usize, mut output: &mut [f32]) {
    let after = |phase: u64, samples: usize| phase.wrapping_add(rotation.step.wrapping_mul(samples as u64));
    let mut past = time % SEGMENT;
    let mut angle = phase.wrapping_add(rotation.ahead).wrapping_sub(after(0, past));
    *phase = after(*phase, output.len());
    while !output.is_empty() {
        let mut turns = [0; WIDTH];
        for k in 0..ANGLES {
            (turns[k], turns[k + ANGLES]) =
                ((angle >> 32) as i32, (angle.wrapping_add(1 << 62) >> 32) as i32);
            angle = after(angle, SEGMENT);
        }
        let turns = V::from_array(turns.map(|turns| turns as f32)) * V::all(1.0 / (1u64 << 32) as f32);
        let values = apply(Math::SinTurns, turns, turns, turns).to_array();
        for k in 0..ANGLES {
            let (sine, cosine, samples) = (values[k], values[k + ANGLES], output.len().min(SEGMENT - past));
            let (samples, later) = output.split_at_mut(samples);
            if let Ok(whole) = (&mut *samples).try_into() {
                rotation.segment::<V>(sine, cosine, whole);
            } else if !samples.is_empty() {
                let mut whole = [0.0; SEGMENT];
                rotation.segment::<V>(sine, cosine, &mut whole);
                samples.copy_from_slice(&whole[past..][..samples.len()]);
            }
            (output, past) = (later, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::Kernels;

    #[test]
    fn a_sine_is_exact_and_the_same_however_it_is_split() {
        let mut random = fastrand::Rng::with_seed(4);
        for (turns, ahead) in [(1e-6, 0.0), (0.013, -0.4), (-0.21, 7.25), (0.5, 0.1)] {
            let (rotation, kernels) = (Rotation::new(turns, ahead), Kernels::best());
            let (mut whole, mut split) = ([0.0; 1000], [0.0; 1000]);
            kernels.sine(&rotation, &mut 0, 5, &mut whole);
            let (mut phase, mut start) = (0, 0);
            while start < split.len() {
                let end = split.len().min(start + random.usize(1..150));
                kernels.sine(&rotation, &mut phase, 5 + start, &mut split[start..end]);
                start = end;
            }
            assert_eq!(whole, split);
            for (n, &got) in whole.iter().enumerate() {
                let exact = (TAU * (turns * n as f64 + ahead)).sin();
                assert!((f64::from(got) - exact).abs() < 4e-7, "sample {n} at {turns} is {got}, not {exact}");
            }
        }
    }
}
