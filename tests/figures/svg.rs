//! Reads the geometry back out of an SVG file.

use roxmltree::{Document, Node};

pub type Point = [f64; 2];
/// The least corner and the greatest.
pub type Bounds = [Point; 2];

pub struct Svg {
    pub size: Point,
    /// Each with its class. A circle is two corners of its square.
    pub shapes: Vec<(String, Vec<Point>)>,
    pub texts: Vec<(String, Bounds)>,
}

impl Svg {
    pub fn parse(text: &str) -> Self {
        let document = Document::parse(text).unwrap();
        let size = ["width", "height"].map(|side| number(document.root_element(), side));
        let mut svg = Self { size, shapes: Vec::new(), texts: Vec::new() };
        for node in document.descendants() {
            let class = || inherited(node, "class").unwrap().to_owned();
            match node.tag_name().name() {
                "path" => svg
                    .shapes
                    .extend(node.attribute("d").unwrap().split('M').skip(1).map(|d| (class(), corners(d)))),
                "circle" => {
                    let [x, y, r] = ["cx", "cy", "r"].map(|name| number(node, name));
                    svg.shapes.push((class(), vec![[x - r, y - r], [x + r, y + r]]));
                }
                "text" => svg.texts.push(measure(node)),
                _ => {}
            }
        }
        svg
    }

    pub fn of<'a>(&'a self, class: &'a str) -> impl Iterator<Item = &'a [Point]> {
        self.shapes.iter().filter(move |shape| shape.0 == class).map(|shape| &shape.1[..])
    }

    #[track_caller]
    pub fn text(&self, words: &str) -> Bounds {
        self.texts
            .iter()
            .find(|text| text.0 == words)
            .unwrap_or_else(|| panic!("no `{words}` in {:?}", self.texts))
            .1
    }
}

fn inherited<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.ancestors().find_map(|node| node.attribute(name))
}

fn number(node: Node, name: &str) -> f64 {
    inherited(node, name).unwrap().parse().unwrap()
}

/// From a move and relative steps.
fn corners(path: &str) -> Vec<Point> {
    let spaced = path.replace('-', " -").replace(['l', 'z'], " ");
    let numbers: Vec<f64> = spaced.split_whitespace().map(|number| number.parse().unwrap()).collect();
    let step = |at: &mut Point, step: &[f64]| {
        *at = [at[0] + step[0], at[1] + step[1]];
        Some(*at)
    };
    numbers.chunks(2).scan([0.0; 2], step).collect()
}

fn measure(text: Node) -> (String, Bounds) {
    let face = ttf_parser::Face::parse(dejavu::sans::regular(), 0).unwrap();
    let (mut words, mut width) = (String::new(), 0.0);
    for run in text.descendants().filter(Node::is_text) {
        let glyphs =
            run.text().unwrap().chars().map(|character| face.glyph_index(character).expect("a glyph"));
        let units: f64 = glyphs.map(|glyph| f64::from(face.glyph_hor_advance(glyph).unwrap())).sum();
        width += units * number(run, "font-size") / f64::from(face.units_per_em());
        words += run.text().unwrap();
    }
    let [x, y, size] = ["x", "y", "font-size"].map(|name| number(text, name));
    let lead = inherited(text, "text-anchor")
        .map_or(0.0, |anchor| if anchor == "end" { width } else { width / 2.0 });
    if text.has_attribute("transform") {
        return (words, [[x - 0.75 * size, y + lead - width], [x + 0.2 * size, y + lead]]);
    }
    (words, [[x - lead, y - 0.75 * size], [x - lead + width, y + 0.2 * size]])
}

pub fn bounds(points: &[Point]) -> Bounds {
    [f64::min, f64::max]
        .map(|pick| [0, 1].map(|axis| points.iter().map(|point| point[axis]).reduce(pick).unwrap()))
}

pub fn centre([low, high]: Bounds) -> Point {
    [0, 1].map(|axis| low[axis].midpoint(high[axis]))
}

/// Whether they share more than an edge.
pub fn overlap(a: Bounds, b: Bounds) -> bool {
    (0..2).all(|axis| a[0][axis] + 0.2 < b[1][axis] && b[0][axis] + 0.2 < a[1][axis])
}

pub fn holds(outer: Bounds, inner: Bounds) -> bool {
    (0..2).all(|axis| outer[0][axis] <= inner[0][axis] && inner[1][axis] <= outer[1][axis])
}

#[track_caller]
pub fn assert_legible(name: &str, svg: &Svg) {
    for (index, (words, place)) in svg.texts.iter().enumerate() {
        assert!(holds([[0.0; 2], svg.size], *place), "{name}: `{words}` is off the page");
        let other = svg.texts[..index].iter().find(|other| overlap(other.1, *place));
        assert!(other.is_none(), "{name}: `{words}` is on {other:?}");
    }
}
