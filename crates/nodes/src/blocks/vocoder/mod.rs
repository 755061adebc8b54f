//! Pitch shifting by a phase vocoder with phase locking.
//!
//! Every hop, a frame of input is transformed, each peak of its spectrum is moved to its new frequency, and the
//! result is added into the output. A frame's work is done in steps during the hop that follows it.

mod leveller;
mod shifter;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use realfft::num_complex::Complex32;

use self::leveller::Leveller;
use self::shifter::Shifter;
use super::fft::Fft;
use super::line::Line;
use super::simd::{dot, zeros};
use super::{Block, Design, Nature, same_kind};

/// How many times longer than a frame its FFT is. Peaks move by whole bins, and finer bins make that smoother.
const PADDING: usize = 2;
/// The widest shift, up or down, in semitones.
const RANGE: f32 = 48.0;

#[derive(Clone, Copy)]
enum Step {
    Analyse,
    FindPeaks,
    /// Moves one of [`SHARES`] equal shares of the peaks.
    Shift(usize),
    Synthesise,
    Overlap,
}

const SHARES: usize = 4;
const STEPS: [Step; 4 + SHARES] = {
    use Step::*;
    [Analyse, FindPeaks, Shift(0), Shift(1), Shift(2), Shift(3), Synthesise, Overlap]
};

/// Shifts the pitch of its input by `control` semitones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vocoder {
    size: usize,
    hop: usize,
    rate: f64,
}

impl Vocoder {
    /// Takes the frame's length and the distance between frames, in samples.
    ///
    /// # Panics
    /// If `size` is under 16, or `hop` is not from 1 to half of it.
    pub fn new(size: usize, hop: usize, rate: f64) -> Self {
        assert!(size >= 16 && (1..=size / 2).contains(&hop), "no vocoder has size {size} and hop {hop}");
        Self { size, hop, rate }
    }

    /// The shortest frame with a quick FFT that tells the harmonics of a guitar's low E apart.
    pub fn default_size(rate: f64) -> usize {
        // A Hann window's main lobe is four bins wide.
        let least = (4.0 * rate / 82.4).max(64.0) as usize;
        let unit = least.next_power_of_two() / 16;
        [9, 10, 12].map(|units| units * unit).into_iter().find(|&size| size >= least).unwrap_or(16 * unit)
    }
}

impl Design for Vocoder {
    fn nature(&self) -> Nature {
        Nature::Shifter
    }

    fn build(&self) -> Box<dyn Block> {
        let Self { size, hop, rate } = *self;
        let window: Vec<f32> =
            (0..size).map(|index| (PI * index as f64 / size as f64).sin().powi(2) as f32).collect();
        // Dividing by the sum of the overlapping windows makes unchanged frames add up to the input at any hop.
        let overlap: Vec<f32> =
            (0..hop).map(|start| window[start..].iter().step_by(hop).map(|w| w * w).sum()).collect();
        let scale = (PADDING * size) as f32;
        let synthesis = window.iter().zip(overlap.iter().cycle()).map(|(w, sum)| w / (sum * scale)).collect();
        Box::new(Vocoding {
            design: *self,
            leveller: Leveller::new(hop as f32 / energy(&window), hop as f64 / rate),
            window,
            synthesis,
            fft: Fft::new(PADDING * size),
            input: Line::new(2 * (size + hop)),
            semitones: Line::new(2 * (size + hop)),
            signal: zeros(PADDING * size),
            spectrum: zeros(PADDING * size / 2 + 1),
            shifter: Shifter::new(PADDING * size, hop, rate),
            frame_energy: 0.0,
            sum: zeros(size),
            ready: zeros(hop),
            filled: 0,
            steps_done: STEPS.len(),
        })
    }

    fn latency(&self) -> usize {
        self.size + self.hop
    }

    fn memory(&self) -> usize {
        2 * self.size + self.hop
    }
}

struct Vocoding {
    design: Vocoder,
    window: Vec<f32>,
    synthesis: Vec<f32>,
    fft: Fft,
    input: Line,
    semitones: Line,
    signal: Vec<f32>,
    spectrum: Vec<Complex32>,
    shifter: Shifter,
    leveller: Leveller,
    frame_energy: f32,
    /// The frames so far, overlapped. It starts where the latest frame does.
    sum: Vec<f32>,
    /// The hop that is being played.
    ready: Vec<f32>,
    /// The samples taken since the latest frame ended.
    filled: usize,
    steps_done: usize,
}

impl Vocoding {
    /// Does the steps that are due `elapsed` samples into a hop, for the frame that ended `age` samples ago.
    fn work(&mut self, elapsed: usize, age: usize) {
        // A frame's middle goes at index 0, so that moving a peak leaves its phase there as it was.
        let size = self.design.size;
        let (middle, wrapped) = (size / 2, self.signal.len() - size / 2);
        while self.steps_done < STEPS.len() && self.steps_done * self.design.hop < elapsed * STEPS.len() {
            match STEPS[self.steps_done] {
                Step::Analyse => {
                    let (late, rest) = self.signal.split_at_mut(size - middle);
                    let (padding, early) = rest.split_at_mut(wrapped - late.len());
                    self.input.read(age + size, early);
                    self.input.read(age + late.len(), late);
                    multiply(early, &self.window);
                    multiply(late, &self.window[middle..]);
                    padding.fill(0.0);
                    self.frame_energy = energy(early) + energy(late);
                    self.fft.forward(&mut self.signal, self.shifter.next_spectrum());
                }
                Step::FindPeaks => {
                    let semitones = self.semitones.window(age + size - middle)[0];
                    let semitones = if semitones.is_nan() { 0.0 } else { semitones.clamp(-RANGE, RANGE) };
                    self.shifter.find_peaks((semitones / 12.0).exp2());
                    self.spectrum.fill(Complex32::ZERO);
                }
                Step::Shift(share) => self.shifter.shift(share, SHARES, &mut self.spectrum),
                Step::Synthesise => {
                    Shifter::finish(&mut self.spectrum);
                    self.fft.inverse(&mut self.spectrum, &mut self.signal);
                }
                Step::Overlap => {
                    let before = energy(&self.sum);
                    add_product(&mut self.sum, &self.signal[wrapped..], &self.synthesis);
                    add_product(&mut self.sum[middle..], &self.signal, &self.synthesis[middle..]);
                    if self.shifter.is_transparent() {
                        self.leveller.rest();
                    } else {
                        let added = energy(&self.sum) - before;
                        self.leveller.measure(self.frame_energy * self.shifter.share_kept(), added);
                    }
                }
            }
            self.steps_done += 1;
        }
    }

    /// Hands over the hop that no later frame overlaps.
    fn end_hop(&mut self) {
        let Vocoder { size, hop, .. } = self.design;
        self.leveller.apply(&self.sum[..hop], &mut self.ready);
        self.sum.copy_within(hop.., 0);
        self.sum[size - hop..].fill(0.0);
        (self.filled, self.steps_done) = (0, 0);
    }
}

impl Block for Vocoding {
    fn process(&mut self, input: &[f32], control: &[f32], output: &mut [f32]) {
        let mut start = 0;
        while start < input.len() {
            let count = (input.len() - start).min(self.design.hop - self.filled);
            self.input.push(&input[start..][..count]);
            self.semitones.push(&control[start..][..count]);
            output[start..][..count].copy_from_slice(&self.ready[self.filled..][..count]);
            (start, self.filled) = (start + count, self.filled + count);
            self.work(self.filled, self.filled);
            if self.filled == self.design.hop {
                self.end_hop();
            }
        }
    }

    fn reset(&mut self) {
        self.input.clear();
        self.semitones.clear();
        self.shifter.clear();
        self.leveller.clear();
        self.sum.fill(0.0);
        self.ready.fill(0.0);
        (self.filled, self.steps_done) = (0, STEPS.len());
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = same_kind::<Self>(old) else { return };
        self.reset();
        self.input.adopt(&old.input);
        self.semitones.adopt(&old.semitones);
        if self.design == old.design {
            self.signal.copy_from_slice(&old.signal);
            self.spectrum.copy_from_slice(&old.spectrum);
            self.sum.copy_from_slice(&old.sum);
            self.ready.copy_from_slice(&old.ready);
            self.shifter.copy_from(&old.shifter);
            (self.leveller, self.frame_energy) = (old.leveller, old.frame_energy);
            (self.filled, self.steps_done) = (old.filled, old.steps_done);
        } else {
            // Running the frames that overlap the next hop avoids a gap as long as the latency.
            let Vocoder { size, hop, .. } = self.design;
            self.steps_done = 0;
            for frames_ago in (1..=size.div_ceil(hop) + 1).rev() {
                self.work(hop, frames_ago * hop);
                // The first of them have little to overlap with, which is no loss to make up for.
                self.leveller.adopt(&old.leveller);
                self.end_hop();
            }
        }
    }
}

fn energy(signal: &[f32]) -> f32 {
    dot::<false>(signal, signal)
}

fn multiply(signal: &mut [f32], window: &[f32]) {
    signal.iter_mut().zip(window).for_each(|(sample, weight)| *sample *= weight);
}

fn add_product(sum: &mut [f32], signal: &[f32], window: &[f32]) {
    sum.iter_mut().zip(signal).zip(window).for_each(|((sum, sample), weight)| *sum += sample * weight);
}
