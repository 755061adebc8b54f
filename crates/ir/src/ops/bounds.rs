//! What is known of a signal's values: worked out from its operands, or stated by the code that builds it.
//!
//! Equal ops are shared, so whatever is stated of one must be true of it wherever it is read.

use super::{Math, Range, Signal};

/// The fields of an [`Op`](super::Op) that have these names.
pub(super) struct Bounds {
    pub range: Range,
    pub nominal: Range,
    pub singular: bool,
}

impl Bounds {
    pub fn of(math: Math, operands @ [a, b, _]: [Signal<'_>; 3]) -> Self {
        // These ops turn a NaN into a number, which the operand's own range need not hold.
        let absorbs_nan = matches!(math, Math::Min | Math::Max | Math::Clamp | Math::Sqrt | Math::Log2);
        let proven = operands
            .map(|operand| if absorbs_nan && operand.is_singular() { Range::ANY } else { operand.range() });
        let mut ranges = [
            if a.builder.is_exact() { Range::enclosing(math, proven) } else { Range::of(math, proven) },
            Range::of(math, operands.map(Signal::nominal)),
        ];
        if math == Math::Multiply && a.value == b.value {
            ranges.iter_mut().for_each(|square| square.low = square.low.max(0.0));
        }
        let singular = match math {
            Math::Less | Math::LessOrEqual | Math::Equal => false,
            Math::Divide if b.range().contains(0.0) => true,
            Math::Power if a.range().contains(0.0) && b.range().low < 0.0 => true,
            Math::Clamp | Math::Select => operands[1..].iter().any(|operand| operand.is_singular()),
            _ => operands.iter().any(|operand| operand.is_singular()),
        };
        Self { range: ranges[0], nominal: ranges[1], singular }
    }
}

impl<'a> Signal<'a> {
    /// The range that it stays in.
    pub fn range(self) -> Range {
        self.builder.program()[self.value].range
    }

    /// See [`Op::nominal`](super::Op::nominal).
    pub fn nominal(self) -> Range {
        self.builder.program()[self.value].nominal
    }

    /// See [`Op::singular`](super::Op::singular).
    pub fn is_singular(self) -> bool {
        self.builder.program()[self.value].singular
    }

    /// Records a proven and a nominal range. For an exact op, the caller must be sure of the last bit.
    pub fn with_ranges(self, range: Range, nominal: Range) -> Self {
        self.builder.edit(self.value, |op| {
            if !matches!(op.kind, super::Kind::Constant(_)) {
                op.range = op.range.intersection(range);
                op.nominal = op.nominal.intersection(nominal).intersection(op.range);
            }
        });
        self
    }

    /// Records a range that interval arithmetic cannot see, and that only rounding can carry it out of. Where ops
    /// are exact, it is clamped to that range.
    pub fn within(self, known: Range) -> Self {
        match self.builder.is_exact() {
            false => self.with_ranges(known, known),
            true if known.hull(self.range()) == known => self,
            true => self.clamped_to(known).with_nominal(known),
        }
    }

    /// Records a nominal range.
    pub fn with_nominal(self, nominal: Range) -> Self {
        self.with_ranges(Range::ANY, nominal)
    }

    /// Records that it is some weighted mean of `signals`.
    pub fn as_mean_of(self, signals: impl Iterator<Item = Self> + Clone) -> Self {
        let hull = |of: fn(Self) -> Range| signals.clone().map(of).reduce(Range::hull).unwrap_or(Range::ANY);
        self.within(hull(Self::range)).with_nominal(hull(Self::nominal))
    }

    /// Records that it starts at 0 and moves towards `x`. That is no proof, since a reload may start it anywhere.
    pub fn as_smoothed(self, x: Self) -> Self {
        self.with_nominal(x.nominal().with(0.0))
    }

    /// Records that it takes only values that `other` takes.
    pub fn standing_for(self, other: Signal<'_>) -> Self {
        let singular = other.is_singular();
        self.builder.edit(self.value, |op| op.singular = singular);
        self.with_ranges(other.range(), other.nominal())
    }

    /// Clamped to `range`, if that is finite.
    pub fn clamped_to(self, range: Range) -> Self {
        if range.is_finite() { self.unless_nan(self.clamp(range.low, range.high)) } else { self }
    }

    /// `limited`, which is made from this signal; but where this is a NaN it stays one, so that the fault is reported.
    pub fn unless_nan(self, limited: Self) -> Self {
        if self.is_singular() && self.constant().is_none() {
            self.equals(self).select(limited, self).with_ranges(limited.range(), limited.nominal())
        } else {
            limited
        }
    }
}
