//! Round numbers along an axis.

use patchcord_analysis::plot::Axis;
use patchcord_analysis::rounded;

/// At most `most` values, each with its name.
pub fn ticks(axis: &Axis, most: usize) -> Vec<(f64, String)> {
    let (span, most) = (axis.max - axis.min, most.max(2));
    let is_shown = |value: &f64| (-1e-9..1.0 + 1e-9).contains(&axis.fraction(*value));
    let values: Vec<f64> = if !(span.is_finite() && span > 0.0) {
        Vec::new()
    } else if axis.log {
        let powers = axis.min.log10().floor() as i32..=axis.max.log10().ceil() as i32;
        let decades = |steps: &[f64]| -> Vec<f64> {
            let values =
                powers.clone().flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
            values.filter(is_shown).collect()
        };
        let (fine, coarse) = (decades(&[1.0, 2.0, 5.0]), decades(&[1.0]));
        let stride = coarse.len().div_ceil(most).max(1);
        if fine.len() <= most { fine } else { coarse.into_iter().step_by(stride).collect() }
    } else {
        let least = span / most as f64;
        let steps = match axis.label.ends_with("(°)") && least > 20.0 {
            true => [30.0, 45.0, 90.0, 180.0],
            false => [1.0, 2.0, 5.0, 10.0].map(|step| step * 10f64.powf(least.log10().floor())),
        };
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(steps[3]);
        let first = (axis.min / step - 1e-9).ceil();
        (0..=most).map(|count| (first + count as f64) * step).filter(is_shown).collect()
    };
    let name = |value: f64| match value >= 1e3 && axis.label.ends_with("(Hz)") {
        true => rounded(value / 1e3, 8) + "k",
        false => rounded(value, 8).replace('-', "−"),
    };
    values.into_iter().map(|value| (value, name(value))).collect()
}
