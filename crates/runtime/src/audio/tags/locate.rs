//! Finds where the tags that programs add to a file of any format start and end.

use super::{Metadata, ape, id3};
use crate::audio::bytes::contains;

/// The bytes that are enough to detect any tag.
pub(crate) const MAX_MAGIC: usize = 11;

pub(crate) const ID3_V1_SIZE: usize = 128;
const ID3_V1_EXTENSION_SIZE: usize = 227;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TagFormat {
    Id3v1,
    /// `TAG+`, which comes before an ID3v1 tag.
    Id3v1Extension,
    Id3v2,
    Ape,
    /// The end of an APE tag that has no header, and so was not noticed at its start.
    ApeFooter,
    Lyrics3,
}

pub(crate) struct TagExtent {
    pub format: TagFormat,
    pub length: u64,
    /// The bytes before a footer that were part of its tag.
    pub behind: u64,
}

impl TagFormat {
    /// The format whose magic bytes these start with.
    pub fn at(bytes: &[u8]) -> Option<Self> {
        let magics = [(&b"TAG"[..], Self::Id3v1), (ape::MAGIC, Self::Ape), (b"LYRICSBEGIN", Self::Lyrics3)];
        let plain = magics.into_iter().find(|(magic, _)| bytes.starts_with(magic));
        plain.map(|(_, format)| format).or(id3::size_v2(bytes).map(|_| Self::Id3v2))
    }

    /// How many bytes [`starting`] needs to see of such a tag.
    pub fn bytes_to_measure(self) -> usize {
        match self {
            Self::Id3v1 | Self::Id3v1Extension => ID3_V1_EXTENSION_SIZE + 3,
            Self::Id3v2 => MAX_MAGIC,
            Self::Ape | Self::ApeFooter => ape::HEADER_SIZE,
            // Version 2 gives its size in six digits.
            Self::Lyrics3 => 1_000_015,
        }
    }

    /// Reads a tag from its own bytes.
    pub fn read(self, bytes: &[u8]) -> Metadata {
        let metadata = match self {
            Self::Id3v1 => bytes.first_chunk().map(id3::read_v1).unwrap_or_default(),
            Self::Id3v2 => id3::read_v2(bytes),
            Self::Ape => ape::read(bytes),
            Self::Lyrics3 => Metadata { dropped: vec!["a Lyrics3 tag".into()], ..Metadata::default() },
            Self::Id3v1Extension | Self::ApeFooter => Metadata::default(),
        };
        Metadata { had_mp3gain: contains(&bytes[..bytes.len().min(1 << 16)], b"MP3GAIN_"), ..metadata }
    }
}

/// The tag that `bytes` start with.
pub(crate) fn starting(bytes: &[u8]) -> Option<TagExtent> {
    let has = |at: usize, magic: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(magic));
    let (format, length, behind) = match TagFormat::at(bytes)? {
        TagFormat::Id3v2 => (TagFormat::Id3v2, id3::size_v2(bytes)?, 0),
        TagFormat::Id3v1 if has(0, b"TAG+") && has(ID3_V1_EXTENSION_SIZE, b"TAG") => {
            (TagFormat::Id3v1Extension, ID3_V1_EXTENSION_SIZE as u64, 0)
        }
        // Some taggers write a byte or two too few.
        TagFormat::Id3v1 => (TagFormat::Id3v1, bytes.len().min(ID3_V1_SIZE) as u64, 0),
        TagFormat::Lyrics3 => {
            let end = bytes.windows(9).skip(1).position(|end| end.starts_with(b"LYRICS"))?;
            (TagFormat::Lyrics3, end as u64 + 10, 0)
        }
        _ => match (ape::size(bytes)?, ape::HEADER_SIZE as u64) {
            ((size, true), header) => (TagFormat::Ape, header + size, 0),
            ((size, false), footer) => (TagFormat::ApeFooter, footer, size.saturating_sub(footer)),
        },
    };
    Some(TagExtent { format, length, behind })
}

/// The tag that ends where `tail`, a file's last [`ID3_V1_SIZE`] bytes, does.
pub(crate) fn ending(tail: &[u8]) -> Option<TagExtent> {
    let last = |count: usize| tail.get(tail.len().checked_sub(count)?..);
    let (format, length) = if let Some((size, false)) = last(ape::HEADER_SIZE).and_then(ape::size) {
        (TagFormat::Ape, size.max(ape::HEADER_SIZE as u64))
    } else if last(ID3_V1_SIZE).and_then(TagFormat::at) == Some(TagFormat::Id3v1) {
        (TagFormat::Id3v1, ID3_V1_SIZE as u64)
    } else if let Some(digits) = last(15)?.strip_suffix(b"LYRICS200") {
        (TagFormat::Lyrics3, str::from_utf8(digits).ok()?.parse::<u64>().ok()? + 15)
    } else {
        (TagFormat::Id3v2, id3::syncsafe(&last(10)?.strip_prefix(b"3DI\x04\0")?[1..]) + 20)
    };
    Some(TagExtent { format, length, behind: 0 })
}
