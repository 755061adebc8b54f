//! Reads APE tags.

use super::names::{self, APE_AND_CAF};
use super::{DAMAGED, Metadata, Text};
use crate::audio::bytes::Fields;

/// The first bytes and the size of the header. The footer has the same.
pub(super) const MAGIC: &[u8] = b"APETAGEX";
pub(super) const HEADER_SIZE: usize = 32;

/// The size of a tag without its header, and whether `bytes` start with the header rather than the footer.
pub(super) fn size(bytes: &[u8]) -> Option<(u64, bool)> {
    let fields = Fields { bytes, big_endian: false };
    bytes.starts_with(MAGIC).then(|| (fields.number(12, 4), fields.number(20, 4) & 1 << 29 != 0))
}

/// Reads an APE tag, with or without its header and footer.
pub(super) fn read(tag: &[u8]) -> Metadata {
    let mut metadata = Metadata::default();
    let mut rest = if tag.starts_with(MAGIC) { tag.get(HEADER_SIZE..).unwrap_or_default() } else { tag };
    while !rest.is_empty() && !rest.starts_with(MAGIC) {
        let Some(after) = item(rest, &mut metadata) else {
            metadata.note_dropped(DAMAGED);
            break;
        };
        rest = after;
    }
    metadata
}

/// An item is the size of its value, its flags, a key that ends with a zero, and the value. Returns what follows.
fn item<'a>(item: &'a [u8], metadata: &mut Metadata) -> Option<&'a [u8]> {
    let key = Text::terminated(item.get(8..)?);
    let size = u32::from_le_bytes(*item.first_chunk()?) as usize;
    let (value, rest) = item.get(9 + key.0.len()..)?.split_at_checked(size)?;
    let (key, is_binary) = (key.decoded(), item[4] & 6 == 2);
    if !is_binary {
        let name = names::comment(APE_AND_CAF, &key).unwrap_or(&key);
        value.split(|&byte| byte == 0).for_each(|value| metadata.add_tag(name, value));
    } else if key.to_ascii_lowercase().starts_with("cover art") {
        metadata.drop_cover_art();
    } else {
        metadata.note_dropped("binary APE tags");
    }
    Some(rest)
}
