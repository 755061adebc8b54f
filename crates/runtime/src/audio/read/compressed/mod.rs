//! Compressed formats. We read the containers ourselves, so that every length and checksum is checked.
//!
//! A [`Demuxer`] finds packets, a [`codec::Codec`] decodes them, and a [`Timeline`] trims the result, fills gaps with
//! silence and keeps account of what is missing.

mod adts;
mod block;
mod caf;
mod codec;
mod flac;
mod mp4;
mod mpeg;
mod mpeg_header;
mod ogg;
mod ogg_page;
mod sync;
mod tags;
mod timeline;
mod track;
mod xing;

use std::io::{self, Seek};

use symphonia::core::io::MediaSource;

use self::block::Decoded;
pub(super) use self::caf::{PacketCodec, PacketTable};
pub(super) use self::tags::read_leading_tag;
use self::timeline::Timeline;
use self::track::{RandomAccess, TrackDemuxer};
use super::lookahead::Lookahead;
use super::shared::Shared;
use crate::audio::decode::{Decode, Opened};
use crate::audio::tags::Metadata;
use crate::audio::{Depth, Spec, invalid, resample};

/// How far into a file its first frame or page is looked for, in bytes.
const MAX_LEADING_JUNK: u64 = 1 << 20;

/// The frames that are decoded on opening, so that a codec which shows itself only in its packets is refused at once.
const PREFETCH_FRAMES: u64 = 4096;

/// Splits one container format into packets, and has them decoded.
trait Demuxer: Send {
    /// Adds a packet or a page to `timeline`. Returns false at the end.
    fn advance(&mut self, timeline: &mut Timeline) -> io::Result<bool>;
}

/// Opens an MP4 file that starts at the source's position. `tags` came before it.
pub(super) fn open_mp4(source: Box<dyn MediaSource>, tags: Metadata) -> io::Result<Opened> {
    let (mut storage, mut timeline) = (RandomAccess::new(source)?, Timeline::new(tags));
    let tracks = mp4::tracks(&mut storage, &mut timeline)?;
    start(Box::new(TrackDemuxer::new(storage, tracks, &mut timeline)), timeline, false)
}

/// Opens the packets of a CAF file, which `payload` gives end to end.
pub(super) fn open_caf(table: &PacketTable, payload: Box<dyn MediaSource>) -> io::Result<Opened> {
    let (mut storage, mut timeline) = (RandomAccess::new(payload)?, Timeline::default());
    let track = caf::track(table, &mut storage)?;
    start(Box::new(TrackDemuxer::new(storage, vec![track], &mut timeline)), timeline, false)
}

/// Opens FLAC, Ogg, MPEG audio or ADTS, which can all begin anywhere in a stream. Returns `None` if there is none.
pub(super) fn open_stream(
    mut source: Box<dyn MediaSource>,
    mut tags: Metadata,
) -> io::Result<Option<Opened>> {
    let mut length = source.byte_len().filter(|_| source.is_seekable());
    if let Some(length) = &mut length {
        tags.fill_from(tags::read_trailing(&mut source)?);
        *length = length.saturating_sub(source.stream_position()?);
    }
    let (mut input, mut timeline) = (Lookahead::stream(source, length), Timeline::new(tags));
    let mut open: Option<fn(Lookahead) -> Box<dyn Demuxer>> = None;
    let mut frames = flac::FrameReader::default();
    let junk = sync::search(&mut input, &mut timeline.tags, |input, junk| {
        let at_start = junk.bytes == 0 || junk.blank;
        if ogg_page::begins(input)? {
            open = Some(ogg::open);
        } else if flac::begins(input)? || frames.next(input, None)?.is_ok() {
            open = Some(flac::open);
        } else if sync::begins::<mpeg_header::MpegHeader>(input, at_start)? {
            open = Some(mpeg::open);
        } else if sync::begins::<adts::AdtsHeader>(input, at_start)? {
            open = Some(adts::open);
        }
        Ok(open.is_some() || junk.bytes > MAX_LEADING_JUNK)
    })?;
    let Some(open) = open else { return Ok(None) };
    timeline.leading = junk;
    start(open(input), timeline, length.is_none()).map(Some)
}

/// Decodes the first frames. `is_partial` is set if there may be unread tags at the end.
fn start(demuxer: Box<dyn Demuxer>, timeline: Timeline, is_partial: bool) -> io::Result<Opened> {
    let mut source = Pipeline { demuxer, timeline, ended: false };
    while !source.ended && source.timeline.now() < PREFETCH_FRAMES {
        source.ended = !source.demuxer.advance(&mut source.timeline)?;
    }
    let Pipeline { timeline, ended, .. } = &mut source;
    let spec = timeline.first.ok_or_else(|| invalid("it ends before any audio"))?;
    if *ended
        && timeline.decoded == 0
        && let Some(faults) = timeline.warning()
    {
        return Err(invalid(format!("it holds no audio that can be decoded: it {faults}")));
    }
    let (frames, metadata) =
        (timeline.length, Metadata { is_partial: is_partial && !*ended, ..timeline.metadata() });
    let (source, is_partial) = (Shared::new(source), metadata.is_partial);
    let decoder = CompressedDecoder { source, spec, resampler: None, precise: Vec::new(), is_partial };
    Ok(Opened { spec, frames, decoder: Box::new(decoder), metadata })
}

struct Pipeline {
    demuxer: Box<dyn Demuxer>,
    timeline: Timeline,
    ended: bool,
}

impl Pipeline {
    /// The rate of the next block, or `None` at the end.
    fn next_rate(&mut self) -> io::Result<Option<u32>> {
        while self.timeline.next_rate().is_none() && !self.ended {
            match self.demuxer.advance(&mut self.timeline) {
                Ok(more) => self.ended = !more,
                // Bad data ends the stream with a warning.
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    let here = self.timeline.here();
                    self.timeline.report(format!("stops {here}, because from there on {error}"));
                    self.ended = true;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(self.timeline.next_rate())
    }

    /// The next block, or an empty one if its rate is not that of `spec`.
    fn take(&mut self, spec: Spec) -> io::Result<Decoded> {
        let continues = self.next_rate()? == Some(spec.rate);
        Ok(if continues { self.timeline.take(spec.channels) } else { Decoded::default() })
    }
}

/// A stretch of the source at one rate, which a resampler reads for as long as that rate lasts.
struct RateSegment(Shared<Pipeline>, Spec);

impl Decode for RateSegment {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        *block = self.0.lock().take(self.1)?.samples;
        Ok(())
    }
}

/// The whole source, at the rate and with the channels that it begins with.
struct CompressedDecoder {
    source: Shared<Pipeline>,
    spec: Spec,
    resampler: Option<Box<dyn Decode>>,
    precise: Vec<f64>,
    is_partial: bool,
}

impl Decode for CompressedDecoder {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        loop {
            self.precise.clear();
            match &mut self.resampler {
                Some(resampler) => resampler.decode(block)?,
                None => {
                    Decoded { samples: *block, precise: self.precise } = self.source.lock().take(self.spec)?
                }
            }
            if !block.is_empty() {
                break;
            }
            self.resampler = None;
            let Some(rate) = self.source.lock().next_rate()? else { break };
            if rate != self.spec.rate {
                let spec = Spec { rate, ..self.spec };
                let stretch = Opened::new(spec, None, RateSegment(self.source.clone(), spec));
                self.resampler = Some(resample::open(stretch, self.spec.rate)?.decoder);
            }
        }
        if self.spec.depth == Depth::Int32 && self.precise.is_empty() {
            self.precise.extend(block.iter().copied().map(f64::from));
        }
        Ok(())
    }

    fn last_block_f64(&self, block: &mut Vec<f64>) {
        block.clone_from(&self.precise);
    }

    fn damage(&self) -> Option<String> {
        self.source.lock().timeline.warning()
    }

    fn final_metadata(&self) -> Option<Metadata> {
        let source = self.source.lock();
        (self.is_partial && source.ended).then(|| source.timeline.metadata())
    }
}
