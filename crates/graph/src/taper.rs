//! How the position of a knob, from 0 to 1, maps to a value.

use crate::{Param, ParamKind, Value};

/// The ends and the curve of a knob for a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Taper {
    /// The value at position 0.
    pub min: f64,
    /// The value at position 1.
    pub max: f64,
    /// Whether equal turns make equal ratios. It needs `min > 0`.
    pub log: bool,
    /// Whether only whole numbers count.
    pub whole: bool,
}

impl Taper {
    /// The value at a position, before any rounding.
    pub fn value(self, position: f64) -> f64 {
        let (Self { min, max, .. }, position) = (self, position.clamp(0.0, 1.0));
        match self.log {
            true => min.powf(1.0 - position) * max.powf(position),
            false => min * (1.0 - position) + max * position,
        }
    }

    /// The position of a value, or of the nearer end.
    pub fn position(self, value: f64) -> f64 {
        let position = match self.log {
            true => (value / self.min).ln() / (self.max / self.min).ln(),
            false => (value - self.min) / (self.max - self.min),
        };
        if position.is_finite() { position.clamp(0.0, 1.0) } else { 0.0 }
    }

    /// The least and the greatest value that count.
    pub fn ends(self) -> (f64, f64) {
        if self.whole { (self.min.ceil(), self.max.floor()) } else { (self.min, self.max) }
    }
}

impl Param {
    /// Internal. The taper of a number. An end that the param leaves open is put well beyond its default; hosts
    /// store automation against these ends, so the rule cannot change.
    #[doc(hidden)]
    pub fn taper(&self) -> Option<Taper> {
        let (&ParamKind::Number { min, max, log, whole }, &Value::Number(default)) =
            (&self.kind, &self.default)
        else {
            return None;
        };
        let reach = (2.0 * default.abs()).max(if whole { 8.0 } else { 1.0 });
        let (low, high) =
            if log { (default / 10.0, default * 10.0) } else { (default - reach, default + reach) };
        let min = if min.is_finite() { min } else { low.max(f64::MIN) };
        let max = if max.is_finite() { max } else { high.min(f64::MAX) };
        Some(Taper { min, max, log, whole })
    }

    /// The ends of a number's knob. An end that the param leaves open is put well beyond its default.
    pub fn travel(&self) -> Option<(f64, f64)> {
        self.taper().map(|taper| (taper.min, taper.max))
    }

    /// The value at a position from 0, at one end, to 1, at the other. The words of a choice, and off and on,
    /// get equal shares of the way. A file has no such value.
    pub fn at(&self, position: f64) -> Option<Value> {
        let (number, (min, max)) = match self.taper() {
            Some(taper) if taper.whole => (taper.value(position).round(), taper.ends()),
            Some(taper) => (taper.value(position), taper.ends()),
            None => {
                let (first, last, _) = self.kind.bounds();
                ((position * (last + 1.0)).floor(), (first, last))
            }
        };
        // Adding zero turns -0 into 0.
        let value = Value::Number(0.0 + number.max(min).min(max));
        (!position.is_nan() && self.accepts(&value)).then_some(value)
    }
}
