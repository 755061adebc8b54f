use std::f64::consts::TAU;
use std::path::Path;

use patchcord_engine::{Backend, Engine, Setup, compile};
use patchcord_graph::{Diagnostics, Loader, Patch, Source};
use patchcord_nodes::{Clip, Clips};
use realfft::num_complex::Complex64;

pub type Curve = fn(f64) -> f64;

pub const RATE: f64 = 48_000.0;
pub const BACKENDS: [Backend; 2] = [Backend::Tuned, Backend::Portable];

/// Gives the same short burst for any audio file, and has no patches.
pub struct Files;

impl Clips for Files {
    fn load(&self, _: &Path, rate: f64) -> Result<Clip, String> {
        let burst = noise(9, 700).iter().zip(0..).map(|(x, n)| (0.3 + x * 0.2) * 0.99f32.powi(n)).collect();
        Ok(Clip { channels: vec![burst], original_rate: rate })
    }
}

impl Loader for Files {
    fn shipped(&self, _: &str) -> Option<Source> {
        None
    }

    fn shipped_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn read(&self, _: &Path) -> std::io::Result<Vec<u8>> {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

pub fn load(text: &str) -> Result<Patch, Diagnostics> {
    Patch::load(
        Source { name: "test.kdl".into(), path: None, text: text.into() },
        &Files,
        &patchcord_nodes::signatures(),
    )
}

pub fn try_build(text: &str, rate: f64, channels: usize, backend: Backend) -> Result<Engine, Diagnostics> {
    let patch = load(text)?;
    compile(&patch, &patch.defaults(), &Setup { rate: rate as u32, channels, backend }, &Files)
}

pub fn build_with(text: &str, backend: Backend) -> Engine {
    try_build(text, RATE, 1, backend).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub fn build(text: &str) -> Engine {
    build_with(text, Backend::Tuned)
}

pub fn error(text: &str) -> String {
    try_build(text, RATE, 1, Backend::Tuned).err().unwrap_or_else(|| panic!("{text}\ncompiled")).to_string()
}

/// A patch from `x` to the node `n`.
pub fn around(nodes: &str) -> String {
    format!("input x\n{nodes}\noutput y in=n")
}

/// Runs `input` in blocks of the given sizes.
pub fn run_split(engine: &mut Engine, input: &[f32], mut size: impl FnMut() -> usize) -> Vec<f32> {
    let (inputs, outputs) = (engine.inputs(), engine.outputs());
    let frames = input.len() / inputs;
    let mut output = vec![0.0; frames * outputs];
    let mut start = 0;
    while start < frames {
        let end = frames.min(start + size());
        engine.process(&input[start * inputs..end * inputs], &mut output[start * outputs..end * outputs]);
        start = end;
    }
    output
}

pub fn run(engine: &mut Engine, input: &[f32]) -> Vec<f32> {
    run_split(engine, input, || 128)
}

/// The output of the node `n`.
pub fn through(nodes: &str, input: &[f32]) -> Vec<f32> {
    run(&mut build(&around(nodes)), input)
}

pub fn noise(seed: u64, len: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| random.f32() - 0.5).collect()
}

pub fn impulse(len: usize) -> Vec<f32> {
    (0..len).map(|n| f32::from(n == 0)).collect()
}

pub fn sine(hertz: f64, amplitude: f64, len: usize) -> Vec<f32> {
    (0..len).map(|n| (amplitude * (TAU * hertz * n as f64 / RATE).sin()) as f32).collect()
}

/// The Fourier transform at one frequency.
pub fn transform(signal: &[f32], hertz: f64) -> Complex64 {
    signal
        .iter()
        .zip(0..)
        .map(|(&x, n)| Complex64::from_polar(x.into(), -TAU * hertz * f64::from(n) / RATE))
        .sum()
}

/// The amplitude of a sine that fits the signal a whole number of times.
pub fn amplitude(signal: &[f32], hertz: f64) -> f64 {
    2.0 * transform(signal, hertz).norm() / signal.len() as f64
}

/// The largest second difference. A click stands out in it, since a slow sine has almost none.
pub fn roughness(signal: &[f32]) -> f32 {
    signal.windows(3).map(|w| (w[0] - 2.0 * w[1] + w[2]).abs()).fold(0.0, f32::max)
}

/// Requires the largest error to be `db` below the largest expected sample.
#[track_caller]
pub fn assert_close<T: Copy + Into<f64>>(got: &[f32], expected: &[T], db: f64, what: &str) {
    assert_eq!(got.len(), expected.len(), "{what}");
    let peak = expected.iter().map(|&x| x.into().abs()).fold(1e-3, f64::max);
    for (n, (&got, &expected)) in got.iter().zip(expected).enumerate() {
        let error = 20.0 * ((f64::from(got) - expected.into()).abs() / peak).log10();
        assert!(error <= db, "sample {n} is {got}, not {} ({error:.0} dB)\n{what}", expected.into());
    }
}

/// `signal`, `samples` later.
pub fn delayed(signal: &[f32], samples: usize) -> Vec<f32> {
    std::iter::repeat_n(0.0, samples).chain(signal.iter().copied()).take(signal.len()).collect()
}

/// The direct form of (b0 + b1 z^-1 + b2 z^-2) / (a0 + a1 z^-1 + a2 z^-2).
pub fn direct_form([b0, b1, b2]: [f64; 3], [a0, a1, a2]: [f64; 3]) -> impl FnMut(f64) -> f64 {
    let (mut x1, mut x2, mut y1, mut y2) = (0.0, 0.0, 0.0, 0.0);
    move |x| {
        let y = (b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2) / a0;
        (x1, x2, y1, y2) = (x, x1, y, y1);
        y
    }
}

/// The Audio EQ Cookbook's filters.
pub fn cookbook(kind: &str, hertz: f64, q: f64, db: f64) -> impl FnMut(f64) -> f64 + use<> {
    let (a, (sin, cos)) = (10f64.powf(db / 40.0), (TAU * hertz / RATE).sin_cos());
    let alpha = sin / (2.0 * q);
    let plain = [1.0 + alpha, -2.0 * cos, 1.0 - alpha];
    let shelf = |side: f64| {
        let (edge, slope) = (|sign: f64| (a + 1.0) + sign * (a - 1.0) * cos, 2.0 * a.sqrt() * alpha);
        let middle = |sign: f64| 2.0 * side * ((a - 1.0) + sign * (a + 1.0) * cos);
        (
            [a * (edge(-side) + slope), a * middle(-side), a * (edge(-side) - slope)],
            [edge(side) + slope, -middle(side), edge(side) - slope],
        )
    };
    let (above, below) = match kind {
        "lowpass" => ([(1.0 - cos) / 2.0, 1.0 - cos, (1.0 - cos) / 2.0], plain),
        "highpass" => ([(1.0 + cos) / 2.0, -1.0 - cos, (1.0 + cos) / 2.0], plain),
        "bandpass" => ([alpha, 0.0, -alpha], plain),
        "notch" => ([1.0, -2.0 * cos, 1.0], plain),
        "allpass" => ([plain[2], plain[1], plain[0]], plain),
        "peak" => {
            ([1.0 + alpha * a, -2.0 * cos, 1.0 - alpha * a], [1.0 + alpha / a, -2.0 * cos, 1.0 - alpha / a])
        }
        "lowshelf" => shelf(1.0),
        _ => shelf(-1.0),
    };
    direct_form(above, below)
}

/// The coefficient of a first-order allpass.
pub fn allpass_coefficient(hertz: f64) -> f64 {
    let t = (TAU / 2.0 * hertz / RATE).tan();
    (t - 1.0) / (t + 1.0)
}

pub fn envelope(attack: f64, release: f64) -> impl FnMut(f64) -> f64 {
    let mut level = 0.0;
    move |size| {
        let time = if size > level { attack } else { release };
        level = size + (-1000.0 / (time * RATE)).exp() * (level - size);
        level
    }
}

pub fn apply(input: &[f32], f: impl FnMut(f64) -> f64) -> Vec<f64> {
    input.iter().copied().map(f64::from).map(f).collect()
}

/// The seeds of a random test: `count` of them, or as many as `SEEDS` asks for.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(count, |count| count.parse().expect("SEEDS is a number"))
}
