//! Has plotters lay out the grid, ticks and labels of a panel, on a figure.

use std::convert::Infallible;
use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::{ChartBuilder, IntoDrawingArea, IntoFont, RGBColor, Ranged};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use super::figure::{Anchor, Colour, INK, Pen, Place, Text, width};
use super::{Axis, Figure};
use crate::rounded;

/// Plotters counts in whole pixels, so it is given this many to each of the figure's.
const FINE: f64 = 10.0;
const TICK_TEXT: f64 = 14.0;
/// The room under a panel for its numbers, and for those with a label.
pub(super) const FOOT: [f64; 2] = [32.0, 54.0];

/// The room that an upright axis needs for its numbers and its label.
pub(super) fn side(axis: &Axis) -> f64 {
    let scale = Scale { axis, ticks: 10 };
    let widths = scale.key_points(10).into_iter().map(|tick| width(&scale.format_ext(&tick), TICK_TEXT));
    (widths.fold(40.0, f64::max) + 38.0).ceil()
}

/// Draws the axes around the area between two corners, with `side` to the left of it for the upright one.
pub(super) fn draw(
    figure: &mut Figure,
    [from, to]: [Place; 2],
    side: f64,
    x: &Axis,
    y: &Axis,
    labels_x: bool,
) {
    let fine = |length: f64| (length * FINE).round() as i32;
    let foot = FOOT[usize::from(labels_x)];
    let page =
        Page { figure, size: (fine(to.0) as u32 + 1, fine(to.1 + foot) as u32 + 1) }.into_drawing_area();
    let x_ticks = ((to.0 - from.0) / 56.0) as usize;
    let y_ticks = (((to.1 - from.1) / 22.0) as usize).min(10);
    let chart = ChartBuilder::on(&page)
        .margin_left(fine(from.0 - side))
        .margin_top(fine(from.1))
        .y_label_area_size(fine(side))
        .x_label_area_size(fine(foot))
        .build_cartesian_2d(Scale { axis: x, ticks: x_ticks }, Scale { axis: y, ticks: y_ticks });
    let drawn = chart.and_then(|mut chart| {
        chart
            .configure_mesh()
            .x_desc(if labels_x { x.label.as_str() } else { "" })
            .y_desc(y.label.as_str())
            .set_all_tick_mark_size(fine(4.0))
            .label_style(("sans-serif", TICK_TEXT * FINE).into_font())
            .axis_desc_style(("sans-serif", 15.0 * FINE).into_font())
            .bold_line_style(RGBColor(221, 221, 221))
            .light_line_style(RGBColor(238, 238, 238))
            .axis_style(RGBColor(102, 102, 102))
            .draw()
    });
    drawn.expect("drawing on a figure cannot fail");
}

/// The round values of an even axis.
pub(super) fn ticks(axis: &Axis, most: usize) -> Vec<f64> {
    RangedCoordf64::from(axis.min..axis.max).key_points(most.max(3))
}

pub(super) fn number(value: f64) -> String {
    rounded(value, 8).replace('-', "−")
}

struct Scale<'a> {
    axis: &'a Axis,
    /// How many numbers there is room for.
    ticks: usize,
}

impl Ranged for Scale<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.axis.fraction(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (axis, is_faint) = (self.axis, hint.weight().allow_light_points() && hint.max_num_points() > 20);
        let decades = |steps: &[f64]| {
            let powers = axis.min.log10().floor() as i32..=axis.max.log10().ceil() as i32;
            let values = powers.flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
            values.filter(|&value| (-1e-9..1.0 + 1e-9).contains(&axis.fraction(value))).collect::<Vec<_>>()
        };
        let detailed = axis.log.then(|| decades(&[1.0, 2.0, 5.0]));
        match detailed {
            Some(values) if values.len() > self.ticks => decades(&[1.0]),
            Some(_) if is_faint => decades(&[3.0, 4.0, 6.0, 7.0, 8.0, 9.0]),
            Some(values) => values,
            None if is_faint => Vec::new(),
            None if axis.label.ends_with("(°)") && axis.max - axis.min > 180.0 => (-2..=2)
                .map(|turn| f64::from(turn) * 90.0)
                .filter(|tick| (axis.min..axis.max).contains(tick))
                .collect(),
            None => ticks(axis, self.ticks),
        }
    }

    fn range(&self) -> Range<f64> {
        self.axis.min..self.axis.max
    }
}

impl ValueFormatter<f64> for Scale<'_> {
    fn format_ext(&self, &value: &f64) -> String {
        match self.axis {
            axis if !axis.log && value.abs() < 1e-9 * (axis.max - axis.min) => "0".into(),
            axis if value >= 1e3 && axis.label.ends_with("(Hz)") => format!("{}k", number(value / 1e3)),
            _ => number(value),
        }
    }
}

struct Page<'a> {
    figure: &'a mut Figure,
    size: (u32, u32),
}

type Drawn<T = ()> = Result<T, DrawingErrorKind<Infallible>>;

fn place((x, y): BackendCoord) -> Place {
    (f64::from(x) / FINE, f64::from(y) / FINE)
}

fn pen(colour: BackendColor) -> Pen {
    Pen::new("grid", Colour::from(colour.rgb), 1.0)
}

impl DrawingBackend for Page<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_line(point, point, &colour)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.figure.line(path.into_iter().map(place).collect(), pen(style.color()));
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, words: &str, style: &S, at: BackendCoord) -> Drawn {
        let ((x, y), size) = (place(at), style.size() / FINE);
        let anchor = match style.anchor().h_pos {
            HPos::Left => Anchor::Start,
            HPos::Center => Anchor::Middle,
            HPos::Right => Anchor::End,
        };
        let drop = match style.anchor().v_pos {
            VPos::Top => 0.85 * size,
            VPos::Center => 0.35 * size,
            VPos::Bottom => -0.3 * size,
        };
        let upright = matches!(style.transform(), FontTransform::Rotate270);
        let at = if upright { (x + drop, y) } else { (x, y + drop) };
        self.figure.text(Text { upright, ..Text::new(words, at, size, INK, anchor) });
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, words: &str, style: &S) -> Drawn<(u32, u32)> {
        Ok((width(words, style.size()) as u32, style.size() as u32))
    }
}
