//! Writes FLAC a frame at a time, through flacenc.

use std::io::{self, Write};

use flacenc::bitsink::ByteSink;
use flacenc::component::{BitRepr, Frame, StreamInfo};
use flacenc::config;
use flacenc::error::{Verified, Verify};
use flacenc::source::{Context, Fill, FrameBuf};
use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};

use super::flac_tags::{self, LAST};
use crate::audio::bytes::{checksum, pack};
use crate::audio::tags::Metadata;
use crate::audio::{Depth, Spec, invalid};

/// The streamable subset allows up to 4608 at any rate.
const BLOCK: usize = 4096;

/// flacenc refuses rates above this one. It is told this instead, and the true rate is put in afterwards.
const MAX_ENCODER_RATE: u32 = 96_000;

/// The room that is left for metadata which is still to come.
const SPARE: usize = 16 << 10;

pub(super) struct FlacEncoder {
    spec: Spec,
    config: Verified<config::Encoder>,
    /// The settings for frames that `config` makes larger than their samples.
    fallback_config: Verified<config::Encoder>,
    info: StreamInfo,
    /// The blocks of metadata after STREAMINFO.
    blocks: Vec<u8>,
    frame: FrameBuf,
    context: Context,
    pending: Vec<i32>,
    bytes: Vec<u8>,
    sink: ByteSink,
}

fn failed(error: impl ToString) -> io::Error {
    io::Error::other(error.to_string())
}

/// A frame header's code for a rate, and the bytes that it calls for. Not every rate has one.
fn rate_code(rate: u32) -> Option<(u8, Vec<u8>)> {
    let wide = |count: u32| u16::try_from(count).ok().map(|count| count.to_be_bytes().into());
    match rate {
        176_400 => Some((2, Vec::new())),
        192_000 => Some((3, Vec::new())),
        _ if rate.is_multiple_of(10) => Some((14, wide(rate / 10)?)),
        _ => Some((13, wide(rate)?)),
    }
}

/// Why a file is outside the streamable subset, in which each frame tells all that a player needs.
pub(super) fn outside_subset(spec: Spec, metadata: &Metadata) -> Option<String> {
    // FLAC's own 5.0 and 5.1 may have their surround pair at the back.
    let is_allowed = |mask| matches!((spec.channels, mask), (5, 0x37) | (6, 0x3f));
    match flac_tags::unusual_channel_mask(metadata, spec.channels) {
        _ if rate_code(spec.rate).is_none() => Some(format!("a rate of {} Hz", spec.rate)),
        Some(mask) if !is_allowed(mask) => Some("this speaker layout".into()),
        _ => None,
    }
}

impl FlacEncoder {
    /// Metadata that the format cannot hold is listed in `metadata.dropped`.
    pub fn new(spec: Spec, metadata: &mut Metadata) -> io::Result<Self> {
        if !matches!(spec.depth, Depth::Int8 | Depth::Int16 | Depth::Int24) {
            return Err(invalid("FLAC holds integers of up to 24 bits; use 16 or 24, or write WAV"));
        }
        if spec.channels > 8 {
            return Err(invalid(format!("FLAC holds up to 8 channels, not {}; write WAV", spec.channels)));
        }
        let (bits, rate) = (8 * spec.depth.bytes(), spec.rate.min(MAX_ENCODER_RATE));
        let config = |use_fixed| {
            let mut config = config::Encoder::default();
            config.subframe_coding.use_fixed = use_fixed;
            config.into_verified().map_err(|(_, error)| failed(error))
        };
        let comments = flac_tags::comment_block(metadata, spec);
        let size = metadata.is_partial.then(|| comments.as_ref().map_or(0, Vec::len) + SPARE);
        Ok(Self {
            spec,
            config: config(true)?,
            fallback_config: config(false)?,
            info: StreamInfo::new(rate as usize, spec.channels, bits).map_err(failed)?,
            blocks: flac_tags::blocks(comments.as_deref(), size).unwrap_or_default(),
            frame: FrameBuf::with_size(spec.channels, BLOCK).map_err(failed)?,
            context: Context::new(bits, spec.channels),
            pending: Vec::new(),
            bytes: Vec::new(),
            sink: ByteSink::new(),
        })
    }

    /// Replaces the metadata after the header is written. Returns whether it could.
    pub fn replace_metadata(&mut self, metadata: &mut Metadata, can_rewrite: bool) -> bool {
        let comments = flac_tags::comment_block(metadata, self.spec);
        let blocks = flac_tags::blocks(comments.as_deref(), Some(self.blocks.len()));
        blocks
            .filter(|blocks| can_rewrite || *blocks == self.blocks)
            .map(|blocks| self.blocks = blocks)
            .is_some()
    }

    /// Until the stream is `complete` its length and checksum are zero, which stands for unknown.
    pub fn header(&self, complete: bool) -> Vec<u8> {
        let Spec { rate, channels, depth } = self.spec;
        let frames = Some(self.context.total_samples() as u64).filter(|&frames| complete && frames < 1 << 36);
        let shape =
            u64::from(rate) << 44 | (channels as u64 - 1) << 41 | (8 * depth.bytes() as u64 - 1) << 36;
        let mut header = b"fLaC".to_vec();
        header.extend([if self.blocks.is_empty() { LAST } else { 0 }, 0, 0, 34]);
        header.extend((BLOCK as u16).to_be_bytes().repeat(2));
        header.extend([0; 6]);
        header.extend((shape | frames.unwrap_or(0)).to_be_bytes());
        header.extend(if complete { self.context.md5_digest() } else { [0; 16] });
        header.extend(&self.blocks);
        header
    }

    pub fn write(&mut self, mut integers: &[i32], out: &mut impl Write) -> io::Result<()> {
        let full = BLOCK * self.spec.channels;
        while let Some((head, rest)) = integers.split_at_checked(full - self.pending.len()) {
            self.pending.extend(head);
            self.flush_pending(out)?;
            integers = rest;
        }
        self.pending.extend(integers);
        Ok(())
    }

    /// Encodes the pending samples as one frame. Only the last frame may be short.
    pub fn flush_pending(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let width = self.spec.depth.bytes();
        pack(&self.pending, width, &mut self.bytes);
        self.context.fill_le_bytes(&self.bytes, width).map_err(failed)?;
        self.frame.fill_interleaved(&self.pending).map_err(failed)?;
        self.pending.clear();
        let frame = self.encode()?;
        self.sink.clear();
        frame.write(&mut self.sink).map_err(failed)?;
        if self.spec.rate <= MAX_ENCODER_RATE {
            return out.write_all(self.sink.as_slice());
        }
        out.write_all(&with_rate(self.sink.as_slice(), frame.header().count_bits() / 8, self.spec.rate))
    }

    /// flacenc chooses a fixed predictor by an estimate that ignores the limit on its Rice parameter. Loud noise of
    /// 24 bits then takes many times the room of its samples, in frames too large for some decoders.
    fn encode(&self) -> io::Result<Frame> {
        let number = self.context.current_frame_number().unwrap_or(0);
        let encode = |config| flacenc::encode_fixed_size_frame(config, &self.frame, number, &self.info);
        let frame = encode(&self.config).map_err(failed)?;
        let verbatim = 8 + frame.block_size() * (8 * self.spec.depth.bytes() + 1);
        let mut subframes = (0..self.spec.channels).filter_map(|channel| frame.subframe(channel));
        if subframes.any(|subframe| subframe.count_bits() > verbatim) {
            return encode(&self.fallback_config).map_err(failed);
        }
        Ok(frame)
    }
}

/// A frame with another rate, and new checksums. Its header of `header` bytes had the rate in its code alone.
fn with_rate(frame: &[u8], header: usize, rate: u32) -> Vec<u8> {
    // Code 0 refers to STREAMINFO.
    let (code, extra) = rate_code(rate).unwrap_or_default();
    let mut bytes = [&frame[..header - 1], &extra].concat();
    bytes[2] = bytes[2] & 0xf0 | code;
    bytes.push(checksum(Crc8Ccitt::new(0), &[&bytes]).crc());
    bytes.extend(&frame[header..frame.len() - 2]);
    bytes.extend(checksum(Crc16Ansi::new(0), &[&bytes]).crc().to_be_bytes());
    bytes
}
