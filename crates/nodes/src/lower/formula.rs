//! Turns formulas into ops that have the values of [`Function::eval`].

use std::f64::consts::LOG10_2;

use patchcord_graph::Function;
use patchcord_graph::flat::Expr;
use patchcord_ir::ops::{Builder, Range, Rate, Signal, is_power_of_two};

use super::exact::{is_step, is_stepped_on};
use super::{Scope, switch};

/// The bits of the exponents that are multiplied out. Past them, no power but of 0 or 1 is whole in single precision.
const EXPONENT_BITS: u32 = 5;

impl<'a> Scope<'a> {
    pub(super) fn formula(&self, formula: &Expr) -> Signal<'a> {
        let builder = self.builder;
        match formula {
            Expr::Number(number) => builder.constant(*number),
            Expr::Param(id) => builder.param(*id),
            Expr::Input(index) => self.inputs[*index],
            // A node that failed has no outputs. A harmless constant keeps its error from causing others.
            Expr::Wire(node, output) => {
                self.wires[node.0].get(*output).copied().unwrap_or_else(|| builder.constant(1.0))
            }
            &Expr::Call(function, ref arguments) => {
                let argument = |(position, argument)| {
                    builder.exact_if(is_stepped_on(function, arguments, position), || self.formula(argument))
                };
                let arguments: Vec<_> = arguments.iter().enumerate().map(argument).collect();
                if let Some(numbers) =
                    arguments.iter().map(|signal| signal.constant()).collect::<Option<Vec<_>>>()
                {
                    return builder.constant(function.eval(&numbers));
                }
                let ops_each = if function == Function::Pick { 8 } else { 1 };
                if !self.budget.has_room(builder, ops_each * arguments.len()) {
                    return builder.constant(1.0);
                }
                let result = builder.exact_if(is_step(function), || call(builder, function, &arguments));
                // Anything worked out from choices and switches alone goes straight to its new value.
                if result.rate() == Rate::Switch { builder.glide(result, 0) } else { result }
            }
        }
    }
}

fn call<'a>(builder: &'a Builder, function: Function, arguments: &[Signal<'a>]) -> Signal<'a> {
    let (a, rest) = (arguments[0], &arguments[1..]);
    let b = rest.first().copied().unwrap_or(a);
    let truth = |signal: Signal<'a>| 1.0 - signal.equals(0.0);
    // A knob can be a round number of decibels, where a signal's level hardly ever is.
    let is_exact_knob = builder.is_exact() && a.rate() < Rate::Audio;
    match function {
        Function::Add => a + b,
        Function::Subtract => a - b,
        Function::Multiply => a * b,
        Function::Divide => a / b,
        Function::Power => power(builder, a, b),
        Function::Negate => -a,
        Function::Less => a.less(b),
        Function::LessOrEqual => a.at_most(b),
        Function::Greater => b.less(a),
        Function::GreaterOrEqual => b.at_most(a),
        Function::Equal => a.equals(b),
        Function::NotEqual => 1.0 - a.equals(b),
        Function::And => a.select(truth(b), 0.0),
        Function::Or => a.select(1.0, truth(b)),
        Function::Not => a.equals(0.0),
        Function::If if a.rate() == Rate::Switch => switch::crossfade(builder, truth(a), b, rest[1]),
        Function::If => a.select(b, rest[1]),
        Function::Sin => a.sin().within(Range::new(-1.0, 1.0)),
        Function::Cos => a.cos().within(Range::new(-1.0, 1.0)),
        Function::Tan => a.tan(),
        Function::Tanh => a.tanh(),
        Function::Exp => a.exp(),
        Function::Ln => a.ln(),
        Function::Log10 => log10(builder, a),
        Function::Log2 => a.log2(),
        Function::Sqrt => a.sqrt(),
        Function::Abs => a.abs(),
        Function::Sign => a.sign(),
        Function::Min => rest.iter().fold(a, |least, &next| ignoring_nan(Signal::min, least, next)),
        Function::Max => rest.iter().fold(a, |greatest, &next| ignoring_nan(Signal::max, greatest, next)),
        Function::Clamp if rest.iter().any(|limit| limit.is_singular()) => {
            ignoring_nan(Signal::min, ignoring_nan(Signal::max, a, b), rest[1])
        }
        Function::Clamp => a.clamp(b, rest[1]),
        Function::Floor => a.floor(),
        Function::Ceil => -(-a).floor(),
        Function::Round => round(a),
        Function::Mod => modulo(a, b),
        Function::Db if is_exact_knob => builder.constant(10.0).pow(a / 20.0),
        Function::Db => a.gain(),
        Function::ToDb if is_exact_knob => 20.0 * log10(builder, a.abs().max(1e-10)),
        Function::ToDb => a.magnitude().max(1e-10).log2() * (20.0 * LOG10_2),
        Function::Pick if a.rate() == Rate::Switch => switch::choose(builder, a - 1.0, rest),
        Function::Pick => switch::jump(builder, a - 1.0, rest),
    }
}

/// The minimum or the maximum, which is the other operand if one is a NaN. The ops do that only for their first.
fn ignoring_nan<'a>(
    extreme: fn(Signal<'a>, Signal<'a>) -> Signal<'a>,
    a: Signal<'a>,
    b: Signal<'a>,
) -> Signal<'a> {
    match (a.is_singular(), b.is_singular()) {
        (_, false) => extreme(a, b),
        (false, true) => extreme(b, a),
        (true, true) => {
            let plain = extreme(a, b);
            b.equals(b).select(plain, a).with_ranges(plain.range(), plain.nominal())
        }
    }
}

/// In single precision, adding the half would itself round: upwards for the odd numbers past 2^23.
fn round(x: Signal<'_>) -> Signal<'_> {
    let plain = x.round();
    if x.rate() < Rate::Audio {
        return plain;
    }
    (x.floor() + (1.0 - (x - x.floor()).less(0.5))).standing_for(plain)
}

fn modulo<'a>(a: Signal<'a>, b: Signal<'a>) -> Signal<'a> {
    if b.constant() == Some(0.0) {
        return a;
    }
    let can_be_zero = b.range().contains(0.0) || b.is_singular();
    let remainder = a - b * (a / if can_be_zero { b.select(b, 1.0) } else { b }).floor();
    // Rounding can carry the remainder past 0, or up to `b` itself.
    let end = if remainder.rate() == Rate::Audio { b * (1.0 - f64::from(f32::EPSILON) / 2.0) } else { b };
    let mut held = remainder.clamp(end.min(0.0), end.max(0.0));
    if a.is_singular() || b.is_singular() {
        held = remainder.unless_nan(held);
    }
    if can_be_zero { b.select(held, a) } else { held }.with_nominal(b.nominal().with(0.0))
}

/// At audio rate a power goes by way of a logarithm, and misses whole numbers. Where that matters, a whole exponent
/// is multiplied out.
fn power<'a>(builder: &'a Builder, base: Signal<'a>, exponent: Signal<'a>) -> Signal<'a> {
    let plain = base.pow(exponent);
    let is_right = exponent.constant().is_some() || base.constant().is_some_and(is_power_of_two);
    if is_right || !builder.is_exact() || plain.rate() < Rate::Audio {
        return plain;
    }
    let count = exponent.abs();
    let is_whole = count.floor().min(f64::from((1 << EXPONENT_BITS) - 1)).equals(count);
    let (mut product, mut factor, mut bits) = (builder.constant(1.0), base, is_whole.select(count, 0.0));
    for _ in 0..EXPONENT_BITS {
        let higher = (bits / 2.0).floor();
        product = product * (bits - 2.0 * higher).select(factor, 1.0);
        (factor, bits) = (higher.select(factor, 1.0).pow(2.0), higher);
    }
    let is_negative = exponent.less(0.0);
    let whole = is_negative.select(1.0, product) / is_negative.select(product, 1.0);
    is_whole.select(whole, plain).standing_for(plain)
}

/// Where it matters, a power of ten gives a whole number.
fn log10<'a>(builder: &'a Builder, x: Signal<'a>) -> Signal<'a> {
    let plain = x.log2() * LOG10_2;
    if !builder.is_exact() {
        return plain;
    }
    // A smaller power would be flushed to zero, and so equal silence.
    let nearest = plain.round().max(-30.0);
    power(builder, builder.constant(10.0), nearest).equals(x).select(nearest, plain).standing_for(plain)
}
