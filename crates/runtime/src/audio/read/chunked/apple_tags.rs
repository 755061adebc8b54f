//! Reads the metadata chunks of AIFF and CAF.

use std::collections::HashMap;

use super::chunks::{ChunkId, Chunks};
use crate::audio::bytes::Fields;
use crate::audio::tags::names::{self, APE_AND_CAF};
use crate::audio::tags::{Loop, LoopDirection, Marker, Metadata, OpaqueChunk, Text};

/// The most that is kept of the name of a marker in CAF, where any number of them can share one string.
const MAX_NAME: usize = 1024;

pub(super) fn read_aiff(chunks: &Chunks, metadata: &mut Metadata, unread: &mut Vec<ChunkId>) {
    let places = chunks.get(b"MARK").map(|list| aiff_markers(list, metadata)).unwrap_or_default();
    for (name, body) in chunks.iter() {
        let text = || Text::terminated(body.bytes);
        match name {
            b"MARK" => {}
            b"NAME" => metadata.add_tag("TITLE", text()),
            b"AUTH" => metadata.add_tag("ARTIST", text()),
            b"(c) " => metadata.add_tag("COPYRIGHT", text()),
            b"ANNO" => metadata.add_tag("COMMENT", text()),
            b"COMT" => aiff_comments(body, metadata),
            b"INST" => aiff_instrument(body, &places, metadata),
            b"CHAN" => channel_layout(body, metadata),
            _ => unread.push(*name),
        }
    }
}

/// A marker is an id, a frame and a length-prefixed name. Returns the frame of each id.
fn aiff_markers(list: Fields, metadata: &mut Metadata) -> HashMap<u64, u64> {
    let (mut places, mut rest) = (HashMap::new(), list.after(2));
    for _ in 0..list.number(0, 2) {
        let Some(&length) = rest.bytes.get(6) else { break };
        let (frame, name) = (rest.number(2, 4), Text::terminated(rest.slice(7, length.into())));
        places.insert(rest.number(0, 2), frame);
        metadata.markers.push(Marker { frame, name, ..Marker::default() });
        rest = rest.after((7 + usize::from(length)).next_multiple_of(2));
    }
    places
}

/// A comment is a date, a marker's id, a length and the text.
fn aiff_comments(list: Fields, metadata: &mut Metadata) {
    let mut rest = list.after(2);
    for _ in 0..list.number(0, 2) {
        if rest.bytes.is_empty() {
            break;
        }
        let length = rest.number(6, 2) as usize;
        metadata.add_tag("COMMENT", Text::terminated(rest.slice(8, length)));
        rest = rest.after(8 + length.next_multiple_of(2));
    }
}

fn aiff_instrument(chunk: Fields, places: &HashMap<u64, u64>, metadata: &mut Metadata) {
    let [note, detune, low, high, softest, loudest, _, gain] =
        [0, 1, 2, 3, 4, 5, 6, 7].map(|at| chunk.number(at, 1) as u8);
    metadata.root_note = Some(note.min(127).into());
    instrument([note, detune, gain, low, high, softest, loudest], metadata);
    // The sustain loop and the release loop: a mode, and the ids of two markers.
    for record in chunk.after(8).records(6, 2) {
        let direction = match record.number(0, 2) {
            1 => LoopDirection::Forward,
            2 => LoopDirection::Alternating,
            _ => continue,
        };
        if let [Some(&start), Some(&end)] = [2, 4].map(|at| places.get(&record.number(at, 2))) {
            metadata.add_loop(Loop { start, end, direction, count: 0 });
        }
    }
}

/// Keeps the fields of WAV's `inst` chunk, unless they say no more than the root note does.
fn instrument(fields: [u8; 7], metadata: &mut Metadata) {
    if !matches!(fields, [_, 0, 0, 0, 0 | 127, 0 | 1, 0 | 127]) {
        metadata.chunks.push(OpaqueChunk { name: *b"inst", body: fields.into() });
    }
}

pub(super) fn read_caf(chunks: &Chunks, metadata: &mut Metadata, unread: &mut Vec<ChunkId>) {
    let strings = chunks.get(b"strg").map(caf_strings).unwrap_or_default();
    let name_of = |id| strings.get(&id).map(|bytes| Text::terminated(bytes)).unwrap_or_default();
    for (name, body) in chunks.iter() {
        match name {
            b"strg" => {}
            b"chan" => channel_layout(body, metadata),
            b"info" => {
                let mut strings = body.after(4).bytes.split(|&byte| byte == 0);
                while let Some((key, value)) = strings.next().zip(strings.next()) {
                    let key = String::from_utf8_lossy(key);
                    metadata.add_tag(names::comment(APE_AND_CAF, &key).unwrap_or(&key), value);
                }
            }
            b"mark" => {
                for marker in body.after(8).records(CAF_MARKER, body.number(4, 4)) {
                    let name = name_of(marker.number(12, 4));
                    metadata.add_marker(Marker { frame: caf_frame(marker), name, ..Marker::default() });
                }
            }
            b"regn" => caf_regions(body, name_of, metadata),
            b"inst" => {
                let [note, gain] = [0, 8].map(|at| f32::from_bits(body.number(at, 4) as u32));
                let [low, high, softest, loudest] = [4, 5, 6, 7].map(|at| body.number(at, 1) as u8);
                metadata.root_note = Some(note.into()).filter(|note| (0.0..128.0).contains(note));
                instrument([note as u8, 0, gain.round() as i8 as u8, low, high, softest, loudest], metadata);
            }
            _ => unread.push(*name),
        }
    }
}

/// A marker in CAF is a type, a frame as a float, an id, an SMPTE time and a channel.
const CAF_MARKER: usize = 28;

fn caf_frame(marker: Fields) -> u64 {
    f64::from_bits(marker.number(4, 8)).round() as u64
}

/// The `strg` chunk is a table of ids and offsets, and then the strings.
fn caf_strings(chunk: Fields<'_>) -> HashMap<u64, &[u8]> {
    let count = chunk.number(0, 4);
    let text = chunk.after(4).after((count as usize).saturating_mul(12));
    let entries = chunk.after(4).records(12, count);
    entries.map(|entry| (entry.number(0, 4), text.slice(entry.number(4, 8) as usize, MAX_NAME))).collect()
}

/// A region is an id, flags, and a list of markers, which it spans.
fn caf_regions(list: Fields, name_of: impl Fn(u64) -> Text, metadata: &mut Metadata) {
    let mut rest = list.after(8);
    for _ in 0..list.number(4, 4) {
        let frames = || rest.after(12).records(CAF_MARKER, rest.number(8, 4)).map(caf_frame);
        let Some((start, end)) = frames().min().zip(frames().max()) else { break };
        let direction = match rest.number(4, 4) & 7 {
            7 => Some(LoopDirection::Alternating),
            5 => Some(LoopDirection::Backward),
            flags => (flags & 1 == 1).then_some(LoopDirection::Forward),
        };
        let name = name_of(rest.number(0, 4));
        if let Some(direction) = direction {
            metadata.add_loop(Loop { start, end, direction, count: 0 });
        }
        if direction.is_none() || !name.is_empty() {
            metadata.add_marker(Marker { frame: start, length: end - start, name, ..Marker::default() });
        }
        rest = rest.after(12 + CAF_MARKER * frames().count());
    }
}

/// Core Audio's layout: a tag, a mask with WAV's bits, or a label for each channel.
fn channel_layout(chunk: Fields, metadata: &mut Metadata) {
    let labels = || chunk.after(12).records(20, chunk.number(8, 4)).map(|channel| channel.number(0, 4));
    let mask = match chunk.number(0, 2) {
        // No channel has a speaker, or the only one is called mono.
        0 if labels().all(|label| matches!(label, 0 | 42 | 400 | 0x1_0000..)) => return,
        // Labels 1 to 18 number the bits, and a mask can only give speakers in the order of those.
        0 => labels().try_fold(0, |mask: u32, label| {
            let bit = 1_u32 << (Some(label).filter(|label| (1..=18).contains(label))? - 1);
            (bit > mask).then_some(mask | bit)
        }),
        1 => Some(chunk.number(4, 4) as u32),
        // Discrete or unknown channels.
        147 | 0xffff => return,
        tag => LAYOUTS.iter().find(|layout| layout.0 == tag).map(|layout| layout.1),
    };
    match mask {
        Some(mask) => metadata.channel_mask = Some(mask).filter(|&mask| mask != 0),
        None => metadata.note_dropped(
            "a speaker layout that WAV and FLAC cannot describe (the channels keep their order)",
        ),
    }
}

/// The tags whose channels are in WAV's order, and their masks.
const LAYOUTS: [(u64, u32); 19] = [
    (100, 0x4),
    (101, 0x3),
    (102, 0x3),
    (103, 0x3),
    (106, 0x3),
    (108, 0x33),
    (113, 0x7),
    (115, 0x107),
    (117, 0x607),
    (121, 0x60f),
    (126, 0x6cf),
    (128, 0x63f),
    (131, 0x103),
    (132, 0x603),
    (133, 0xb),
    (134, 0x10b),
    (135, 0x60b),
    (136, 0xf),
    (137, 0x10f),
];
