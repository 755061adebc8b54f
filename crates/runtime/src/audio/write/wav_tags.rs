//! Writes metadata as chunks of WAV.

use std::collections::{BTreeMap, HashMap};

use crate::audio::riff::chunk;
use crate::audio::tags::bext::{self, DESCRIPTION};
use crate::audio::tags::names::{self, ID3, INFO, OTHER_INFO};
use crate::audio::tags::{Loop, Marker, Metadata, Tag, Text};

/// The chunks for this metadata. What they cannot hold is listed in `metadata.dropped`.
pub(super) fn chunks(metadata: &mut Metadata, rate: u32) -> Vec<u8> {
    let (mut bytes, mut tags) = (Vec::new(), metadata.tags.clone());
    let mut add =
        |name: &[u8; 4], body: Option<Vec<u8>>| body.iter().for_each(|body| bytes.extend(chunk(name, body)));
    add(b"bext", bext::write(metadata.time_stamp, &mut tags));
    // ffmpeg and others give a comment this name in FLAC and Ogg.
    if !tags.iter().chain(&metadata.tags).any(|tag| tag.name == "COMMENT") {
        tags.iter_mut().filter(|tag| tag.name == DESCRIPTION).for_each(|tag| tag.name = "COMMENT".into());
    }
    let fields = by_name(&tags);
    let fits_info = |(name, values): (&&str, &Vec<&Text>)| info_id(name).is_some() && values.len() == 1;
    add(b"LIST", info(&fields));
    add(b"id3 ", (metadata.had_id3 || !fields.iter().all(fits_info)).then(|| id3(&fields)).flatten());

    let fits = |frame: u64| frame <= u64::from(u32::MAX);
    let count = metadata.markers.len() + metadata.loops.len();
    metadata.markers.retain(|marker| fits(marker.frame) && fits(marker.length));
    metadata.loops.retain(|one| fits(one.end - 1));
    if metadata.markers.len() + metadata.loops.len() < count {
        metadata.note_dropped("markers or loops past 2^32 frames (WAV cannot hold them)");
    }
    add(b"cue ", cues(&metadata.markers));
    add(b"LIST", labels(&metadata.markers));
    add(b"smpl", sampler(metadata, rate));
    for copied in &metadata.chunks {
        add(&copied.name, Some(copied.body.clone()));
    }
    bytes
}

type ByName<'a> = BTreeMap<&'a str, Vec<&'a Text>>;

fn by_name(tags: &[Tag]) -> ByName<'_> {
    let mut fields = ByName::new();
    tags.iter().for_each(|tag| fields.entry(&tag.name).or_default().push(&tag.value));
    fields
}

fn words<const N: usize>(numbers: [u64; N]) -> Vec<u8> {
    numbers.map(|number| (number as u32).to_le_bytes()).concat()
}

fn list(kind: &[u8; 4], items: Vec<u8>) -> Option<Vec<u8>> {
    (!items.is_empty()).then(|| [kind, &items[..]].concat())
}

fn info_id(name: &str) -> Option<[u8; 4]> {
    names::own(INFO, name).or(name.strip_prefix(OTHER_INFO))?.as_bytes().try_into().ok()
}

fn info(fields: &ByName) -> Option<Vec<u8>> {
    let item = |(name, values): (&&str, &Vec<&Text>)| {
        let values: Vec<&[u8]> = values.iter().map(|text| &text.0[..]).collect();
        Some(chunk(&info_id(name)?, &[values.join(&b"; "[..]), vec![0]].concat()))
    };
    list(b"INFO", fields.iter().filter_map(item).flatten().collect())
}

/// An ID3v2.4 tag, in UTF-8. It has room for any name, and for several values.
fn id3(fields: &ByName) -> Option<Vec<u8>> {
    let size = |bytes: &[u8]| [21, 14, 7, 0].map(|shift| (bytes.len() >> shift) as u8 & 0x7f);
    let mut frames = Vec::new();
    for (&name, values) in fields {
        let is_frame_id = names::OTHER_ID3.contains(&name);
        let (id, prefix) = match names::own(ID3, name).or(is_frame_id.then_some(name)) {
            Some(id) => (id, String::new()),
            // An unknown language, and no description.
            None if name == "COMMENT" => ("COMM", "XXX\0".into()),
            None if name == "LYRICS" && values.len() == 1 => ("USLT", "XXX\0".into()),
            None => ("TXXX", format!("{name}\0")),
        };
        let values: Vec<String> = values.iter().map(|text| text.decoded()).collect();
        let body = format!("\x03{prefix}{}", values.join("\0"));
        frames.extend([id.as_bytes(), &size(body.as_bytes()), &[0, 0], body.as_bytes()].concat());
    }
    frames.resize(frames.len().next_multiple_of(2), 0);
    (!frames.is_empty()).then(|| [&b"ID3\x04\0\0"[..], &size(&frames), &frames].concat())
}

/// A cue point's id is its place in the list, from 1.
fn cues(markers: &[Marker]) -> Option<Vec<u8>> {
    let point = |(id, marker): (u64, &Marker)| {
        [words([id, marker.frame]), b"data".into(), words([0, 0, marker.frame])].concat()
    };
    let points = (1..).zip(markers).flat_map(point);
    (!markers.is_empty()).then(|| words([markers.len() as u64]).into_iter().chain(points).collect())
}

fn labels(markers: &[Marker]) -> Option<Vec<u8>> {
    let mut items = Vec::new();
    for (id, marker) in (1..).zip(markers) {
        if marker.length > 0 {
            items.extend(chunk(b"ltxt", &[words([id, marker.length]), b"rgn ".into(), vec![0; 8]].concat()));
        }
        for (name, text) in [(b"labl", &marker.name), (b"note", &marker.note)] {
            if !text.is_empty() {
                items.extend(chunk(name, &[&words([id]), &text.0[..], &[0]].concat()));
            }
        }
    }
    list(b"adtl", items)
}

fn sampler(metadata: &Metadata, rate: u32) -> Option<Vec<u8>> {
    const MIDDLE_C: f64 = 60.0;
    let Metadata { loops, markers, root_note, .. } = metadata;
    let note = root_note.or((!loops.is_empty()).then_some(MIDDLE_C))?;
    let nanoseconds = 1_000_000_000 / u64::from(rate);
    let fraction = (note.fract() * 2_f64.powi(32)) as u64;
    let mut body = words([0, 0, nanoseconds, note as u64, fraction, 0, 0, loops.len() as u64, 0]);
    // A loop takes its name from the cue point with its id.
    let ids: HashMap<u64, u64> = markers.iter().map(|marker| marker.frame).zip(1..).collect();
    for (unused, &Loop { start, end, direction, count }) in (markers.len() as u64 + 1..).zip(loops) {
        let id = ids.get(&start).copied().unwrap_or(unused);
        body.extend(words([id, direction as u64, start, end - 1, 0, count.into()]));
    }
    Some(body)
}
