//! ALSA's linear sample formats, to and from `f32`.

use alsa::pcm::Format::{self, *};
use dasp_sample::Sample;

use crate::audio::bytes::unsigned;

#[derive(Clone, Copy, PartialEq)]
enum NumberType {
    Float,
    Signed,
    Unsigned,
}

/// Most precise first: a little-endian format, its big-endian form, its bits and the bytes that hold them.
/// Where there is room to spare, the sample is in the low bits.
const FORMATS: [(Format, Format, NumberType, u32, usize); 18] = [
    (FloatLE, FloatBE, NumberType::Float, 32, 4),
    (Float64LE, Float64BE, NumberType::Float, 64, 8),
    (S32LE, S32BE, NumberType::Signed, 32, 4),
    (U32LE, U32BE, NumberType::Unsigned, 32, 4),
    (S24LE, S24BE, NumberType::Signed, 24, 4),
    (S243LE, S243BE, NumberType::Signed, 24, 3),
    (U24LE, U24BE, NumberType::Unsigned, 24, 4),
    (U243LE, U243BE, NumberType::Unsigned, 24, 3),
    (S20LE, S20BE, NumberType::Signed, 20, 4),
    (S203LE, S203BE, NumberType::Signed, 20, 3),
    (U20LE, U20BE, NumberType::Unsigned, 20, 4),
    (U203LE, U203BE, NumberType::Unsigned, 20, 3),
    (S183LE, S183BE, NumberType::Signed, 18, 3),
    (U183LE, U183BE, NumberType::Unsigned, 18, 3),
    (S16LE, S16BE, NumberType::Signed, 16, 2),
    (U16LE, U16BE, NumberType::Unsigned, 16, 2),
    (S8, S8, NumberType::Signed, 8, 1),
    (U8, U8, NumberType::Unsigned, 8, 1),
];

/// How one sample is laid out.
#[derive(Clone, Copy)]
pub(super) struct SampleLayout {
    pub format: Format,
    pub bytes: usize,
    number: NumberType,
    bits: u32,
    is_big_endian: bool,
}

impl SampleLayout {
    /// Every layout, most precise first, and this machine's byte order before the other.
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
            (NumberType::Float, 32) => sample.to_bits().into(),
            (NumberType::Float, _) => f64::from(sample).to_bits(),
            (number, bits) => {
                // Full scale, which is also the silence of an unsigned format.
                let half = 1_i64 << (bits - 1);
                let step = ((f64::from(sample) * half as f64).round() as i64).clamp(-half, half - 1);
                (if number == NumberType::Unsigned { step + half } else { step }) as u64
            }
        };
        to.copy_from_slice(&word.to_le_bytes()[..self.bytes]);
        if self.is_big_endian {
            to.reverse();
        }
    }

    /// Ignores the padding bits above the sample's.
    #[inline]
    pub fn decode(&self, from: &[u8]) -> f32 {
        let word = unsigned(from, self.is_big_endian);
        match (self.number, self.bits) {
            (NumberType::Float, 32) => f32::from_bits(word as u32),
            (NumberType::Float, _) => f64::from_bits(word) as f32,
            (NumberType::Signed, bits) => ((word << (64 - bits)) as i64).to_sample(),
            (NumberType::Unsigned, bits) => (word << (64 - bits)).to_sample(),
        }
    }
}
