//! Decides whether a strongly connected network is unstable, by the argument principle and without finding its poles.
//!
//! As z goes once round a circle, the determinant winds backwards round 0 once for each pole outside the circle.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::Unknown;
use crate::linear::{Gain, Network, Polynomial, Replay, Tape};

/// A pole this close to the unit circle is on it.
pub(crate) const MARGIN: f64 = 1e-10;
/// The most multiplications to spend on going round one circle.
const WORK: usize = 1_000_000_000;

/// Whether a network has a pole outside the unit circle.
pub(crate) fn grows(network: &Network) -> Result<bool, Unknown> {
    if is_damped(network)? {
        return Ok(false);
    }
    let tape = Tape::new(network)?;
    Ok(Contour::round(network, &tape, MARGIN, false)?.outside() > 0)
}

/// The radius of a network's outermost pole, sought by Newton's method from every dip of its determinant.
pub(crate) fn radius(network: &Network) -> Result<f64, Unknown> {
    let tape = Tape::new(network)?;
    let (mut circle, mut outermost) = (MARGIN, f64::NEG_INFINITY);
    loop {
        let contour = Contour::round(network, &tape, circle, true)?;
        outermost = outermost.max(contour.outermost);
        if contour.outside() <= 0 || circle > 100.0 {
            return Ok(outermost.exp());
        }
        let next = if outermost > circle {
            1.01 * outermost
        } else {
            (2.0 * circle).max(0.1 / network.degree() as f64)
        };
        (outermost, circle) = (outermost.max(circle * 1.001), next);
    }
}

/// The small-gain test: whether a network would decay even if all its paths added up in phase.
fn is_damped(network: &Network) -> Result<bool, Unknown> {
    let mut worst = network.clone();
    for edge in &mut worst.edges {
        let size = edge.gain.polynomial().0.iter().map(|(_, coefficient)| coefficient.abs()).sum();
        edge.gain = Gain::Polynomial(Polynomial::term(0, size));
    }
    let tape = Tape::new(&worst)?;
    Ok(tape.replay().at(Complex64::ZERO).pivots().all(|pivot| pivot.value.re > 0.0))
}

#[derive(Clone, Copy)]
struct Sample {
    omega: f64,
    /// The determinant, to within a positive factor.
    direction: Complex64,
    log_slope: Complex64,
}

struct Contour<'a> {
    replay: Replay<'a>,
    /// The logarithm of the circle's radius.
    circle: f64,
    winding: f64,
    /// The logarithm of the radius of the outermost pole seen.
    outermost: f64,
    samples_left: usize,
}

impl<'a> Contour<'a> {
    fn round(network: &Network, tape: &'a Tape, circle: f64, finds_poles: bool) -> Result<Self, Unknown> {
        let (count, samples_left) = ((2 * network.degree()).max(64), WORK / tape.cost(circle == MARGIN));
        let too_long = || Unknown::because("a loop is too long and too tangled to test");
        if count > samples_left {
            return Err(too_long());
        }
        let mut contour =
            Self { replay: tape.replay(), circle, winding: 0.0, outermost: f64::NEG_INFINITY, samples_left };
        let (mut last, mut rising) = (contour.sample(0.0), true);
        for step in 1..=count {
            let next = contour.sample(PI * step as f64 / count as f64);
            contour.follow(last, next);
            if contour.samples_left == 0 || !contour.winding.is_finite() {
                return Err(too_long());
            }
            // The imaginary part of the log slope is how fast the determinant's size falls.
            let falling = next.log_slope.im > 0.0;
            if finds_poles && (step == 1 || step == count || (!rising && !falling)) {
                contour.newton(if step == 1 { 0.0 } else { (last.omega + next.omega) / 2.0 });
            }
            (last, rising) = (next, !falling);
        }
        Ok(contour)
    }

    /// The lower half of the circle mirrors the upper.
    fn outside(&self) -> i64 {
        (-self.winding / PI).round() as i64
    }

    fn sample(&mut self, omega: f64) -> Sample {
        self.samples_left = self.samples_left.saturating_sub(1);
        let replay = self.replay.at(Complex64::new(self.circle, omega));
        let turn = |direction: Complex64, pivot: Complex64| direction * pivot / pivot.l1_norm();
        let direction = replay.pivots().map(|pivot| pivot.value).fold(Complex64::ONE, turn);
        Sample { omega, direction: direction / direction.l1_norm(), log_slope: replay.log_slope() }
    }

    /// Halves a step until the turn across it is the one that the slopes at its ends predict.
    fn follow(&mut self, from: Sample, to: Sample) {
        let width = to.omega - from.omega;
        let turn = (to.direction * from.direction.conj()).arg();
        let predicted = width * (from.log_slope.re + to.log_slope.re) / 2.0;
        let smooth = (turn - predicted).abs() < 0.5 && width * (to.log_slope - from.log_slope).norm() < 3.0;
        if smooth || width < 1e-13 || self.samples_left == 0 || turn.is_nan() {
            self.winding += turn;
            return;
        }
        let middle = self.sample(from.omega + width / 2.0);
        self.follow(from, middle);
        self.follow(middle, to);
    }

    fn newton(&mut self, omega: f64) {
        let mut s = Complex64::new(self.circle, omega);
        for _ in 0..30 {
            self.samples_left = self.samples_left.saturating_sub(1);
            let replay = self.replay.at(s);
            let step = replay.log_slope().inv();
            if step.norm_sqr() < 1e-26 || replay.pivots().any(|pivot| pivot.value == Complex64::ZERO) {
                self.outermost = self.outermost.max(s.re);
                return;
            }
            s -= step;
            // One that is clearly further in than the best so far need not be found exactly.
            if !s.is_finite() || s.re + 2.0 * step.norm() < self.outermost {
                return;
            }
        }
    }
}
