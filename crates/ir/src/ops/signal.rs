//! A handle on an op, with operators, so that a primitive's maths reads as maths.

use std::f64::consts::{LN_2, LOG2_10, LOG2_E, PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Builder, Math, Range, Rate, Value};

/// A value in a program that is being built.
#[derive(Clone, Copy)]
pub struct Signal<'a> {
    pub(super) builder: &'a Builder,
    /// The op that computes it.
    pub value: Value,
}

/// A signal or a plain number.
pub trait Operand<'a>: Copy {
    /// It as a signal.
    fn signal(self, builder: &'a Builder) -> Signal<'a>;
}

impl<'a> Operand<'a> for Signal<'a> {
    fn signal(self, _: &'a Builder) -> Signal<'a> {
        self
    }
}

impl<'a> Operand<'a> for f64 {
    fn signal(self, builder: &'a Builder) -> Signal<'a> {
        builder.constant(self)
    }
}

macro_rules! functions {
    ($($name:ident $(($other:ident))? = $math:ident),*) => {$(
        #[doc = concat!("See [`Math::", stringify!($math), "`].")]
        pub fn $name(self $(, $other: impl Operand<'a>)?) -> Self {
            self.builder.math(Math::$math, &[self $(, $other.signal(self.builder))?])
        }
    )*};
}

impl<'a> Signal<'a> {
    functions! {
        abs = Abs, sqrt = Sqrt, floor = Floor, sin_turns = SinTurns, tan_half_turns = TanHalfTurns, tanh = Tanh,
        exp2 = Exp2, log2 = Log2, min(b) = Min, max(b) = Max, pow(b) = Power, less(b) = Less,
        at_most(b) = LessOrEqual, equals(b) = Equal, gate(b) = Gate
    }

    /// Its value, if it never changes.
    pub fn constant(self) -> Option<f64> {
        self.builder.program().constant(self.value)
    }

    /// How often it can change.
    pub fn rate(self) -> Rate {
        self.builder.program()[self.value].rate
    }

    /// Its value in silence.
    pub fn idle(self) -> f64 {
        self.builder.program()[self.value].idle
    }

    /// Sets what goes into a cell or a line, and returns that.
    pub fn feed(self, input: Self) -> Self {
        self.builder.edit(self.value, |op| op.operands[0] = input.value);
        input
    }

    /// This signal one sample ago.
    pub fn previous(self, role: &'static str) -> Self {
        let cell = self.builder.cell(role);
        cell.feed(self);
        cell.as_smoothed(self)
    }

    /// `yes` where this is not 0, else `no`.
    pub fn select(self, yes: impl Operand<'a>, no: impl Operand<'a>) -> Self {
        self.builder.math(Math::Select, &[self, yes.signal(self.builder), no.signal(self.builder)])
    }

    /// Held between `low` and `high`.
    pub fn clamp(self, low: impl Operand<'a>, high: impl Operand<'a>) -> Self {
        self.builder.math(Math::Clamp, &[self, low.signal(self.builder), high.signal(self.builder)])
    }

    /// The absolute value, for a reader that a rounding below zero cannot harm. It costs nothing more often.
    pub fn magnitude(self) -> Self {
        if self.range().low >= 0.0 && !self.is_singular() { self } else { self.abs() }
    }

    /// -1, 0 or 1.
    pub fn sign(self) -> Self {
        self.builder.constant(0.0).less(self) - self.less(0.0)
    }

    /// The nearest whole number; halves go up.
    pub fn round(self) -> Self {
        (self + 0.5).floor()
    }

    /// The part above the floor.
    pub fn fraction(self) -> Self {
        (self - self.floor()).within(Range::new(0.0, 1.0))
    }

    /// The sine of radians.
    pub fn sin(self) -> Self {
        (self / TAU).sin_turns()
    }

    /// The cosine of radians.
    pub fn cos(self) -> Self {
        (self / TAU + 0.25).sin_turns()
    }

    /// The tangent of radians.
    pub fn tan(self) -> Self {
        (self / PI).tan_half_turns()
    }

    /// `e` to this power.
    pub fn exp(self) -> Self {
        (self * LOG2_E).exp2()
    }

    /// The natural logarithm.
    pub fn ln(self) -> Self {
        self.log2() * LN_2
    }

    /// Decibels as a gain.
    pub fn gain(self) -> Self {
        (self * (LOG2_10 / 20.0)).exp2()
    }

    /// Milliseconds as samples.
    pub fn samples(self) -> Self {
        // The product comes first where a whole number of samples must come out whole.
        let fs = self.builder.fs();
        if self.builder.is_exact() { self * fs / 1000.0 } else { self * (fs / 1000.0) }
    }

    /// `tan(pi f / fs)` of a frequency in Hz, which is held above zero and below Nyquist.
    pub fn prewarp(self) -> Self {
        (self / self.builder.fs()).clamp(1e-8, 0.4995).tan_half_turns()
    }

    /// The share of the way that a one-pole smoother with this time constant, in ms, goes in a sample.
    pub fn smoothing(self) -> Self {
        1.0 - (-1.0 / self.samples().max(1e-3)).exp()
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident = $math:ident),*) => {$(
        impl<'a, T: Operand<'a>> $trait<T> for Signal<'a> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.builder.math(Math::$math, &[self, other.signal(self.builder)])
            }
        }

        impl<'a> $trait<Signal<'a>> for f64 {
            type Output = Signal<'a>;

            fn $method(self, other: Signal<'a>) -> Signal<'a> {
                other.builder.constant(self).$method(other)
            }
        }
    )*};
}

operators!(Add add = Add, Sub sub = Subtract, Mul mul = Multiply, Div div = Divide);

impl Neg for Signal<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.builder.math(Math::Negate, &[self])
    }
}
