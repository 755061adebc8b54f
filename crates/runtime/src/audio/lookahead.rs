//! A file or a pipe whose next bytes can be looked at before they are taken.

use std::io::{self, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

/// The most bytes that can be looked at.
pub(super) const WINDOW: usize = 1 << 16;

pub(super) struct Lookahead {
    source: Box<dyn MediaSource>,
    buffer: Vec<u8>,
    /// The part of the buffer that has not been taken.
    start: usize,
    end: usize,
    position: u64,
    length: Option<u64>,
}

impl Lookahead {
    /// `position` is where the source stands in its file.
    pub fn new(source: Box<dyn MediaSource>, position: u64) -> Self {
        let length = source.byte_len().filter(|_| source.is_seekable());
        Self { source, buffer: vec![0; WINDOW], start: 0, end: 0, position, length }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// That of the whole file when it was opened. Reading stops there, since the output may be appended to the
    /// input. A pipe has none.
    pub fn length(&self) -> Option<u64> {
        self.length
    }

    pub fn remaining(&self) -> Option<u64> {
        self.length.map(|length| length.saturating_sub(self.position))
    }

    /// The bytes ahead: at least `count`, unless the source ends first.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.end - self.start < count {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            let room = at_most(WINDOW, self.remaining());
            while self.end < count.min(room) {
                match self.source.read(&mut self.buffer[self.end..room]) {
                    Ok(0) => break,
                    Ok(count) => self.end += count,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    pub fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Passes over `count` bytes, and tells whether there were that many.
    pub fn skip(&mut self, count: u64) -> io::Result<bool> {
        match self.remaining() {
            Some(remaining) if count > (self.end - self.start) as u64 => {
                self.go_to(self.position + count.min(remaining))?;
                Ok(count <= remaining)
            }
            _ => Ok(io::copy(&mut self.take(count), &mut io::sink())? == count),
        }
    }

    /// Fails on a pipe.
    pub fn go_to(&mut self, position: u64) -> io::Result<()> {
        let ahead = self.position + (self.end - self.start) as u64;
        self.source.seek(SeekFrom::Current(position as i64 - ahead as i64))?;
        (self.start, self.end, self.position) = (0, 0, position);
        Ok(())
    }
}

pub(super) fn at_most(count: usize, limit: Option<u64>) -> usize {
    limit.map_or(count, |limit| limit.min(count as u64) as usize)
}

impl Read for Lookahead {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = if self.start < self.end {
            let count = (&self.buffer[self.start..self.end]).read(bytes)?;
            self.start += count;
            count
        } else {
            let room = at_most(bytes.len(), self.remaining());
            if room == 0 { 0 } else { self.source.read(&mut bytes[..room])? }
        };
        self.position += count as u64;
        Ok(count)
    }
}
