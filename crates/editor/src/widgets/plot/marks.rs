//! The curves, bands, roots and colours inside a pair of axes.

use iced::widget::canvas::{Frame, LineDash, Path, Stroke};
use iced::{Color, Point, Rectangle, Size, Vector};
use patchcord_analysis::plot::{Axis, Data, Panel};

use crate::theme::{Colors, mix};
use crate::widgets::paint::{pen, polyline};

/// More roots than this are drawn as dots.
const MOST_SYMBOLS: usize = 150;
const SHADES: f64 = 24.0;
/// The least height of a spectrogram's cell.
const CELL: f32 = 2.0;

/// A panel, and where its axes lie.
#[derive(Clone, Copy)]
pub struct Area<'a> {
    pub panel: &'a Panel,
    pub bounds: Rectangle,
}

/// The colour of each series.
pub fn inks(panel: &Panel, colors: &Colors) -> Vec<Color> {
    let Colors { accent, feedback, modulation, param, group, warning, signal, .. } = *colors;
    let mut lines = [accent, feedback, modulation, param, group, warning, signal].into_iter().cycle();
    let inks = panel.series.iter().map(|series| match series.data {
        Data::Guide(_) => colors.faint,
        Data::Poles(_) => feedback,
        Data::Zeros(_) => accent,
        _ if series.name == "aliasing" => colors.danger,
        _ => lines.next().unwrap_or(accent),
    });
    inks.collect()
}

/// From the background at 0 to the text's colour at 1.
pub fn shade(colors: &Colors, share: f32) -> Color {
    let stops =
        [colors.canvas, mix(colors.canvas, colors.accent, 0.45), colors.param, colors.feedback, colors.text];
    let stops = match colors.canvas.r < 0.5 {
        true => stops,
        false => [stops[0], mix(colors.canvas, colors.highlight, 0.5), stops[3], stops[2], stops[4]],
    };
    let place = share.clamp(0.0, 0.9999) * 4.0;
    mix(stops[place as usize], stops[place as usize + 1], place.fract())
}

impl Area<'_> {
    /// What lies far outside is brought near, where it is still clipped.
    pub fn at(self, (x, y): (f64, f64)) -> Point {
        let share = |axis: &Axis, value| {
            Some(axis.fraction(value)).filter(|at| !at.is_nan()).unwrap_or(-1.0).clamp(-1.0, 2.0) as f32
        };
        let Rectangle { x: left, y: top, width, height } = self.bounds;
        Point::new(left + width * share(&self.panel.x, x), top + height * (1.0 - share(&self.panel.y, y)))
    }

    pub fn draw(self, frame: &mut Frame, colors: &Colors) {
        for (series, color) in self.panel.series.iter().zip(inks(self.panel, colors)) {
            let line = |points: &[(f64, f64)]| polyline(points.iter().map(|&point| self.at(point)));
            match &series.data {
                Data::Line(points) => frame.stroke(&line(points), pen(color, 1.5)),
                Data::Guide(points) => {
                    let line_dash = LineDash { segments: &[3.0, 4.0], offset: 0 };
                    frame.stroke(&line(points), Stroke { line_dash, ..pen(color, 1.0) });
                }
                Data::Band(columns) => self.band(frame, columns, color),
                Data::Stems(samples) => {
                    for &(x, y) in samples {
                        frame.stroke(&line(&[(x, 0.0), (x, y)]), pen(color, 1.0));
                        frame.fill(
                            &Path::circle(self.at((x, y)), if samples.len() > 60 { 1.5 } else { 2.5 }),
                            color,
                        );
                    }
                }
                Data::Poles(roots) | Data::Zeros(roots) => {
                    let places =
                        roots.iter().map(|&root| self.at(root)).filter(|at| self.bounds.contains(*at));
                    let is_pole = matches!(series.data, Data::Poles(_));
                    // Zeros are drawn first and larger, so that they still show where poles lie on them.
                    let dot = if is_pole { 1.5 } else { 4.0 };
                    for at in places {
                        if roots.len() > MOST_SYMBOLS {
                            frame.fill(&Path::circle(at, dot / 2.0 + 0.2), color);
                        } else if is_pole {
                            for arm in [Vector::new(3.5, 3.5), Vector::new(3.5, -3.5)] {
                                frame.stroke(&Path::line(at - arm, at + arm), pen(color, 1.5));
                            }
                        } else {
                            frame.stroke(&Path::circle(at, dot), pen(color, 1.5));
                        }
                    }
                }
                Data::Heat { columns, scale } => self.heat(frame, colors, columns, scale),
            }
        }
    }

    /// A pale bar for each column of pixels, with edges that reach its neighbour's so that a curve has no gaps.
    fn band(self, frame: &mut Frame, columns: &[(f64, f64, f64)], color: Color) {
        let spans: Vec<_> =
            columns.iter().map(|&(x, low, high)| (self.at((x, high)), self.at((x, low)).y)).collect();
        let mut last: Option<(f32, f32, f32)> = None;
        for pixel in spans.chunk_by(|a, b| a.0.x.floor() == b.0.x.floor()) {
            let right = pixel[0].0.x.floor() + 1.0;
            let top = pixel.iter().fold(f32::MAX, |top, span| top.min(span.0.y));
            let bottom = pixel.iter().fold(f32::MIN, |bottom, span| bottom.max(span.1));
            let (left, above, below) =
                last.replace((right, top, bottom)).unwrap_or((right - 1.0, top, bottom));
            let left = left.max(right - 3.0);
            let mut bar = |from: f32, to: f32, color: Color| {
                frame.fill_rectangle(
                    Point::new(left, from.min(to) - 0.6),
                    Size::new(right - left, (to - from).abs() + 1.2),
                    color,
                );
            };
            bar(top, bottom, Color { a: 0.35, ..color });
            bar(top, above, color);
            bar(bottom, below, color);
        }
    }

    /// Runs of one shade, with edges on whole pixels so that no seams show.
    fn heat(self, frame: &mut Frame, colors: &Colors, columns: &[Vec<f32>], scale: &Axis) {
        let Rectangle { x, y, width, height } = self.bounds;
        for (index, column) in columns.iter().enumerate() {
            let [left, right] =
                [index, index + 1].map(|edge| (x + width * edge as f32 / columns.len() as f32).round());
            let rows = column.len().min((height / CELL) as usize);
            let level = |row: usize| {
                let cells = &column[row * column.len() / rows..(row + 1) * column.len() / rows];
                let loudest = cells.iter().copied().fold(f32::MIN, f32::max);
                (scale.fraction(loudest.into()).clamp(0.0, 1.0) * SHADES).round() as u8
            };
            let (levels, mut row): (Vec<u8>, _) = ((0..rows).map(level).collect(), 0);
            for run in levels.chunk_by(|a, b| a == b) {
                let [bottom, top] = [row, row + run.len()]
                    .map(|edge| (y + height * (1.0 - edge as f32 / rows as f32)).round());
                row += run.len();
                if run[0] > 0 && right > left {
                    let color = shade(colors, f32::from(run[0]) / SHADES as f32);
                    frame.fill_rectangle(Point::new(left, top), Size::new(right - left, bottom - top), color);
                }
            }
        }
    }
}
