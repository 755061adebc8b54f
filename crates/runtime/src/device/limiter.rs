//! The safety limiter between the patch and the device.

/// Keeps every sample within full scale. It adds no latency, and changes no bit of a signal that stays there.
pub(crate) struct Limiter {
    channels: usize,
    /// One minus the gain, which in this form can decay all the way to nothing.
    reduction: f32,
    held: u32,
    hold: u32,
    release: f32,
}

impl Limiter {
    pub fn new(rate: u32, channels: usize) -> Self {
        // Holding for half a period of 20 Hz keeps the gain from following the waveform.
        let hold = rate / 40;
        Self { channels, reduction: 0.0, held: 0, hold, release: (-1.0 / (0.05 * rate as f32)).exp() }
    }

    /// Returns the peak before limiting. All channels share one gain, so the image stays where it is.
    pub fn process(&mut self, samples: &mut [f32]) -> f32 {
        let mut loudest = 0.0_f32;
        for frame in samples.chunks_exact_mut(self.channels) {
            let mut peak = 0.0_f32;
            for sample in frame.iter_mut() {
                *sample = if sample.is_finite() { *sample } else { 0.0 };
                peak = peak.max(sample.abs());
            }
            loudest = loudest.max(peak);
            let needed = if peak > 1.0 { 1.0 - 1.0 / peak } else { 0.0 };
            if needed > 0.0 && needed >= 0.99 * self.reduction {
                self.held = self.hold;
                self.reduction = self.reduction.max(needed);
            } else if self.held > 0 {
                self.held -= 1;
            } else {
                self.reduction = if self.reduction > 1e-5 { self.reduction * self.release } else { 0.0 };
            }
            if self.reduction > 0.0 {
                let gain = 1.0 - self.reduction;
                frame.iter_mut().for_each(|sample| *sample = (*sample * gain).clamp(-1.0, 1.0));
            }
        }
        loudest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(amplitude: f32) -> Vec<f32> {
        (0..48_000).map(|n| amplitude * (std::f32::consts::TAU * (n % 480) as f32 / 480.0).sin()).collect()
    }

    fn limited(limiter: &mut Limiter, mut samples: Vec<f32>) -> Vec<f32> {
        limiter.process(&mut samples);
        samples
    }

    #[test]
    fn a_loud_tone_is_turned_down_not_clipped_and_then_transparency_returns() {
        let mut limiter = Limiter::new(48_000, 1);
        assert!(limited(&mut limiter, sine(1.0)) == sine(1.0));
        let loud = limited(&mut limiter, sine(8.0));
        assert!(loud.iter().all(|sample| sample.abs() <= 1.0));
        assert!(loud.iter().zip(sine(1.0)).skip(480).all(|(heard, clean)| (heard - clean).abs() < 1e-4));
        assert!(limited(&mut limiter, sine(0.9))[36_000..] == sine(0.9)[36_000..]);
    }

    #[test]
    fn non_finite_and_huge_samples_do_not_get_through() {
        let extreme = vec![f32::NAN, f32::INFINITY, f32::MAX, -1e30, 3.0, 0.5];
        assert!(limited(&mut Limiter::new(48_000, 2), extreme).iter().all(|sample| sample.abs() <= 1.0));
    }
}
