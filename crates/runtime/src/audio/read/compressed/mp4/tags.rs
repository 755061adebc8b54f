//! MP4's tags: the item list of iTunes, QuickTime's keys and user data, and Nero's chapters.

use std::ops::Range;

use super::boxes::{self, FullBox};
use crate::audio::bytes::big_endian;
use crate::audio::tags::names::{self, APE_AND_CAF};
use crate::audio::tags::{Metadata, Text};

/// The types of items, with the byte 0xa9 as its Latin-1 character.
const ITEMS: &[(&str, &str)] = &[
    ("©nam", "TITLE"),
    ("©ART", "ARTIST"),
    ("©alb", "ALBUM"),
    ("aART", "ALBUMARTIST"),
    ("©day", "DATE"),
    ("©gen", "GENRE"),
    ("©cmt", "COMMENT"),
    ("©wrt", "COMPOSER"),
    ("©grp", "GROUPING"),
    ("©lyr", "LYRICS"),
    ("©too", "ENCODER"),
    ("©swr", "ENCODER"),
    ("©enc", "ENCODED_BY"),
    ("©xyz", "LOCATION"),
    ("©cpy", "COPYRIGHT"),
    ("cprt", "COPYRIGHT"),
    ("©des", "DESCRIPTION"),
    ("desc", "DESCRIPTION"),
    ("ldes", "SYNOPSIS"),
    ("trkn", "TRACKNUMBER"),
    ("disk", "DISCNUMBER"),
    ("tmpo", "BPM"),
    ("cpil", "COMPILATION"),
    ("pgap", "ITUNPGAP"),
    ("sonm", "TITLESORT"),
    ("soar", "ARTISTSORT"),
    ("soal", "ALBUMSORT"),
    ("soaa", "ALBUMARTISTSORT"),
    ("soco", "COMPOSERSORT"),
];

#[derive(Default)]
pub(super) struct Mp4Tags {
    pub metadata: Metadata,
    /// The decoded frames that are the recording, by an `iTunSMPB` tag.
    pub gapless: Option<Range<u64>>,
}

impl Mp4Tags {
    pub fn read(moov: &[u8]) -> Self {
        let mut tags = Self::default();
        for meta in ["udta/meta", "meta"].into_iter().filter_map(|path| boxes::child(moov, path)) {
            // In QuickTime this box has no version and flags.
            tags.item_list(meta.strip_prefix(&[0; 4]).unwrap_or(meta));
        }
        let mut older = Metadata::default();
        for (kind, body) in boxes::children(boxes::child(moov, "udta").unwrap_or_default()) {
            // A text of QuickTime's comes after its length and language.
            let text = big_endian(body, 0, 2).and_then(|length| body.get(4..)?.get(..length as usize));
            match (names::comment(ITEMS, &Text(kind.into()).decoded()), text) {
                (Some(name), Some(text)) if kind[0] == 0xa9 => older.add_tag(name, text),
                _ if kind == *b"chpl" => _ = chapters(body, &mut older),
                _ => {}
            }
        }
        tags.metadata.fill_from(older);
        tags
    }

    fn item_list(&mut self, meta: &[u8]) {
        let keys = boxes::child(meta, "keys").and_then(|keys| keys.get(8..)).unwrap_or_default();
        let keys: Vec<_> = boxes::children(keys).map(|key| key.1).collect();
        for (kind, item) in boxes::children(boxes::child(meta, "ilst").unwrap_or_default()) {
            let code = Text(kind.into()).decoded();
            // An item is named by its type, by a box of its own, or by its number among the keys.
            let key = keys.get((u32::from_be_bytes(kind) as usize).wrapping_sub(1)).copied();
            let own = FullBox::at(item, "name")
                .map(|name| name.rest)
                .or(key)
                .map(|name| Text(name.into()).decoded());
            let own = own.as_deref().map(|name| name.trim_start_matches("com.apple.quicktime."));
            let name = own
                .map(|own| names::comment(APE_AND_CAF, own).unwrap_or(own))
                .or(names::comment(ITEMS, &code));
            for data in boxes::all(item, b"data").filter_map(FullBox::of) {
                let value = data.rest.get(4..).unwrap_or_default();
                match (&kind, name, text(kind, data.flags, value)) {
                    (b"covr", ..) => self.metadata.drop_cover_art(),
                    (b"gnre", _, Some(genre)) => self.metadata.add_tag("GENRE", genre),
                    (_, Some("iTunSMPB"), Some(text)) => self.gapless = gapless(&text.decoded()),
                    (_, Some(name), Some(text)) => self.metadata.add_tag(name, text),
                    _ => self.metadata.note_dropped("MP4 tags that have no counterpart"),
                }
            }
        }
    }
}

/// The value of an item of this `kind`, by the type of its data.
fn text(kind: [u8; 4], data_type: u64, value: &[u8]) -> Option<Text> {
    Some(match (&kind, data_type) {
        (b"trkn" | b"disk", _) => match (big_endian(value, 2, 2)?, big_endian(value, 4, 2)) {
            (number, Some(total @ 1..)) => format!("{number}/{total}").into(),
            (number, _) => number.to_string().into(),
        },
        (b"gnre", _) => {
            let index = u8::try_from(big_endian(value, 0, 2)?.checked_sub(1)?).ok()?;
            symphonia_metadata::utils::id3v1::get_genre_name(index)?.into()
        }
        (_, 1) => Text(value.into()),
        (_, 21 | 22) | (b"tmpo" | b"cpil" | b"pgap", 0) if value.len() <= 8 => {
            big_endian(value, 0, value.len())?.to_string().into()
        }
        _ => return None,
    })
}

/// Parses `iTunSMPB`, whose words are hexadecimal: a zero, the priming, the padding and the length.
fn gapless(text: &str) -> Option<Range<u64>> {
    let word =
        |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok().filter(|&it| it < 1 << 48);
    Some(word(1)?..word(1)? + word(3)?)
}

/// Each chapter is a time in units of 100 ns, and a name after its length.
fn chapters(body: &[u8], metadata: &mut Metadata) -> Option<()> {
    let mut fields = FullBox::of(body)?;
    fields.number(if fields.version == 0 { 0 } else { 4 })?;
    for index in 0..fields.number(1)? {
        let (seconds, length) = (fields.number(8)? as f64 / 1e7, fields.number(1)?);
        metadata.add_tag(&format!("CHAPTER{index:03}"), format!("00:00:{seconds:.7}"));
        metadata.add_tag(&format!("CHAPTER{index:03}NAME"), fields.rest.split_off(..length as usize)?);
    }
    Some(())
}
