//! Gathers the tags before, between and after the frames of a stream.

use std::io::{self, Read, Seek, SeekFrom};

use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::Metadata;
use crate::audio::tags::locate::{self, ID3_V1_SIZE, MAX_MAGIC, TagExtent, TagFormat};

/// The bytes of one tag that are read. What lies past them is artwork.
pub(super) const MAX_TAG_SIZE: u64 = 1 << 26;

/// The most tags in a row that are read.
pub(super) const MAX_IN_A_ROW: usize = 16;

/// The tag that comes next, if one does.
pub(super) fn next(input: &mut Lookahead) -> io::Result<Option<TagExtent>> {
    let Some(format) = TagFormat::at(input.peek(MAX_MAGIC)?) else { return Ok(None) };
    let bytes = input.peek(format.bytes_to_measure())?;
    let is_cut = format == TagFormat::Ape && bytes.len() < format.bytes_to_measure();
    Ok(locate::starting(bytes).filter(|_| !is_cut))
}

/// Reads the ID3v2 tag that `source` begins with, whose size is `length`.
pub(crate) fn read_leading_tag(source: &mut impl Read, length: u64) -> io::Result<Metadata> {
    let mut bytes = Vec::new();
    source.take(length.min(MAX_TAG_SIZE)).read_to_end(&mut bytes)?;
    io::copy(&mut source.take(length.saturating_sub(MAX_TAG_SIZE)), &mut io::sink())?;
    Ok(TagFormat::Id3v2.read(&bytes))
}

/// Reads the tags at the end of a file, so that they are known from the start. The file's position is kept.
pub(super) fn read_trailing(file: &mut (impl Read + Seek)) -> io::Result<Metadata> {
    let start = file.stream_position()?;
    let mut end = file.seek(SeekFrom::End(0))?;
    let mut before = |end: u64, length: u64| {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(end.saturating_sub(length).max(start)))?;
        let present = length.min(end.saturating_sub(start));
        file.by_ref().take(present.min(MAX_TAG_SIZE)).read_to_end(&mut bytes)?;
        io::Result::Ok(bytes)
    };
    let mut later = Metadata::default();
    for _ in 0..MAX_IN_A_ROW {
        let tail = before(end, ID3_V1_SIZE as u64)?;
        let Some(tag) = locate::ending(&tail).filter(|tag| tag.length <= end.saturating_sub(start)) else {
            break;
        };
        let mut earlier = tag.format.read(&before(end, tag.length)?);
        earlier.fill_from(later);
        (later, end) = (earlier, end - tag.length);
    }
    file.seek(SeekFrom::Start(start)).map(|_| later)
}
