//! How a drag turns into a number that is pleasant to read.

use patchcord_graph::{Param, ParamKind};
use patchcord_ide::outline::Port;

/// The pixels of a drag from one end of a range to the other.
pub const DRAG_PIXELS: f32 = 200.0;
/// How much slower a drag is with Shift held.
pub const FINE: f32 = 0.1;

/// A knob's way from one end, at 0, to the other, at 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Travel {
    min: f64,
    max: f64,
    log: bool,
    whole: bool,
}

impl Travel {
    /// Typing can go beyond an end that the param leaves open.
    pub fn of(param: &Param) -> Option<Self> {
        let ParamKind::Number { log, whole, .. } = param.kind else { return None };
        let (min, max) = param.travel()?;
        Some(Self { min, max, log: log && min > 0.0, whole })
    }

    /// If the port has a range with two ends that holds its number.
    pub fn of_slot(port: &Port) -> Option<Self> {
        let ((min, max), number) = (port.range?, port.number?);
        let fits = (max - min).is_finite() && (min..=max).contains(&number);
        fits.then_some(Self { min, max, log: port.log && min > 0.0, whole: port.whole })
    }

    /// The same, unless the range is too long to be dragged through.
    pub fn of_port(port: &Port) -> Option<Self> {
        let reach = 200.0 * port.number?.abs().max(1.0);
        Self::of_slot(port).filter(|travel| travel.log || travel.max - travel.min <= reach)
    }

    pub fn place(self, value: f64) -> f32 {
        let share = match self.log {
            true => (value / self.min).ln() / (self.max / self.min).ln(),
            false => (value - self.min) / (self.max - self.min),
        };
        if share.is_finite() { share.clamp(0.0, 1.0) as f32 } else { 0.0 }
    }

    /// Where the knob's arc starts: at zero, if that is on the way.
    pub fn origin(self) -> f32 {
        if self.min < 0.0 && self.max > 0.0 { self.place(0.0) } else { 0.0 }
    }

    pub fn value(self, place: f32, fine: bool) -> f64 {
        let place = f64::from(place.clamp(0.0, 1.0));
        let (exact, scale) = if self.log {
            let exact = self.min * (self.max / self.min).powf(place);
            (exact, exact * 2.0)
        } else {
            (self.min + (self.max - self.min) * place, self.max - self.min)
        };
        let rounded = if self.whole { exact.round() } else { round(exact, scale, fine) };
        match place {
            0.0 => self.min,
            1.0 => self.max,
            _ => rounded.clamp(self.min, self.max),
        }
    }
}

/// Rounds to about a hundredth of `scale`, or a thousandth.
fn round(value: f64, scale: f64, fine: bool) -> f64 {
    let digits = 2 + i32::from(fine) - scale.max(1e-12).log10().floor() as i32;
    let power = 10f64.powi(digits.abs());
    // Adding zero turns -0 into 0.
    0.0 + if digits >= 0 { (value * power).round() / power } else { (value / power).round() * power }
}

/// A port's number after a drag of so many pixels.
pub fn drag(port: &Port, pixels: f32, fine: bool) -> f64 {
    let start = port.number.unwrap_or(0.0);
    match Travel::of_port(port) {
        Some(travel) => travel.value(travel.place(start) + pixels / DRAG_PIXELS, fine),
        None => {
            let nudged = nudge(start, pixels, port.whole, fine);
            port.range
                .filter(|(min, max)| (*min..=*max).contains(&start))
                .map_or(nudged, |(min, max)| nudged.clamp(min, max))
        }
    }
}

/// For a number with no range. A hundred pixels double it.
fn nudge(start: f64, pixels: f32, whole: bool, fine: bool) -> f64 {
    let scale = if start == 0.0 { 1.0 } else { start.abs() };
    match whole {
        true => (start + f64::from(pixels) * (scale / 100.0).max(0.1)).round() + 0.0,
        false => round(start + f64::from(pixels) * scale / 100.0, scale, fine),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_middle_of_a_log_knob_is_the_geometric_mean() {
        let travel = Travel { min: 20.0, max: 2000.0, log: true, whole: false };
        assert_eq!([0.0, 0.5, 1.0].map(|place| travel.value(place, false)), [20.0, 200.0, 2000.0]);
        assert!((travel.place(200.0) - 0.5).abs() < 1e-6);
    }

    #[test]
    fn dragged_numbers_are_short() {
        let travel = Travel { min: -1.0, max: 1.0, log: false, whole: false };
        assert_eq!((travel.value(0.6172, false), travel.value(0.6172, true)), (0.23, 0.234));
        assert_eq!((nudge(0.5, 20.0, false, false), nudge(250.0, -33.3, false, false)), (0.6, 167.0));
        assert_eq!(nudge(4.0, 21.0, true, false), 6.0);
    }
}
