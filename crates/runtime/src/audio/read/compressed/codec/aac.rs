//! AAC-LC in mono and stereo, through symphonia. Other kinds of AAC are told apart and refused.

use std::io;

use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::io::{BitReaderLtr, ReadBitsLtr};
use symphonia::default::codecs::AacDecoder;

use super::{
    Codec, PacketDecoder, PacketError, append, damaged_header, end_element, symphonia_decode,
    symphonia_parameters,
};
use crate::audio::bytes::base_128;
use crate::audio::read::compressed::block::Decoded;
use crate::audio::{Depth, Spec, unsupported};

/// Packets in a row that must seem to have spectral band replication (SBR) for a stream to count as HE-AAC.
const SBR_RUN: u32 = 3;

/// In bits. Ancillary data is a few bytes of loudness or downmix figures.
const MAX_DATA_ELEMENT: usize = 8 * 36;

/// The ids of syntactic elements.
const DATA: u32 = 4;
const FILL: u32 = 6;
const END: u8 = 7;

struct Aac {
    decoder: AacDecoder,
    /// Parses shortened packets to detect SBR, without disturbing the state of `decoder`.
    probe: AacDecoder,
    /// A mono decoder, which succeeds only on a packet that has one channel.
    mono: AacDecoder,
    is_stereo: bool,
    sbr_run: u32,
}

/// `config` is an `AudioSpecificConfig` (ISO/IEC 14496-3).
pub(crate) fn aac(config: &[u8]) -> io::Result<Codec> {
    const RATES: [u32; 13] = [
        96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000, 7_350,
    ];
    let mut reader = BitReaderLtr::new(config);
    let mut field = |bits| reader.read_bits_leq32(bits).map_err(|_| damaged_header());
    let object_type = field(5)?;
    match if object_type == 31 { 32 + field(6)? } else { object_type } {
        2 => {}
        5 | 29 => return Err(unsupported("HE-AAC")),
        1 => return Err(unsupported("AAC Main")),
        4 => return Err(unsupported("AAC-LTP")),
        23 | 39 => return Err(unsupported("low-delay AAC")),
        36 => return Err(unsupported("MPEG-4 ALS")),
        42 => return Err(unsupported("xHE-AAC")),
        other => return Err(unsupported(&format!("MPEG-4 audio of object type {other}"))),
    }
    let index = field(4)? as usize;
    let rate = if index == 15 { field(24)? } else { *RATES.get(index).ok_or_else(damaged_header)? };
    let channels @ (1 | 2) = field(4)? as usize else {
        return Err(unsupported("AAC in a layout other than mono or stereo"));
    };
    if field(3)? != 0 {
        return Err(unsupported("AAC with packets of 960 frames or a core coder"));
    }
    // An extension may follow: its sync word, the object type of SBR, and whether that is present.
    if field(17).is_ok_and(|extension| extension == 0x2b7 << 6 | 5 << 1 | 1) {
        return Err(unsupported("HE-AAC"));
    }
    let spec = Spec { rate, channels, depth: Depth::Float32 }.checked()?;
    let (&last, head) = config[..if index == 15 { 5 } else { 2 }].split_last().ok_or_else(damaged_header)?;
    let decoder = |channels: usize| {
        let config = [head, &[last & 0x80 | (channels as u8) << 3]].concat();
        AacDecoder::try_new(&symphonia_parameters(CODEC_ID_AAC, &config), &Default::default())
            .map_err(|_| damaged_header())
    };
    let (probe, mono, is_stereo) = (decoder(channels)?, decoder(1)?, channels == 2);
    Ok(Codec::new(spec, None, Aac { decoder: decoder(channels)?, probe, mono, is_stereo, sbr_run: 0 }))
}

/// The object type indication and the decoder's configuration, from an `ES_Descriptor` (ISO/IEC 14496-1).
pub(crate) fn elementary_stream(bytes: &[u8]) -> Option<(u8, &[u8])> {
    /// A descriptor is a tag, a size with seven bits to a byte, and a body.
    fn body(bytes: &[u8], tag: u8) -> Option<&[u8]> {
        let rest = bytes.strip_prefix(&[tag])?;
        let (size, body) = rest.split_at(1 + rest.iter().take(4).position(u8::is_ascii)?);
        Some(&body[..body.len().min(base_128(size) as usize)])
    }
    let stream = body(bytes, 3)?;
    // Flags announce a stream that it depends on, a URL, and a stream that has its clock.
    let flags = usize::from(*stream.get(2)?);
    let url = 3 + 2 * (flags >> 7);
    let end =
        url + if flags & 0x40 == 0 { 0 } else { 1 + usize::from(*stream.get(url)?) } + 2 * (flags >> 5 & 1);
    let decoder = body(stream.get(end..)?, 4)?;
    Some((*decoder.first()?, decoder.get(13..).and_then(|rest| body(rest, 5)).unwrap_or_default()))
}

impl PacketDecoder for Aac {
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        let elements = end_element(packet).ok_or(PacketError::Damaged)?;
        // In a stream that claims two channels, the decoder would play a mono packet on the left only.
        let is_single = self.is_stereo && symphonia_decode(&mut self.mono, packet).is_ok();
        let start = block.samples.len();
        append(&symphonia_decode(&mut self.decoder, packet)?, block);
        if is_single {
            block.samples[start..].as_chunks_mut().0.iter_mut().for_each(|[left, right]| *right = *left);
        }
        self.sbr_run = if self.has_sbr(packet, elements) { self.sbr_run + 1 } else { 0 };
        if self.sbr_run == SBR_RUN {
            return Err(PacketError::Unsupported(unsupported("HE-AAC")));
        }
        Ok(())
    }
}

impl Aac {
    /// HE-AAC need not be announced: it is AAC-LC at half the rate, with the treble in a fill element that the decoder
    /// skips. Such an element is sought backwards from the bit `end`, past padding and ancillary data. It is real if the
    /// packet still parses when it is cut off there.
    fn has_sbr(&mut self, packet: &[u8], end: usize) -> bool {
        let (mut ends, mut searches) = (vec![end], 0..32);
        while let (Some(end), Some(_)) = (ends.pop(), searches.next()) {
            ends.extend(data_elements_before(packet, end));
            for (start, kind) in fill_elements_before(packet, end) {
                match kind {
                    Some(13 | 14) if symphonia_decode(&mut self.probe, &ended_at(packet, start)).is_ok() => {
                        return true;
                    }
                    None | Some(0..=2) => ends.push(start),
                    _ => {}
                }
            }
        }
        false
    }
}

/// Up to 16 bits from the bit `at`. There are zeros past the end.
fn bits(packet: &[u8], at: usize, count: usize) -> u32 {
    let byte = |index: usize| packet.get(at / 8 + index).copied().unwrap_or(0);
    u32::from_be_bytes([byte(0), byte(1), byte(2), 0]) << (at % 8) >> (32 - count)
}

/// The bits in the header of the fill element at `start`, and the bytes after it. A count of 15 is extended.
fn fill_element(packet: &[u8], start: usize) -> Option<(usize, usize)> {
    (bits(packet, start, 3) == FILL).then(|| match bits(packet, start + 3, 4) {
        15 => (15, 14 + bits(packet, start + 7, 8) as usize),
        count => (7, count as usize),
    })
}

/// The start and the extension type of whatever reads as a fill element that stops at the bit `end`.
fn fill_elements_before(packet: &[u8], end: usize) -> impl Iterator<Item = (usize, Option<u32>)> {
    (0..=270).map_while(move |bytes| end.checked_sub(7 + 8 * bytes)).filter_map(move |start| {
        let (header, bytes) =
            fill_element(packet, start).filter(|(header, bytes)| start + header + 8 * bytes == end)?;
        Some((start, (bytes > 0).then(|| bits(packet, start + header, 4))))
    })
}

/// The start of whatever reads as a data stream element that stops at the bit `end`. One has an id, a tag, a flag that
/// aligns its bytes, and their count.
fn data_elements_before(packet: &[u8], end: usize) -> impl Iterator<Item = usize> {
    let stop = |start: usize| {
        let data =
            if bits(packet, start + 7, 1) == 1 { (start + 16).next_multiple_of(8) } else { start + 16 };
        data + 8 * bits(packet, start + 8, 8) as usize
    };
    let starts = end.saturating_sub(MAX_DATA_ELEMENT)..end;
    starts.filter(move |&start| bits(packet, start, 3) == DATA && stop(start) == end)
}

/// The packet's first `bits` bits, and an end mark.
fn ended_at(packet: &[u8], bits: usize) -> Vec<u8> {
    let (whole, rest) = (bits / 8, bits % 8);
    let last = u16::from(packet[whole]) << 8 & !(0xffff >> rest) | u16::from(END) << (13 - rest);
    [&packet[..whole], &last.to_be_bytes()[..(rest + 3).div_ceil(8)]].concat()
}
