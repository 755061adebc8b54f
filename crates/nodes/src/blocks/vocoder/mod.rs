//! Pitch shifting by a phase vocoder with phase locking.
//!
//! Every hop, a frame of input is transformed, each peak of its spectrum is moved to its new frequency, and the
//! result is added into the output. A frame's work is done in stages during the hop that follows it.
//! Where a hop lasts many blocks, each stage is cut into portions, so that no block gets much more than its share.

mod leveller;
mod shifter;
mod split_fft;
#[cfg(test)]
mod tests;

use std::ops::Range;

use realfft::num_complex::Complex32;

use self::leveller::Leveller;
use self::shifter::Shifter;
use self::split_fft::{Portion, SplitFft};
use super::fft::hann;
use super::history::History;
use super::simd::{dot, zeros};
use super::{Block, Design, MAX_BLOCK, Nature, downcast};

/// How many times longer than a frame its FFT is. Peaks move by whole bins, and finer bins make that smoother.
const PADDING: usize = 2;
/// The widest shift, up or down, in semitones.
pub(crate) const MAX_SHIFT: f32 = 48.0;

/// Up to this hop, the longest stage is no more than a few blocks' share of the work.
const UNDIVIDED_HOP: usize = 10 * MAX_BLOCK;
/// In a longer hop, each stage has a portion for every so many samples.
const HOP_PER_PORTION: usize = 4 * MAX_BLOCK;

#[derive(Clone, Copy)]
enum Stage {
    Window,
    AnalyseColumns,
    AnalyseRows,
    Measure,
    FindPeaks,
    /// Moves one of [`SHARES`] equal shares of the peaks.
    Shift(usize),
    SynthesiseRows,
    SynthesiseColumns,
    Overlap,
}

const SHARES: usize = 6;
const STAGES: [Stage; 8 + SHARES] = {
    use Stage::*;
    [
        Window,
        AnalyseColumns,
        AnalyseRows,
        Measure,
        FindPeaks,
        Shift(0),
        Shift(1),
        Shift(2),
        Shift(3),
        Shift(4),
        Shift(5),
        SynthesiseRows,
        SynthesiseColumns,
        Overlap,
    ]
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

    /// About how much memory one of this `size` takes: its windows, lines and padded spectra come to 32 frames.
    pub(crate) fn bytes(size: usize) -> usize {
        32 * size * size_of::<f32>()
    }

    /// How many portions each stage is cut into. The FFT needs that to divide the size.
    fn portions(&self) -> usize {
        let wanted = if self.hop > UNDIVIDED_HOP { self.hop.div_ceil(HOP_PER_PORTION) } else { 1 };
        let mut candidates = (wanted..=4 * wanted).chain((1..wanted).rev());
        candidates.find(|&portions| self.size.is_multiple_of(portions)).unwrap_or(1)
    }
}

impl Design for Vocoder {
    fn nature(&self) -> Nature {
        Nature::Shifter
    }

    fn build(&self) -> Box<dyn Block> {
        let (Self { size, hop, rate }, portions) = (*self, self.portions());
        let window: Vec<f32> = (0..size).map(|index| hann(index as f64 / size as f64)).collect();
        // Dividing by the sum of the overlapping windows makes unchanged frames add up to the input at any hop.
        let overlap: Vec<f32> =
            (0..hop).map(|start| window[start..].iter().step_by(hop).map(|w| w * w).sum()).collect();
        let scale = (PADDING * size) as f32;
        let synthesis = window.iter().zip(overlap.iter().cycle()).map(|(w, sum)| w / (sum * scale)).collect();
        Box::new(PhaseVocoder {
            design: *self,
            leveller: Leveller::new(hop as f32 / energy(&window), hop as f64 / rate),
            window,
            synthesis,
            portions,
            fft: SplitFft::new(PADDING * size, portions),
            input: History::new(2 * (size + hop)),
            semitones: History::new(2 * (size + hop)),
            signal: zeros(PADDING * size),
            spectrum: zeros(PADDING * size / 2 + 1),
            shifter: Shifter::new(PADDING * size, hop, rate),
            frame_energy: 0.0,
            added_energy: 0.0,
            sum: zeros(size),
            ready: zeros(hop),
            filled: 0,
            stages_done: STAGES.len() * portions,
        })
    }

    fn latency(&self) -> usize {
        self.size + self.hop
    }

    fn memory(&self) -> usize {
        2 * self.size + self.hop
    }
}

struct PhaseVocoder {
    design: Vocoder,
    window: Vec<f32>,
    synthesis: Vec<f32>,
    portions: usize,
    fft: SplitFft,
    input: History,
    semitones: History,
    signal: Vec<f32>,
    spectrum: Vec<Complex32>,
    shifter: Shifter,
    leveller: Leveller,
    frame_energy: f32,
    /// How much the energy of `sum` has grown with this frame.
    added_energy: f32,
    /// The frames so far, overlapped. It starts where the latest frame does.
    sum: Vec<f32>,
    /// The hop that is being played.
    ready: Vec<f32>,
    /// The samples taken since the latest frame ended.
    filled: usize,
    /// Each portion counts as one.
    stages_done: usize,
}

impl PhaseVocoder {
    /// Does the stages that are due `elapsed` samples into a hop, for the frame that ended `age` samples ago.
    fn work(&mut self, elapsed: usize, age: usize) {
        let (count, stages) = (self.portions, STAGES.len() * self.portions);
        while self.stages_done < stages && self.stages_done * self.design.hop < elapsed * stages {
            self.stage(
                STAGES[self.stages_done / count],
                Portion { index: self.stages_done % count, count },
                age,
            );
            self.stages_done += 1;
        }
    }

    fn stage(&mut self, stage: Stage, portion: Portion, age: usize) {
        match stage {
            Stage::Window => self.window(portion, age),
            Stage::AnalyseColumns => {
                self.fft.forward_columns(portion, &mut self.signal, self.shifter.spectrum())
            }
            Stage::AnalyseRows => self.fft.forward_rows(portion, self.shifter.spectrum()),
            Stage::Measure => {
                self.shifter.measure(portion);
                let bins = portion.of(self.spectrum.len());
                self.spectrum[bins].fill(Complex32::ZERO);
            }
            Stage::FindPeaks => {
                if portion.is_first() {
                    let semitones = self.semitones.window(age + self.design.size.div_ceil(2))[0];
                    let semitones =
                        if semitones.is_nan() { 0.0 } else { semitones.clamp(-MAX_SHIFT, MAX_SHIFT) };
                    self.shifter.start((semitones / 12.0).exp2());
                }
                self.shifter.find_peaks(portion);
            }
            Stage::Shift(share) => {
                let portion =
                    Portion { index: share * portion.count + portion.index, count: SHARES * portion.count };
                self.shifter.shift(portion, &mut self.spectrum);
            }
            Stage::SynthesiseRows => self.fft.inverse_rows(portion, &self.spectrum),
            Stage::SynthesiseColumns => {
                self.fft.inverse_columns(portion, &mut self.spectrum, &mut self.signal)
            }
            Stage::Overlap => self.overlap(portion),
        }
    }

    /// A portion of each half of the frame, and where in `signal` it starts.
    ///
    /// A frame's middle goes at index 0, so that moving a peak leaves its phase there as it was.
    fn halves(&self, portion: Portion) -> [(Range<usize>, usize); 2] {
        let middle = self.design.size / 2;
        let (early, late) = (portion.of(middle), portion.of(self.design.size - middle));
        [
            (early.clone(), self.signal.len() - middle + early.start),
            (middle + late.start..middle + late.end, late.start),
        ]
    }

    fn window(&mut self, portion: Portion, age: usize) {
        let size = self.design.size;
        if portion.is_first() {
            self.shifter.next_frame();
            self.frame_energy = 0.0;
        }
        for (frame, start) in self.halves(portion) {
            let signal = &mut self.signal[start..][..frame.len()];
            self.input.read(age + size - frame.start, signal);
            multiply(signal, &self.window[frame]);
            self.frame_energy += energy(signal);
        }
        self.signal[size.div_ceil(2)..][portion.of((PADDING - 1) * size)].fill(0.0);
    }

    fn overlap(&mut self, portion: Portion) {
        if portion.is_first() {
            self.added_energy = 0.0;
        }
        for (frame, start) in self.halves(portion) {
            let sum = &mut self.sum[frame.clone()];
            let before = energy(sum);
            add_product(sum, &self.signal[start..], &self.synthesis[frame]);
            self.added_energy += energy(sum) - before;
        }
        if portion.is_last() {
            if self.shifter.is_transparent() {
                self.leveller.rest();
            } else {
                self.leveller.measure(self.frame_energy * self.shifter.share_kept(), self.added_energy);
            }
        }
    }

    /// Hands over the hop that no later frame overlaps.
    fn end_hop(&mut self) {
        let Vocoder { size, hop, .. } = self.design;
        self.leveller.apply(&self.sum[..hop], &mut self.ready);
        self.sum.copy_within(hop.., 0);
        self.sum[size - hop..].fill(0.0);
        (self.filled, self.stages_done) = (0, 0);
    }
}

impl Block for PhaseVocoder {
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
        (self.filled, self.stages_done) = (0, STAGES.len() * self.portions);
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = downcast::<Self>(old) else { return };
        self.reset();
        self.input.adopt(&old.input);
        self.semitones.adopt(&old.semitones);
        if self.design == old.design {
            self.signal.copy_from_slice(&old.signal);
            self.spectrum.copy_from_slice(&old.spectrum);
            self.sum.copy_from_slice(&old.sum);
            self.ready.copy_from_slice(&old.ready);
            self.shifter.copy_from(&old.shifter);
            self.fft.copy_from(&old.fft);
            self.leveller = old.leveller;
            (self.frame_energy, self.added_energy) = (old.frame_energy, old.added_energy);
            (self.filled, self.stages_done) = (old.filled, old.stages_done);
        } else {
            // Running the frames that overlap the next hop avoids a gap as long as the latency.
            let Vocoder { size, hop, .. } = self.design;
            self.stages_done = 0;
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
