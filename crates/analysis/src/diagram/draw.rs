//! Positions the lines of the grid on the page, and draws.

use super::netlist::{Netlist, Symbol};
use super::place::{place, wrap};
use super::symbols::{Glyph, RADIUS, port};
use super::wiring::{Cell, GridPoint, Wire, Wiring, wire};

use crate::plot::Figure;
use crate::plot::figure::{Anchor, Colour, INK, Pen, Place, Text};

/// The colour of control signals.
const CONTROL: Colour = [187, 85, 0];
/// A wider diagram is wrapped.
const WIDEST: f64 = 1400.0;
/// The room between two things, across and down.
const GAP: [f64; 2] = [30.0, 22.0];
/// How far a tall symbol reaches above and below each of its rows, at least.
const ROW: f64 = 14.0;

pub(super) struct Drawing<'a> {
    pub size: (f64, f64),
    net: &'a Netlist,
    cells: Vec<Cell>,
    glyphs: Vec<Glyph>,
    wiring: Wiring,
    /// Where each vertical line of the grid is, and each horizontal one.
    lines: [Vec<f64>; 2],
}

impl<'a> Drawing<'a> {
    /// It is `None` if the wires cannot be routed.
    pub fn new(net: &'a Netlist) -> Option<Self> {
        let mut cells = place(net);
        let placed = net.elements.iter().zip(&cells);
        let glyphs: Vec<_> = placed.map(|(element, cell)| Glyph::new(element, cell.backwards)).collect();
        let mut widths = vec![0.0_f64; cells.iter().map(|cell| cell.column as usize + 1).max().unwrap_or(0)];
        for (cell, Glyph { extent: [[left, right], _], .. }) in cells.iter().zip(&glyphs) {
            widths[cell.column as usize] = widths[cell.column as usize].max(left + right + GAP[0] + 8.0);
        }
        wrap(net, &mut cells, &widths, WIDEST);
        let wiring = [0, 1, 2, 4, 8].into_iter().find_map(|spare| wire(net, &cells, spare, &mut 0))?;
        let mut drawing =
            Self { size: (0.0, 0.0), net, cells, glyphs, wiring, lines: [Vec::new(), Vec::new()] };
        drawing.size = (drawing.spread(0), drawing.spread(1));
        Some(drawing)
    }

    /// How far a symbol reaches beyond its first and its last row.
    fn overhang(&self, at: usize) -> f64 {
        let (rows, half) = (self.net.elements[at].rows() as f64, self.glyphs[at].body[1]);
        if rows == 1.0 { half } else { (half / rows).max(ROW).ceil() }
    }

    /// Spaces the lines of one axis by what is on them, and gives the length of it all.
    fn spread(&mut self, axis: usize) -> f64 {
        let grid = self.wiring.grid;
        let mut reaches: Vec<Option<[f64; 2]>> = vec![None; grid.size[axis]];
        for corner in self.wiring.wires.iter().flat_map(|wire| &wire.corners) {
            reaches[corner[axis]] = Some([0.0; 2]);
        }
        for (at, element) in self.net.elements.iter().enumerate() {
            let is_tall = axis == 1 && element.rows() > 1;
            let extent = if is_tall { [self.overhang(at); 2] } else { self.glyphs[at].extent[axis] };
            for row in 0..element.rows() {
                let reach = reaches[grid.at(self.cells[at], row)[axis]].get_or_insert([0.0; 2]);
                *reach = [0, 1].map(|side| reach[side].max(extent[side]));
            }
        }
        let (mut end, mut was_symbol) = (None, false);
        for reach in reaches {
            let mut line = end.unwrap_or(0.0);
            if let Some([before, after]) = reach {
                let gap = if was_symbol && before > 0.0 { GAP[axis] } else { 20.0 };
                line = end.map_or(0.0, |end| end + gap) + before;
                (end, was_symbol) = (Some(line + after), before > 0.0);
            }
            self.lines[axis].push(line);
        }
        end.unwrap_or(0.0)
    }

    pub fn draw(&self, figure: &mut Figure, corner: Place) {
        let place = |[x, y]: GridPoint| (corner.0 + self.lines[0][x], corner.1 + self.lines[1][y]);
        let (is_audio, mut texts, mut heads, mut dots) =
            (self.net.audio_path(), Vec::new(), Vec::new(), Vec::new());
        let colour = |is_audio: bool| if is_audio { INK } else { CONTROL };
        let mut wires: Vec<_> =
            self.wiring.wires.iter().map(|wire| (colour(is_audio[wire.edge.from]), wire)).collect();
        wires.sort_by_key(|(colour, _)| *colour);
        for (colour, wire) in wires {
            let mut corners: Vec<Place> = wire.corners.iter().map(|&corner| place(corner)).collect();
            let last = corners.len() - 1;
            let (leaving, arriving) =
                (heading(corners[0], corners[1]), heading(corners[last - 1], corners[last]));
            if wire.is_branch {
                dots.push((corners[0], colour));
            } else {
                corners[0] = moved(corners[0], leaving, self.outline(wire.edge.from, leaving), 0.0);
            }
            let tip = moved(corners[last], arriving, -self.outline(wire.edge.to, arriving), 0.0);
            corners[last] = tip;
            if !matches!(self.net.elements[wire.edge.to].symbol, Symbol::Gain(_) | Symbol::Ellipsis) {
                corners[last] = moved(tip, arriving, -8.0, 0.0);
                let head = [(-1.5, 0.0), (-9.5, 3.5), (-9.5, -3.5)]
                    .map(|(along, aside)| moved(tip, arriving, along, aside));
                heads.push((head, colour));
            }
            texts.extend(self.tip_label(wire, tip, arriving));
            figure.line(corners, Pen::new("wire", colour, 1.5));
        }
        for (head, colour) in heads {
            figure.line(head.into(), Pen::new("arrow", colour, 1.0).filled(colour));
        }
        for (at, colour) in dots {
            figure.circle(at, 3.0, Pen::new("branch", colour, 1.0).filled(colour));
        }
        for (at, element) in self.net.elements.iter().enumerate() {
            let (glyph, row) = (&self.glyphs[at], |row| place(self.wiring.grid.at(self.cells[at], row)));
            let ((x, top), (_, bottom)) = (row(0), row(element.rows() - 1));
            let (centre, half) = ((x, top.midpoint(bottom)), (bottom - top) / 2.0 + self.overhang(at));
            glyph.draw(figure, element, centre, half, colour(is_audio[at]));
            texts.extend(glyph.texts(centre));
            for (output, name) in element.outputs.iter().enumerate() {
                texts.push(port(name, (x + glyph.body[0], row(element.output_row(output)).1), Anchor::End));
            }
        }
        // Text of one style is written together, which makes a smaller file.
        texts.sort_by_key(|text| (text.size as u32, text.italic, text.anchor as u8));
        texts.into_iter().for_each(|text| figure.text(text));
    }

    /// How far a symbol's outline is from its place, along a heading.
    fn outline(&self, at: usize, heading: Place) -> f64 {
        if heading.1 == 0.0 { self.glyphs[at].body[0] } else { self.overhang(at) }
    }

    /// The sign or the port name beside the tip of a wire. An adder shows signs if any is a minus.
    fn tip_label(&self, wire: &Wire, tip: Place, heading: Place) -> Option<Text> {
        let element = &self.net.elements[wire.edge.to];
        let input = &element.inputs[wire.edge.input];
        if element.symbol != Symbol::Adder {
            return Some(port(&input.label, tip, Anchor::Start));
        }
        let sign = if input.negative { "−" } else { "+" };
        let ahead = if self.cells[wire.edge.to].backwards { -1.0 } else { 1.0 };
        let at = match heading {
            _ if !element.is_small() => (tip.0 - 8.0, tip.1 - 6.0),
            (_, 0.0) => (tip.0 - 7.0 * ahead, tip.1 + RADIUS + 3.0),
            (_, 1.0) => (tip.0 - 11.0 * ahead, tip.1 - 2.0),
            _ => (tip.0 + 11.0 * ahead, tip.1 + 11.0),
        };
        let has_minus = element.inputs.iter().any(|input| input.negative);
        has_minus.then(|| Text::new(sign, at, 14.0, INK, Anchor::Middle))
    }
}

/// The unit step from one corner towards the next.
fn heading(from: Place, to: Place) -> Place {
    if from.1 == to.1 { ((to.0 - from.0).signum(), 0.0) } else { (0.0, (to.1 - from.1).signum()) }
}

fn moved((x, y): Place, heading: Place, along: f64, aside: f64) -> Place {
    (x + heading.0 * along - heading.1 * aside, y + heading.1 * along + heading.0 * aside)
}
