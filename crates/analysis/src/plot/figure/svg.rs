//! Writes a figure as compact SVG, in which text stays text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{Anchor, Colour, EXPONENT, Figure, Image, Mark, Pen, Place, Shape, Text, encode};

impl Figure {
    /// The text of an SVG file.
    pub fn svg(&self) -> String {
        let (width, height) = (self.size.0.ceil(), self.size.1.ceil());
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans,Verdana,sans-serif\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
             <title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
            escaped(&self.title)
        );
        let styled: Vec<_> = self.marks.iter().map(|mark| (style(mark), mark)).collect();
        for run in styled.chunk_by(|a, b| a.0 == b.0) {
            svg += &match run {
                [(style, mark)] => element(mark, style),
                _ => {
                    let elements: String = run.iter().map(|(_, mark)| element(mark, "")).collect();
                    format!("<g{}>{elements}</g>", run[0].0)
                }
            };
            svg.push('\n');
        }
        svg + "</svg>\n"
    }
}

fn style(mark: &Mark) -> String {
    match *mark {
        Mark::Shape(_, Pen { class, colour, width, fill, dashed }) => {
            let fill = fill.map_or_else(|| "none".into(), hex);
            let dashes = if dashed { " stroke-dasharray=\"5 5\"" } else { "" };
            format!(
                " class=\"{class}\" fill=\"{fill}\" stroke=\"{}\" stroke-width=\"{width}\"{dashes}",
                hex(colour)
            )
        }
        Mark::Text(Text { size, colour, anchor, italic, .. }) => {
            let anchor = match anchor {
                Anchor::Start => "",
                Anchor::Middle => " text-anchor=\"middle\"",
                Anchor::End => " text-anchor=\"end\"",
            };
            let italic = if italic { " font-style=\"italic\"" } else { "" };
            format!(" font-size=\"{size}\" fill=\"{}\"{anchor}{italic}", hex(colour))
        }
        Mark::Image(_) => " preserveAspectRatio=\"none\"".into(),
    }
}

fn element(mark: &Mark, style: &str) -> String {
    match mark {
        Mark::Shape(Shape::Lines(lines), pen) => {
            let path: String = lines.iter().map(|corners| path(corners, pen.fill.is_some())).collect();
            format!("<path{style} d=\"{path}\"/>")
        }
        &Mark::Shape(Shape::Circle((x, y), radius), _) => {
            format!("<circle{style} cx=\"{}\" cy=\"{}\" r=\"{}\"/>", short(x), short(y), short(radius))
        }
        Mark::Text(text) => {
            let (x, y, mut words) = (short(text.at.0), short(text.at.1), escaped(&text.words));
            if !text.exponent.is_empty() {
                let (size, rise) = (short(text.size * EXPONENT.0), short(-text.size * EXPONENT.1));
                words +=
                    &format!("<tspan dy=\"{rise}\" font-size=\"{size}\">{}</tspan>", escaped(&text.exponent));
            }
            let turn =
                if text.upright { format!(" transform=\"rotate(-90 {x} {y})\"") } else { String::new() };
            format!("<text{style} x=\"{x}\" y=\"{y}\"{turn}>{words}</text>")
        }
        Mark::Image(Image { corners: [from, to], columns, pixels, palette }) => {
            let [x, y, width, height] = [from.0, from.1, to.0 - from.0, to.1 - from.1].map(short);
            let data = STANDARD.encode(encode(*columns, pixels.len() / columns, pixels, Some(palette)));
            format!(
                "<image{style} x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
                 xlink:href=\"data:image/png;base64,{data}\"/>"
            )
        }
    }
}

/// A move and then steps, counted in whole tenths so that rounding does not pile up.
fn path(corners: &[Place], closed: bool) -> String {
    let tenths: Vec<_> = corners.iter().map(|(x, y)| [x, y].map(|value| (value * 10.0).round())).collect();
    let mut path = format!("M{} {}l", short(tenths[0][0] / 10.0), short(tenths[0][1] / 10.0));
    for step in tenths.windows(2).flat_map(|pair| [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]) {
        if step >= 0.0 && !path.ends_with('l') {
            path.push(' ');
        }
        path += &short(step / 10.0);
    }
    path + if closed { "z" } else { "" }
}

/// To a tenth, in the fewest characters.
fn short(value: f64) -> String {
    let tenths = (value * 10.0).round() as i64;
    let sign = if tenths < 0 { "-" } else { "" };
    match (tenths.abs() / 10, tenths.abs() % 10) {
        (whole, 0) => format!("{sign}{whole}"),
        (0, tenth) => format!("{sign}.{tenth}"),
        (whole, tenth) => format!("{sign}{whole}.{tenth}"),
    }
}

fn hex([red, green, blue]: Colour) -> String {
    if [red, green, blue].iter().all(|part| part.is_multiple_of(17)) {
        return format!("#{:x}{:x}{:x}", red / 17, green / 17, blue / 17);
    }
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
