//! Real FFTs, and their window.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use dasp_window::{Hanning, Window};
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rubato::{FixedSync, ResamplerConstructionError, WindowFunction};

use super::simd::zeros;

/// Planning takes longer than most designs, so plans are kept from one compile to the next.
static PLANNER: LazyLock<Mutex<RealFftPlanner<f32>>> = LazyLock::new(Mutex::default);

/// Both directions of one even size. Neither allocates, and each overwrites its input. A round trip scales by the size.
pub(super) struct Fft {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
}

impl Fft {
    pub fn new(size: usize) -> Self {
        let mut planner = PLANNER.lock().unwrap_or_else(PoisonError::into_inner);
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch = zeros(forward.get_scratch_len().max(inverse.get_scratch_len()));
        Self { forward, inverse, scratch }
    }

    pub fn forward(&mut self, signal: &mut [f32], spectrum: &mut [Complex32]) {
        self.forward.process_with_scratch(signal, spectrum, &mut self.scratch).expect("the sizes match");
    }

    pub fn inverse(&mut self, spectrum: &mut [Complex32], signal: &mut [f32]) {
        spectrum[0].im = 0.0;
        spectrum[signal.len() / 2].im = 0.0;
        self.inverse.process_with_scratch(spectrum, signal, &mut self.scratch).expect("the sizes match");
    }
}

/// An FFT for designing filters. It allocates, and its round trip has a gain of 1.
pub(super) struct NormalisedFft {
    fft: Fft,
    pub size: usize,
}

impl NormalisedFft {
    pub fn new(size: usize) -> Self {
        Self { fft: Fft::new(size), size }
    }

    pub fn forward(&mut self, mut signal: Vec<f32>) -> Vec<Complex32> {
        let mut spectrum = vec![Complex32::ZERO; self.size / 2 + 1];
        signal.resize(self.size, 0.0);
        self.fft.forward(&mut signal, &mut spectrum);
        spectrum
    }

    pub fn inverse(&mut self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let mut signal = vec![0.0; self.size];
        self.fft.inverse(&mut spectrum, &mut signal);
        signal.iter_mut().for_each(|sample| *sample /= self.size as f32);
        signal
    }

    /// The minimum-phase spectrum whose gain in each bin has this natural logarithm.
    pub fn minimum_phase(&mut self, log_gain: impl Fn(usize) -> f32) -> Vec<Complex32> {
        // The phase is minimum when the cepstrum is causal, so fold its negative times onto the positive ones.
        let half = self.size / 2;
        let mut cepstrum = self.inverse((0..=half).map(|bin| log_gain(bin).into()).collect());
        cepstrum[1..half].iter_mut().for_each(|value| *value *= 2.0);
        cepstrum.truncate(half + 1);
        self.forward(cepstrum).iter().map(|bin| bin.exp()).collect()
    }
}

/// The Hann window, which is 0 where `position` is 0 or 1, and 1 half way.
pub(super) fn hann(position: f64) -> f32 {
    Hanning::window(position) as f32
}

/// rubato's resampler between two rates, taking `chunk` frames at once.
///
/// It is made here since rustfft's planner is generic, and every crate that names it compiles a copy of it.
pub fn file_resampler(
    from: u32,
    to: u32,
    chunk: usize,
    channels: usize,
) -> Result<rubato::Fft<f32>, ResamplerConstructionError> {
    let window = WindowFunction::BlackmanHarris2;
    rubato::Fft::new_custom(from as usize, to as usize, chunk, 1, channels, window, FixedSync::Both)
}
