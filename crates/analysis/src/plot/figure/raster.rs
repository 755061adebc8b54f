//! Paints a figure with tiny-skia.

use tiny_skia::{
    Color, FillRule, FilterQuality, IntSize, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PixmapPaint,
    Stroke, StrokeDash, Transform,
};
use ttf_parser::OutlineBuilder;

use super::font::{FACE, glyph};
use super::{Colour, EXPONENT, Figure, Image, Mark, Pen, Shape, Text, encode};

/// Pixels to each of the SVG's, so that a plot is as wide as an HD slide.
const SCALE: f64 = 2.0;
/// A huge diagram is scaled down to this many pixels.
const MOST_PIXELS: f64 = 40e6;

impl Figure {
    /// The bytes of a PNG file, twice as wide and as high as the SVG.
    pub fn png(&self) -> Vec<u8> {
        let (width, height) = (self.size.0.ceil(), self.size.1.ceil());
        let scale = SCALE.min((MOST_PIXELS / (width * height)).sqrt());
        let [width, height] = [width, height].map(|side| (side * scale).ceil() as u32);
        let mut pixmap = Pixmap::new(width, height).expect("a figure has a heading, and so an area");
        pixmap.fill(Color::WHITE);
        let view = Transform::from_scale(scale as f32, scale as f32);
        for mark in &self.marks {
            match mark {
                Mark::Shape(shape, pen) => paint_shape(&mut pixmap, view, shape, pen),
                Mark::Text(text) => paint_text(&mut pixmap, view, text),
                Mark::Image(image) => paint_image(&mut pixmap, view, image),
            };
        }
        let bytes: Vec<u8> =
            pixmap.data().chunks(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
        encode(width as usize, height as usize, &bytes, None)
    }
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

/// `None` means that there was nothing to paint.
fn paint_shape(pixmap: &mut Pixmap, view: Transform, shape: &Shape, pen: &Pen) -> Option<()> {
    let mut path = PathBuilder::new();
    match shape {
        &Shape::Circle((x, y), radius) => path.push_circle(x as f32, y as f32, radius as f32),
        Shape::Lines(lines) => {
            for corners in lines {
                path.move_to(corners[0].0 as f32, corners[0].1 as f32);
                corners[1..].iter().for_each(|&(x, y)| path.line_to(x as f32, y as f32));
                if pen.fill.is_some() {
                    path.close();
                }
            }
        }
    }
    let path = path.finish()?;
    if let Some(fill) = pen.fill {
        pixmap.fill_path(&path, &paint(fill), FillRule::Winding, view, None);
    }
    let stroke = Stroke {
        width: pen.width as f32,
        line_cap: LineCap::Round,
        line_join: LineJoin::Round,
        dash: StrokeDash::new(vec![5.0, 5.0], 0.0).filter(|_| pen.dashed),
        ..Stroke::default()
    };
    pixmap.stroke_path(&path, &paint(pen.colour), &stroke, view, None);
    Some(())
}

fn paint_text(pixmap: &mut Pixmap, view: Transform, text: &Text) -> Option<()> {
    let view = view.pre_translate(text.at.0 as f32, text.at.1 as f32);
    let view = if text.upright { view.pre_rotate(-90.0) } else { view };
    let (mut x, slant) = (-text.lead(), if text.italic { 0.2 } else { 0.0 });
    for (words, (scale, rise)) in [(&text.words, (1.0, 0.0)), (&text.exponent, EXPONENT)] {
        let (size, y) = (text.size * scale, (-text.size * rise) as f32);
        let unit = size as f32 / f32::from(FACE.units_per_em());
        for (glyph, advance) in words.chars().map(glyph) {
            let mut outline = Outline(PathBuilder::new());
            FACE.outline_glyph(glyph, &mut outline);
            if let Some(path) = outline.0.finish() {
                let place = view.pre_concat(Transform::from_row(unit, 0.0, slant * unit, -unit, x as f32, y));
                pixmap.fill_path(&path, &paint(text.colour), FillRule::Winding, place, None);
            }
            x += advance * size;
        }
    }
    Some(())
}

fn paint_image(pixmap: &mut Pixmap, view: Transform, image: &Image) -> Option<()> {
    let (columns, rows, [from, to]) = (image.columns, image.pixels.len() / image.columns, image.corners);
    let colours = image.pixels.iter().map(|&index| image.palette[usize::from(index)]);
    let bytes = colours.flat_map(|[red, green, blue]| [red, green, blue, 255]).collect();
    let source = Pixmap::from_vec(bytes, IntSize::from_wh(columns as u32, rows as u32)?)?;
    let view = view.pre_translate(from.0 as f32, from.1 as f32);
    let view = view.pre_scale((to.0 - from.0) as f32 / columns as f32, (to.1 - from.1) as f32 / rows as f32);
    let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
    pixmap.draw_pixmap(0, 0, source.as_ref(), &paint, view, None);
    Some(())
}

struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
