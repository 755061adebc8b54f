//! Uncompressed samples, as chunked files and raw streams hold them.

use std::io::{self, BufRead};

use audio_codec_algorithms::{decode_alaw, decode_ulaw};
use dasp_sample::Sample;

use super::faults::truncated;
use crate::audio::decode::{BLOCK, Decode, Opened};
use crate::audio::{Depth, Spec};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    Unsigned8,
    Signed8,
    Int16,
    Int24,
    Int32,
    Int64,
    /// 24 bits in the low three of four bytes, as ALSA's recorder writes them.
    Low24,
    /// 24 bits in four bytes. The standard puts them high, some programs low; the first sound tells which.
    Padded24 {
        extensible: bool,
    },
    Float32,
    Float64,
    ALaw,
    MuLaw,
}

impl Encoding {
    /// The signed integers of this many bytes.
    pub fn signed(bytes: usize) -> Option<Self> {
        [Self::Signed8, Self::Int16, Self::Int24, Self::Int32, Self::Int64]
            .into_iter()
            .find(|one| one.bytes() == bytes)
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Unsigned8 | Self::Signed8 | Self::ALaw | Self::MuLaw => 1,
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Int32 | Self::Low24 | Self::Padded24 { .. } | Self::Float32 => 4,
            Self::Int64 | Self::Float64 => 8,
        }
    }

    /// The depth that holds these samples without loss, or with the least.
    fn depth(self) -> Depth {
        match self {
            Self::Unsigned8 | Self::Signed8 => Depth::Int8,
            Self::Int16 | Self::ALaw | Self::MuLaw => Depth::Int16,
            Self::Int24 | Self::Low24 | Self::Padded24 { .. } => Depth::Int24,
            Self::Int32 => Depth::Int32,
            Self::Float32 => Depth::Float32,
            Self::Int64 | Self::Float64 => Depth::Float64,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct PcmLayout {
    pub encoding: Encoding,
    pub big_endian: bool,
}

struct PcmDecoder<R> {
    source: R,
    spec: Spec,
    layout: PcmLayout,
    bytes: Vec<u8>,
    frames: u64,
    declared: Option<u64>,
    ended: bool,
    /// The bytes after the last whole frame.
    stray: usize,
}

/// Decodes all of `source`. `declared` is the frames by the header, and `present` the bytes left in the file.
pub(super) fn open(
    source: impl BufRead + Send + 'static,
    spec: Spec,
    layout: PcmLayout,
    declared: Option<u64>,
    present: Option<u64>,
) -> Opened {
    let spec = Spec { depth: layout.encoding.depth(), ..spec };
    let frame = (layout.encoding.bytes() * spec.channels) as u64;
    let decoder =
        PcmDecoder { source, spec, layout, bytes: Vec::new(), frames: 0, declared, ended: false, stray: 0 };
    let frames = declared.into_iter().chain(present.map(|bytes| bytes / frame)).min();
    Opened::new(spec, frames, decoder)
}

impl<R: BufRead + Send> Decode for PcmDecoder<R> {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        let width = self.layout.encoding.bytes();
        let frame = width * self.spec.channels;
        self.bytes.resize(BLOCK / self.spec.channels * frame, 0);
        let mut filled = 0;
        // A pipe gives what it has. Waiting only for a whole frame keeps a live pipeline flowing.
        while !self.ended && (filled == 0 || filled % frame != 0) {
            match self.source.read(&mut self.bytes[filled..]) {
                Ok(0) => self.ended = true,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        // SoX pads a stream of odd length with a zero, which as a sample of one byte would be a loud click.
        let may_be_padding =
            frame == 1 && self.declared.is_none() && (self.frames + filled as u64).is_multiple_of(2);
        if may_be_padding && self.bytes[..filled].ends_with(&[0]) && self.source.fill_buf()?.is_empty() {
            filled -= 1;
        }
        self.frames += (filled / frame) as u64;
        self.stray += filled % frame;
        let bytes = &mut self.bytes[..filled - filled % frame];
        if self.layout.big_endian {
            bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        if let Encoding::Padded24 { extensible } = self.layout.encoding
            && bytes.iter().any(|&byte| byte != 0)
        {
            self.layout.encoding = justification(bytes, extensible);
        }
        block.clear();
        convert(self.layout.encoding, bytes, block);
        Ok(())
    }

    fn last_block_f64(&self, block: &mut Vec<f64>) {
        block.clear();
        match self.layout.encoding {
            Encoding::Float64 => each(&self.bytes, block, f64::from_le_bytes),
            Encoding::Int32 => each(&self.bytes, block, |bytes| i32::from_le_bytes(bytes).to_sample()),
            Encoding::Int64 => each(&self.bytes, block, |bytes| i64::from_le_bytes(bytes).to_sample()),
            _ => {}
        }
    }

    fn damage(&self) -> Option<String> {
        // One byte is padding.
        if self.declared.is_none() && self.stray > 1 {
            return Some(format!("is truncated: it ends inside a frame, after {} whole ones", self.frames));
        }
        let declared = self.declared.filter(|&declared| self.ended && self.frames < declared)?;
        Some(truncated(self.frames, declared, self.spec.rate))
    }
}

/// Tells 24-bit samples in the low three of four bytes (top byte spare) from those in the high three.
fn justification(bytes: &[u8], extensible: bool) -> Encoding {
    let samples = bytes.as_chunks::<4>().0;
    let top_is_spare = samples.iter().all(|sample| matches!(sample[3], 0 | 0xff));
    let bottom_is_used = samples.iter().any(|sample| sample[0] != 0);
    if top_is_spare && (bottom_is_used || !extensible) { Encoding::Low24 } else { Encoding::Int32 }
}

fn each<T, const N: usize>(bytes: &[u8], block: &mut Vec<T>, sample: impl Fn([u8; N]) -> T) {
    block.extend(bytes.as_chunks::<N>().0.iter().map(|&bytes| sample(bytes)));
}

fn convert(encoding: Encoding, bytes: &[u8], block: &mut Vec<f32>) {
    let long = |bytes| i32::from_le_bytes(bytes).to_sample();
    match encoding {
        Encoding::Unsigned8 => each(bytes, block, |[a]| a.to_sample()),
        Encoding::Signed8 => each(bytes, block, |[a]| (a as i8).to_sample()),
        Encoding::Int16 => each(bytes, block, |bytes| i16::from_le_bytes(bytes).to_sample()),
        Encoding::Int24 => each(bytes, block, |[a, b, c]| long([0, a, b, c])),
        Encoding::Low24 => each(bytes, block, |[a, b, c, _]| long([0, a, b, c])),
        Encoding::Int32 | Encoding::Padded24 { .. } => each(bytes, block, long),
        Encoding::Int64 => each(bytes, block, |bytes| i64::from_le_bytes(bytes).to_sample::<f64>() as f32),
        Encoding::Float32 => each(bytes, block, f32::from_le_bytes),
        Encoding::Float64 => each(bytes, block, |bytes| f64::from_le_bytes(bytes) as f32),
        Encoding::ALaw => each(bytes, block, |[a]| decode_alaw(a).to_sample()),
        Encoding::MuLaw => each(bytes, block, |[a]| decode_ulaw(a).to_sample()),
    }
}
