//! Oversampling by 2, 4, 8 or 16, through cascades of linear-phase half-band filters.
//!
//! The band up to 0.41 of the base rate is flat, and whatever would alias or image into it is 85 dB down.

mod halfband;
#[cfg(test)]
mod tests;

use super::simd::{correlate, vectorised, zeros};
use super::{Block, Design, MAX_BLOCK, downcast};

/// Raises the rate. Input sample m comes out at index `m * factor + latency`.
#[derive(Debug)]
pub struct Up {
    stages: &'static [Vec<f32>],
}

/// Lowers the rate. Output sample m is the input at index `m * factor - latency`.
///
/// Each call takes `factor` inputs for every output.
#[derive(Debug)]
pub struct Down {
    stages: &'static [Vec<f32>],
}

impl Up {
    /// # Panics
    /// If `factor` is not 2, 4, 8 or 16.
    pub fn new(factor: u32) -> Self {
        Self { stages: stages(factor) }
    }
}

impl Down {
    /// # Panics
    /// If `factor` is not 2, 4, 8 or 16.
    pub fn new(factor: u32) -> Self {
        Self { stages: stages(factor) }
    }
}

pub(crate) fn stages(factor: u32) -> &'static [Vec<f32>] {
    assert!(matches!(factor, 2 | 4 | 8 | 16), "cannot resample by {factor}");
    &halfband::STAGES[..factor.ilog2() as usize]
}

/// About how much memory either direction takes.
pub(crate) fn bytes(factor: u32) -> usize {
    4 * MAX_BLOCK * factor as usize * size_of::<f32>()
}

/// A bound on the peak gain of the cascade, going up or down, with room for rounding.
pub(crate) fn l1_norm(stages: &[Vec<f32>], is_up: bool) -> f64 {
    let branch = |taps: &Vec<f32>| taps.iter().map(|&tap| f64::from(tap.abs())).sum::<f64>();
    // Going up, a sample comes from one branch or the other. Going down, it is their mean.
    let stage = |taps| if is_up { branch(taps) } else { (1.0 + branch(taps)) / 2.0 };
    1.001 * stages.iter().map(stage).product::<f64>()
}

/// The distance from the cascade's first tap to its middle one, at the high rate.
fn half_length(stages: &[Vec<f32>]) -> usize {
    stages.iter().fold(0, |length, taps| 2 * length + taps.len() - 1)
}

impl Design for Up {
    fn build(&self) -> Box<dyn Block> {
        Box::new(Resampler::<true>::new(self.stages))
    }

    fn latency(&self) -> usize {
        half_length(self.stages)
    }

    fn memory(&self) -> usize {
        2 * half_length(self.stages) + 1
    }
}

impl Design for Down {
    fn build(&self) -> Box<dyn Block> {
        Box::new(Resampler::<false>::new(self.stages))
    }

    fn latency(&self) -> usize {
        // Output m is not due until input m * factor + factor - 1 is in, so the filter may use it.
        half_length(self.stages) - ((1 << self.stages.len()) - 1)
    }

    fn memory(&self) -> usize {
        ((2 * half_length(self.stages)) >> self.stages.len()) + 2
    }
}

/// A few past samples, followed by room for new ones.
struct Queue {
    samples: Vec<f32>,
    past: usize,
}

impl Queue {
    fn new(past: usize, room: usize) -> Self {
        Self { samples: zeros(past + room), past }
    }

    fn room(&mut self, count: usize) -> &mut [f32] {
        &mut self.samples[self.past..][..count]
    }

    fn advance(&mut self, count: usize) {
        self.samples.copy_within(count..count + self.past, 0);
    }

    fn past(&mut self) -> &mut [f32] {
        &mut self.samples[..self.past]
    }
}

/// One half-band filter, as its two polyphase branches.
struct HalfBand {
    taps: &'static [f32],
    /// The input of the branch that has the taps.
    filtered: Queue,
    /// The input of the branch that is a plain delay. Going up, that reads `filtered` too.
    delayed: Queue,
}

struct Resampler<const UP: bool> {
    /// Slowest first, so that the stages of different factors pair up in a reload.
    stages: Vec<HalfBand>,
    scratch: Vec<f32>,
}

impl<const UP: bool> Resampler<UP> {
    fn new(stages: &'static [Vec<f32>]) -> Self {
        let stage = |(index, taps): (usize, &'static Vec<f32>)| HalfBand {
            taps,
            filtered: Queue::new(taps.len() - 1, MAX_BLOCK << index),
            delayed: if UP { Queue::new(0, 0) } else { Queue::new(taps.len() / 2 - 1, MAX_BLOCK << index) },
        };
        let scratch = zeros(MAX_BLOCK << (stages.len() - 1));
        Self { stages: stages.iter().enumerate().map(stage).collect(), scratch }
    }

    fn upsample(&mut self, input: &[f32], output: &mut [f32]) {
        for (input, output) in input.chunks(MAX_BLOCK).zip(output.chunks_mut(MAX_BLOCK << self.stages.len()))
        {
            let mut count = input.len();
            self.stages[0].filtered.room(count).copy_from_slice(input);
            let mut stages = &mut self.stages[..];
            while let [HalfBand { taps, filtered, .. }, later @ ..] = stages {
                let doubled = later.first_mut().map_or(&mut *output, |next| next.filtered.room(2 * count));
                let even = &mut self.scratch[..count];
                correlate(taps, &filtered.samples, even);
                interleave(even, &filtered.samples[taps.len() / 2..], doubled);
                filtered.advance(count);
                (stages, count) = (later, 2 * count);
            }
        }
    }

    fn downsample(&mut self, input: &[f32], output: &mut [f32]) {
        let last = self.stages.len() - 1;
        for (input, output) in input.chunks(2 * (MAX_BLOCK << last)).zip(output.chunks_mut(MAX_BLOCK)) {
            for (index, HalfBand { taps, filtered, delayed }) in self.stages.iter_mut().enumerate().rev() {
                let count = output.len() << index;
                let source = if index == last { input } else { &self.scratch };
                deinterleave(source, delayed.room(count), filtered.room(count));
                let halved = if index == 0 { &mut *output } else { &mut self.scratch[..count] };
                correlate(taps, &filtered.samples, halved);
                halved.iter_mut().zip(&delayed.samples).for_each(|(sum, even)| *sum = 0.5 * (*sum + even));
                delayed.advance(count);
                filtered.advance(count);
            }
        }
    }
}

impl<const UP: bool> Block for Resampler<UP> {
    fn process(&mut self, input: &[f32], _: &[f32], output: &mut [f32]) {
        if UP { self.upsample(input, output) } else { self.downsample(input, output) }
    }

    fn reset(&mut self) {
        for stage in &mut self.stages {
            stage.filtered.past().fill(0.0);
            stage.delayed.past().fill(0.0);
        }
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = downcast::<Self>(old) else { return };
        for (stage, old) in self.stages.iter_mut().zip(&old.stages) {
            for (queue, old) in [(&mut stage.filtered, &old.filtered), (&mut stage.delayed, &old.delayed)] {
                queue.past().copy_from_slice(&old.samples[..old.past]);
            }
        }
    }
}

vectorised!(fn interleave(even: &[f32], odd: &[f32], output: &mut [f32]) = interleave_any);
vectorised!(fn deinterleave(input: &[f32], even: &mut [f32], odd: &mut [f32]) = deinterleave_any);

#[inline(always)]
fn interleave_any<const FUSED: bool>(even: &[f32], odd: &[f32], output: &mut [f32]) {
    for ((pair, &even), &odd) in output.as_chunks_mut().0.iter_mut().zip(even).zip(odd) {
        *pair = [even, odd];
    }
}

#[inline(always)]
fn deinterleave_any<const FUSED: bool>(input: &[f32], even: &mut [f32], odd: &mut [f32]) {
    for ((pair, even), odd) in input.as_chunks().0.iter().zip(even).zip(odd) {
        [*even, *odd] = *pair;
    }
}
