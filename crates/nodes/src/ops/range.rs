//! Interval arithmetic, which finds how long a delay can get.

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
            Math::Divide => a.times(Self::new(1.0 / b.high, 1.0 / b.low)),
            Math::Power if a.low >= 0.0 => Self::spanning(a.corners(b, f64::powf)),
            Math::Less | Math::LessOrEqual | Math::Equal => Self::new(0.0, 1.0),
            Math::Abs if a.contains(0.0) => monotonic().with(0.0),
            Math::Abs => monotonic(),
            Math::SinTurns => Self::new(-1.0, 1.0),
            Math::TanHalfTurns if a.low > -0.5 && a.high < 0.5 => monotonic(),
            Math::Select => b.with(c.low).with(c.high),
            Math::Power | Math::TanHalfTurns => Self::ANY,
            Math::MultiplyAdd | Math::MultiplySubtract | Math::SubtractProduct => Self::ANY,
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
