//! Draws the grid, the ticks and the labels of a panel on a figure.

use super::figure::{Anchor, GREY, INK, Pen, Place, Text, width};
use super::{Axis, Figure, Panel};

const MINOR: Pen = Pen::new("grid", [238; 3], 1.0);
const MAJOR: Pen = Pen::new("grid", [221; 3], 1.0);
pub(super) const FRAME: Pen = Pen::new("grid", GREY, 1.0);
pub(super) const TICK_TEXT: f64 = 14.0;
pub(super) const LABEL_TEXT: f64 = 15.0;
const TICK_LENGTH: f64 = 4.0;
/// How far outside the panel the lines of its axes lie.
const OUTSET: f64 = 0.1;
/// The height under a panel for its numbers, without and with a label.
pub(super) const BOTTOM_MARGIN: [f64; 2] = [32.0, 54.0];

/// The width that a vertical axis needs for its numbers and its label.
pub(super) fn left_margin(axis: &Axis) -> f64 {
    (axis.ticks(10).iter().map(|tick| width(&tick.label, TICK_TEXT)).fold(40.0, f64::max) + 38.0).ceil()
}

/// Draws the axes around the area between two corners, with `margin` to the left of it for the vertical one.
pub(super) fn draw(figure: &mut Figure, panel: &Panel, corners: [Place; 2], margin: f64, labels_x: bool) {
    let [(left, top), (right, bottom)] = corners;
    let (x_count, y_count) = (((right - left) / 56.0) as usize, (((bottom - top) / 22.0) as usize).min(10));
    let (x_ticks, y_ticks) = (panel.x.ticks(x_count), panel.y.ticks(y_count));
    // SVG is written in tenths of a pixel, so places are rounded to those first, and a tick meets its grid line.
    let along = |from: f64, to: f64, at: f64| from + (at * (to - from) * 10.0).round() / 10.0;
    let (x_of, y_of) = (|at| along(left, right, at), |at| along(bottom, top, at));
    let vertical = |at| vec![(x_of(at), bottom), (x_of(at), top)];
    let horizontal = |at| vec![(left, y_of(at)), (right, y_of(at))];
    panel.x.minor_ticks(x_count).into_iter().for_each(|at| figure.line(vertical(at), MINOR));
    panel.y.minor_ticks(y_count).into_iter().for_each(|at| figure.line(horizontal(at), MINOR));

    let (axis_x, axis_y) = (left - OUTSET, bottom + OUTSET);
    let label = |axis: &Axis, at| Text::new(&axis.label, at, LABEL_TEXT, INK, Anchor::Middle);
    figure.text(Text { upright: true, ..label(&panel.y, (left - margin + 0.85 * LABEL_TEXT, y_of(0.5))) });
    if labels_x {
        figure.text(label(&panel.x, (x_of(0.5), axis_y + BOTTOM_MARGIN[1] - 0.3 * LABEL_TEXT)));
    }
    x_ticks.iter().for_each(|tick| figure.line(vertical(tick.at), MAJOR));
    y_ticks.iter().for_each(|tick| figure.line(horizontal(tick.at), MAJOR));

    figure.line(vec![(axis_x, top), (axis_x, bottom)], FRAME);
    for tick in y_ticks {
        let y = y_of(tick.at);
        let at = (left - 2.0 * TICK_LENGTH, y + 0.35 * TICK_TEXT);
        figure.text(Text::new(&tick.label, at, TICK_TEXT, INK, Anchor::End));
        figure.line(vec![(axis_x - TICK_LENGTH, y), (axis_x, y)], FRAME);
    }
    figure.line(vec![(left, axis_y), (right, axis_y)], FRAME);
    for tick in x_ticks {
        let x = x_of(tick.at);
        let at = (x, axis_y + 2.0 * TICK_LENGTH + 0.85 * TICK_TEXT);
        figure.text(Text::new(&tick.label, at, TICK_TEXT, INK, Anchor::Middle));
        figure.line(vec![(x, axis_y), (x, axis_y + TICK_LENGTH)], FRAME);
    }
}
