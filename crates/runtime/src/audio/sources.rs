//! Sounds to try an effect on when there is no instrument or file at hand.

use std::f64::consts::TAU;

use dasp_signal::Signal;

/// A built-in source. Each is mono, four seconds long, the same every time, and loops cleanly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// A phrase on a plucked string.
    Pluck,
    /// White noise.
    Noise,
    /// A sine that rises from 20 Hz to 20 kHz, or to 45% of the rate, by equal octaves.
    Sweep,
    /// One full-scale sample every second, the first at the start.
    Clicks,
}

const SECONDS: usize = 4;

impl Builtin {
    /// Every built-in source.
    pub const ALL: [Self; 4] = [Self::Pluck, Self::Noise, Self::Sweep, Self::Clicks];

    /// The source's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pluck => "pluck",
            Self::Noise => "noise",
            Self::Sweep => "sweep",
            Self::Clicks => "clicks",
        }
    }

    /// The source of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|source| source.name() == name)
    }

    pub(super) fn samples(self, rate: u32) -> Vec<f32> {
        let second = rate as usize;
        let frames = 0..SECONDS * second;
        let mut random = fastrand::Rng::with_seed(1);
        match self {
            Self::Pluck => phrase(rate.into(), frames.end, &mut random),
            Self::Noise => frames.map(|_| 0.5 * random.f32() - 0.25).collect(),
            Self::Sweep => sweep(rate.into(), frames.end),
            Self::Clicks => frames.map(|frame| f32::from(frame % second == 0)).collect(),
        }
    }
}

/// f(t) = 20 e^(kt). Each step is given the mean of f over it, so the phase is exact at every sample.
fn sweep(rate: f64, frames: usize) -> Vec<f32> {
    let growth = ((0.45 * rate).min(20_000.0) / 20.0).ln() / frames as f64;
    let first = 20.0 * growth.exp_m1() / growth;
    let hertz = dasp_signal::from_iter((0..frames).map(|frame| first * (growth * frame as f64).exp()));
    let sine = dasp_signal::rate(rate).hz(hertz).sine().scale_amp(0.5).take(frames);
    sine.enumerate().map(|(frame, sample)| (sample * fade(frames - frame, 0.005 * rate)) as f32).collect()
}

/// Single notes, so that pitch trackers can follow, with a rest at the end in which tails can be heard.
fn phrase(rate: f64, frames: usize, random: &mut fastrand::Rng) -> Vec<f32> {
    // Start and length in seconds, and semitones above A2.
    const NOTES: [(f64, f64, f64); 6] = [
        (0.0, 0.5, 0.0),
        (0.5, 0.25, 7.0),
        (0.75, 0.25, 10.0),
        (1.0, 0.5, 12.0),
        (1.5, 0.5, 15.0),
        (2.0, 1.4, 12.0),
    ];
    let mut samples = vec![0.0; frames];
    for (start, length, semitones) in NOTES {
        let note = &mut samples[(start * rate) as usize..][..(length * rate) as usize];
        pluck(note, 110.0 * (semitones / 12.0).exp2(), rate, random);
    }
    let peak = samples.iter().fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
    samples.iter().map(|sample| (0.5 * sample / peak) as f32).collect()
}

/// A string plucked at a seventh of its length: partial n has the amplitude sin(n pi / 7) / n^1.3 and dies
/// faster the higher it is. Summing partials keeps the pitch and the tone the same at every rate.
fn pluck(note: &mut [f64], pitch: f64, rate: f64, random: &mut fastrand::Rng) {
    let partials = ((0.45 * rate).min(8_000.0) / pitch) as u32;
    for partial in (1..=partials).map(f64::from) {
        let frequency = partial * pitch;
        let amplitude = (partial * TAU / 14.0).sin() / partial.powf(1.3);
        let decay = (-(1.5 + frequency / 400.0) / rate).exp();
        let (sine, cosine) = (TAU * frequency / rate).sin_cos();
        let (mut y, mut x) = (TAU * random.f64()).sin_cos();
        for sample in note.iter_mut() {
            *sample += amplitude * y;
            (x, y) = (decay * (x * cosine - y * sine), decay * (x * sine + y * cosine));
        }
    }
    let frames = note.len();
    for (frame, sample) in note.iter_mut().enumerate() {
        *sample *= fade(frame, 0.001 * rate) * fade(frames - frame, 0.02 * rate);
    }
}

fn fade(frames_from_edge: usize, length: f64) -> f64 {
    (frames_from_edge as f64 / length).min(1.0)
}
