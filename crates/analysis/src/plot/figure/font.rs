//! The font that is built in, so that no figure depends on those of the system.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub(super) static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is sound"));

/// A character's glyph, and its width as a part of the size. One that the font lacks gets a full square, since a
/// viewer of the SVG will find it in another.
pub(super) fn glyph(character: char) -> (GlyphId, f64) {
    let found = FACE.glyph_index(character).and_then(|glyph| Some((glyph, FACE.glyph_hor_advance(glyph)?)));
    found.map_or((GlyphId(0), 1.0), |(glyph, units)| {
        (glyph, f64::from(units) / f64::from(FACE.units_per_em()))
    })
}

pub(crate) fn width(text: &str, size: f64) -> f64 {
    text.chars().map(|character| glyph(character).1).sum::<f64>() * size
}

/// How many bytes of `text` fit in `room`.
fn fitting(text: &str, size: f64, room: f64) -> usize {
    let mut used = 0.0;
    let beyond = text.char_indices().find(|&(_, character)| {
        used += glyph(character).1 * size;
        used > room
    });
    beyond.map_or(text.len(), |(at, _)| at)
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub(crate) fn fitted(text: &str, size: f64, room: f64) -> String {
    if fitting(text, size, room) == text.len() {
        return text.to_owned();
    }
    format!("{}…", text[..fitting(text, size, room - size)].trim_end())
}

/// At most `most` lines, broken at spaces or products where there are any.
pub(crate) fn wrapped(mut text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    while lines.len() + 1 < most {
        let end = fitting(text, size, room);
        if end == text.len() {
            break;
        }
        let (line, rest) = text.split_at(text[..end].rfind([' ', '·']).filter(|&at| at > 0).unwrap_or(end));
        lines.push(line.to_owned());
        text = rest.trim_start();
    }
    lines.push(fitted(text, size, room));
    lines
}
