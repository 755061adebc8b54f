//! MIDI controllers, and where one puts a param.

use std::fmt;

use crate::{Param, ParamKind, Value};

/// The MIDI controller that a param follows: its `cc` and `channel`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Controller {
    /// From 0 to 127.
    pub number: u8,
    /// From 1 to 16, or any.
    pub channel: Option<u8>,
}

impl Controller {
    /// Whether a control change of this number, on this channel, is meant for it.
    pub fn hears(self, number: u8, channel: u8) -> bool {
        self.number == number && self.channel.is_none_or(|own| own == channel)
    }
}

impl fmt::Display for Controller {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "CC {}", self.number)?;
        self.channel.map_or(Ok(()), |channel| write!(formatter, " on channel {channel}"))
    }
}

impl Param {
    /// The ends of a number's knob. An end that the param leaves open is put well beyond its default.
    pub fn travel(&self) -> Option<(f64, f64)> {
        let (&ParamKind::Number { min, max, log, whole }, &Value::Number(default)) =
            (&self.kind, &self.default)
        else {
            return None;
        };
        let reach =
            if log { 9.0 * default } else { (2.0 * default.abs()).max(if whole { 8.0 } else { 1.0 }) };
        let least = if log { default / 10.0 } else { default - reach };
        Some((if min.is_finite() { min } else { least }, if max.is_finite() { max } else { default + reach }))
    }

    /// The value at `place` of the way from one end, at 0, to the other, at 1. The words of a choice, and off
    /// and on, get equal shares of the way. A file has no such value.
    pub fn at(&self, place: f64) -> Option<Value> {
        let place = place.clamp(0.0, 1.0);
        let number = match self.kind {
            ParamKind::File => return None,
            ParamKind::Choice(_) | ParamKind::Switch => {
                let last = self.kind.bounds().1;
                (place * (last + 1.0)).floor().clamp(0.0, last)
            }
            ParamKind::Number { log, whole, .. } => {
                let (min, max) = self.travel()?;
                let exact = match log {
                    true => min.powf(1.0 - place) * max.powf(place),
                    false => min * (1.0 - place) + max * place,
                };
                let (number, min, max) =
                    if whole { (exact.round(), min.ceil(), max.floor()) } else { (exact, min, max) };
                // Adding zero turns -0 into 0.
                0.0 + if number > max {
                    max
                } else if number < min {
                    min
                } else {
                    number
                }
            }
        };
        Some(Value::Number(number)).filter(|value| self.accepts(value))
    }
}
