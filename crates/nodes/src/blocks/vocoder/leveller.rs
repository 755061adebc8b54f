//! Makes up for what is lost where frames overlap out of phase.
//!
//! Shifted frames of a steady tone agree and add up in full. Those of noise or a moving voice do not, and come
//! out up to 3 dB short.

/// The time constant of the measurement, in seconds.
const MEMORY: f64 = 0.15;
const MAX_GAIN: f32 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Leveller {
    /// The energy of a hop of a steady signal, over that of a windowed frame.
    hop_share: f32,
    /// How much of the measurement is left after a hop.
    keep: f32,
    wanted: f32,
    got: f32,
    gain: f32,
    target: f32,
}

impl Leveller {
    pub fn new(hop_share: f32, hop_seconds: f64) -> Self {
        let keep = (-hop_seconds / MEMORY).exp() as f32;
        Self { hop_share, keep, wanted: 0.0, got: 0.0, gain: 1.0, target: 1.0 }
    }

    /// Takes a windowed frame's energy, and how much the output's energy grew when the frame was added.
    pub fn measure(&mut self, frame_energy: f32, added: f32) {
        self.wanted = self.keep * self.wanted + self.hop_share * frame_energy;
        self.got = self.keep * self.got + added;
        if !(self.wanted + self.got).is_normal() {
            self.rest();
        } else if self.got > 0.0 {
            self.target = (self.wanted / self.got).sqrt().clamp(1.0, MAX_GAIN);
        }
    }

    /// Forgets the measurement, and heads for a gain of exactly 1.
    pub fn rest(&mut self) {
        (self.wanted, self.got, self.target) = (0.0, 0.0, 1.0);
    }

    /// Scales one hop, by a gain that moves in a straight line.
    pub fn apply(&mut self, input: &[f32], output: &mut [f32]) {
        let slope = (self.target - self.gain) / input.len() as f32;
        for (index, (output, input)) in output.iter_mut().zip(input).enumerate() {
            *output = input * (self.gain + slope * index as i32 as f32);
        }
        self.gain = self.target;
    }

    pub fn adopt(&mut self, old: &Self) {
        *self = Self { hop_share: self.hop_share, keep: self.keep, ..*old };
    }

    pub fn clear(&mut self) {
        self.rest();
        self.gain = 1.0;
    }
}
