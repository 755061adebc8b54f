//! One way of running a workload, and how it is played and timed.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use patchcord_graph::flat::ParamId;
use patchcord_runtime::{Engine, realtime};

use crate::Outcome;
use crate::workload::{Knobs, Workload};

/// The frames between two moves of a knob. That is 47 moves a second, so that one glide follows another.
pub const PERIOD: usize = 1024;
/// The frames that are timed at once. They fit in the cache, so memory is not what is measured.
pub const STRETCH: usize = MOVES * PERIOD;
const MOVES: usize = 8;

/// Faust's single-precision direct forms are themselves only this good at 31 Hz.
const AGREEMENT_DB: f64 = -60.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Faust,
    FunDsp,
    PureData,
    Portable,
    Pedalboard,
    Sox,
}

impl Peer {
    pub fn title(self) -> &'static str {
        ["Faust", "FunDSP", "Pure Data", "Portable executor", "pedalboard", "SoX"][self as usize]
    }
}

pub trait Side {
    /// Whether a block holds one channel after the other, rather than frame after frame.
    fn is_planar(&self) -> bool;
    fn reset(&mut self);
    fn set(&mut self, knob: usize, value: f32);
    fn process(&mut self, input: &[f32], output: &mut [f32]);
}

impl Side for Engine {
    fn is_planar(&self) -> bool {
        false
    }

    fn reset(&mut self) {
        Engine::reset(self);
    }

    fn set(&mut self, knob: usize, value: f32) {
        Engine::set(self, ParamId(knob), value.into());
    }

    fn process(&mut self, input: &[f32], output: &mut [f32]) {
        Engine::process(self, input, output);
    }
}

/// A stretch of input and of knob moves, to be played over and over.
pub struct Performance {
    channels: usize,
    block: usize,
    /// Where the knobs go in each period. The last place is their default.
    moves: [Vec<f32>; MOVES],
    interleaved: Vec<f32>,
    planar: Vec<f32>,
    output: Vec<f32>,
}

impl Performance {
    /// White noise with this peak. Moving knobs all swing between their default and nine tenths of it.
    pub fn new(workload: &Workload, knobs: Knobs, block: usize, peak: f32) -> Self {
        let channels = workload.channels;
        let moving = if knobs == Knobs::Moving { &workload.knobs[..] } else { &[] };
        let moves = std::array::from_fn(|index| {
            let scale = 0.95 + 0.05 * (TAU * (index + 1) as f64 / MOVES as f64).cos();
            moving.iter().map(|knob| (knob.default * scale) as f32).collect()
        });
        let interleaved = noise(STRETCH * channels, peak);
        let planar = transpose(&interleaved, block, channels);
        Self { channels, block, moves, output: interleaved.clone(), interleaved, planar }
    }

    pub fn input(&self) -> &[f32] {
        &self.interleaved
    }

    /// Plays the stretch once, and gives the nanoseconds that each frame took.
    pub fn play(&mut self, side: &mut dyn Side) -> f64 {
        let input = if side.is_planar() { &self.planar } else { &self.interleaved };
        let (period, block) = (PERIOD * self.channels, self.block * self.channels);
        let periods = input.chunks(period).zip(self.output.chunks_mut(period)).zip(&self.moves);
        let start = Instant::now();
        realtime(|| {
            for ((input, output), values) in periods {
                values.iter().enumerate().for_each(|(knob, &value)| side.set(knob, value));
                for (input, output) in input.chunks(block).zip(output.chunks_mut(block)) {
                    side.process(black_box(input), output);
                }
            }
        });
        start.elapsed().as_secs_f64() * 1e9 / STRETCH as f64
    }

    /// What `side` has just played, frame after frame.
    pub fn output(&self, side: &dyn Side) -> Vec<f32> {
        if side.is_planar() {
            transpose(&self.output, self.channels, self.block)
        } else {
            self.output.clone()
        }
    }
}

pub fn noise(samples: usize, peak: f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..samples).map(|_| peak * (2.0 * random.f32() - 1.0)).collect()
}

/// The power of the difference against that of our output, in dB. It is an error for them not to agree.
pub fn agreement(name: &str, ours: &[f32], theirs: &[f32]) -> Outcome<f64> {
    if ours.len() != theirs.len() {
        return Err(format!("{name} gave {} samples, and Patchcord {}", theirs.len(), ours.len()).into());
    }
    let error: f64 = ours.iter().zip(theirs).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    let db = 10.0 * (error / ours.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>()).log10();
    if db <= AGREEMENT_DB {
        Ok(db)
    } else {
        Err(format!("{name} differs from Patchcord by {db:.0} dB").into())
    }
}

/// Transposes each run of `rows` by `columns` samples.
fn transpose(samples: &[f32], rows: usize, columns: usize) -> Vec<f32> {
    let size = rows * columns;
    samples.chunks(size).flat_map(|run| (0..size).map(move |k| run[k % rows * columns + k / rows])).collect()
}
