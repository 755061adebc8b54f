//! Which part of the canvas is in view.

use iced::{Point, Rectangle, Size, Vector};

const MIN_ZOOM: f32 = 0.04;
const MAX_ZOOM: f32 = 3.0;
/// Fitting never makes a small patch larger than this.
const MAX_FIT_ZOOM: f32 = 1.0;
const MARGIN: f32 = 22.0;

/// Maps the canvas's own units to pixels from the corner of its pane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    pub offset: Vector,
    pub zoom: f32,
}

impl Default for Viewport {
    fn default() -> Self {
        Self { offset: Vector::ZERO, zoom: 1.0 }
    }
}

impl Viewport {
    pub fn fitting(content: Rectangle, pane: Size) -> Self {
        let room = Size::new(pane.width - 2.0 * MARGIN, pane.height - 2.0 * MARGIN);
        let zoom = (room.width / content.width.max(1.0)).min(room.height / content.height.max(1.0));
        Self { offset: Vector::ZERO, zoom: zoom.clamp(MIN_ZOOM, MAX_FIT_ZOOM) }
            .centred(content.center(), pane)
    }

    pub fn centred(self, on: Point, pane: Size) -> Self {
        let (x, y) = (pane.width / 2.0 - on.x * self.zoom, pane.height / 2.0 - on.y * self.zoom);
        Self { offset: Vector::new(x.round(), y.round()), ..self }
    }

    pub fn to_pane(self, point: Point) -> Point {
        Point::new(point.x * self.zoom, point.y * self.zoom) + self.offset
    }

    pub fn to_canvas(self, point: Point) -> Point {
        let point = point - self.offset;
        Point::new(point.x / self.zoom, point.y / self.zoom)
    }

    pub fn area(self, area: Rectangle) -> Rectangle {
        Rectangle::new(self.to_pane(area.position()), area.size() * self.zoom)
    }

    pub fn panned(self, by: Vector) -> Self {
        Self { offset: self.offset + by, ..self }
    }

    /// Zooms about `pivot`, a point of the pane that stays in place.
    pub fn zoomed(self, factor: f32, pivot: Point) -> Self {
        let zoomed = Self { zoom: (self.zoom * factor).clamp(MIN_ZOOM, MAX_ZOOM), ..self };
        zoomed.panned(pivot - zoomed.to_pane(self.to_canvas(pivot)))
    }
}

pub fn bounding_box(points: impl IntoIterator<Item = Point>) -> Rectangle {
    let boxes = points.into_iter().map(|point| Rectangle::new(point, Size::ZERO));
    boxes.reduce(|a, b| a.union(&b)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooming_keeps_the_pivot_still() {
        let (view, pivot) = (Viewport::default().panned(Vector::new(30.0, -8.0)), Point::new(200.0, 90.0));
        assert!(view.zoomed(1.7, pivot).to_canvas(pivot).distance(view.to_canvas(pivot)) < 1e-3);
    }

    #[test]
    fn fitting_shows_everything() {
        let content = Rectangle::new(Point::new(-500.0, 40.0), Size::new(3000.0, 200.0));
        let pane = Size::new(800.0, 600.0);
        assert!(Viewport::fitting(content, pane).area(content).is_within(&Rectangle::with_size(pane)));
    }
}
