//! Paints the marks that the analysis lays out for a panel, as it does for a figure.

use iced::widget::canvas::{Frame, LineDash, Path, Stroke, Text};
use iced::{Color, Point, Rectangle, Size, Vector};
use patchcord_analysis::plot::Panel;
use patchcord_analysis::plot::internal::{Colour, Image, Mark, Palette, Pen, Place, Shape};

use super::TEXT_SIZE;
use crate::theme::{Colors, SANS, mix};
use crate::widgets::paint::{pen, polyline};

/// The window's pixels to each of a figure's, whose lines and symbols are made for a whole page.
const SCALE: f64 = 0.75;
/// The least height of a heat map's cell.
const CELL: f32 = 2.0;

pub fn palette(colors: &Colors) -> Palette {
    let Colors { canvas, accent, feedback, modulation, param, group, warning, signal, text, .. } = *colors;
    let heat = match canvas.r < 0.5 {
        true => [canvas, mix(canvas, accent, 0.45), param, feedback, text],
        false => [canvas, mix(canvas, colors.highlight, 0.5), feedback, param, text],
    };
    let rgb = |color: Color| [0, 1, 2].map(|part| color.into_rgba8()[part]);
    let lines = [accent, feedback, modulation, param, group, warning, signal].map(rgb);
    let [guide, aliasing] = [colors.faint, colors.danger].map(rgb);
    Palette { lines, guide, aliasing, heat: heat.map(rgb), shade_count: 25 }
}

pub fn color([red, green, blue]: Colour) -> Color {
    Color::from_rgb8(red, green, blue)
}

pub fn draw(frame: &mut Frame, panel: &Panel, bounds: Rectangle, palette: &Palette) {
    let scaled = |length: f64| (length * SCALE) as f32;
    let point = |&(x, y): &Place| bounds.position() + Vector::new(scaled(x), scaled(y));
    let stroke = |Pen { colour, width, dashed, .. }: Pen| {
        let line_dash = LineDash { segments: if dashed { &[3.0, 4.0] } else { &[] }, offset: 0 };
        Stroke { line_dash, ..pen(color(colour), scaled(width).max(1.0)) }
    };
    for mark in panel.marks((f64::from(bounds.width) / SCALE, f64::from(bounds.height) / SCALE), palette) {
        match mark {
            Mark::Shape(Shape::Circle(centre, radius), pen) => {
                frame.stroke(&Path::circle(point(&centre), scaled(radius)), stroke(pen));
            }
            Mark::Shape(Shape::Lines(lines), pen) => {
                for line in lines.iter().filter(|line| line.iter().all(|(x, y)| (x + y).is_finite())) {
                    if let [from, to] = &line[..]
                        && from == to
                    {
                        frame.fill(&Path::circle(point(from), scaled(pen.width) / 2.0), color(pen.colour));
                        continue;
                    }
                    let path = polyline(line.iter().map(point));
                    if pen.fill.is_some() {
                        frame.fill(&path, color(pen.colour).scale_alpha(0.35));
                    }
                    frame.stroke(&path, stroke(pen));
                }
            }
            Mark::Text(text) => {
                let (position, color) = (point(&text.at) - Vector::new(0.0, TEXT_SIZE), color(text.colour));
                let size = TEXT_SIZE.into();
                frame.fill_text(Text { position, color, size, font: SANS, ..text.words.into() });
            }
            Mark::Image(image) => heat_map(frame, &image, bounds),
        }
    }
}

/// Draws each run of one shade in a column as a rectangle, with edges on whole pixels so that no seams show.
fn heat_map(frame: &mut Frame, Image { columns, pixels, palette, .. }: &Image, bounds: Rectangle) {
    let (columns, rows) = (*columns, pixels.len() / columns);
    let cells = rows.min((bounds.height / CELL) as usize);
    let x = |column: usize| (bounds.x + bounds.width * column as f32 / columns as f32).round();
    let y = |cell: usize| (bounds.y + bounds.height * cell as f32 / cells as f32).round();
    for column in (0..columns).filter(|&column| x(column + 1) > x(column)) {
        let loudest = |cell: usize| {
            (cell * rows / cells..(cell + 1) * rows / cells).map(|row| pixels[row * columns + column]).max()
        };
        let (shades, mut cell): (Vec<u8>, _) = ((0..cells).filter_map(loudest).collect(), 0);
        for run in shades.chunk_by(|a, b| a == b) {
            let size = Size::new(x(column + 1) - x(column), y(cell + run.len()) - y(cell));
            // The first shade is the background's.
            if run[0] > 0 {
                let shade = color(palette[usize::from(run[0])]);
                frame.fill_rectangle(Point::new(x(column), y(cell)), size, shade);
            }
            cell += run.len();
        }
    }
}
