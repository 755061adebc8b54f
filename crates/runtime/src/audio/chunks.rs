//! What WAV and AIFF share: a header of named chunks, and then plain samples.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

use super::pcm::{self, Layout};
use super::reader::Opened;
use super::{Spec, invalid};

pub(super) struct Header {
    pub source: BufReader<Box<dyn MediaSource>>,
    /// Of the whole file. A pipe has none.
    pub length: Option<u64>,
    pub position: u64,
    pub big_endian: bool,
}

/// `position` is where the source stands in its file.
pub(super) fn open(
    source: Box<dyn MediaSource>,
    position: u64,
    parse: fn(Header) -> io::Result<Opened>,
) -> io::Result<Opened> {
    let length = source.byte_len().filter(|_| source.is_seekable());
    parse(Header { source: BufReader::new(source), length, position, big_endian: true }).map_err(|error| {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid("it ends inside its header, before any audio"),
            _ => error,
        }
    })
}

impl Header {
    /// Consumes `size` bytes and returns the first `N`, filled up with zeros.
    pub fn take<const N: usize>(&mut self, size: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        let kept = size.min(N as u64);
        self.source.read_exact(&mut bytes[..kept as usize])?;
        if io::copy(&mut self.source.by_ref().take(size - kept), &mut io::sink())? < size - kept {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.position += size;
        Ok(bytes)
    }

    pub fn number(&self, bytes: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// An odd chunk is followed by a pad byte. Some programs leave it out, and the next name starts at once.
    fn skip_padding(&mut self, size: u64) -> io::Result<()> {
        if size.is_multiple_of(2) {
            return Ok(());
        }
        let is_name = |bytes: &[u8]| {
            bytes[0].is_ascii_alphabetic() && bytes.iter().all(|byte| matches!(byte, b' '..=b'~'))
        };
        let ahead = self.source.fill_buf()?;
        let padded =
            matches!(ahead.get(1..5), Some(b"data" | b"fmt " | b"fact" | b"LIST" | b"COMM" | b"SSND"))
                || !ahead.get(..4).is_some_and(is_name);
        if padded {
            self.take::<0>(1)?;
        }
        Ok(())
    }

    /// Walks the chunks until it has both the format and the audio, and stops at the start of the latter.
    /// `read` consumes each other chunk, given its name and size. Returns the format and the audio's size.
    pub fn find<Format>(
        &mut self,
        audio: &[u8; 4],
        mut read: impl FnMut(&mut Self, &[u8], u64) -> io::Result<Option<Format>>,
    ) -> io::Result<(Format, u64)> {
        let (mut format, mut passed) = (None, None);
        loop {
            let chunk = self.take::<8>(8)?;
            let (name, size) = (&chunk[..4], self.number(&chunk[4..]));
            if name == audio {
                if let Some(format) = format {
                    return Ok((format, size));
                }
                passed = Some((self.position, size));
            }
            format = read(self, name, size)?.or(format);
            if let Some((start, size)) = passed
                && let Some(format) = format
            {
                let back = self.source.seek(SeekFrom::Start(start));
                self.position = back.map_err(|_| invalid("its audio comes before its format"))?;
                return Ok((format, size));
            }
            self.skip_padding(size)?;
        }
    }

    /// The samples from here on: `declared` bytes of them, or else all that there are.
    pub fn samples(self, spec: Spec, layout: Layout, declared: Option<u64>) -> Opened {
        let present = self.length.map(|length| length.saturating_sub(self.position));
        pcm::open(self.source, spec, layout, declared, present)
    }
}
