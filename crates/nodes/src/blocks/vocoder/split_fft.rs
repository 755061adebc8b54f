//! A real FFT whose work can be done a portion at a time.
//!
//! This is the four-step FFT. With P portions, a signal of length N is dealt into P columns, each of which has its
//! own short FFT. Bin k of column p is multiplied by the twiddle factor exp(-2 pi i p k / N). An FFT along row k then
//! gives the whole signal's bins k, k + N / P and so on.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use rustfft::FftPlanner;

use crate::blocks::fft::Fft;
use crate::blocks::simd::zeros;

/// One of several equal portions of a stage's work. They must be taken in order.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub index: usize,
    pub count: usize,
}

impl Portion {
    /// This portion's share of `0..length`.
    pub fn of(self, length: usize) -> Range<usize> {
        length * self.index / self.count..length * (self.index + 1) / self.count
    }

    pub fn is_first(self) -> bool {
        self.index == 0
    }

    pub fn is_last(self) -> bool {
        self.index + 1 == self.count
    }
}

/// Forwards it does the columns and then the rows, and backwards the rows and then the columns.
/// A round trip scales by the size, and each direction overwrites its input.
pub(super) struct SplitFft {
    /// Of one column, which is the whole signal if there is one portion.
    fft: Fft,
    split: Option<Tables>,
}

struct Tables {
    column: Vec<f32>,
    bins: Vec<Complex32>,
    /// Column after column.
    twiddles: Vec<Complex32>,
    /// Row after row.
    table: Vec<Complex32>,
    forward: Arc<dyn rustfft::Fft<f32>>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    scratch: Vec<Complex32>,
}

impl SplitFft {
    /// `size / portions` must be whole and even.
    pub fn new(size: usize, portions: usize) -> Self {
        Self { fft: Fft::new(size / portions), split: (portions > 1).then(|| Tables::new(size, portions)) }
    }

    pub fn forward_columns(&mut self, portion: Portion, signal: &mut [f32], spectrum: &mut [Complex32]) {
        let Some(Tables { column, bins, twiddles, table, .. }) = &mut self.split else {
            return self.fft.forward(signal, spectrum);
        };
        let rows = signal.chunks_exact(portion.count);
        column.iter_mut().zip(rows).for_each(|(sample, row)| *sample = row[portion.index]);
        self.fft.forward(column, bins);
        let twiddled =
            bins.iter().zip(&twiddles[portion.of(twiddles.len())]).map(|(bin, twiddle)| bin * twiddle);
        table.chunks_exact_mut(portion.count).zip(twiddled).for_each(|(row, bin)| row[portion.index] = bin);
    }

    pub fn forward_rows(&mut self, portion: Portion, spectrum: &mut [Complex32]) {
        let Some(Tables { column, bins, table, forward, scratch, .. }) = &mut self.split else { return };
        let (rows, size) = (portion.of(bins.len()), column.len() * portion.count);
        let table = &mut table[rows.start * portion.count..rows.end * portion.count];
        forward.process_with_scratch(table, scratch);
        for place in 0..portion.count {
            for (bin, row) in (place * column.len() + rows.start..).zip(table.chunks_exact(portion.count)) {
                // The bins past the middle mirror those that no row gives.
                match spectrum.get_mut(bin) {
                    Some(bin) => *bin = row[place],
                    None => spectrum[size - bin] = row[place].conj(),
                }
            }
        }
    }

    pub fn inverse_rows(&mut self, portion: Portion, spectrum: &[Complex32]) {
        let Some(Tables { column, bins, table, inverse, scratch, .. }) = &mut self.split else { return };
        let (rows, size) = (portion.of(bins.len()), column.len() * portion.count);
        let table = &mut table[rows.start * portion.count..rows.end * portion.count];
        for place in 0..portion.count {
            for (bin, row) in (place * column.len() + rows.start..).zip(table.chunks_exact_mut(portion.count))
            {
                row[place] = spectrum.get(bin).copied().unwrap_or_else(|| spectrum[size - bin].conj());
            }
        }
        inverse.process_with_scratch(table, scratch);
    }

    pub fn inverse_columns(&mut self, portion: Portion, spectrum: &mut [Complex32], signal: &mut [f32]) {
        let Some(Tables { column, bins, twiddles, table, .. }) = &mut self.split else {
            return self.fft.inverse(spectrum, signal);
        };
        let twiddled = table.chunks_exact(portion.count).zip(&twiddles[portion.of(twiddles.len())]);
        bins.iter_mut()
            .zip(twiddled)
            .for_each(|(bin, (row, twiddle))| *bin = row[portion.index] * twiddle.conj());
        self.fft.inverse(bins, column);
        signal
            .chunks_exact_mut(portion.count)
            .zip(column)
            .for_each(|(row, sample)| row[portion.index] = *sample);
    }

    /// Takes over the work in hand from one of the same size.
    pub fn copy_from(&mut self, old: &Self) {
        if let (Some(new), Some(old)) = (&mut self.split, &old.split) {
            new.table.copy_from_slice(&old.table);
        }
    }
}

impl Tables {
    fn new(size: usize, portions: usize) -> Self {
        let (rows, mut planner) = (size / portions / 2 + 1, FftPlanner::new());
        let (forward, inverse) = (planner.plan_fft_forward(portions), planner.plan_fft_inverse(portions));
        let twiddle = |index: usize| {
            let (sin, cos) = (-TAU * (index / rows * (index % rows)) as f64 / size as f64).sin_cos();
            Complex32::new(cos as f32, sin as f32)
        };
        Self {
            column: zeros(size / portions),
            bins: zeros(rows),
            twiddles: (0..rows * portions).map(twiddle).collect(),
            table: zeros(rows * portions),
            scratch: zeros(forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())),
            forward,
            inverse,
        }
    }
}
