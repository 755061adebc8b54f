//! Writes metadata as blocks of FLAC.

use crate::audio::Spec;
use crate::audio::tags::{Metadata, default_channel_mask, vorbis};

const PADDING: u8 = 1;
const VORBIS_COMMENT: u8 = 4;
/// Marks the last block before the audio.
pub(super) const LAST: u8 = 0x80;

const MAX_BLOCK: usize = (1 << 24) - 1;
const VENDOR: &str = "Patchcord";

/// The channel mask, if it is not the one that FLAC implies.
pub(super) fn unusual_channel_mask(metadata: &Metadata, channels: usize) -> Option<u32> {
    metadata.channel_mask.filter(|&mask| Some(mask) != default_channel_mask(channels))
}

/// The body of the comment block, if there is anything to say. Adds what it cannot hold to the list of what was
/// dropped.
pub(super) fn comment_block(metadata: &mut Metadata, spec: Spec) -> Option<Vec<u8>> {
    metadata.drop_chunks(|_| true, "only WAV can hold it");
    let string = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let (mut list, mut count) = (Vec::new(), 0_u32);
    for (name, value) in vorbis::write(metadata, unusual_channel_mask(metadata, spec.channels), spec.rate) {
        let comment = string(&format!("{name}={value}"));
        if !name.bytes().all(|byte| matches!(byte, b' '..=b'}') && byte != b'=') {
            metadata.note_dropped(format!("the tag {name:.40?} (FLAC cannot hold its name)"));
        } else if 8 + VENDOR.len() + list.len() + comment.len() > MAX_BLOCK {
            metadata.note_dropped("tags past 16 MB (FLAC cannot hold them)");
        } else {
            list.extend(comment);
            count += 1;
        }
    }
    (count > 0).then(|| [string(VENDOR), count.to_le_bytes().into(), list].concat())
}

/// The blocks that follow STREAMINFO. Padding makes them up to `size` bytes, if that is given; `None` tells that
/// they cannot be.
pub(super) fn blocks(comments: Option<&[u8]>, size: Option<usize>) -> Option<Vec<u8>> {
    let block = |kind: u8, body: &[u8]| [&[kind], &(body.len() as u32).to_be_bytes()[1..], body].concat();
    let mut blocks = comments.map(|body| block(VORBIS_COMMENT, body)).unwrap_or_default();
    match size.filter(|&size| size != blocks.len()) {
        Some(size) => {
            let padding = size.checked_sub(blocks.len() + 4).filter(|&padding| padding <= MAX_BLOCK)?;
            blocks.extend(block(PADDING | LAST, &vec![0; padding]));
        }
        None => blocks.iter_mut().take(1).for_each(|kind| *kind |= LAST),
    }
    Some(blocks)
}
