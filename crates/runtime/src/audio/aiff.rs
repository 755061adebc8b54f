//! Reads AIFF and uncompressed AIFF-C headers. The decoding library refuses them when truncated or piped.

use std::io;

use super::chunks::Header;
use super::pcm::{Encoding, Layout};
use super::reader::Opened;
use super::{Spec, invalid};

pub(super) fn parse(mut header: Header) -> io::Result<Opened> {
    let form = header.take::<12>(12)?;
    if !matches!(&form[8..], b"AIFF" | b"AIFC") {
        return Err(invalid("it is an IFF file, but not AIFF audio"));
    }
    let ((spec, layout), size) = header.find(b"SSND", |header, name, size| match name {
        b"COMM" => common(header, size, form.ends_with(b"AIFC")).map(Some),
        _ => header.take::<0>(size).map(|_| None),
    })?;
    let alignment = header.take::<4>(8)?;
    let offset = header.number(&alignment);
    header.take::<0>(offset)?;
    // Into a pipe, ffmpeg writes a size of 0 and SoX one near 2 GB.
    let unknown = size >= 0x7f00_0000 && header.length.is_none_or(|length| length < size);
    Ok(header.samples(spec, layout, size.checked_sub(8 + offset).filter(|_| !unknown)))
}

fn common(header: &mut Header, size: u64, has_codec: bool) -> io::Result<(Spec, Layout)> {
    let bytes = header.take::<22>(size)?;
    let field = |at: usize, width: usize| header.number(&bytes[at..at + width]);
    // An 80-bit float: an exponent biased by 16383, and 64 bits of which the first is the units.
    let rate = field(10, 8) as f64 * (field(8, 2) as f64 - 16_383.0 - 63.0).exp2();
    let codec = if has_codec { bytes[18..].to_ascii_lowercase() } else { b"none".to_vec() };
    let encoding = match (&codec[..], field(6, 2).div_ceil(8)) {
        (b"none" | b"twos" | b"sowt", 1) => Encoding::Signed8,
        (b"none" | b"twos" | b"sowt", 2) => Encoding::Int16,
        (b"none" | b"twos" | b"sowt", 3) | (b"in24", _) => Encoding::Int24,
        (b"none" | b"twos" | b"sowt", 4) | (b"in32", _) => Encoding::Int32,
        (b"raw ", 1) => Encoding::Unsigned8,
        (b"fl32", _) => Encoding::Float32,
        (b"fl64", _) => Encoding::Float64,
        (b"alaw", _) => Encoding::ALaw,
        (b"ulaw", _) => Encoding::MuLaw,
        _ => return Err(invalid("it is a compressed or damaged AIFF; convert it to PCM or FLAC first")),
    };
    let spec = Spec { rate: rate.round() as u32, channels: field(0, 2) as usize, depth: encoding.depth() };
    Ok((spec.checked()?, Layout { encoding, big_endian: codec != b"sowt" }))
}
