//! Numbers as the maths sees them: one `f32`, eight of them, or a register in generated code.

use std::ops::{Add, Div, Mul, Sub};

/// Declares methods that were released under other names. Each name calls the other, so implement one of the two.
macro_rules! aliased {
    ($($(#[$doc:meta])* $name:ident($($argument:ident),*) = $released:ident;)*) => {$(
        $(#[$doc])*
        ///
        /// An implementation must define this.
        fn $name(self $(, $argument: Self)*) -> Self { self.$released($($argument),*) }
        #[doc(hidden)]
        fn $released(self $(, $argument: Self)*) -> Self { self.$name($($argument),*) }
    )*};
}

/// Some number of `f32`s, worked on together. A *mask* has all bits set in the lanes where something holds.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `number` in every lane. The value of `self` does not matter.
    fn splat(self, number: f32) -> Self;
    /// `self * b + c`, rounded once where the processor can.
    fn multiply_add(self, b: Self, c: Self) -> Self;
    /// `-self`.
    fn negate(self) -> Self;
    /// Rounded to the nearest whole number, ties to even.
    fn nearest(self) -> Self;
    /// The mask of `self < b`.
    fn is_less(self, b: Self) -> Self;
    /// The mask of `self <= b`.
    fn is_at_most(self, b: Self) -> Self;
    /// The mask of `self == b`.
    fn is_equal(self, b: Self) -> Self;
    /// Bitwise and.
    fn and(self, b: Self) -> Self;
    /// Bitwise exclusive or.
    fn xor(self, b: Self) -> Self;
    /// Moves the bits 23 places up, from the bottom of the mantissa into the exponent.
    fn shift_up(self) -> Self;
    /// Moves the bits 23 places down, filling with zeros.
    fn shift_down(self) -> Self;

    aliased! {
        /// `self` if it is less than `b`, else `b`.
        min(b) = lesser;
        /// `self` if it is greater than `b`, else `b`.
        max(b) = greater;
        /// The square root.
        sqrt() = root;
        /// Rounded down.
        floor() = round_down;
        /// `yes` where this mask is set, else `no`.
        select(yes, no) = choose;
    }
}

/// Four lanes that hold samples in a row.
pub trait Quad: Lanes {
    /// Each sample moved one or two lanes later, with zeros coming in.
    fn later(self, lanes: usize) -> Self;
    /// The last lane in every lane.
    fn last(self) -> Self;
}

/// A [`Quad`] of numbers, as opposed to one in generated code.
pub(super) trait QuadVector: Quad {
    fn from_array(lanes: [f32; 4]) -> Self;
    fn to_array(self) -> [f32; 4];
}

/// How many samples a kernel works on at once. Buffers have this much room to spare at the end.
pub const WIDTH: usize = 8;

/// The bits of a number without its sign. As whole numbers they are in the order of the magnitudes, with the NaNs last.
pub(super) const MAGNITUDE: u32 = 0x7fff_ffff;

/// [`WIDTH`] samples.
pub(super) trait Vector: Lanes {
    /// The same arithmetic on one sample.
    type Scalar: Lanes + From<f32> + Into<f32>;
    /// And on four.
    type Quad: QuadVector;

    fn from_array(lanes: [f32; WIDTH]) -> Self;
    fn to_array(self) -> [f32; WIDTH];
    fn all(number: f32) -> Self;
    fn halves(self) -> [Self::Quad; 2];
    fn join(halves: [Self::Quad; 2]) -> Self;
    /// Lane `k` of each half, throughout that half.
    fn broadcast(self, k: usize) -> Self;
    /// The greater magnitude. A NaN counts as greater than any.
    fn peak(self, b: Self) -> Self;
    /// Whether this mask is set in every lane.
    fn is_all_set(self) -> bool;
    /// Each lane `k` is `ring[position + k - delays[k]]`, wrapped to the ring, whose length is a power of two.
    fn gather(ring: &[f32], position: usize, delays: Self) -> Self;
}

/// `N` lanes in plain Rust, which the compiler vectorises as the target allows.
#[derive(Clone, Copy)]
pub(super) struct Plain<const N: usize, const FUSED: bool>([f32; N]);

/// Whether every processor of this target multiplies and adds with one rounding.
pub(super) const ALWAYS_FUSED: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));

/// The vector of the portable path.
pub(super) type Portable = Plain<WIDTH, ALWAYS_FUSED>;

impl<const N: usize, const FUSED: bool> Plain<N, FUSED> {
    #[inline(always)]
    fn each(mut self, f: impl Fn(f32, usize) -> f32) -> Self {
        for lane in 0..N {
            self.0[lane] = f(self.0[lane], lane);
        }
        self
    }

    #[inline(always)]
    fn mask(self, b: Self, holds: impl Fn(f32, f32) -> bool) -> Self {
        self.each(|a, lane| f32::from_bits(if holds(a, b.0[lane]) { !0 } else { 0 }))
    }

    #[inline(always)]
    fn bits(self, b: Self, f: impl Fn(u32, u32) -> u32) -> Self {
        self.each(|a, lane| f32::from_bits(f(a.to_bits(), b.0[lane].to_bits())))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<const N: usize, const FUSED: bool> $trait for Plain<N, FUSED> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, b: Self) -> Self {
                self.each(|a, lane| a.$method(b.0[lane]))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

/// Writes the methods of a [`Lanes`] one to a line, all inlined.
#[macro_export]
#[doc(hidden)]
macro_rules! lane_methods {
    ($($name:ident($self:ident $(, $argument:ident: $type:ty)*) => $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($self $(, $argument: $type)*) -> Self {
            $body
        }
    )*};
}

impl<const N: usize, const FUSED: bool> Lanes for Plain<N, FUSED> {
    lane_methods! {
        splat(self, number: f32) => Self([number; N]);
        multiply_add(self, b: Self, c: Self) =>
            if FUSED { self.each(|a, lane| a.mul_add(b.0[lane], c.0[lane])) } else { self * b + c };
        negate(self) => self.each(|a, _| -a);
        min(self, b: Self) => self.each(|a, lane| if a < b.0[lane] { a } else { b.0[lane] });
        max(self, b: Self) => self.each(|a, lane| if a > b.0[lane] { a } else { b.0[lane] });
        sqrt(self) => self.each(|a, _| a.sqrt());
        floor(self) => self.each(|a, _| a.floor());
        nearest(self) => self.each(|a, _| a.round_ties_even());
        is_less(self, b: Self) => self.mask(b, |a, b| a < b);
        is_at_most(self, b: Self) => self.mask(b, |a, b| a <= b);
        is_equal(self, b: Self) => self.mask(b, |a, b| a == b);
        select(self, yes: Self, no: Self) => self.and(yes.xor(no)).xor(no);
        and(self, b: Self) => self.bits(b, |a, b| a & b);
        xor(self, b: Self) => self.bits(b, |a, b| a ^ b);
        shift_up(self) => self.bits(self, |a, _| a << 23);
        shift_down(self) => self.bits(self, |a, _| a >> 23);
    }
}

impl<const FUSED: bool> From<f32> for Plain<1, FUSED> {
    #[inline(always)]
    fn from(number: f32) -> Self {
        Self([number])
    }
}

impl<const FUSED: bool> From<Plain<1, FUSED>> for f32 {
    #[inline(always)]
    fn from(lanes: Plain<1, FUSED>) -> Self {
        lanes.0[0]
    }
}

impl<const FUSED: bool> Quad for Plain<4, FUSED> {
    lane_methods! {
        later(self, lanes: usize) => self.each(|_, lane| lane.checked_sub(lanes).map_or(0.0, |k| self.0[k]));
        last(self) => Self([self.0[3]; 4]);
    }
}

impl<const FUSED: bool> QuadVector for Plain<4, FUSED> {
    #[inline(always)]
    fn from_array(lanes: [f32; 4]) -> Self {
        Self(lanes)
    }

    #[inline(always)]
    fn to_array(self) -> [f32; 4] {
        self.0
    }
}

impl Vector for Portable {
    type Scalar = Plain<1, ALWAYS_FUSED>;
    type Quad = Plain<4, ALWAYS_FUSED>;

    #[inline(always)]
    fn from_array(lanes: [f32; WIDTH]) -> Self {
        Self(lanes)
    }

    #[inline(always)]
    fn to_array(self) -> [f32; WIDTH] {
        self.0
    }

    #[inline(always)]
    fn all(number: f32) -> Self {
        Self([number; WIDTH])
    }

    #[inline(always)]
    fn halves(self) -> [Self::Quad; 2] {
        let [a, b, c, d, e, f, g, h] = self.0;
        [Plain([a, b, c, d]), Plain([e, f, g, h])]
    }

    #[inline(always)]
    fn join([Plain([a, b, c, d]), Plain([e, f, g, h])]: [Self::Quad; 2]) -> Self {
        Self([a, b, c, d, e, f, g, h])
    }

    lane_methods! {
        broadcast(self, k: usize) => self.each(|_, lane| self.0[lane / 4 * 4 + k]);
        peak(self, b: Self) => self.bits(b, |a, b| (a & MAGNITUDE).max(b & MAGNITUDE));
    }

    #[inline(always)]
    fn is_all_set(self) -> bool {
        self.0.iter().all(|lane| lane.is_sign_negative())
    }

    #[inline(always)]
    fn gather(ring: &[f32], position: usize, delays: Self) -> Self {
        delays.each(|delay, lane| {
            ring[position.wrapping_add(lane).wrapping_sub(delay as usize) & (ring.len() - 1)]
        })
    }
}
