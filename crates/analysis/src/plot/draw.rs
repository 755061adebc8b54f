//! Draws the data of a plot.

use std::collections::BTreeMap;

use super::figure::{Anchor, Colour, GREY, INK, Image, Mark, Pen, Place, Text, WHITE, width};
use super::{Axis, Data, Figure, Panel, Plot, axes};

const WIDTH: f64 = 960.0;
/// The side of a square panel.
const SQUARE: f64 = 380.0;
/// Told apart with any colour vision.
const COLOURS: [Colour; 7] = [
    [0, 102, 187],
    [221, 85, 0],
    [0, 153, 119],
    [204, 102, 170],
    [221, 170, 0],
    [85, 187, 238],
    [102, 68, 34],
];
const BAND: Colour = [136, 187, 221];
/// From silence to the loudest, darkening evenly so that it survives a grey print.
const HEAT: [Colour; 5] = [[255, 255, 255], [250, 215, 120], [230, 110, 60], [130, 35, 110], [15, 10, 50]];
const SHADES: usize = 16;
/// With more poles or zeros than this, each is a dot.
const MOST_SYMBOLS: usize = 150;
/// How far a drawn line may stray from its data, in pixels.
const TOLERANCE: f64 = 0.2;

impl Plot {
    /// Draws it.
    pub fn figure(&self) -> Figure {
        let is_across = self.panels.first().is_some_and(|panel| panel.square);
        let page = if is_across && self.panels.len() == 1 { 640.0 } else { WIDTH };
        let mut figure = Figure::new(&self.title, &self.subtitle, page);
        let side = self.panels.iter().map(|panel| axes::side(&panel.y)).fold(0.0, f64::max);
        let has_legend =
            self.panels.iter().flat_map(|panel| &panel.series).any(|series| !series.name.is_empty());
        let (mut left, mut top) = (Figure::MARGIN, Figure::TOP + if has_legend { 32.0 } else { 8.0 });
        let mut bottom = top;
        for (index, panel) in self.panels.iter().enumerate() {
            let side = if is_across { axes::side(&panel.y) } else { side };
            let is_heat = panel.series.iter().any(|series| matches!(series.data, Data::Heat { .. }));
            let right = page - if is_heat { 110.0 } else { 28.0 };
            let (right, height) = match (self.panels.len(), index) {
                (1, _) if is_across => (right, right - left - side),
                _ if is_across => (if panel.square { left + side + SQUARE } else { right }, SQUARE),
                (1, _) => (right, 360.0),
                (_, 0) => (right, 250.0),
                _ => (right, 140.0),
            };
            let area = Area { panel, corners: [(left + side, top), (right, top + height)] };
            let labels_x = is_across || index + 1 == self.panels.len();
            axes::draw(&mut figure, area.corners, side, &panel.x, &panel.y, labels_x);
            area.fill(&mut figure);
            bottom = top + height + axes::FOOT[usize::from(labels_x)];
            if is_across { left = right + 24.0 } else { top = bottom + 4.0 }
        }
        figure.size.1 = figure.paragraphs(&self.notes, Figure::MARGIN, bottom, GREY) + 16.0;
        figure
    }
}

struct Area<'a> {
    panel: &'a Panel,
    corners: [Place; 2],
}

impl Area<'_> {
    /// Where a point falls, which may be outside.
    fn place(&self, (x, y): (f64, f64)) -> Place {
        let [(left, top), (right, bottom)] = self.corners;
        let [x, y] = [self.panel.x.fraction(x), self.panel.y.fraction(y)].map(|part| part.clamp(-1e3, 1e3));
        (left + x * (right - left), bottom - y * (bottom - top))
    }

    fn held(&self, (x, y): Place) -> Place {
        (x, y.max(self.corners[0].1).min(self.corners[1].1))
    }

    fn fill(&self, figure: &mut Figure) {
        let mut colours = COLOURS.into_iter().cycle();
        let mut key = (self.corners[0].0, self.corners[0].1 - 16.0);
        for series in &self.panel.series {
            let pen = match series.data {
                Data::Guide(_) => Pen { dashed: true, ..Pen::new("guide", GREY, 1.0) },
                Data::Poles(_) => Pen::new("poles", COLOURS[1], 2.0),
                Data::Zeros(_) => Pen::new("zeros", COLOURS[0], 1.6),
                _ if series.name == "aliasing" => Pen { dashed: true, ..Pen::new("line", INK, 2.0) },
                _ => Pen::new("line", colours.next().unwrap_or(INK), 2.0),
            };
            match &series.data {
                Data::Line(points) | Data::Guide(points) => self.line(figure, points, pen),
                Data::Band(columns) => self.band(figure, columns, pen),
                Data::Stems(points) => self.stems(figure, points, pen),
                Data::Poles(points) | Data::Zeros(points) => self.roots(figure, points, pen),
                Data::Heat { columns, scale } => self.heat(figure, columns, scale),
            }
            if !series.name.is_empty() {
                let (x, y) = key;
                match series.data {
                    Data::Poles(_) => cross(figure, (x + 14.0, y), Pen { class: "key", ..pen }),
                    Data::Zeros(_) => figure.circle((x + 14.0, y), 5.0, Pen { class: "key", ..pen }),
                    _ => figure.line(vec![key, (x + 22.0, y)], Pen { class: "key", ..pen }),
                }
                figure.text(Text::new(&series.name, (x + 28.0, y + 5.0), 14.0, INK, Anchor::Start));
                key.0 += width(&series.name, 14.0) + 48.0;
            }
        }
    }

    /// The pieces of a line that lie between the top and the bottom.
    fn line(&self, figure: &mut Figure, points: &[(f64, f64)], pen: Pen) {
        let places = points.iter().map(|&point| self.place(point));
        let places: Vec<_> = places.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        let mut pieces: Vec<Vec<Place>> = Vec::new();
        for pair in places.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let cut = |end: Place| match self.held(end).1 {
                y if (y - end.1).abs() < 1e-3 => Some(end),
                y if (y - from.1) * (y - to.1) > 0.0 => None,
                y => Some((from.0 + (to.0 - from.0) * (y - from.1) / (to.1 - from.1), y)),
            };
            match (cut(from), cut(to), pieces.last_mut()) {
                (Some(from), Some(to), Some(piece)) if piece.last() == Some(&from) => piece.push(to),
                (Some(from), Some(to), _) => pieces.push(vec![from, to]),
                _ => {}
            }
        }
        pieces.iter().for_each(|piece| figure.line(simplified(piece), pen));
    }

    fn band(&self, figure: &mut Figure, columns: &[(f64, f64, f64)], pen: Pen) {
        let highs = columns.iter().map(|&(x, _, high)| (x, high));
        let edge = highs.chain(columns.iter().rev().map(|&(x, low, _)| (x, low)));
        let edge: Vec<_> = edge.map(|point| self.held(self.place(point))).collect();
        let (upper, lower) = edge.split_at(columns.len());
        figure.line(
            [simplified(upper), simplified(lower)].concat(),
            Pen::new("band", pen.colour, 1.2).filled(BAND),
        );
    }

    fn stems(&self, figure: &mut Figure, points: &[(f64, f64)], pen: Pen) {
        for &(x, y) in points {
            figure.line(vec![self.place((x, 0.0)), self.place((x, y))], Pen::new("stems", pen.colour, 1.5));
        }
        let size = if points.len() > 64 { 4.0 } else { 7.0 };
        points.iter().for_each(|&point| {
            figure.line(vec![self.place(point); 2], Pen::new("samples", pen.colour, size))
        });
    }

    /// Roots that fall on one spot are drawn once.
    fn roots(&self, figure: &mut Figure, points: &[(f64, f64)], pen: Pen) {
        let ([(left, top), (right, bottom)], is_pole) = (self.corners, pen.class == "poles");
        let is_dense = points.len() > MOST_SYMBOLS;
        let mut spots: BTreeMap<[i64; 2], (Place, usize)> = BTreeMap::new();
        for (x, y) in points.iter().map(|&point| self.place(point)) {
            if (left..=right).contains(&x) && (top..=bottom).contains(&y) {
                // The offset keeps the axes, where many roots lie, off the borders between spots.
                let spot = [x, y].map(|at| (at / if is_dense { 2.5 } else { 0.5 } + 0.37) as i64);
                spots.entry(spot).or_insert(((x, y), 0)).1 += 1;
            }
        }
        for &(at, _) in spots.values() {
            match (is_dense, is_pole) {
                (true, _) => figure.line(vec![at; 2], Pen { width: if is_pole { 3.0 } else { 6.0 }, ..pen }),
                (false, true) => cross(figure, at, pen),
                (false, false) => figure.circle(at, 5.0, pen),
            }
        }
        let is_alone =
            |(x, y): Place| spots.values().filter(|(at, _)| (at.0 - x).hypot(at.1 - y) < 14.0).count() == 1;
        for &((x, y), count) in spots.values().filter(|&&(at, count)| count > 1 && !is_dense && is_alone(at))
        {
            let at = (x + 7.0, y + if is_pole { 17.0 } else { -7.0 });
            figure.text(Text::new(&count.to_string(), at, 12.0, pen.colour, Anchor::Start));
        }
    }

    fn heat(&self, figure: &mut Figure, columns: &[Vec<f32>], scale: &Axis) {
        let Some(rows) = columns.iter().map(Vec::len).min().filter(|&rows| rows > 0) else { return };
        let shade = |db: f32| ((scale.fraction(db.into()) * SHADES as f64) as usize).min(SHADES - 1) as u8;
        let pixels =
            (0..rows).rev().flat_map(|row| columns.iter().map(move |column| shade(column[row]))).collect();
        let [(_, top), (right, bottom)] = self.corners;
        let bar = [(right + 16.0, top), (right + 32.0, bottom)];
        for (corners, columns, pixels) in
            [(self.corners, columns.len(), pixels), (bar, 1, (0..SHADES as u8).rev().collect())]
        {
            figure.marks.push(Mark::Image(Image { corners, columns, pixels, palette: palette() }));
            figure.rectangle(corners, Pen::new("grid", GREY, 1.0));
        }
        for tick in axes::ticks(scale, 10) {
            let at = (right + 38.0, bottom - scale.fraction(tick) * (bottom - top) + 5.0);
            figure.text(Text::new(&axes::number(tick), at, 14.0, INK, Anchor::Start));
        }
        let label = Text::new(&scale.label, (right + 94.0, top.midpoint(bottom)), 15.0, INK, Anchor::Middle);
        figure.text(Text { upright: true, ..label });
    }
}

fn cross(figure: &mut Figure, (x, y): Place, pen: Pen) {
    for rise in [4.0, -4.0] {
        figure.line(vec![(x - 4.0, y - rise), (x + 4.0, y + rise)], pen);
    }
}

fn palette() -> Vec<Colour> {
    let shade = |index: usize| {
        let along = (index * (HEAT.len() - 1)) as f64 / (SHADES - 1) as f64;
        let [from, to] = [along as usize, along as usize + 1].map(|stop| *HEAT.get(stop).unwrap_or(&WHITE));
        [0, 1, 2].map(|part| {
            (f64::from(from[part]) * (1.0 - along.fract()) + f64::from(to[part]) * along.fract()) as u8
        })
    };
    (0..SHADES).map(shade).collect()
}

/// The Douglas-Peucker algorithm: only the corners that can be seen.
fn simplified(line: &[Place]) -> Vec<Place> {
    let Some(&first) = line.first() else { return Vec::new() };
    let (mut kept, mut stretches) = (vec![first], vec![(0, line.len() - 1)]);
    while let Some((from, to)) = stretches.pop() {
        let (start, (dx, dy)) = (line[from], (line[to].0 - line[from].0, line[to].1 - line[from].1));
        let stray = |at: usize| {
            let (x, y) = (line[at].0 - start.0, line[at].1 - start.1);
            let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
            (at, (x - along * dx).hypot(y - along * dy))
        };
        match (from + 1..to).map(stray).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((at, distance)) if distance > TOLERANCE => stretches.extend([(at, to), (from, at)]),
            _ => kept.push(line[to]),
        }
    }
    kept
}
