//! Finds the loops that are stable on paper, but whose poles 32-bit coefficients cannot hold in place.
//!
//! The engine may rearrange a loop's sums, so which way each coefficient rounds is not known. Each is moved by the
//! unit round-off with a random sign, and the change in the loop's determinant is taken as an RMS over several trials.

use std::fmt;

use num_complex::Complex64;
use patchcord_graph::Location;
use patchcord_ir::ops::Kind;

use crate::linear::{Gain, Influence, Network, Tape};
use crate::roots::{MARGIN, RatioPart, roots};
use crate::{Circuit, listed, rounded};

/// The most by which rounding to 32 bits changes a number, as a share of it.
const ROUND_OFF: f64 = f32::EPSILON as f64 / 2.0;
const TRIALS: usize = 16;
/// An error this small in the first four trials ends them.
const NEGLIGIBLE: f64 = 1e-5;
/// Poles crowd only where delays are short. Longer ones are cut, and the loops within them are tested alone.
const LONGEST_DELAY: usize = 16;
const MOST_POLES: usize = 64;

/// A loop that is stable on paper, and sensitive to the rounding of its coefficients.
#[derive(Clone, Debug)]
pub struct ImpreciseLoop {
    /// The paths of its nodes.
    pub nodes: Vec<String>,
    /// The statement of the first of them.
    pub location: Option<Location>,
    /// By what share of itself rounding can change its response. From 1 up, a pole can cross the unit circle.
    pub error: f64,
    /// The sample rate in Hz.
    pub rate: f64,
}

impl ImpreciseLoop {
    /// The `error` that deserves a warning: about 1 dB.
    pub const AUDIBLE: f64 = 0.1;
    /// What to do about it.
    pub const HELP: &str =
        "build it from `biquad` and `onepole` nodes, which stay precise, or run it at a lower rate";
}

impl fmt::Display for ImpreciseLoop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (nodes, khz) = (listed(&self.nodes, 8), rounded(self.rate / 1e3, 6));
        let harm = if self.error < 1.0 {
            format!("change its gain by about {} dB", rounded(20.0 * (1.0 + self.error).log10(), 2))
        } else {
            "change its response altogether, or make it run away".to_owned()
        };
        write!(
            formatter,
            "32 bits are too few for the loop through {nodes} at {khz} kHz: it is stable on paper, but rounding \
             its coefficients to single precision can {harm}"
        )
    }
}

impl Circuit {
    /// The loops that can be heard, and whose [`ImpreciseLoop::error`] is at least this.
    pub fn imprecise_loops(&self, least: f64) -> Vec<ImpreciseLoop> {
        let mut found = Vec::new();
        for (mut outer, _) in self.heard_loops(&Influence::new(self, true)) {
            outer.edges.retain(|edge| edge.gain.degree() <= LONGEST_DELAY);
            for network in outer.at_own_rate().components() {
                if let Some(error) = self.rounding_error(&network).filter(|&error| error >= least) {
                    let (nodes, location) = self.name_loop(&network);
                    found.push(ImpreciseLoop { nodes, location, error, rate: self.rate() });
                }
            }
        }
        found
    }

    /// A loop's [`ImpreciseLoop::error`], unless it is not stable, is too large, or has no coefficient to round.
    fn rounding_error(&self, network: &Network) -> Option<f64> {
        // A filter op is a state-variable filter, whose coefficients are not those of its polynomial.
        let is_rounded = |&index: &usize| {
            let edge = &network.edges[index];
            let is_inexact = |gain: f64| f64::from(gain as f32) != gain;
            matches!(self.ops.program[network.vertices[edge.to].op].kind, Kind::Math(_))
                && matches!(&edge.gain, Gain::Polynomial(gain) if gain.0.iter().any(|term| is_inexact(term.1)))
        };
        let rounded: Vec<usize> = (0..network.edges.len()).filter(is_rounded).collect();
        if rounded.is_empty() || network.degree() > MOST_POLES {
            return None;
        }
        let poles = roots(network, RatioPart::Denominator).ok()?;
        if poles.iter().any(|pole| pole.norm() >= 1.0 - MARGIN) {
            return None;
        }
        // The response is most sensitive at 0 Hz, at half the rate, or at the angle of a pole.
        let angles = poles.iter().filter(|pole| pole.im > 0.0).map(|pole| pole.arg());
        let angles: Vec<f64> = angles.chain([0.0, std::f64::consts::PI]).collect();
        let exact = determinants(network, &angles)?;
        let (mut random, mut squares) = (fastrand::Rng::with_seed(1), vec![0.0; angles.len()]);
        let mut error = 0.0;
        for trial in 1..=TRIALS {
            let mut moved = network.clone();
            for &index in &rounded {
                if let Gain::Polynomial(gain) = &mut moved.edges[index].gain {
                    gain.0[0].1 *= if random.bool() { 1.0 + ROUND_OFF } else { 1.0 - ROUND_OFF };
                }
            }
            for ((square, moved), exact) in squares.iter_mut().zip(determinants(&moved, &angles)?).zip(&exact)
            {
                // At the peak of a resonance, a slight detuning changes only the phase.
                *square += (moved / exact - 1.0).re.powi(2);
            }
            error = (squares.iter().copied().fold(0.0, f64::max) / trial as f64).sqrt();
            if trial >= 4 && error < NEGLIGIBLE {
                break;
            }
        }
        Some(error)
    }
}

/// A loop's determinant at these angles on the unit circle.
fn determinants(network: &Network, angles: &[f64]) -> Option<Vec<Complex64>> {
    let tape = Tape::new(network).ok()?;
    let mut replay = tape.replay();
    let at = |&angle: &f64| replay.at(Complex64::new(0.0, angle)).pivots().map(|pivot| pivot.value).product();
    Some(angles.iter().map(at).collect())
}
