//! The bytes of audio in a chunked file, up to where they really end.

use std::io::{self, Read};

use super::chunks::Container;
use super::trailer;
use crate::audio::read::lookahead::{Lookahead, at_most};
use crate::audio::read::shared::Shared;
use crate::audio::tags::locate::ID3_V1_SIZE;

pub(super) struct Payload {
    pub source: Lookahead,
    container: Container,
    /// What remains of the stated size.
    left: Option<u64>,
    consumed: u64,
    /// The stride in bytes of the search for the audio's end, where the size cannot be trusted.
    step: usize,
    is_searching: bool,
    /// The bytes ahead that the search has shown to be audio.
    searched: usize,
    /// Whether the audio went on past its stated size.
    pub overran: bool,
}

impl Read for Shared<Payload> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.lock().read(bytes)
    }
}

impl Payload {
    pub fn new(source: Lookahead, container: Container) -> Self {
        let (left, consumed, step, searched) = (Some(0), 0, 1, 0);
        Self { source, container, left, consumed, step, is_searching: false, searched, overran: false }
    }

    /// Starts on the audio at the source's position. `unit` is the bytes in a frame or an ADPCM block.
    pub fn begin(&mut self, container: Container, size: Option<u64>, unit: usize, is_suspect: bool) {
        let is_cut = size.zip(self.source.remaining()).is_some_and(|(size, remaining)| size > remaining);
        (self.container, self.left, self.consumed, self.overran) = (container, size, 0, false);
        (self.is_searching, self.searched) = (size.is_none() || is_cut || is_suspect, 0);
        // An ordinary stream ends with a whole unit, which halves the search. A cut may fall anywhere.
        self.step = if size.is_none() { 2 - unit % 2 } else { 1 };
    }

    /// The bytes that should come between the audio and the next chunk.
    pub fn padding(&self) -> usize {
        self.container.padding(self.consumed)
    }

    /// How many of the next bytes are surely audio. The last few in sight may start a tag, so they wait.
    fn search(&mut self) -> io::Result<usize> {
        let first = (self.consumed % self.step as u64) as usize;
        let ahead = self.source.fill(ID3_V1_SIZE + 1)?;
        let decided = match ahead.len() {
            ID3_V1_SIZE if ahead.starts_with(b"TAG") => 0,
            all @ ..=ID3_V1_SIZE => all,
            all => all - ID3_V1_SIZE,
        };
        let found = trailer::search(ahead.get(first..).unwrap_or_default(), self.step);
        Ok(found.map_or(decided, |at| decided.min(first + at)))
    }
}

impl Read for Payload {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut most = at_most(bytes.len(), self.left);
        if self.is_searching && most > 0 {
            if self.searched == 0 {
                self.searched = self.search()?;
            }
            most = most.min(self.searched);
        }
        let count = self.source.read(&mut bytes[..most])?;
        self.consumed += count as u64;
        self.searched = self.searched.saturating_sub(count);
        self.left = self.left.map(|left| left - count as u64);
        let padding = self.padding();
        if count > 0
            && self.left == Some(0)
            && trailer::is_more_audio(&mut self.source, self.container, padding)?
        {
            (self.left, self.is_searching, self.overran) = (None, true, true);
        }
        Ok(count)
    }
}
