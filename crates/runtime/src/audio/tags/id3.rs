//! Reads ID3v1 and ID3v2 tags.

use std::borrow::Cow;

use symphonia_metadata::utils::id3v1::get_genre_name;

use super::names::{self, ID3, OLD_ID3};
use super::{DAMAGED, Metadata, Tag, Text};
use crate::audio::bytes::unsigned;

/// The most strings that are read of one frame. Each zero of its padding counts as one.
const MAX_STRINGS: usize = 1 << 17;

/// The whole size of the ID3v2 tag that starts with these bytes.
pub(crate) fn size_v2(start: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', 2..=4, 0, flags, size @ ..] = start.first_chunk::<10>()? else { return None };
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    (flags & 0x0f == 0 && size.is_ascii()).then(|| 10 + footer + syncsafe(size))
}

/// A size with seven bits to a byte, so that it cannot pass for an MPEG sync word. Stray top bits count.
pub(super) fn syncsafe(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 7 | u64::from(byte))
}

/// Reads an ID3v2 tag, from its `ID3` on.
pub(super) fn read_v2(tag: &[u8]) -> Metadata {
    let mut metadata = Metadata { had_id3: true, ..Metadata::default() };
    let mut read = || {
        let size = size_v2(tag)? as usize;
        let (version, flags) = (tag[3], tag[5]);
        let body = resynchronised(&tag[10..size.min(tag.len())], version < 4 && flags & 0x80 != 0);
        let extended_header = match version {
            _ if flags & 0x40 == 0 => 0,
            3 => unsigned(body.get(..4)?, true) + 4,
            4 => syncsafe(body.get(..4)?),
            _ => return None,
        };
        let mut chapters = 0;
        frames(body.get(usize::try_from(extended_header).ok()?..)?, version, |id, body| match (id, body) {
            ("CHAP", Some(body)) => {
                chapter(body, version, chapters, &mut metadata);
                chapters += 1;
            }
            (_, Some(body)) => frame(id, body, &mut metadata),
            (_, None) => metadata.note_dropped(format!("the ID3 frame {id}")),
        })
    };
    if read().is_none() {
        metadata.note_dropped(DAMAGED);
    }
    join_date(&mut metadata.tags);
    metadata
}

/// Before version 2.4 the day and the month have a frame of their own, as `DDMM`.
fn join_date(tags: &mut Vec<Tag>) {
    let find = |name| tags.iter().position(|tag| tag.name == name && tag.value.0.len() == 4);
    if let Some((year, rest)) = find("DATE").zip(find("TDAT")) {
        let (day, month) = tags[rest].value.0.split_at(2);
        tags[year].value = Text([&tags[year].value.0, month, day].join(&b'-'));
        tags.remove(rest);
    }
}

/// Undoes unsynchronisation, which puts a zero after bytes of 255.
fn resynchronised(bytes: &[u8], is_needed: bool) -> Cow<'_, [u8]> {
    let is_kept = |&at: &usize| at == 0 || bytes[at - 1..=at] != [0xff, 0];
    if is_needed { (0..bytes.len()).filter(is_kept).map(|at| bytes[at]).collect() } else { bytes.into() }
}

/// Gives `each` the id of every frame, and its body unless that is compressed or encrypted. `None` is damage.
fn frames(mut rest: &[u8], version: u8, mut each: impl FnMut(&str, Option<&[u8]>)) -> Option<()> {
    let (width, header) = if version == 2 { (3, 6) } else { (4, 10) };
    while rest.len() >= header && rest[0] != 0 && !rest.starts_with(b"3DI\x04") {
        let id = str::from_utf8(&rest[..width]).ok()?.trim_end_matches([' ', '\0']);
        id.bytes().all(|byte| byte.is_ascii_alphanumeric()).then_some(())?;
        // Some programs write version 2.4 with the plain sizes of 2.3.
        let size = &rest[width..2 * width];
        let size =
            if version == 4 && size.is_ascii() { syncsafe(size) } else { unsigned(size, true) } as usize;
        let body = rest[header..].get(..size)?;
        let flags = if version == 2 { 0 } else { rest[9] };
        let (is_opaque, prefix) = match version {
            4 => (flags & 0x0c != 0, usize::from(flags >> 6 & 1) + 4 * usize::from(flags & 1)),
            _ => (flags & 0xc0 != 0, usize::from(flags >> 5 & 1)),
        };
        let body = resynchronised(body, version == 4 && flags & 2 != 0);
        each(names::comment(OLD_ID3, id).unwrap_or(id), body.get(prefix..).filter(|_| !is_opaque));
        rest = &rest[header + size..];
    }
    Some(())
}

/// The strings of a frame. Its first byte is their encoding, and `skipped` more bytes come before them.
fn strings(body: &[u8], skipped: usize) -> Vec<String> {
    let (encoding, text) = (body.first(), body.get(1 + skipped..).unwrap_or_default());
    if !matches!(encoding, Some(1 | 2)) {
        return text
            .split(|&byte| byte == 0)
            .take(MAX_STRINGS)
            .map(|bytes| Text(bytes.into()).decoded())
            .collect();
    }
    let mut big_endian = encoding == Some(&2);
    let string = |units: &[[u8; 2]]| {
        let mark = units.first().filter(|unit| matches!(unit, [0xff, 0xfe] | [0xfe, 0xff]));
        big_endian = mark.map_or(big_endian, |mark| mark[0] == 0xfe);
        let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let units: Vec<u16> = units.iter().skip(mark.iter().len()).copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    text.as_chunks().0.split(|unit| *unit == [0, 0]).take(MAX_STRINGS).map(string).collect()
}

fn frame(id: &str, body: &[u8], metadata: &mut Metadata) {
    let (name, values) = match id {
        "APIC" => return metadata.drop_cover_art(),
        "RVA2" | "RVAD" | "RGAD" => return metadata.drop_loudness(),
        // The list of chapters, and the length and type of this encoding.
        "CTOC" | "TLEN" | "TSIZ" | "TFLT" => return,
        "TXXX" | "COMM" | "USLT" => {
            let mut values = strings(body, if id == "TXXX" { 0 } else { 3 });
            let description = values.remove(0);
            let name = match id {
                "USLT" => "LYRICS".into(),
                "COMM" if !description.starts_with("iTun") => "COMMENT".into(),
                _ if description.trim().is_empty() => id.into(),
                _ => description,
            };
            (name, values)
        }
        "TCON" => ("GENRE".into(), strings(body, 0).into_iter().map(genre).collect()),
        _ if id.starts_with('T') => (names::comment(ID3, id).unwrap_or(id).into(), strings(body, 0)),
        _ => return metadata.note_dropped(format!("the ID3 frame {id}")),
    };
    values.into_iter().for_each(|value| metadata.add_tag(&name, value));
}

/// A genre may be given by its number in ID3v1, as in `17`, `(17)` or `(17)Rock`.
fn genre(text: String) -> String {
    let (code, name) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')).unwrap_or((&text, ""));
    match code.parse().ok().and_then(get_genre_name) {
        Some(known) if name.is_empty() => known,
        Some(_) => name.to_owned(),
        None => text,
    }
}

/// Adds a chapter as the comments that stand for one, since the rate is not known here.
fn chapter(body: &[u8], version: u8, index: usize, metadata: &mut Metadata) {
    let after_id = body.splitn(2, |&byte| byte == 0).nth(1);
    let Some((times, inner)) = after_id.and_then(|rest| rest.split_at_checked(16)) else {
        return metadata.note_dropped(DAMAGED);
    };
    let seconds = unsigned(&times[..4], true) as f64 / 1000.0;
    metadata.add_tag(&format!("CHAPTER{index:03}"), format!("00:00:{seconds:.3}"));
    frames(inner, version, |id, body| {
        if let ("TIT2", Some(body)) = (id, body) {
            metadata.add_tag(&format!("CHAPTER{index:03}NAME"), strings(body, 0).remove(0));
        }
    });
}

/// Reads an ID3v1 tag, from its `TAG` on.
pub(super) fn read_v1(tag: &[u8; 128]) -> Metadata {
    let mut metadata = Metadata::default();
    let fields =
        [("TITLE", 3..33), ("ARTIST", 33..63), ("ALBUM", 63..93), ("DATE", 93..97), ("COMMENT", 97..127)];
    for (name, field) in fields {
        metadata.add_tag(name, Text::terminated(&tag[field]).0.trim_ascii_end());
    }
    if let [0, track @ 1..=255] = tag[125..127] {
        metadata.add_tag("TRACKNUMBER", track.to_string());
    }
    metadata.add_tag("GENRE", get_genre_name(tag[127]).unwrap_or_default());
    metadata
}
