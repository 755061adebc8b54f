//! Reads WAV headers: RIFF, big-endian RIFX and 64-bit RF64, from files and pipes.
//!
//! The decoding library reads neither RF64 nor RIFX, and cannot tell a pipe's end from a truncated file.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

use super::pcm::{self, Encoding, Layout};
use super::reader::Opened;
use super::{Spec, invalid};

pub(super) const PCM: u16 = 1;
pub(super) const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
pub(super) const EXTENSIBLE: u16 = 0xfffe;

struct Header {
    source: BufReader<Box<dyn MediaSource>>,
    position: u64,
    big_endian: bool,
}

pub(super) fn open(source: Box<dyn MediaSource>) -> io::Result<Opened> {
    parse(source).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => invalid("it ends inside its WAV header, before any audio"),
        _ => error,
    })
}

fn parse(source: Box<dyn MediaSource>) -> io::Result<Opened> {
    let length = source.byte_len().filter(|_| source.is_seekable());
    let mut header = Header { source: BufReader::new(source), position: 0, big_endian: false };
    let riff = header.take::<12>(12)?;
    if &riff[8..] != b"WAVE" {
        return Err(invalid("it is a RIFF file, but not WAV audio"));
    }
    header.big_endian = riff.starts_with(b"RIFX");
    let riff_end = header.number(&riff[4..8]) + 8;

    let (mut format, mut data, mut long_size) = (None, None, None);
    let ((spec, encoding), (start, size)) = loop {
        if let (Some(format), Some(data)) = (format, data) {
            break (format, data);
        }
        let chunk = header.take::<8>(8)?;
        let size = header.number(&chunk[4..]);
        match &chunk[..4] {
            b"fmt " => format = Some(header.format(size)?),
            b"ds64" => {
                let sizes = header.take::<16>(size)?;
                long_size = Some(header.number(&sizes[8..]));
            }
            b"data" => {
                data = Some((header.position, size));
                if format.is_some() {
                    continue;
                }
                header.take::<0>(size)?;
            }
            _ => drop(header.take::<0>(size)?),
        }
        header.skip_padding(size)?;
    };
    if header.position != start {
        header.source.seek(SeekFrom::Start(start)).map_err(|_| invalid("its audio precedes its format"))?;
    }

    let declared = match long_size {
        Some(long) if size == u64::from(u32::MAX) => Some(long).filter(|&long| long > 0 && long < 1 << 62),
        _ if length == Some(riff_end) && (size > 0 || riff_end == start) => Some(size),
        // What programs put there when they write to a pipe, or have not finished.
        _ if matches!(size, 0x7fff_0000..=0x8000_0000 | 0xffff_0000..) => None,
        _ if size == 0 && !header.chunk_follows(riff_end)? => None,
        _ => Some(size),
    };
    let layout = Layout { encoding, big_endian: header.big_endian };
    Ok(pcm::open(header.source, spec, layout, declared, length.map(|length| length.saturating_sub(start))))
}

impl Header {
    /// Consumes `size` bytes and returns the first `N`, filled up with zeros.
    fn take<const N: usize>(&mut self, size: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        let kept = size.min(N as u64);
        self.source.read_exact(&mut bytes[..kept as usize])?;
        if io::copy(&mut self.source.by_ref().take(size - kept), &mut io::sink())? < size - kept {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.position += size;
        Ok(bytes)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// An odd chunk is followed by a pad byte. Some programs leave it out, and the next name starts at once.
    fn skip_padding(&mut self, size: u64) -> io::Result<()> {
        if size % 2 == 0 {
            return Ok(());
        }
        let is_name = |bytes: &[u8]| {
            bytes[0].is_ascii_alphabetic() && bytes.iter().all(|byte| matches!(byte, b' '..=b'~'))
        };
        let ahead = self.source.fill_buf()?;
        let padded = matches!(ahead.get(1..5), Some(b"data" | b"fmt " | b"fact" | b"LIST"))
            || !ahead.get(..4).is_some_and(is_name);
        if padded {
            self.take::<0>(1)?;
        }
        Ok(())
    }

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
