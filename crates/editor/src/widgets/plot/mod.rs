//! The analyser's latest plot, with its panels side by side. While the sound plays the meters ask for frames, and
//! each frame takes whatever is newest.

mod marks;
mod scale;

use iced::{Point, Rectangle};
use patchcord_analysis::plot::{Axis, Data, Panel};

use super::LeafWidget;
use super::paint::{Painter, PathCache, TextStyle, rectangle};
use crate::analyser::{Analyser, Content};
use marks::{Area, inks, shade};
use scale::ticks;

const TYPE: f32 = 11.0;
/// The height of a line of labels.
const LINE: f32 = 16.0;
/// The room for a spectrogram's key.
const KEY: f32 = 56.0;

pub struct Plot<'a> {
    pub analyser: &'a Analyser,
}

impl LeafWidget for Plot<'_> {
    type State = [PathCache<(u64, Rectangle)>; 2];

    fn draw(&self, cache: &Self::State, painter: &mut Painter, bounds: Rectangle) {
        let Some(answer) = self.analyser.answer() else { return };
        let Content::Panels(panels) = &answer.content else { return };
        let style = TextStyle::sans(TYPE, painter.colors.dim);
        let top = bounds.y + legend(painter, &panels[0], bounds) + LINE + 4.0;
        let height = (bounds.y + bounds.height - 2.0 * LINE - top).floor();
        let (mut left, end) = (bounds.x, bounds.x + bounds.width);
        for ((index, panel), cache) in panels.iter().enumerate().zip(cache) {
            let upright = ticks(&panel.y, (height / 24.0) as usize);
            let side = upright.iter().fold(28.0, |side, (_, name)| style.width(name).max(side)) + 10.0;
            let key = panel.series.iter().find_map(|series| match &series.data {
                Data::Heat { scale, .. } => Some(scale),
                _ => None,
            });
            let share = if panel.square { 1.0 } else { (panels.len() - index) as f32 };
            let width = ((end - left) / share - side - if key.is_some() { KEY } else { 14.0 }).floor();
            let (width, height) =
                if panel.square { (width.min(height), width.min(height)) } else { (width, height) };
            if width < 60.0 || height < 20.0 {
                return;
            }
            let area = Area { panel, bounds: rectangle((left + side).round(), top.round(), width, height) };
            axes(painter, area, &upright, left + 6.0);
            if let Some(scale) = key {
                colour_key(painter, scale, area.bounds);
            }
            let colors = painter.colors;
            painter
                .paths(cache, (answer.revision, area.bounds), area.bounds, |frame| area.draw(frame, colors));
            repeats(painter, area);
            left += side + width + 14.0;
        }
        if let Some(seconds) = answer.seconds {
            let at = Point::new(end - 14.0, bounds.y + LINE / 2.0);
            painter.text_before(
                &format!("at {seconds:.1} s"),
                at,
                TextStyle::sans(TYPE, painter.colors.faint),
            );
        }
    }
}

/// Returns the height that it takes.
fn legend(painter: &mut Painter, panel: &Panel, bounds: Rectangle) -> f32 {
    let (mut across, mut lines) = (f32::INFINITY, 0.0);
    let entries = panel.series.iter().zip(inks(panel, painter.colors));
    for (series, color) in entries.filter(|(series, _)| !series.name.is_empty()) {
        let sign = match series.data {
            Data::Poles(_) => "×",
            Data::Zeros(_) => "o",
            Data::Guide(_) => "--",
            _ => "—",
        };
        let (words, style) = (format!("{sign} {}", series.name), TextStyle::sans(TYPE, color));
        if across + style.width(&words) > bounds.width {
            (across, lines) = (6.0, lines + 1.0);
        }
        painter.text(&words, Point::new(bounds.x + across, bounds.y + (lines - 0.5) * LINE), style);
        across += style.width(&words) + 12.0;
    }
    lines * LINE
}

fn axes(painter: &mut Painter, area: Area, upright: &[(f64, String)], left: f32) {
    let (Area { panel, bounds }, colors) = (area, painter.colors);
    let (number, title) = (TextStyle::sans(TYPE, colors.faint), TextStyle::sans(TYPE, colors.dim));
    let Rectangle { x, y, width, height } = bounds;
    for (value, name) in upright {
        let level = area.at((panel.x.min, *value)).y.round();
        painter.fill(rectangle(x, level, width, 1.0), colors.line);
        painter.text_before(name, Point::new(x - 5.0, level), number);
    }
    for (value, name) in ticks(&panel.x, (width / 42.0).min(12.0) as usize) {
        let place = area.at((value, panel.y.min)).x.round();
        painter.fill(rectangle(place, y, 1.0, height), colors.line);
        painter.text_centred(&name, Point::new(place, y + height + 10.0), number);
    }
    painter.fill(rectangle(x - 1.0, y, 1.0, height), colors.outline);
    painter.fill(rectangle(x - 1.0, y + height, width + 1.0, 1.0), colors.outline);
    painter.text(&panel.y.label, Point::new(left, y - LINE / 2.0 - 4.0), title);
    painter.text_centred(&panel.x.label, Point::new(bounds.center_x(), y + height + 1.5 * LINE), title);
}

fn colour_key(painter: &mut Painter, scale: &Axis, plot: Rectangle) {
    let (colors, left) = (painter.colors, plot.x + plot.width + 10.0);
    for row in (0..plot.height as usize).step_by(2).map(|row| row as f32) {
        painter.fill(rectangle(left, plot.y + row, 10.0, 2.0), shade(colors, 1.0 - row / plot.height));
    }
    for (value, name) in ticks(scale, (plot.height / 24.0) as usize) {
        let level = plot.y + plot.height * (1.0 - scale.fraction(value) as f32);
        painter.text(&name, Point::new(left + 14.0, level), TextStyle::sans(TYPE, colors.faint));
    }
    let corner = Point::new(left + KEY - 14.0, plot.y - LINE / 2.0 - 4.0);
    painter.text_before(&scale.label, corner, TextStyle::sans(TYPE, colors.dim));
}

/// Writes the count beside a root that is repeated.
fn repeats(painter: &mut Painter, area: Area) {
    for (series, color) in area.panel.series.iter().zip(inks(area.panel, painter.colors)) {
        let (Data::Poles(roots) | Data::Zeros(roots)) = &series.data else { continue };
        let is_same = |a: &(f64, f64), b: &(f64, f64)| (a.0 - b.0).hypot(a.1 - b.1) < 1e-6;
        for (index, root) in roots.iter().enumerate().filter(|_| roots.len() <= 64) {
            let (count, at) = (roots.iter().filter(|other| is_same(root, other)).count(), area.at(*root));
            if count > 1
                && !roots[..index].iter().any(|other| is_same(root, other))
                && area.bounds.contains(at)
            {
                painter.text(
                    &count.to_string(),
                    Point::new(at.x + 6.0, at.y - 7.0),
                    TextStyle::sans(TYPE, color),
                );
            }
        }
    }
}
