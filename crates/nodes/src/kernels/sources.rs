//! The kernels that make a signal from nothing.

/// A fraction of a turn as a step of a 64-bit phase. Whole numbers cannot drift, however long they run.
#[inline]
pub fn phase_step(turns: f64) -> u64 {
    // Erring upwards by a rounding makes a period that is a whole number of samples wrap on time.
    const HALF_TURN: f64 = (1u64 << 63) as f64 * (1.0 + 4.0 * f64::EPSILON);
    let half_step = (turns.clamp(-0.5, 0.5) * HALF_TURN) as i64;
    ((half_step + half_step.signum()) as u64) << 1
}

#[inline(always)]
pub(super) fn phasor(phase: &mut u64, steps: impl Iterator<Item = u64>, output: &mut [f32]) {
    let mut now = *phase;
    for (sample, step) in output.iter_mut().zip(steps) {
        *sample = (now >> 40) as i32 as f32 / (1 << 24) as f32;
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

/// Hashing the time, where a generator would step a state, lets the samples be computed side by side.
#[inline(always)]
pub(super) fn noise(seed: u32, time: u32, output: &mut [f32]) {
    for (offset, sample) in output.iter_mut().enumerate() {
        let bits = scramble(scramble(time.wrapping_add(offset as u32)) ^ seed);
        *sample = (bits as i32 >> 8) as f32 / (1 << 23) as f32;
    }
}

/// Each bit in flips each bit out about half the time. The multipliers are those of MurmurHash3.
#[inline(always)]
fn scramble(bits: u32) -> u32 {
    let bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    let bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
    bits ^ (bits >> 16)
}
