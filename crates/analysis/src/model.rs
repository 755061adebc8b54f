//! The linear model along a route, and its frequency response.

use std::f64::consts::TAU;

use num_complex::Complex64;
use patchcord_ir::ops::Value;

use crate::linear::{Dependence, Dual, Network, Tape, notes};
use crate::{Circuit, Note, NoteKind, Route, Unknown, decibels, listed};

/// The most multiplications to spend on the grid search for a peak.
const PEAK_WORK: usize = 20_000_000;
/// How many of the highest local maxima on that grid are then refined.
const MOST_MAXIMA: usize = 32;
/// The gain that is given at a pole on the unit circle. It is past the top of the scale of dB.
const UNBOUNDED: f64 = 1e16;

/// How small signals get from one place to another, with latency taken out.
#[derive(Debug)]
pub struct Model {
    pub(crate) network: Network,
    pub(crate) rate: f64,
    /// The latency that is taken out, in samples.
    pub(crate) latency: f64,
    tape: Tape,
    notes: Vec<Note>,
}

/// What happens to one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Response {
    /// The frequency.
    pub hz: f64,
    /// H at that frequency.
    pub value: Complex64,
    /// The group delay in samples. Where nothing gets through it is 0.
    pub group_delay: f64,
}

impl Response {
    /// The gain in dB, no lower than [`crate::FLOOR_DB`].
    pub fn db(&self) -> f64 {
        decibels(self.value.norm())
    }

    /// The phase in degrees, from -180 to 180. A lag is negative.
    pub fn degrees(&self) -> f64 {
        if self.value == Complex64::ZERO { 0.0 } else { (self.value + Complex64::ZERO).arg().to_degrees() }
    }
}

impl Circuit {
    /// The linear model along a route, at the moment at which the circuit is frozen.
    pub fn model(&self, route: &Route) -> Result<Model, Unknown> {
        let (source, target) = (self.trace.inputs[route.input], self.op(route.end));
        let model = Model::between(&Dependence::on(self, source), source, target)?;
        let notes = notes(self, source, target);
        match notes.iter().find(|note| note.kind == NoteKind::Linearised) {
            Some(Note { nodes, .. }) if model.is_silent() => {
                let reason = "at silence, no part of the output is in proportion to the input";
                Err(Unknown { reason: format!("{reason} ({})", listed(nodes, 4)), nodes: nodes.clone() })
            }
            _ => Ok(Model { notes, ..model }),
        }
    }
}

impl Model {
    pub(crate) fn between(dependence: &Dependence, source: Value, target: Value) -> Result<Self, Unknown> {
        let (circuit, network) = (dependence.circuit, Network::between(dependence, source, target)?);
        let latency = circuit.latency_of(target) - circuit.latency_of(source);
        Ok(Self { tape: Tape::new(&network)?, network, rate: circuit.rate(), latency, notes: Vec::new() })
    }

    /// What the model leaves out.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Whether the route is linear and time-invariant, so that the model is the whole truth.
    pub fn is_exact(&self) -> bool {
        self.notes.is_empty()
    }

    /// Whether no small signal gets through at all.
    pub fn is_silent(&self) -> bool {
        self.network.ends.is_none()
    }

    /// The response at one frequency in Hz.
    pub fn at(&self, hz: f64) -> Response {
        self.response([hz])[0]
    }

    /// The response at each frequency in Hz.
    pub fn response(&self, frequencies: impl IntoIterator<Item = f64>) -> Vec<Response> {
        let mut replay = self.tape.replay();
        let respond = |hz: f64| {
            let mut at = |omega: f64| {
                let s = Complex64::new(0.0, omega);
                let replay = replay.at(s);
                (replay.response() * Dual::delay(s, -self.latency), replay.is_on_pole())
            };
            let omega = TAU * hz / self.rate;
            let (mut dual, is_on_pole) = at(omega);
            let mut value = dual.value;
            // An inner loop, such as an integrator, may have a pole just here that the whole has not. At a
            // distance d from it, rounding puts the value out by about 1e-16 / d and the slope by 1e-16 / d^2.
            if is_on_pole || !value.is_finite() {
                let further = (1e-4 / self.network.degree().max(1) as f64).max(1e-8);
                (value, dual) = (at(omega + 1e-10).0.value, at(omega + further).0);
                if value.norm() > 10.0 * dual.value.norm() {
                    value *= UNBOUNDED / value.norm();
                }
            }
            let group_delay = Some(-(dual.slope / dual.value).re).filter(|delay| delay.is_finite());
            Response { hz, value, group_delay: group_delay.unwrap_or(0.0) }
        };
        frequencies.into_iter().map(respond).collect()
    }

    /// How many evenly spaced frequencies, up to half the sample rate, give every ripple at least four.
    pub fn detail(&self) -> usize {
        4 * self.network.degree().max(1)
    }

    /// About how many multiplications one frequency takes.
    pub(crate) fn cost(&self) -> usize {
        self.tape.cost(true)
    }

    /// Where the gain is highest. Of peaks that are equally high, it is the first.
    pub fn peak(&self) -> Response {
        let half = self.rate / 2.0;
        let count = self.detail().min(PEAK_WORK / self.tape.cost(true)).max(512);
        let even = (0..=count).map(|k| half * k as f64 / count as f64);
        let mut grid: Vec<f64> =
            even.chain((1..500).map(|k| half * 10f64.powf(-f64::from(k) / 100.0))).collect();
        grid.sort_unstable_by(f64::total_cmp);
        grid.dedup();
        let gains: Vec<f64> =
            self.response(grid.iter().copied()).iter().map(|at| at.value.norm_sqr()).collect();
        let around = |k: usize| (k.saturating_sub(1), (k + 1).min(grid.len() - 1));
        let mut maxima: Vec<usize> = (0..grid.len())
            .filter(|&k| gains[k] >= gains[around(k).0] && gains[k] >= gains[around(k).1])
            .collect();
        let first = maxima.first().copied();
        maxima.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        maxima.truncate(MOST_MAXIMA);
        maxima.extend(first);
        maxima.sort_unstable();
        let refined = maxima
            .into_iter()
            .flat_map(|k| [self.at(grid[k]), self.refine(grid[around(k).0], grid[around(k).1])]);
        refined.fold(self.at(0.0), |best, next| if next.db() > best.db() + 1e-7 { next } else { best })
    }

    /// Narrows down a local maximum by ternary search.
    fn refine(&self, mut low: f64, mut high: f64) -> Response {
        for _ in 0..50 {
            let (left, right) = (low + 0.4 * (high - low), high - 0.4 * (high - low));
            let pair = self.response([left, right]);
            if pair[0].value.norm_sqr() < pair[1].value.norm_sqr() { low = left } else { high = right }
        }
        self.at((low + high) / 2.0)
    }
}
