//! The functions of formulas as `docs/language.md` gives them, with a running bound on single precision's error.

use std::ops::{Add as Sum, Div, Mul, Sub};

use patchcord_graph::Function::{self, *};

/// Two roundings of single precision, which is what a product with a reciprocal takes.
const ROUNDING: f64 = f32::EPSILON as f64;
/// Numbers above this may overflow on the way, and those below its reciprocal be flushed to zero.
const HUGE: f64 = 1e30;

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub value: f64,
    /// How far a right engine may be from `value`. It is infinite after a division by zero, and after a step function
    /// whose argument was too close to call.
    pub error: f64,
    /// Whether single precision has held every number on the way here. A step function must then see `value` itself.
    is_exact: bool,
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        let single = f64::from(value as f32);
        Self { value, error: 2.0 * (single - value).abs(), is_exact: single == value }
    }
}

impl Number {
    const UNKNOWN: Self = Self { value: 0.0, error: f64::INFINITY, is_exact: false };

    pub fn about(value: f64, error: f64) -> Self {
        Self { value, error, is_exact: false }
    }

    /// With this much more error outside step functions.
    pub fn give_or_take(self, error: f64) -> Self {
        Self { error: self.error + error, ..self }
    }

    /// As a step function sees it.
    fn strict(self) -> Self {
        if self.is_exact { self.value.into() } else { self }
    }

    /// The ends of its interval, and zero if that is between them, since many functions turn there.
    fn extremes(self) -> [f64; 3] {
        let (low, high) = (self.value - self.error, self.value + self.error);
        [low, high, if low < 0.0 && high > 0.0 { 0.0 } else { low }]
    }

    pub fn apply(self, function: Function, others: &[Self]) -> Self {
        let (a, b) = (self, others.first().copied().unwrap_or(self));
        let truth = |holds: bool| f64::from(u8::from(holds));
        let both = |f: fn(f64, f64) -> f64| continuous(a, b, f, true);
        let curve = |f: fn(f64) -> f64| approximate(a, f);
        let wave = |f: fn(f64) -> f64| match a.error + a.value.abs() * ROUNDING < 1e-3 {
            true => approximate(a.give_or_take(1e-6), f).give_or_take(1e-6),
            false => Self::UNKNOWN,
        };
        let logarithm = |base: f64, f: fn(f64) -> f64| {
            let result = approximate(a, |x| f(x.max(2f64.powi(-126))));
            let is_power = a.is_exact && a.value >= 1.0 && base.powf(result.value.round()) == a.value;
            if is_power { Self { value: result.value.round(), is_exact: true, ..result } } else { result }
        };
        match function {
            Add => both(|a, b| a + b),
            Subtract => both(|a, b| a - b),
            Multiply => both(|a, b| a * b),
            Divide => both(|a, b| a / b),
            Negate => Self { value: -a.value, ..a },
            Abs => Self { value: a.value.abs(), ..a },
            Sqrt => continuous(a, a, |a, _| a.max(0.0).sqrt(), true),
            Min => others.iter().fold(a, |a, &b| continuous(a, b, f64::min, true)),
            Max => others.iter().fold(a, |a, &b| continuous(a, b, f64::max, true)),
            Clamp => a.apply(Max, &[b]).apply(Min, &others[1..]),
            Power => power(a, b),
            Less => step(a, b, |a, b| truth(a < b)),
            LessOrEqual => step(a, b, |a, b| truth(a <= b)),
            Greater => step(a, b, |a, b| truth(a > b)),
            GreaterOrEqual => step(a, b, |a, b| truth(a >= b)),
            Equal => a.apply(LessOrEqual, others) * a.apply(GreaterOrEqual, others),
            NotEqual => a.apply(Equal, others).apply(Not, &[]),
            Not => a.apply(Equal, &[0.0.into()]).strict(),
            And => (a.apply(Not, &[]) + b.apply(Not, &[])).apply(Not, &[]),
            Or => (a.apply(Not, &[]) * b.apply(Not, &[])).apply(Not, &[]),
            Sign => step(a, a, |a, _| truth(a > 0.0) - truth(a < 0.0)),
            Floor => step(a, a, |a, _| a.floor()),
            Ceil => step(a, a, |a, _| a.ceil()),
            Round => step(a, a, |a, _| (a + 0.5).floor()),
            If => (a.apply(Not, &[]) + 1.0.into()).apply(Pick, others),
            Pick => match step(a, a, |a, _| (a + 0.5).floor().clamp(1.0, others.len() as f64)) {
                place if place.is_exact => others[place.value as usize - 1],
                _ => Self::UNKNOWN,
            },
            Mod if b.is_exact && b.value == 0.0 => a,
            Mod => {
                let (a, b) = (a.strict(), b.strict());
                (a - b * (a / b).apply(Floor, &[])).strict()
            }
            Sin => wave(f64::sin),
            Cos => wave(f64::cos),
            Tan if a.value.cos().abs() < 1e-2 => Self::UNKNOWN,
            Tan => wave(f64::tan),
            Tanh => curve(f64::tanh),
            Exp => curve(f64::exp),
            Db => curve(|decibels| 10f64.powf(decibels / 20.0)),
            ToDb => curve(|gain| (20.0 * gain.abs().log10()).max(-200.0)),
            Ln => approximate(a, |x| x.max(2f64.powi(-126)).ln()),
            Log2 => logarithm(2.0, f64::log2),
            Log10 => logarithm(10.0, f64::log10),
        }
    }
}

/// A function that is monotonic on each side of zero, and that may be correctly rounded.
fn continuous(a: Number, b: Number, f: impl Fn(f64, f64) -> f64, is_correctly_rounded: bool) -> Number {
    let value = f(a.value, b.value);
    let corners = a.extremes().map(|a| b.extremes().map(|b| f(a, b)));
    if !(a.error + b.error).is_finite() || !corners.as_flattened().iter().all(|corner| corner.abs() < HUGE) {
        return Number::UNKNOWN;
    }
    let spread = corners.as_flattened().iter().map(|corner| (corner - value).abs()).fold(0.0, f64::max);
    let rounding = (value.abs() + spread) * ROUNDING + if value == 0.0 { 0.0 } else { 1.0 / HUGE };
    let is_held = f64::from(value as f32) == value && (value == 0.0 || value.abs() > 1.0 / HUGE);
    Number {
        value,
        error: spread + rounding,
        is_exact: is_correctly_rounded && a.is_exact && b.is_exact && is_held,
    }
}

/// A function that single precision gets right to a few roundings, of its argument and of its result.
fn approximate(a: Number, f: impl Fn(f64) -> f64) -> Number {
    let a = a.give_or_take(2.0 * ROUNDING * a.value.abs());
    let result = continuous(a, a, |a, _| f(a), false);
    result.give_or_take(8.0 * ROUNDING * result.value.abs() + 1.0 / HUGE)
}

/// A function that is monotonic, and constant between jumps.
fn step(a: Number, b: Number, f: impl Fn(f64, f64) -> f64) -> Number {
    let (a, b) = (a.strict(), b.strict());
    let value = f(a.value, b.value);
    let is_clear = a.extremes().iter().all(|&a| b.extremes().iter().all(|&b| f(a, b) == value));
    if is_clear && (a.error + b.error).is_finite() { value.into() } else { Number::UNKNOWN }
}

fn power(base: Number, exponent: Number) -> Number {
    let is_whole = exponent.is_exact && exponent.value.fract() == 0.0;
    let can_be_negative = base.value - base.error < 0.0;
    let could_be_whole = (exponent.value - exponent.value.round()).abs() <= exponent.error;
    if can_be_negative && could_be_whole && !exponent.is_exact {
        return Number::UNKNOWN;
    }
    let is_odd = is_whole && exponent.value % 2.0 != 0.0;
    let signed =
        |base: f64, exponent: f64| base.abs().powf(exponent).copysign(if is_odd { base } else { 1.0 });
    let result = continuous(base, exponent, signed, is_whole && exponent.value.abs() < 32.0);
    let octaves = result.value.abs().max(1.0 / HUGE).log2().abs();
    result.give_or_take(
        8.0 * ROUNDING * (1.0 + octaves + exponent.value.abs()) * result.value.abs() + 1.0 / HUGE,
    )
}

macro_rules! operators {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for Number {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.apply($function, &[other])
            }
        }
    )*};
}

operators!(Sum add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
