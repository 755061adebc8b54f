//! A real FFT whose work can be done a part at a time.
//!
//! With P parts, a signal of length N is dealt into P columns, each of which has its own short FFT. Bin k of column p
//! is turned by exp(-2 pi i p k / N). An FFT along row k then gives the whole signal's bins k, k + N / P and so on.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use rustfft::FftPlanner;

use crate::blocks::fft::Fft;
use crate::blocks::simd::zeros;

/// One of several equal parts of a step's work. They must be taken in order.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub index: usize,
    pub count: usize,
}

impl Part {
    /// This part's share of `0..length`.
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
pub(super) struct Transform {
    /// Of one column, which is the whole signal if there is one part.
    fft: Fft,
    split: Option<Split>,
}

struct Split {
    column: Vec<f32>,
    bins: Vec<Complex32>,
    /// Column after column.
    turns: Vec<Complex32>,
    /// Row after row.
    table: Vec<Complex32>,
    forward: Arc<dyn rustfft::Fft<f32>>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    scratch: Vec<Complex32>,
}

impl Transform {
    /// `size / parts` must be whole and even.
    pub fn new(size: usize, parts: usize) -> Self {
        Self { fft: Fft::new(size / parts), split: (parts > 1).then(|| Split::new(size, parts)) }
    }

    pub fn forward_columns(&mut self, part: Part, signal: &mut [f32], spectrum: &mut [Complex32]) {
        let Some(Split { column, bins, turns, table, .. }) = &mut self.split else {
            return self.fft.forward(signal, spectrum);
        };
        let rows = signal.chunks_exact(part.count);
        column.iter_mut().zip(rows).for_each(|(sample, row)| *sample = row[part.index]);
        self.fft.forward(column, bins);
        let turned = bins.iter().zip(&turns[part.of(turns.len())]).map(|(bin, turn)| bin * turn);
        table.chunks_exact_mut(part.count).zip(turned).for_each(|(row, bin)| row[part.index] = bin);
    }

    pub fn forward_rows(&mut self, part: Part, spectrum: &mut [Complex32]) {
        let Some(Split { column, bins, table, forward, scratch, .. }) = &mut self.split else { return };
        let (rows, size) = (part.of(bins.len()), column.len() * part.count);
        let table = &mut table[rows.start * part.count..rows.end * part.count];
        forward.process_with_scratch(table, scratch);
        for place in 0..part.count {
            for (bin, row) in (place * column.len() + rows.start..).zip(table.chunks_exact(part.count)) {
                // The bins past the middle mirror those that no row gives.
                match spectrum.get_mut(bin) {
                    Some(bin) => *bin = row[place],
                    None => spectrum[size - bin] = row[place].conj(),
                }
            }
        }
    }

    pub fn inverse_rows(&mut self, part: Part, spectrum: &[Complex32]) {
        let Some(Split { column, bins, table, inverse, scratch, .. }) = &mut self.split else { return };
        let (rows, size) = (part.of(bins.len()), column.len() * part.count);
        let table = &mut table[rows.start * part.count..rows.end * part.count];
        for place in 0..part.count {
            for (bin, row) in (place * column.len() + rows.start..).zip(table.chunks_exact_mut(part.count)) {
                row[place] = spectrum.get(bin).copied().unwrap_or_else(|| spectrum[size - bin].conj());
            }
        }
        inverse.process_with_scratch(table, scratch);
    }

    pub fn inverse_columns(&mut self, part: Part, spectrum: &mut [Complex32], signal: &mut [f32]) {
        let Some(Split { column, bins, turns, table, .. }) = &mut self.split else {
            return self.fft.inverse(spectrum, signal);
        };
        let turned = table.chunks_exact(part.count).zip(&turns[part.of(turns.len())]);
        bins.iter_mut().zip(turned).for_each(|(bin, (row, turn))| *bin = row[part.index] * turn.conj());
        self.fft.inverse(bins, column);
        signal.chunks_exact_mut(part.count).zip(column).for_each(|(row, sample)| row[part.index] = *sample);
    }

    /// Takes over the work in hand from one of the same size.
    pub fn copy_from(&mut self, old: &Self) {
        if let (Some(new), Some(old)) = (&mut self.split, &old.split) {
            new.table.copy_from_slice(&old.table);
        }
    }
}

impl Split {
    fn new(size: usize, parts: usize) -> Self {
        let (rows, mut planner) = (size / parts / 2 + 1, FftPlanner::new());
        let (forward, inverse) = (planner.plan_fft_forward(parts), planner.plan_fft_inverse(parts));
        let turn = |index: usize| {
            let (sin, cos) = (-TAU * (index / rows * (index % rows)) as f64 / size as f64).sin_cos();
            Complex32::new(cos as f32, sin as f32)
        };
        Self {
            column: zeros(size / parts),
            bins: zeros(rows),
            turns: (0..rows * parts).map(turn).collect(),
            table: zeros(rows * parts),
            scratch: zeros(forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())),
            forward,
            inverse,
        }
    }
}
