//! Finds all the roots of a polynomial at once, by the Aberth-Ehrlich iteration.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::multipole::Multipole;
use super::{RatioPart, polynomial};
use crate::Unknown;
use crate::linear::{Network, Polynomial, Tape};

/// The most roots to list for one polynomial, and the most to find by iteration.
const MOST_ROOTS: usize = 1_000_000;
const MOST_ITERATED: usize = 50_000;
/// The most multiplications to spend on one round of the iteration.
const ROUND_WORK: usize = 6_000_000;
const ROUNDS: usize = 400;
/// A root whose error may be more than this share of its size is sought again through the network.
const DOUBTFUL: f64 = 1e-11;

/// The roots in z, other than 0, of the numerator or the denominator of a network that runs at one rate.
pub(crate) fn roots(network: &Network, part: RatioPart) -> Result<Vec<Complex64>, Unknown> {
    let too_many =
        |count: usize, why: &str| Unknown::because(format!("there are up to {count} of them, {why}"));
    let too_dense = "and their polynomial has too many terms";
    let whole = polynomial(network, part).ok_or_else(|| too_many(network.degree(), too_dense))?;
    if !whole.0.iter().all(|(_, coefficient)| coefficient.is_finite()) {
        return Err(Unknown::because("their polynomial overflows"));
    }
    let Some(&(lowest, _)) = whole.0.first().filter(|_| whole.0.len() > 1) else { return Ok(Vec::new()) };
    let count = whole.degree() - lowest;
    // Where all the powers are multiples of one delay, the roots are found in u = z^stride.
    let stride = whole.0.iter().fold(0, |stride, &(power, _)| gcd(stride, power - lowest));
    let reduced = Polynomial(whole.0.iter().map(|&(power, c)| ((power - lowest) / stride, c)).collect());
    if count > MOST_ROOTS || reduced.degree() > MOST_ITERATED {
        let limit = if count > MOST_ROOTS { MOST_ROOTS } else { MOST_ITERATED };
        return Err(too_many(count, &format!("and the limit is {limit}")));
    }
    let found = match closed_form(&reduced) {
        Some(found) => found,
        None => {
            let tape = Tape::new(network)?;
            if reduced.degree() * reduced.0.len().min(tape.cost(false)) > ROUND_WORK {
                return Err(too_many(count, too_dense));
            }
            let longest = network.edges.iter().map(|edge| edge.gain.degree()).max().unwrap_or(0) as f64;
            let (stride, highest) = (stride as f64, whole.degree() as f64);
            let problem = Problem { reduced, tape, part, stride, highest, longest };
            problem.solve().ok_or_else(|| too_many(count, "and the search for them did not converge"))?
        }
    };
    let spread = |u: Complex64| {
        let (radius, angle) = (u.norm().powf(1.0 / stride as f64), u.arg());
        (0..stride).map(move |k| {
            let root = match stride {
                1 => u,
                _ => Complex64::from_polar(radius, (angle + TAU * k as f64) / stride as f64),
            };
            if root.im.abs() < 1e-9 * radius { root.re.into() } else { root }
        })
    };
    Ok(found.into_iter().flat_map(spread).collect())
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn closed_form(polynomial: &Polynomial) -> Option<Vec<Complex64>> {
    match polynomial.0[..] {
        [(0, a), (1, b)] => Some(vec![(-b / a).into()]),
        [(0, a), (1, b), (2, c)] => {
            let (middle, product) = (-b / (2.0 * a), c / a);
            let square = middle * middle - product;
            Some(if square.abs() < 8.0 * f64::EPSILON * product.abs() {
                vec![middle.into(); 2]
            } else if square < 0.0 {
                [1.0, -1.0].map(|sign| Complex64::new(middle, sign * (-square).sqrt())).into()
            } else {
                let larger = middle + square.sqrt().copysign(middle);
                vec![larger.into(), (product / larger).into()]
            })
        }
        _ => None,
    }
}

struct Problem {
    /// In 1 / u, with a constant term. Times u^degree it is q(u), whose roots are sought.
    reduced: Polynomial,
    tape: Tape,
    part: RatioPart,
    stride: f64,
    /// The degree in 1 / z before it was reduced.
    highest: f64,
    /// The longest delay in the network.
    longest: f64,
}

impl Problem {
    fn solve(&self) -> Option<Vec<Complex64>> {
        let mut roots = self.guesses();
        let mut replay = self.tape.replay();
        // q' / q through the network. Far inside the circle, a long delay would swamp all else in it.
        let mut through_network = |u: Complex64| {
            let s = Some(u.ln() / self.stride).filter(|s| s.re * self.longest > -25.0)?;
            let replay = replay.at(s);
            let response = replay.response();
            let own = match self.part {
                RatioPart::Numerator => response.slope / response.value,
                RatioPart::Denominator => Complex64::ZERO,
            };
            Some((replay.log_slope() + own + self.highest) / (u * self.stride))
                .filter(|slope| slope.is_finite())
        };
        let quicker = self.reduced.0.len() > self.tape.cost(false);
        let all = (0..roots.len()).collect();
        let unconverged = iterate(&mut roots, all, |u| {
            quicker.then(|| through_network(u)).flatten().or_else(|| {
                let (slope, share) = self.by_coefficients(u);
                (share > 4.0 * f64::EPSILON).then_some(slope)
            })
        });
        let is_root = |u: Complex64| self.by_coefficients(u).1 < 1e-8;
        if !unconverged.iter().all(|&k| is_root(roots[k])) {
            return None;
        }
        if !quicker {
            let is_doubtful = |&k: &usize| {
                let (slope, share) = self.by_coefficients(roots[k]);
                f64::EPSILON > DOUBTFUL * share * (slope * roots[k]).norm()
            };
            let doubtful: Vec<usize> = (0..roots.len()).filter(is_doubtful).collect();
            let mut better = roots.clone();
            iterate(&mut better, doubtful.clone(), through_network);
            doubtful.into_iter().filter(|&k| is_root(better[k])).for_each(|k| roots[k] = better[k]);
        }
        Some(roots)
    }

    /// Starting points from the Newton polygon: each side of the upper hull of the points (power, ln |coefficient|)
    /// stands for a circle of roots.
    fn guesses(&self) -> Vec<Complex64> {
        let mut hull: Vec<(usize, f64)> = Vec::new();
        let slope = |a: (usize, f64), b: (usize, f64)| (b.1 - a.1) / (b.0 - a.0) as f64;
        for &(power, coefficient) in &self.reduced.0 {
            let point = (power, coefficient.abs().ln());
            while matches!(hull[..], [.., a, b] if slope(a, b) <= slope(b, point) + 1e-12) {
                hull.pop();
            }
            hull.push(point);
        }
        let circle = |(index, side): (usize, &[(usize, f64)])| {
            let (count, radius) = (side[1].0 - side[0].0, slope(side[0], side[1]).exp());
            // Guesses in conjugate pairs would stay so, and could never part to reach two real roots.
            let turn = PI * (3.0 - 5f64.sqrt()) * index as f64;
            (0..count)
                .map(move |k| Complex64::from_polar(radius, turn + (TAU * k as f64 + 1.3) / count as f64))
        };
        hull.windows(2).enumerate().flat_map(circle).collect()
    }

    /// q' / q, and the size of q as a share of the sum of the sizes of its terms.
    fn by_coefficients(&self, u: Complex64) -> (Complex64, f64) {
        // Horner's rule runs in whichever of u and 1 / u is small, so that nothing overflows.
        let (terms, inside) = (&self.reduced.0, u.norm_sqr() < 1.0);
        let (degree, t) = (self.reduced.degree(), if inside { u } else { u.inv() });
        let (mut value, mut slope, mut size) = (Complex64::ZERO, Complex64::ZERO, 0.0);
        let (mut last, radius) = (if inside { 0 } else { degree }, t.norm());
        for index in 0..terms.len() {
            let (power, coefficient) = terms[if inside { index } else { terms.len() - 1 - index }];
            let (turn, shrink) = match power.abs_diff(last) {
                1 => (t, radius),
                gap => (t.powu(gap as u32), radius.powi(gap as i32)),
            };
            value = value * turn + coefficient;
            slope = slope * turn + coefficient * (degree - power) as f64;
            (size, last) = (size * shrink + coefficient.abs(), power);
        }
        (slope / (value * u), value.norm() / size)
    }
}

/// Moves the `active` roots until they converge, and returns those that would not. `log_slope` gives q' / q, or
/// `None` where a root can get no better.
fn iterate(
    roots: &mut [Complex64],
    mut active: Vec<usize>,
    mut log_slope: impl FnMut(Complex64) -> Option<Complex64>,
) -> Vec<usize> {
    for _ in 0..ROUNDS {
        if active.is_empty() {
            break;
        }
        let multipole = Multipole::new(roots, active.len());
        active.retain(|&k| {
            let Some(slope) = log_slope(roots[k]) else { return false };
            let step = (slope - multipole.at(roots[k])).inv();
            if step.is_finite() {
                roots[k] -= step;
            }
            step.norm_sqr() > 1e-26 * roots[k].norm_sqr()
        });
    }
    active
}
