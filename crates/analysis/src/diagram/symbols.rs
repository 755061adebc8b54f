//! The size and the shape of each symbol.

use super::netlist::{Element, Symbol};
use crate::plot::Figure;
use crate::plot::figure::{Anchor, Colour, GREY, INK, Pen, Place, Text, WHITE, fitted, width, wrapped};

pub(super) const RADIUS: f64 = 13.0;
const LABEL: f64 = 15.0;
const SMALL: f64 = 12.0;
/// Half the length of a gain's triangle.
const TRIANGLE: f64 = 14.0;
const LONGEST_NAME: f64 = 200.0;

/// A symbol, measured. Its own place is `(0, 0)`.
pub(super) struct Glyph {
    /// How far its outline reaches to either side, and up and down.
    pub body: [f64; 2],
    /// How far it reaches with its labels: left and right, then up and down.
    pub extent: [[f64; 2]; 2],
    texts: Vec<Text>,
    /// Whether it faces left.
    backwards: bool,
}

impl Glyph {
    pub fn new(element: &Element, backwards: bool) -> Self {
        let name = fitted(&element.name, LABEL, 1.5 * LONGEST_NAME);
        let caption = |at: Place, anchor| Text { italic: true, ..Text::new(&name, at, SMALL, GREY, anchor) };
        let label = |words: &str, y: f64| Text::new(words, (0.0, y), LABEL, INK, Anchor::Middle);
        let boxed =
            |lines: Vec<Text>| stacked(element, [vec![caption((0.0, 0.0), Anchor::Middle)], lines].concat());
        let (body, texts) = match &element.symbol {
            Symbol::Input | Symbol::Output => {
                let text = Text { italic: true, size: 17.0, ..label(&name, 5.5) };
                ([text.width() / 2.0 + 6.0, 13.0], vec![text])
            }
            Symbol::Constant => {
                let text = label(&name, 5.0);
                ([text.width() / 2.0 + 6.0, 11.0], vec![text])
            }
            Symbol::Formula(formula) => {
                boxed(wrapped(formula, LABEL, 240.0, 4).iter().map(|line| label(line, 0.0)).collect())
            }
            Symbol::Ellipsis => ([16.0, 10.0], vec![Text { size: 20.0, ..label("⋯", 6.5) }]),
            Symbol::Adder | Symbol::Multiplier if element.is_small() => {
                let (x, anchor) = if backwards { (-15.0, Anchor::End) } else { (15.0, Anchor::Start) };
                ([RADIUS; 2], vec![caption((x, -7.0), anchor)])
            }
            Symbol::Gain(gain) => {
                ([TRIANGLE; 2], vec![label(gain, -21.0), caption((0.0, 27.0), Anchor::Middle)])
            }
            Symbol::Delay(length) => {
                let exponent = format!("−{length}");
                boxed(vec![Text { exponent, size: 19.0, italic: true, ..label("z", 0.0) }])
            }
            Symbol::Adder | Symbol::Multiplier => boxed(vec![Text { size: 22.0, ..label("Σ", 0.0) }]),
            Symbol::Box { title, details, .. } => {
                let mut lines =
                    Vec::from_iter((element.name != *title).then(|| caption((0.0, 0.0), Anchor::Middle)));
                lines.extend(wrapped(title, LABEL, 190.0, 4).iter().map(|line| label(line, 0.0)));
                let least = width(title, LABEL).max(110.0).max(width(details, SMALL) / 3.0);
                let room = details.split(' ').map(|word| width(word, SMALL) + 1.0).fold(least, f64::max);
                for line in wrapped(details, SMALL, room.min(LONGEST_NAME), 4) {
                    lines.push(Text { size: SMALL, ..label(line.trim_end_matches(','), 0.0) });
                }
                stacked(element, lines)
            }
        };
        let signs = if element.symbol == Symbol::Adder { RADIUS + 12.0 } else { 0.0 };
        let mut extent = body.map(|half| [half.max(signs); 2]);
        for text in texts.iter().filter(|text| !text.words.is_empty()) {
            let (left, y) = (text.at.0 - text.lead(), text.at.1);
            let reach = [[-left, left + text.width()], [text.size - y, y + 0.3 * text.size]];
            extent = [0, 1].map(|axis| [0, 1].map(|side| extent[axis][side].max(reach[axis][side]).ceil()));
        }
        Self { body, extent, texts, backwards }
    }

    /// Draws it around `centre`. A tall one reaches `half` up and down.
    pub fn draw(&self, figure: &mut Figure, element: &Element, (x, y): Place, half: f64, colour: Colour) {
        let pen = |class| Pen::new(class, colour, 1.5);
        let fill = if colour == INK { [238, 242, 247] } else { [255, 244, 232] };
        let corners = [(x - self.body[0], y - half), (x + self.body[0], y + half)];
        match element.symbol {
            Symbol::Input | Symbol::Output | Symbol::Constant | Symbol::Ellipsis => {}
            Symbol::Adder | Symbol::Multiplier if element.is_small() => {
                let is_sum = element.symbol == Symbol::Adder;
                figure.circle((x, y), RADIUS, pen(if is_sum { "adder" } else { "multiplier" }).filled(WHITE));
                let strokes = if is_sum { [(7.0, 0.0), (0.0, 7.0)] } else { [(5.0, 5.0), (5.0, -5.0)] };
                for (across, down) in strokes {
                    figure.line(vec![(x - across, y - down), (x + across, y + down)], pen("sign"));
                }
            }
            Symbol::Gain(_) => {
                let tip = if self.backwards { -TRIANGLE } else { TRIANGLE };
                let corners = vec![(x - tip, y - TRIANGLE), (x + tip, y), (x - tip, y + TRIANGLE)];
                figure.line(corners, pen("gain").filled(fill));
            }
            Symbol::Delay(_) => figure.rectangle(corners, pen("delay").filled(fill)),
            Symbol::Adder | Symbol::Multiplier => figure.rectangle(corners, pen("adder").filled(WHITE)),
            Symbol::Box { .. } | Symbol::Formula(_) => figure.rectangle(corners, pen("box").filled(fill)),
        }
    }

    pub fn texts(&self, (x, y): Place) -> impl Iterator<Item = Text> {
        self.texts.iter().map(move |text| Text { at: (x + text.at.0, y + text.at.1), ..text.clone() })
    }
}

/// The name of a port, to stand inside the edge of a box.
pub(super) fn port(name: &str, (x, y): Place, anchor: Anchor) -> Text {
    let inset = if anchor == Anchor::Start { 5.0 } else { -5.0 };
    Text::new(&fitted(name, 11.0, 100.0), (x + inset, y + 4.0), 11.0, GREY, anchor)
}

/// Centres lines of text in a box, between the names of its ports.
fn stacked(element: &Element, mut lines: Vec<Text>) -> ([f64; 2], Vec<Text>) {
    lines.retain(|line| !line.words.is_empty());
    let room = |name: &String| match name.as_str() {
        "" => 0.0,
        name => port(name, (0.0, 0.0), Anchor::Start).width() + 4.0,
    };
    let left = element.inputs.iter().map(|input| room(&input.label)).fold(0.0, f64::max);
    let right = element.outputs.iter().map(room).fold(0.0, f64::max);
    let pitch = |line: &Text| line.size + if line.exponent.is_empty() { 4.0 } else { 6.0 };
    let height: f64 = lines.iter().map(pitch).sum();
    let mut top = -height / 2.0;
    for line in &mut lines {
        top += pitch(line);
        line.at = ((left - right) / 2.0, top - 0.3 * line.size);
    }
    let width = lines.iter().map(Text::width).fold(28.0, f64::max) + left + right;
    ([(width / 2.0 + 10.0).ceil(), (height / 2.0 + 6.0).max(18.0).ceil()], lines)
}
