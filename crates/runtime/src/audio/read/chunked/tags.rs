//! Gathers the metadata of a chunked file, from the chunks of its own format and the tags that any may have.

use std::collections::HashMap;

use super::chunks::{ChunkId, Chunks, Container};
use super::trailer::{APE, ID3_V1};
use super::{apple_tags, wav_tags};
use crate::audio::bytes::quoted;
use crate::audio::tags::Metadata;
use crate::audio::tags::locate::TagFormat;

/// Chunks that describe the input's samples or their storage, and so are dropped without a note.
const SAMPLE_CHUNKS: [&ChunkId; 9] =
    [b"fact", b"ds64", b"FVER", b"kuki", b"pakt", b"PEAK", b"peak", b"levl", b"ovvw"];

pub(super) fn read(chunks: &Chunks) -> Metadata {
    let mut own = Metadata::default();
    let read_own = match chunks.container {
        Container::Aiff => apple_tags::read_aiff,
        Container::Caf => apple_tags::read_caf,
        _ => wav_tags::read,
    };
    let mut unread = Vec::new();
    read_own(chunks, &mut own, &mut unread);
    let is_tag = |name: &ChunkId| matches!(name, b"id3 " | b"ID3 " | &ID3_V1 | &APE);
    unread
        .retain(|name| !is_tag(name) && !SAMPLE_CHUNKS.contains(&name) && *name != chunks.container.format());
    for name in unread {
        own.note_dropped(format!("the chunk {}", quoted(&name)));
    }
    if let Some(name) = chunks.lost {
        own.note_dropped(format!("the chunk {} (it is cut short or too large)", quoted(&name)));
    }

    // A tagger that adds a tag may leave an older one before it.
    let last = |wanted: &[&ChunkId], format: TagFormat| {
        let tag = chunks.iter().filter(|(name, _)| wanted.contains(name)).last();
        tag.map(|(_, tag)| format.read(tag.bytes)).unwrap_or_default()
    };
    let mut fallback = last(&[&APE], TagFormat::Ape);
    fallback.fill_from(last(&[&ID3_V1], TagFormat::Id3v1));
    merge_id3(&mut own, last(&[b"id3 ", b"ID3 "], TagFormat::Id3v2));
    own.fill_from(fallback);
    own
}

/// ID3 wins over a format's own tags, since many taggers change only that.
fn merge_id3(own: &mut Metadata, mut id3: Metadata) {
    let mut newer: HashMap<&str, Vec<String>> = HashMap::new();
    id3.tags.iter().for_each(|tag| newer.entry(&tag.name).or_default().push(tag.value.decoded()));
    let newer: HashMap<&str, String> = newer.into_iter().map(|(name, all)| (name, all.join("; "))).collect();
    let mut tags = std::mem::take(&mut own.tags);
    tags.retain(|tag| {
        let Some(value) = newer.get(tag.name.as_str()) else { return true };
        let differs = !value.starts_with(&tag.value.decoded());
        // Two comments do not contradict each other.
        if differs && tag.name != "COMMENT" {
            own.note_dropped(format!("a second {} that differs from the one in ID3", tag.name));
        }
        differs && tag.name == "COMMENT"
    });
    tags.append(&mut id3.tags);
    own.tags = tags;
    own.fill_from(id3);
}
