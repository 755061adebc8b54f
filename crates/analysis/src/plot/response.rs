//! The frequency response, sampled so that no ripple falls between two pixel columns.

use super::{Axis, Content, Data, Options, Panel, Unit, extent};
use crate::{FLOOR_DB, Model, Response};

/// The most products to spend on sampling. Closing in on extremes can take about as many again.
const MAX_PRODUCTS: usize = 40_000_000;
/// The most points in a column.
const MAX_PER_COLUMN: usize = 256;
/// Steps of the search for an extreme, each of which leaves 0.618 of the interval.
const STEPS: usize = 14;
const GOLDEN: f64 = 0.618_033_988_749_895;
/// How far below its peak the magnitude is shown, in dB.
const DEPTH: f64 = 60.0;
/// Under this gain the phase and the group delay are only rounding.
const NULL: f64 = 1e-7;

pub(super) fn plot(model: &Model, options: &Options) -> Content {
    let x = Axis::frequency(model.rate, options.linear);
    let (count, mut notes) = (options.columns.max(2), Vec::new());
    let affordable = (MAX_PRODUCTS / model.cost().max(1) / count).clamp(2, MAX_PER_COLUMN);
    // Twelve points to a ripple. Under two, a peak can be missed.
    let spacing = model.rate / 2.0 / (3 * model.detail()) as f64;
    let mut is_sparse = false;
    let column = |index: usize| {
        let [low, high] = [index, index + 1].map(|edge| x.value(edge as f64 / count as f64));
        let wanted = (((high - low) / spacing).ceil() as usize).max(3);
        is_sparse |= wanted / 6 > affordable;
        sample(model, low, high, wanted.min(affordable), affordable >= STEPS)
    };
    let columns: Vec<Vec<Response>> = (0..count).map(column).collect();
    let milliseconds = 1e3 / model.rate;
    let gain = trace(&columns, |at| Some(at.db()));
    let (low, high) = extent(columns.iter().flatten().map(Response::db));
    let y = Axis::around("Magnitude", Unit::Decibels, low.max(high - DEPTH), high, 6.0);
    let mut panels = vec![Panel::new(x.clone(), y, vec![gain.named("")])];
    if !options.magnitude_only {
        let is_heard = |at: &Response| at.value.norm() > NULL;
        // Rounding must not make a plain inversion flicker between the ends of the axis.
        let turned = |degrees: f64| if degrees < -179.999_999 { 180.0 } else { degrees };
        let phase = trace(&columns, |at| is_heard(at).then(|| turned(at.degrees())));
        let (low, high) = extent(columns.iter().flatten().filter(|at| is_heard(at)).map(Response::degrees));
        panels.push(Panel::new(
            x.clone(),
            Axis::around("Phase", Unit::Degrees, low, high, 20.0),
            vec![phase.named("")],
        ));
        let delay = |at: &Response| is_heard(at).then_some(at.group_delay * milliseconds);
        let (low, high) = usual_extent(columns.iter().map(|column| extent(column.iter().filter_map(delay))));
        let y = Axis::around("Group delay", Unit::Milliseconds, low, high, milliseconds);
        panels.push(Panel::new(x, y, vec![trace(&columns, delay).named("")]));
    }
    if let Some(only) = options.panel {
        panels = vec![panels.swap_remove(only)];
    }
    if panels.iter().any(|panel| matches!(panel.series[0].data, Data::Band(_))) {
        notes.push(
            "Where ripples are too close to draw, the band spans the least to the greatest value.".into(),
        );
        if is_sparse {
            notes.push(
                "There are too many ripples to visit each one, so some may reach beyond the band.".into(),
            );
        }
    }
    Content { what: "frequency response", panels, notes }
}

/// Points from `low` to `high` Hz in rising order, with both ends, and with the extremes if `refine`.
fn sample(model: &Model, low: f64, high: f64, steps: usize, refine: bool) -> Vec<Response> {
    // Even steps could fall on the same part of every ripple.
    let jitter = |step: usize| {
        if step.is_multiple_of(steps) { 0.0 } else { 0.8 * ((step as f64 * GOLDEN).fract() - 0.5) }
    };
    let width = (high - low) / steps as f64;
    let mut points = model.response((0..=steps).map(|step| low + width * (step as f64 + jitter(step))));
    let heights: [fn(&Response) -> f64; 4] =
        [Response::db, |at| -at.db(), |at| at.group_delay, |at| -at.group_delay];
    for height in heights.into_iter().filter(|_| refine) {
        let at = |step: usize| height(&points[step]);
        let peaks = (1..steps).filter(|&step| at(step) >= at(step - 1) && at(step) >= at(step + 1));
        let best = peaks.max_by(|&a, &b| at(a).total_cmp(&at(b)));
        let best = best.filter(|&step| 2.0 * at(step) > at(step - 1) + at(step + 1) + 1e-6);
        let mut brackets = Vec::from_iter(best.map(|step| (points[step - 1].hz, points[step + 1].hz)));
        // An extreme can also hide between the column's edge and the point next to it.
        for (edge, next) in
            [(0, 1), (steps, steps - 1)].into_iter().filter(|&(edge, next)| at(edge) > at(next) + 1e-6)
        {
            let (from, to) = (points[edge].hz, points[next].hz);
            brackets.extend((height(&model.at(from + 1e-3 * (to - from))) > at(edge)).then_some((from, to)));
        }
        points.extend(brackets.into_iter().map(|(from, to)| maximise(model, from, to, height)));
    }
    // A pole on the unit circle would take the axis with it.
    points.retain(|at| at.db() < -FLOOR_DB);
    points.sort_by(|a, b| a.hz.total_cmp(&b.hz));
    points
}

/// Finds the maximum between two frequencies by golden-section search.
fn maximise(model: &Model, mut far: f64, mut near: f64, height: fn(&Response) -> f64) -> Response {
    let mut best = model.at(far + GOLDEN * (near - far));
    for _ in 0..STEPS {
        let other = model.at(near + GOLDEN * (far - near));
        if height(&other) > height(&best) {
            (near, best) = (best.hz, other);
        } else {
            (far, near) = (near, other.hz);
        }
    }
    best
}

/// A line if the eye could follow one, and otherwise a band.
fn trace(columns: &[Vec<Response>], value: impl Fn(&Response) -> Option<f64>) -> Data {
    let line: Vec<(f64, f64)> = columns.iter().flatten().filter_map(|at| Some((at.hz, value(at)?))).collect();
    let slopes = line.windows(2).map(|pair| pair[1].1 - pair[0].1).filter(|step| step.abs() > 1e-4);
    let rising: Vec<bool> = slopes.map(|step| step > 0.0).collect();
    if rising.windows(2).filter(|pair| pair[0] != pair[1]).count() <= columns.len() / 8 {
        return Data::Line(line);
    }
    let span = |column: &Vec<Response>| {
        let (low, high) = extent(column.iter().filter_map(&value));
        (low <= high).then(|| (column[0].hz.midpoint(column[column.len() - 1].hz), low, high))
    };
    Data::Band(columns.iter().filter_map(span).collect())
}

/// The extent of all columns, unless a few spikes at nulls would flatten the rest.
fn usual_extent(columns: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let (mut lows, mut highs): (Vec<f64>, Vec<f64>) = columns.filter(|(low, high)| low <= high).unzip();
    if lows.is_empty() {
        return (0.0, 0.0);
    }
    lows.sort_by(f64::total_cmp);
    highs.sort_by(|a, b| b.total_cmp(a));
    let (low, high) = (lows[lows.len() / 20], highs[highs.len() / 20]);
    let reach = 3.0 * (high - low).max(high.abs());
    (lows[0].max(low - reach), highs[0].min(high + reach))
}
