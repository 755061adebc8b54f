//! What WAV, W64, AIFF and CAF share: named chunks, of which one holds the audio.

use std::io::{self, Read};

use crate::audio::bytes::Fields;
use crate::audio::invalid;
use crate::audio::read::lookahead::Lookahead;

pub(super) type ChunkId = [u8; 4];

/// The most bytes of chunks that are kept, each counting as at least [`OVERHEAD`].
const BUDGET: u64 = 32 << 20;
const OVERHEAD: u64 = 64;

/// The names given to W64's chunks whose GUIDs start with no letters.
pub(super) const W64_MARKERS: ChunkId = *b"mark";
pub(super) const W64_SUMMARY: ChunkId = *b"summ";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Container {
    Wav,
    BigEndianWav,
    W64,
    Aiff,
    Caf,
}

impl Container {
    /// The container of a file that starts with these bytes.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        Some(match bytes.first_chunk()? {
            b"RIFF" | b"RF64" | b"BW64" => Self::Wav,
            b"RIFX" => Self::BigEndianWav,
            b"riff" => Self::W64,
            b"FORM" => Self::Aiff,
            b"caff" => Self::Caf,
            _ => return None,
        })
    }

    pub fn is_big_endian(self) -> bool {
        !matches!(self, Self::Wav | Self::W64)
    }

    pub fn fields(self, bytes: &[u8]) -> Fields<'_> {
        Fields { bytes, big_endian: self.is_big_endian() }
    }

    /// The name of the chunk that holds the audio.
    pub fn audio(self) -> ChunkId {
        if self == Self::Aiff { *b"SSND" } else { *b"data" }
    }

    /// The name of the chunk that describes the samples.
    pub fn format(self) -> ChunkId {
        match self {
            Self::Aiff => *b"COMM",
            Self::Caf => *b"desc",
            _ => *b"fmt ",
        }
    }

    /// The bytes before a chunk's body.
    pub fn header_size(self) -> usize {
        match self {
            Self::W64 => 24,
            Self::Caf => 12,
            _ => 8,
        }
    }

    /// The name and the body's size of the chunk that starts with these bytes, if they are enough.
    pub fn header(self, bytes: &[u8]) -> Option<(ChunkId, u64)> {
        let fields = self.fields(bytes.get(..self.header_size())?);
        let name = match (self, *bytes.first_chunk()?) {
            (Self::W64, [0x56, 0x62, 0xf7, 0xab]) => W64_MARKERS,
            (Self::W64, [0xbc, 0x94, 0x5f, 0x92]) => W64_SUMMARY,
            (Self::W64, name) if &name == b"list" => *b"LIST",
            (_, name) => name,
        };
        let size = match self {
            Self::W64 => fields.number(16, 8).saturating_sub(24),
            _ => fields.number(4, self.header_size() - 4),
        };
        Some((name, size))
    }

    /// The bytes that should follow a body of this size.
    pub fn padding(self, size: u64) -> usize {
        let alignment = match self {
            Self::W64 => 8,
            Self::Caf => 1,
            _ => 2,
        };
        (size.wrapping_neg() % alignment) as usize
    }
}

/// The chunks of one file, apart from its audio.
#[derive(Clone)]
pub(super) struct Chunks {
    pub container: Container,
    list: Vec<(ChunkId, Vec<u8>)>,
    spent: u64,
    has_format: bool,
    /// The first chunk that was cut short or past the budget.
    pub lost: Option<ChunkId>,
}

impl Chunks {
    /// Walks the chunks until it has both the format and the audio, and stops at the start of the latter.
    /// Returns its size too.
    pub fn before_audio(source: &mut Lookahead, container: Container) -> io::Result<(Self, u64)> {
        let mut chunks = Self { container, list: Vec::new(), spent: 0, has_format: false, lost: None };
        let mut passed = None;
        loop {
            let Some((name, size)) = container.header(source.peek(container.header_size())?) else {
                // An AIFF of no frames needs no chunk for them.
                let is_empty =
                    container == Container::Aiff && chunks.has_format && chunks.format().number(2, 4) == 0;
                return if is_empty { Ok((chunks, 0)) } else { Err(io::ErrorKind::UnexpectedEof.into()) };
            };
            source.skip(container.header_size() as u64)?;
            if name == container.audio() {
                if chunks.has_format {
                    return Ok((chunks, size));
                }
                passed = Some((source.position(), size, chunks.list.len()));
                source.skip(size)?;
            } else if !chunks.read(source, name, size)? {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            if let Some((start, size, count)) = passed.filter(|_| chunks.has_format) {
                source.seek(start).map_err(|_| {
                    invalid("its audio comes before its format, which a pipe cannot give; name the file")
                })?;
                // The chunks after the audio will be read again with the trailer.
                chunks.list.drain(count..chunks.list.len().saturating_sub(1).max(count));
                return Ok((chunks, size));
            }
            skip_padding(source, container.padding(size))?;
        }
    }

    /// Reads and keeps the body of a chunk. Returns whether it was complete.
    pub fn read(&mut self, source: &mut Lookahead, name: ChunkId, size: u64) -> io::Result<bool> {
        let is_filler = [b"junk", b"junq", b"pad ", b"fllr", b"filr", b"free", b"\0\0\0\0"]
            .iter()
            .any(|filler| filler.eq_ignore_ascii_case(&name));
        if is_filler {
            return source.skip(size);
        }
        // The format chunk is kept even when other chunks have used up the budget.
        let is_exempt = name == self.container.format() && !self.has_format;
        self.has_format |= is_exempt;
        let cost = size.saturating_add(OVERHEAD);
        if cost > if is_exempt { BUDGET } else { BUDGET.saturating_sub(self.spent) } {
            self.lost.get_or_insert(name);
            return source.skip(size);
        }
        let mut body = Vec::new();
        let is_whole = source.take(size).read_to_end(&mut body)? as u64 == size;
        if !is_whole {
            self.lost.get_or_insert(name);
        }
        self.spent += cost;
        self.list.push((name, body));
        Ok(is_whole)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&ChunkId, Fields<'_>)> {
        self.list.iter().map(|(name, body)| (name, self.container.fields(body)))
    }

    /// The first chunk of this name.
    pub fn get(&self, wanted: &ChunkId) -> Option<Fields<'_>> {
        self.iter().find(|(name, _)| *name == wanted).map(|(_, body)| body)
    }

    pub fn format(&self) -> Fields<'_> {
        self.get(&self.container.format()).unwrap_or(self.container.fields(&[]))
    }
}

/// Some programs leave padding out, and the next name starts at once.
fn skip_padding(source: &mut Lookahead, padding: usize) -> io::Result<()> {
    if padding == 0 {
        return Ok(());
    }
    let ahead = source.peek(padding + 4)?;
    let is_padded = matches!(
        ahead.get(padding..padding + 4),
        Some(b"data" | b"fmt " | b"fact" | b"LIST" | b"COMM" | b"SSND")
    ) || !ahead.first_chunk().is_some_and(is_chunk_id);
    if is_padded {
        source.skip(padding as u64)?;
    }
    Ok(())
}

/// Whether four bytes are a plausible chunk id.
pub(super) fn is_chunk_id(name: &ChunkId) -> bool {
    let is_usual = |byte: &u8| byte.is_ascii_alphanumeric() || b" _-".contains(byte);
    name == b"(c) " || (name[0].is_ascii_alphabetic() || name[0] == b'_') && name.iter().all(is_usual)
}
