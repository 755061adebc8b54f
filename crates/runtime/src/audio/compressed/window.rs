//! A buffer over a file or a pipe, in which a parser can look ahead.

use std::io::{self, Read};

const CHUNK: usize = 1 << 16;

/// The most bytes that [`Window::look_ahead`] holds. Past them it sees the end of the input.
const MOST_AHEAD: usize = 1 << 28;

pub(super) struct Window {
    source: Box<dyn Read + Send>,
    /// Only `start..end` is unread input.
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    /// Whether consumed bytes must be kept.
    pinned: bool,
    position: u64,
    length: Option<u64>,
}

impl Window {
    pub fn new(source: impl Read + Send + 'static, length: Option<u64>) -> Self {
        let source = Box::new(source);
        Self { source, bytes: Vec::new(), start: 0, end: 0, ended: false, pinned: false, position: 0, length }
    }

    /// The bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The bytes that are left, unless it is a pipe.
    pub fn remaining(&self) -> Option<u64> {
        Some(self.length?.saturating_sub(self.position))
    }

    /// The next `count` bytes, or fewer at the end. Memory grows with the bytes that arrive, not with `count`.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count && !self.ended && self.end < MOST_AHEAD {
            if self.start > 0 && !self.pinned {
                self.bytes.copy_within(self.start..self.end, 0);
                (self.start, self.end) = (0, self.end - self.start);
            }
            self.bytes.resize(self.bytes.len().max(self.end + CHUNK), 0);
            match self.source.read(&mut self.bytes[self.end..]) {
                Ok(read) => (self.end, self.ended) = (self.end + read, read == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let unread = &self.bytes[self.start..self.end];
        Ok(&unread[..count.min(unread.len())])
    }

    /// Like [`Self::peek`], from `offset` bytes on.
    pub fn peek_at(&mut self, offset: usize, count: usize) -> io::Result<&[u8]> {
        Ok(self.peek(offset + count)?.get(offset..).unwrap_or_default())
    }

    pub fn is_at_end(&mut self) -> io::Result<bool> {
        Ok(self.peek(1)?.is_empty())
    }

    /// Consumes `count` bytes. Returns whether there were so many.
    pub fn skip(&mut self, mut count: u64) -> io::Result<bool> {
        while count > 0 && !self.is_at_end()? {
            let step = count.min((self.end - self.start) as u64);
            self.start += step as usize;
            self.position += step;
            count -= step;
        }
        Ok(count == 0)
    }

    /// Lets `read` consume what it likes, and then goes back.
    pub fn look_ahead<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.start, self.position, self.pinned);
        self.pinned = true;
        let result = read(self);
        (self.start, self.position, self.pinned) = before;
        result
    }
}
