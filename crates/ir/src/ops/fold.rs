//! Algebraic simplification: rewrites that make an op cheaper, or move work from audio rate to a slower one.
//!
//! All of them hold for real numbers. One that would hide a division by zero may do so, as `0 * (1 / x)` does.

use super::{Kind, Math, Rate, Signal};

/// The highest whole power that is multiplied out.
const SMALL_POWER: f64 = 32.0;
/// The share by which two ranges must miss each other for rounding not to bring their signals together.
const CLEARANCE: f64 = 1e-3;

/// A simpler form of `math(a, b, c)`, if there is one. Not all the operands are constant.
pub(super) fn simplify<'a>(math: Math, operands: [Signal<'a>; 3]) -> Option<Signal<'a>> {
    identity(math, operands)
        .or_else(|| if operands[0].builder.is_exact() { None } else { inexact(math, operands) })
}

/// The rewrites that keep a whole number whole, and so suit an [exact](super::Op::exact) op too.
fn identity<'a>(math: Math, [a, b, c]: [Signal<'a>; 3]) -> Option<Signal<'a>> {
    let is = |signal: Signal<'_>, number: f64| signal.constant() == Some(number);
    Some(match math {
        Math::Add | Math::Multiply if a.rate() < b.rate() => a.builder.math(math, &[b, a]),
        Math::Add | Math::Subtract if is(b, 0.0) => a,
        Math::Subtract if is(a, 0.0) => -b,
        Math::Subtract if a.value == b.value => a.builder.constant(0.0),
        Math::Multiply | Math::Divide if is(b, 1.0) => a,
        Math::Multiply if is(b, 0.0) => b,
        Math::Divide if is(a, 0.0) => a,
        Math::Divide if is_audio(a) && b.constant().is_some_and(is_power_of_two) => a * (1.0 / b),
        Math::Gate if a.constant().is_some() || is(b, 0.0) => b * a,
        Math::Select => match a.constant() {
            Some(0.0) => c,
            Some(_) => b,
            None if b.value == c.value => b,
            None => return None,
        },
        Math::Power => match b.constant()? {
            0.5 => a.unless_nan(a.abs().sqrt()),
            whole if whole.fract() == 0.0 && whole.abs() <= SMALL_POWER => whole_power(a, whole),
            _ => return None,
        },
        _ => return None,
    })
}

/// The rewrites that round differently, or that trust a range which holds only to within rounding.
fn inexact<'a>(math: Math, [a, b, _]: [Signal<'a>; 3]) -> Option<Signal<'a>> {
    Some(match math {
        Math::Multiply if is_audio(a) && !is_audio(b) => {
            let (signal, factor) = scaled(a)?;
            signal * (factor * b)
        }
        Math::Divide if is_audio(a) && !is_audio(b) => a * (1.0 / b),
        Math::Abs if stays_below(a.builder.constant(0.0), a) => a,
        Math::Min if stays_below(a, b) => a,
        Math::Max if stays_below(b, a) => a,
        // The logarithm has a floor.
        Math::Power
            if a.range().low >= f32::MIN_POSITIVE.into() && !a.is_singular() && a.rate() < b.rate() =>
        {
            (b * a.log2()).exp2()
        }
        _ => return None,
    })
}

fn is_audio(signal: Signal<'_>) -> bool {
    signal.rate() == Rate::Audio
}

/// Whether both a number and its reciprocal are exact in single precision, with either sign.
pub fn is_power_of_two(number: f64) -> bool {
    let exponent = number.abs().log2().round();
    exponent.abs() < 126.0 && exponent.exp2() == number.abs()
}

/// Whether `a` is proven never to pass `b`. A limit that a signal can just reach is kept.
fn stays_below(a: Signal<'_>, b: Signal<'_>) -> bool {
    let (top, bottom) = (a.range().high, b.range().low);
    let size = |signal: Signal<'_>| signal.range().low.abs().max(signal.range().high.abs());
    let clearance = if is_audio(a) || is_audio(b) { CLEARANCE * size(a).max(size(b)) } else { 0.0 };
    top + clearance <= bottom && !a.is_singular() && !b.is_singular()
}

/// Splits an audio signal that is a product with something slower.
fn scaled(signal: Signal<'_>) -> Option<(Signal<'_>, Signal<'_>)> {
    let op = &signal.builder.program()[signal.value];
    let operand = |index: usize| signal.builder.signal(op.operands[index]);
    (matches!(op.kind, Kind::Math(Math::Multiply)) && !is_audio(operand(1))).then(|| (operand(0), operand(1)))
}

/// Exponentiation by squaring.
fn whole_power(base: Signal<'_>, exponent: f64) -> Signal<'_> {
    match exponent as i32 {
        0 => base.builder.constant(1.0),
        1 => base,
        ..0 => 1.0 / base.pow(-exponent),
        odd if odd % 2 == 1 => base.pow(exponent - 1.0) * base,
        _ => (base * base).pow(exponent / 2.0),
    }
}
