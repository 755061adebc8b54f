//! Finds the next frame in a stream, past tags and damage.

use std::io;

use super::tags;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::locate::{MAX_MAGIC, TagFormat};
use crate::audio::tags::{Metadata, id3};

/// Frames in a row that confirm a sync word: in a file of unknown format, and within a stream.
const RUN_TO_RECOGNISE: usize = 6;
const RUN_TO_RESUME: usize = 3;

/// Bytes that were neither audio nor a tag.
#[derive(Clone, Copy, Default)]
pub(super) struct Junk {
    pub bytes: u64,
    /// Whether there was junk, and all of it was zeros.
    pub blank: bool,
}

impl Junk {
    /// Whether it may be the remains of a frame.
    pub fn has_content(self) -> bool {
        self.bytes > 0 && !self.blank
    }
}

/// Consumes tags and junk until `is_start` says so or the input ends. The tags at either end of the input are added
/// to `tags`; those between belong to a file that was joined on.
pub(super) fn search(
    input: &mut Lookahead,
    tags: &mut Metadata,
    mut is_start: impl FnMut(&mut Lookahead, Junk) -> io::Result<bool>,
) -> io::Result<Junk> {
    let (mut junk, mut found) = (Junk::default(), Vec::new());
    let is_leading = input.position() == 0;
    while let Some(&byte) = input.peek(1)?.first() {
        if let Some(tag) = tags::next(input)? {
            let start = input.position();
            if found.len() < tags::MAX_IN_A_ROW {
                found.push(tag.format.read(input.peek(tag.length.min(tags::MAX_TAG_SIZE) as usize)?));
            }
            if input.skip(tag.length)? {
                junk.bytes = junk.bytes.saturating_sub(tag.behind);
                // Some taggers leave their padding out of a tag's size.
                while input.peek(1)? == [0] && input.position() - start < tags::MAX_TAG_SIZE {
                    input.skip(1)?;
                }
            } else {
                junk = Junk { bytes: junk.bytes + input.position() - start, blank: false };
            }
        } else if is_start(input, junk)? {
            break;
        } else {
            junk = Junk { bytes: junk.bytes + 1, blank: byte == 0 && (junk.blank || junk.bytes == 0) };
            input.skip(1)?;
            // Three letters among junk are not ID3v1.
            found.clear();
        }
    }
    for tag in found {
        tags.had_mp3gain |= tag.had_mp3gain;
        if is_leading || input.is_at_end()? {
            tags.fill_from(tag);
        }
    }
    Ok(junk)
}

/// The header of an MPEG audio or ADTS frame. It gives the frame's size, but no position and seldom a checksum.
pub(super) trait FrameHeader: Copy {
    /// Reads a header at `offset`. `previous` is the last one, whose size a free-format stream repeats.
    fn parse(input: &mut Lookahead, offset: usize, previous: Option<Self>) -> io::Result<Option<Self>>;

    /// The bytes of the frame, with the header.
    fn size(self) -> usize;

    /// The fields that stay the same throughout a stream.
    fn fixed_fields(self) -> u32;
}

/// Whether a stream of such frames begins here. A very short one counts only `at_start`.
pub(super) fn begins<H: FrameHeader>(input: &mut Lookahead, at_start: bool) -> io::Result<bool> {
    Ok(run::<H>(input, 0, RUN_TO_RECOGNISE, if at_start { 1 } else { RUN_TO_RESUME }, None)?.is_some())
}

/// The header at `offset`, if `count` like frames follow one another from there, or `least` that end the audio.
fn run<H: FrameHeader>(
    input: &mut Lookahead,
    offset: usize,
    count: usize,
    least: usize,
    previous: Option<H>,
) -> io::Result<Option<H>> {
    let Some(first) = H::parse(input, offset, previous)? else { return Ok(None) };
    let mut end = offset + first.size();
    for found in 1..count {
        match H::parse(input, end, Some(first))? {
            Some(next) if next.fixed_fields() == first.fixed_fields() => end += next.size(),
            _ if input.peek(end)?.len() < end => return Ok((found > least).then_some(first)),
            _ => return Ok((found >= least && ends_audio(input, end)?).then_some(first)),
        }
    }
    Ok(Some(first))
}

fn ends_audio(input: &mut Lookahead, offset: usize) -> io::Result<bool> {
    let next = input.peek_at(offset, MAX_MAGIC)?;
    Ok(next.is_empty() || TagFormat::at(next).is_some())
}

pub(super) struct FrameSearch<H> {
    /// The header of the complete frame at the input's start, or `None` at the end.
    pub header: Option<H>,
    pub junk: Junk,
    /// Whether the junk began as a frame of this stream.
    pub is_cut: bool,
}

pub(super) fn next_frame<H: FrameHeader>(
    input: &mut Lookahead,
    tags: &mut Metadata,
    previous: Option<H>,
) -> io::Result<FrameSearch<H>> {
    let (mut header, mut is_cut) = (None, false);
    let junk = search(input, tags, |input, junk| {
        let Some(here) = H::parse(input, 0, previous)? else { return Ok(false) };
        let is_expected =
            junk.bytes == 0 && previous.is_none_or(|last| last.fixed_fields() == here.fixed_fields());
        let is_whole = input.peek(here.size())?.len() == here.size();
        header = match is_expected {
            _ if !is_whole => None,
            true => (!is_interrupted(input, here)?).then_some(here),
            false => run(input, 0, RUN_TO_RESUME, 1, previous)?,
        };
        is_cut |= is_expected && header.is_none();
        Ok(header.is_some())
    })?;
    Ok(FrameSearch { header, junk, is_cut })
}

/// Whether other frames start inside this one, as after lost bytes.
fn is_interrupted<H: FrameHeader>(input: &mut Lookahead, header: H) -> io::Result<bool> {
    if H::parse(input, header.size(), Some(header))?.is_some() || ends_audio(input, header.size())? {
        return Ok(false);
    }
    for offset in 1..header.size() {
        let is_tag = id3::size_v2(input.peek_at(offset, MAX_MAGIC)?).is_some();
        if is_tag || run(input, offset, RUN_TO_RESUME, 2, Some(header))?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The sizes of a stream's frames so far, from which the number of frames in a damaged stretch is estimated.
#[derive(Default)]
pub(super) struct FrameSizes {
    count: u64,
    bytes: u64,
    last: usize,
    /// How often the size changed by more than a padding slot.
    changes: u64,
}

impl FrameSizes {
    pub fn add(&mut self, size: usize) {
        self.changes += u64::from(self.count > 0 && size.abs_diff(self.last) > 4);
        (self.count, self.bytes, self.last) = (self.count + 1, self.bytes + size as u64, size);
    }

    /// Estimates the frames in `junk` bytes. It is exact if the bit rate is constant and the bytes were overwritten.
    pub fn frames_in(&self, junk: u64, next_size: usize) -> u64 {
        let mean = if self.count == 0 { next_size as f64 } else { self.bytes as f64 / self.count as f64 };
        if self.changes > 1 || self.count == 0 {
            return ((junk as f64 / mean).round() as u64).max(1);
        }
        // The last frame's own header may be the damage, and then its size was wrong.
        (((junk + self.last as u64) as f64 / mean).round() as u64).saturating_sub(1)
    }

    pub fn mean(&self) -> Option<u64> {
        self.bytes.checked_div(self.count)
    }
}
