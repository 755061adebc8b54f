//! Reads WAV headers: RIFF, big-endian RIFX and 64-bit RF64, from files and pipes.
//!
//! The decoding library reads neither RF64 nor RIFX, and cannot tell a pipe's end from a truncated file.

use std::io::{self, BufRead};

use super::chunks::Header;
use super::pcm::{Encoding, Layout};
use super::reader::Opened;
use super::{Spec, invalid};

pub(super) const PCM: u16 = 1;
pub(super) const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
pub(super) const EXTENSIBLE: u16 = 0xfffe;

pub(super) fn parse(mut header: Header) -> io::Result<Opened> {
    let riff = header.take::<12>(12)?;
    if &riff[8..] != b"WAVE" {
        return Err(invalid("it is a RIFF file, but not WAV audio"));
    }
    header.big_endian = riff.starts_with(b"RIFX");
    let riff_end = header.position - 4 + header.number(&riff[4..8]);

    let mut long_size = None;
    let ((spec, encoding), size) = header.find(b"data", |header, name, size| {
        if name == b"fmt " {
            return header.format(size).map(Some);
        }
        let bytes = header.take::<16>(size)?;
        if name == b"ds64" {
            long_size = Some(header.number(&bytes[8..]));
        }
        Ok(None)
    })?;

    let wrapped = header.length.unwrap_or(0).saturating_sub(riff_end);
    let declared = match long_size {
        Some(long) if size == u64::from(u32::MAX) => Some(long).filter(|&long| long > 0 && long < 1 << 62),
        _ if header.length == Some(riff_end) && (size > 0 || riff_end == header.position) => Some(size),
        // Past 4 GB, some programs let the sizes wrap.
        _ if wrapped > 0 && wrapped.is_multiple_of(1 << 32) => {
            header.length.map(|end| size + (end.saturating_sub(header.position + size) >> 32 << 32))
        }
        // What programs put there when they write to a pipe, or have not finished.
        _ if matches!(size, 0x7fff_0000..=0x8000_0000 | 0xffff_0000..) => None,
        _ if size == 0 && !header.chunk_follows(riff_end)? => None,
        _ => Some(size),
    };
    let layout = Layout { encoding, big_endian: header.big_endian };
    Ok(header.samples(spec, layout, declared))
}

impl Header {
    /// Tells an empty `data` chunk from one whose size was never filled in.
    fn chunk_follows(&mut self, riff_end: u64) -> io::Result<bool> {
        let Some(&chunk) = self.source.fill_buf()?.first_chunk::<8>() else { return Ok(false) };
        let fits = self.position + 8 + self.number(&chunk[4..]) <= riff_end;
        Ok(fits && chunk[..4].iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b' '))
    }

    fn format(&mut self, size: u64) -> io::Result<(Spec, Encoding)> {
        if size < 14 {
            return Err(invalid("its format chunk is too short"));
        }
        let bytes = self.take::<28>(size)?;
        let field = |at: usize, width: usize| self.number(&bytes[at..at + width]);
        let (channels, rate, frame, bits) = (field(2, 2), field(4, 4), field(12, 2), field(14, 2));
        let extensible = field(0, 2) as u16 == EXTENSIBLE;
        // Big-endian files differ on whether the subformat starts with a number of 16 bits or of 32.
        let tag = if extensible { field(24, 2) | field(26, 2) } else { field(0, 2) } as u16;
        let valid = if extensible && field(18, 2) != 0 { field(18, 2) } else { bits };
        // The frame size is the better witness, unless it is too small for the bits or plainly wrong.
        let width = match frame.checked_div(channels) {
            Some(width) if frame % channels == 0 && (bits.div_ceil(8).max(1)..=8).contains(&width) => width,
            _ => bits.div_ceil(8),
        };
        let encoding = match (tag, width) {
            (PCM, 1) => Encoding::Unsigned8,
            (PCM, 2) => Encoding::Int16,
            (PCM, 3) => Encoding::Int24,
            (PCM, 4) if valid == 24 => Encoding::Padded24 { extensible },
            (PCM, 4) => Encoding::Int32,
            (FLOAT, 4) => Encoding::Float32,
            (FLOAT, 8) => Encoding::Float64,
            (A_LAW, 1) => Encoding::ALaw,
            (MU_LAW, 1) => Encoding::MuLaw,
            (PCM | FLOAT | A_LAW | MU_LAW, _) => {
                return Err(invalid(format!("its samples have {bits} bits, which is not supported")));
            }
            _ => {
                return Err(invalid(format!(
                    "it is a compressed WAV (format {tag:#06x}); convert it to PCM or FLAC first"
                )));
            }
        };
        let spec = Spec { rate: rate as u32, channels: channels as usize, depth: encoding.depth() };
        Ok((spec.checked()?, encoding))
    }
}
