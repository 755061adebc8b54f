//! Writes WAV headers. A header has one length whatever it says, so it can be rewritten in place.

use super::Spec;
use super::wav_in::{EXTENSIBLE, FLOAT, PCM};

/// What follows the format tag in the GUID of every standard subformat.
const SUBFORMAT: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// The header for `frames` frames, or for a stream of unknown length. Past 4 GB it is RF64, whose sizes take
/// the place of a `JUNK` chunk.
pub(super) fn header(spec: Spec, frames: Option<u64>) -> Vec<u8> {
    let format = format(spec);
    let needs_fact = format.len() > 16;
    let data = frames.unwrap_or(0) * (spec.channels * spec.depth.bytes()) as u64;
    let riff = 4 + 36 + 8 + format.len() as u64 + if needs_fact { 12 } else { 0 } + 8 + data + data % 2;
    let long = riff >= u64::from(u32::MAX);
    let short = |size: u64| if long || frames.is_none() { u32::MAX } else { size as u32 }.to_le_bytes();

    let mut sizes = [0; 28];
    if long {
        sizes[..24].copy_from_slice([riff, data, frames.unwrap_or(0)].map(u64::to_le_bytes).as_flattened());
    }
    let mut header = [if long { *b"RF64" } else { *b"RIFF" }, short(riff), *b"WAVE"].concat();
    let mut chunk = |name: &[u8; 4], body: &[u8]| {
        header.extend([name, &(body.len() as u32).to_le_bytes(), body].concat());
    };
    chunk(if long { b"ds64" } else { b"JUNK" }, &sizes);
    chunk(b"fmt ", &format);
    if needs_fact {
        chunk(b"fact", &short(frames.unwrap_or(0)));
    }
    header.extend([*b"data", short(data)].concat());
    header
}

/// Plain for mono and stereo, which the most programs read; extensible for more channels.
fn format(spec: Spec) -> Vec<u8> {
    let tag = if spec.depth.is_float() { FLOAT } else { PCM };
    let extensible = spec.channels > 2;
    let frame = (spec.channels * spec.depth.bytes()) as u16;
    let bits = 8 * spec.depth.bytes() as u16;
    let mut bytes = Vec::new();
    bytes.extend(if extensible { EXTENSIBLE } else { tag }.to_le_bytes());
    bytes.extend((spec.channels as u16).to_le_bytes());
    bytes.extend(spec.rate.to_le_bytes());
    bytes.extend((spec.rate * u32::from(frame)).to_le_bytes());
    bytes.extend(frame.to_le_bytes());
    bytes.extend(bits.to_le_bytes());
    if extensible {
        // The extension's size, the valid bits, an empty speaker mask and the subformat.
        bytes.extend([22, bits, 0, 0, tag].map(u16::to_le_bytes).as_flattened());
        bytes.extend(SUBFORMAT);
    } else if tag == FLOAT {
        bytes.extend([0, 0]);
    }
    bytes
}
