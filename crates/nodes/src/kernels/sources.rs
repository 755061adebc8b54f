//! The kernels that make a signal from nothing.

use patchcord_ir::stateful;

#[inline(always)]
pub(super) fn phasor(phase: &mut u64, steps: impl Iterator<Item = u64>, output: &mut [f32]) {
    let mut now = *phase;
    for (sample, step) in output.iter_mut().zip(steps) {
        *sample = stateful::phasor(now);
        now = now.wrapping_add(step);
    }
    *phase = now;
}

#[inline(always)]
pub(super) fn ramp(start: f64, step: f64, output: &mut [f32]) {
    for (k, sample) in output.iter_mut().enumerate() {
        *sample = (start + step * f64::from(k as i32 + 1)) as f32;
    }
}

#[inline(always)]
pub(super) fn noise(seed: u32, time: u32, output: &mut [f32]) {
    for (offset, sample) in output.iter_mut().enumerate() {
        *sample = stateful::noise(seed, time.wrapping_add(offset as u32));
    }
}
