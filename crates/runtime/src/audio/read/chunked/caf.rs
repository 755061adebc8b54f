//! Reads the headers of Apple's Core Audio Format.

use std::io;

use super::adpcm::{Adpcm, PREDICTORS, Variant};
use super::chunks::{Chunks, Container};
use super::header::{Coding, Header, UNKNOWN_SIZE};
use super::{codec_names, trailer};
use crate::audio::bytes::{Fields, base_128};
use crate::audio::read::compressed::{PacketCodec, PacketTable};
use crate::audio::read::lookahead::Lookahead;
use crate::audio::read::pcm::{Encoding, PcmLayout};
use crate::audio::{Depth, Spec, invalid, unsupported};

/// The `desc` chunk.
struct CafDescription<'a> {
    code: &'a [u8],
    flags: u64,
    /// The bytes and the frames in a packet. Each is 0 if it varies.
    packet_size: usize,
    packet_frames: usize,
    bits: usize,
}

pub(super) fn parse(source: &mut Lookahead) -> io::Result<Header> {
    source.read_array::<8>()?;
    let (chunks, size) = Chunks::before_audio(source, Container::Caf)?;
    // The audio follows a count of edits. A size of -1 means that it runs to the end of the file.
    source.read_array::<4>()?;
    let size = size.checked_sub(4).filter(|&size| size < UNKNOWN_SIZE);

    let fields = chunks.format();
    let [packet_size, packet_frames, channels, bits] =
        [16, 20, 24, 28].map(|at| fields.number(at, 4) as usize);
    let (code, flags) = (fields.slice(8, 4), fields.number(12, 4));
    let description = CafDescription { code, flags, packet_size, packet_frames, bits };
    let rate = f64::from_bits(fields.number(0, 8)).round() as u32;
    let spec = Spec { rate, channels, depth: Depth::Int16 }.checked()?;
    if let Some(layout) = description.layout(channels)? {
        return Ok(Header { spec, codec: Coding::Pcm(layout), size, frames: None, chunks, fault: None });
    }

    let (all, _) = trailer::peek_all(source, &chunks, size)?;
    let codec = description.compressed(channels, &all)?;
    let mut frames = None;
    if let (Coding::Adpcm(adpcm), Some(table), Some(size)) = (&codec, all.get(b"pakt"), size) {
        let (valid, priming) = (table.number(8, 8), table.number(16, 4));
        let end = priming.saturating_add(valid);
        // The remainder is less than a packet, unless the table is stale.
        let is_plausible = valid > 0 && adpcm.frames_in(size).abs_diff(end) <= adpcm.block_frames as u64;
        frames = is_plausible.then_some(priming..end);
    }
    Ok(Header { spec, codec, size, frames, chunks, fault: None })
}

impl CafDescription<'_> {
    /// The layout of the samples, if they are PCM or G.711.
    fn layout(&self, channels: usize) -> io::Result<Option<PcmLayout>> {
        let (is_float, big_endian) = (self.flags & 1 != 0, self.flags & 2 == 0);
        let width = match self.packet_size / self.packet_frames.max(1) / channels {
            0 => self.bits.div_ceil(8),
            width => width,
        };
        let encoding = match (self.code, is_float, width) {
            (b"lpcm", true, 4) => Encoding::Float32,
            (b"lpcm", true, 8) => Encoding::Float64,
            (b"lpcm", false, 4) if self.bits == 24 => Encoding::Padded24 { extensible: true },
            (b"lpcm", false, _) if let Some(encoding) = Encoding::signed(width) => encoding,
            (b"lpcm", ..) => return Err(unsupported(&format!("PCM of {} bits in CAF", self.bits))),
            (b"alaw", ..) => Encoding::ALaw,
            (b"ulaw", ..) => Encoding::MuLaw,
            _ => return Ok(None),
        };
        Ok(Some(PcmLayout { encoding, big_endian }))
    }

    fn compressed(&self, channels: usize, chunks: &Chunks) -> io::Result<Coding> {
        let adpcm =
            |kind| Adpcm::in_wav(kind, channels, self.packet_size.min(u16::MAX.into()), self.packet_frames);
        let packets = |codec| Some(Coding::Packets(self.packets(codec, chunks.get(b"pakt")?, chunks)));
        let missing =
            || invalid("its table of packets is missing, or comes too late for a pipe; name a whole file");
        Ok(match self.code {
            b"ima4" => Coding::Adpcm(Adpcm::apple(channels)),
            b"ms\0\x11" => Coding::Adpcm(adpcm(Variant::ima_in(chunks))?),
            b"ms\0\x02" => Coding::Adpcm(adpcm(Variant::Microsoft { predictors: PREDICTORS.into() })?),
            b".mp1" | b".mp2" | b".mp3" | b"ms\0\x55" => packets(PacketCodec::Mpeg).unwrap_or(Coding::Mpeg),
            b"aac " => packets(PacketCodec::Aac).ok_or_else(missing)?,
            b"alac" => packets(PacketCodec::Alac).ok_or_else(missing)?,
            code => return Err(unsupported(&format!("{} in CAF", codec_names::of_apple(code)))),
        })
    }

    /// After its counts, the `pakt` chunk gives whichever of each packet's size and frames vary. A number there
    /// has seven bits to a byte, and the top bit set in all bytes but its last.
    fn packets(&self, codec: PacketCodec, table: Fields, chunks: &Chunks) -> PacketTable {
        let numbers = table.after(24).bytes.split_inclusive(|byte| byte & 0x80 == 0);
        let numbers = numbers.map(|bytes| base_128(bytes) as u32);
        let count = table.number(0, 8) as usize;
        let sizes = match (self.packet_size, self.packet_frames) {
            (0, 0) => numbers.step_by(2).take(count).collect(),
            (0, _) => numbers.take(count).collect(),
            (size, _) => vec![size as u32; count.min(1 << 22)],
        };
        PacketTable {
            codec,
            cookie: chunks.get(b"kuki").map(|cookie| cookie.bytes.into()).unwrap_or_default(),
            sizes,
            frames_per_packet: self.packet_frames as u32,
            priming: table.number(16, 4),
            frames: table.number(8, 8),
        }
    }
}
