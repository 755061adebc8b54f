//! Loop unrolling: a few vectors that go through each operation in turn.
//!
//! A polynomial is one long chain in which each step waits for the last. Interleaving a few keeps the processor busy.

use std::ops::{Add, Div, Mul, Sub};

use super::Lanes;
use crate::lane_methods;

#[derive(Clone, Copy)]
pub(super) struct Unrolled<V, const N: usize>(pub [V; N]);

/// The same expression for each vector `k`. A closure would not be inlined into a kernel with its instruction set.
macro_rules! each {
    ($first:ident, $k:ident => $expression:expr) => {{
        let mut result = $first;
        for $k in 0..N {
            result.0[$k] = $expression;
        }
        result
    }};
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<V: Lanes, const N: usize> $trait for Unrolled<V, N> {
            type Output = Self;

            lane_methods!($method(self, b: Self) => each!(self, k => self.0[k].$method(b.0[k])););
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

macro_rules! methods {
    ($($name:ident($($argument:ident),*))*) => {
        lane_methods!($($name(self $(, $argument: Self)*) => each!(self, k => self.0[k].$name($($argument.0[k]),*));)*);
    };
}

impl<V: Lanes, const N: usize> Lanes for Unrolled<V, N> {
    lane_methods!(splat(self, number: f32) => Self([self.0[0].splat(number); N]););

    methods! {
        multiply_add(b, c) negate() min(b) max(b) sqrt() floor() nearest() is_less(b) is_at_most(b)
        is_equal(b) select(yes, no) and(b) xor(b) shift_up() shift_down()
    }
}
