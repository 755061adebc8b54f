//! AAC in ADTS frames (ISO/IEC 13818-7), as `.aac` files and radio streams hold it.

use std::io;

use super::block::Decoded;
use super::codec::{self, Codec, PacketError};
use super::sync::{self, FrameHeader, FrameSizes};
use super::timeline::Timeline;
use super::{Demuxer, PREFETCH_FRAMES};
use crate::audio::bytes::big_endian;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::unsupported;

/// The frames of audio in a packet.
const FRAMES: u64 = 1024;

/// The header's 56 bits.
#[derive(Clone, Copy)]
pub(super) struct AdtsHeader(u64);

impl AdtsHeader {
    fn length(self) -> usize {
        if self.0 >> 40 & 1 == 0 { 9 } else { 7 }
    }

    /// The same facts as an `AudioSpecificConfig`: object type, rate index and channel configuration.
    fn config(self) -> [u8; 2] {
        let (profile, rate, channels) = (self.0 >> 38 & 3, self.0 >> 34 & 15, self.0 >> 30 & 7);
        (((profile + 1) << 11 | rate << 7 | channels << 3) as u16).to_be_bytes()
    }
}

impl FrameHeader for AdtsHeader {
    fn parse(input: &mut Lookahead, offset: usize, _: Option<Self>) -> io::Result<Option<Self>> {
        let header = big_endian(input.peek_at(offset, 7)?, 0, 7).map(Self);
        Ok(header
            .filter(|&it| it.0 >> 40 & 0xfff6 == 0xfff0 && it.0 >> 34 & 15 < 13 && it.size() > it.length()))
    }

    fn size(self) -> usize {
        (self.0 >> 13 & 0x1fff) as usize
    }

    fn fixed_fields(self) -> u32 {
        u32::from(u16::from_be_bytes(self.config()))
    }
}

struct AdtsDemuxer {
    input: Lookahead,
    current: Option<(AdtsHeader, Codec)>,
    sizes: FrameSizes,
}

pub(super) fn open(input: Lookahead) -> Box<dyn Demuxer> {
    Box::new(AdtsDemuxer { input, current: None, sizes: FrameSizes::default() })
}

impl Demuxer for AdtsDemuxer {
    fn advance(&mut self, timeline: &mut Timeline) -> io::Result<bool> {
        let previous = self.current.as_ref().map(|current| current.0);
        let found = sync::next_frame(&mut self.input, &mut timeline.tags, previous)?;
        let Some(header) = found.header else {
            match found.junk.bytes {
                _ if found.is_cut => timeline.report_truncation(None),
                bytes if self.sizes.mean().is_some_and(|mean| bytes >= mean) => {
                    timeline.report_unreadable(bytes)
                }
                _ => timeline.report_junk(found.junk),
            }
            return Ok(false);
        };
        if found.junk.bytes > 0 {
            match self.sizes.frames_in(found.junk.bytes, header.size()) {
                0 => timeline.report_unreadable(found.junk.bytes),
                lost => timeline.push_gap(lost * FRAMES, found.junk.bytes),
            }
        }
        let codec = match &mut self.current {
            Some((last, codec)) if last.fixed_fields() == header.fixed_fields() => codec,
            current => {
                if header.0 & 3 != 0 {
                    return Err(unsupported("ADTS AAC with several blocks to a frame"));
                }
                let codec = codec::aac(&header.config())?;
                timeline.set_format(codec.spec, codec.channel_mask)?;
                if previous.is_none() && timeline.leading.has_content() {
                    timeline.report_missing_start();
                }
                &mut current.insert((header, codec)).1
            }
        };
        self.sizes.add(header.size());
        if timeline.now() < PREFETCH_FRAMES {
            timeline.length =
                self.input.remaining().zip(self.sizes.mean()).map(|(all, one)| all / one * FRAMES);
        }
        let mut block = Decoded::default();
        match codec.decoder.decode(&self.input.peek(header.size())?[header.length()..], &mut block) {
            Ok(()) if header.0 & 3 == 0 => timeline.push_audio(block),
            Err(PacketError::Unsupported(error)) => return Err(error),
            _ => timeline.push_silence(FRAMES),
        }
        self.input.skip(header.size() as u64)?;
        Ok(true)
    }
}
