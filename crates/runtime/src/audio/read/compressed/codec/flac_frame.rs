//! Decodes one FLAC frame (RFC 9639, section 9). A side channel of 32-bit audio has 33 bits, so all sums are in 64.

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};

use super::StreamInfo;
use crate::audio::bytes::checksum;
use crate::audio::{Depth, Spec};

pub(crate) const MAX_HEADER_SIZE: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FrameError {
    /// The bytes end before the frame does.
    Incomplete,
    Invalid,
}

#[derive(Clone, Copy, PartialEq)]
enum Stereo {
    Independent,
    LeftSide,
    SideRight,
    MidSide,
}

#[derive(Clone, Copy)]
pub(crate) struct FlacHeader {
    /// Whether `number` is that of its first sample rather than of the frame.
    pub counts_samples: bool,
    pub number: u64,
    pub frames: usize,
    pub rate: u32,
    pub channels: usize,
    pub bits: u32,
    stereo: Stereo,
    size: usize,
}

impl FlacHeader {
    /// A header may leave the rate and the bits to `info`.
    pub fn read(bytes: &[u8], info: Option<&StreamInfo>) -> Result<Self, FrameError> {
        if !matches!(bytes, [0xff] | [0xff, 0xf8 | 0xf9, ..]) {
            return Err(FrameError::Invalid);
        }
        let mut reader = BitReader { bytes, position: 15 };
        let header = Self::fields(&mut reader, info);
        let header = reader.check(header)?;
        let crc = checksum(Crc8Ccitt::new(0), &[&bytes[..header.size]]).crc();
        if crc == 0 { Ok(header) } else { Err(FrameError::Invalid) }
    }

    fn fields(reader: &mut BitReader, info: Option<&StreamInfo>) -> Option<Self> {
        const RATES: [u32; 11] =
            [88_200, 176_400, 192_000, 8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
        let [counts_samples, size, rate, assignment, depth, reserved] =
            [1, 4, 4, 4, 3, 1].map(|bits| reader.take(bits));
        // The number is coded as in UTF-8.
        let first = reader.take(8);
        let ones = (first as u8).leading_ones();
        let number = (1..ones).fold(first & 0xff >> ones, |number, _| number << 6 | reader.take(8) & 0x3f);
        let frames = match size {
            1 => 192,
            2..=5 => 144 << size,
            6 => reader.take(8) + 1,
            7 => reader.take(16) + 1,
            _ => 1 << size,
        };
        let rate = match rate {
            0 => info?.rate,
            12 => reader.take(8) as u32 * 1000,
            13 => reader.take(16) as u32,
            14 => reader.take(16) as u32 * 10,
            _ => *RATES.get(rate as usize - 1)?,
        };
        let (channels, stereo) = match assignment {
            0..8 => (assignment as usize + 1, Stereo::Independent),
            _ => (2, *[Stereo::LeftSide, Stereo::SideRight, Stereo::MidSide].get(assignment as usize - 8)?),
        };
        let bits = if depth == 0 { info?.bits } else { [8, 12, 0, 16, 20, 24, 32][depth as usize - 1] };
        reader.take(8);
        let (counts_samples, frames) = (counts_samples == 1, frames as usize);
        let header =
            Self { counts_samples, number, frames, rate, channels, bits, stereo, size: reader.position / 8 };
        (size != 0 && bits != 0 && reserved == 0 && ones != 1 && ones != 8).then_some(header)
    }

    pub fn spec(self) -> Spec {
        Spec { rate: self.rate, channels: self.channels, depth: Depth::holding(self.bits) }
    }

    /// An upper bound on the bytes of this frame if it is stored uncompressed.
    pub fn verbatim_size(self) -> usize {
        self.channels * (self.frames * (self.bits as usize + 1) / 8 + 256)
    }
}

/// Reads big-endian bits. There are zeros past the end, so that only [`Self::check`] has to look for it.
struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl BitReader<'_> {
    /// The bits of [`Self::peek`] that are always real.
    const PEEKED: u32 = 57;

    #[inline(always)]
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| *rest.get(at).unwrap_or(&0)));
        u64::from_be_bytes(word) << (self.position % 8)
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> u64 {
        let value = self.peek() >> 1 >> (63 - count);
        self.position += count as usize;
        value
    }

    #[inline(always)]
    fn signed(&mut self, count: u32) -> i64 {
        (self.take(count) << 1 << (63 - count)) as i64 >> 1 >> (63 - count)
    }

    fn is_past_end(&self) -> bool {
        self.position > 8 * self.bytes.len()
    }

    fn unary(&mut self) -> u64 {
        let start = self.position;
        while self.peek() == 0 && !self.is_past_end() {
            self.position += Self::PEEKED as usize;
        }
        self.position += self.peek().leading_zeros() as usize + 1;
        (self.position - start - 1) as u64
    }

    /// Fills `residuals` with Rice codes: a quotient in unary, `parameter` bits, and the sign folded into the lowest.
    fn rice(&mut self, parameter: u32, residuals: &mut [i64]) {
        // `word` holds the next `left` bits, so that most codes need no load.
        let (mut word, mut left) = (0_u64, 0);
        for residual in residuals {
            let mut length = word.leading_zeros() + 1 + parameter;
            if length > left {
                (word, left) = (self.peek(), Self::PEEKED);
                length = word.leading_zeros() + 1 + parameter;
            }
            let folded = if length <= left {
                let quotient = u64::from(length - 1 - parameter);
                let folded = quotient << parameter | word >> (64 - length) & ((1 << parameter) - 1);
                (word, left) = (word << length, left - length);
                self.position += length as usize;
                folded
            } else {
                left = 0;
                self.unary() << parameter | self.take(parameter)
            };
            *residual = (folded >> 1) as i64 ^ -((folded & 1) as i64);
        }
    }

    fn check<T>(&self, value: Option<T>) -> Result<T, FrameError> {
        if self.is_past_end() { Err(FrameError::Incomplete) } else { value.ok_or(FrameError::Invalid) }
    }
}

#[derive(Default)]
pub(crate) struct FrameDecoder {
    planes: Vec<i64>,
    /// The last frame, interleaved.
    pub samples: Vec<i32>,
}

impl FrameDecoder {
    /// Decodes the frame that `bytes` begin with and checks its CRC. Returns its size.
    pub fn decode(&mut self, header: FlacHeader, bytes: &[u8]) -> Result<usize, FrameError> {
        let FlacHeader { frames, channels, stereo, .. } = header;
        let mut reader = BitReader { bytes, position: 8 * header.size };
        self.planes.resize(frames * channels, 0);
        for (channel, plane) in self.planes.chunks_exact_mut(frames).enumerate() {
            let is_side =
                stereo != Stereo::Independent && channel == usize::from(stereo != Stereo::SideRight);
            let decoded = subframe(&mut reader, header.bits + u32::from(is_side), plane);
            reader.check(decoded)?;
        }
        let size = reader.position.div_ceil(8) + 2;
        if checksum(Crc16Ansi::new(0), &[bytes.get(..size).ok_or(FrameError::Incomplete)?]).crc() != 0 {
            return Err(FrameError::Invalid);
        }
        self.samples.resize(frames * channels, 0);
        match stereo {
            Stereo::LeftSide => self.interleave_pair(|left, side| [left, left.wrapping_sub(side)]),
            Stereo::SideRight => self.interleave_pair(|side, right| [side.wrapping_add(right), right]),
            Stereo::MidSide => self.interleave_pair(|mid, side| {
                let sum = mid << 1 | side & 1;
                [sum.wrapping_add(side) >> 1, sum.wrapping_sub(side) >> 1]
            }),
            Stereo::Independent => {
                for (channel, plane) in self.planes.chunks_exact(frames).enumerate() {
                    let frames = self.samples.chunks_exact_mut(channels);
                    frames.zip(plane).for_each(|(frame, &sample)| frame[channel] = sample as i32);
                }
            }
        }
        Ok(size)
    }

    fn interleave_pair(&mut self, left_and_right: impl Fn(i64, i64) -> [i64; 2]) {
        let (first, second) = self.planes.split_at(self.planes.len() / 2);
        for (frame, (&first, &second)) in
            self.samples.as_chunks_mut().0.iter_mut().zip(first.iter().zip(second))
        {
            let [left, right] = left_and_right(first, second);
            *frame = [left as i32, right as i32];
        }
    }
}

fn subframe(reader: &mut BitReader, bits: u32, samples: &mut [i64]) -> Option<()> {
    const FIXED: [&[i64]; 5] = [&[], &[1], &[-1, 2], &[1, -3, 3], &[-1, 4, -6, 4]];
    let kind = reader.take(7) as usize;
    // Low bits that are zero throughout are left out.
    let wasted = if reader.take(1) == 1 { u32::try_from(reader.unary() + 1).ok()? } else { 0 };
    let bits = bits.checked_sub(wasted).filter(|&bits| bits > 0)?;
    let order = match kind {
        0 => 1,
        1 => samples.len(),
        8..=12 => kind - 8,
        32..64 => kind - 31,
        _ => return None,
    };
    samples.get_mut(..order)?.fill_with(|| reader.signed(bits));
    match kind {
        0 => samples.fill(samples[0]),
        1 => {}
        8..=12 => {
            residual(reader, order, samples)?;
            predict(FIXED[order], 0, samples);
        }
        _ => {
            let precision = Some(reader.take(4) as u32 + 1).filter(|&precision| precision < 16)?;
            let shift = u32::try_from(reader.signed(5)).ok()?;
            let weights = &mut [0; 32][..order];
            weights.iter_mut().rev().for_each(|weight| *weight = reader.signed(precision));
            residual(reader, order, samples)?;
            predict(weights, shift, samples);
        }
    }
    if wasted > 0 {
        samples.iter_mut().for_each(|sample| *sample <<= wasted);
    }
    Some(())
}

/// Reads what follows the `order` samples of warm-up, in partitions that each have a Rice parameter or plain bits.
fn residual(reader: &mut BitReader, order: usize, samples: &mut [i64]) -> Option<()> {
    let parameter_bits = *[4, 5].get(reader.take(2) as usize)?;
    let partitions = 1 << reader.take(4);
    samples.len().is_multiple_of(partitions).then_some(())?;
    for (index, partition) in samples.chunks_exact_mut(samples.len() / partitions).enumerate() {
        let partition = partition.get_mut(if index == 0 { order } else { 0 }..)?;
        let parameter = reader.take(parameter_bits) as u32;
        if parameter == (1 << parameter_bits) - 1 {
            let bits = reader.take(5) as u32;
            partition.fill_with(|| reader.signed(bits));
        } else {
            reader.rice(parameter, partition);
        }
    }
    Some(())
}

/// x[n] += (the sum of weights[k] x[n - order + k]) >> shift
fn predict(weights: &[i64], shift: u32, samples: &mut [i64]) {
    /// The newest sample stays in a register and is added last, as only it has to be waited for.
    #[inline(always)]
    fn run(weights: &[i64], shift: u32, samples: &mut [i64]) {
        let Some((&last_weight, weights)) = weights.split_last() else { return };
        let mut last = samples[weights.len()];
        for start in 0..samples.len() - weights.len() - 1 {
            let window = &mut samples[start..start + weights.len() + 2];
            let products = weights.iter().zip(&*window).map(|(weight, sample)| weight.wrapping_mul(*sample));
            let sum = products.fold(0, i64::wrapping_add).wrapping_add(last_weight.wrapping_mul(last));
            last = window[weights.len() + 1].wrapping_add(sum >> shift);
            window[weights.len() + 1] = last;
        }
    }
    // The orders of the streamable subset get loops of a known length.
    macro_rules! unrolled {
        ($($order:literal)*) => {
            match weights.len() {
                $($order => run(&weights[..$order], shift, samples),)*
                _ => run(weights, shift, samples),
            }
        };
    }
    unrolled!(1 2 3 4 5 6 7 8 9 10 11 12);
}
