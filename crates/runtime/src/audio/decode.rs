//! What every source of samples implements: a file's format, the resampler, and samples in memory.

use std::io;

use super::tags::Metadata;
use super::{Depth, Spec};

/// Samples in a block: enough to make system calls cheap, few enough to stay in the cache.
pub(super) const BLOCK: usize = 16_384;

/// A stream of samples, decoded a block at a time.
pub(super) trait Decode: Send {
    /// Replaces `block` with the next whole frames, or with nothing at the end.
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()>;

    /// Replaces `block` with the last frames again, if they had more bits than `f32` holds. More may follow them.
    fn last_block_f64(&self, block: &mut Vec<f64>) {
        block.clear();
    }

    /// What was wrong with the part read so far.
    fn damage(&self) -> Option<String> {
        None
    }

    /// All the metadata, once the audio has ended, if some of it could not be known at the start.
    fn final_metadata(&self) -> Option<Metadata> {
        None
    }
}

/// A stream whose header has been read. `frames` is its likely length.
pub(super) struct Opened {
    pub spec: Spec,
    pub frames: Option<u64>,
    pub decoder: Box<dyn Decode>,
    pub metadata: Metadata,
}

impl Opened {
    /// A stream with no metadata.
    pub fn new(spec: Spec, frames: Option<u64>, decoder: impl Decode + 'static) -> Self {
        Self { spec, frames, decoder: Box::new(decoder), metadata: Metadata::default() }
    }

    pub fn in_memory(samples: Vec<f32>, rate: u32, channels: usize) -> Self {
        let (spec, frames) = (Spec { rate, channels, depth: Depth::Float32 }, samples.len() / channels);
        Self::new(spec, Some(frames as u64), InMemory { samples: samples.into_iter(), channels })
    }
}

struct InMemory {
    samples: std::vec::IntoIter<f32>,
    channels: usize,
}

impl Decode for InMemory {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        block.clear();
        block.extend(self.samples.by_ref().take(BLOCK.next_multiple_of(self.channels)));
        Ok(())
    }
}
