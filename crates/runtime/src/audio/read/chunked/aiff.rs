//! Reads AIFF and AIFF-C headers. The decoding library refuses them when truncated or piped.

use std::io;

use super::adpcm::Adpcm;
use super::chunks::{Chunks, Container};
use super::codec_names;
use super::header::{Coding, Header};
use crate::audio::bytes::Fields;
use crate::audio::read::faults::seconds;
use crate::audio::read::lookahead::Lookahead;
use crate::audio::read::pcm::{Encoding, PcmLayout};
use crate::audio::{Depth, Spec, invalid, unsupported};

pub(super) fn parse(source: &mut Lookahead) -> io::Result<Header> {
    let form = source.read_array::<12>()?;
    match &form[8..] {
        b"AIFF" | b"AIFC" => {}
        b"8SVX" | b"16SV" | b"MAUD" => return Err(unsupported("Amiga IFF audio")),
        _ => return Err(invalid("it is an IFF file, but not AIFF audio")),
    }
    let (chunks, size) = Chunks::before_audio(source, Container::Aiff)?;
    let (spec, codec) = common(chunks.format(), form.ends_with(b"AIFC"))?;
    let counted = chunks.format().number(2, 4);
    if counted == 0 && source.peek(8)?.len() < 8 {
        return Ok(Header { spec, codec, size: Some(0), frames: None, chunks, fault: None });
    }
    let alignment = source.read_array::<8>()?;
    let [offset, block_size] = [0, 4].map(|at| Container::Aiff.fields(&alignment).number(at, 4));
    // Into a pipe, ffmpeg writes a size of 0 and SoX one near 2 GB.
    let is_placeholder =
        matches!(size, 0x7eff_0000..=0x7f01_0000 | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..);
    let is_unknown = is_placeholder && source.length().is_none_or(|length| length < size);
    let size = size.checked_sub(8 + offset).filter(|_| !is_unknown);
    if !source.skip(offset)? {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }

    let (mut frames, mut fault) = (None, None);
    if let (Coding::Pcm(layout), Some(size), 1..) = (&codec, size, counted) {
        let frame = (layout.encoding.bytes() * spec.channels) as u64;
        // The audio may be padded to a whole block, or to an even size.
        if size < (counted + 1) * frame || size - counted * frame < block_size.max(2) {
            frames = Some(0..counted);
        } else {
            let (held, time) = (size / frame, seconds(counted, spec.rate));
            fault = Some(format!(
                "holds {held} frames but counts {counted}; those after {time} were taken as audio too"
            ));
        }
    }
    Ok(Header { spec, codec, size, frames, chunks, fault })
}

fn common(fields: Fields, has_codec: bool) -> io::Result<(Spec, Coding)> {
    let (channels, bits) = (fields.number(0, 2) as usize, fields.number(6, 2) as usize);
    // An 80-bit float: an exponent biased by 16383, and 64 bits of which the first is the units.
    let rate = fields.number(10, 8) as f64 * (fields.number(8, 2) as f64 - 16_383.0 - 63.0).exp2();
    let spec = Spec { rate: rate.round() as u32, channels, depth: Depth::Int16 }.checked()?;
    let code = Some(fields.slice(18, 4)).filter(|code| has_codec && !code.is_empty()).unwrap_or(b"NONE");
    let lower = code.to_ascii_lowercase();
    let encoding = match &lower[..] {
        b"none" | b"twos" | b"sowt" => Encoding::signed(bits.div_ceil(8))
            .ok_or_else(|| unsupported(&format!("PCM of {bits} bits in AIFF")))?,
        b"in24" | b"42ni" | b"42n1" => Encoding::Int24,
        b"in32" | b"23ni" => Encoding::Int32,
        b"raw " if bits <= 8 => Encoding::Unsigned8,
        b"fl32" => Encoding::Float32,
        b"fl64" => Encoding::Float64,
        b"alaw" => Encoding::ALaw,
        b"ulaw" => Encoding::MuLaw,
        b"ima4" => return Ok((spec, Coding::Adpcm(Adpcm::apple(channels)))),
        _ => return Err(unsupported(&format!("{} in AIFF-C", codec_names::of_apple(code)))),
    };
    // A code that is spelled backwards means that the samples are too.
    let big_endian = !matches!(&lower[..], b"sowt" | b"42ni" | b"42n1" | b"23ni");
    Ok((spec, Coding::Pcm(PcmLayout { encoding, big_endian })))
}
