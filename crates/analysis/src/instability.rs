//! Finds the loops in which a signal grows.

use std::fmt;

use patchcord_graph::Location;
use patchcord_nodes::ops::{Kind, Math, Value};

use crate::linear::{Network, Structure};
use crate::roots::{MARGIN, Part, grows, polynomial, radius, roots};
use crate::{Circuit, listed, rounded};

/// Up to this many poles, finding them all is the quickest test.
const FEW: usize = 8;

/// A loop, or a tangle of them, in which small signals grow.
#[derive(Clone, Debug)]
pub struct UnstableLoop {
    /// The paths of its nodes.
    pub nodes: Vec<String>,
    /// The statement of the first of them.
    pub location: Option<Location>,
    /// The radius of its outermost pole.
    pub radius: f64,
    /// How fast that pole grows.
    pub db_per_second: f64,
    /// The gain once round, if it is a plain delay loop.
    pub gain: Option<f64>,
    /// The paths of the nodes in it that turn a large signal down. With one, it oscillates and does not blow up.
    pub limiters: Vec<String>,
}

impl fmt::Display for UnstableLoop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nodes = listed(&self.nodes, 8);
        let digits = (3.0 - (self.radius - 1.0).log10()).clamp(4.0, 15.0) as usize;
        let gain = self.gain.map(|gain| format!("gain {}, ", rounded(gain, 6))).unwrap_or_default();
        let figures = format!("{gain}pole radius {}", rounded(self.radius, digits));
        if self.limiters.is_empty() {
            let growth = rounded(self.db_per_second, 3);
            write!(
                formatter,
                "the loop through {nodes} is unstable ({figures}): it grows by {growth} dB a second"
            )
        } else {
            let limiters = listed(&self.limiters, 3);
            write!(
                formatter,
                "the loop through {nodes} sustains itself ({figures}): small signals grow until limited by {limiters}"
            )
        }
    }
}

impl Circuit {
    /// The loops that can be heard and in which small signals grow, at the moment at which the circuit is frozen.
    /// One that only holds its level is not among them, nor one that is too large to test.
    pub fn unstable_loops(&self) -> Vec<UnstableLoop> {
        let (program, structure) = (&self.ops.program, Structure::new(self, true));
        let heard = structure.before(&program.outputs);
        let loops = self
            .ops
            .groups
            .iter()
            .filter(|group| group.len() > 1 && group.iter().any(|op| heard[op.index()]));
        let members: Vec<Value> = loops.flatten().copied().collect();
        let mut found = Vec::new();
        for tangle in Network::behind(self, &members, None).tangles() {
            let (factor, tangle) = (tangle.oversample(), tangle.at_own_rate());
            let Some(radius) = growth(&tangle).map(|radius| radius.powi(factor as i32)) else { continue };
            let ops: Vec<Value> = tangle.vertices.iter().map(|vertex| vertex.op).collect();
            let first = ops.iter().map(|&op| program[op].origin).min();
            let (after, before) = (structure.after(&ops), structure.before(&ops));
            let limiters = program
                .values()
                .filter(|&op| after[op.index()] && before[op.index()] && self.limits(op, &after));
            found.push(UnstableLoop {
                nodes: self.ops.nodes(ops),
                location: first.and_then(|origin| program.origins[origin].location.clone()),
                radius,
                db_per_second: 20.0 * radius.log10() * self.rate(),
                gain: polynomial(&tangle, Part::Denominator).and_then(|whole| match whole.0[..] {
                    [_, (_, gain)] => Some(-gain),
                    _ => None,
                }),
                limiters: self.ops.nodes(limiters),
            });
        }
        found
    }

    /// Whether an op can give less for more of the signals that are `carrying`.
    fn limits(&self, value: Value, carrying: &[bool]) -> bool {
        let op = &self.ops.program[value];
        match op.kind {
            Kind::Math(Math::Divide) => carrying[op.operands[1].index()],
            Kind::Math(math) => {
                matches!(math, Math::Tanh | Math::Clamp | Math::Min | Math::Max | Math::SinTurns)
            }
            _ => false,
        }
    }
}

/// The radius of a tangle's outermost pole, if that is outside the unit circle.
fn growth(tangle: &Network) -> Option<f64> {
    if tangle.degree() > FEW {
        return grows(tangle).ok()?.then(|| radius(tangle).ok())?;
    }
    let poles = roots(tangle, Part::Denominator).ok()?;
    poles.iter().map(|pole| pole.norm()).reduce(f64::max).filter(|&radius| radius > 1.0 + MARGIN)
}
