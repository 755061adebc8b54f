//! How wires look. Each class differs in its line as well as in its colour.

use std::collections::BTreeSet;

use iced::widget::canvas::{Frame, LineCap, LineDash, Path, Stroke};
use iced::{Color, Point, Rectangle, Vector};
use patchcord_graph::arrange::Class;

use super::Canvas;
use crate::model::board::{Cord, Hit};
use crate::model::hand::Hand;
use crate::model::viewport::Viewport;
use crate::theme::{Colors, mix};
use crate::widgets::paint::{pen, polyline};

const CORNER: f32 = 7.0;
/// Below this zoom a wire is a plain hairline.
const PLAIN_ZOOM: f32 = 0.35;

pub fn ink(class: Class, colors: &Colors) -> Color {
    match class {
        Class::Signal => colors.signal,
        Class::Feedback => colors.feedback,
        Class::Modulation => colors.modulation,
        Class::Param => mix(colors.canvas, colors.param, 0.62),
    }
}

fn path(view: Viewport, route: &[Point]) -> Path {
    let points: Vec<_> = route.iter().map(|at| view.to_pane(*at)).collect();
    if view.zoom < PLAIN_ZOOM || points.len() < 3 {
        return polyline(points);
    }
    Path::new(|path| {
        path.move_to(points[0]);
        for &[before, corner, after] in points.array_windows() {
            let radius =
                (CORNER * view.zoom).min(corner.distance(before) / 2.0).min(corner.distance(after) / 2.0);
            let towards =
                |other: Point| corner + (other - corner) * (radius / corner.distance(other).max(1e-3));
            path.line_to(towards(before));
            path.quadratic_curve_to(corner, towards(after));
        }
        path.line_to(points[points.len() - 1]);
    })
}

pub fn draw(frame: &mut Frame, view: Viewport, route: &[Point], class: Class, color: Color) {
    let zoom = view.zoom;
    if zoom < PLAIN_ZOOM {
        return frame.stroke(&path(view, route), pen(color, 1.0));
    }
    let dashes = [6.0 * zoom, 3.5 * zoom];
    let (width, segments) = match class {
        Class::Signal | Class::Feedback => (2.2, &[][..]),
        Class::Modulation => (1.6, &dashes[..]),
        Class::Param => (1.0, &[][..]),
    };
    let (line_dash, line_cap) = (LineDash { segments, offset: 0 }, LineCap::Butt);
    frame.stroke(&path(view, route), Stroke { line_dash, line_cap, ..pen(color, (width * zoom).max(1.0)) });

    // Feedback runs against the reading direction, and says so on its longest stretch.
    let longest = route.array_windows().max_by(|[a, b], [c, d]| a.distance(*b).total_cmp(&c.distance(*d)));
    if let Some(&[from, to]) = longest.filter(|_| class == Class::Feedback) {
        let along = (to - from) * (5.5 * zoom / from.distance(to).max(1e-3));
        let (middle, across) = (view.to_pane(from + (to - from) * 0.5), Vector::new(-along.y, along.x));
        frame.fill(&polyline([middle + along, middle - along + across, middle - along - across]), color);
    }
}

/// A wire that is selected or pointed at.
pub fn stress(frame: &mut Frame, colors: &Colors, view: Viewport, cord: &Cord) {
    let (path, zoom) = (path(view, &cord.route), view.zoom.clamp(0.6, 2.0));
    frame.stroke(&path, pen(Color { a: 0.3, ..colors.accent }, 8.0 * zoom));
    frame.stroke(&path, pen(colors.accent, 2.4 * zoom));
}

/// A quick route for a wire in motion.
fn elbow(from: Point, to: Point) -> Vec<Point> {
    const STUB: f32 = 14.0;
    if to.x - from.x >= STUB {
        let x = (from.x + to.x) / 2.0;
        return vec![from, Point::new(x, from.y), Point::new(x, to.y), to];
    }
    let y = if (from.y - to.y).abs() > 70.0 { (from.y + to.y) / 2.0 } else { from.y.min(to.y) - 48.0 };
    let (right, left) = (from.x + STUB, to.x - STUB);
    vec![
        from,
        Point::new(right, from.y),
        Point::new(right, y),
        Point::new(left, y),
        Point::new(left, to.y),
        to,
    ]
}

impl Canvas<'_> {
    pub(super) fn draw_cords(
        &self,
        frame: &mut Frame,
        colors: &Colors,
        bounds: Rectangle,
        is_at_rest: impl Fn(usize) -> bool,
    ) {
        let (board, view) = (self.board, self.view(bounds));
        let is_visible = |cord: &usize| view.area(board.cords[*cord].bounds).expand(8.0).intersects(&bounds);
        let mut shown: Vec<_> =
            (0..board.cords.len()).filter(|&cord| is_at_rest(cord)).filter(is_visible).collect();
        // Wires from one output share a stretch, where the sound should lie on top.
        shown.sort_by_key(|&cord| std::cmp::Reverse(board.cords[cord].class));
        let names = |cord: usize| board.ends(cord).map(|end| &board.outline.nodes[end].name);
        for &cord in shown.iter().filter(|&&cord| self.lit.joins(names(cord))) {
            let glow = pen(Color { a: 0.45, ..colors.lit }, 9.0 * view.zoom.max(0.5));
            frame.stroke(&path(view, &board.cords[cord].route), glow);
        }
        for cord in shown {
            let Cord { route, class, .. } = &board.cords[cord];
            let is_own =
                *class == Class::Param && names(cord).iter().any(|name| self.selection.nodes.contains(*name));
            draw(frame, view, route, *class, if is_own { colors.param } else { ink(*class, colors) });
        }
    }

    /// The wires that follow the hand.
    pub(super) fn loose_cords(
        &self,
        hand: &Hand,
        moving: &BTreeSet<usize>,
        by: Vector,
    ) -> Vec<(Vec<Point>, Class)> {
        let board = self.board;
        if let Hand::Wiring { fixed, cord, at, over } = *hand {
            let point = |hit| match hit {
                Some(Hit::Inlet(node, port)) => board.cards[node].inlet(port),
                Some(Hit::Outlet(node, output)) => board.cards[node].outlet(output),
                _ => at,
            };
            let (fixed_at, loose_at) = (point(Some(fixed)), point(over));
            let route = if matches!(fixed, Hit::Outlet(..)) {
                elbow(fixed_at, loose_at)
            } else {
                elbow(loose_at, fixed_at)
            };
            return vec![(route, cord.map_or(Class::Signal, |cord| board.cords[cord].class))];
        }
        let follow = |(index, cord): (usize, &Cord)| {
            let (from, to) = (*cord.route.first()?, *cord.route.last()?);
            let route = match board.ends(index).map(|end| moving.contains(&end)) {
                [false, false] => return None,
                [true, true] => cord.route.iter().map(|at| *at + by).collect(),
                [true, false] => elbow(from + by, to),
                [false, true] => elbow(from, to + by),
            };
            Some((route, cord.class))
        };
        board.cords.iter().enumerate().filter_map(follow).collect()
    }
}
