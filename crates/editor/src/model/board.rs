//! An outline given a shape: a card for each node and a cord for each wire, and what lies under a point.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering};

use iced::{Point, Rectangle, Size, Vector};
use patchcord_ide::arrange::{self, Block, Class, Edge};
use patchcord_ide::outline::{Link, Node, Outline, Port, Role, Takes};

use super::fold::{SPACING, fold};
use super::grid::{Grid, cells};
use crate::theme::MONO_ADVANCE;

pub const HEADER: f32 = 24.0;
/// The height of a param, or of a name from outside.
pub const PILL: f32 = 18.0;
pub const ROW: f32 = 18.0;
/// Each further line of a formula.
pub const LINE: f32 = 14.0;
pub const PADDING: f32 = 9.0;
pub const NAME_SIZE: f32 = 13.0;
pub const ROW_SIZE: f32 = 11.0;
const CELL: f32 = ROW_SIZE * MONO_ADVANCE;
/// About how wide the font of labels is, beside that of values.
const NARROWER: f32 = 0.88;
/// A primitive with more signals than this shows only its frequency and those that it is given.
const FEW_PORTS: usize = 3;
const FORMULA_COLUMNS: usize = 20;
const FORMULA_LINES: usize = 6;

#[derive(Default)]
pub struct Board {
    /// Differs between any two boards.
    pub id: u64,
    pub outline: Outline,
    /// One for each node of the outline.
    pub cards: Vec<Card>,
    pub cords: Vec<Cord>,
    blocks: Vec<Block>,
    edges: Vec<Edge>,
}

pub struct Card {
    pub bounds: Rectangle,
    /// What stands right of the name.
    pub caption: String,
    pub rows: Vec<Row>,
    /// How far below the top each output is.
    pub outlets: Vec<f32>,
}

/// A port that is shown.
pub struct Row {
    pub port: usize,
    pub top: f32,
    pub height: f32,
    /// Its value, unless a wire says it all.
    pub lines: Vec<String>,
    pub is_wired: bool,
}

pub struct Cord {
    /// The first of the outline's wires that have these ends.
    pub wire: usize,
    pub class: Class,
    pub route: Vec<Point>,
    pub bounds: Rectangle,
}

/// Nodes, ports and outputs count as in the outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hit {
    Outlet(usize, usize),
    Inlet(usize, usize),
    /// A port's value.
    Value(usize, usize),
    /// The rest of its row.
    Row(usize, usize),
    Node(usize),
    Cord(usize),
}

impl Hit {
    pub fn node(self) -> Option<usize> {
        match self {
            Self::Outlet(node, _)
            | Self::Inlet(node, _)
            | Self::Value(node, _)
            | Self::Row(node, _)
            | Self::Node(node) => Some(node),
            Self::Cord(_) => None,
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

/// Whether a wire can be dropped on a port.
pub fn takes_wire(port: &Port) -> bool {
    port.takes != Takes::Captured
}

pub fn is_pill(node: &Node) -> bool {
    node.param.is_some() || node.role == Role::StandIn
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
        // Ports such as `gain` and `db` are alternatives, so once one is set the others stay out of the figure.
        let is_unset =
            node.ports.iter().all(|port| port.audio || !port.takes_signal() || port.value.is_none());
        let has_few = node.ports.iter().filter(|port| is_main(port)).count() <= FEW_PORTS;
        for (index, port) in node.ports.iter().enumerate() {
            let invites = match node.role {
                Role::Primitive => {
                    (port.audio && port.takes_signal())
                        || (is_unset && is_main(port) && (has_few || port.name == "freq"))
                }
                _ => port.audio && port.name == "in" && !has_named_inputs,
            };
            let is_given = port.value.is_some() || is_wired(index);
            if !(is_given || invites || (port.required && !port.audio)) {
                continue;
            }
            let lines = lines(port, is_wired(index));
            let value = lines.iter().map(|line| 8.0 + width(line)).fold(0.0, f32::max);
            widest = widest.max(width(&port.name) * NARROWER + value);
            let height = ROW + LINE * lines.len().saturating_sub(1) as f32;
            rows.push(Row { port: index, top, height, lines, is_wired: is_wired(index) });
            top += height;
        }
        let outlets = match (named, rows.is_empty()) {
            ([], true) => vec![header / 2.0; node.outputs.len()],
            ([], false) => vec![HEADER + 2.0 + ROW / 2.0; node.outputs.len()],
            _ => {
                // Names of outputs share the first rows if no value is in their way.
                let is_free = rows.iter().take(named.len()).all(|row| row.lines.is_empty());
                let first = if is_free { HEADER + 2.0 } else { top };
                let longest = named.iter().map(|name| width(name)).fold(0.0, f32::max);
                let beside = rows.iter().take(named.len()).map(|row| width(&node.ports[row.port].name));
                widest = widest.max(longest + if is_free { beside.fold(0.0, f32::max) + 8.0 } else { 0.0 });
                top = top.max(first + ROW * named.len() as f32);
                (0..named.len()).map(|index| first + ROW * (index as f32 + 0.5)).collect()
            }
        };
        let height = if top > HEADER + 2.0 { top + 3.0 } else { header };
        let size =
            Size::new((widest + 2.0 * PADDING).max(if is_pill(node) { 36.0 } else { 56.0 }).ceil(), height);
        Self { bounds: Rectangle::with_size(size), caption, rows, outlets }
    }

    fn row(&self, port: usize) -> Option<&Row> {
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
    pub fn value_left(&self, row: &Row) -> f32 {
        self.bounds.x + self.bounds.width
            - PADDING
            - row.lines.iter().map(|line| width(line)).fold(0.0, f32::max)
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

impl Board {
    /// With `stay`, nodes that the text gives no position remain where `last` has them.
    pub fn new(outline: Outline, last: &Board, stay: bool) -> Self {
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
            (positions.collect(), last.cords.iter().map(|cord| cord.route.clone()).collect())
        } else {
            let positions = fold(&blocks, &edges);
            let routes = arrange::route(&blocks, &positions, &edges, SPACING);
            let routes = routes.iter().map(|route| route.iter().map(point).collect());
            (positions.iter().map(point).collect(), routes.collect())
        };
        for (card, position) in cards.iter_mut().zip(positions) {
            card.bounds = Rectangle::new(position, card.bounds.size());
        }
        let cords = wires.iter().zip(routes).map(|(&(index, wire), route)| Cord {
            wire: index,
            class: wire.class,
            bounds: around(route.iter().copied()),
            route,
        });
        Self {
            id: COUNT.fetch_add(1, Ordering::Relaxed),
            cords: cords.collect(),
            outline,
            cards,
            blocks,
            edges,
        }
    }

    pub fn card(&self, name: &str) -> Option<&Card> {
        self.outline.find(name).map(|index| &self.cards[index])
    }

    pub fn node(&self, name: &str) -> Option<&Node> {
        self.outline.find(name).map(|index| &self.outline.nodes[index])
    }

    pub fn link(&self, cord: usize) -> Link {
        self.outline.link(&self.outline.wires[self.cords[cord].wire])
    }

    pub fn cord(&self, link: &Link) -> Option<usize> {
        let to = self.outline.find(&link.to.node)?;
        (0..self.cords.len()).find(|&cord| self.edges[cord].to == to && self.link(cord) == *link)
    }

    /// The nodes at a cord's start and end.
    pub fn ends(&self, cord: usize) -> [usize; 2] {
        [self.edges[cord].from, self.edges[cord].to]
    }

    pub fn positions(&self) -> Vec<(String, arrange::Point)> {
        let nodes = self.outline.nodes.iter().zip(&self.cards);
        nodes.map(|(node, card)| (node.name.clone(), place(card.bounds.position()))).collect()
    }

    pub fn extent(&self) -> Rectangle {
        let all = self.cards.iter().map(|card| card.bounds).chain(self.cords.iter().map(|cord| cord.bounds));
        all.reduce(|a, b| a.union(&b)).unwrap_or_default()
    }

    /// The nearest place to `wanted`, straight up or down, where a box of this size is clear of every card.
    pub fn room_near(&self, wanted: Point, size: Size) -> Point {
        let steps =
            (0..200).flat_map(|step| [step, -step]).map(|step| wanted + Vector::new(0.0, 8.0 * step as f32));
        let is_clear = |at: &Point| {
            self.cards.iter().all(|card| !card.bounds.expand(12.0).intersects(&Rectangle::new(*at, size)))
        };
        steps.into_iter().find(is_clear).unwrap_or(wanted)
    }

    /// `reach` is how far from a port or a cord still counts.
    pub fn hit(&self, point: Point, reach: f32) -> Option<Hit> {
        let on_card = self.cards.iter().enumerate().rev().find_map(|(node, card)| {
            card.bounds.expand(reach).contains(point).then_some(())?;
            // Zoomed out, the ports must leave some of the card to hold it by.
            let is_near = |port: Point| {
                let inward = if card.bounds.contains(point) { PADDING } else { reach };
                (port.x - point.x).abs() <= inward && (port.y - point.y).abs() <= ROW / 2.0
            };
            if let Some(output) = (0..card.outlets.len()).find(|&output| is_near(card.outlet(output))) {
                return Some(Hit::Outlet(node, output));
            }
            let ports = &self.outline.nodes[node].ports;
            if let Some(row) =
                card.rows.iter().find(|row| takes_wire(&ports[row.port]) && is_near(card.inlet(row.port)))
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
        on_card.or_else(|| self.cord_near(point, reach, |_| true).map(Hit::Cord))
    }

    /// Whether this board has such a place. A hit can arrive after an edit that came in the same batch of events.
    pub fn has(&self, hit: Hit) -> bool {
        match hit {
            Hit::Cord(cord) => cord < self.cords.len(),
            Hit::Node(node) | Hit::Outlet(node, _) => node < self.cards.len(),
            Hit::Inlet(node, port) | Hit::Value(node, port) | Hit::Row(node, port) => {
                self.outline.nodes.get(node).is_some_and(|node| port < node.ports.len())
            }
        }
    }

    pub fn cord_near(&self, point: Point, reach: f32, counts: impl Fn(usize) -> bool) -> Option<usize> {
        let near =
            self.cords.iter().enumerate().filter(|(_, cord)| cord.bounds.expand(reach).contains(point));
        let distances = near.map(|(index, cord)| (cord.nearest(point).0, index));
        let close = distances.filter(|&(distance, index)| distance <= reach && counts(index));
        close.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
    }
}

impl Cord {
    /// The height of the nearest level stretch that passes above or below a point.
    pub fn level_near(&self, point: Point) -> Option<f32> {
        let passes = |[a, b]: &&[Point; 2]| a.y == b.y && (a.x.min(b.x)..=a.x.max(b.x)).contains(&point.x);
        let heights = self.route.array_windows().filter(passes).map(|[a, _]| a.y);
        heights
            .filter(|y| (y - point.y).abs() < 3.0 * ROW)
            .min_by(|a, b| (a - point.y).abs().total_cmp(&(b - point.y).abs()))
    }

    /// The distance to a point, and how far along the cord its nearest place is, from 0 to 1.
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

pub fn around(points: impl IntoIterator<Item = Point>) -> Rectangle {
    points
        .into_iter()
        .map(|point| Rectangle::new(point, Size::ZERO))
        .reduce(|a, b| a.union(&b))
        .unwrap_or_default()
}
