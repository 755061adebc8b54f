//! The silent first frame in which an MP3 gives its length: Xing or Info, with LAME's extension, or VBRI.

use std::ops::Range;

use super::mpeg_header::MpegHeader;
use crate::audio::bytes::big_endian;

/// The frames by which layer III's filter banks delay the sound in a decoder.
const DECODER_DELAY: u64 = 529;

#[derive(Clone, Copy, Default)]
pub(super) struct Xing {
    /// The MPEG frames that follow this one.
    pub count: Option<u64>,
    /// The frames of audio that the encoder added at the start and at the end.
    pub priming_and_padding: Option<(u64, u64)>,
    /// The CRC-16 of the frames that follow.
    pub crc: Option<u16>,
}

impl Xing {
    pub fn read(header: MpegHeader, frame: &[u8]) -> Option<Self> {
        if header.layer() != 3 {
            return None;
        }
        let nonzero = |number: &u64| *number > 0;
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(Self { count: big_endian(frame, 50, 4).filter(nonzero), ..Self::default() });
        }
        // Encoders differ on whether a frame's CRC moves the tag by two bytes.
        let mut places = [4, 6].into_iter().filter_map(|at| frame.get(at + header.side_information()..));
        let tag = places.find(|tag| tag.starts_with(b"Xing") || tag.starts_with(b"Info"))?;
        let flags = big_endian(tag, 4, 4)?;
        let count = big_endian(tag, 8, 4).filter(|count| flags & 1 != 0 && *count > 0);
        // The flags tell which are there of the frame count, the byte count, the seek table and the quality.
        let fields: usize = (0..4).filter(|bit| flags >> bit & 1 != 0).map(|bit| [4, 4, 100, 4][bit]).sum();
        let lame = tag.get(8 + fields..).and_then(<[u8]>::first_chunk::<36>);
        let Some(lame) = lame.filter(|lame| matches!(&lame[..4], b"LAME" | b"Lavf" | b"Lavc" | b"L3.9"))
        else {
            return Some(Self { count, ..Self::default() });
        };
        // Before 3.90, LAME wrote only its name here.
        let is_old = lame.starts_with(b"LAME3.") && lame[6] < b'9' && !lame[8].is_ascii_digit();
        let gaps = big_endian(lame, 21, 3).filter(|_| !is_old).map(|gaps| (gaps >> 12, gaps & 0xfff));
        let crc = big_endian(lame, 32, 2).filter(nonzero).filter(|_| !is_old).map(|crc| crc as u16);
        Some(Self { count, priming_and_padding: gaps, crc })
    }

    /// The decoded frames that are the recording, if each MPEG frame gives `frames` of them.
    pub fn span(self, frames: u64) -> Range<u64> {
        let Some((priming, padding)) = self.priming_and_padding else { return 0..u64::MAX };
        let end =
            self.count.map(|count| (count * frames).saturating_sub(padding.saturating_sub(DECODER_DELAY)));
        priming + DECODER_DELAY..end.unwrap_or(u64::MAX)
    }
}
