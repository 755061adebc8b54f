//! The impulse response of a block kernel, and its value at any frequency.

use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

use num_complex::Complex64;
use patchcord_ir::block::{Design, MAX_BLOCK};
use realfft::RealFftPlanner;

use super::{Dual, Polynomial};

/// With more taps than this, the response is interpolated from one FFT.
const MANY: usize = 48;
/// Bins on each side that the interpolation reads. Its error is near 1e-11 of the sum of the taps' sizes.
const REACH: i64 = 12;
/// FFT convolution in single precision leaves this much, relative to the largest tap, where there should be nothing.
const ROUNDING: f64 = 2e-7;

/// A filter with no feedback, at the faster of its two rates.
#[derive(Debug)]
pub(crate) struct Fir {
    /// `(delay, gain)`, with the delays rising.
    taps: Vec<(usize, f64)>,
    /// The samples to subtract from every delay.
    advance: usize,
    grid: OnceLock<Grid>,
}

/// Gaussian gridding, as in a non-uniform FFT. Convolving a spectrum with a Gaussian multiplies its taps by another, so
/// the taps are divided by that one first. Convolving the bins of their FFT then gives the spectrum at any frequency.
#[derive(Debug)]
struct Grid {
    bins: Vec<Complex64>,
    centre: usize,
    /// The Gaussian is exp(-omega^2 / (4 tau)).
    tau: f64,
}

impl Fir {
    /// Sends impulses through a kernel that takes `from` samples for every `to` that it gives.
    pub fn measure(design: &dyn Design, from: u32, to: u32) -> Self {
        let (up, down) = ((to / from).max(1) as usize, (from / to).max(1) as usize);
        let mut taps = Vec::new();
        for phase in 0..down {
            let mut kernel = design.build();
            let (mut input, control) = (vec![0.0; MAX_BLOCK * down], vec![0.0; MAX_BLOCK * down]);
            let mut output = vec![0.0; MAX_BLOCK * up];
            input[phase] = 1.0;
            for start in (0..design.memory().max(1)).step_by(output.len()) {
                kernel.process(&input, &control, &mut output);
                input[phase] = 0.0;
                let heard = (start..design.memory().max(1)).zip(&output).filter(|(_, y)| **y != 0.0);
                // Zeros between the samples leave each image with a share of the amplitude.
                taps.extend(heard.map(|(m, &y)| (m * down + down - 1 - phase, f64::from(y) / up as f64)));
            }
        }
        taps.sort_unstable_by_key(|&(delay, _)| delay);
        Self { taps, advance: down - 1, grid: OnceLock::new() }
    }

    pub fn len(&self) -> usize {
        self.taps.len()
    }

    pub fn degree(&self) -> usize {
        self.taps.last().map_or(0, |&(delay, _)| delay)
    }

    /// Its gain at 0 Hz.
    pub fn sum(&self) -> f64 {
        self.taps.iter().map(|(_, gain)| gain).sum()
    }

    pub fn polynomial(&self) -> Polynomial {
        let peak = self.taps.iter().fold(0.0, |peak, (_, gain)| gain.abs().max(peak));
        Polynomial(self.taps.iter().copied().filter(|(_, gain)| gain.abs() > ROUNDING * peak).collect())
    }

    /// The samples from its largest tap until all but a millionth of its energy has been heard.
    pub fn decay(&self) -> usize {
        let energy: f64 = self.taps.iter().map(|(_, gain)| gain * gain).sum();
        let mut left = 0.0;
        let end = self.taps.iter().rev().find(|(_, gain)| {
            left += gain * gain;
            left > 1e-6 * energy
        });
        let peak = self.taps.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        end.zip(peak).map_or(0, |(end, peak)| end.0.saturating_sub(peak.0))
    }

    /// Its value at z = e^s.
    pub fn at(&self, s: Complex64) -> Dual {
        let mut sum = Dual::default();
        if self.taps.len() <= MANY || s.re.abs() * self.degree() as f64 > 1e-4 {
            let (step, mut turn, mut last) = ((-s).exp(), Complex64::ONE, 0);
            for &(delay, gain) in &self.taps {
                turn = if delay == last + 1 { turn * step } else { (-s * delay as f64).exp() };
                last = delay;
                sum.value += turn * gain;
                sum.slope -= turn * (gain * delay as f64);
            }
            return sum * Dual::delay(s, -(self.advance as f64));
        }
        let Grid { bins, centre, tau } = self.grid.get_or_init(|| self.grid());
        let size = 2 * (bins.len() as i64 - 1);
        let nearest = (s.im / TAU * size as f64).round() as i64;
        for index in nearest - REACH..=nearest + REACH {
            let wrapped = index.rem_euclid(size) as usize;
            let bin = bins.get(wrapped).copied().unwrap_or_else(|| bins[size as usize - wrapped].conj());
            let away = s.im - TAU * index as f64 / size as f64;
            let share = bin * (-away * away / (4.0 * tau)).exp();
            sum.value += share;
            sum.slope += share * Complex64::new(0.0, away / (2.0 * tau));
        }
        sum.value += sum.slope * s.re;
        sum * Dual::delay(s, *centre as f64 - self.advance as f64)
    }

    fn grid(&self) -> Grid {
        let (centre, size) = (self.degree() / 2, (2 * self.degree() + 2).next_power_of_two());
        // This makes the error from truncating the Gaussian equal to that from time aliasing.
        let tau = PI * REACH as f64 / (0.75 * (size as f64).powi(2));
        let fft = RealFftPlanner::<f64>::new().plan_fft_forward(size);
        let (mut taps, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
        for &(delay, gain) in &self.taps {
            let undone =
                (tau * (delay as f64 - centre as f64).powi(2)).exp() * (PI / tau).sqrt() / size as f64;
            taps[(delay + size - centre) % size] = gain * undone;
        }
        fft.process(&mut taps, &mut bins).expect("the plan made both buffers");
        Grid { bins, centre, tau }
    }
}
