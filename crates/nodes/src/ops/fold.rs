//! Rewrites that make an op cheaper, or move work from audio rate to a slower one.

use super::{Kind, Math, Rate, Signal};

/// The highest whole power that is multiplied out.
const SMALL_POWER: f64 = 32.0;

/// A simpler form of `math(a, b, c)`, if there is one. Not all the operands are constant.
pub(super) fn simplify<'a>(math: Math, [a, b, c]: [Signal<'a>; 3]) -> Option<Signal<'a>> {
    let is = |signal: Signal<'_>, number: f64| signal.constant() == Some(number);
    let constant = |number: f64| a.builder.constant(number);
    let audio = |signal: Signal<'_>| signal.rate() == Rate::Audio;
    Some(match math {
        Math::Add | Math::Multiply if a.rate() < b.rate() => a.builder.math(math, &[b, a]),
        Math::Add | Math::Subtract if is(b, 0.0) => a,
        Math::Subtract if is(a, 0.0) => -b,
        Math::Subtract if a.value == b.value => constant(0.0),
        Math::Multiply | Math::Divide if is(b, 1.0) => a,
        Math::Multiply if is(b, 0.0) => b,
        Math::Multiply if audio(a) && !audio(b) => {
            let (signal, factor) = scaled(a)?;
            signal * (factor * b)
        }
        Math::Divide if is(a, 0.0) => a,
        Math::Divide if audio(a) && !audio(b) => a * (1.0 / b),
        Math::Gate if a.constant().is_some() || is(b, 0.0) => b * a,
        Math::Select => match a.constant() {
            Some(0.0) => c,
            Some(_) => b,
            None if b.value == c.value => b,
            None => return None,
        },
        Math::Abs if a.range().low >= 0.0 => a,
        Math::Min if a.range().high <= b.range().low => a,
        Math::Max if a.range().low >= b.range().high => a,
        Math::Power => return power(a, b),
        _ => return None,
    })
}

/// Splits an audio signal that is a product with something slower.
fn scaled(signal: Signal<'_>) -> Option<(Signal<'_>, Signal<'_>)> {
    let op = &signal.builder.program()[signal.value];
    let operand = |index: usize| signal.builder.signal(op.operands[index]);
    (matches!(op.kind, Kind::Math(Math::Multiply)) && operand(1).rate() < Rate::Audio)
        .then(|| (operand(0), operand(1)))
}

fn power<'a>(base: Signal<'a>, exponent: Signal<'a>) -> Option<Signal<'a>> {
    match exponent.constant() {
        Some(whole) if whole.fract() == 0.0 && whole.abs() <= SMALL_POWER => Some(match whole as i32 {
            0 => base.builder.constant(1.0),
            1 => base,
            ..0 => 1.0 / base.pow(-whole),
            odd if odd % 2 == 1 => base.pow(whole - 1.0) * base,
            _ => (base * base).pow(whole / 2.0),
        }),
        _ if base.range().low > 0.0 && base.rate() < exponent.rate() => Some((exponent * base.log2()).exp2()),
        _ => None,
    }
}
