//! The `bext` chunk of Broadcast WAV (EBU Tech 3285). Its fields are tags under the names that ffmpeg gives them.

use std::ops::Range;

use super::{Metadata, Tag, Text};
use crate::audio::bytes::Fields;

pub(crate) const DESCRIPTION: &str = "DESCRIPTION";
const UMID: &str = "UMID";
const CODING_HISTORY: &str = "CODING_HISTORY";

const TEXTS: [(&str, Range<usize>); 5] = [
    (DESCRIPTION, 0..256),
    ("ORIGINATOR", 256..288),
    ("ORIGINATOR_REFERENCE", 288..320),
    ("ORIGINATION_DATE", 320..330),
    ("ORIGINATION_TIME", 330..338),
];
const TIME_AT: usize = 338;
const VERSION_AT: usize = 346;
const UMID_AT: usize = 348;
const LOUDNESS_AT: usize = 412;
const HISTORY_AT: usize = 602;

pub(crate) fn read(chunk: Fields, metadata: &mut Metadata) {
    for (name, field) in TEXTS {
        metadata.add_tag(name, Text::terminated(chunk.slice(field.start, field.len())));
    }
    metadata.time_stamp = Some(chunk.number(TIME_AT, 4) | chunk.number(TIME_AT + 4, 4) << 32);
    // A basic UMID has 32 bytes, and an extended one 64.
    if let Some(last) = chunk.slice(UMID_AT, 64).iter().rposition(|&byte| byte != 0) {
        let bytes = chunk.slice(UMID_AT, if last < 32 { 32 } else { 64 }).iter();
        metadata.add_tag(UMID, bytes.fold("0x".to_owned(), |text, byte| format!("{text}{byte:02X}")));
    }
    let mut loudness = chunk.after(LOUDNESS_AT).records(2, 5).map(|figure| figure.number(0, 2));
    if chunk.number(VERSION_AT, 2) >= 2 && loudness.any(|figure| !matches!(figure, 0 | 0x7fff)) {
        metadata.drop_loudness();
    }
    metadata.add_tag(CODING_HISTORY, Text::terminated(chunk.after(HISTORY_AT).bytes));
}

/// The chunk's body, if any field needs one. The tags that it holds are taken out of `tags`.
pub(crate) fn write(time_stamp: Option<u64>, tags: &mut Vec<Tag>) -> Option<Vec<u8>> {
    let is_its_own = |tag: &Tag| tag.name.starts_with("ORIGINAT") || tag.name == CODING_HISTORY;
    if time_stamp.is_none() && !tags.iter().any(is_its_own) {
        return None;
    }
    let mut body = vec![0; HISTORY_AT];
    let mut put = |at: usize, bytes: &[u8]| body[at..at + bytes.len()].copy_from_slice(bytes);
    let mut take = |name: &str, fits: &dyn Fn(&Text) -> bool| {
        let mut named = tags.iter().enumerate().filter(|(_, tag)| tag.name == name);
        let (at, _) = named.next().filter(|(_, tag)| named.next().is_none() && fits(&tag.value))?;
        Some(tags.remove(at).value)
    };
    for (name, field) in TEXTS {
        put(field.start, &take(name, &|text| text.0.len() <= field.len()).unwrap_or_default().0);
    }
    put(TIME_AT, &time_stamp.unwrap_or(0).to_le_bytes());
    put(VERSION_AT, &1_u16.to_le_bytes());
    put(UMID_AT, &take(UMID, &|text| umid(text).is_some()).as_ref().and_then(umid).unwrap_or_default());
    body.extend(take(CODING_HISTORY, &|_| true).unwrap_or_default().0);
    body.resize(body.len().next_multiple_of(2), 0);
    Some(body)
}

fn umid(text: &Text) -> Option<Vec<u8>> {
    let digits = text.0.strip_prefix(b"0x").unwrap_or(&text.0);
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    matches!(digits.len(), 64 | 128).then(|| digits.chunks(2).map(byte).collect())?
}
