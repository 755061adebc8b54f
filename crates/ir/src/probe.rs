//! Lets another thread watch a signal, without making the audio thread wait.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

use dasp_window::{Hanning, Window};
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use crate::block::{Block, Design};

/// How many samples [`Probe::samples`] gives.
const WINDOW: usize = 4096;
/// Twice that, so that the audio thread is not writing where a reader is reading.
const RING: usize = 2 * WINDOW;
/// The memory of one probe.
pub const BYTES: usize = RING * size_of::<f32>();

/// How a probe asks to be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProbeKind {
    /// As a waveform.
    Scope,
    /// As a spectrum.
    Spectrum,
    /// As a level.
    Meter,
}

/// A signal's level, where 1 is full scale.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Level {
    /// The greatest magnitude.
    pub peak: f32,
    /// The root mean square.
    pub rms: f32,
}

/// A handle on a `scope`, `spectrum` or `meter` node of a running patch.
#[derive(Clone, Debug)]
pub struct Probe(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    path: String,
    channel: usize,
    kind: ProbeKind,
    sample_rate: f64,
    ring: Box<[AtomicU32]>,
    written: AtomicUsize,
    peak: AtomicU32,
    energy: AtomicU64,
}

impl Probe {
    /// A probe on one channel of a node.
    pub fn new(path: &str, channel: usize, kind: ProbeKind, sample_rate: f64) -> Self {
        let ring = (0..RING).map(|_| AtomicU32::new(0)).collect();
        let (written, peak, energy) = Default::default();
        Self(Arc::new(Shared { path: path.into(), channel, kind, sample_rate, ring, written, peak, energy }))
    }

    /// The node's path.
    pub fn path(&self) -> &str {
        &self.0.path
    }

    /// Which channel it watches, from 0, when the patch runs once per channel.
    pub fn channel(&self) -> usize {
        self.0.channel
    }

    /// The kind of node.
    pub fn kind(&self) -> ProbeKind {
        self.0.kind
    }

    /// The sample rate at the node, in Hz.
    pub fn sample_rate(&self) -> f64 {
        self.0.sample_rate
    }

    /// The level of everything that has passed.
    pub fn level(&self) -> Level {
        let mean = f64::from_bits(self.0.energy.load(Relaxed)) / self.0.written.load(Acquire).max(1) as f64;
        Level { peak: f32::from_bits(self.0.peak.load(Relaxed)), rms: mean.sqrt() as f32 }
    }

    /// The level of the latest samples.
    pub fn recent_level(&self) -> Level {
        let (peak, energy) = measure(&self.samples());
        Level { peak, rms: (energy / WINDOW as f32).sqrt() }
    }

    /// The latest 4,096 samples, oldest first.
    pub fn samples(&self) -> Vec<f32> {
        let start = self.0.written.load(Acquire) % RING + RING - WINDOW;
        (start..start + WINDOW).map(|index| f32::from_bits(self.0.ring[index % RING].load(Relaxed))).collect()
    }

    /// The amplitudes in the latest samples, at equal steps from 0 Hz to half the sample rate.
    pub fn spectrum(&self) -> Vec<f32> {
        // The window is scaled so that a unit sine reads 1.
        let weight = |n: usize| Hanning::window(n as f32 / WINDOW as f32) * 4.0 / WINDOW as f32;
        let mut bins: Vec<Complex32> =
            (0..).zip(self.samples()).map(|(n, x)| (x * weight(n)).into()).collect();
        // Naming one algorithm spares this crate a copy of rustfft's planner, which is slow to compile.
        Radix4::new(WINDOW, FftDirection::Forward).process(&mut bins);
        bins[..=WINDOW / 2].iter().map(|bin| bin.norm()).collect()
    }
}

/// The peak and the sum of squares.
fn measure(samples: &[f32]) -> (f32, f32) {
    samples.iter().fold((0.0, 0.0), |(peak, energy), x| (x.abs().max(peak), energy + x * x))
}

impl Design for Probe {
    fn build(&self) -> Box<dyn Block> {
        Box::new(self.clone())
    }

    fn memory(&self) -> usize {
        0
    }
}

impl Block for Probe {
    fn process(&mut self, input: &[f32], _: &[f32], output: &mut [f32]) {
        output.copy_from_slice(input);
        let shared = &*self.0;
        let start = shared.written.load(Relaxed);
        for (offset, sample) in input.iter().enumerate() {
            shared.ring[start.wrapping_add(offset) % RING].store(sample.to_bits(), Relaxed);
        }
        let (peak, energy) = measure(input);
        shared.peak.fetch_max(peak.to_bits(), Relaxed);
        shared
            .energy
            .store((f64::from_bits(shared.energy.load(Relaxed)) + f64::from(energy)).to_bits(), Relaxed);
        shared.written.store(start.wrapping_add(input.len()), Release);
    }

    fn reset(&mut self) {
        self.0.ring.iter().for_each(|sample| sample.store(0, Relaxed));
        self.0.peak.store(0, Relaxed);
        self.0.energy.store(0, Relaxed);
        self.0.written.store(0, Release);
    }

    fn adopt(&mut self, _: &dyn Block) {}
}
