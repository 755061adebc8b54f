//! Moves the peaks of a spectrum.
//!
//! The bins round a peak move and turn with it as one, which is identity phase locking. A partial of frequency w
//! becomes one of ratio w when its peak is turned by a further (ratio - 1) w hop in each frame.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use super::PADDING;
use super::split_fft::Portion;
use crate::blocks::simd::zeros;

/// A peak tops this many bins on each side. That is further than from one side lobe of the window to the next.
const REACH: usize = 3 * PADDING / 2;
/// With no shift, peaks are detuned until they are back in phase with the input: by this many Hz, ...
const SETTLING_HZ: f64 = 1.0;
/// ... or this share of their frequency if that is more.
const SETTLING_SHARE: f32 = 0.005;

pub(super) struct Shifter {
    /// The cycles that bin 1 goes through in a hop.
    cycles_per_bin: f64,
    least_settling: f32,
    spectrum: Vec<Complex32>,
    previous: Vec<Complex32>,
    /// Each bin's power, with [`REACH`] places before and after that are lower than any.
    power: Vec<f32>,
    /// The bins of this frame's peaks, in the first `progress.peaks` places.
    peaks: Vec<u32>,
    /// The cycles by which each bin was last turned.
    turns: Vec<f32>,
    progress: Progress,
}

/// How far the work on this frame has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    ratio: f32,
    peaks: usize,
    /// The first bin that has not been moved.
    bin: usize,
    power: f32,
    power_kept: f32,
    turned: bool,
}

impl Shifter {
    pub fn new(fft_size: usize, hop: usize, rate: f64) -> Self {
        let bins = fft_size / 2 + 1;
        Self {
            cycles_per_bin: hop as f64 / fft_size as f64,
            least_settling: (SETTLING_HZ * hop as f64 / rate) as f32,
            spectrum: zeros(bins),
            previous: zeros(bins),
            power: vec![-1.0; bins + 2 * REACH],
            peaks: zeros(bins),
            turns: zeros(bins),
            progress: Progress::default(),
        }
    }

    /// Makes the present spectrum the previous one.
    pub fn next_frame(&mut self) {
        std::mem::swap(&mut self.spectrum, &mut self.previous);
    }

    /// Where to put the frame's spectrum.
    pub fn spectrum(&mut self) -> &mut [Complex32] {
        &mut self.spectrum
    }

    /// Works out the power of each bin.
    pub fn measure(&mut self, portion: Portion) {
        let bins = portion.of(self.spectrum.len());
        let powers = &mut self.power[REACH + bins.start..];
        powers.iter_mut().zip(&self.spectrum[bins]).for_each(|(power, bin)| *power = bin.norm_sqr());
    }

    /// Starts on a measured frame whose frequencies are to be multiplied by `ratio`.
    pub fn start(&mut self, ratio: f32) {
        // The two end bins have no mirror image to share with; the end of `shift` makes up for this.
        let last = self.spectrum.len() - 1;
        self.spectrum[0] *= 0.5;
        self.spectrum[last] *= 0.5;
        self.progress = Progress { ratio, ..Progress::default() };
    }

    pub fn find_peaks(&mut self, portion: Portion) {
        // Marking and then packing has no branch for noise to make unpredictable.
        let bins = portion.of(self.peaks.len());
        let surroundings = self.power[bins.start..].array_windows::<{ 2 * REACH + 1 }>();
        for (mark, around) in self.peaks[bins.clone()].iter_mut().zip(surroundings) {
            let tops = |offset: usize| {
                (around[REACH] > around[offset]) & (around[REACH] >= around[2 * REACH - offset])
            };
            *mark = u32::from((0..REACH).fold(true, |all, offset| all & tops(offset)));
        }
        let mut peaks = self.progress.peaks;
        for bin in bins {
            let mark = self.peaks[bin];
            self.peaks[peaks] = bin as u32;
            peaks += mark as usize;
        }
        self.progress.peaks = peaks;
    }

    /// Adds the peaks to `output`.
    pub fn shift(&mut self, portion: Portion, output: &mut [Complex32]) {
        let Progress { ratio, peaks, .. } = self.progress;
        for index in portion.of(peaks) {
            let peak = self.peaks[index] as usize;
            let end = if index + 1 < peaks {
                self.trough(peak, self.peaks[index + 1] as usize)
            } else {
                output.len()
            };
            let region = std::mem::replace(&mut self.progress.bin, end)..end;

            let cycles = self.cycles(peak);
            let turn = self.turn(peak, cycles);
            self.turns[region.clone()].fill(turn);
            self.progress.turned |= turn != 0.0;

            let power: f32 = self.power[REACH..][region.clone()].iter().sum();
            self.progress.power += power;
            let distance = nearest((f64::from(ratio) - 1.0) * cycles / self.cycles_per_bin) as isize;
            if peak as isize + distance < output.len() as isize {
                self.progress.power_kept += power;
                let first = region.start as isize + distance;
                add_turned(&self.spectrum[region], Complex32::cis(TAU * turn), first, output);
            }
        }
        if portion.is_last() {
            output[0] *= 2.0;
            output[output.len() - 1] *= 2.0;
        }
    }

    /// The weakest bin after `peak`, up to `next`.
    fn trough(&self, peak: usize, next: usize) -> usize {
        // Positive floats are in the same order as their bits.
        let ranked = |(bin, power): (usize, &f32)| u64::from(power.to_bits()) << 32 | bin as u64;
        let weakest = self.power[REACH..][peak + 1..next].iter().enumerate().map(ranked).min();
        peak + 1 + weakest.unwrap_or(0) as u32 as usize
    }

    /// How many cycles the partial at `peak` goes through in a hop: its phase gives the fraction, its bin the rest.
    fn cycles(&self, peak: usize) -> f64 {
        let expected = peak as f64 * self.cycles_per_bin;
        let change = self.spectrum[peak] * self.previous[peak].conj();
        if peak == 0 || !change.l1_norm().is_normal() {
            return expected;
        }
        expected + wrapped(f64::from(change.arg() / TAU) - expected)
    }

    fn turn(&self, peak: usize, cycles: f64) -> f32 {
        let before = self.turns[peak];
        if peak == 0 {
            0.0
        } else if self.progress.ratio == 1.0 {
            let most = self.least_settling.max(SETTLING_SHARE * cycles as f32);
            before - before.clamp(-most, most)
        } else {
            wrapped(f64::from(before) + (f64::from(self.progress.ratio) - 1.0) * cycles) as f32
        }
    }

    /// Whether this frame came out as it went in.
    pub fn is_transparent(&self) -> bool {
        self.progress.ratio == 1.0 && !self.progress.turned
    }

    /// The share of this frame's power that was not dropped for going past half the sample rate.
    pub fn share_kept(&self) -> f32 {
        if self.progress.power > 0.0 { self.progress.power_kept / self.progress.power } else { 0.0 }
    }

    pub fn clear(&mut self) {
        self.spectrum.fill(Complex32::ZERO);
        self.turns.fill(0.0);
    }

    pub fn copy_from(&mut self, old: &Self) {
        self.spectrum.copy_from_slice(&old.spectrum);
        self.previous.copy_from_slice(&old.previous);
        self.power.copy_from_slice(&old.power);
        self.peaks.copy_from_slice(&old.peaks);
        self.turns.copy_from_slice(&old.turns);
        self.progress = old.progress;
    }
}

/// Adds `bins` times `turn` to `output` from bin `first` on. Negative frequencies fold back; the rest is cut off.
fn add_turned(bins: &[Complex32], turn: Complex32, first: isize, output: &mut [Complex32]) {
    let (negative, positive) = bins.split_at(bins.len().min(first.min(0).unsigned_abs()));
    for (offset, bin) in negative.iter().enumerate() {
        if let Some(sum) = output.get_mut(first.unsigned_abs() - offset) {
            *sum += (bin * turn).conj();
        }
    }
    output[first.max(0) as usize..].iter_mut().zip(positive).for_each(|(sum, bin)| *sum += bin * turn);
}

/// Rounds by pushing the fraction out of the mantissa; on plain x86-64, `round` is a library call.
fn nearest(value: f64) -> f64 {
    const NO_FRACTION: f64 = (3u64 << 51) as f64;
    (value + NO_FRACTION) - NO_FRACTION
}

/// The same angle, within half a cycle of 0.
fn wrapped(cycles: f64) -> f64 {
    cycles - nearest(cycles)
}
