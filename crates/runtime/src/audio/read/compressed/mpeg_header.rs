//! The frame header of MPEG-1, MPEG-2 and MPEG-2.5 audio, layers I to III (ISO/IEC 11172-3 and 13818-3).

use std::io;

use symphonia::core::checksum::Crc16Ansi;
use symphonia::core::io::{BitReaderLtr, ReadBitsLtr};

use super::sync::FrameHeader;
use crate::audio::bytes::{bytes_at, checksum};
use crate::audio::read::lookahead::Lookahead;
use crate::audio::{Depth, Spec};

/// The sizes in bytes between which a free-format frame is looked for: 8 kbit/s at 48 kHz, 640 at 32 kHz.
const FREE_SIZES: std::ops::RangeInclusive<usize> = 24..=2881;

#[derive(Clone, Copy)]
pub(super) struct MpegHeader {
    word: u32,
    /// The bytes of the frame, without a padding slot.
    unpadded: usize,
}

impl MpegHeader {
    /// A free-format header has no size yet.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let header = Self { word: u32::from_be_bytes(bytes_at(bytes, 0)?), unpadded: 0 };
        let is_reserved = header.field(19, 2) == 1
            || header.layer() == 4
            || header.field(12, 4) == 15
            || header.field(10, 2) == 3;
        if header.field(21, 11) != 0x7ff || is_reserved {
            return None;
        }
        let bytes = header.frames() as usize * header.kilobits() * 125 / header.rate() as usize;
        Some(Self { unpadded: bytes - bytes % header.slot(), ..header })
    }

    fn field(self, lowest_bit: u32, bits: u32) -> usize {
        (self.word >> lowest_bit) as usize % (1 << bits)
    }

    pub fn layer(self) -> usize {
        4 - self.field(17, 2)
    }

    fn is_mpeg_1(self) -> bool {
        self.field(19, 2) == 3
    }

    pub fn is_free_format(self) -> bool {
        self.field(12, 4) == 0
    }

    fn has_crc(self) -> bool {
        self.field(16, 1) == 0
    }

    fn channels(self) -> usize {
        if self.field(6, 2) == 3 { 1 } else { 2 }
    }

    fn rate(self) -> u32 {
        [44_100, 48_000, 32_000][self.field(10, 2)] / [4, 0, 2, 1][self.field(19, 2)]
    }

    pub fn spec(self) -> Spec {
        Spec { rate: self.rate(), channels: self.channels(), depth: Depth::Float32 }
    }

    /// The frames of audio that it decodes to.
    pub fn frames(self) -> u64 {
        match self.layer() {
            1 => 384,
            3 if !self.is_mpeg_1() => 576,
            _ => 1152,
        }
    }

    fn kilobits(self) -> usize {
        let index = self.field(12, 4);
        8 * match (self.is_mpeg_1(), self.layer()) {
            (true, 1) => 4 * index,
            (true, 2) => [0, 4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48][index],
            (true, _) => [0, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40][index],
            (false, 1) => [0, 4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32][index],
            (false, _) => [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20][index],
        }
    }

    fn slot(self) -> usize {
        if self.layer() == 1 { 4 } else { 1 }
    }

    fn padding(self) -> usize {
        self.field(9, 1) * self.slot()
    }

    /// The bytes of layer III's side information.
    pub fn side_information(self) -> usize {
        [[9, 17], [17, 32]][usize::from(self.is_mpeg_1())][self.channels() - 1]
    }

    /// Whether the CRC holds, if the frame has one. It covers the header's last 16 bits and the side information.
    pub fn crc_holds(self, frame: &[u8]) -> Option<bool> {
        let stored = u16::from_be_bytes(bytes_at(frame, 4).filter(|_| self.has_crc())?);
        let data = &frame[6..];
        let Some(bits) = self.protected_bits(data).filter(|&bits| bits < 8 * data.len()) else {
            return Some(false);
        };
        let crc = checksum(Crc16Ansi::new(0xffff), &[&frame[2..4], &data[..bits / 8]]);
        let crc = (0..bits % 8).fold(crc.crc(), |crc, bit| {
            let feedback = (crc >> 15 ^ u16::from(data[bits / 8] >> (7 - bit))) & 1;
            (crc << 1) ^ (feedback * 0x8005)
        });
        Some(crc == stored)
    }

    /// In layers I and II these are the bit allocation, and in layer II also the scale factor selection.
    fn protected_bits(self, data: &[u8]) -> Option<usize> {
        let channels = self.channels();
        // From this subband up, joint stereo has one allocation for both channels.
        let bound = if self.field(6, 2) == 1 { 4 * self.field(4, 2) + 4 } else { 32 };
        // How many subbands have allocations of 4, 3 and 2 bits.
        let subbands = match (self.layer(), self.kilobits() / channels, self.rate()) {
            (3, ..) => return Some(8 * self.side_information()),
            (1, ..) => return Some(4 * (32 + (channels - 1) * bound)),
            _ if !self.is_mpeg_1() => [4, 7, 19],
            (_, 1..=48, 32_000) => [2, 10, 0],
            (_, 1..=48, _) => [2, 6, 0],
            (_, 49..=80, _) | (_, _, 48_000) => [11, 12, 4],
            _ => [11, 12, 7],
        };
        let widths =
            subbands.into_iter().zip([4, 3, 2]).flat_map(|(count, width)| std::iter::repeat_n(width, count));
        let (mut reader, mut bits) = (BitReaderLtr::new(data), 0);
        for (subband, width) in widths.enumerate() {
            let allocations = if subband < bound { channels } else { 1 };
            for _ in 0..allocations {
                let is_used = reader.read_bits_leq32(width).ok()? != 0;
                bits += width as usize + usize::from(is_used) * 2 * channels / allocations;
            }
        }
        Some(bits)
    }
}

impl FrameHeader for MpegHeader {
    fn parse(input: &mut Lookahead, offset: usize, previous: Option<Self>) -> io::Result<Option<Self>> {
        let header = Self::read(input.peek_at(offset, 4)?);
        let Some(header) = header.filter(|header| header.is_free_format()) else { return Ok(header) };
        if let Some(previous) = previous.filter(|previous| previous.fixed_fields() == header.fixed_fields()) {
            return Ok(Some(Self { unpadded: previous.unpadded, ..header }));
        }
        // A free-format frame ends where the next begins, and the one after that confirms it.
        let ahead = input.peek_at(offset, 2 * FREE_SIZES.end() + 8)?;
        let like =
            |at| Self::read(ahead.get(at..)?).filter(|next| next.fixed_fields() == header.fixed_fields());
        let size = FREE_SIZES.into_iter().find(|&size| {
            let end = like(size).map(|next| 2 * size - header.padding() + next.padding());
            end.is_some_and(|end| end == ahead.len() || like(end).is_some())
        });
        // Quiet PCM is full of the bytes ff ff 00 00, which read as layer I in free format.
        let size = size.filter(|_| header.word >> 8 != 0xff_ff00);
        Ok(size.map(|size| Self { unpadded: size - header.padding(), ..header }))
    }

    fn size(self) -> usize {
        self.unpadded + self.padding()
    }

    fn fixed_fields(self) -> u32 {
        self.word & 0x001e_0c00 | u32::from(self.is_free_format()) << 2 | self.channels() as u32
    }
}
