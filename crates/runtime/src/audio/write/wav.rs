//! Writes WAV headers. A header has one length whatever it says, so it can be rewritten in place.

use super::wav_tags;
use crate::audio::Spec;
use crate::audio::riff::{EXTENSIBLE, FLOAT, PCM, chunk};
use crate::audio::tags::{Metadata, default_channel_mask};

/// What follows the format tag in the GUID of every standard subformat.
const SUBFORMAT: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// Everything in a WAV but its samples.
pub(crate) struct WavEncoder {
    spec: Spec,
    format: Vec<u8>,
    /// The chunks of metadata before the audio, and after it.
    before: Vec<u8>,
    after: Vec<u8>,
}

impl WavEncoder {
    /// Metadata that the format cannot hold is listed in `metadata.dropped`.
    pub fn new(spec: Spec, metadata: &mut Metadata) -> Self {
        let before = wav_tags::chunks(metadata, spec.rate);
        Self { spec, format: format(spec, metadata.channel_mask), before, after: Vec::new() }
    }

    /// Replaces the metadata after the header is written, if it can. The new goes after the audio, and the
    /// old becomes filler.
    pub fn replace_metadata(&mut self, metadata: &mut Metadata, can_rewrite: bool) -> bool {
        let chunks = wav_tags::chunks(metadata, self.spec.rate);
        let is_same = chunks == self.before;
        if !is_same && can_rewrite {
            self.before =
                self.before.len().checked_sub(8).map_or(Vec::new(), |size| chunk(b"JUNK", &vec![0; size]));
            self.after = chunks;
        }
        (is_same || can_rewrite) && format(self.spec, metadata.channel_mask) == self.format
    }

    fn data_size(&self, frames: u64) -> u64 {
        frames * (self.spec.channels * self.spec.depth.bytes()) as u64
    }

    /// The header for `frames` frames, or for a stream of unknown length. Past 4 GB it is RF64, whose sizes take
    /// the place of a `JUNK` chunk.
    pub fn header(&self, frames: Option<u64>) -> Vec<u8> {
        let needs_fact = self.format.len() > 16;
        let data = self.data_size(frames.unwrap_or(0));
        let others =
            self.format.len() + if needs_fact { 12 } else { 0 } + self.before.len() + self.after.len();
        let riff = 4 + 36 + 8 + others as u64 + 8 + data + data % 2;
        let long = riff >= u64::from(u32::MAX);
        let short = |size: u64| if long || frames.is_none() { u32::MAX } else { size as u32 }.to_le_bytes();

        let mut sizes = [0; 28];
        if long {
            sizes[..24]
                .copy_from_slice([riff, data, frames.unwrap_or(0)].map(u64::to_le_bytes).as_flattened());
        }
        let mut header = [if long { *b"RF64" } else { *b"RIFF" }, short(riff), *b"WAVE"].concat();
        header.extend(chunk(if long { b"ds64" } else { b"JUNK" }, &sizes));
        header.extend(chunk(b"fmt ", &self.format));
        if needs_fact {
            header.extend(chunk(b"fact", &short(frames.unwrap_or(0))));
        }
        header.extend([&self.before[..], b"data", &short(data)].concat());
        header
    }

    /// What follows the audio. A stream of unknown length must go without, or it would be taken for more audio.
    pub fn trailer(&self, frames: u64) -> Vec<u8> {
        [&[0][..self.data_size(frames) as usize % 2], &self.after].concat()
    }
}

/// The body of `fmt `: plain for ordinary mono and stereo, which most programs read, and otherwise extensible.
fn format(spec: Spec, channel_mask: Option<u32>) -> Vec<u8> {
    let tag = if spec.depth.is_float() { FLOAT } else { PCM };
    let mask = channel_mask.unwrap_or(0);
    let extensible = spec.channels > 2 || (mask != 0 && channel_mask != default_channel_mask(spec.channels));
    let frame = (spec.channels * spec.depth.bytes()) as u16;
    let bits = 8 * spec.depth.bytes() as u16;
    let mut bytes = Vec::new();
    bytes.extend(if extensible { EXTENSIBLE } else { tag }.to_le_bytes());
    bytes.extend((spec.channels as u16).to_le_bytes());
    bytes.extend(spec.rate.to_le_bytes());
    bytes.extend((spec.rate * u32::from(frame)).to_le_bytes());
    bytes.extend(frame.to_le_bytes());
    bytes.extend(bits.to_le_bytes());
    if extensible {
        // The extension's size, the valid bits, the speaker mask and the subformat.
        bytes.extend([22, bits, mask as u16, (mask >> 16) as u16, tag].map(u16::to_le_bytes).as_flattened());
        bytes.extend(SUBFORMAT);
    } else if tag == FLOAT {
        bytes.extend([0, 0]);
    }
    bytes
}
