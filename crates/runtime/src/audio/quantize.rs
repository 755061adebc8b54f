//! Floats to integers: rounding, dither and clipping.

/// Samples beyond full scale that an integer file could not hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clipping {
    /// How many there were.
    pub samples: u64,
    /// The greatest magnitude among them.
    pub peak: f32,
}

#[derive(Default)]
pub(super) struct Quantizer {
    pub clipping: Clipping,
    /// Counts samples, so that the dither is the same however the signal is split.
    position: u32,
    integers: Vec<i32>,
}

impl Quantizer {
    pub fn quantize(&mut self, samples: &[f32], bits: usize) -> &[i32] {
        let over = samples.iter().map(|sample| u32::from(sample.abs() > 1.0)).sum::<u32>();
        if over > 0 {
            self.clipping.samples += u64::from(over);
            self.clipping.peak = samples.iter().fold(self.clipping.peak, |peak, x| peak.max(x.abs()));
        }
        self.integers.resize(samples.len(), 0);
        let scale = (1_u64 << (bits - 1)) as f32;
        if bits <= 16 {
            for (index, (integer, sample)) in self.integers.iter_mut().zip(samples).enumerate() {
                *integer = dithered(sample * scale, scale, self.position.wrapping_add(index as u32));
            }
        } else {
            for (integer, sample) in self.integers.iter_mut().zip(samples) {
                *integer = rounded(f64::from(sample * scale), scale.into());
            }
        }
        self.position = self.position.wrapping_add(samples.len() as u32);
        &self.integers
    }
}

/// Adding 1.5 * 2^23 leaves the nearest integer in the low bits. Unlike `round` and `as`, it vectorises on
/// every processor.
const ROUNDER: f32 = 12_582_912.0;
/// The same for `f64`: 1.5 * 2^52.
const WIDE_ROUNDER: f64 = 6_755_399_441_055_744.0;

/// A sample that is already on a step has no rounding error to hide, so untouched audio and silence stay as
/// they are. The margin is half of a 24-bit step.
#[inline]
fn dithered(steps: f32, scale: f32, position: u32) -> i32 {
    let on_a_step = (steps - ((steps + ROUNDER) - ROUNDER)).abs() < 1.0 / 512.0;
    let steps = steps + if on_a_step { 0.0 } else { triangular(position) };
    let steps = if steps.is_nan() { 0.0 } else { steps };
    (steps.clamp(-scale, scale - 1.0) + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32
}

#[inline]
fn rounded(steps: f64, scale: f64) -> i32 {
    let steps = if steps.is_nan() { 0.0 } else { steps };
    (steps.clamp(-scale, scale - 1.0) + WIDE_ROUNDER).to_bits() as i32
}

/// The difference of two uniform numbers, from the halves of a hash: triangular between -1 and 1.
#[inline]
fn triangular(position: u32) -> f32 {
    let mut hash = position.wrapping_mul(0x9e37_79b1);
    hash = (hash ^ hash >> 15).wrapping_mul(0x85eb_ca6b);
    hash = (hash ^ hash >> 13).wrapping_mul(0xc2b2_ae35);
    hash ^= hash >> 16;
    ((hash >> 16) as i32 - (hash & 0xffff) as i32) as f32 / 65_536.0
}

/// Writes the low `width` bytes of each integer, little-endian.
pub(super) fn pack(integers: &[i32], width: usize, bytes: &mut Vec<u8>) {
    match width {
        1 => fill(integers, bytes, |integer| [integer as u8]),
        2 => fill(integers, bytes, |integer| (integer as i16).to_le_bytes()),
        3 => fill(integers, bytes, |integer| [integer as u8, (integer >> 8) as u8, (integer >> 16) as u8]),
        _ => fill(integers, bytes, i32::to_le_bytes),
    }
}

pub(super) fn fill<T: Copy, const N: usize>(values: &[T], bytes: &mut Vec<u8>, each: impl Fn(T) -> [u8; N]) {
    bytes.resize(values.len() * N, 0);
    for (slot, &value) in bytes.as_chunks_mut::<N>().0.iter_mut().zip(values) {
        *slot = each(value);
    }
}
