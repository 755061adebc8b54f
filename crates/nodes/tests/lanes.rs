//! `Lanes` can be implemented and called by the method names that it was released with.

use std::ops::{Add, Div, Mul, Sub};

use patchcord_nodes::kernels::{Lanes, apply};
use patchcord_nodes::lane_methods;
use patchcord_nodes::ops::Math;

#[derive(Clone, Copy, Debug, PartialEq)]
struct One(f32);

fn bits(bits: u32) -> One {
    One(f32::from_bits(bits))
}

fn mask(holds: bool) -> One {
    bits(if holds { !0 } else { 0 })
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for One {
            type Output = Self;

            lane_methods!($method(self, b: Self) => Self(self.0.$method(b.0)););
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl Lanes for One {
    lane_methods! {
        splat(self, number: f32) => Self(number);
        multiply_add(self, b: Self, c: Self) => self * b + c;
        negate(self) => Self(-self.0);
        lesser(self, b: Self) => Self(self.0.min(b.0));
        greater(self, b: Self) => Self(self.0.max(b.0));
        root(self) => Self(self.0.sqrt());
        round_down(self) => Self(self.0.floor());
        nearest(self) => Self(self.0.round_ties_even());
        is_less(self, b: Self) => mask(self.0 < b.0);
        is_at_most(self, b: Self) => mask(self.0 <= b.0);
        is_equal(self, b: Self) => mask(self.0 == b.0);
        choose(self, yes: Self, no: Self) => if self.0.to_bits() == 0 { no } else { yes };
        and(self, b: Self) => bits(self.0.to_bits() & b.0.to_bits());
        xor(self, b: Self) => bits(self.0.to_bits() ^ b.0.to_bits());
        shift_up(self) => bits(self.0.to_bits() << 23);
        shift_down(self) => bits(self.0.to_bits() >> 23);
    }
}

#[test]
fn the_maths_runs_on_an_implementation_with_the_released_names() {
    let cases =
        [(Math::Min, 2.25), (Math::Max, 5.0), (Math::Sqrt, 1.5), (Math::Floor, 2.0), (Math::Select, 5.0)];
    for (math, expected) in cases {
        assert_eq!(apply(math, One(2.25), One(5.0), One(7.0)), One(expected), "{math:?}");
    }
}
