//! A buffered reader of a file or a pipe, in which a parser can look at bytes before it consumes them.

use std::io::{self, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

/// The buffer's first size. It grows with the bytes that arrive, and never with a size that a header claims.
const BUFFER: usize = 1 << 16;

/// The most bytes that are held. Past them a parser sees the end of the input.
const MAX_BUFFER: usize = 1 << 28;

pub(super) struct Lookahead {
    source: Box<dyn MediaSource>,
    /// Only `start..end` is unread input.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    /// Whether consumed bytes must be kept, for [`Self::speculate`].
    pinned: bool,
    position: u64,
    length: Option<u64>,
    /// Whether reading stops at `length`, even if the file has grown since.
    is_bounded: bool,
}

impl Lookahead {
    /// Reads for as long as the source gives bytes, and never seeks. `length` is the bytes that are expected.
    pub fn stream(source: Box<dyn MediaSource>, length: Option<u64>) -> Self {
        let (buffer, ended, pinned) = (vec![0; BUFFER], false, false);
        Self { source, buffer, start: 0, end: 0, ended, pinned, position: 0, length, is_bounded: false }
    }

    /// Stops at a file's present length, since the output may be appended to the input. `position` is where the
    /// source stands in its file.
    pub fn bounded(source: Box<dyn MediaSource>, position: u64) -> Self {
        let length = source.byte_len().filter(|_| source.is_seekable());
        Self { position, is_bounded: true, ..Self::stream(source, length) }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// The length when the file was opened. A pipe has none.
    pub fn length(&self) -> Option<u64> {
        self.length
    }

    pub fn remaining(&self) -> Option<u64> {
        self.length.map(|length| length.saturating_sub(self.position))
    }

    /// The most bytes that may still be consumed.
    fn limit(&self) -> Option<u64> {
        self.remaining().filter(|_| self.is_bounded)
    }

    /// All the bytes that are buffered: at least `count`, unless the input ends first.
    pub fn fill(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count && !self.ended && self.end < MAX_BUFFER {
            if self.start > 0 && !self.pinned {
                self.buffer.copy_within(self.start..self.end, 0);
                (self.start, self.end) = (0, self.end - self.start);
            }
            self.buffer.resize(self.buffer.len().max(self.end + BUFFER / 2), 0);
            let stop = self.start + at_most(self.buffer.len() - self.start, self.limit());
            match self.source.read(&mut self.buffer[self.end..stop]) {
                Ok(read) => (self.end, self.ended) = (self.end + read, read == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// The next `count` bytes, or fewer at the end.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        self.fill(count).map(|bytes| &bytes[..count.min(bytes.len())])
    }

    /// Like [`Self::peek`], from `offset` bytes on.
    pub fn peek_at(&mut self, offset: usize, count: usize) -> io::Result<&[u8]> {
        Ok(self.peek(offset + count)?.get(offset..).unwrap_or_default())
    }

    pub fn is_at_end(&mut self) -> io::Result<bool> {
        Ok(self.fill(1)?.is_empty())
    }

    pub fn read_array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Consumes `count` bytes. Returns whether there were so many.
    pub fn skip(&mut self, mut count: u64) -> io::Result<bool> {
        if let Some(limit) = self.limit().filter(|_| count > (self.end - self.start) as u64) {
            self.seek(self.position + count.min(limit))?;
            return Ok(count <= limit);
        }
        while count > 0 && !self.is_at_end()? {
            let step = count.min((self.end - self.start) as u64);
            self.start += step as usize;
            self.position += step;
            count -= step;
        }
        Ok(count == 0)
    }

    /// Fails on a pipe.
    pub fn seek(&mut self, position: u64) -> io::Result<()> {
        let ahead = self.position + (self.end - self.start) as u64;
        self.source.seek(SeekFrom::Current(position as i64 - ahead as i64))?;
        (self.start, self.end, self.ended, self.position) = (0, 0, false, position);
        Ok(())
    }

    /// Lets `parse` peek at a stream and skip as far as it likes, and then goes back.
    pub fn speculate<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.start, self.position, self.pinned);
        self.pinned = true;
        let result = parse(self);
        (self.start, self.position, self.pinned) = before;
        result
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
            let room = at_most(bytes.len(), self.limit());
            if room == 0 { 0 } else { self.source.read(&mut bytes[..room])? }
        };
        self.position += count as u64;
        Ok(count)
    }
}
