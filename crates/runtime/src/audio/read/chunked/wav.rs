//! Reads WAV headers: RIFF, big-endian RIFX, and the 64-bit RF64 and W64, from files and pipes.
//!
//! The decoding library reads none but the first, and cannot tell a pipe's end from a truncated file.

use std::io;

use super::adpcm::{Adpcm, PREDICTORS, Variant};
use super::chunks::{Chunks, Container};
use super::codec_names;
use super::header::{Coding, Header, UNKNOWN_SIZE};
use crate::audio::bytes::Fields;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::read::pcm::{Encoding, PcmLayout};
use crate::audio::riff::{A_LAW, EXTENSIBLE, FLOAT, IMA_ADPCM, MICROSOFT_ADPCM, MP3, MPEG, MU_LAW, PCM};
use crate::audio::{Depth, Spec, invalid, unsupported};

pub(super) fn parse(source: &mut Lookahead) -> io::Result<Header> {
    let riff = source.read_array::<12>()?;
    match &riff[8..] {
        b"WAVE" => {}
        b"AVI " => return Err(unsupported("an AVI video")),
        _ => return Err(invalid("it is a RIFF file, but not WAV audio")),
    }
    let container = if riff.starts_with(b"RIFX") { Container::BigEndianWav } else { Container::Wav };
    let riff_end = source.position() - 4 + container.fields(&riff).number(4, 4);
    let (chunks, size) = Chunks::before_audio(source, container)?;

    let (length, start) = (source.length(), source.position());
    let wrapped = length.unwrap_or(0).saturating_sub(riff_end);
    let size = match chunks.get(b"ds64").map(|sizes| sizes.number(8, 8)) {
        Some(long) if size == u64::from(u32::MAX) => Some(long).filter(|&long| long < UNKNOWN_SIZE),
        _ if length == Some(riff_end) && start + size <= riff_end => Some(size),
        // Past 4 GB, some programs let the sizes wrap.
        _ if wrapped > 0 && wrapped.is_multiple_of(1 << 32) => {
            length.map(|end| size + (end.saturating_sub(start + size) >> 32 << 32))
        }
        // Programs write these placeholder sizes into a pipe, or until they have finished.
        _ if matches!(size, 0x7fff_0000..=0x8000_0000 | 0xffff_0000..) => None,
        _ => Some(size),
    };
    header(source, chunks, size)
}

pub(super) fn parse_w64(source: &mut Lookahead) -> io::Result<Header> {
    if !source.read_array::<40>()?[24..].starts_with(b"wave") {
        return Err(invalid("it starts like W64, but is not W64 audio"));
    }
    let (chunks, size) = Chunks::before_audio(source, Container::W64)?;
    header(source, chunks, Some(size).filter(|&size| size < UNKNOWN_SIZE))
}

fn header(source: &mut Lookahead, chunks: Chunks, size: Option<u64>) -> io::Result<Header> {
    let (spec, codec) = format(&chunks)?;
    let mut frames = None;
    match &codec {
        Coding::Pcm(layout) if layout.encoding == Encoding::Int16 && spec.channels == 2 => {
            refuse_bitstream(source.fill(8)?)?;
        }
        Coding::Adpcm(adpcm) => {
            // The count tells how much of the last block is audio. Programs also put nonsense there.
            let count = chunks.get(b"fact").map(|fact| fact.number(0, 4));
            let room = size.map_or(0, |size| adpcm.frames_in(size));
            let last_block = room.saturating_sub(adpcm.block_frames as u64) + 1..=room;
            frames = count.filter(|count| last_block.contains(count)).map(|count| 0..count);
        }
        _ => {}
    }
    Ok(Header { spec, codec, size, frames, chunks, fault: None })
}

/// Surround sound for S/PDIF or a CD poses as 16-bit stereo, and would play as loud noise.
fn refuse_bitstream(audio: &[u8]) -> io::Result<()> {
    let silence = audio.as_chunks().0.iter().take_while(|&&sample| sample == [0, 0]).count();
    match audio[2 * silence..] {
        [0x72, 0xf8, 0x1f, 0x4e, 1..=22, ..] => {
            Err(unsupported("AC-3 or the like for S/PDIF (IEC 61937) in WAV"))
        }
        [0xff, 0x1f, 0x00, 0xe8, 0xf0..=0xff, 0x07, ..] => Err(unsupported("DTS in WAV")),
        _ => Ok(()),
    }
}

pub(super) fn is_extensible(format: Fields) -> bool {
    format.number(0, 2) == u64::from(EXTENSIBLE)
}

fn format(chunks: &Chunks) -> io::Result<(Spec, Coding)> {
    let format = chunks.format();
    if format.bytes.len() < 14 {
        return Err(invalid("its format chunk is too short"));
    }
    let field = |at: usize, width: usize| format.number(at, width) as usize;
    let (channels, frame, bits, extensible) =
        (field(2, 2), field(12, 2), field(14, 2), is_extensible(format));
    let spec = Spec { rate: field(4, 4) as u32, channels, depth: Depth::Int16 }.checked()?;
    // Big-endian files differ on whether the subformat starts with a number of 16 bits or of 32.
    let tag = if extensible { field(24, 2) | field(26, 2) } else { field(0, 2) } as u16;
    let valid = if extensible && field(18, 2) != 0 { field(18, 2) } else { bits };
    // The frame size is more reliable than the bit count, unless it is too small for the bits or plainly wrong.
    let width = match frame / channels {
        width if frame % channels == 0 && (bits.div_ceil(8).max(1)..=8).contains(&width) => width,
        _ => bits.div_ceil(8),
    };
    let adpcm = |kind| {
        let stated_frames = if extensible { 0 } else { field(18, 2) };
        Ok((spec, Coding::Adpcm(Adpcm::in_wav(kind, channels, frame, stated_frames)?)))
    };
    let container = if chunks.container == Container::W64 { "W64" } else { "WAV" };
    let encoding = match (tag, width) {
        (PCM, 1) => Encoding::Unsigned8,
        (PCM, 4) if valid == 24 => Encoding::Padded24 { extensible },
        (PCM, _) if let Some(encoding) = Encoding::signed(width) => encoding,
        (FLOAT, 4) => Encoding::Float32,
        (FLOAT, 8) => Encoding::Float64,
        (A_LAW, 1) => Encoding::ALaw,
        (MU_LAW, 1) => Encoding::MuLaw,
        (IMA_ADPCM, _) if bits == 4 => return adpcm(Variant::ima_in(chunks)),
        (MICROSOFT_ADPCM, _) if bits == 4 => {
            return adpcm(Variant::Microsoft { predictors: predictors(format) });
        }
        (MPEG | MP3, _) => return Ok((spec, Coding::Mpeg)),
        (PCM | FLOAT | A_LAW | MU_LAW | IMA_ADPCM | MICROSOFT_ADPCM, _) => {
            return Err(unsupported(&format!("{} of {bits} bits in {container}", codec_names::of_wav(tag))));
        }
        _ => return Err(unsupported(&format!("{} in {container}", codec_names::of_wav(tag)))),
    };
    let layout = PcmLayout { encoding, big_endian: chunks.container.is_big_endian() };
    Ok((spec, Coding::Pcm(layout)))
}

fn predictors(format: Fields) -> Vec<[i16; 2]> {
    let count = if is_extensible(format) { 0 } else { format.number(20, 2) };
    let listed = format.after(22).records(4, count).map(|pair| [0, 2].map(|at| pair.number(at, 2) as i16));
    Some(listed.collect::<Vec<_>>()).filter(|listed| !listed.is_empty()).unwrap_or(PREDICTORS.into())
}
