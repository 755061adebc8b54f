//! ALSA's linear sample formats, to and from `f32`.

use alsa::pcm::Format::{self, *};
use dasp_sample::Sample;

use crate::audio::bytes::unsigned;

#[derive(Clone, Copy, PartialEq)]
enum Number {
    Float,
    Signed,
    Unsigned,
}

/// Finest first: each little-endian format, its big-endian twin, its bits and the bytes that hold them.
/// Where there is room to spare, the sample is in the low bits.
const FORMATS: [(Format, Format, Number, u32, usize); 18] = [
    (FloatLE, FloatBE, Number::Float, 32, 4),
    (Float64LE, Float64BE, Number::Float, 64, 8),
    (S32LE, S32BE, Number::Signed, 32, 4),
    (U32LE, U32BE, Number::Unsigned, 32, 4),
    (S24LE, S24BE, Number::Signed, 24, 4),
    (S243LE, S243BE, Number::Signed, 24, 3),
    (U24LE, U24BE, Number::Unsigned, 24, 4),
    (U243LE, U243BE, Number::Unsigned, 24, 3),
    (S20LE, S20BE, Number::Signed, 20, 4),
    (S203LE, S203BE, Number::Signed, 20, 3),
    (U20LE, U20BE, Number::Unsigned, 20, 4),
    (U203LE, U203BE, Number::Unsigned, 20, 3),
    (S183LE, S183BE, Number::Signed, 18, 3),
    (U183LE, U183BE, Number::Unsigned, 18, 3),
    (S16LE, S16BE, Number::Signed, 16, 2),
    (U16LE, U16BE, Number::Unsigned, 16, 2),
    (S8, S8, Number::Signed, 8, 1),
    (U8, U8, Number::Unsigned, 8, 1),
];

/// How one sample is laid out.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub format: Format,
    pub bytes: usize,
    number: Number,
    bits: u32,
    is_big_endian: bool,
}

impl Encoding {
    /// Finest first, and of two twins the one in this machine's byte order.
    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.into_iter().flat_map(|(little, big, number, bits, bytes)| {
            [cfg!(target_endian = "big"), cfg!(target_endian = "little")].map(|is_big_endian| Self {
                format: if is_big_endian { big } else { little },
                bytes,
                number,
                bits,
                is_big_endian,
            })
        })
    }

    /// Rounds to the nearest step, where dasp would truncate. An integer cannot hold +1, and gets its maximum.
    #[inline]
    pub fn encode(&self, sample: f32, to: &mut [u8]) {
        let word = match (self.number, self.bits) {
            (Number::Float, 32) => sample.to_bits().into(),
            (Number::Float, _) => f64::from(sample).to_bits(),
            (number, bits) => {
                // Full scale, which is also the silence of an unsigned format.
                let half = 1_i64 << (bits - 1);
                let step = ((f64::from(sample) * half as f64).round() as i64).clamp(-half, half - 1);
                (if number == Number::Unsigned { step + half } else { step }) as u64
            }
        };
        to.copy_from_slice(&word.to_le_bytes()[..self.bytes]);
        if self.is_big_endian {
            to.reverse();
        }
    }

    /// The bits above the sample's may hold anything.
    #[inline]
    pub fn decode(&self, from: &[u8]) -> f32 {
        let word = unsigned(from, self.is_big_endian);
        match (self.number, self.bits) {
            (Number::Float, 32) => f32::from_bits(word as u32),
            (Number::Float, _) => f64::from_bits(word) as f32,
            (Number::Signed, bits) => ((word << (64 - bits)) as i64).to_sample(),
            (Number::Unsigned, bits) => (word << (64 - bits)).to_sample(),
        }
    }
}
