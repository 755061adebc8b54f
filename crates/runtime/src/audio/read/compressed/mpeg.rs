//! MP3, MP2 and MP1 streams, alone or joined end to end.

use std::io;

use symphonia::core::checksum::Crc16AnsiLe;

use super::Demuxer;
use super::block::Decoded;
use super::codec::{MpegDecoder, PacketError};
use super::mpeg_header::MpegHeader;
use super::sync::{self, FrameHeader, FrameSearch, FrameSizes};
use super::timeline::Timeline;
use super::xing::Xing;
use crate::audio::bytes::checksum;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::Metadata;

/// The most MPEG frames that padding can take up.
const MAX_PADDING: u64 = 8;

struct MpegDemuxer {
    input: Lookahead,
    previous: Option<MpegHeader>,
    part: MpegPart,
}

/// One of the concatenated files.
#[derive(Default)]
struct MpegPart {
    xing: Xing,
    /// The frame of the output at which this starts.
    start: u64,
    decoder: MpegDecoder,
    /// The MPEG frames so far, lost ones included.
    count: u64,
    sizes: FrameSizes,
    crc: u16,
    is_damaged: bool,
    /// Some encoders get every frame's CRC wrong, so it is believed only once it has held.
    trusts_frame_crc: bool,
    losses: Option<Losses>,
}

/// What the rest of a damaged part lacks.
#[derive(Clone, Copy)]
struct Losses {
    /// The MPEG frames that are missing, by the Xing count. It is unknown if the part is also truncated.
    count: Option<u64>,
    junk: u64,
}

pub(super) fn open(input: Lookahead) -> Box<dyn Demuxer> {
    Box::new(MpegDemuxer { input, previous: None, part: MpegPart::default() })
}

impl Demuxer for MpegDemuxer {
    fn advance(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        let found = sync::next_frame(&mut self.input, &mut timeline.tags, self.previous)?;
        let Some(header) = found.header else {
            self.finish(&found, timeline);
            return Ok(false);
        };
        let xing = Xing::read(header, self.input.peek(header.size())?);
        let is_new_format = self.previous.is_none_or(|last| last.fixed_fields() != header.fixed_fields());
        let is_past_count = self.part.xing.count.is_some_and(|count| self.part.count >= count);
        if xing.is_some() || is_new_format || is_past_count {
            self.finish(&found, timeline);
            self.begin(header, xing, is_new_format || xing.is_some(), timeline)?;
        } else if found.junk.bytes > 0 {
            self.fill_gap(header, found.junk.bytes, timeline)?;
        }
        self.previous = Some(header);
        if xing.is_none() {
            self.keep_padding_before_more(header, timeline)?;
            self.part.decode(header, self.input.peek(header.size())?, timeline)?;
        }
        self.input.skip(header.size() as u64)?;
        Ok(true)
    }
}

impl MpegDemuxer {
    fn begin(
        &mut self,
        header: MpegHeader,
        xing: Option<Xing>,
        resets: bool,
        timeline: &mut Timeline,
    ) -> io::Result<()> {
        timeline.set_format(header.spec(), None)?;
        let span = xing.unwrap_or_default().span(header.frames());
        let old = std::mem::take(&mut self.part);
        self.part = MpegPart { xing: xing.unwrap_or_default(), start: timeline.now(), ..MpegPart::default() };
        if !resets {
            self.part.decoder = old.decoder;
        }
        if self.previous.is_none() {
            let count =
                self.part.xing.count.or(self.input.remaining().map(|bytes| bytes / header.size() as u64));
            timeline.length =
                count.map(|count| span.end.min(count * header.frames()).saturating_sub(span.start));
            if xing.is_none() && timeline.leading.has_content() {
                timeline.report_missing_start();
            }
        }
        timeline.trim([span]);
        Ok(())
    }

    /// Checks the part that has ended against its Xing frame. `found` is what came after it.
    fn finish(&mut self, found: &FrameSearch<MpegHeader>, timeline: &mut Timeline) {
        let Some(last) = self.previous else { return };
        let MpegPart { xing, count, crc, is_damaged, start, .. } = self.part;
        // Some encoders count the Xing frame itself. Those with LAME's extension do not.
        let slack = u64::from(xing.priming_and_padding.is_none() && found.junk.bytes == 0);
        match xing.count {
            Some(declared) if count + slack < declared => {
                let span = xing.span(last.frames());
                let end = span.end.min(declared * last.frames());
                timeline.report_truncation(Some(end.saturating_sub(span.start.max(count * last.frames()))));
                return;
            }
            _ if found.is_cut => return timeline.report_truncation(None),
            None if found.junk.bytes >= last.size() as u64 && found.junk.blank => {
                timeline.report_unreadable(found.junk.bytes)
            }
            _ => timeline.report_junk(found.junk),
        }
        let is_checked = xing.count == Some(count) && !is_damaged && !timeline.tags.had_mp3gain;
        if is_checked && xing.crc.is_some_and(|stored| stored != crc) {
            timeline.report_bad_checksum("checksum", start);
        }
    }

    /// Fills in for `junk` bytes of damage. The Xing count tells how many frames they were, or else their size does.
    fn fill_gap(&mut self, header: MpegHeader, junk: u64, timeline: &mut Timeline) -> io::Result<()> {
        let part = &mut self.part;
        if let (None, Some(declared)) = (part.losses, part.xing.count) {
            let rest = self.input.speculate(|input| count_losses(input, header, declared - part.count))?;
            part.losses = Some(Losses { junk: rest.junk + junk, ..rest });
        }
        let lost = match &mut part.losses {
            Some(Losses { count: Some(count), junk: all }) => {
                let share = (*count as f64 * junk as f64 / (*all).max(junk) as f64).round() as u64;
                (*count, *all) = (*count - share, all.saturating_sub(junk));
                share
            }
            _ => part.sizes.frames_in(junk, header.size()),
        };
        part.is_damaged = true;
        part.count += lost;
        if lost == 0 {
            timeline.report_unreadable(junk);
            return Ok(());
        }
        // The bit reservoir holds bytes from before the gap, which would decode to noise.
        part.decoder = MpegDecoder::default();
        timeline.push_gap(lost * header.frames(), junk);
        Ok(())
    }

    /// If plain frames follow the counted ones, the count may be wrong and the padding real sound, so it is kept.
    fn keep_padding_before_more(&mut self, header: MpegHeader, timeline: &mut Timeline) -> io::Result<()> {
        let Some(declared) = self.part.xing.count else { return Ok(()) };
        let left = declared.saturating_sub(self.part.count);
        if left != MAX_PADDING.min(declared) {
            return Ok(());
        }
        let mut end = 0;
        for _ in 0..left {
            let Some(next) = MpegHeader::parse(&mut self.input, end, Some(header))? else { return Ok(()) };
            end += next.size();
        }
        if let Some(next) = MpegHeader::parse(&mut self.input, end, Some(header))?
            && next.fixed_fields() == header.fixed_fields()
            && Xing::read(next, self.input.peek_at(end, next.size())?).is_none()
        {
            timeline.remove_end_trim();
        }
        Ok(())
    }
}

/// Walks to the end of a part that should have `expected` more MPEG frames.
fn count_losses(input: &mut Lookahead, first: MpegHeader, mut expected: u64) -> io::Result<Losses> {
    let (mut junk, mut tags) = (0, Metadata::default());
    while expected > 0 {
        let found = sync::next_frame(input, &mut tags, Some(first))?;
        match found.header {
            Some(header) if Xing::read(header, input.peek(header.size())?).is_none() => {
                (junk, expected) = (junk + found.junk.bytes, expected - 1);
                input.skip(header.size() as u64)?;
            }
            _ if found.junk.bytes > 0 => return Ok(Losses { count: None, junk }),
            _ => break,
        }
    }
    Ok(Losses { count: Some(expected), junk })
}

impl MpegPart {
    fn decode(&mut self, header: MpegHeader, frame: &[u8], timeline: &mut Timeline) -> io::Result<()> {
        self.count += 1;
        self.sizes.add(frame.len());
        if self.xing.crc.is_some() {
            self.crc = checksum(Crc16AnsiLe::new(self.crc), &[frame]).crc();
        }
        let crc_holds = header.crc_holds(frame);
        self.trusts_frame_crc |= crc_holds == Some(true);
        let is_bad = crc_holds == Some(false);
        if is_bad && !self.trusts_frame_crc && !std::mem::replace(&mut self.is_damaged, true) {
            timeline.report(format!("may be damaged: a frame's checksum fails {}", timeline.here()));
        }
        let mut block = Decoded::default();
        match self.decoder.decode_frame(header, frame, &mut block) {
            Ok(()) if !(is_bad && self.trusts_frame_crc) => timeline.push_audio(block),
            Err(PacketError::Unsupported(error)) => return Err(error),
            _ => {
                self.is_damaged = true;
                timeline.push_silence(header.frames());
            }
        }
        Ok(())
    }
}
