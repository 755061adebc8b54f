//! Each [`Math`] in single precision, written once for the kernels and for generated code.

use patchcord_ir::ops::Math;

use super::Lanes;

// The tables come from `scripts/fit-polynomials`. They are fits, so none is a named constant.
#[allow(clippy::approx_constant, clippy::excessive_precision)]
mod fits {
    // Relative error 5e-09.
    pub const SINE: [f32; 5] = [6.2831855, -41.34168, 81.602234, -76.57499, 39.71092];
    // Relative error 4e-08.
    pub const TANGENT: [f32; 5] = [0.7853981, -0.5577307, -0.13493946, -0.05083175, -0.03013274];
    // Relative error 9e-08.
    pub const EXP2: [f32; 6] = [1.0, 0.693147, 0.24022242, 0.055507336, 0.009671513, 0.0013264727];
    // Relative error 7e-10.
    pub const LOG2: [f32; 4] = [2.88539, 0.96179885, 0.5767128, 0.4317789];
    // Relative error 2e-08.
    pub const TANH: [f32; 5] = [1.0, 0.13383982, 0.003498997, 2.0661277e-05, 1.34198395e-08];
    pub const TANH_DENOMINATOR: [f32; 5] = [1.0, 0.46717304, 0.02589021, 0.000329104, 7.8047367e-07];
}

/// Adding 2^23 to a whole number below that leaves it in the low bits of the mantissa.
pub const WHOLE_BITS: f32 = 8_388_608.0;

/// `math(a, b, c)`. Operands that it does not have are ignored.
#[inline(always)]
pub fn apply<L: Lanes>(math: Math, a: L, b: L, c: L) -> L {
    match math {
        Math::Negate => a.negate(),
        Math::Abs => magnitude(a),
        Math::Sqrt => a.max(a.splat(0.0)).sqrt(),
        Math::Floor => a.floor(),
        Math::SinTurns => sin_turns(a),
        Math::TanHalfTurns => tan_half_turns(a),
        Math::Tanh => tanh(a),
        Math::Exp2 => exp2(a),
        Math::Log2 => log2(a),
        Math::Add => a + b,
        Math::Subtract => a - b,
        Math::Multiply => a * b,
        Math::Divide => a / b,
        Math::Min => a.min(b),
        Math::Max => a.max(b),
        Math::Power => power(a, b),
        Math::Less => a.is_less(b).and(a.splat(1.0)),
        Math::LessOrEqual => a.is_at_most(b).and(a.splat(1.0)),
        Math::Equal => a.is_equal(b).and(a.splat(1.0)),
        Math::Gate => a.is_equal(a.splat(0.0)).select(a.splat(0.0), a * b),
        Math::MultiplyAdd => a.multiply_add(b, c),
        Math::MultiplySubtract => a.multiply_add(b, c.negate()),
        Math::SubtractProduct => a.negate().multiply_add(b, c),
        Math::Select => a.is_equal(a.splat(0.0)).select(c, b),
        Math::Clamp => a.max(b).min(c),
    }
}

#[inline(always)]
fn bits<L: Lanes>(x: L, mask: u32) -> L {
    x.and(x.splat(f32::from_bits(mask)))
}

#[inline(always)]
fn magnitude<L: Lanes>(x: L) -> L {
    bits(x, 0x7fff_ffff)
}

#[inline(always)]
fn sign_bit<L: Lanes>(x: L) -> L {
    bits(x, 0x8000_0000)
}

/// `x` held within `size` of zero. With the operands in this order, a NaN stays one.
#[inline(always)]
fn limit<L: Lanes>(x: L, size: f32) -> L {
    x.splat(size).min(x.splat(-size).max(x))
}

#[inline(always)]
fn polynomial<L: Lanes, const N: usize>(x: L, coefficients: [f32; N]) -> L {
    let mut sum = x.splat(coefficients[N - 1]);
    for k in (0..N - 1).rev() {
        sum = sum.multiply_add(x, x.splat(coefficients[k]));
    }
    sum
}

/// A polynomial in two halves that do not wait for each other, for the function that is most often inside a loop.
#[inline(always)]
fn quartic<L: Lanes>(x: L, square: L, [c0, c1, c2, c3, c4]: [f32; 5]) -> L {
    let low = x.multiply_add(x.splat(c1), x.splat(c0));
    let high = square.multiply_add(x.splat(c4), x.multiply_add(x.splat(c3), x.splat(c2)));
    square.multiply_add(high, low)
}

#[inline(always)]
fn sin_turns<L: Lanes>(x: L) -> L {
    let turn = x - x.nearest();
    let size = magnitude(turn);
    let quarter = size.min(x.splat(0.5) - size);
    quarter.xor(sign_bit(turn)) * polynomial(quarter * quarter, fits::SINE)
}

/// The poles are divided out of the fit, so it stays accurate right up to them.
#[inline(always)]
fn tan_half_turns<L: Lanes>(x: L) -> L {
    let (turn, half) = (x - x.nearest(), x.splat(0.5));
    let poles = ((half - turn) * (half + turn)).max(x.splat(1e-17));
    turn * polynomial(turn * turn, fits::TANGENT) / poles
}

#[inline(always)]
fn tanh<L: Lanes>(x: L) -> L {
    let x = limit(x, 9.0);
    let square = x * x;
    let fourth = square * square;
    let numerator = x * quartic(square, fourth, fits::TANH);
    // Rounding would otherwise carry the quotient just past 1.
    numerator / quartic(square, fourth, fits::TANH_DENOMINATOR).max(magnitude(numerator))
}

#[inline(always)]
fn exp2<L: Lanes>(x: L) -> L {
    let x = limit(x, 127.0);
    let whole = x.nearest();
    polynomial(x - whole, fits::EXP2) * (whole + x.splat(WHOLE_BITS + 127.0)).shift_up()
}

/// Splits `x` into `2^e m` with `m` within a factor of root two of 1; `log2(m)` is odd in `(m - 1) / (m + 1)`.
#[inline(always)]
fn log2<L: Lanes>(x: L) -> L {
    let x = x.max(x.splat(f32::MIN_POSITIVE)).min(x.splat(1e38));
    let scale = bits(x * x.splat(std::f32::consts::SQRT_2), 0x7f80_0000);
    let exponent = scale.shift_down().xor(x.splat(WHOLE_BITS)) - x.splat(WHOLE_BITS + 127.0);
    let ratio = (x - scale) / (x + scale);
    ratio.multiply_add(polynomial(ratio * ratio, fits::LOG2), exponent)
}

#[inline(always)]
fn power<L: Lanes>(base: L, exponent: L) -> L {
    let zero = base.splat(0.0);
    let size = exp2(exponent * log2(magnitude(base)));
    let of_zero =
        exponent.is_less(zero).select(base.splat(f32::INFINITY), zero.is_less(exponent).select(zero, size));
    let size = base.is_equal(zero).select(of_zero, size);
    // The logarithm has made a number of any NaN in the base, which only the exponent 0 may do.
    let size = base.is_equal(base).select(size, exponent.is_equal(zero).select(size, base));
    let half = exponent * base.splat(0.5);
    let odd = (half - half.floor()).is_equal(base.splat(0.5));
    size.xor(odd.and(base.is_less(zero)).and(sign_bit(base)))
}
