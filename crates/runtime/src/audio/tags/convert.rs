//! Adapts metadata when files are concatenated, or the rate or the channels change.

use std::collections::HashSet;

use super::{FORMAT_BOUND_CHUNKS, Loop, Marker, Metadata, default_channel_mask, vorbis};
use crate::audio::bytes::quoted;

impl Metadata {
    /// Removes duplicate tags, and turns chapter and loop tags into markers and loops at this rate.
    pub fn normalised(mut self, rate: u32) -> Self {
        let mut seen = HashSet::new();
        self.tags.retain(|tag| seen.insert(tag.clone()));
        vorbis::interpret(&mut self, rate);
        self
    }

    /// Adds the metadata of a concatenated file that begins at the frame `start`.
    pub fn append(&mut self, next: Self, start: u64, rate: u32) {
        if !self.tags.starts_with(&next.tags) || !self.chunks.starts_with(&next.chunks) {
            self.note_dropped("the tags of a file joined to it");
        }
        let next = next.normalised(rate);
        let moved = |frame: u64| frame.saturating_add(start);
        for marker in next.markers {
            self.add_marker(Marker { frame: moved(marker.frame), ..marker });
        }
        for old in next.loops {
            self.add_loop(Loop { start: moved(old.start), end: moved(old.end), ..old });
        }
        next.dropped.into_iter().for_each(|what| self.note_dropped(what));
    }

    /// Moves every position to the nearest frame of the new rate.
    pub fn resampled(self, from: u32, to: u32) -> Self {
        let mut metadata = self.normalised(from);
        let scaled = |frames: u64| {
            let exact = (u128::from(frames) * u128::from(to) + u128::from(from / 2)) / u128::from(from);
            exact.min(i64::MAX as u128) as u64
        };
        metadata.time_stamp = metadata.time_stamp.map(scaled);
        for Marker { frame, length, .. } in &mut metadata.markers {
            (*frame, *length) = (scaled(*frame), scaled(frame.saturating_add(*length)) - scaled(*frame));
        }
        for Loop { start, end, .. } in &mut metadata.loops {
            (*start, *end) = (scaled(*start), scaled(*end).max(scaled(*start) + 1));
        }
        for tag in metadata.tags.iter_mut().filter(|tag| vorbis::counts_frames(tag)) {
            if let Ok(frames) = tag.value.decoded().trim().parse() {
                tag.value = scaled(frames).to_string().into();
            }
        }
        metadata.drop_chunks(|name| FORMAT_BOUND_CHUNKS.contains(&name), "the rate has changed");
        metadata
    }

    /// Drops what depends on the channel count, if a patch makes `to` channels of `from`.
    pub fn remixed(mut self, from: usize, to: usize) -> Self {
        if from != to {
            let why = "the number of channels has changed";
            // Losing the default layout of mono or stereo is not worth a note.
            if self
                .channel_mask
                .take()
                .is_some_and(|mask| from > 2 || (from == 2 && Some(mask) != default_channel_mask(2)))
            {
                self.note_dropped(format!("the speaker layout ({why})"));
            }
            self.drop_chunks(|name| FORMAT_BOUND_CHUNKS.contains(&name), why);
        }
        self
    }

    pub fn drop_chunks(&mut self, is_dropped: impl Fn(&[u8; 4]) -> bool, why: &str) {
        for chunk in self.chunks.extract_if(.., |chunk| is_dropped(&chunk.name)).collect::<Vec<_>>() {
            self.note_dropped(format!("the chunk {} ({why})", quoted(&chunk.name)));
        }
    }
}
