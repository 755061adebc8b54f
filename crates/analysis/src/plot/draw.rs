//! Lays the panels of a plot out on a figure, with their legends.

use super::figure::{Anchor, GREY, INK, Image, Mark, Pen, Place, Text, width};
use super::grid::{self, FRAME, LABEL_TEXT, TICK_TEXT};
use super::series::{Area, Palette, cross};
use super::{Axis, Data, Figure, Plot};

const WIDTH: f64 = 960.0;
/// The side of a square panel.
const SQUARE: f64 = 380.0;
/// The lines can be told apart with any colour vision, and the heat map darkens evenly to survive a grey print.
const PALETTE: Palette = Palette {
    lines: [
        [0, 102, 187],
        [221, 85, 0],
        [0, 153, 119],
        [204, 102, 170],
        [221, 170, 0],
        [85, 187, 238],
        [102, 68, 34],
    ],
    guide: GREY,
    aliasing: INK,
    heat: [[255, 255, 255], [250, 215, 120], [230, 110, 60], [130, 35, 110], [15, 10, 50]],
    shade_count: 16,
};

impl Plot {
    /// Draws the plot as a figure.
    pub fn figure(&self) -> Figure {
        let is_across = self.panels.first().is_some_and(|panel| panel.square);
        let page = if is_across && self.panels.len() == 1 { 640.0 } else { WIDTH };
        let mut figure = Figure::new(&self.title, &self.subtitle, page);
        let margin = self.panels.iter().map(|panel| grid::left_margin(&panel.y)).fold(0.0, f64::max);
        let has_legend =
            self.panels.iter().flat_map(|panel| &panel.series).any(|series| !series.name.is_empty());
        let (mut left, mut top) = (Figure::MARGIN, Figure::TOP + if has_legend { 32.0 } else { 8.0 });
        let mut bottom = top;
        for (index, panel) in self.panels.iter().enumerate() {
            let margin = if is_across { grid::left_margin(&panel.y) } else { margin };
            let right = page - if panel.colour_scale().is_some() { 110.0 } else { 28.0 };
            let (right, height) = match (self.panels.len(), index) {
                (1, _) if is_across => (right, right - left - margin),
                _ if is_across => (if panel.square { left + margin + SQUARE } else { right }, SQUARE),
                (1, _) => (right, 360.0),
                (_, 0) => (right, 250.0),
                _ => (right, 140.0),
            };
            let area =
                Area { panel, corners: [(left + margin, top), (right, top + height)], palette: &PALETTE };
            let labels_x = is_across || index + 1 == self.panels.len();
            grid::draw(&mut figure, panel, area.corners, margin, labels_x);
            series_and_legend(&mut figure, &area);
            panel.colour_scale().into_iter().for_each(|scale| colour_bar(&mut figure, area.corners, scale));
            bottom = top + height + grid::BOTTOM_MARGIN[usize::from(labels_x)];
            if is_across { left = right + 24.0 } else { top = bottom + 4.0 }
        }
        figure.size.1 = figure.paragraphs(&self.notes, Figure::MARGIN, bottom, GREY) + 16.0;
        figure
    }
}

fn series_and_legend(figure: &mut Figure, area: &Area) {
    let (mut x, y) = (area.corners[0].0, area.corners[0].1 - 16.0);
    for (series, pen) in area.panel.series.iter().zip(PALETTE.pens(area.panel)) {
        area.draw(figure, &series.data, pen);
        let pen = Pen { class: "key", ..pen };
        match series.data {
            _ if series.name.is_empty() => continue,
            Data::Poles(_) => cross(figure, (x + 14.0, y), pen),
            Data::Zeros(_) => figure.circle((x + 14.0, y), 5.0, pen),
            _ => figure.line(vec![(x, y), (x + 22.0, y)], pen),
        }
        figure.text(Text::new(&series.name, (x + 28.0, y + 5.0), TICK_TEXT, INK, Anchor::Start));
        x += width(&series.name, TICK_TEXT) + 48.0;
    }
}

/// Frames the heat map between these corners, and draws the key to its colours on its right.
fn colour_bar(figure: &mut Figure, map: [Place; 2], scale: &Axis) {
    let [(_, top), (right, bottom)] = map;
    let (corners, palette) = ([(right + 16.0, top), (right + 32.0, bottom)], PALETTE.shades());
    let pixels = (0..palette.len() as u8).rev().collect();
    figure.rectangle(map, FRAME);
    figure.marks.push(Mark::Image(Image { corners, columns: 1, pixels, palette }));
    figure.rectangle(corners, FRAME);
    for tick in scale.ticks(10) {
        let at = (right + 38.0, bottom - tick.at * (bottom - top) + 5.0);
        figure.text(Text::new(&tick.label, at, TICK_TEXT, INK, Anchor::Start));
    }
    let label =
        Text::new(&scale.label, (right + 94.0, top.midpoint(bottom)), LABEL_TEXT, INK, Anchor::Middle);
    figure.text(Text { upright: true, ..label });
}
