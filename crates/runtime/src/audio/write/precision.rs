//! Keeps the bits of 32-bit integers and 64-bit floats that the engine never sees.
//!
//! A sample that leaves the engine exactly as it went in is written as it was read. That moves it by less than the
//! engine's own rounding, so it is right for any patch.

use std::collections::VecDeque;

use crate::audio::{Depth, Error, Reader, Writer};

/// The most samples that are kept for the length of a patch's latency.
const MAX_PENDING: usize = 1 << 24;

pub(crate) struct FullPrecision {
    is_wanted: bool,
    channels: usize,
    /// The frames that have gone in and not yet come out.
    pending: VecDeque<f64>,
    block: Vec<f64>,
}

impl FullPrecision {
    pub fn new(reader: &Reader, writer: &Writer, latency: usize) -> Self {
        let is_wide = |depth| matches!(depth, Depth::Int32 | Depth::Float64);
        let channels = reader.spec().channels;
        let is_wanted =
            is_wide(reader.spec().depth) && is_wide(writer.spec().depth) && latency * channels <= MAX_PENDING;
        Self { is_wanted, channels, pending: VecDeque::new(), block: Vec::new() }
    }

    /// Keeps the block that `reader` has just given.
    pub fn keep(&mut self, reader: &Reader) {
        if self.is_wanted {
            reader.last_block_f64(&mut self.block);
            self.pending.extend(&self.block);
        }
    }

    /// Writes the engine's next output, from which its latency has been removed.
    pub fn write(&mut self, output: &[f32], writer: &mut Writer) -> Result<(), Error> {
        if self.pending.is_empty() {
            return writer.write(output);
        }
        let outputs = writer.spec().channels;
        self.block.clear();
        for (index, frame) in output.chunks_exact(outputs).enumerate() {
            self.block.extend(frame.iter().enumerate().map(|(channel, &sample)| {
                let original = self.pending.get(index * self.channels + channel % self.channels);
                original.copied().filter(|&original| original as f32 == sample).unwrap_or(sample.into())
            }));
        }
        self.pending.drain(..self.pending.len().min(output.len() / outputs * self.channels));
        writer.write_with(output, Some(&self.block))
    }
}
