//! Writes FLAC a frame at a time, through flacenc.

use std::io::{self, Write};

use flacenc::bitsink::ByteSink;
use flacenc::component::{BitRepr, StreamInfo};
use flacenc::config;
use flacenc::error::{Verified, Verify};
use flacenc::source::{Context, Fill, FrameBuf};

use super::{Depth, Spec, invalid, quantize};

const BLOCK: usize = 4096;

/// flacenc refuses rates above 96 kHz. No frame header can spell this one, so the frames refer to the
/// stream's header, which has the true rate.
const UNSPELLABLE_RATE: u32 = 95_999;

pub(super) struct Flac {
    spec: Spec,
    config: Verified<config::Encoder>,
    info: StreamInfo,
    frame: FrameBuf,
    context: Context,
    waiting: Vec<i32>,
    bytes: Vec<u8>,
    sink: ByteSink,
}

fn failed(error: impl ToString) -> io::Error {
    io::Error::other(error.to_string())
}

impl Flac {
    pub fn new(spec: Spec) -> io::Result<Self> {
        if !matches!(spec.depth, Depth::Int8 | Depth::Int16 | Depth::Int24) {
            return Err(invalid("FLAC holds integers of up to 24 bits; use 16 or 24, or write WAV"));
        }
        if spec.channels > 8 {
            return Err(invalid(format!("FLAC holds up to 8 channels, not {}; write WAV", spec.channels)));
        }
        let bits = 8 * spec.depth.bytes();
        let rate = if spec.rate > 96_000 { UNSPELLABLE_RATE } else { spec.rate };
        Ok(Self {
            spec,
            config: config::Encoder::default().into_verified().map_err(|(_, error)| failed(error))?,
            info: StreamInfo::new(rate as usize, spec.channels, bits).map_err(failed)?,
            frame: FrameBuf::with_size(spec.channels, BLOCK).map_err(failed)?,
            context: Context::new(bits, spec.channels),
            waiting: Vec::new(),
            bytes: Vec::new(),
            sink: ByteSink::new(),
        })
    }

    /// Until the stream is `complete` its length and checksum are zero, which stands for unknown.
    pub fn header(&self, complete: bool) -> Vec<u8> {
        let Spec { rate, channels, depth } = self.spec;
        let frames = if complete { self.context.total_samples() as u64 } else { 0 };
        let shape =
            u64::from(rate) << 44 | (channels as u64 - 1) << 41 | (8 * depth.bytes() as u64 - 1) << 36;
        let mut header = b"fLaC\x80\0\0\x22".to_vec();
        header.extend((BLOCK as u16).to_be_bytes().repeat(2));
        header.extend([0; 6]);
        header.extend((shape | frames).to_be_bytes());
        header.extend(if complete { self.context.md5_digest() } else { [0; 16] });
        header
    }

    pub fn write(&mut self, mut integers: &[i32], out: &mut impl Write) -> io::Result<()> {
        let full = BLOCK * self.spec.channels;
        while let Some((head, rest)) = integers.split_at_checked(full - self.waiting.len()) {
            self.waiting.extend(head);
            self.write_waiting(out)?;
            integers = rest;
        }
        self.waiting.extend(integers);
        Ok(())
    }

    /// Only the last frame may be short.
    pub fn write_waiting(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.waiting.is_empty() {
            return Ok(());
        }
        let width = self.spec.depth.bytes();
        quantize::pack(&self.waiting, width, &mut self.bytes);
        self.context.fill_le_bytes(&self.bytes, width).map_err(failed)?;
        self.frame.fill_interleaved(&self.waiting).map_err(failed)?;
        self.waiting.clear();
        let number = self.context.current_frame_number().unwrap_or(0);
        let frame = flacenc::encode_fixed_size_frame(&self.config, &self.frame, number, &self.info)
            .map_err(failed)?;
        self.sink.clear();
        frame.write(&mut self.sink).map_err(failed)?;
        out.write_all(self.sink.as_slice())
    }
}
