//! How a drag turns into a number that is pleasant to read.

use patchcord_graph::internal::Taper;
use patchcord_ide::outline::Port;

/// The pixels of a drag from one end of a range to the other.
pub const DRAG_PIXELS: f32 = 200.0;
/// How much slower a drag is with Shift held.
pub const FINE: f32 = 0.1;

/// The taper of a port whose range has two ends, and holds its number.
pub fn port_taper(port: &Port) -> Option<Taper> {
    let ((min, max), number) = (port.range?, port.number?);
    let fits = (max - min).is_finite() && (min..=max).contains(&number);
    fits.then_some(Taper { min, max, log: port.log && min > 0.0, whole: port.whole })
}

/// The same, unless the range is too long to be dragged through.
pub fn drag_taper(port: &Port) -> Option<Taper> {
    let reach = 200.0 * port.number?.abs().max(1.0);
    port_taper(port).filter(|taper| taper.log || taper.max - taper.min <= reach)
}

/// The value at a knob's position, with few digits.
pub fn rounded(taper: Taper, position: f32, fine: bool) -> f64 {
    let exact = taper.value(position.into());
    let scale = if taper.log { exact * 2.0 } else { taper.max - taper.min };
    let rounded = if taper.whole { exact.round() } else { round(exact, scale, fine) };
    if position <= 0.0 || position >= 1.0 { exact } else { rounded.clamp(taper.min, taper.max) }
}

/// Rounds to about a hundredth of `scale`, or a thousandth.
fn round(value: f64, scale: f64, fine: bool) -> f64 {
    let digits = 2 + i32::from(fine) - scale.max(1e-12).log10().floor() as i32;
    let power = 10f64.powi(digits.abs());
    // Adding zero turns -0 into 0.
    0.0 + if digits >= 0 { (value * power).round() / power } else { (value / power).round() * power }
}

/// A port's number after a drag of so many pixels.
pub fn port_value(port: &Port, pixels: f32, fine: bool) -> f64 {
    let start = port.number.unwrap_or(0.0);
    match drag_taper(port) {
        Some(taper) => rounded(taper, taper.position(start) as f32 + pixels / DRAG_PIXELS, fine),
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
        let taper = Taper { min: 20.0, max: 2000.0, log: true, whole: false };
        assert_eq!([0.0, 0.5, 1.0].map(|place| rounded(taper, place, false)), [20.0, 200.0, 2000.0]);
        assert!((taper.position(200.0) - 0.5).abs() < 1e-6);
    }

    #[test]
    fn dragged_numbers_are_short() {
        let taper = Taper { min: -1.0, max: 1.0, log: false, whole: false };
        assert_eq!((rounded(taper, 0.6172, false), rounded(taper, 0.6172, true)), (0.23, 0.234));
        assert_eq!((nudge(0.5, 20.0, false, false), nudge(250.0, -33.3, false, false)), (0.6, 167.0));
        assert_eq!(nudge(4.0, 21.0, true, false), 6.0);
    }
}
