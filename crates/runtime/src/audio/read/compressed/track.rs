//! Decodes the packets of a container that lists them in a table: MP4 or CAF.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use symphonia::core::io::MediaSource;

use super::Demuxer;
use super::block::Decoded;
use super::codec::{Codec, PacketError};
use super::sync::Junk;
use super::timeline::Timeline;

/// No codec's packet is longer, in bytes.
const MAX_PACKET_SIZE: u32 = 1 << 22;

/// Recorders stamp packets by a clock that wavers. One that is longer than its sound by this part of a second is
/// followed by a dropout.
const DROPOUT_DIVISOR: u64 = 10;

/// A file, read at any offset.
pub(super) struct RandomAccess {
    reader: BufReader<Box<dyn MediaSource>>,
    position: u64,
    pub length: u64,
}

impl RandomAccess {
    /// Offsets count from the source's position. A pipe is first copied to a temporary file, as a table can come last.
    pub fn new(mut source: Box<dyn MediaSource>) -> io::Result<Self> {
        if !source.is_seekable() {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut source, &mut copy)?;
            copy.rewind()?;
            source = Box::new(copy);
        }
        let origin = source.stream_position()?;
        let length = source.seek(SeekFrom::End(0))?.saturating_sub(origin);
        source.seek(SeekFrom::Start(origin))?;
        Ok(Self { reader: BufReader::new(source), position: 0, length })
    }

    /// The `count` bytes at `offset`, or as many as there are.
    pub fn read(&mut self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        let offset = offset.min(self.length);
        let mut bytes = vec![0; count.min(self.length - offset) as usize];
        self.reader.seek_relative(offset as i64 - self.position as i64)?;
        self.reader.read_exact(&mut bytes)?;
        self.position = offset + bytes.len() as u64;
        Ok(bytes)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Packet {
    pub offset: u64,
    pub size: u32,
    /// The duration that the table gives.
    pub frames: u32,
}

pub(super) struct Track {
    pub codec: Codec,
    pub packets: Vec<Packet>,
    /// The decoded frames that are the recording.
    pub spans: Vec<Range<u64>>,
    /// The frames that there should be, before trimming.
    pub declared: u64,
    /// Whether the file shows that packets are missing after those listed.
    pub is_cut: bool,
    /// The bytes after the track that are not part of the container.
    pub junk: u64,
}

impl Track {
    /// How many frames are kept of those from `start` on.
    pub fn length_from(&self, start: u64) -> u64 {
        self.spans.iter().map(|span| span.end.min(self.declared).saturating_sub(span.start.max(start))).sum()
    }
}

/// Tracks that follow one another.
pub(super) struct TrackDemuxer {
    storage: RandomAccess,
    tracks: VecDeque<Track>,
    /// Of the first track: the next packet, its time, and where the track starts in the output.
    index: usize,
    time: u64,
    start: u64,
    /// The index after the last packet that is in the file.
    end: usize,
    /// The bytes of all packets so far. A table that lists the same bytes again and again is stopped by this.
    bytes: u64,
    is_whole: bool,
}

impl TrackDemuxer {
    pub fn new(storage: RandomAccess, tracks: Vec<Track>, timeline: &mut Timeline) -> Self {
        timeline.length = Some(tracks.iter().map(|track| track.length_from(0)).fold(0, u64::saturating_add));
        Self { storage, tracks: tracks.into(), index: 0, time: 0, start: 0, end: 0, bytes: 0, is_whole: true }
    }
}

impl Demuxer for TrackDemuxer {
    fn advance(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        let Some(track) = self.tracks.front_mut() else { return Ok(false) };
        let spec = track.codec.spec;
        let length = self.storage.length;
        let is_present = |packet: &Packet| packet.offset.saturating_add(packet.size.into()) <= length;
        if self.index == 0 {
            timeline.set_format(spec, track.codec.channel_mask)?;
            timeline.trim(track.spans.iter().cloned());
            self.start = timeline.now();
            self.end = track.packets.iter().rposition(is_present).map_or(0, |last| last + 1);
        }
        let rest = &track.packets[self.index..];
        let goes_on = self.index < self.end && self.bytes <= length;
        let Some(&packet) = rest.first().filter(|_| goes_on) else {
            match track.length_from(self.time) {
                missing @ 1.. if !rest.is_empty() || track.is_cut => {
                    timeline.report_truncation(Some(missing))
                }
                _ if track.is_cut => timeline.report_truncation(None),
                _ if self.is_whole && track.codec.decoder.fails_md5() => {
                    timeline.report_bad_checksum("MD5 signature", self.start)
                }
                _ => timeline.report_junk(Junk { bytes: track.junk, blank: false }),
            }
            self.tracks.pop_front();
            (self.index, self.time, self.is_whole) = (0, 0, true);
            return Ok(true);
        };
        let is_last = rest.len() == 1;
        let mut block = Decoded::default();
        let is_readable = is_present(&packet) && packet.size <= MAX_PACKET_SIZE;
        let result = if is_readable {
            self.bytes += u64::from(packet.size);
            track.codec.decoder.decode(&self.storage.read(packet.offset, packet.size.into())?, &mut block)
        } else {
            Err(PacketError::Damaged)
        };
        let (listed, decoded) = (u64::from(packet.frames), (block.samples.len() / spec.channels) as u64);
        match result {
            Err(PacketError::Unsupported(error)) => return Err(error),
            Err(PacketError::Damaged) => {
                self.is_whole = false;
                timeline.push_gap(listed, if is_readable { packet.size.into() } else { 0 });
                if listed == 0 {
                    timeline.report_unreadable(packet.size.into());
                }
            }
            Ok(()) if is_last && (1..decoded).contains(&listed) => {
                timeline.push_audio(block.slice(0..listed as usize * spec.channels));
            }
            Ok(()) => {
                timeline.push_audio(block);
                if !is_last && listed > decoded + u64::from(spec.rate) / DROPOUT_DIVISOR {
                    timeline.push_gap(listed - decoded, 0);
                }
            }
        }
        (self.index, self.time) = (self.index + 1, self.time + listed);
        Ok(true)
    }
}
