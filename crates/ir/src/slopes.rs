//! The derivatives of the maths functions.

use std::f64::consts::{LN_2, PI, TAU};

use crate::ops::Math;

/// What a function does close to a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slope {
    /// It does not change.
    Flat,
    /// It has this derivative.
    Smooth(f64),
    /// It is continuous, but has no one slope.
    Corner,
    /// It is discontinuous.
    Jump,
    /// It is flat between steps that any real signal crosses.
    Stairs,
}

/// The partial derivatives with respect to each operand. Those of a `Select` are for a condition that stays as it is.
pub fn slopes(math: Math, [a, b, c]: [f64; 3]) -> [Slope; 3] {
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
