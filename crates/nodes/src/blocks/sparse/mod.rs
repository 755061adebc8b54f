//! An FIR given as a list of delays and gains.

mod room;
#[cfg(test)]
mod tests;
mod velvet;

use std::fmt;
use std::sync::Arc;

pub use self::room::{Ear, Room};
pub use self::velvet::Velvet;
use super::convolve::{Convolution, Convolver};
use super::history::History;
use super::simd::{mul_add, vectorised};
use super::{Block, Design, MAX_BLOCK, downcast};

/// With more taps than this, a [`Sparse`] may run as a convolver.
pub(crate) const DENSE_TAPS: usize = 400;

/// One delayed copy of the input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    /// In samples.
    pub delay: u32,
    /// As a factor.
    pub gain: f32,
}

impl Tap {
    /// A tap on the sample nearest to `seconds`.
    pub fn at(seconds: f64, gain: f64, rate: f64) -> Self {
        Self { delay: (seconds * rate).round() as u32, gain: gain as f32 }
    }
}

/// The sum of the squares of the response that `taps` make together.
pub fn energy(taps: &[Tap]) -> f64 {
    merged(taps.to_vec()).iter().map(|tap| f64::from(tap.gain).powi(2)).sum()
}

/// `taps` in order of delay, with those on the same sample added up.
fn merged(mut taps: Vec<Tap>) -> Vec<Tap> {
    taps.sort_by_key(|tap| tap.delay);
    let sum = |same: &[Tap]| Tap { delay: same[0].delay, gain: same.iter().map(|tap| tap.gain).sum() };
    taps.chunk_by(|a, b| a.delay == b.delay).map(sum).collect()
}

/// Sums delayed copies of its input.
pub struct Sparse {
    taps: Arc<[Tap]>,
    length: usize,
    /// The same response, when there are so many taps that FFTs are quicker.
    dense: Option<Convolver>,
}

impl Sparse {
    /// Takes taps in any order.
    pub fn new(taps: Vec<Tap>) -> Self {
        let mut taps = merged(taps);
        // A silent last tap still counts, so that the input is there when a reload turns it up.
        let length = taps.last().map_or(0, |tap| tap.delay as usize) + 1;
        taps.retain(|tap| tap.gain != 0.0);
        // About the convolver's time a sample, counted in taps.
        let dense = (taps.len() > DENSE_TAPS + length / 150).then(|| {
            let mut kernel = vec![0.0; length];
            taps.iter().for_each(|tap| kernel[tap.delay as usize] = tap.gain);
            Convolver::new(&kernel, 0)
        });
        Self { taps: taps.into(), length, dense }
    }
}

impl fmt::Debug for Sparse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Sparse({} taps over {} samples)", self.taps.len(), self.length)
    }
}

impl Design for Sparse {
    fn build(&self) -> Box<dyn Block> {
        match &self.dense {
            Some(convolver) => convolver.build(),
            None => {
                Box::new(TappedLine { taps: self.taps.clone(), input: History::new(self.length + MAX_BLOCK) })
            }
        }
    }

    fn memory(&self) -> usize {
        self.length
    }
}

pub(super) struct TappedLine {
    taps: Arc<[Tap]>,
    pub(super) input: History,
}

impl Block for TappedLine {
    fn process(&mut self, input: &[f32], _: &[f32], output: &mut [f32]) {
        for (input, output) in input.chunks(MAX_BLOCK).zip(output.chunks_mut(MAX_BLOCK)) {
            self.input.push(input);
            sum_taps(&self.taps, &self.input, output);
        }
    }

    fn reset(&mut self) {
        self.input.clear();
    }

    fn adopt(&mut self, old: &dyn Block) {
        let tapped = downcast::<Self>(old).map(|old| &old.input);
        if let Some(input) = tapped.or(downcast::<Convolution>(old).map(|old| &old.input)) {
            self.input.adopt(input);
        }
    }
}

vectorised! {
    /// Fills `output` with the response to the newest samples of `input`.
    fn sum_taps(taps: &[Tap], input: &History, output: &mut [f32]) = sum_taps_any
}

#[inline(always)]
fn sum_taps_any<const FUSED: bool>(taps: &[Tap], input: &History, output: &mut [f32]) {
    let mut age = output.len();
    for run in output.chunks_mut(64) {
        // One pass that overshoots is quicker than several that add up to the exact length.
        match run.len() {
            ..=8 => sum_run::<FUSED, 8>(taps, input, age, run),
            9..=32 => sum_run::<FUSED, 32>(taps, input, age, run),
            _ => sum_run::<FUSED, 64>(taps, input, age, run),
        }
        age -= run.len();
    }
}

#[inline(always)]
fn sum_run<const FUSED: bool, const RUN: usize>(
    taps: &[Tap],
    input: &History,
    age: usize,
    output: &mut [f32],
) {
    let mut sums = [0.0; RUN];
    for tap in taps {
        let window = input.window(age + tap.delay as usize);
        for lane in 0..RUN {
            sums[lane] = mul_add::<FUSED>(tap.gain, window[lane], sums[lane]);
        }
    }
    // Slicing `sums` itself would keep it in memory all through the loop.
    let finished = sums;
    output.copy_from_slice(&finished[..output.len()]);
}
