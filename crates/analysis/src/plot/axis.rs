//! An axis: its range, its unit, and where its ticks go.

use crate::rounded;

/// A scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// The quantity and its unit.
    pub label: String,
    /// The unit of its values.
    pub unit: Unit,
    /// Its low end.
    pub min: f64,
    /// Its high end.
    pub max: f64,
    /// Whether it is spaced by ratios.
    pub log: bool,
}

/// The unit of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the name of its unit")]
pub enum Unit {
    None,
    Hertz,
    Degrees,
    Decibels,
    Percent,
    Samples,
    Milliseconds,
    Seconds,
}

/// A numbered place on an axis.
pub struct Tick {
    /// How far along it is, from 0 to 1.
    pub at: f64,
    /// Its number, without the unit.
    pub label: String,
}

impl Unit {
    /// What is written after a number, such as `Hz`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Hertz => "Hz",
            Self::Degrees => "°",
            Self::Decibels => "dB",
            Self::Percent => "%",
            Self::Samples => "samples",
            Self::Milliseconds => "ms",
            Self::Seconds => "s",
        }
    }
}

impl Axis {
    /// Internal. A linear axis, labelled with its quantity and its unit.
    #[doc(hidden)]
    pub fn new(quantity: &str, unit: Unit, min: f64, max: f64) -> Self {
        let label =
            if unit == Unit::None { quantity.into() } else { format!("{quantity} ({})", unit.symbol()) };
        Self { label, unit, min, max, log: false }
    }

    /// An axis that holds `low` to `high` with a margin, and spans at least `min_span`.
    pub(super) fn around(quantity: &str, unit: Unit, low: f64, high: f64, min_span: f64) -> Self {
        let (low, high) = if low <= high && (high - low).is_finite() { (low, high) } else { (0.0, 0.0) };
        let min_span = min_span.max(1e-9 * high.abs());
        let margin = ((min_span - (high - low)) / 2.0).max(0.07 * (high - low));
        Self::new(quantity, unit, low - margin, high + margin)
    }

    /// Internal. Frequency up to half the sample rate: from 0 if it is linear, and otherwise from 20 Hz.
    #[doc(hidden)]
    pub fn frequency(rate: f64, linear: bool) -> Self {
        Self {
            log: !linear,
            ..Self::new("Frequency", Unit::Hertz, if linear { 0.0 } else { 20.0 }, rate / 2.0)
        }
    }

    /// How far along a value is, where the ends are 0 and 1.
    pub fn fraction(&self, value: f64) -> f64 {
        if self.log {
            (value / self.min).ln() / (self.max / self.min).ln()
        } else {
            (value - self.min) / (self.max - self.min)
        }
    }

    /// The value that is this far along.
    pub fn value(&self, fraction: f64) -> f64 {
        if self.log {
            self.min * (self.max / self.min).powf(fraction)
        } else {
            self.min + (self.max - self.min) * fraction
        }
    }

    /// Internal. Round values, of which there are no more than `max_count` if that is 3 or more.
    #[doc(hidden)]
    pub fn ticks(&self, max_count: usize) -> Vec<Tick> {
        let (span, max_count) = (self.max - self.min, max_count.max(3));
        let fits = |values: &Vec<f64>| values.len() <= max_count;
        let values = if !(span.is_finite() && span > 0.0) {
            None
        } else if self.log {
            let decades = self.in_each_decade(&[1.0]);
            let stride = decades.len().div_ceil(max_count).max(1);
            [self.in_each_decade(&[1.0, 2.0, 5.0]), decades.into_iter().step_by(stride).collect()]
                .into_iter()
                .find(fits)
        } else if self.unit == Unit::Degrees && span > 180.0 {
            (0..).map(|doublings| self.multiples(90.0 * 2f64.powi(doublings))).find(fits)
        } else {
            let powers = (i32::MIN..=span.log10().floor() as i32).rev();
            let steps = powers.flat_map(|power| [10.0, 5.0, 2.0].map(|step| step * 10f64.powi(power)));
            steps.map(|step| self.multiples(step)).take_while(fits).last()
        };
        let label = |value: f64| match self.unit {
            Unit::Hertz if value >= 1e3 => rounded(value / 1e3, 8) + "k",
            _ => rounded(value, 8).replace('-', "−"),
        };
        values
            .into_iter()
            .flatten()
            .map(|value| Tick { at: self.fraction(value), label: label(value) })
            .collect()
    }

    /// How far along the minor grid lines are. Only a logarithmic axis has any.
    pub(super) fn minor_ticks(&self, max_count: usize) -> Vec<f64> {
        let steps: &[f64] = match self.log {
            false => return Vec::new(),
            true if self.in_each_decade(&[1.0, 2.0, 5.0]).len() > max_count => &[1.0],
            true => &[3.0, 4.0, 6.0, 7.0, 8.0, 9.0],
        };
        self.in_each_decade(steps).into_iter().map(|value| self.fraction(value)).collect()
    }

    /// The multiples of `step` in the range.
    fn multiples(&self, step: f64) -> Vec<f64> {
        let (first, last) = ((self.min / step - 1e-9).ceil(), (self.max / step + 1e-9).floor());
        (0..=(last - first) as i64).map(|count| (first + count as f64) * step).collect()
    }

    /// The values in the range that are one of `steps` times a power of ten.
    fn in_each_decade(&self, steps: &[f64]) -> Vec<f64> {
        let powers = self.min.log10().floor() as i32..=self.max.log10().ceil() as i32;
        let values = powers.flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
        values.filter(|&value| (-1e-9..1.0 + 1e-9).contains(&self.fraction(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_the_finest_round_values_that_fit_and_suit_the_unit() {
        let linear = |unit, min, max| Axis::new("", unit, min, max);
        for (axis, max_count, wanted) in [
            (linear(Unit::Decibels, -62.0, 6.0), 7, "−60 −50 −40 −30 −20 −10 0"),
            (linear(Unit::Decibels, -62.0, 6.0), 6, "−60 −40 −20 0"),
            (linear(Unit::None, -0.3, 0.3), 7, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3"),
            (linear(Unit::Degrees, -205.0, 205.0), 6, "−180 −90 0 90 180"),
            (linear(Unit::Degrees, -205.0, 205.0), 4, "−180 0 180"),
            (linear(Unit::Milliseconds, 0.0, 2000.0), 3, "0 1000 2000"),
            (linear(Unit::Hertz, 0.0, 2000.0), 3, "0 1k 2k"),
            (Axis::frequency(48e3, false), 10, "20 50 100 200 500 1k 2k 5k 10k 20k"),
            (Axis::frequency(48e3, false), 9, "100 1k 10k"),
            (Axis { log: true, ..linear(Unit::Percent, 1e-3, 100.0) }, 3, "0.001 0.1 10"),
            (linear(Unit::None, 1.0, 1.0), 5, ""),
            (linear(Unit::None, 0.0, f64::NAN), 5, ""),
        ] {
            let labels: Vec<_> = axis.ticks(max_count).into_iter().map(|tick| tick.label).collect();
            assert_eq!(labels.join(" "), wanted);
        }
    }
}
