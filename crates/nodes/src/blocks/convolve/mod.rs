//! Convolution with no added latency.
//!
//! The kernel's first taps run as a plain FIR. Later ones are cut into ever larger partitions that are
//! applied by FFT: the later a partition is heard, the more time there is to spread its work over.

mod causal;
pub mod kernel;
mod segment;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

pub use self::causal::resample_response;
use self::segment::{Partitions, Segment};
use super::history::History;
use super::simd::correlate;
use super::sparse::TappedLine;
use super::{Block, Design, downcast};

/// The samples from one round of FFT work to the next, and so the length of the plain FIR.
const TICK: usize = 128;

/// The partition sizes for a kernel of `length` taps.
///
/// Larger partitions are quicker on average, but one of their FFTs must not take much longer than an average tick.
fn partition_sizes(length: usize) -> &'static [usize] {
    const UP_TO: [(usize, &[usize]); 6] = [
        (TICK, &[]),
        (2_500, &[TICK]),
        (10_000, &[TICK, 512]),
        (60_000, &[TICK, 1024]),
        (250_000, &[TICK, 2048]),
        (600_000, &[TICK, 1024, 4096]),
    ];
    UP_TO.iter().find(|(longest, _)| length <= *longest).map_or(&[TICK, 1024, 8192], |(_, sizes)| sizes)
}

/// Convolves its input with a fixed kernel.
#[derive(Clone)]
pub struct Convolver {
    /// The first taps, oldest first. Like a segment, it is left out if its taps are all zero.
    head: Arc<[f32]>,
    segments: Vec<Arc<Partitions>>,
    length: usize,
    latency: usize,
}

impl Convolver {
    /// For each tap it keeps a complex bin of the kernel, one of the input, and a sample of the input.
    pub(crate) const TAP_BYTES: usize = 5 * size_of::<f32>();
    /// What even the shortest convolver takes.
    pub(crate) const BASE_BYTES: usize = 8192;

    /// `latency` is the delay that `kernel` itself has, such as half the length of a linear-phase filter.
    pub fn new(kernel: &[f32], latency: usize) -> Self {
        let sizes = partition_sizes(kernel.len());
        let is_nonzero = |taps: &&[f32]| taps.iter().any(|&tap| tap != 0.0);
        let head = Some(&kernel[..kernel.len().min(TICK)]).filter(is_nonzero).unwrap_or_default();
        let segment = |(index, &size): (usize, &usize)| {
            let end = sizes.get(index + 1).map_or(kernel.len(), |&next| segment::first_tap(next));
            let taps = Some(&kernel[segment::first_tap(size)..end]).filter(is_nonzero)?;
            // Setting each segment's period off from the others keeps the large FFTs in different ticks.
            let stagger = if index == 0 { 0 } else { sizes[index - 1] / TICK / 2 };
            Some(Arc::new(Partitions::new(taps, size, stagger)))
        };
        Self {
            head: head.iter().rev().copied().collect(),
            segments: sizes.iter().enumerate().filter_map(segment).collect(),
            length: kernel.len(),
            latency,
        }
    }
}

impl fmt::Debug for Convolver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Convolver({} taps)", self.length)
    }
}

impl Design for Convolver {
    fn build(&self) -> Box<dyn Block> {
        // Partitions round the length up, and `Segment::adopt` goes back up to two periods further.
        let history = self.length + 2 * partition_sizes(self.length).last().unwrap_or(&0) + TICK;
        Box::new(Convolution {
            head: self.head.clone(),
            segments: self.segments.iter().cloned().map(Segment::new).collect(),
            input: History::new(history),
            ticks: 0,
            filled: 0,
        })
    }

    fn latency(&self) -> usize {
        self.latency
    }

    fn memory(&self) -> usize {
        self.length
    }
}

pub(super) struct Convolution {
    head: Arc<[f32]>,
    segments: Vec<Segment>,
    pub(super) input: History,
    ticks: usize,
    /// The samples taken since the last tick.
    filled: usize,
}

impl Block for Convolution {
    fn process(&mut self, mut input: &[f32], _: &[f32], mut output: &mut [f32]) {
        while !input.is_empty() {
            let count = input.len().min(TICK - self.filled);
            let now;
            (now, output) = output.split_at_mut(count);
            self.input.push(&input[..count]);
            input = &input[count..];

            correlate(&self.head, self.input.window(count + self.head.len() - 1), now);
            for segment in &self.segments {
                now.iter_mut()
                    .zip(&segment.output(self.ticks)[self.filled..])
                    .for_each(|(sum, part)| *sum += part);
            }

            self.filled += count;
            if self.filled == TICK {
                (self.ticks, self.filled) = (self.ticks.wrapping_add(1), 0);
                self.segments.iter_mut().for_each(|segment| segment.tick(self.ticks, &self.input));
            }
        }
    }

    fn reset(&mut self) {
        self.input.clear();
        self.segments.iter_mut().for_each(Segment::clear);
        (self.ticks, self.filled) = (0, 0);
    }

    fn adopt(&mut self, old: &dyn Block) {
        let mut old_segments: &[Segment] = &[];
        if let Some(old) = downcast::<Self>(old) {
            self.input.adopt(&old.input);
            (self.ticks, self.filled, old_segments) = (old.ticks, old.filled, &old.segments);
        } else if let Some(old) = downcast::<TappedLine>(old) {
            // A sparse FIR changes form when its taps grow dense.
            self.input.adopt(&old.input);
        } else {
            return;
        }
        for segment in &mut self.segments {
            segment.adopt(old_segments, &self.input, self.ticks, self.filled);
        }
    }
}
