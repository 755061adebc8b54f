//! Puts decoded blocks in their places in time, and keeps account of what is wrong and where.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::block::Decoded;
use super::sync::Junk;
use crate::audio::decode::BLOCK;
use crate::audio::read::faults::{MAX_FAULTS, seconds, truncated};
use crate::audio::tags::Metadata;
use crate::audio::{DEFAULT_RATE, Spec};

/// By how much the silence for gaps that only a header claims may exceed the decoded audio.
const CLAIMED_SECONDS: u64 = 60;

/// A gap of up to this many frames per damaged byte is always believed.
const FRAMES_PER_BYTE: u64 = 64;

/// Bytes after the audio that are too few to be sound, such as a tagger's leftovers.
pub(super) const HARMLESS_BYTES: u64 = 256;

enum Segment {
    Audio(Decoded),
    Silence(u64),
}

enum Damage {
    /// Frames of the output that stand in for lost ones.
    Lost(Range<u64>),
    /// A clause that follows the file's name, such as "is truncated".
    Other(String),
}

#[derive(Default)]
pub(super) struct Timeline {
    /// The likely number of frames.
    pub length: Option<u64>,
    pub tags: Metadata,
    /// What came before the first frame or page.
    pub leading: Junk,
    /// The codec's channel mask.
    channel_mask: Option<u32>,
    segments: VecDeque<(Spec, Segment)>,
    /// The format that the stream begins with, and the one that it has now.
    pub first: Option<Spec>,
    current: Option<Spec>,
    /// The frames that were decoded, and those of gaps that only a header claimed.
    pub decoded: u64,
    claimed: u64,
    /// The frames of earlier formats, counted at the first rate, and those of the current one.
    earlier: u64,
    frames: u64,
    /// The frames that have been decoded since [`Self::trim`], and the spans of them that are kept.
    clock: u64,
    spans: Option<VecDeque<Range<u64>>>,
    faults: Vec<Damage>,
    unlisted: u64,
}

impl Timeline {
    pub fn new(tags: Metadata) -> Self {
        Self { tags, ..Self::default() }
    }

    /// The stream's tags. A channel mask among them wins over the codec's.
    pub fn metadata(&self) -> Metadata {
        Metadata { channel_mask: self.tags.channel_mask.or(self.channel_mask), ..self.tags.clone() }
    }

    /// Sets the format of what follows.
    pub fn set_format(&mut self, spec: Spec, channel_mask: Option<u32>) -> io::Result<()> {
        if self.current == Some(spec) {
            return Ok(());
        }
        let spec = spec.checked()?;
        match self.first {
            None => (self.first, self.channel_mask) = (Some(spec), channel_mask),
            Some(first) if (first.rate, first.channels) != (spec.rate, spec.channels) => {
                let (here, to, from) = (self.here(), describe(spec), describe(first));
                self.report(format!("changes to {to} {here}; that part is converted to {from}"));
            }
            Some(first) if first.depth.bytes() < spec.depth.bytes() => {
                let (here, bits) = (self.here(), 8 * first.depth.bytes());
                self.report(format!("has deeper samples {here} than the {bits} bits that it begins with"));
            }
            Some(_) => {}
        }
        (self.earlier, self.frames, self.current) = (self.now(), 0, Some(spec));
        Ok(())
    }

    /// Of the frames from here on, keeps only these ascending spans. This removes priming and padding.
    pub fn trim(&mut self, spans: impl IntoIterator<Item = Range<u64>>) {
        (self.clock, self.spans) = (0, Some(spans.into_iter().collect()));
    }

    /// Lifts the limit that [`Self::trim`] set on the end.
    pub fn remove_end_trim(&mut self) {
        if let Some(last) = self.spans.as_mut().and_then(VecDeque::back_mut) {
            last.end = u64::MAX;
        }
    }

    /// Moves the clock on, and returns the parts of the frames passed that are kept.
    fn pass(&mut self, frames: u64) -> Vec<Range<u64>> {
        let start = self.clock;
        self.clock += frames;
        let Some(spans) = &mut self.spans else { return Vec::from_iter((frames > 0).then_some(0..frames)) };
        while spans.len() > 1 && spans[0].end <= start {
            spans.pop_front();
        }
        let part =
            |span: &Range<u64>| span.start.saturating_sub(start)..span.end.saturating_sub(start).min(frames);
        spans
            .iter()
            .map(part)
            .take_while(|part| part.start < frames)
            .filter(|part| !part.is_empty())
            .collect()
    }

    fn push(&mut self, segment: Segment, frames: u64) {
        self.segments.extend(self.current.map(|spec| (spec, segment)));
        self.frames += frames;
    }

    pub fn push_audio(&mut self, block: Decoded) {
        let channels = self.current.map_or(1, |spec| spec.channels);
        let frames = (block.samples.len() / channels) as u64;
        self.decoded += frames;
        let parts = self.pass(frames);
        if parts.first() == Some(&(0..frames)) {
            return self.push(Segment::Audio(block), frames);
        }
        for Range { start, end } in parts {
            self.push(
                Segment::Audio(block.slice(start as usize * channels..end as usize * channels)),
                end - start,
            );
        }
    }

    /// Puts silence in the place of lost frames, so that what follows keeps its time.
    pub fn push_silence(&mut self, frames: u64) {
        let (start, kept) = (self.now(), self.pass(frames).iter().map(|part| part.end - part.start).sum());
        if kept == 0 {
            return;
        }
        self.push(Segment::Silence(kept), kept);
        let end = self.now();
        match self.faults.last_mut() {
            Some(Damage::Lost(lost)) if lost.end == start => lost.end = end,
            _ => self.record(Damage::Lost(start..end)),
        }
    }

    /// Like [`Self::push_silence`], for a gap whose length a header claims. `bytes` of the file could not be read there.
    pub fn push_gap(&mut self, frames: u64, bytes: u64) {
        let rate = self.current.map_or(DEFAULT_RATE, |spec| spec.rate);
        if frames / FRAMES_PER_BYTE > bytes {
            if self.claimed.saturating_add(frames) > CLAIMED_SECONDS * u64::from(rate) + self.decoded {
                let here = self.here();
                return self
                    .report(format!("is damaged: it skips {frames} frames {here}, which are left out"));
            }
            self.claimed += frames;
        }
        self.push_silence(frames);
    }

    /// The position in the output, in frames.
    pub fn now(&self) -> u64 {
        self.earlier + self.at_first_rate(self.frames)
    }

    fn at_first_rate(&self, frames: u64) -> u64 {
        let (Some(first), Some(current)) = (self.first, self.current) else { return frames };
        (u128::from(frames) * u128::from(first.rate)).div_ceil(current.rate.into()).min(1 << 62) as u64
    }

    fn rate(&self) -> u32 {
        self.first.map_or(DEFAULT_RATE, |spec| spec.rate)
    }

    pub fn place(&self, frame: u64) -> String {
        format!("{} (frame {frame})", seconds(frame, self.rate()))
    }

    pub fn here(&self) -> String {
        format!("at {}", self.place(self.now()))
    }

    /// Records a fault, worded to follow the file's name.
    pub fn report(&mut self, fault: impl Into<String>) {
        self.record(Damage::Other(fault.into()));
    }

    fn record(&mut self, fault: Damage) {
        if self.faults.len() > MAX_FAULTS {
            self.faults.pop();
            self.unlisted += 1;
        }
        self.faults.push(fault);
    }

    /// Records that the audio ends too soon, by `missing` frames if that is known.
    pub fn report_truncation(&mut self, missing: Option<u64>) {
        let now = self.now();
        self.report(match missing {
            Some(missing) => truncated(now, now + self.at_first_rate(missing), self.rate()),
            None => format!("is truncated: it breaks off {}", self.here()),
        });
    }

    /// Records that the start of a stream is not in the file.
    pub fn report_missing_start(&mut self) {
        self.report(format!("begins part way through a stream {}: what came before is missing", self.here()));
    }

    /// Records a checksum that fails for the audio since the frame `start`.
    pub fn report_bad_checksum(&mut self, name: &str, start: u64) {
        let (from, to) = (self.place(start), self.place(self.now()));
        self.report(format!("fails its {name}: the audio between {from} and {to} is damaged or was edited"));
    }

    /// Records bytes after the end of a stream, if they could have been sound.
    pub fn report_junk(&mut self, junk: Junk) {
        if junk.bytes > HARMLESS_BYTES && !junk.blank {
            self.report_unreadable(junk.bytes);
        }
    }

    pub fn report_unreadable(&mut self, bytes: u64) {
        self.report(format!(
            "has {bytes} bytes {} that cannot be decoded, so sound may be missing there",
            self.here()
        ));
    }

    /// All faults so far, worded to follow the file's name.
    pub fn warning(&self) -> Option<String> {
        let clause = |fault: &Damage| match fault {
            Damage::Lost(Range { start, end }) => {
                format!(
                    "is damaged: {} frames from {} are replaced by silence",
                    end - start,
                    self.place(*start)
                )
            }
            Damage::Other(fault) => fault.clone(),
        };
        let mut clauses: Vec<_> = self.faults.iter().map(clause).collect();
        if self.unlisted > 0 {
            clauses.insert(MAX_FAULTS, format!("has more faults after that ({} not listed)", self.unlisted));
        }
        (!clauses.is_empty()).then(|| clauses.join("; it "))
    }

    pub fn next_rate(&self) -> Option<u32> {
        self.segments.front().map(|(spec, _)| spec.rate)
    }

    /// Removes the next block, and gives it `channels` channels.
    pub fn take(&mut self, channels: usize) -> Decoded {
        match self.segments.pop_front() {
            None => Decoded::default(),
            Some((spec, Segment::Audio(block))) => block.remixed(spec.channels, channels),
            Some((spec, Segment::Silence(frames))) => {
                let taken = frames.min((BLOCK / channels) as u64);
                if taken < frames {
                    self.segments.push_front((spec, Segment::Silence(frames - taken)));
                }
                Decoded { samples: vec![0.0; taken as usize * channels], precise: Vec::new() }
            }
        }
    }
}

fn describe(Spec { rate, channels, .. }: Spec) -> String {
    match channels {
        1 => format!("mono at {rate} Hz"),
        2 => format!("stereo at {rate} Hz"),
        _ => format!("{channels} channels at {rate} Hz"),
    }
}
