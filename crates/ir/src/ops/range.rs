//! Interval arithmetic, which finds how long a delay can get and which limits are never reached.

use super::Math;

/// The closed interval that a value stays in. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Range {
    /// Nothing is known.
    pub const ANY: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    /// From `low` to `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The least range that holds these numbers.
    fn spanning<const N: usize>(points: [f64; N]) -> Self {
        if points.iter().any(|point| point.is_nan()) {
            return Self::ANY;
        }
        points.iter().fold(Self::new(points[0], points[0]), |range, &point| range.with(point))
    }

    /// Widened to hold `point`.
    pub fn with(self, point: f64) -> Self {
        Self::new(self.low.min(point), self.high.max(point))
    }

    /// Whether `point` is inside.
    pub fn contains(self, point: f64) -> bool {
        self.low <= point && point <= self.high
    }

    /// The least range that holds both.
    pub fn hull(self, other: Self) -> Self {
        self.with(other.low).with(other.high)
    }

    /// The part of the range that is also in `other`. Rounding may leave the two just apart; then it is the nearest end.
    pub(super) fn intersection(self, other: Self) -> Self {
        let held = |end: f64| end.max(other.low).min(other.high);
        Self::new(held(self.low), held(self.high))
    }

    /// Whether both ends are finite.
    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// The range widened about its middle, as by a filter whose impulse response has this L1 norm and sums to 1.
    pub fn with_overshoot(self, norm: f64) -> Self {
        let margin = (self.high - self.low) / 2.0 * (norm - 1.0);
        if self.is_finite() { Self::new(self.low - margin, self.high + margin) } else { Self::ANY }
    }

    /// Each end moved outwards by a share of itself, and then to a number that single precision holds.
    fn rounded_outwards(self, share: f64) -> Self {
        let below = |end: f64| {
            let end = end * (1.0 - share.copysign(end));
            let single = if f64::from(end as f32) > end { (end as f32).next_down() } else { end as f32 };
            // A denormal is flushed to zero.
            f64::from(if single.is_subnormal() { single.min(0.0) } else { single })
        };
        Self::new(below(self.low), -below(-self.high))
    }

    fn times(self, other: Self) -> Self {
        // An infinite end stands for a very large number, and zero times that is zero.
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        Self::spanning(self.corners(other, product))
    }

    fn corners(self, other: Self, f: impl Fn(f64, f64) -> f64) -> [f64; 4] {
        [f(self.low, other.low), f(self.low, other.high), f(self.high, other.low), f(self.high, other.high)]
    }

    /// The range of `math`'s result, given those of its operands.
    pub(super) fn of(math: Math, [a, b, c]: [Self; 3]) -> Self {
        let ends = |low: [f64; 3], high: [f64; 3]| Self::spanning([math.evaluate(low), math.evaluate(high)]);
        let monotonic = || ends([a.low, b.low, c.low], [a.high, b.high, c.high]);
        match math {
            Math::Add | Math::Min | Math::Max | Math::Clamp => monotonic(),
            Math::Negate | Math::Floor | Math::Tanh | Math::Exp2 | Math::Log2 | Math::Sqrt => monotonic(),
            Math::Subtract => Self::spanning([a.low - b.high, a.high - b.low]),
            Math::Multiply | Math::Gate => a.times(b),
            Math::Divide if b.contains(0.0) => Self::ANY,
            // One infinite end over another says nothing, and the other corners give the limits.
            Math::Divide => Self::spanning(a.corners(b, |a, b| if b.is_infinite() { 0.0 } else { a / b })),
            Math::Power if a.low >= 0.0 => Self::spanning(a.corners(b, |a, b| a.abs().powf(b))),
            Math::Less | Math::LessOrEqual | Math::Equal => Self::new(0.0, 1.0),
            Math::Abs if a.contains(0.0) => monotonic().with(0.0),
            Math::Abs => monotonic(),
            Math::SinTurns => Self::new(-1.0, 1.0),
            Math::TanHalfTurns if a.low > -0.5 && a.high < 0.5 => monotonic(),
            Math::Select => b.hull(c),
            Math::Power | Math::TanHalfTurns => Self::ANY,
            Math::MultiplyAdd | Math::MultiplySubtract | Math::SubtractProduct => Self::ANY,
        }
    }

    /// Like [`Self::of`], but rounded outwards, so that it holds in single precision to the last bit.
    pub(super) fn enclosing(math: Math, operands: [Self; 3]) -> Self {
        /// More than the relative error of any of the kernels' approximations.
        const APPROXIMATE: f64 = 1e-4;
        let range = Self::of(math, operands.map(|operand| operand.rounded_outwards(0.0)));
        match math {
            Math::Tanh => range.rounded_outwards(APPROXIMATE).intersection(Self::new(-1.0, 1.0)),
            Math::SinTurns | Math::TanHalfTurns | Math::Exp2 | Math::Log2 | Math::Power => {
                range.rounded_outwards(APPROXIMATE)
            }
            _ => range.rounded_outwards(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_the_range_worked_out_for_it() {
        let mut random = fastrand::Rng::with_seed(1);
        for math in Math::ALL {
            for _ in 0..2000 {
                let ranges = [(); 3].map(|()| Range::spanning([(); 2].map(|()| random.f64() * 6.0 - 3.0)));
                let point = ranges.map(|range| range.low + random.f64() * (range.high - range.low));
                let (range, result) = (Range::of(math, ranges), math.evaluate(point));
                assert!(range.contains(result), "{math:?}{point:?} = {result}, outside {range:?}");
            }
        }
    }
}
