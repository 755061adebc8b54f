//! Linearises each op at the operating point.

use patchcord_ir::block::Nature;
use patchcord_ir::ops::{Kind, Rate, Value};
use patchcord_ir::slopes::{Slope, slopes};

use super::{Gain, Polynomial};
use crate::Circuit;

/// Whether an op is at a corner, a jump or a stair, which [`gains`] leaves out.
pub(crate) fn lacks_slope(circuit: &Circuit, value: Value) -> bool {
    let Kind::Math(math) = circuit.ops.program[value].kind else { return false };
    let slopes = slopes(math, circuit.ops.program[value].operand_values(&circuit.point.values));
    slopes.iter().any(|slope| matches!(slope, Slope::Corner | Slope::Jump | Slope::Stairs))
}

/// An op as a sum of gains times other ops, itself perhaps among them. What has no slope is left out.
pub(crate) fn gains(circuit: &Circuit, value: Value) -> Vec<(Value, Gain)> {
    let Circuit { ops, point, .. } = circuit;
    let op = &ops.program[value];
    let [x, c1, c2, c3, dry, band, low] = op.operand_values(&point.values);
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
            // A pitch shifter that shifts nothing is a delay.
            Nature::Shifter if point.is_silent(op.operands[1]) => {
                vec![first(Polynomial::term(design.latency(), 1.0))]
            }
            Nature::Shifter | Nature::Source | Nature::Unknown => Vec::new(),
        },
        _ => Vec::new(),
    };
    gains.retain(|(operand, gain)| ops.program[*operand].rate == Rate::Audio && !gain.is_zero());
    gains
}
