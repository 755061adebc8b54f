//! Turns the series of a panel into marks, which figures and the editor both draw.

use std::collections::BTreeMap;

use super::figure::{Anchor, Colour, Image, Mark, Pen, Place, Text};
use super::{Axis, Data, Figure, Panel};

/// The name of the one line that has a colour of its own.
pub(super) const ALIASING: &str = "aliasing";
const BAND: Colour = [136, 187, 221];
/// With more poles or zeros than this, each is a dot.
const MAX_SYMBOLS: usize = 150;
/// How far a drawn line may stray from its data, in pixels.
const TOLERANCE: f64 = 0.2;

/// The colours of a plot.
pub struct Palette {
    /// For lines in turn. Zeros have the first, and poles the second.
    pub lines: [Colour; 7],
    /// For a line to compare with.
    pub guide: Colour,
    /// For the level of aliasing, among those of the harmonics.
    pub aliasing: Colour,
    /// The stops of a heat map's gradient, from silence to the loudest.
    pub heat: [Colour; 5],
    /// How many shades a heat map has.
    pub shade_count: usize,
}

impl Palette {
    /// The pen for each series of a panel.
    pub fn pens(&self, panel: &Panel) -> Vec<Pen> {
        let mut lines = self.lines.into_iter().cycle();
        let pens = panel.series.iter().map(|series| match series.data {
            Data::Guide(_) => Pen { dashed: true, ..Pen::new("guide", self.guide, 1.0) },
            Data::Poles(_) => Pen::new("poles", self.lines[1], 2.0),
            Data::Zeros(_) => Pen::new("zeros", self.lines[0], 1.6),
            _ if series.name == ALIASING => Pen { dashed: true, ..Pen::new("line", self.aliasing, 2.0) },
            _ => Pen::new("line", lines.next().unwrap_or(self.guide), 2.0),
        });
        pens.collect()
    }

    /// The shades of a heat map, from silence to the loudest.
    pub fn shades(&self) -> Vec<Colour> {
        let last = self.heat.len() - 1;
        let shade = |index: usize| {
            let along = (index * last) as f64 / (self.shade_count - 1) as f64;
            let (from, to) = (self.heat[along as usize], self.heat[last.min(along as usize + 1)]);
            let mix =
                |from: u8, to: u8| f64::from(from) * (1.0 - along.fract()) + f64::from(to) * along.fract();
            [0, 1, 2].map(|part| mix(from[part], to[part]) as u8)
        };
        (0..self.shade_count).map(shade).collect()
    }
}

impl Panel {
    /// Internal. The marks of its series, in an area of this width and height.
    #[doc(hidden)]
    pub fn marks(&self, size: Place, palette: &Palette) -> Vec<Mark> {
        let mut figure = Figure { title: String::new(), size, marks: Vec::new() };
        let area = Area { panel: self, corners: [(0.0, 0.0), size], palette };
        for (series, pen) in self.series.iter().zip(palette.pens(self)) {
            area.draw(&mut figure, &series.data, pen);
        }
        figure.marks
    }
}

/// A panel, and the rectangle that its axes span.
pub(super) struct Area<'a> {
    pub panel: &'a Panel,
    pub corners: [Place; 2],
    pub palette: &'a Palette,
}

impl Area<'_> {
    pub fn draw(&self, figure: &mut Figure, data: &Data, pen: Pen) {
        match data {
            Data::Line(points) | Data::Guide(points) => self.line(figure, points, pen),
            Data::Band(columns) => self.band(figure, columns, pen),
            Data::Stems(points) => self.stems(figure, points, pen),
            Data::Poles(points) => self.roots(figure, points, pen, true),
            Data::Zeros(points) => self.roots(figure, points, pen, false),
            Data::Heat { columns, scale } => self.heat(figure, columns, scale),
        }
    }

    /// Where a point falls, which may be outside.
    fn place(&self, (x, y): (f64, f64)) -> Place {
        let [(left, top), (right, bottom)] = self.corners;
        let [x, y] = [self.panel.x.fraction(x), self.panel.y.fraction(y)].map(|part| part.clamp(-1e3, 1e3));
        (left + x * (right - left), bottom - y * (bottom - top))
    }

    fn clamped(&self, (x, y): Place) -> Place {
        (x, y.max(self.corners[0].1).min(self.corners[1].1))
    }

    /// Draws the pieces of a line that lie between the top and the bottom.
    fn line(&self, figure: &mut Figure, points: &[(f64, f64)], pen: Pen) {
        let places = points.iter().map(|&point| self.place(point));
        let places: Vec<_> = places.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        let mut pieces: Vec<Vec<Place>> = Vec::new();
        for pair in places.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let cut = |end: Place| match self.clamped(end).1 {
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
        let edge: Vec<_> = edge.map(|point| self.clamped(self.place(point))).collect();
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

    /// Roots that fall on one spot are drawn once, with their multiplicity.
    fn roots(&self, figure: &mut Figure, points: &[(f64, f64)], pen: Pen, is_pole: bool) {
        let [(left, top), (right, bottom)] = self.corners;
        let is_dense = points.len() > MAX_SYMBOLS;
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
        let (corners, palette) = (self.corners, self.palette.shades());
        let shade =
            |db: f32| ((scale.fraction(db.into()) * palette.len() as f64) as usize).min(palette.len() - 1);
        let row = |row: usize| columns.iter().map(move |column| shade(column[row]) as u8);
        let pixels = (0..rows).rev().flat_map(row).collect();
        figure.marks.push(Mark::Image(Image { corners, columns: columns.len(), pixels, palette }));
    }
}

pub(super) fn cross(figure: &mut Figure, (x, y): Place, pen: Pen) {
    for rise in [4.0, -4.0] {
        figure.line(vec![(x - 4.0, y - rise), (x + 4.0, y + rise)], pen);
    }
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
