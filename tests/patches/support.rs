//! Runs shipped patches, makes test signals and measures results.

use std::f64::consts::{PI, TAU};

use patchcord_graph::{Patch, Values};
use patchcord_runtime::{Backend, Engine, Setup, compile};
use realfft::RealFftPlanner;
pub use realfft::num_complex::Complex64;

pub use crate::models::*;

/// Every patch is verified at each of these.
pub const RATES: [f64; 3] = [44_100.0, 48_000.0, 96_000.0];

/// A shipped patch with its params set, at one sample rate.
pub struct Effect {
    pub patch: Patch,
    pub values: Values,
    pub rate: f64,
    /// Names it in failures.
    pub label: String,
}

impl Effect {
    /// `settings` is like `"time=50 mode=pedal"`.
    pub fn new(name: &str, settings: &str, rate: f64) -> Self {
        let patch = patchcord::library().open(name).unwrap_or_else(|error| panic!("{error}"));
        let mut values = patch.defaults();
        for setting in settings.split_whitespace() {
            patch.assign(&mut values, setting).unwrap_or_else(|error| panic!("{name}: {error}"));
        }
        Self { patch, values, rate, label: format!("{name} {settings} at {rate} Hz") }
    }

    /// The patch at each of the [`RATES`], with each of these settings.
    pub fn each<'a>(name: &'a str, settings: &'a [&str]) -> impl Iterator<Item = Self> + 'a {
        RATES
            .into_iter()
            .flat_map(move |rate| settings.iter().map(move |settings| Self::new(name, settings, rate)))
    }

    /// The value of a param. A choice counts from 0.
    pub fn get(&self, param: &str) -> f64 {
        match self.values.get(self.patch.param(param).unwrap()) {
            patchcord_graph::Value::Number(number) => *number,
            other => panic!("{param} is {other:?}"),
        }
    }

    /// The values of several params.
    pub fn all<const N: usize>(&self, params: [&str; N]) -> [f64; N] {
        params.map(|param| self.get(param))
    }

    /// The value of a param that is in ms, in samples.
    pub fn samples(&self, param: &str) -> f64 {
        self.get(param) * self.rate / 1000.0
    }

    pub fn engine(&self, channels: usize) -> Engine {
        let setup = Setup { rate: self.rate as u32, channels, backend: Backend::Tuned };
        compile(&self.patch, &self.values, &setup, &patchcord::library())
            .unwrap_or_else(|error| panic!("{}: {error}", self.label))
    }

    /// Each output for these input channels, as long as they are, with the latency removed.
    pub fn run_channels(&self, inputs: &[&[f64]]) -> Vec<Vec<f64>> {
        let mut engine = self.engine(inputs.len());
        let (latency, outputs) = (engine.latency(), engine.outputs());
        let frames = inputs[0].len() + latency;
        let frame = |n: usize| inputs.iter().map(move |channel| channel.get(n).map_or(0.0, |&x| x as f32));
        let mut output = vec![0.0; frames * outputs];
        engine.process(&(0..frames).flat_map(frame).collect::<Vec<_>>(), &mut output);
        assert_eq!(engine.faults(), 0, "{} made a NaN or an infinity", self.label);
        let channel =
            |k: usize| output[latency * outputs + k..].iter().step_by(outputs).map(|&y| y.into()).collect();
        (0..outputs).map(channel).collect()
    }

    /// The first output for a mono input.
    pub fn run(&self, input: &[f64]) -> Vec<f64> {
        self.run_channels(&[input]).swap_remove(0)
    }

    /// Requires the output to be `equation` of each sample's index and input, to within `db` of its peak.
    #[track_caller]
    pub fn assert_follows(&self, input: &[f64], db: f64, mut equation: impl FnMut(usize, f64) -> f64) {
        let expected: Vec<f64> = input.iter().enumerate().map(|(n, &x)| equation(n, x)).collect();
        assert_close(&self.run(input), &expected, db, &self.label);
    }

    /// The same for two outputs. A patch with two inputs gets two different noises; one with one, the first.
    #[track_caller]
    pub fn assert_stereo(
        &self,
        seconds: f64,
        db: f64,
        mut equation: impl FnMut(usize, [f64; 2]) -> [f64; 2],
    ) {
        let both = self.noise(2.0 * seconds);
        let (left, right) = (&both[..both.len() / 2], &both[both.len().div_ceil(2)..]);
        let expected: Vec<[f64; 2]> = (0..left.len()).map(|n| equation(n, [left[n], right[n]])).collect();
        let outputs = self.run_channels(&[left, right][..self.patch.inputs().len()]);
        assert_eq!(outputs.len(), 2, "{}", self.label);
        for (side, output) in outputs.iter().enumerate() {
            assert_close(
                output,
                &expected.iter().map(|frame| frame[side]).collect::<Vec<_>>(),
                db,
                &self.label,
            );
        }
    }

    /// Requires the frequency response to be `response` of each of a dozen frequencies, in Hz.
    #[track_caller]
    pub fn assert_responds(&self, response: impl Fn(f64) -> Complex64) {
        let impulse_response = self.run(&self.impulse(0.7));
        for hertz in (0..12).map(|k| 30.0 * 1.8f64.powi(k)) {
            let (got, expected) = (self.transform(&impulse_response, hertz), response(hertz));
            assert!(
                (got - expected).norm() < 1e-4 * (1.0 + expected.norm()),
                "{} at {hertz} Hz: {got}, not {expected}",
                self.label
            );
        }
    }

    /// The `s` of an analog filter at `corner`, after the pre-warped bilinear transform.
    pub fn s(&self, hertz: f64, corner: f64) -> Complex64 {
        Complex64::new(0.0, self.warp(hertz) / self.warp(corner))
    }

    /// Requires a unit sine to come out with these harmonics, from the first.
    #[track_caller]
    pub fn assert_harmonics(&self, expected: &[f64], tolerance: f64) {
        let output = self.run(&self.sine(50.0, 1.0, 0.12));
        for (order, &expected) in (1..).zip(expected) {
            self.assert_near(
                self.amplitude(&output[self.len(0.02)..self.len(0.1)], 50.0 * f64::from(order)),
                expected,
                tolerance,
            );
        }
    }

    pub fn len(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }

    pub fn impulse(&self, seconds: f64) -> Vec<f64> {
        (0..self.len(seconds)).map(|n| f64::from(n == 0)).collect()
    }

    pub fn sine(&self, hertz: f64, amplitude: f64, seconds: f64) -> Vec<f64> {
        (0..self.len(seconds)).map(|n| amplitude * self.lfo(hertz, n)).collect()
    }

    /// Uniform in -0.5..0.5.
    pub fn noise(&self, seconds: f64) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(1);
        (0..self.len(seconds)).map(|_| f64::from(random.f32() - 0.5)).collect()
    }

    /// sin(2 pi hertz t) at sample `n`.
    pub fn lfo(&self, hertz: f64, n: usize) -> f64 {
        (TAU * hertz * n as f64 / self.rate).sin()
    }

    /// tan(pi hertz / fs)
    pub fn warp(&self, hertz: f64) -> f64 {
        (PI * hertz / self.rate).tan()
    }

    /// The Fourier transform at one frequency. Of an impulse response, it is the frequency response.
    pub fn transform(&self, signal: &[f64], hertz: f64) -> Complex64 {
        let step = Complex64::from_polar(1.0, -TAU * hertz / self.rate);
        signal.iter().rev().fold(Complex64::ZERO, |sum, &x| sum * step + x)
    }

    /// The amplitude of a sine that fits the signal a whole number of times.
    pub fn amplitude(&self, signal: &[f64], hertz: f64) -> f64 {
        2.0 * self.transform(signal, hertz).norm() / signal.len() as f64
    }

    /// The frequency and amplitude of each bin, through a Blackman-Harris window.
    pub fn spectrum(&self, signal: &[f64]) -> Vec<(f64, f64)> {
        let len = signal.len() as f64;
        let window = |n: usize| {
            let terms = [0.35875, -0.48829, 0.14128, -0.01168].into_iter().zip(0..);
            terms.map(|(weight, k)| weight * (TAU * f64::from(k) * n as f64 / len).cos()).sum::<f64>()
                / 0.35875
        };
        let mut windowed: Vec<f64> = signal.iter().enumerate().map(|(n, x)| x * window(n)).collect();
        let fft = RealFftPlanner::new().plan_fft_forward(signal.len());
        let mut bins = fft.make_output_vec();
        fft.process(&mut windowed, &mut bins).unwrap();
        bins.iter().enumerate().map(|(k, bin)| (k as f64 * self.rate / len, 2.0 * bin.norm() / len)).collect()
    }

    /// Requires `got` to be within `tolerance` of `expected`.
    #[track_caller]
    pub fn assert_near(&self, got: f64, expected: f64, tolerance: f64) {
        assert!((got - expected).abs() <= tolerance, "{}: {got}, not {expected}", self.label);
    }
}

/// Requires the largest error to be `db` below the largest expected sample.
#[track_caller]
pub fn assert_close(got: &[f64], expected: &[f64], db: f64, label: &str) {
    assert_eq!(got.len(), expected.len(), "{label}");
    let allowed = peak(expected) * gain(db);
    assert!(allowed > 0.0, "{label}: only silence is expected");
    for (n, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!((got - expected).abs() <= allowed, "{label}: sample {n} is {got}, not {expected}");
    }
}

pub fn db(gain: f64) -> f64 {
    20.0 * gain.abs().log10()
}

pub fn gain(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

pub fn peak(signal: &[f64]) -> f64 {
    signal.iter().fold(0.0, |peak, x| x.abs().max(peak))
}

pub fn rms(signal: &[f64]) -> f64 {
    (signal.iter().map(|x| x * x).sum::<f64>() / signal.len() as f64).sqrt()
}

/// What is left once the start has died away.
pub fn second_half(signal: &[f64]) -> &[f64] {
    &signal[signal.len() / 2..]
}
