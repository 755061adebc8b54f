//! The definitions of the filter, the phasor and the noise, one sample at a time.

/// One sample of a [`Kind::Filter`](crate::ops::Kind::Filter): the next state and the output.
///
/// It is a trapezoidal state-variable filter. With `g = tan(pi f / fs)`, `k = 1 / q` and `a = 1 / (1 + g (g + k))`, the
/// first coefficients are `c1 = a - 1`, `c2 = g a` and `c3 = g g a`. The others weigh the input, band-pass and low-pass.
#[inline]
pub fn filter([band_state, low_state]: [f64; 2], x: f64, coefficients: [f64; 6]) -> ([f64; 2], f64) {
    // Working in changes of state keeps the precision of low filters, whose state changes little.
    let ([c1, c2, c3, dry, band, low], drive) = (coefficients, x - low_state);
    let (band_change, low_change) = (c2 * drive + c1 * band_state, c3 * drive + c2 * band_state);
    let y = dry * x + band * (band_state + band_change) + low * (low_state + low_change);
    ([band_state + 2.0 * band_change, low_state + 2.0 * low_change], y)
}

/// A fraction of a turn as a step of a 64-bit phase. Whole numbers cannot drift, however long they run.
#[inline]
pub fn phase_step(turns: f64) -> u64 {
    // Erring upwards by a rounding makes a period that is a whole number of samples wrap on time.
    const HALF_TURN: f64 = (1u64 << 63) as f64 * (1.0 + 4.0 * f64::EPSILON);
    let half_step = (turns.clamp(-0.5, 0.5) * HALF_TURN) as i64;
    ((half_step + half_step.signum()) as u64) << 1
}

/// The output of a phasor at a 64-bit phase: its top 24 bits, as 0 to 1.
#[inline(always)]
pub fn phasor(phase: u64) -> f32 {
    (phase >> 40) as i32 as f32 / (1 << 24) as f32
}

/// One sample of white noise. Hashing the time, where a generator would step a state, lets samples be vectorised.
#[inline(always)]
pub fn noise(seed: u32, time: u32) -> f32 {
    (hash(hash(time) ^ seed) as i32 >> 8) as f32 / (1 << 23) as f32
}

/// The finaliser of MurmurHash3: each bit in flips each bit out about half the time.
#[inline(always)]
fn hash(bits: u32) -> u32 {
    let bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    let bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
    bits ^ (bits >> 16)
}
