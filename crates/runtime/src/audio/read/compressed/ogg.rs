//! Vorbis, Opus and FLAC in Ogg: chained, multiplexed, or joined part way.

use std::io;
use std::ops::Range;

use super::block::Decoded;
use super::codec::{self, Codec, OpusHead, PacketError, StreamInfo, damaged_header};
use super::ogg_page::Page;
use super::sync::{self, Junk};
use super::timeline::Timeline;
use super::{Demuxer, flac};
use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::vorbis;
use crate::audio::{invalid, unsupported};

/// Granule positions that were converted from another container waver. A step of this part of a second is a gap.
const JUMP_DIVISOR: i64 = 10;

/// The most streams that are remembered beside the one that is read.
const MAX_STREAMS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Mapping {
    Vorbis,
    Opus,
    Flac,
}

impl Mapping {
    /// Tells a stream by its first packet. The error names audio that we do not decode.
    fn of(packet: &[u8]) -> Option<Result<Self, &'static str>> {
        let kinds: [(&[u8], _); 7] = [
            (b"\x01vorbis", Ok(Self::Vorbis)),
            (b"OpusHead", Ok(Self::Opus)),
            (b"\x7fFLAC", Ok(Self::Flac)),
            (b"fLaC", Err("Ogg FLAC from before FLAC 1.1.1")),
            (b"Speex   ", Err("Speex")),
            (b"CELT    ", Err("CELT")),
            (b"PCM     ", Err("OggPCM")),
        ];
        kinds.into_iter().find(|(magic, _)| packet.starts_with(magic)).map(|(_, kind)| kind)
    }
}

struct OggDemuxer {
    input: Lookahead,
    stream: Option<LogicalStream>,
    /// The serial numbers of this link's streams.
    serials: Vec<u32>,
    /// Whether this link's first pages are still coming.
    is_opening: bool,
    /// The name of this link's audio, if we do not decode it.
    unsupported_codec: Option<&'static str>,
    /// The bytes since the stream's last page that belong to no known stream.
    junk: Junk,
}

/// The logical stream that is read.
struct LogicalStream {
    mapping: Mapping,
    serial: u32,
    next_sequence: u32,
    /// The start of a packet that goes on in the next page.
    partial: Option<Vec<u8>>,
    headers: Vec<Vec<u8>>,
    codec: Option<Codec>,
    /// The frame of the output at which this starts.
    start: u64,
    /// The granule position of the next frame, once it is known.
    position: Option<i64>,
    /// Whether packets were lost since the position was last checked, and the bytes that they left.
    loss: Option<u64>,
    is_whole: bool,
    ended: bool,
}

pub(super) fn open(input: Lookahead) -> Box<dyn Demuxer> {
    let (serials, junk) = (Vec::new(), Junk::default());
    Box::new(OggDemuxer { input, stream: None, serials, is_opening: false, unsupported_codec: None, junk })
}

impl Demuxer for OggDemuxer {
    fn advance(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        let mut page = None;
        let junk = sync::search(&mut self.input, &mut timeline.tags, |input, _| {
            page = Page::read(input)?;
            Ok(page.is_some())
        })?;
        self.add_junk(junk);
        let Some(page) = page else {
            self.close(timeline)?;
            return Ok(false);
        };
        self.input.skip(page.size())?;
        if page.begins_stream() && page.is_intact {
            self.add_stream(&page, timeline)?;
        } else {
            self.is_opening = false;
        }
        match &mut self.stream {
            Some(stream) if stream.owns(&page) => {
                stream.page(&page, std::mem::take(&mut self.junk), timeline)?;
                if timeline.now() > 0 && timeline.length.is_none() {
                    let (done, frames) = (self.input.position() as f64, timeline.now() as f64);
                    timeline.length =
                        self.input.remaining().map(|rest| (frames * (1.0 + rest as f64 / done)) as u64);
                }
            }
            Some(stream) if stream.serial == page.serial => {
                self.add_junk(Junk { bytes: page.size(), blank: false })
            }
            _ if page.is_intact && self.serials.contains(&page.serial) => self.require_audio()?,
            _ => self.add_junk(Junk { bytes: page.size(), blank: false }),
        }
        Ok(true)
    }
}

impl OggDemuxer {
    fn add_junk(&mut self, junk: Junk) {
        let blank = !self.junk.has_content() && !junk.has_content();
        self.junk = Junk { bytes: self.junk.bytes + junk.bytes, blank };
    }

    fn add_stream(&mut self, page: &Page, timeline: &mut Timeline) -> io::Result<()> {
        if !self.is_opening || self.serials.contains(&page.serial) {
            if !self.serials.is_empty() {
                self.close(timeline)?;
            } else if self.junk.bytes > 0 {
                timeline.report_unreadable(std::mem::take(&mut self.junk).bytes);
            }
            self.is_opening = true;
        }
        if self.serials.len() < MAX_STREAMS {
            self.serials.push(page.serial);
        }
        match (Mapping::of(page.body()), &self.stream) {
            (Some(_), Some(_)) => timeline.report("has more than one audio stream; only the first is read"),
            (Some(Ok(mapping)), None) => self.stream = Some(LogicalStream::new(mapping, page, timeline)),
            (Some(Err(name)), None) => self.unsupported_codec = Some(name),
            (None, _) => {}
        }
        Ok(())
    }

    /// Fails if this link has no stream that we decode.
    fn require_audio(&self) -> io::Result<()> {
        match self.unsupported_codec {
            _ if self.stream.is_some() || self.is_opening => Ok(()),
            Some(name) => Err(unsupported(name)),
            None => {
                Err(invalid("it is an Ogg stream with no audio that is known, or its first page is lost"))
            }
        }
    }

    /// Ends a link of the chain.
    fn close(&mut self, timeline: &mut Timeline) -> io::Result<()> {
        self.is_opening = false;
        self.require_audio()?;
        let junk = std::mem::take(&mut self.junk);
        match self.stream.take() {
            Some(LogicalStream { ended: true, codec: Some(codec), is_whole, start, .. }) => {
                if is_whole && codec.decoder.fails_md5() {
                    timeline.report_bad_checksum("MD5 signature", start);
                }
                timeline.report_junk(junk);
            }
            _ => timeline.report_truncation(None),
        }
        self.serials.clear();
        self.unsupported_codec = None;
        Ok(())
    }
}

impl LogicalStream {
    fn new(mapping: Mapping, page: &Page, timeline: &Timeline) -> Self {
        Self {
            mapping,
            serial: page.serial,
            next_sequence: page.sequence,
            partial: None,
            headers: Vec::new(),
            codec: None,
            start: timeline.now(),
            position: None,
            loss: None,
            is_whole: true,
            ended: false,
        }
    }

    /// Some muxers flag a page as the last too early, so pages in sequence count even after that.
    fn owns(&self, page: &Page) -> bool {
        let is_next = page.sequence == self.next_sequence;
        let is_later = page.sequence > self.next_sequence && page.is_intact && !self.ended;
        page.serial == self.serial && (is_next || is_later)
    }

    /// Decodes a page's packets. `junk` is what came before the page.
    fn page(&mut self, page: &Page, junk: Junk, timeline: &mut Timeline) -> io::Result<()> {
        if page.sequence == self.next_sequence {
            timeline.report_junk(junk);
        } else {
            self.partial = None;
            self.codec.iter_mut().for_each(|codec| codec.decoder.interrupt());
            self.loss = Some(self.loss.unwrap_or(0) + junk.bytes);
        }
        self.next_sequence = page.sequence.wrapping_add(1);
        self.ended = page.ends_stream();
        // A damaged page is decoded too, but only to learn how long it was.
        let (mut block, mut has_audio) = (Decoded::default(), false);
        for packet in page.packets(&mut self.partial) {
            if self.codec.is_none() {
                self.header(packet, page.is_intact, timeline)?;
            } else if self.mapping == Mapping::Flac && packet.first() != Some(&0xff) {
                if let ([kind, _, _, _, body @ ..], 0, true) = (&packet[..], self.start, page.is_intact) {
                    flac::read_metadata(kind & 0x7f, body, &mut timeline.tags);
                }
            } else if let Some(codec) = self.codec.as_mut().filter(|_| !packet.is_empty()) {
                has_audio = true;
                match codec.decoder.decode(&packet, &mut block) {
                    Ok(()) => {}
                    Err(PacketError::Unsupported(error)) if page.is_intact => return Err(error),
                    Err(_) => _ = self.loss.get_or_insert(page.size()),
                }
            }
        }
        if let Some(spec) = self.codec.as_ref().map(|codec| codec.spec).filter(|_| has_audio) {
            let kept = self.place(page, (block.samples.len() / spec.channels) as i64, spec.rate, timeline);
            match (kept.start as usize * spec.channels, kept.end as usize * spec.channels) {
                _ if !page.is_intact => timeline.push_silence((kept.end - kept.start) as u64),
                (0, end) if end == block.samples.len() => timeline.push_audio(block),
                (start, end) => timeline.push_audio(block.slice(start..end)),
            }
        }
        Ok(())
    }

    fn header(&mut self, packet: Vec<u8>, is_intact: bool, timeline: &mut Timeline) -> io::Result<()> {
        self.headers.push(packet);
        let (codec, comments, priming) = match (self.mapping, &self.headers[..]) {
            (Mapping::Vorbis, [_, _, _]) if !is_intact => return Err(damaged_header()),
            (Mapping::Vorbis, [identification, comments, setup]) => {
                (codec::vorbis(identification, setup)?, comments.strip_prefix(b"\x03vorbis"), 0)
            }
            (Mapping::Opus, [head, comments]) => {
                let head = OpusHead::read(head).ok_or_else(damaged_header)?;
                (codec::opus(&head)?, comments.strip_prefix(b"OpusTags"), head.pre_skip)
            }
            (Mapping::Flac, [first]) => {
                (first.get(17..).and_then(StreamInfo::read).ok_or_else(damaged_header)?.codec(), None, 0)
            }
            _ => return Ok(()),
        };
        if let Some(comments) = comments.filter(|_| is_intact && self.start == 0) {
            timeline.tags.prefer(vorbis::read(comments));
        }
        timeline.set_format(codec.spec, codec.channel_mask)?;
        timeline.trim(std::iter::once(priming..u64::MAX));
        (self.codec, self.headers) = (Some(codec), Vec::new());
        Ok(())
    }

    /// Holds a page's `frames` against its granule position. Fills in for what is missing before them, and returns
    /// those to keep.
    fn place(&mut self, page: &Page, frames: i64, rate: u32, timeline: &mut Timeline) -> Range<i64> {
        let loss = self.loss.take();
        self.is_whole &= loss.is_none() && page.is_intact;
        // A recording of a radio stream has the headers, and then intact pages from wherever it joined.
        let joins = self.position.is_none() && loss.is_none_or(|bytes| bytes == 0);
        let position = self.position.unwrap_or(0);
        // No page follows the last to correct a damaged one, so its own position has to serve if it is near.
        let is_near = |end: i64| (0..=frames + i64::from(rate)).contains(&(end - position));
        let is_credible = |end: &i64| page.is_intact || (self.ended && is_near(*end));
        let Some(end) = page.granule.filter(is_credible) else {
            self.position = Some(position + frames);
            self.loss = loss.or((!page.is_intact).then_some(page.size()));
            return 0..frames;
        };
        self.position = Some(end);
        let missing = end - position - frames;
        if joins && loss.is_some() && missing > 0 {
            timeline.report_missing_start();
        }
        let is_jump = missing.abs() > i64::from(rate) / JUMP_DIVISOR;
        match missing {
            1.. if joins => self.is_whole = false,
            1.. if loss.is_some() || is_jump => timeline.push_gap(missing as u64, loss.unwrap_or(0)),
            // The last page's position cuts off the padding, and the first one's a start that is before zero.
            ..=-1 if self.ended && -missing <= frames => return 0..frames + missing,
            ..=-1 if (joins || loss.is_some()) && -missing <= frames => return -missing..frames,
            _ if loss.is_some_and(|bytes| bytes == 0) => {
                timeline.report(format!("may be damaged: a page is missing {}", timeline.here()));
            }
            _ => {}
        }
        0..frames
    }
}
