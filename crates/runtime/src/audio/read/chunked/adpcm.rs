//! The 4-bit ADPCM of WAV, AIFF-C and CAF: IMA ADPCM in two block layouts, and Microsoft ADPCM.

use std::io::{self, Read};

use dasp_sample::Sample;

use super::chunks::Chunks;
use crate::audio::bytes::contains;
use crate::audio::decode::{Decode, Opened};
use crate::audio::read::faults::{seconds, truncated};
use crate::audio::{Spec, invalid};

/// IMA's step sizes, each about a tenth more than the last.
const STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88,
    97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658,
    724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660,
    4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818,
    18500, 20350, 22385, 24623, 27086, 29794, 32767,
];

/// What Microsoft's step is multiplied by after a code of each magnitude, in 256ths.
const ADAPTATION: [i64; 9] = [230, 230, 230, 230, 307, 409, 512, 614, 768];

/// The predictors that every file of Microsoft's kind starts its list with, in 256ths.
pub(super) const PREDICTORS: [[i16; 2]; 7] =
    [[256, 0], [512, -256], [0, 0], [192, 64], [240, 0], [460, -208], [392, -232]];

/// The bytes and the frames of one channel in one of Apple's packets.
const APPLE_BYTES: usize = 34;
const APPLE_FRAMES: usize = 64;

pub(super) enum Variant {
    /// IMA ADPCM in WAV. The standard adds up shifted steps, each rounded down. ffmpeg's encoder assumes their
    /// `exact` sum, so its files drift from the original if they are decoded the standard way.
    Ima {
        exact: bool,
    },
    /// IMA ADPCM in Apple's packets, called `ima4`.
    Apple,
    Microsoft {
        predictors: Vec<[i16; 2]>,
    },
}

impl Variant {
    /// IMA ADPCM in WAV, with `exact` set if the tags name ffmpeg as the encoder.
    pub fn ima_in(chunks: &Chunks) -> Self {
        let mut tags = chunks.iter().filter(|(name, _)| matches!(*name, b"LIST" | b"info"));
        Self::Ima { exact: tags.any(|(_, body)| contains(body.bytes, b"\0Lavf")) }
    }
}

pub(super) struct Adpcm {
    variant: Variant,
    channels: usize,
    pub block_size: usize,
    pub block_frames: usize,
}

impl Adpcm {
    pub fn apple(channels: usize) -> Self {
        let block_size = APPLE_BYTES * channels;
        Self { variant: Variant::Apple, channels, block_size, block_frames: APPLE_FRAMES }
    }

    /// `stated` is the header's frames per block, which may be fewer than a block has room for.
    pub fn in_wav(variant: Variant, channels: usize, block_size: usize, stated: usize) -> io::Result<Self> {
        let mut adpcm = Self { variant, channels, block_size, block_frames: usize::MAX };
        adpcm.block_frames = match adpcm.frames_in_block(block_size) {
            0 => return Err(invalid(format!("its ADPCM blocks of {block_size} bytes are too small"))),
            room if (2..room).contains(&stated) => stated,
            room => room,
        };
        Ok(adpcm)
    }

    /// The frames in a block of `size` bytes. The last block may be short.
    fn frames_in_block(&self, size: usize) -> usize {
        let (channels, after) = (self.channels, |header| size.checked_sub(header * self.channels));
        let frames = match self.variant {
            Variant::Ima { .. } if channels == 1 => after(4).map(|codes| 1 + 2 * codes),
            Variant::Ima { .. } => after(4).map(|codes| 1 + codes / (4 * channels) * 8),
            Variant::Apple => after(APPLE_BYTES).map(|_| APPLE_FRAMES),
            Variant::Microsoft { .. } => after(7).map(|codes| 2 + 2 * codes / channels),
        };
        frames.unwrap_or(0).min(self.block_frames)
    }

    pub fn frames_in(&self, size: u64) -> u64 {
        let (blocks, rest) = (size / self.block_size as u64, size % self.block_size as u64);
        blocks
            .saturating_mul(self.block_frames as u64)
            .saturating_add(self.frames_in_block(rest as usize) as u64)
    }
}

/// The decoder state of one channel of IMA ADPCM.
#[derive(Clone, Copy, Default)]
struct Ima {
    sample: i32,
    index: usize,
}

impl Ima {
    fn next(&mut self, code: u8, exact: bool) -> i32 {
        let (step, size) = (STEPS[self.index], i32::from(code & 7));
        let change = match exact {
            true => ((2 * size + 1) * step) >> 3,
            false => {
                (step >> 3) + (size & 1) * (step >> 2) + (size >> 1 & 1) * (step >> 1) + (size >> 2) * step
            }
        };
        self.sample = (self.sample + if code & 8 == 0 { change } else { -change }).clamp(-32_768, 32_767);
        let movement = if size < 4 { -1 } else { 2 * (size as isize - 3) };
        self.index = self.index.saturating_add_signed(movement).min(STEPS.len() - 1);
        self.sample
    }
}

fn short(bytes: &[u8], at: usize) -> i32 {
    i16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

/// The 4-bit codes in these bytes, low nibble first.
fn codes(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|byte| [byte & 15, byte >> 4])
}

/// Each of these decodes one channel of a block into `put`, or gives `None` if its header is impossible.
impl Adpcm {
    /// A block starts with each channel's first sample and step index. Then channels alternate every four bytes.
    fn ima(&self, block: &[u8], channel: usize, exact: bool, mut put: impl FnMut(i32)) -> Option<()> {
        let mut state = Ima { sample: short(block, 4 * channel), index: block[4 * channel + 2].into() };
        STEPS.get(state.index)?;
        put(state.sample);
        let turns = block.chunks(4).skip(self.channels + channel).step_by(self.channels);
        turns.flat_map(codes).for_each(|code| put(state.next(code, exact)));
        Some(())
    }

    /// A packet starts with the top nine bits of the last sample, and the step index. A decoder that comes from
    /// the packet before knows the other seven bits.
    fn apple_packet(block: &[u8], channel: usize, state: &mut Ima, mut put: impl FnMut(i32)) -> Option<()> {
        let packet = &block[APPLE_BYTES * channel..][..APPLE_BYTES];
        let sample = i32::from(i16::from_be_bytes([packet[0], packet[1] & 0x80]));
        let index = usize::from(packet[1] & 0x7f);
        STEPS.get(index)?;
        if index != state.index || (sample - state.sample).abs() > 0x7f {
            *state = Ima { sample, index };
        }
        codes(&packet[2..]).for_each(|code| put(state.next(code, false)));
        Some(())
    }

    /// A block starts with each channel's predictor, step, second sample and first sample. Then the channels take
    /// turns of one code, the high half of each byte first.
    fn microsoft(
        &self,
        block: &[u8],
        channel: usize,
        predictors: &[[i16; 2]],
        mut put: impl FnMut(i32),
    ) -> Option<()> {
        let [a, b] = predictors.get(usize::from(block[channel]))?.map(i64::from);
        let [mut step, mut last, mut before] =
            [1, 3, 5].map(|field| i64::from(short(block, field * self.channels + 2 * channel)));
        put(before as i32);
        put(last as i32);
        let codes =
            block[7 * self.channels..].iter().flat_map(|&byte| [byte as i8 >> 4, (byte << 4) as i8 >> 4]);
        for code in codes.skip(channel).step_by(self.channels) {
            let sample = ((a * last + b * before) >> 8) + i64::from(code) * step;
            (before, last) = (last, sample.clamp(-32_768, 32_767));
            step = ((step * ADAPTATION[usize::from(code.unsigned_abs())]) >> 8).clamp(16, i32::MAX.into());
            put(last as i32);
        }
        Some(())
    }
}

struct AdpcmDecoder<R> {
    source: R,
    adpcm: Adpcm,
    rate: u32,
    states: Vec<Ima>,
    bytes: Vec<u8>,
    frames: u64,
    declared: Option<u64>,
    ended: bool,
    /// Whether the stream ended with bytes that make no frame.
    is_cut: bool,
    /// How many blocks could not be decoded, and the first frame of the first.
    damaged: Option<(u64, u64)>,
}

/// `declared` is the header's frame count, and `present` the bytes left in the file.
pub(super) fn open(
    source: impl Read + Send + 'static,
    spec: Spec,
    adpcm: Adpcm,
    declared: Option<u64>,
    present: Option<u64>,
) -> Opened {
    let frames = declared.into_iter().chain(present.map(|size| adpcm.frames_in(size))).min();
    let decoder = AdpcmDecoder {
        source,
        adpcm,
        rate: spec.rate,
        states: vec![Ima::default(); spec.channels],
        bytes: Vec::new(),
        frames: 0,
        declared,
        ended: false,
        is_cut: false,
        damaged: None,
    };
    Opened::new(spec, frames, decoder)
}

impl<R: Read + Send> Decode for AdpcmDecoder<R> {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        let Self { adpcm, bytes, .. } = self;
        bytes.clear();
        block.clear();
        self.source.by_ref().take(adpcm.block_size as u64).read_to_end(bytes)?;
        let frames = adpcm.frames_in_block(bytes.len());
        if frames == 0 {
            // One byte is padding.
            (self.ended, self.is_cut) = (true, self.is_cut || bytes.len() > 1);
            return Ok(());
        }
        block.resize(frames * adpcm.channels, 0.0);
        let mut is_damaged = false;
        for (channel, state) in self.states.iter_mut().enumerate() {
            let mut slots = block.iter_mut().skip(channel).step_by(adpcm.channels);
            let put =
                |sample: i32| slots.next().into_iter().for_each(|slot| *slot = (sample as i16).to_sample());
            let outcome = match &adpcm.variant {
                Variant::Ima { exact } => adpcm.ima(bytes, channel, *exact, put),
                Variant::Apple => Adpcm::apple_packet(bytes, channel, state, put),
                Variant::Microsoft { predictors } => adpcm.microsoft(bytes, channel, predictors, put),
            };
            is_damaged |= outcome.is_none();
        }
        if is_damaged {
            self.damaged.get_or_insert((0, self.frames)).0 += 1;
        }
        self.frames += frames as u64;
        Ok(())
    }

    fn damage(&self) -> Option<String> {
        let damaged = self.damaged.map(|(count, first)| {
            let time = seconds(first, self.rate);
            format!("is damaged: silence stands for {count} of its ADPCM blocks, the first at {time}")
        });
        let cut = match self.declared {
            Some(declared) if self.ended && self.frames < declared => {
                Some(truncated(self.frames, declared, self.rate))
            }
            None if self.is_cut => {
                Some(format!("is truncated: it ends inside a block, after {} frames", self.frames))
            }
            _ => None,
        };
        damaged.into_iter().chain(cut).reduce(|a, b| format!("{a}; and it {b}"))
    }
}
