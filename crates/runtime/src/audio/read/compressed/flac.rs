//! Native FLAC streams (RFC 9639), alone or joined end to end.

use std::io;

use super::Demuxer;
use super::block::Block;
use super::codec::flac_frame::{FrameDecoder, FrameError, FrameHeader, LONGEST_HEADER};
use super::codec::{Codec, Flac, StreamInfo};
use super::sync::{self, Junk};
use super::timeline::{HARMLESS_BYTES, Timeline};
use crate::audio::bytes::big_endian;
use crate::audio::invalid;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::{Metadata, vorbis};

/// The work that false frames may cost, in bytes read: this much, and so many times the input.
const WASTE_ALLOWED: u64 = 1 << 24;
const WASTE_PER_BYTE: u64 = 64;

const STREAMINFO: u8 = 0;
const VORBIS_COMMENT: u8 = 4;
const CUESHEET: u8 = 5;
const PICTURE: u8 = 6;

/// Whether a stream's marker and the start of its STREAMINFO block are next.
pub(super) fn begins(input: &mut Lookahead) -> io::Result<bool> {
    Ok(matches!(input.peek(8)?, [b'f', b'L', b'a', b'C', 0 | 0x80, 0, 0, 34]))
}

/// Reads a metadata block of this `kind`.
pub(super) fn read_metadata(kind: u8, body: &[u8], tags: &mut Metadata) {
    match kind {
        VORBIS_COMMENT => tags.prefer(vorbis::read(body)),
        CUESHEET => tags.note_dropped("a cue sheet"),
        PICTURE => tags.drop_cover_art(),
        _ => {}
    }
}

/// Decodes frames straight from an input, as a frame's size is known only once it is decoded.
#[derive(Default)]
pub(super) struct Frames {
    decoder: FrameDecoder,
    wasted: u64,
}

impl Frames {
    /// Decodes the frame at the input's start, and returns its header and size.
    pub fn next(
        &mut self,
        input: &mut Lookahead,
        info: Option<&StreamInfo>,
    ) -> io::Result<Result<(FrameHeader, usize), FrameError>> {
        let header = match FrameHeader::read(input.peek(LONGEST_HEADER)?, info) {
            Ok(header) => header,
            Err(error) => return Ok(Err(error)),
        };
        // An encoder should store a frame verbatim rather than let it grow, but not all do.
        for room in [header.verbatim_size(), 16 * header.verbatim_size()] {
            let bytes = input.peek(room)?;
            match self.decoder.decode(header, bytes) {
                Ok(size) => return Ok(Ok((header, size))),
                Err(FrameError::Incomplete) if bytes.len() < room => {
                    return self.fail(input, room, FrameError::Incomplete);
                }
                Err(FrameError::Incomplete) => self.wasted += room as u64,
                Err(error) => return self.fail(input, room, error),
            }
        }
        self.fail(input, 0, FrameError::Invalid)
    }

    fn fail<T>(
        &mut self,
        input: &Lookahead,
        bytes: usize,
        error: FrameError,
    ) -> io::Result<Result<T, FrameError>> {
        self.wasted += bytes as u64;
        if self.wasted > WASTE_ALLOWED + WASTE_PER_BYTE * input.position() {
            return Err(invalid("it is too damaged to read"));
        }
        Ok(Err(error))
    }
}

struct FlacStream {
    input: Lookahead,
    frames: Frames,
    part: Option<Part>,
}

/// One of the files that were joined.
struct Part {
    codec: Flac,
    /// Where it starts in the output.
    start: u64,
    previous: Option<FrameHeader>,
    /// The number of its next sample.
    position: u64,
    is_whole: bool,
}

pub(super) fn open(input: Lookahead) -> Box<dyn Demuxer> {
    Box::new(FlacStream { input, frames: Frames::default(), part: None })
}

impl Demuxer for FlacStream {
    fn advance(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        let info = self.part.as_ref().map(|part| part.codec.info);
        let (mut found, mut first_error) = (None, None);
        let junk = sync::search(&mut self.input, &mut timeline.tags, |input, _| {
            match self.frames.next(input, info.as_ref())? {
                Ok(frame) => found = Some(frame),
                Err(error) => _ = first_error.get_or_insert(error),
            }
            Ok(found.is_some() || begins(input)?)
        })?;
        let Some((header, size)) = found else {
            if let Some(part) = self.part.take() {
                part.finish(junk, first_error == Some(FrameError::Incomplete), timeline);
            }
            return Ok(!self.input.is_at_end()? && self.begin(timeline)?);
        };
        let part = match &mut self.part {
            Some(part) => part,
            none => {
                timeline.begins_part_way();
                none.insert(Part::new(StreamInfo::like(header), timeline))
            }
        };
        part.place(header, junk, timeline);
        timeline.format(header.spec(), part.codec.speakers())?;
        let mut block = Block::default();
        part.codec.accept(header, self.frames.decoder.samples(), &mut block);
        timeline.sound(block);
        self.input.skip(size as u64)?;
        Ok(true)
    }
}

impl FlacStream {
    /// Reads the marker and the metadata blocks. Returns false if the input ends among them.
    fn begin(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        self.input.skip(4)?;
        let is_first = timeline.first_spec().is_none();
        let mut info = None;
        // A frame's sync code reads as the forbidden block type 127. It comes early if the flag of the last is lost.
        while let Some(word) = big_endian(self.input.peek(4)?, 0, 4).filter(|word| word >> 24 != 0xff) {
            let (is_last, kind, size) =
                (word >> 31 == 1, (word >> 24 & 0x7f) as u8, word as usize & 0xff_ffff);
            // If the size is damaged, the audio is somewhere within it.
            let body = self.input.peek_at(4, size)?;
            if body.len() < size {
                break;
            }
            match kind {
                STREAMINFO if info.is_none() => info = StreamInfo::read(body),
                _ if is_first => read_metadata(kind, body, &mut timeline.tags),
                _ => {}
            }
            self.input.skip(4 + size as u64)?;
            if is_last {
                break;
            }
        }
        let Some(info) = info else {
            timeline.truncated(None);
            return Ok(false);
        };
        let part = self.part.insert(Part::new(info, timeline));
        timeline.format(info.spec(), part.codec.speakers())?;
        timeline.length = timeline.length.or(info.frames);
        Ok(true)
    }
}

impl Part {
    fn new(info: StreamInfo, timeline: &Timeline) -> Self {
        Self { codec: Flac::new(info), start: timeline.now(), previous: None, position: 0, is_whole: true }
    }

    /// Checks a frame's number, and fills in for any frames before it that are missing.
    fn place(&mut self, header: FrameHeader, junk: Junk, timeline: &mut Timeline) {
        let missing = match self.previous {
            None if header.counts_samples => Some(header.number),
            None => Some(header.number * self.codec.info.longest_block.max(header.frames as u64)),
            // Before the flag for it existed, streams of variable block size counted samples too.
            Some(last) if header.number == last.number + last.frames as u64 && junk.bytes == 0 => Some(0),
            Some(last) if header.counts_samples => {
                header.number.checked_sub(last.number + last.frames as u64)
            }
            Some(last) => header.number.checked_sub(last.number + 1).map(|count| count * last.frames as u64),
        };
        match missing {
            Some(0) if self.previous.is_some() => timeline.leftover(junk),
            Some(0) => {}
            // A cut or a recording of a stream starts at a later frame. Only a known length shows that to be a loss.
            Some(_) if self.previous.is_none() && (junk.bytes == 0 || self.codec.info.frames.is_none()) => {
                if self.codec.info.frames.is_some() || junk.bytes > 0 {
                    timeline.begins_part_way();
                }
            }
            Some(missing) => timeline.gap(missing, junk.bytes),
            None => timeline.note(format!("is damaged: its frames go back in time {}", timeline.here())),
        }
        self.is_whole &= missing == Some(0);
        self.position += missing.unwrap_or(0) + header.frames as u64;
        self.previous = Some(header);
    }

    /// Checks the length and the MD5 signature. `junk` follows the last frame, and `is_cut` if it is part of one.
    fn finish(self, junk: Junk, is_cut: bool, timeline: &mut Timeline) {
        match self.codec.info.frames.map(|promised| promised.checked_sub(self.position)) {
            Some(Some(missing @ 1..)) => {
                let is_last_frame = missing <= self.codec.info.longest_block && junk.bytes > 0 && !is_cut;
                return if is_last_frame {
                    timeline.lose(missing)
                } else {
                    timeline.truncated(Some(missing))
                };
            }
            _ if is_cut => return timeline.truncated(None),
            None if junk.has_content() || junk.bytes > HARMLESS_BYTES => {
                return timeline.unreadable(junk.bytes);
            }
            _ => timeline.leftover(junk),
        }
        if self.is_whole && self.codec.fails_signature() {
            timeline.checksum_fails("MD5 signature", self.start);
        }
    }
}
