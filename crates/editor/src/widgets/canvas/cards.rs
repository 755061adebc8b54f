//! How nodes look, in less detail the further they are zoomed out.

use iced::{Color, Point, Rectangle, Size, Vector, border};
use patchcord_graph::Role::{Envelope, Noise, Oscillator, Slew};
use patchcord_ide::outline::{Category, Node};

use super::Canvas;
use crate::model::pointer::PointerState;
use crate::model::scene::{
    Card, HEADER, Hit, LINE, NAME_SIZE, PADDING, ROW, ROW_SIZE, accepts_wire, is_pill,
};
use crate::model::viewport::Viewport;
use crate::theme::{Colors, mix};
use crate::widgets::paint::{Painter, TextStyle, rectangle};

/// Below `PORTS_ZOOM` a card shows only its name, and below `NAMES_ZOOM` no text at all.
const PORTS_ZOOM: f32 = 0.45;
const NAMES_ZOOM: f32 = 0.22;
const RADIUS: f32 = 5.0;
const PORT_RADIUS: f32 = 3.5;

pub fn tint(node: &Node, colors: &Colors) -> Color {
    match node.category {
        Category::Input | Category::Output => colors.success,
        _ if node.param.is_some() => colors.param,
        Category::Instance | Category::Repetition => colors.group,
        Category::Unknown => colors.danger,
        Category::StandIn => colors.faint,
        _ => match node.primitive {
            Some(Oscillator | Envelope | Noise | Slew) => colors.modulation,
            Some(role) if role.is_delay() => colors.feedback,
            Some(role) if role.is_arithmetic() => colors.faint,
            _ => colors.accent,
        },
    }
}

fn disc(painter: &mut Painter, at: Point, radius: f32, fill: Color, rim: Color) {
    let bounds = Rectangle::new(at, Size::ZERO).expand(radius);
    painter.shape(bounds, fill, border::rounded(radius).width(if fill == rim { 0 } else { 1 }).color(rim));
}

impl Canvas<'_> {
    pub(super) fn draw_cards(
        &self,
        painter: &mut Painter,
        view: Viewport,
        nodes: impl Iterator<Item = usize>,
        by: Vector,
    ) {
        let view = view.panned(by * view.zoom);
        let areas = nodes.map(|node| (node, view.area(self.scene.cards[node].bounds)));
        let shown: Vec<_> = areas.filter(|(_, area)| area.expand(8.0).intersects(&painter.visible)).collect();
        for (order, &(index, area)) in shown.iter().enumerate() {
            // A layer draws all text above all quads, so text that another card covers has to be left out.
            let later = if view.zoom < NAMES_ZOOM { &[] } else { &shown[order + 1..] };
            let covers: Vec<_> =
                later.iter().map(|(_, other)| *other).filter(|other| other.intersects(&area)).collect();
            self.draw_card(painter, view, index, &covers);
        }
    }

    fn draw_card(&self, painter: &mut Painter, view: Viewport, index: usize, covers: &[Rectangle]) {
        let (node, card) = (&self.scene.outline.nodes[index], &self.scene.cards[index]);
        let (colors, zoom, area) = (painter.colors, view.zoom, view.area(card.bounds));
        let area = rectangle(area.x.round(), area.y.round(), area.width.round(), area.height.round());
        let is_off = matches!(node.bypass.as_deref(), Some("#true" | "1"));
        let fade = |color: Color| if is_off { mix(colors.canvas, color, 0.45) } else { color };
        let tint = tint(node, colors);
        let rim = match () {
            () if self.selection.nodes.contains(&node.name) => Some(colors.accent),
            () if self.faulty.contains(&index) => Some(colors.danger),
            () => self.highlight.nodes.contains(&node.name).then_some(colors.highlight),
        };
        if zoom < NAMES_ZOOM {
            return painter.fill(area, rim.unwrap_or(fade(mix(colors.node, tint, 0.6))));
        }

        let radius = zoom * if is_pill(node) { card.bounds.height / 2.0 } else { RADIUS };
        let header = fade(mix(colors.node, tint, 0.24));
        let edge = rim.unwrap_or(fade(mix(colors.outline, tint, 0.3)));
        let outline = border::rounded(radius).width(if rim.is_some() { 2 } else { 1 }).color(edge);
        let write = |painter: &mut Painter, text: &str, at: Point, style: TextStyle| {
            let extent =
                Rectangle::new(at, Size::new(style.width(text), 1.0)).expand([style.size / 2.0, 0.0]);
            if !covers.iter().any(|cover| cover.intersects(&extent)) {
                painter.text(text, at, TextStyle { color: fade(style.color), ..style });
            }
        };
        if zoom < PORTS_ZOOM {
            painter.shape(area, header, outline);
            if area.height < 7.0 {
                return;
            }
            let room = area.width - 2.0;
            let largest = TextStyle::sans((area.height - 1.0).min(11.0), colors.text);
            let size =
                (largest.size * room / largest.width(&node.name)).floor().clamp(7.0, largest.size.max(7.0));
            let style = TextStyle { size, ..largest };
            let name = style.shortened(&node.name, room);
            return write(painter, &name, area.center() - Vector::new(style.width(&name) / 2.0, 0.0), style);
        }

        if card.bounds.height > HEADER {
            painter.shape(area, fade(colors.node), outline);
            let inset = outline.width;
            let band = Rectangle { height: (HEADER * zoom).round() - inset, ..area.shrink(inset) };
            painter.shape(band, header, border::rounded(border::top((radius - inset).max(0.0))));
        } else {
            painter.shape(area, header, outline);
        }
        let at = |x: f32, down: f32| view.to_pane(Point::new(x, card.bounds.y + down));
        let (left, right) = (card.bounds.x + PADDING, card.bounds.x + card.bounds.width - PADDING);
        let (title, label) =
            (TextStyle::sans(NAME_SIZE * zoom, colors.text), TextStyle::sans(ROW_SIZE * zoom, colors.dim));
        let before = |text: &str, down: f32| at(right, down) - Vector::new(label.width(text), 0.0);
        let title = if is_pill(node) { TextStyle { size: (ROW_SIZE + 1.0) * zoom, ..title } } else { title };
        let name = title.shortened(&node.name, (right - left + 6.0) * zoom - label.width(&card.caption));
        let indent = if is_pill(node) { ((right - left) * zoom - title.width(&name)) / 2.0 } else { 0.0 };
        let start = at(left, card.bounds.height.min(HEADER) / 2.0) + Vector::new(indent, 0.0);
        write(painter, &name, start, title);
        let kind = TextStyle { color: mix(colors.dim, tint, 0.6), ..label };
        write(painter, &card.caption, before(&card.caption, HEADER / 2.0 + 0.5), kind);

        for row in &card.rows {
            let (port, middle) = (&node.ports[row.port], row.top + ROW / 2.0);
            write(painter, &port.name, at(left, middle), label);
            let color = match (&port.value, port.number) {
                (None, _) => colors.faint,
                (_, Some(_)) => colors.accent,
                (_, None) => colors.text,
            };
            for (count, line) in row.lines.iter().enumerate() {
                let start = at(card.value_left(row), middle + LINE * count as f32);
                write(painter, line, start, TextStyle::mono(ROW_SIZE * zoom, color));
            }
            if row.is_wired || port.takes_signal() {
                let color = fade(if port.audio { colors.signal } else { colors.faint });
                let fill = if row.is_wired { color } else { colors.canvas };
                disc(painter, view.to_pane(card.inlet(row.port)), PORT_RADIUS * zoom, fill, color);
            }
        }
        for (output, name) in node.outputs.iter().enumerate() {
            if node.outputs.len() > 1 {
                write(painter, name, before(name, card.outlets[output]), label);
            }
            let color = fade(if node.param.is_some() { colors.param } else { colors.signal });
            disc(painter, view.to_pane(card.outlet(output)), PORT_RADIUS * zoom, color, color);
        }
    }

    /// Marks the port under the pointer, or the node that a wire would be dropped on.
    pub(super) fn draw_hover(&self, painter: &mut Painter, view: Viewport, hit: Hit, pointer: &PointerState) {
        let (accent, card) = (painter.colors.accent, |node: usize| -> &Card { &self.scene.cards[node] });
        let at = match hit {
            Hit::Outlet(node, output) => card(node).outlet(output),
            Hit::Inlet(node, port) if accepts_wire(&self.scene.outline.nodes[node].ports[port]) => {
                card(node).inlet(port)
            }
            Hit::Node(node) if matches!(pointer, PointerState::Wiring { .. }) => {
                let outline = border::rounded(RADIUS * view.zoom).width(2).color(accent);
                return painter.shape(view.area(card(node).bounds), Color::TRANSPARENT, outline);
            }
            _ => return,
        };
        disc(painter, view.to_pane(at), (PORT_RADIUS + 2.5) * view.zoom.max(0.7), accent, accent);
    }
}
