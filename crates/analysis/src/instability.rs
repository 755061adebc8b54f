//! Finds the loops in which a signal grows.

use std::collections::HashMap;
use std::fmt;

use patchcord_graph::Location;
use patchcord_ir::ops::{Kind, Math, Value};

use crate::linear::{Influence, Network, lacks_slope};
use crate::point::{Trend, disturb};
use crate::roots::{MARGIN, RatioPart, grows, polynomial, radius, roots};
use crate::{Circuit, Model, NoteKind, Stability, listed, rounded};

/// Up to this many poles, finding them all is the quickest test.
const FEW_POLES: usize = 8;

/// The most loops to simulate. Any others stay unconfirmed, like those that are too long.
const MOST_SIMULATED: usize = 8;
/// A simulated disturbance counts as growing or dying once it changes by these dB. One that holds its level at
/// some frequencies still loses the others, so the second threshold is the larger.
const GROWS_DB: f64 = 1.0;
const DIES_DB: f64 = -4.0;
/// A frozen model is wrong if it predicts this many dB, and the disturbance does not grow.
const REFUTED_DB: f64 = 10.0;

/// How it is known that a loop grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Evidence {
    /// From its poles, as it does not vary with time.
    Poles,
    /// Its model holds only for a moment, or for small signals; but a disturbance grew when it was played.
    Played,
    /// Only from such a model. Playing it settled nothing.
    #[serde(rename = "model")]
    ModelOnly,
}

/// A loop, or several that touch, in which small signals grow.
#[derive(Clone, Debug, serde::Serialize)]
pub struct UnstableLoop {
    /// The paths of its nodes.
    pub nodes: Vec<String>,
    /// The statement of the first of them.
    #[serde(skip)]
    pub location: Option<Location>,
    /// The radius of its outermost pole.
    pub radius: f64,
    /// How fast that pole grows; or if it was played, how fast the disturbance did.
    #[serde(skip)]
    pub db_per_second: f64,
    /// The gain once round, if it is a plain delay loop.
    pub gain: Option<f64>,
    /// The paths of the nodes in it that turn a large signal down. With one, it oscillates and does not blow up.
    pub limiters: Vec<String>,
    /// How it is known to grow.
    pub evidence: Evidence,
}

impl fmt::Display for UnstableLoop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nodes = listed(&self.nodes, 8);
        let digits = (3.0 - (self.radius - 1.0).log10()).clamp(4.0, 15.0) as usize;
        let gain = self.gain.map(|gain| format!("gain {}, ", rounded(gain, 6))).unwrap_or_default();
        let figures = format!("{gain}pole radius {}", rounded(self.radius, digits));
        let growth = format!("{} dB a second", rounded(self.db_per_second, 3));
        let finding = match (self.evidence, &self.limiters[..]) {
            (Evidence::ModelOnly, _) => format!(
                "may grow: its frozen model ({figures}) does, by {growth}, but playing it did not settle the matter"
            ),
            (Evidence::Played, []) => format!(
                "is unstable ({figures} at this moment): when it is played, a small signal grows by {growth}"
            ),
            (_, []) => format!("is unstable ({figures}): it grows by {growth}"),
            (_, limiters) => format!(
                "sustains itself ({figures}): small signals grow until limited by {}",
                listed(limiters, 3)
            ),
        };
        write!(formatter, "the loop through {nodes} {finding}")
    }
}

impl Model {
    /// Internal. Whether this model is unstable while the sound is not known to be: it is frozen or linearised,
    /// and no loop has been shown to grow. Finding one can take a second, so that is asked only if it matters.
    #[doc(hidden)]
    pub fn only_model_grows(&self, stability: Stability, has_unstable_loop: impl FnOnce() -> bool) -> bool {
        stability == Stability::Unstable && !self.is_exact() && !has_unstable_loop()
    }
}

impl Circuit {
    /// Internal. What a model's stability says of the sound, as a sentence without its full stop.
    #[doc(hidden)]
    pub fn verdict(&self, model: &Model, stability: Stability) -> &'static str {
        match stability {
            _ if model.only_model_grows(stability, || self.has_unstable_loop()) => {
                "This model grows, which need not mean that the sound does"
            }
            Stability::Stable => "Stable",
            Stability::Marginal => "It can ring for ever",
            Stability::Unstable => "Unstable",
        }
    }

    /// The loops that can be heard and in which small signals grow, from the moment at which the circuit is frozen.
    /// One that only holds its level is not among them, nor one that is too large to test.
    ///
    /// A loop whose model grows, but is not the whole truth, is played to find out. That can take a second.
    pub fn unstable_loops(&self) -> Vec<UnstableLoop> {
        let (mut confirmed, mut trends) = (Vec::new(), HashMap::new());
        for (mut found, group) in self.growing_models() {
            if found.evidence == Evidence::ModelOnly
                && (trends.len() < MOST_SIMULATED || trends.contains_key(&group[0]))
            {
                let trend = *trends.entry(group[0]).or_insert_with(|| disturb(&self.ops, &self.point, group));
                match trend {
                    Some(Trend { db, seconds }) if db > GROWS_DB => {
                        (found.evidence, found.db_per_second) = (Evidence::Played, db / seconds);
                    }
                    Some(Trend { db, .. }) if db < DIES_DB => continue,
                    // A disturbance keeps its size in a loop that is already oscillating.
                    Some(_) if !found.limiters.is_empty() => {}
                    Some(Trend { seconds, .. }) if found.db_per_second * seconds > REFUTED_DB => continue,
                    _ => {}
                }
            }
            confirmed.push(found);
        }
        confirmed
    }

    /// Whether some loop is known to grow. After [`Circuit::freeze_quickly`], none is played to find out.
    pub fn has_unstable_loop(&self) -> bool {
        let is_known = |found: &UnstableLoop| found.evidence != Evidence::ModelOnly;
        match self.is_live {
            true => self.growing_models().iter().any(|(found, _)| is_known(found)),
            false => self.unstable_loops().iter().any(is_known),
        }
    }

    /// The loops whose linear models grow at this moment, each with its component of the frame.
    pub(crate) fn growing_models(&self) -> Vec<(UnstableLoop, &[Value])> {
        let (program, influence) = (&self.ops.program, Influence::new(self, true));
        let mut found = Vec::new();
        for (network, group) in self.heard_loops(&influence) {
            let (factor, network) = (network.oversample(), network.at_own_rate());
            let Some(radius) = growth(&network).map(|radius| radius.powi(factor as i32)) else { continue };
            let ops: Vec<Value> = network.vertices.iter().map(|vertex| vertex.op).collect();
            let (after, before) = (influence.after(&ops), influence.before(&ops));
            let around: Vec<Value> =
                group.iter().copied().filter(|op| after[op.index()] && before[op.index()]).collect();
            let limiters: Vec<Value> = around.iter().copied().filter(|&op| self.limits(op, &after)).collect();
            let is_modulated = |op: &Value| {
                let mut outside = program[*op].operands.iter().filter(|operand| !after[operand.index()]);
                outside.any(|&operand| self.point.varies(operand))
            };
            // A curve that flattens is truly at its slope for small signals. Other curves may have no one slope.
            let is_doubtful = around.iter().any(|op| match influence.departure(*op, &after) {
                Some(NoteKind::Frozen) => true,
                Some(NoteKind::Linearised) => {
                    limiters.is_empty() || is_modulated(op) || lacks_slope(self, *op)
                }
                _ => false,
            });
            let (nodes, location) = self.name_loop(&network);
            let unstable = UnstableLoop {
                nodes,
                location,
                radius,
                db_per_second: 20.0 * radius.log10() * self.rate(),
                gain: polynomial(&network, RatioPart::Denominator).and_then(|whole| match whole.0[..] {
                    [_, (_, gain)] => Some(-gain),
                    _ => None,
                }),
                limiters: self.ops.nodes(limiters),
                evidence: if is_doubtful { Evidence::ModelOnly } else { Evidence::Poles },
            };
            found.push((unstable, group));
        }
        found
    }

    /// The linear models of the loops that can be heard, in source order, each with its component of the frame.
    pub(crate) fn heard_loops(&self, influence: &Influence) -> Vec<(Network, &[Value])> {
        let heard = influence.before(&self.ops.program.outputs);
        let is_heard_loop = |ops: &[Value]| ops.len() > 1 && ops.iter().any(|op| heard[op.index()]);
        let members: Vec<Value> =
            self.ops.order().iter().filter(|ops| is_heard_loop(ops)).flatten().copied().collect();
        let with_ops = |network: Network| {
            let ops = &self.ops.loops.members[self.ops.loops.of(network.vertices[0].op)?][..];
            is_heard_loop(ops).then_some((network, ops))
        };
        let mut networks = Network::upstream_of(self, &members, None).components();
        networks.sort_by_cached_key(|network| self.name_loop(network).1.map(|at| at.span.start));
        networks.into_iter().filter_map(with_ops).collect()
    }

    /// The paths of a loop's nodes, and the statement of the first.
    pub(crate) fn name_loop(&self, network: &Network) -> (Vec<String>, Option<Location>) {
        let (program, ops) = (&self.ops.program, network.vertices.iter().map(|vertex| vertex.op));
        let first = ops.clone().map(|op| program[op].origin).min();
        (self.ops.nodes(ops), first.and_then(|origin| program.origins[origin].location.clone()))
    }

    /// Whether an op's gain can fall as the signals that are `carrying` grow.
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

/// The radius of a strongly connected network's outermost pole, if that is outside the unit circle.
fn growth(network: &Network) -> Option<f64> {
    if network.degree() > FEW_POLES {
        return grows(network).ok()?.then(|| radius(network).ok())?;
    }
    let poles = roots(network, RatioPart::Denominator).ok()?;
    poles.iter().map(|pole| pole.norm()).reduce(f64::max).filter(|&radius| radius > 1.0 + MARGIN)
}
