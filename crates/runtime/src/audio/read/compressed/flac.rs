//! Native FLAC streams (RFC 9639), alone or joined end to end.

use std::io;

use super::Demuxer;
use super::block::Decoded;
use super::codec::flac_frame::{FlacHeader, FrameDecoder, FrameError, MAX_HEADER_SIZE};
use super::codec::{FlacDecoder, PacketDecoder, StreamInfo};
use super::sync::{self, Junk};
use super::timeline::{HARMLESS_BYTES, Timeline};
use crate::audio::bytes::big_endian;
use crate::audio::invalid;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::{Metadata, vorbis};

/// The bytes that may be spent on decoding false sync words: this many, and a multiple of the input.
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

/// Decodes frames straight from the input, as a frame's size is known only once it is decoded.
#[derive(Default)]
pub(super) struct FrameReader {
    decoder: FrameDecoder,
    wasted: u64,
}

impl FrameReader {
    /// Decodes the frame at the input's start, and returns its header and size.
    pub fn next(
        &mut self,
        input: &mut Lookahead,
        info: Option<&StreamInfo>,
    ) -> io::Result<Result<(FlacHeader, usize), FrameError>> {
        let header = match FlacHeader::read(input.peek(MAX_HEADER_SIZE)?, info) {
            Ok(header) => header,
            Err(error) => return Ok(Err(error)),
        };
        let mut error = FrameError::Invalid;
        // An encoder should store a frame verbatim rather than let it grow, but not all do.
        for room in [header.verbatim_size(), 16 * header.verbatim_size()] {
            let bytes = input.peek(room)?;
            let failure = match self.decoder.decode(header, bytes) {
                Ok(size) => return Ok(Ok((header, size))),
                Err(failure) => failure,
            };
            self.wasted += room as u64;
            if failure == FrameError::Invalid || bytes.len() < room {
                error = failure;
                break;
            }
        }
        if self.wasted > WASTE_ALLOWED + WASTE_PER_BYTE * input.position() {
            return Err(invalid("it is too damaged to read"));
        }
        Ok(Err(error))
    }
}

struct FlacDemuxer {
    input: Lookahead,
    frames: FrameReader,
    part: Option<FlacPart>,
}

/// One of the concatenated files.
struct FlacPart {
    codec: FlacDecoder,
    /// The frame of the output at which this starts.
    start: u64,
    previous: Option<FlacHeader>,
    /// The number of its next sample.
    position: u64,
    is_whole: bool,
}

pub(super) fn open(input: Lookahead) -> Box<dyn Demuxer> {
    Box::new(FlacDemuxer { input, frames: FrameReader::default(), part: None })
}

impl Demuxer for FlacDemuxer {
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
                timeline.report_missing_start();
                none.insert(FlacPart::new(StreamInfo::from_frame(header), timeline))
            }
        };
        part.place(header, junk, timeline);
        timeline.set_format(header.spec(), part.codec.info.channel_mask())?;
        let mut block = Decoded::default();
        part.codec.accept(header, &self.frames.decoder.samples, &mut block);
        timeline.push_audio(block);
        self.input.skip(size as u64)?;
        Ok(true)
    }
}

impl FlacDemuxer {
    /// Reads the marker and the metadata blocks. Returns false if the input ends among them.
    fn begin(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        self.input.skip(4)?;
        let is_first = timeline.first.is_none();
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
            timeline.report_truncation(None);
            return Ok(false);
        };
        let part = self.part.insert(FlacPart::new(info, timeline));
        timeline.set_format(info.spec(), part.codec.info.channel_mask())?;
        timeline.length = timeline.length.or(info.frames);
        Ok(true)
    }
}

impl FlacPart {
    fn new(info: StreamInfo, timeline: &Timeline) -> Self {
        let (codec, start) = (FlacDecoder::new(info), timeline.now());
        Self { codec, start, previous: None, position: 0, is_whole: true }
    }

    /// Checks a frame's number, and fills in for any frames before it that are missing.
    fn place(&mut self, header: FlacHeader, junk: Junk, timeline: &mut Timeline) {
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
            Some(0) if self.previous.is_some() => timeline.report_junk(junk),
            Some(0) => {}
            // A cut or a recording of a stream starts at a later frame. Only a known length shows that to be a loss.
            Some(_) if self.previous.is_none() && (junk.bytes == 0 || self.codec.info.frames.is_none()) => {
                if self.codec.info.frames.is_some() || junk.bytes > 0 {
                    timeline.report_missing_start();
                }
            }
            Some(missing) => timeline.push_gap(missing, junk.bytes),
            None => timeline.report(format!("is damaged: its frames go back in time {}", timeline.here())),
        }
        self.is_whole &= missing == Some(0);
        self.position += missing.unwrap_or(0) + header.frames as u64;
        self.previous = Some(header);
    }

    /// Checks the length and the MD5 signature. `junk` follows the last frame, and `is_cut` if it is part of one.
    fn finish(self, junk: Junk, is_cut: bool, timeline: &mut Timeline) {
        let StreamInfo { frames, longest_block, .. } = self.codec.info;
        match frames.map(|declared| declared.checked_sub(self.position)) {
            // Only the last frame is damaged.
            Some(Some(missing @ 1..)) if missing <= longest_block && junk.bytes > 0 && !is_cut => {
                return timeline.push_silence(missing);
            }
            Some(Some(missing @ 1..)) => return timeline.report_truncation(Some(missing)),
            _ if is_cut => return timeline.report_truncation(None),
            None if junk.has_content() || junk.bytes > HARMLESS_BYTES => {
                return timeline.report_unreadable(junk.bytes);
            }
            _ => timeline.report_junk(junk),
        }
        if self.is_whole && self.codec.fails_md5() {
            timeline.report_bad_checksum("MD5 signature", self.start);
        }
    }
}
