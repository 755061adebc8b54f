//! A finished drawing, as marks that can be written as SVG or as PNG.

mod font;
mod raster;
mod svg;

pub(crate) use font::{fitted, width, wrapped};

/// A point, in SVG pixels from the left and from the top.
pub type Place = (f64, f64);
pub type Colour = [u8; 3];

pub(crate) const WHITE: Colour = [255, 255, 255];
pub(crate) const INK: Colour = [34, 34, 34];
pub(crate) const GREY: Colour = [102, 102, 102];
/// The size of an exponent, and how far it is raised, as parts of the size of its text.
const EXPONENT: (f64, f64) = (0.72, 0.4);

/// A plot or a diagram, drawn.
#[derive(Clone, Debug)]
pub struct Figure {
    pub(crate) title: String,
    pub(crate) size: (f64, f64),
    pub(crate) marks: Vec<Mark>,
}

#[derive(Clone, Debug)]
pub enum Mark {
    Shape(Shape, Pen),
    Text(Text),
    Image(Image),
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// Lines through corners. With a fill, each is closed.
    Lines(Vec<Vec<Place>>),
    Circle(Place, f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    /// What the shape stands for: its class in SVG.
    pub class: &'static str,
    pub colour: Colour,
    pub width: f64,
    pub fill: Option<Colour>,
    pub dashed: bool,
}

#[derive(Clone, Debug)]
pub struct Text {
    pub words: String,
    pub exponent: String,
    /// On the baseline.
    pub at: Place,
    pub size: f64,
    pub colour: Colour,
    pub anchor: Anchor,
    pub italic: bool,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// Indices into a palette, row by row from the top, stretched between two corners.
#[derive(Clone, Debug)]
pub struct Image {
    pub corners: [Place; 2],
    pub columns: usize,
    pub pixels: Vec<u8>,
    pub palette: Vec<Colour>,
}

impl Pen {
    pub const fn new(class: &'static str, colour: Colour, width: f64) -> Self {
        Self { class, colour, width, fill: None, dashed: false }
    }

    pub const fn filled(self, fill: Colour) -> Self {
        Self { fill: Some(fill), ..self }
    }
}

impl Text {
    pub fn new(words: &str, at: Place, size: f64, colour: Colour, anchor: Anchor) -> Self {
        let (words, exponent) = (printable(words), String::new());
        Self { words, exponent, at, size, colour, anchor, italic: false, upright: false }
    }

    pub fn width(&self) -> f64 {
        width(&self.words, self.size) + width(&self.exponent, self.size * EXPONENT.0)
    }

    /// How far before its place it starts.
    pub fn lead(&self) -> f64 {
        match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => self.width() / 2.0,
            Anchor::End => self.width(),
        }
    }
}

impl Figure {
    /// An empty page with a heading.
    pub(crate) fn new(title: &str, subtitle: &str, width: f64) -> Self {
        let mut figure = Self { title: printable(title), size: (width, 0.0), marks: Vec::new() };
        let room = width - 2.0 * Self::MARGIN;
        for (words, y, size, colour) in [(title, 34.0, 22.0, INK), (subtitle, 56.0, 14.0, GREY)] {
            let words = fitted(words, size, room);
            figure.text(Text::new(&words, (Self::MARGIN, y), size, colour, Anchor::Start));
        }
        figure
    }

    pub(crate) const MARGIN: f64 = 20.0;
    /// Where the heading ends.
    pub(crate) const TOP: f64 = 68.0;

    pub(crate) fn text(&mut self, text: Text) {
        if !text.words.is_empty() {
            self.marks.push(Mark::Text(text));
        }
    }

    pub(crate) fn line(&mut self, corners: Vec<Place>, pen: Pen) {
        match self.marks.last_mut() {
            _ if corners.len() < 2 => {}
            Some(Mark::Shape(Shape::Lines(lines), last)) if *last == pen && pen.fill.is_none() => {
                lines.push(corners);
            }
            _ => self.marks.push(Mark::Shape(Shape::Lines(vec![corners]), pen)),
        }
    }

    pub(crate) fn rectangle(&mut self, [(left, top), (right, bottom)]: [Place; 2], pen: Pen) {
        let mut corners = vec![(left, top), (right, top), (right, bottom), (left, bottom)];
        corners.extend(pen.fill.is_none().then_some((left, top)));
        self.line(corners, pen);
    }

    pub(crate) fn circle(&mut self, centre: Place, radius: f64, pen: Pen) {
        self.marks.push(Mark::Shape(Shape::Circle(centre, radius), pen));
    }

    /// Writes paragraphs from `top` down, and gives the height at which they end.
    pub(crate) fn paragraphs(&mut self, paragraphs: &[String], left: f64, top: f64, colour: Colour) -> f64 {
        let (room, mut y) = (self.size.0 - left - Self::MARGIN, top);
        for line in paragraphs.iter().flat_map(|paragraph| wrapped(paragraph, 14.0, room, 6)) {
            y += 20.0;
            self.text(Text::new(&line, (left, y), 14.0, colour, Anchor::Start));
        }
        y
    }
}

/// `text` without what XML forbids, or what would reorder the text around it.
fn printable(text: &str) -> String {
    let printable = |character: char| match character {
        _ if character.is_whitespace() => ' ',
        '\u{fffe}' | '\u{ffff}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    };
    text.chars().map(printable).collect()
}

/// A PNG file. With a palette there is a byte for each pixel, and otherwise three.
fn encode(width: usize, height: usize, bytes: &[u8], palette: Option<&[Colour]>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    if let Some(palette) = palette {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.as_flattened());
        encoder.set_filter(png::Filter::NoFilter);
    }
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(bytes));
    written.expect("the bytes fit the size, and memory takes them");
    file
}
