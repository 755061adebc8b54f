//! How each op answers a small change in its operands.

use std::f64::consts::{LN_2, PI, TAU};

use patchcord_ir::ops::{Kind, Math, Rate, Value};
use patchcord_nodes::blocks::Nature;

use super::{Gain, Polynomial};
use crate::Circuit;
use crate::point::Motion;

/// What a function does close to a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Slope {
    Flat,
    Smooth(f64),
    /// It is continuous, but has no one slope.
    Corner,
    Jump,
    /// It is flat between steps that any real signal crosses.
    Stairs,
}

/// The slopes against each operand. Those of a `Select` are for a condition that stays as it is.
pub(super) fn slopes(math: Math, [a, b, c]: [f64; 3]) -> [Slope; 3] {
    use Slope::*;
    let y = math.evaluate([a, b, c]);
    let one = |slope: Slope| [slope, Flat, Flat];
    let two = |first: f64, second: f64| [Smooth(first), Smooth(second), Flat];
    let winner = |all: &[f64], x: f64| match all.iter().filter(|&&other| other == y).count() {
        _ if x != y => Flat,
        1 => Smooth(1.0),
        _ => Corner,
    };
    match math {
        Math::Negate => one(Smooth(-1.0)),
        Math::Abs | Math::Sqrt if a == 0.0 => one(Corner),
        Math::Abs => one(Smooth(a.signum())),
        Math::Sqrt => one(if a < 0.0 { Flat } else { Smooth(0.5 / y) }),
        Math::Floor => one(Stairs),
        Math::SinTurns => one(Smooth(TAU * (TAU * a).cos())),
        Math::TanHalfTurns => one(Smooth(PI * (1.0 + y * y))),
        Math::Tanh => one(Smooth(1.0 - y * y)),
        Math::Exp2 => one(Smooth(LN_2 * y)),
        Math::Log2 if a == 0.0 => one(Corner),
        Math::Log2 => one(if a < f32::MIN_POSITIVE.into() { Flat } else { Smooth(1.0 / (LN_2 * a)) }),
        Math::Add => two(1.0, 1.0),
        Math::Subtract => two(1.0, -1.0),
        Math::Multiply | Math::Gate => two(b, a),
        Math::Divide => two(1.0 / b, -y / b),
        Math::Min | Math::Max => [winner(&[a, b], a), winner(&[a, b], b), Flat],
        Math::Clamp => [a, b, c].map(|x| winner(&[a, b, c], x)),
        Math::Power if a != 0.0 => two(b * y / a, y * a.abs().ln()),
        Math::Power if b == 0.0 => [Flat; 3],
        Math::Power => one(if b < 1.0 { Corner } else { Smooth(f64::from(b == 1.0)) }),
        Math::Less | Math::LessOrEqual | Math::Equal if a == b => [Jump, Jump, Flat],
        Math::Less | Math::LessOrEqual | Math::Equal => [Flat; 3],
        Math::Select if a == 0.0 => [Flat, Flat, Smooth(1.0)],
        Math::Select => [Flat, Smooth(1.0), Flat],
        Math::MultiplyAdd => [Smooth(b), Smooth(a), Smooth(1.0)],
        Math::MultiplySubtract => [Smooth(b), Smooth(a), Smooth(-1.0)],
        Math::SubtractProduct => [Smooth(-b), Smooth(-a), Smooth(1.0)],
    }
}

/// Whether an op is at a corner, a jump or a stair, which [`gains`] leaves out.
pub(crate) fn lacks_slope(circuit: &Circuit, value: Value) -> bool {
    let Kind::Math(math) = circuit.ops.program[value].kind else { return false };
    let slopes = slopes(math, circuit.point.operands(&circuit.ops, value));
    slopes.iter().any(|slope| matches!(slope, Slope::Corner | Slope::Jump | Slope::Stairs))
}

/// Whether a pitch shifter is set to shift nothing.
pub(super) fn is_idle(circuit: &Circuit, shifter: Value) -> bool {
    let control = circuit.ops.program[shifter].operands[1].index();
    circuit.point.motions[control] != Motion::Moves && circuit.point.values[control] == 0.0
}

/// An op as a sum of gains times other ops, itself perhaps among them. What has no slope is left out.
pub(crate) fn gains(circuit: &Circuit, value: Value) -> Vec<(Value, Gain)> {
    let Circuit { ops, point, .. } = circuit;
    let op = &ops.program[value];
    let [x, c1, c2, c3, dry, band, low] = point.operands(ops, value);
    let first = |polynomial: Polynomial| (op.operands[0], Gain::Polynomial(polynomial));
    let mut gains = match &op.kind {
        _ if op.rate < Rate::Audio => Vec::new(),
        Kind::Math(math) => {
            let smooth = |(&operand, slope): (&Value, Slope)| match slope {
                Slope::Smooth(slope) if slope.is_finite() => {
                    Some((operand, Gain::Polynomial(Polynomial::term(0, slope))))
                }
                _ => None,
            };
            op.operands.iter().zip(slopes(*math, [x, c1, c2])).filter_map(smooth).collect()
        }
        Kind::Write { .. } | Kind::Late(_) => vec![first(Polynomial::one())],
        Kind::Previous(_) => vec![first(Polynomial::term(1, 1.0))],
        Kind::Read { further, .. } => vec![first(Polynomial::term(c1 as usize + *further as usize, 1.0))],
        Kind::Filter(_) => {
            // With w = z^-1, the band-pass is c2 (1 - w^2) / D and the low-pass is c3 (1 + w)^2 / D.
            let feedback =
                Polynomial::sum([(1, 2.0), (1, 2.0 * c1), (1, -2.0 * c3), (2, -1.0), (2, -2.0 * (c1 + c3))]);
            let (band, low) = (band * c2, low * c3);
            let passes = [(0, dry), (0, band), (2, -band), (0, low), (1, 2.0 * low), (2, low)];
            let forward = passes.into_iter().chain(feedback.0.iter().map(|&(power, c)| (power, -dry * c)));
            vec![first(Polynomial::sum(forward)), (value, Gain::Polynomial(feedback))]
        }
        Kind::Block(_, design) => match design.nature() {
            Nature::Filter => vec![(op.operands[0], Gain::Fir(ops.kernel(value).clone()))],
            Nature::Shifter if is_idle(circuit, value) => {
                vec![first(Polynomial::term(design.latency(), 1.0))]
            }
            Nature::Shifter | Nature::Source | Nature::Unknown => Vec::new(),
        },
        _ => Vec::new(),
    };
    gains.retain(|(operand, gain)| ops.program[*operand].rate == Rate::Audio && !gain.is_zero());
    gains
}
