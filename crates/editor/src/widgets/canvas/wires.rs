//! How wires look. Each class differs in its line as well as in its colour.

use std::collections::BTreeSet;

use iced::widget::canvas::{Frame, LineCap, LineDash, Path, Stroke};
use iced::{Color, Point, Rectangle, Size, Vector};
use patchcord_ide::arrange::Class;

use super::Canvas;
use crate::model::pointer::PointerState;
use crate::model::scene::{Hit, WirePath};
use crate::model::viewport::{Viewport, bounding_box};
use crate::theme::{Colors, mix};
use crate::widgets::paint::{pen, polyline};

const CORNER: f32 = 7.0;
/// How far a dragged wire runs from a port before it turns.
const STUB: f32 = 14.0;
/// How much of a long wire follows its node. The rest lies still, and need not be drawn again.
const SLACK: f32 = 110.0;
/// Below this zoom a wire is a plain hairline.
const PLAIN_ZOOM: f32 = 0.35;

pub fn class_color(class: Class, colors: &Colors) -> Color {
    match class {
        Class::Signal => colors.signal,
        Class::Feedback => colors.feedback,
        Class::Modulation => colors.modulation,
        Class::Param => mix(colors.canvas, colors.param, 0.62),
    }
}

fn path(view: Viewport, route: &[Point]) -> Path {
    let points: Vec<_> = route.iter().map(|at| view.to_pane(*at)).collect();
    if points.len() < 3 {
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
        for &[from, to] in route.array_windows() {
            let Rectangle { x, y, width, height } = bounding_box([from, to].map(|at| view.to_pane(at)));
            let size = Size::new(width.round() + 1.0, height.round() + 1.0);
            frame.fill_rectangle(Point::new(x.floor(), y.floor()), size, color);
        }
        return;
    }
    let width = match class {
        Class::Signal | Class::Feedback => 2.2,
        Class::Modulation => 1.6,
        Class::Param => 1.0,
    };
    let line = pen(color, (width * zoom).max(1.0));
    if class == Class::Modulation {
        let line_dash = LineDash { segments: &[6.0 * zoom, 3.5 * zoom], offset: 0 };
        frame.stroke(&path(view, route), Stroke { line_dash, line_cap: LineCap::Butt, ..line });
    } else if route.len() == 2 {
        frame.stroke(&path(view, route), line);
    } else {
        // In software a path that touches the damage is stroked in full, so each bend is a path of its own.
        let middle = |index: usize| route[index] + (route[index + 1] - route[index]) * 0.5;
        let last = route.len().saturating_sub(2);
        for bend in 1..=last {
            let start = if bend == 1 { route[0] } else { middle(bend - 1) };
            let end = if bend == last { route[last + 1] } else { middle(bend) };
            frame.stroke(&path(view, &[start, route[bend], end]), line);
        }
    }

    // Feedback runs against the reading direction, and says so on its longest stretch.
    let longest = route.array_windows().max_by(|[a, b], [c, d]| a.distance(*b).total_cmp(&c.distance(*d)));
    if let Some(&[from, to]) = longest.filter(|_| class == Class::Feedback) {
        let along = (to - from) * (5.5 * zoom / from.distance(to).max(1e-3));
        let (middle, across) = (view.to_pane(from + (to - from) * 0.5), Vector::new(-along.y, along.x));
        frame.fill(&polyline([middle + along, middle - along + across, middle - along - across]), color);
    }
}

/// Draws a wire that is selected or hovered.
pub fn draw_emphasis(frame: &mut Frame, colors: &Colors, view: Viewport, wire: &WirePath) {
    let (path, zoom) = (path(view, &wire.route), view.zoom.clamp(0.6, 2.0));
    frame.stroke(&path, pen(Color { a: 0.3, ..colors.accent }, 8.0 * zoom));
    frame.stroke(&path, pen(colors.accent, 2.4 * zoom));
}

/// A cheap route for a wire that is being dragged.
fn elbow(from: Point, to: Point) -> Vec<Point> {
    if to.x - from.x >= STUB {
        let x = (from.x + to.x) / 2.0;
        return vec![from, Point::new(x, from.y), Point::new(x, to.y), to];
    }
    let y = if (from.y - to.y).abs() > 70.0 { (from.y + to.y) / 2.0 } else { from.y.min(to.y) - 48.0 };
    let (right, left) = (from.x + STUB, to.x - STUB);
    let bends = [(right, from.y), (right, y), (left, y), (left, to.y)];
    [from].into_iter().chain(bends.map(Point::from)).chain([to]).collect()
}

/// The fixed part of a route whose start, or else whose end, is dragged. A short route has none.
fn anchored(route: &[Point], start_moves: bool) -> Vec<Point> {
    let mut rest = route.to_vec();
    if start_moves {
        rest.reverse();
    }
    let length: f32 = route.array_windows().map(|[a, b]| a.distance(*b)).sum();
    let mut slack = if length > 2.5 * SLACK { SLACK } else { f32::INFINITY };
    while let Some((end, &before)) = rest.pop().zip(rest.last()) {
        if end.distance(before) > slack {
            rest.push(end + (before - end) * (slack / end.distance(before)));
            break;
        }
        slack -= end.distance(before);
    }
    if start_moves {
        rest.reverse();
    }
    rest
}

impl Canvas<'_> {
    pub(super) fn draw_wires(
        &self,
        frame: &mut Frame,
        colors: &Colors,
        bounds: Rectangle,
        moving: &BTreeSet<usize>,
        held: Option<usize>,
    ) {
        let (scene, view) = (self.scene, self.view(bounds));
        let is_visible = |wire: &usize| view.area(scene.wires[*wire].bounds).expand(8.0).intersects(&bounds);
        let mut shown: Vec<_> =
            (0..scene.wires.len()).filter(|&wire| held != Some(wire)).filter(is_visible).collect();
        // Wires from one output overlap, and the signal wire should be on top.
        shown.sort_by_key(|&wire| std::cmp::Reverse(scene.wires[wire].class));
        let names = |wire: usize| scene.ends(wire).map(|end| &scene.outline.nodes[end].name);
        for &wire in shown.iter().filter(|&&wire| self.highlight.joins(names(wire))) {
            let glow = pen(Color { a: 0.45, ..colors.highlight }, 9.0 * view.zoom.max(0.5));
            frame.stroke(&path(view, &scene.wires[wire].route), glow);
        }
        for wire in shown {
            let WirePath { route, class, .. } = &scene.wires[wire];
            let is_own =
                *class == Class::Param && names(wire).iter().any(|name| self.selection.nodes.contains(*name));
            let color = if is_own { colors.param } else { class_color(*class, colors) };
            match scene.ends(wire).map(|end| moving.contains(&end)) {
                [false, false] => draw(frame, view, route, *class, color),
                [true, true] => {}
                [start_moves, _] => draw(frame, view, &anchored(route, start_moves), *class, color),
            }
        }
    }

    /// The routes of the wires that move with the drag.
    pub(super) fn dragged_wires(
        &self,
        pointer: &PointerState,
        moving: &BTreeSet<usize>,
        by: Vector,
    ) -> Vec<(Vec<Point>, Class)> {
        let scene = self.scene;
        if let PointerState::Wiring { fixed, wire, at, over } = *pointer {
            let point = |hit| match hit {
                Some(Hit::Inlet(node, port)) => scene.cards[node].inlet(port),
                Some(Hit::Outlet(node, output)) => scene.cards[node].outlet(output),
                _ => at,
            };
            let (from, to) = (point(Some(fixed)), point(over));
            let route = if matches!(fixed, Hit::Outlet(..)) { elbow(from, to) } else { elbow(to, from) };
            return vec![(route, wire.map_or(Class::Signal, |wire| scene.wires[wire].class))];
        }
        let stub = |port: Point, rest: Point, length: f32| {
            [port, Point::new(port.x + length, port.y), Point::new(port.x + length, rest.y), rest].into_iter()
        };
        let follow = |(index, wire): (usize, &WirePath)| {
            let (from, to) = (*wire.route.first()?, *wire.route.last()?);
            let route = match scene.ends(index).map(|end| moving.contains(&end)) {
                [false, false] => return None,
                [true, true] => wire.route.iter().map(|at| *at + by).collect(),
                [true, false] => match anchored(&wire.route, true).first() {
                    Some(&rest) => stub(from + by, rest, STUB).collect(),
                    None => elbow(from + by, to),
                },
                [false, true] => match anchored(&wire.route, false).last() {
                    Some(&rest) => stub(to + by, rest, -STUB).rev().collect(),
                    None => elbow(from, to + by),
                },
            };
            Some((route, wire.class))
        };
        scene.wires.iter().enumerate().filter_map(follow).collect()
    }
}
