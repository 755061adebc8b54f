//! The analyser's latest plot, with its panels side by side. While the sound plays the meters ask for frames, and
//! each frame takes whatever is newest.

mod marks;

use iced::{Point, Rectangle};
use patchcord_analysis::plot::internal::{Palette, Tick};
use patchcord_analysis::plot::{Axis, Data, Panel};

use super::LeafWidget;
use super::paint::{Painter, PathCache, TextStyle, rectangle};
use crate::analyser::{Analyser, Content};

const TEXT_SIZE: f32 = 11.0;
/// The height of a line of labels.
const LINE: f32 = 16.0;
/// The width of a spectrogram's colour bar, with its numbers.
const COLOUR_BAR: f32 = 56.0;

pub struct Plot<'a> {
    pub analyser: &'a Analyser,
}

impl LeafWidget for Plot<'_> {
    type State = [PathCache<(u64, Rectangle)>; 2];

    fn draw(&self, caches: &Self::State, painter: &mut Painter, bounds: Rectangle) {
        let Some(answer) = self.analyser.results().answer else { return };
        let Content::Panels(panels) = &answer.content else { return };
        let (colors, palette) = (painter.colors, marks::palette(painter.colors));
        let (number, title) =
            (TextStyle::sans(TEXT_SIZE, colors.faint), TextStyle::sans(TEXT_SIZE, colors.dim));
        let y = (bounds.y + legend(painter, &panels[0], &palette, bounds) + LINE + 4.0).round();
        let height = (bounds.y + bounds.height - 2.0 * LINE - y).floor();
        let (mut left, end, title_y) = (bounds.x, bounds.x + bounds.width, y - LINE / 2.0 - 4.0);
        for ((index, panel), cache) in panels.iter().enumerate().zip(caches) {
            let y_ticks = vertical_ticks(&panel.y, height);
            let margin = y_ticks.iter().map(|tick| number.width(&tick.label)).fold(28.0, f32::max) + 10.0;
            let share = if panel.square { 1.0 } else { (panels.len() - index) as f32 };
            let width =
                ((end - left) / share - margin - panel.colour_scale().map_or(14.0, |_| COLOUR_BAR)).floor();
            let (width, height) =
                if panel.square { (width.min(height), width.min(height)) } else { (width, height) };
            if width < 60.0 || height < 20.0 {
                return;
            }
            let x = (left + margin).round();
            let area = rectangle(x, y, width, height);
            grid(painter, area, &panel.x.ticks(1 + (width / 42.0).min(12.0) as usize), &y_ticks, number);
            painter.fill(rectangle(x - 1.0, y, 1.0, height), colors.outline);
            painter.fill(rectangle(x - 1.0, y + height, width + 1.0, 1.0), colors.outline);
            painter.text(&panel.y.label, Point::new(left + 6.0, title_y), title);
            painter.text_centred(&panel.x.label, Point::new(area.center_x(), y + height + 1.5 * LINE), title);
            if let Some(scale) = panel.colour_scale() {
                colour_bar(painter, scale, &palette, rectangle(x + width + 10.0, y, 10.0, height), number);
                painter.text_before(&scale.label, Point::new(x + width + COLOUR_BAR - 4.0, title_y), title);
            }
            painter.paths(cache, (answer.revision, area), area, |frame| {
                marks::draw(frame, panel, area, &palette)
            });
            left += margin + width + 14.0;
        }
        if let Some(seconds) = answer.seconds {
            let at = Point::new(end - 14.0, bounds.y + LINE / 2.0);
            painter.text_before(&format!("at {seconds:.1} s"), at, number);
        }
    }
}

pub fn vertical_ticks(axis: &Axis, height: f32) -> Vec<Tick> {
    axis.ticks(1 + (height / 24.0) as usize)
}

/// Draws a line across the area for each tick, with its number outside.
pub fn grid(painter: &mut Painter, area: Rectangle, x_ticks: &[Tick], y_ticks: &[Tick], style: TextStyle) {
    for tick in y_ticks {
        let y = (area.y + area.height * (1.0 - tick.at as f32)).round();
        painter.fill(Rectangle { y, height: 1.0, ..area }, painter.colors.line);
        painter.text_before(&tick.label, Point::new(area.x - 5.0, y), style);
    }
    for tick in x_ticks {
        let x = (area.x + area.width * tick.at as f32).round();
        painter.fill(Rectangle { x, width: 1.0, ..area }, painter.colors.line);
        painter.text_centred(&tick.label, Point::new(x, area.y + area.height + 11.0), style);
    }
}

/// Draws the legend, and returns its height.
fn legend(painter: &mut Painter, panel: &Panel, palette: &Palette, bounds: Rectangle) -> f32 {
    let (mut x, mut lines) = (f32::INFINITY, 0.0);
    for (series, pen) in panel.series.iter().zip(palette.pens(panel)) {
        let sign = match series.data {
            _ if series.name.is_empty() => continue,
            Data::Poles(_) => "×",
            Data::Zeros(_) => "o",
            _ if pen.dashed => "--",
            _ => "—",
        };
        let (words, style) =
            (format!("{sign} {}", series.name), TextStyle::sans(TEXT_SIZE, marks::color(pen.colour)));
        if x + style.width(&words) > bounds.width {
            (x, lines) = (6.0, lines + 1.0);
        }
        painter.text(&words, Point::new(bounds.x + x, bounds.y + (lines - 0.5) * LINE), style);
        x += style.width(&words) + 12.0;
    }
    lines * LINE
}

fn colour_bar(painter: &mut Painter, scale: &Axis, palette: &Palette, bar: Rectangle, style: TextStyle) {
    let y = |at: f64| (bar.y + bar.height * (1.0 - at as f32)).round();
    for (index, shade) in palette.shades().into_iter().enumerate() {
        let [bottom, top] = [index, index + 1].map(|edge| y(edge as f64 / palette.shade_count as f64));
        painter.fill(Rectangle { y: top, height: bottom - top, ..bar }, marks::color(shade));
    }
    for tick in vertical_ticks(scale, bar.height) {
        painter.text(&tick.label, Point::new(bar.x + 14.0, y(tick.at)), style);
    }
}
