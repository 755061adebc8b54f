//! Reads the metadata chunks of WAV and W64.

use std::collections::HashMap;

use super::chunks::{ChunkId, Chunks, Container, W64_MARKERS, W64_SUMMARY, is_chunk_id};
use super::wav;
use crate::audio::bytes::Fields;
use crate::audio::tags::names::{self, INFO, OTHER_INFO};
use crate::audio::tags::{
    FORMAT_BOUND_CHUNKS, Loop, LoopDirection, Marker, Metadata, OpaqueChunk, Text, bext,
};

/// Chunks that are copied to a WAV output unparsed, besides [`FORMAT_BOUND_CHUNKS`].
const COPIED_CHUNKS: [&ChunkId; 4] = [b"inst", b"acid", b"DISP", b"_PMX"];

pub(super) fn read(chunks: &Chunks, metadata: &mut Metadata, unread: &mut Vec<ChunkId>) {
    let format = chunks.format();
    if wav::is_extensible(format) {
        metadata.channel_mask = Some(format.number(20, 4) as u32).filter(|&mask| mask != 0);
        if format.slice(28, 4) == [0x21, 0x07, 0xd3, 0x11] {
            metadata.note_dropped("the mark of Ambisonic B-format");
        }
    }
    let mut cues = HashMap::new();
    let lists = chunks.iter().filter(|(name, _)| *name == b"cue ");
    for point in lists.flat_map(|(_, list)| list.after(4).records(24, list.number(0, 4))) {
        cues.insert(point.number(0, 4), metadata.markers.len());
        // A cue point's frame is its sample offset. Some programs give only the position in the play list.
        let frame = Some(point.number(20, 4)).filter(|&offset| offset > 0).unwrap_or(point.number(4, 4));
        metadata.add_marker(Marker { frame, ..Marker::default() });
    }
    for (name, body) in chunks.iter() {
        let is_copied = COPIED_CHUNKS.contains(&name) || FORMAT_BOUND_CHUNKS.contains(&name);
        match (name, body.slice(0, 4)) {
            (b"cue ", _) => {}
            (b"bext", _) => bext::read(body, metadata),
            (b"smpl", _) => sampler(body, metadata),
            (b"LIST", b"INFO") => {
                items(body).for_each(|(id, text)| info(id, Text::terminated(text.bytes), metadata))
            }
            (b"LIST" | b"list", b"adtl") => {
                items(body).for_each(|(id, item)| label(id, item, &cues, metadata))
            }
            (&W64_SUMMARY, _) => items(body).for_each(|(id, text)| info(id, wide(text.bytes), metadata)),
            (&W64_MARKERS, _) if body.number(0, 4) > 0 => metadata.note_dropped("W64's own markers"),
            (&W64_MARKERS, _) => {}
            _ if is_copied && chunks.container != Container::BigEndianWav => {
                metadata.chunks.push(OpaqueChunk { name: *name, body: body.bytes.into() });
            }
            _ => unread.push(*name),
        }
    }
    let instrument = chunks.get(b"inst").map(|instrument| instrument.number(0, 1).min(127) as f64);
    metadata.root_note = metadata.root_note.or(instrument);
}

/// The chunks within a list, whose padding may have been left out.
fn items(list: Fields<'_>) -> impl Iterator<Item = (&ChunkId, Fields<'_>)> {
    let (mut rest, mut padding) = (list.after(4), 0);
    std::iter::from_fn(move || {
        let starts = [padding, 1 - padding].map(|at| rest.after(at));
        let mut named = starts.into_iter().filter(|start| start.bytes.first_chunk().is_some_and(is_chunk_id));
        let fits = |start: &Fields| start.number(4, 4) + 8 <= start.bytes.len() as u64;
        let start = named.clone().find(fits).or(named.next())?;
        let mut item = start;
        item.bytes = start.slice(8, start.number(4, 4) as usize);
        (rest, padding) = (start.after(8 + item.bytes.len()), item.bytes.len() % 2);
        Some((start.bytes.first_chunk()?, item))
    })
}

fn wide(bytes: &[u8]) -> Text {
    let units = bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).take_while(|&unit| unit != 0);
    String::from_utf16_lossy(&units.collect::<Vec<_>>()).into()
}

fn info(id: &ChunkId, text: Text, metadata: &mut Metadata) {
    let id = String::from_utf8_lossy(id);
    match names::comment(INFO, &id) {
        Some(name) => metadata.add_tag(name, text),
        None => metadata.add_tag(&format!("{OTHER_INFO}{id}"), text),
    }
}

/// Gives a cue point its name, its note or its length.
fn label(id: &ChunkId, item: Fields, cues: &HashMap<u64, usize>, metadata: &mut Metadata) {
    let Some(marker) = cues.get(&item.number(0, 4)).and_then(|&index| metadata.markers.get_mut(index)) else {
        return;
    };
    match id {
        b"labl" => marker.name = Text::terminated(item.after(4).bytes),
        b"note" => marker.note = Text::terminated(item.after(4).bytes),
        b"ltxt" => {
            marker.length = item.number(4, 4);
            if marker.note.is_empty() {
                marker.note = Text::terminated(item.after(20).bytes);
            }
        }
        _ => metadata.note_dropped("what is attached to markers"),
    }
}

fn sampler(chunk: Fields, metadata: &mut Metadata) {
    metadata.root_note =
        Some(chunk.number(12, 4).min(127) as f64 + chunk.number(16, 4) as f64 / 2_f64.powi(32));
    if chunk.number(24, 4) != 0 || chunk.number(32, 4) != 0 {
        metadata.note_dropped("a sampler's SMPTE offset or private data");
    }
    for record in chunk.after(36).records(24, chunk.number(28, 4)) {
        let direction = match record.number(4, 4) {
            1 => LoopDirection::Alternating,
            2 => LoopDirection::Backward,
            _ => LoopDirection::Forward,
        };
        // Here a loop's end is its last frame.
        let (start, end, count) =
            (record.number(8, 4), record.number(12, 4) + 1, record.number(20, 4) as u32);
        metadata.add_loop(Loop { start, end, direction, count });
    }
}
