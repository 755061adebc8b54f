//! Finds the tags before, between and after frames, and reads Vorbis comments.

use std::io::{self, Read, Seek, SeekFrom};

use super::super::id3;
use super::super::metadata::{Metadata, Text};
use super::window::Window;
use super::{big_endian, bytes_at, find};

/// The bytes that tell any tag.
pub(super) const LONGEST_MAGIC: usize = 11;

/// The bytes of one tag that are read. What lies past them is artwork.
pub(super) const LONGEST_TAG: u64 = 1 << 26;

/// The most tags in a row that are read.
pub(super) const MOST_IN_A_ROW: usize = 16;

/// The size of an APE tag's header or footer.
const APE_FOOTER: usize = 32;

/// Lyrics3 version 2 gives its size in six digits.
const LONGEST_LYRICS: usize = 1_000_015;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Id3v1,
    Id3v2,
    Ape,
    Lyrics3,
    /// The extension of ID3v1, or the footer of a tag whose start has no mark.
    Unread,
}

/// A tag at a window's start.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    kind: Kind,
    pub length: u64,
    /// The bytes before this that were part of it.
    pub behind: u64,
}

pub(super) fn has_magic(bytes: &[u8]) -> bool {
    id3::size_v2(bytes).is_some()
        || [&b"TAG"[..], b"APETAGEX", b"LYRICSBEGIN"].iter().any(|it| bytes.starts_with(it))
}

pub(super) fn next(window: &mut Window) -> io::Result<Option<Tag>> {
    let start = window.peek(LONGEST_MAGIC)?;
    if !has_magic(start) {
        return Ok(None);
    }
    let tag = |kind, length| Tag { kind, length, behind: 0 };
    Ok(match start[0] {
        b'I' => id3::size_v2(start).map(|length| tag(Kind::Id3v2, length)),
        b'T' => Some(match window.peek(230)? {
            bytes if bytes.starts_with(b"TAG+") && bytes.get(227..) == Some(b"TAG") => tag(Kind::Unread, 227),
            // Some taggers write a byte or two too few.
            bytes => tag(Kind::Id3v1, bytes.len().min(128) as u64),
        }),
        b'A' => ape_size(window.peek(APE_FOOTER)?).map(|(size, is_header)| match is_header {
            true => tag(Kind::Ape, APE_FOOTER as u64 + size),
            false => {
                Tag { behind: size.saturating_sub(APE_FOOTER as u64), ..tag(Kind::Unread, APE_FOOTER as u64) }
            }
        }),
        _ => {
            let bytes = window.peek(LONGEST_LYRICS)?;
            let end = bytes.windows(9).skip(1).position(|it| it.starts_with(b"LYRICS"));
            end.map(|end| tag(Kind::Lyrics3, end as u64 + 10))
        }
    })
}

/// The size of an APE tag without its header, and whether `bytes` are the header rather than the footer.
fn ape_size(bytes: &[u8]) -> Option<(u64, bool)> {
    let bytes = bytes_at::<APE_FOOTER>(bytes, 0).filter(|bytes| bytes.starts_with(b"APETAGEX"))?;
    Some((u32::from_le_bytes(bytes_at(&bytes, 12)?).into(), bytes[23] & 0x20 != 0))
}

impl Tag {
    /// `bytes` are the tag's own.
    pub fn read(self, bytes: &[u8]) -> Tags {
        let mut metadata = match (self.kind, bytes.first_chunk()) {
            (Kind::Id3v1, Some(bytes)) => id3::read_v1(bytes),
            (Kind::Id3v2, _) => id3::read_v2(bytes),
            (Kind::Ape, _) => id3::read_ape(bytes),
            _ => Metadata::default(),
        };
        if self.kind == Kind::Lyrics3 {
            metadata.note_dropped("a Lyrics3 tag");
        }
        Tags { metadata, mention_mp3gain: find(&bytes[..bytes.len().min(1 << 16)], b"MP3GAIN_").is_some() }
    }
}

#[derive(Default)]
pub(in crate::audio) struct Tags {
    pub metadata: Metadata,
    /// Whether MP3Gain has been at the file.
    pub(super) mention_mp3gain: bool,
}

impl Tags {
    /// Reads the ID3v2 tag that `source` begins with, whose size is `length`.
    pub fn read_leading(&mut self, source: &mut impl Read, length: u64) -> io::Result<()> {
        let mut bytes = Vec::new();
        source.take(length.min(LONGEST_TAG)).read_to_end(&mut bytes)?;
        io::copy(&mut source.take(length.saturating_sub(LONGEST_TAG)), &mut io::sink())?;
        self.fill_from(Tag { kind: Kind::Id3v2, length, behind: 0 }.read(&bytes));
        Ok(())
    }

    /// Reads the tags at the end of a file, so that they are known from the start. The file's position is kept.
    pub(super) fn read_trailing(&mut self, file: &mut (impl Read + Seek)) -> io::Result<()> {
        let start = file.stream_position()?;
        let mut end = file.seek(SeekFrom::End(0))?;
        let mut before = |end: u64, length: u64| {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(end.saturating_sub(length).max(start)))?;
            file.by_ref()
                .take(length.min(end.saturating_sub(start)).min(LONGEST_TAG))
                .read_to_end(&mut bytes)?;
            io::Result::Ok(bytes)
        };
        let mut later = Self::default();
        for _ in 0..MOST_IN_A_ROW {
            let tail = before(end, 128)?;
            let Some(tag) = ending(&tail).filter(|tag| tag.length <= end.saturating_sub(start)) else {
                break;
            };
            let mut earlier = tag.read(&before(end, tag.length)?);
            earlier.fill_from(later);
            (later, end) = (earlier, end - tag.length);
        }
        self.fill_from(later);
        file.seek(SeekFrom::Start(start)).map(drop)
    }

    /// Adds what `lesser` has and these lack.
    pub(super) fn fill_from(&mut self, lesser: Self) {
        self.metadata.fill_from(lesser.metadata);
        self.mention_mp3gain |= lesser.mention_mp3gain;
    }

    /// Puts a format's own tags before those that were added around it.
    pub(super) fn prefer(&mut self, own: Metadata) {
        let added = std::mem::replace(&mut self.metadata, own);
        self.metadata.fill_from(added);
    }

    /// A vendor string, a count, and that many `NAME=value`. Each string comes after its length.
    pub(super) fn read_vorbis_comments(&mut self, mut bytes: &[u8]) {
        let mut metadata = Metadata::default();
        let mut read = || {
            let mut take = |count: usize| bytes.split_off(..count);
            let length = |bytes: &[u8]| bytes_at(bytes, 0).map_or(0, u32::from_le_bytes) as usize;
            let vendor = length(take(4)?);
            take(vendor)?;
            for _ in 0..length(take(4)?) {
                let size = length(take(4)?);
                let mut parts = take(size)?.splitn(2, |&byte| byte == b'=');
                if let (Some(name), Some(value)) = (parts.next(), parts.next()) {
                    metadata.add_tag(&String::from_utf8_lossy(name), Text(value.into()));
                }
            }
            Some(())
        };
        if read().is_none() {
            metadata.note_dropped("the damaged part of a tag");
        }
        self.prefer(metadata);
    }
}

/// The tag that ends where `tail`, a file's last 128 bytes, does.
fn ending(tail: &[u8]) -> Option<Tag> {
    let last = |count: usize| tail.get(tail.len().checked_sub(count)?..);
    let (kind, length) = if let Some((size, false)) = last(APE_FOOTER).and_then(ape_size) {
        (Kind::Ape, size.max(APE_FOOTER as u64))
    } else if last(128).is_some_and(|tag| tag.starts_with(b"TAG")) {
        (Kind::Id3v1, 128)
    } else if let Some(digits) = last(15)?.strip_suffix(b"LYRICS200") {
        (Kind::Lyrics3, str::from_utf8(digits).ok()?.parse::<u64>().ok()? + 15)
    } else {
        let footer = last(10)?.strip_prefix(b"3DI\x04\0")?;
        let size = (1..5).try_fold(0, |size, at| Some(size << 7 | big_endian(footer, at, 1)?))?;
        (Kind::Id3v2, size + 20)
    };
    Some(Tag { kind, length, behind: 0 })
}
