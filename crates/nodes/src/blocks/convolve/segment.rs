//! A segment of a non-uniformly partitioned convolution: the partitions of one size, applied by overlap-save.
//!
//! A segment's period is one partition long. Its first tick transforms the latest input, its last transforms the
//! result back, and the ticks between share the products. The result is played during the next period.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;

use super::TICK;
use crate::blocks::fft::Fft;
use crate::blocks::history::History;
use crate::blocks::simd::{mul_add, vectorised, zeros};

const LANES: usize = 16;

/// Neighbouring bins of a spectrum, laid out for vector arithmetic.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct BinGroup {
    re: [f32; LANES],
    im: [f32; LANES],
}

impl BinGroup {
    #[inline(always)]
    fn new(bins: &[Complex32; LANES]) -> Self {
        let mut group = Self::default();
        for (lane, bin) in bins.iter().enumerate() {
            (group.re[lane], group.im[lane]) = (bin.re, bin.im);
        }
        group
    }
}

/// The earliest tap that partitions of `size` can serve: one period to gather, and all but a tick to compute.
pub(super) fn first_tap(size: usize) -> usize {
    2 * size - TICK
}

/// The spectra of a stretch of the kernel.
pub(super) struct Partitions {
    size: usize,
    count: usize,
    stagger: usize,
    /// A hash of the taps, by which a reload knows them to be unchanged.
    fingerprint: u64,
    /// By group, then by partition, which is the order they are read in.
    spectra: Vec<BinGroup>,
}

impl Partitions {
    pub fn new(taps: &[f32], size: usize, stagger: usize) -> Self {
        let count = taps.len().div_ceil(size);
        let mut transform = PartitionFft::new(size);
        let mut spectra = vec![BinGroup::default(); transform.groups() * count];
        let scale = 0.5 / size as f32;
        for (index, partition) in taps.chunks(size).enumerate() {
            transform.signal.fill(0.0);
            transform.signal.iter_mut().zip(partition).for_each(|(sample, tap)| *sample = tap * scale);
            transform.forward();
            transform.store(&mut spectra, index);
        }
        let mut hasher = DefaultHasher::new();
        taps.iter().map(|tap| tap.to_bits()).collect::<Vec<u32>>().hash(&mut hasher);
        Self { size, count, stagger, fingerprint: hasher.finish(), spectra }
    }

    fn period(&self) -> usize {
        self.size / TICK
    }

    fn step(&self, ticks: usize) -> usize {
        ticks.wrapping_add(self.stagger) & (self.period() - 1)
    }
}

/// An FFT of two partitions' length, with its buffers.
struct PartitionFft {
    fft: Fft,
    signal: Vec<f32>,
    /// Padded to whole groups.
    spectrum: Vec<Complex32>,
}

impl PartitionFft {
    fn new(size: usize) -> Self {
        Self { fft: Fft::new(2 * size), signal: zeros(2 * size), spectrum: zeros(size + LANES) }
    }

    fn groups(&self) -> usize {
        self.spectrum.len() / LANES
    }

    fn forward(&mut self) {
        let bins = self.signal.len() / 2 + 1;
        self.fft.forward(&mut self.signal, &mut self.spectrum[..bins]);
    }

    /// Transforms the stretch of `input` that ended `age` samples ago.
    fn analyse(&mut self, input: &History, age: usize) {
        input.read(age + self.signal.len(), &mut self.signal);
        self.forward();
    }

    fn store(&self, spectra: &mut [BinGroup], slot: usize) {
        let rows = spectra.chunks_exact_mut(spectra.len() / self.groups());
        rows.zip(self.spectrum.as_chunks().0).for_each(|(row, bins)| row[slot] = BinGroup::new(bins));
    }
}

pub(super) struct Segment {
    partitions: Arc<Partitions>,
    transform: PartitionFft,
    /// The spectra of past input: for each group, a ring that runs from `newest` to the oldest.
    past: Vec<BinGroup>,
    newest: usize,
    /// Its second half is being played.
    result: Vec<f32>,
}

impl Segment {
    pub fn new(partitions: Arc<Partitions>) -> Self {
        Self {
            transform: PartitionFft::new(partitions.size),
            past: zeros(partitions.spectra.len()),
            newest: 0,
            result: zeros(2 * partitions.size),
            partitions,
        }
    }

    /// This segment's share of the output from tick `ticks` to the next.
    pub fn output(&self, ticks: usize) -> &[f32] {
        &self.result[self.partitions.size + self.partitions.step(ticks.wrapping_add(1)) * TICK..][..TICK]
    }

    pub fn tick(&mut self, ticks: usize, input: &History) {
        self.work(self.partitions.step(ticks), input, 0);
    }

    /// Does one step of the period that began `age` samples ago.
    fn work(&mut self, step: usize, input: &History, age: usize) {
        let (period, groups) = (self.partitions.period(), self.transform.groups());
        if step == 0 {
            self.transform.analyse(input, age);
            self.newest = self.newest.checked_sub(1).unwrap_or(self.partitions.count - 1);
        }
        if period == 1 {
            self.multiply(0..groups);
        } else if (1..period - 1).contains(&step) {
            self.multiply(groups * (step - 1) / (period - 2)..groups * step / (period - 2));
        }
        if step == period - 1 {
            self.transform
                .fft
                .inverse(&mut self.transform.spectrum[..=self.partitions.size], &mut self.result);
        }
    }

    fn multiply(&mut self, groups: Range<usize>) {
        let count = self.partitions.count;
        let rows = groups.start * count..groups.end * count;
        let bins = &mut self.transform.spectrum.as_chunks_mut().0[groups];
        multiply(bins, &self.partitions.spectra[rows.clone()], &mut self.past[rows], count, self.newest);
    }

    /// Takes the state that running all along would have left, `filled` samples after tick `ticks`.
    ///
    /// It all follows from `input`, but whatever one of the `old` segments has worked out is quicker to copy.
    pub fn adopt(&mut self, old: &[Self], input: &History, ticks: usize, filled: usize) {
        let Partitions { size, count, stagger, fingerprint, .. } = *self.partitions;
        let old = old.iter().find(|old| (old.partitions.size, old.partitions.stagger) == (size, stagger));
        if let Some(old) =
            old.filter(|old| (old.partitions.count, old.partitions.fingerprint) == (count, fingerprint))
        {
            self.transform.spectrum.copy_from_slice(&old.transform.spectrum);
            self.past.copy_from_slice(&old.past);
            self.result.copy_from_slice(&old.result);
            self.newest = old.newest;
            return;
        }

        // Go back to before the previous period, whose result is being played, and run on from there.
        let (period, step) = (self.partitions.period(), self.partitions.step(ticks));
        let age = step * TICK + filled;
        self.newest = 0;
        for slot in old.map_or(0, |old| self.copy_past(old))..count - 1 {
            self.transform.analyse(input, age + (slot + 2) * size);
            self.transform.store(&mut self.past, slot);
        }
        (0..period).for_each(|step| self.work(step, input, age + size));
        (0..=step).for_each(|step| self.work(step, input, age));
    }

    /// Copies the spectra of `old` from its third newest on, and returns how many that is.
    fn copy_past(&mut self, old: &Self) -> usize {
        let (count, old_count) = (self.partitions.count, old.partitions.count);
        let (copied, start) = (count.min(old_count.saturating_sub(2)), (old.newest + 2) % old_count);
        let before_wrap = copied.min(old_count - start);
        for (row, old) in self.past.chunks_exact_mut(count).zip(old.past.chunks_exact(old_count)) {
            row[..before_wrap].copy_from_slice(&old[start..][..before_wrap]);
            row[before_wrap..copied].copy_from_slice(&old[..copied - before_wrap]);
        }
        copied
    }

    pub fn clear(&mut self) {
        self.transform.spectrum.fill(Complex32::ZERO);
        self.past.fill(BinGroup::default());
        self.result.fill(0.0);
    }
}

vectorised! {
    /// Stores `bins` as the newest of `past`, and replaces them by the sum of each past spectrum times its partition.
    fn multiply(
        bins: &mut [[Complex32; LANES]],
        kernel: &[BinGroup],
        past: &mut [BinGroup],
        count: usize,
        newest: usize,
    ) = multiply_any
}

#[inline(always)]
fn multiply_any<const FUSED: bool>(
    bins: &mut [[Complex32; LANES]],
    kernel: &[BinGroup],
    past: &mut [BinGroup],
    count: usize,
    newest: usize,
) {
    for ((bins, kernel), past) in
        bins.iter_mut().zip(kernel.chunks_exact(count)).zip(past.chunks_exact_mut(count))
    {
        past[newest] = BinGroup::new(bins);
        let (older, newer) = past.split_at(newest);
        let (early, late) = kernel.split_at(newer.len());
        let mut sums = [BinGroup::default(); 2];
        accumulate::<FUSED>(&mut sums, early, newer);
        accumulate::<FUSED>(&mut sums, late, older);
        // If the optimiser sees that the sums end up interleaved, it shuffles every product to match.
        let [by_re, by_im] = std::hint::black_box(&sums);
        for (lane, bin) in bins.iter_mut().enumerate() {
            *bin = Complex32::new(by_re.re[lane] - by_im.im[lane], by_re.im[lane] + by_im.re[lane]);
        }
    }
}

/// Sums the past times the kernel's real parts, and times its imaginary parts. Kept apart, no product waits for another.
#[inline(always)]
fn accumulate<const FUSED: bool>([by_re, by_im]: &mut [BinGroup; 2], kernel: &[BinGroup], past: &[BinGroup]) {
    for (h, x) in kernel.iter().zip(past) {
        for lane in 0..LANES {
            by_re.re[lane] = mul_add::<FUSED>(h.re[lane], x.re[lane], by_re.re[lane]);
            by_re.im[lane] = mul_add::<FUSED>(h.re[lane], x.im[lane], by_re.im[lane]);
            by_im.re[lane] = mul_add::<FUSED>(h.im[lane], x.re[lane], by_im.re[lane]);
            by_im.im[lane] = mul_add::<FUSED>(h.im[lane], x.im[lane], by_im.im[lane]);
        }
    }
}
