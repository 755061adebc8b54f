//! Quads, text and cached paths, in the window's coordinates.

use std::cell::RefCell;
use std::collections::HashMap;

use iced::advanced::graphics::geometry::Renderer as _;
use iced::advanced::graphics::text::Paragraph;
use iced::advanced::renderer::{Quad, Renderer as _};
use iced::advanced::text::{self, Paragraph as _, Renderer as _};
use iced::widget::canvas::{Cache, Frame, LineCap, LineJoin, Path, Stroke};
use iced::{Border, Color, Font, Point, Rectangle, Renderer, Size, alignment};

use crate::theme::{Colors, MONO, MONO_ADVANCE, SANS};

const LINE_HEIGHT: f32 = 1.3;

pub struct Painter<'a> {
    pub renderer: &'a mut Renderer,
    pub colors: &'static Colors,
    /// The part of the widget that is not scrolled out of sight.
    pub visible: Rectangle,
}

/// The font, size and colour of a piece of text.
#[derive(Clone, Copy)]
pub struct TextStyle {
    pub font: Font,
    pub size: f32,
    pub color: Color,
}

impl TextStyle {
    pub fn sans(size: f32, color: Color) -> Self {
        Self { font: SANS, size, color }
    }

    pub fn mono(size: f32, color: Color) -> Self {
        Self { font: MONO, size, color }
    }

    pub fn width(self, content: &str) -> f32 {
        thread_local!(static ADVANCES: RefCell<HashMap<char, f32>> = RefCell::default());
        let measure = |character: char| {
            let large = Self { size: 100.0, ..self };
            Paragraph::with_text(large.set(&*character.to_string(), Size::INFINITE)).min_width() / large.size
        };
        let advance = |character: char| match self.font == MONO {
            true => MONO_ADVANCE * crate::model::grid::cells(character) as f32,
            false => ADVANCES
                .with_borrow_mut(|known| *known.entry(character).or_insert_with(|| measure(character))),
        };
        self.size * content.chars().map(advance).sum::<f32>()
    }

    /// As much as fits in `room`, ending in an ellipsis if that is not all.
    pub fn shortened(self, content: &str, room: f32) -> String {
        if self.width(content) <= room + 0.5 {
            return content.to_owned();
        }
        let mut used = self.width("…");
        let fits = |character: &char| {
            used += self.width(character.encode_utf8(&mut [0; 4]));
            used <= room
        };
        content.chars().take_while(fits).chain(['…']).collect()
    }

    fn set<Content>(self, content: Content, bounds: Size) -> text::Text<Content> {
        text::Text {
            content,
            bounds,
            size: self.size.into(),
            line_height: LINE_HEIGHT.into(),
            font: self.font,
            align_x: text::Alignment::Left,
            align_y: alignment::Vertical::Top,
            shaping: text::Shaping::Auto,
            wrapping: text::Wrapping::None,
        }
    }
}

impl Painter<'_> {
    pub fn fill(&mut self, bounds: Rectangle, color: Color) {
        self.shape(bounds, color, Border::default());
    }

    pub fn shape(&mut self, bounds: Rectangle, color: Color, border: Border) {
        if bounds.width > 0.0 && bounds.height > 0.0 {
            self.renderer.fill_quad(Quad { bounds, border, snap: false, ..Quad::default() }, color);
        }
    }

    /// One line of text, which starts at `at.x` and is centred on `at.y`.
    pub fn text(&mut self, content: &str, at: Point, style: TextStyle) {
        // The software renderer keeps no glyph for a space, and runs the font's hinting programs again for each.
        let mut left = at.x.round();
        for word in content.split_inclusive(' ') {
            self.word(word.trim_end(), Point::new(left, at.y), style);
            left += style.width(word);
        }
    }

    fn word(&mut self, content: &str, at: Point, style: TextStyle) {
        // The room to spare keeps the line from wrapping, whatever its font turns out to be.
        let width = style.width(content);
        let room = if content.is_ascii() { width + 2.0 } else { 1.5 * width + style.size };
        let size = Size::new(room, LINE_HEIGHT * style.size + 1.0);
        let corner = Point::new(at.x, (at.y - LINE_HEIGHT * style.size / 2.0).round());
        let clip = Rectangle::new(corner, size).expand(1.0);
        if !content.is_empty() && clip.intersects(&self.visible) {
            self.renderer.fill_text(style.set(content.to_owned(), size), corner, style.color, clip);
        }
    }

    /// One line of text, which ends at `at.x`.
    pub fn text_before(&mut self, content: &str, at: Point, style: TextStyle) {
        self.text(content, Point::new(at.x - style.width(content), at.y), style);
    }

    pub fn text_centred(&mut self, content: &str, at: Point, style: TextStyle) {
        self.text(content, Point::new(at.x - style.width(content) / 2.0, at.y), style);
    }

    /// Draws a layer that is repainted whole when `revision` changes. After a scroll the software renderer would
    /// compare hundreds of pieces, but skips that if the layer's bounds differ, so the revision nudges them.
    /// Within a layer, quads go under paths and paths under text.
    pub fn revised_layer(&mut self, revision: u32, draw: impl FnOnce(&mut Self)) {
        let height = self.visible.height + (revision % 8) as f32 / 512.0;
        self.renderer.start_layer(Rectangle { height, ..self.visible });
        draw(self);
        self.renderer.end_layer();
    }

    /// Paths within `bounds`, which are made again only when `key` or the theme changes.
    pub fn paths<Key: PartialEq>(
        &mut self,
        cached: &PathCache<Key>,
        key: Key,
        bounds: Rectangle,
        draw: impl FnOnce(&mut Frame),
    ) {
        let key = Some((key, self.colors.canvas));
        if *cached.key.borrow() != key {
            cached.cache.clear();
            cached.key.replace(key);
        }
        let geometry = cached.cache.draw_with_bounds(self.renderer, bounds, draw);
        self.renderer.draw_geometry(geometry);
    }
}

/// Paths from an earlier frame, and the key that they were drawn for.
#[derive(Default)]
pub struct PathCache<Key> {
    cache: Cache,
    key: RefCell<Option<(Key, Color)>>,
}

/// Counts the changes of a key.
#[derive(Default)]
pub struct Revisions<Key>(RefCell<(Key, u32)>);

impl<Key: PartialEq> Revisions<Key> {
    pub fn of(&self, key: Key) -> u32 {
        let (last, count) = &mut *self.0.borrow_mut();
        if *last != key {
            (*last, *count) = (key, count.wrapping_add(1));
        }
        *count
    }
}

pub fn pen(color: Color, width: f32) -> Stroke<'static> {
    Stroke { line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() }
        .with_color(color)
        .with_width(width)
}

pub fn polyline(points: impl IntoIterator<Item = Point>) -> Path {
    Path::new(|path| {
        for (index, point) in points.into_iter().enumerate() {
            if index == 0 { path.move_to(point) } else { path.line_to(point) }
        }
    })
}

pub fn rectangle(x: f32, y: f32, width: f32, height: f32) -> Rectangle {
    Rectangle { x, y, width, height }
}
