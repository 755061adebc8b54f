//! The geometry of an outline: a card for each node, a path for each wire, and hit testing.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering};

use iced::{Point, Rectangle, Size, Vector};
use patchcord_ide::arrange::{self, Block, Class, Edge};
use patchcord_ide::outline::{Category, Link, Node, Outline, Port, PortKind, Wire};

use super::grid::{Grid, cells};
use super::viewport::bounding_box;
use super::wrap::{SPACING, wrapped_layout};
use crate::theme::MONO_ADVANCE;

pub const HEADER: f32 = 24.0;
/// The height of a param's card, or of that of a name from an outer scope.
pub const PILL: f32 = 18.0;
pub const ROW: f32 = 18.0;
/// The height of each further line of a formula.
pub const LINE: f32 = 14.0;
pub const PADDING: f32 = 9.0;
pub const NAME_SIZE: f32 = 13.0;
pub const ROW_SIZE: f32 = 11.0;
const CELL: f32 = ROW_SIZE * MONO_ADVANCE;
/// The width of the label font, roughly, as a share of that of the value font.
const NARROWER: f32 = 0.88;
/// A primitive with more signal ports than this shows only `freq` and those that are set.
const FEW_PORTS: usize = 3;
const FORMULA_COLUMNS: usize = 20;
const FORMULA_LINES: usize = 6;

#[derive(Default)]
pub struct Scene {
    /// An id that no other scene has.
    pub id: u64,
    pub outline: Outline,
    /// A card for each node of the outline.
    pub cards: Vec<Card>,
    pub wires: Vec<WirePath>,
    blocks: Vec<Block>,
    edges: Vec<Edge>,
}

pub struct Card {
    pub bounds: Rectangle,
    /// The text to the right of the name.
    pub caption: String,
    pub rows: Vec<PortRow>,
    /// How far below the top each output is.
    pub outlets: Vec<f32>,
}

/// A row of a card, which shows one port.
pub struct PortRow {
    pub port: usize,
    pub top: f32,
    pub height: f32,
    /// The port's value. It is empty if the value only names a wire.
    pub lines: Vec<String>,
    pub is_wired: bool,
}

pub struct WirePath {
    /// The first of the outline's wires that have these ends.
    outline_index: usize,
    pub class: Class,
    pub route: Vec<Point>,
    pub bounds: Rectangle,
}

/// What lies under a point. Nodes, ports and outputs are indexed as in the outline, and wires as in the scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hit {
    Outlet(usize, usize),
    Inlet(usize, usize),
    /// A port's value.
    Value(usize, usize),
    /// The rest of a port's row.
    Row(usize, usize),
    Node(usize),
    Wire(usize),
}

impl Hit {
    pub fn node(self) -> Option<usize> {
        match self {
            Self::Outlet(node, _) | Self::Node(node) => Some(node),
            _ => self.port().map(|(node, _)| node),
        }
    }

    /// The node and the port, for a hit anywhere on a port's row.
    pub fn port(self) -> Option<(usize, usize)> {
        match self {
            Self::Inlet(node, port) | Self::Value(node, port) | Self::Row(node, port) => Some((node, port)),
            _ => None,
        }
    }
}

pub fn place(point: Point) -> arrange::Point {
    arrange::Point::new(point.x.round(), point.y.round())
}

/// The width of a text in the font of values.
fn width(text: &str) -> f32 {
    CELL * text.chars().map(cells).sum::<usize>() as f32
}

fn longest(lines: &[String]) -> f32 {
    lines.iter().map(|line| width(line)).fold(0.0, f32::max)
}

/// Whether a wire can be dropped on a port.
pub fn accepts_wire(port: &Port) -> bool {
    port.kind != PortKind::Captured
}

pub fn is_pill(node: &Node) -> bool {
    node.param.is_some() || node.category == Category::StandIn
}

impl Card {
    fn new(node: &Node, is_wired: impl Fn(usize) -> bool) -> Self {
        let caption = if is_pill(node) || node.name == node.kind { String::new() } else { node.kind.clone() };
        let (header, size) = if is_pill(node) { (PILL, ROW_SIZE + 1.0) } else { (HEADER, NAME_SIZE) };
        let name = width(&node.name) * NARROWER * size / ROW_SIZE;
        let mut widest = name + if caption.is_empty() { 2.0 } else { 10.0 + width(&caption) * NARROWER };
        let named = if node.outputs.len() > 1 { &node.outputs[..] } else { &[] };
        let (mut rows, mut top) = (Vec::new(), HEADER + 2.0);
        let has_named_inputs =
            node.ports.iter().any(|port| port.audio && port.name != "in" && port.value.is_some());
        let is_main = |port: &Port| port.takes_signal() && !port.common && port.default.is_some();
        // Ports such as `gain` and `db` are alternatives, so once one is set the others are hidden.
        let is_unset =
            node.ports.iter().all(|port| port.audio || !port.takes_signal() || port.value.is_none());
        let has_few = node.ports.iter().filter(|port| is_main(port)).count() <= FEW_PORTS;
        for (index, port) in node.ports.iter().enumerate() {
            let shown_when_unset = match node.category {
                Category::Primitive => {
                    (port.audio && port.takes_signal())
                        || (is_unset && is_main(port) && (has_few || port.name == "freq"))
                }
                _ => port.audio && port.name == "in" && !has_named_inputs,
            };
            let is_given = port.value.is_some() || is_wired(index);
            if !(is_given || shown_when_unset || (port.required && !port.audio)) {
                continue;
            }
            let lines = lines(port, is_wired(index));
            let value = if lines.is_empty() { 0.0 } else { 8.0 + longest(&lines) };
            widest = widest.max(width(&port.name) * NARROWER + value);
            let height = ROW + LINE * lines.len().saturating_sub(1) as f32;
            rows.push(PortRow { port: index, top, height, lines, is_wired: is_wired(index) });
            top += height;
        }
        let outlets = match (named, rows.is_empty()) {
            ([], true) => vec![header / 2.0; node.outputs.len()],
            ([], false) => vec![HEADER + 2.0 + ROW / 2.0; node.outputs.len()],
            _ => {
                // Names of outputs share the first rows if no value is in their way.
                let is_free = rows.iter().take(named.len()).all(|row| row.lines.is_empty());
                let first = if is_free { HEADER + 2.0 } else { top };
                let beside = rows.iter().take(named.len()).map(|row| width(&node.ports[row.port].name));
                let beside = if is_free { beside.fold(0.0, f32::max) + 8.0 } else { 0.0 };
                widest = widest.max(longest(named) + beside);
                top = top.max(first + ROW * named.len() as f32);
                (0..named.len()).map(|index| first + ROW * (index as f32 + 0.5)).collect()
            }
        };
        let height = if top > HEADER + 2.0 { top + 3.0 } else { header };
        let size =
            Size::new((widest + 2.0 * PADDING).max(if is_pill(node) { 36.0 } else { 56.0 }).ceil(), height);
        Self { bounds: Rectangle::with_size(size), caption, rows, outlets }
    }

    fn row(&self, port: usize) -> Option<&PortRow> {
        self.rows.iter().find(|row| row.port == port)
    }

    pub fn inlet(&self, port: usize) -> Point {
        self.bounds.position()
            + Vector::new(0.0, self.row(port).map_or(HEADER / 2.0, |row| row.top + ROW / 2.0))
    }

    pub fn outlet(&self, output: usize) -> Point {
        let down = self.outlets.get(output).copied().unwrap_or(HEADER / 2.0);
        self.bounds.position() + Vector::new(self.bounds.width, down)
    }

    /// Where a row's value starts. Its lines are set flush left, and the longest ends at the card's padding.
    pub fn value_left(&self, row: &PortRow) -> f32 {
        self.bounds.x + self.bounds.width - PADDING - longest(&row.lines)
    }
}

fn lines(port: &Port, is_wired: bool) -> Vec<String> {
    let Some(value) = port.value.as_ref().or(port.default.as_ref().filter(|_| port.number.is_some())) else {
        return Vec::new();
    };
    if is_wired && value.chars().all(|character| character.is_alphanumeric() || "_.".contains(character)) {
        return Vec::new();
    }
    let value = match (&port.unit, port.number) {
        (Some(unit), Some(_)) if *unit != port.name => format!("{value} {unit}"),
        _ => value.split_whitespace().collect::<Vec<_>>().join(" "),
    };
    let columns = FORMULA_COLUMNS.max(value.len().div_ceil(FORMULA_LINES - 2).min(3 * FORMULA_COLUMNS));
    let rows = Grid::new(&value, columns).rows;
    let mut lines: Vec<_> =
        rows.iter().take(FORMULA_LINES).map(|row| value[row.span.clone()].trim_end().to_owned()).collect();
    if rows.len() > FORMULA_LINES {
        lines[FORMULA_LINES - 1].push('…');
    }
    lines
}

impl Scene {
    /// With `stay`, nodes that the text gives no position remain where `last` has them.
    pub fn new(outline: Outline, last: &Scene, stay: bool) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(1);
        let wired: HashSet<_> = outline.wires.iter().map(|wire| (wire.to, wire.port)).collect();
        let card = |(index, node)| Card::new(node, |port| wired.contains(&(index, port)));
        let mut cards: Vec<_> = outline.nodes.iter().enumerate().map(card).collect();
        let block = |(card, node): (&Card, &Node)| {
            let earlier = || Some(place(last.card(&node.name)?.bounds.position()));
            let pinned = node.position.or_else(|| stay.then(earlier).flatten());
            Block { width: card.bounds.width, height: card.bounds.height, pinned }
        };
        let blocks: Vec<_> = cards.iter().zip(&outline.nodes).map(block).collect();
        let mut seen = HashSet::new();
        let wires = outline.wires.iter().enumerate();
        let wires: Vec<_> =
            wires.filter(|(_, wire)| seen.insert((wire.from, wire.output, wire.to, wire.port))).collect();
        let edges: Vec<_> = (wires.iter())
            .map(|(_, wire)| Edge {
                from: wire.from,
                from_offset: cards[wire.from].outlet(wire.output).y,
                to: wire.to,
                to_offset: cards[wire.to].inlet(wire.port).y,
                class: wire.class,
            })
            .collect();

        let point = |point: &arrange::Point| Point::new(point.x, point.y);
        let (positions, routes): (Vec<_>, Vec<Vec<_>>) = if (&blocks, &edges) == (&last.blocks, &last.edges) {
            let positions = last.cards.iter().map(|card| card.bounds.position());
            (positions.collect(), last.wires.iter().map(|wire| wire.route.clone()).collect())
        } else {
            let positions = wrapped_layout(&blocks, &edges);
            let routes = arrange::route(&blocks, &positions, &edges, SPACING);
            let routes = routes.iter().map(|route| route.iter().map(point).collect());
            (positions.iter().map(point).collect(), routes.collect())
        };
        for (card, position) in cards.iter_mut().zip(positions) {
            card.bounds = Rectangle::new(position, card.bounds.size());
        }
        let wires = wires.iter().zip(routes).map(|(&(index, wire), route)| WirePath {
            outline_index: index,
            class: wire.class,
            bounds: bounding_box(route.iter().copied()),
            route,
        });
        let id = COUNT.fetch_add(1, Ordering::Relaxed);
        Self { id, wires: wires.collect(), outline, cards, blocks, edges }
    }

    pub fn card(&self, name: &str) -> Option<&Card> {
        self.outline.find(name).map(|index| &self.cards[index])
    }

    pub fn node(&self, name: &str) -> Option<&Node> {
        self.outline.find(name).map(|index| &self.outline.nodes[index])
    }

    /// The outline's wire that a wire of the scene was made from.
    pub fn outline_wire(&self, wire: usize) -> &Wire {
        &self.outline.wires[self.wires[wire].outline_index]
    }

    pub fn link(&self, wire: usize) -> Link {
        self.outline.link(self.outline_wire(wire))
    }

    pub fn find_wire(&self, link: &Link) -> Option<usize> {
        let to = self.outline.find(&link.to.node)?;
        (0..self.wires.len()).find(|&wire| self.edges[wire].to == to && self.link(wire) == *link)
    }

    /// The nodes at a wire's start and end.
    pub fn ends(&self, wire: usize) -> [usize; 2] {
        [self.edges[wire].from, self.edges[wire].to]
    }

    pub fn positions(&self) -> Vec<(String, arrange::Point)> {
        let nodes = self.outline.nodes.iter().zip(&self.cards);
        nodes.map(|(node, card)| (node.name.clone(), place(card.bounds.position()))).collect()
    }

    pub fn extent(&self) -> Rectangle {
        let all = self.cards.iter().map(|card| card.bounds).chain(self.wires.iter().map(|wire| wire.bounds));
        all.reduce(|a, b| a.union(&b)).unwrap_or_default()
    }

    /// The nearest place to `wanted`, straight up or down, where a box of this size is clear of every card.
    pub fn free_space_near(&self, wanted: Point, size: Size) -> Point {
        let mut steps =
            (0..200).flat_map(|step| [step, -step]).map(|step| wanted + Vector::new(0.0, 8.0 * step as f32));
        let is_clear = |at: &Point| {
            self.cards.iter().all(|card| !card.bounds.expand(12.0).intersects(&Rectangle::new(*at, size)))
        };
        steps.find(is_clear).unwrap_or(wanted)
    }

    /// What lies under a point. A port or a wire counts within a distance of `reach`.
    pub fn hit(&self, point: Point, reach: f32) -> Option<Hit> {
        let on_card = self.cards.iter().enumerate().rev().find_map(|(node, card)| {
            card.bounds.expand(reach).contains(point).then_some(())?;
            // Inside the card a port's reach is fixed, so that the card can still be dragged when zoomed out.
            let is_near = |port: Point| {
                let inward = if card.bounds.contains(point) { PADDING } else { reach };
                (port.x - point.x).abs() <= inward && (port.y - point.y).abs() <= ROW / 2.0
            };
            if let Some(output) = (0..card.outlets.len()).find(|&output| is_near(card.outlet(output))) {
                return Some(Hit::Outlet(node, output));
            }
            let ports = &self.outline.nodes[node].ports;
            if let Some(row) =
                card.rows.iter().find(|row| accepts_wire(&ports[row.port]) && is_near(card.inlet(row.port)))
            {
                return Some(Hit::Inlet(node, row.port));
            }
            card.bounds.contains(point).then_some(())?;
            let down = point.y - card.bounds.y;
            Some(match card.rows.iter().find(|row| (row.top..row.top + row.height).contains(&down)) {
                Some(row) if !row.lines.is_empty() && point.x >= card.value_left(row) - 4.0 => {
                    Hit::Value(node, row.port)
                }
                Some(row) => Hit::Row(node, row.port),
                None => Hit::Node(node),
            })
        });
        on_card.or_else(|| self.wire_near(point, reach, |_| true).map(Hit::Wire))
    }

    /// Whether a hit's indices are valid. It may predate an edit from the same batch of events.
    pub fn has(&self, hit: Hit) -> bool {
        match hit {
            Hit::Wire(wire) => wire < self.wires.len(),
            Hit::Node(node) | Hit::Outlet(node, _) => node < self.cards.len(),
            Hit::Inlet(node, port) | Hit::Value(node, port) | Hit::Row(node, port) => {
                self.outline.nodes.get(node).is_some_and(|node| port < node.ports.len())
            }
        }
    }

    pub fn wire_near(&self, point: Point, reach: f32, counts: impl Fn(usize) -> bool) -> Option<usize> {
        let near =
            self.wires.iter().enumerate().filter(|(_, wire)| wire.bounds.expand(reach).contains(point));
        let distances = near.map(|(index, wire)| (wire.nearest(point).0, index));
        let close = distances.filter(|&(distance, index)| distance <= reach && counts(index));
        close.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
    }
}

impl WirePath {
    /// The `y` of the nearest horizontal segment above or below a point.
    pub fn segment_y_near(&self, point: Point) -> Option<f32> {
        let passes = |[a, b]: &&[Point; 2]| a.y == b.y && (a.x.min(b.x)..=a.x.max(b.x)).contains(&point.x);
        let heights = self.route.array_windows().filter(passes).map(|[a, _]| a.y);
        heights
            .filter(|y| (y - point.y).abs() < 3.0 * ROW)
            .min_by(|a, b| (a - point.y).abs().total_cmp(&(b - point.y).abs()))
    }

    /// The distance to a point, and how far along the wire its nearest place is, from 0 to 1.
    pub fn nearest(&self, point: Point) -> (f32, f32) {
        let (mut best, mut length) = ((f32::MAX, 0.0), 0.0);
        for pair in self.route.windows(2) {
            let (step, to_point, span) = (pair[1] - pair[0], point - pair[0], pair[0].distance(pair[1]));
            let share =
                ((step.x * to_point.x + step.y * to_point.y) / (span * span).max(1e-6)).clamp(0.0, 1.0);
            let distance = point.distance(pair[0] + step * share);
            if distance < best.0 {
                best = (distance, length + span * share);
            }
            length += span;
        }
        (best.0, best.1 / f32::max(length, 1e-6))
    }
}
