//! The pointer's state machine: it turns presses, moves and releases, in scene coordinates, into intents.

use std::collections::BTreeSet;

use iced::{Point, Rectangle, Vector};
use patchcord_ide::arrange::Class;
use patchcord_ide::edit::Gesture;
use patchcord_ide::outline::{Inlet, Link, Outlet, Port};

use super::drag::{self, FINE};
use super::scene::{Hit, Scene, accepts_wire, place};
use super::viewport::bounding_box;

/// In pixels: how near counts as on a port or a wire, and how far a press must move to be a drag.
const HIT_RADIUS: f32 = 7.0;
const DRAG_THRESHOLD: f32 = 4.0;

/// What the user asks for with the pointer.
#[derive(Clone, Debug, PartialEq)]
pub enum Intent {
    Select(BTreeSet<String>),
    SelectWire(Link),
    /// Gestures that make one step of undo.
    Perform(Vec<Gesture>),
    /// A port's number in the middle of a drag.
    Drag(Inlet, f64),
    EndDrag,
    /// Look inside a node, or else rename it.
    Open(String),
    EditPort(Inlet),
    /// Choose a node to add here.
    Add(Point, Option<Attach>),
    /// A wire was dropped on a node that has several ports for it.
    ChoosePort(DraggedWire, String),
}

/// What a new node is to be wired to.
#[derive(Clone, Debug, PartialEq)]
pub enum Attach {
    From(Outlet),
    To(Inlet),
    On(Link),
}

/// A wire whose end is being dragged.
#[derive(Clone, Debug, PartialEq)]
pub enum DraggedWire {
    New(Outlet),
    Moved(Link),
}

impl DraggedWire {
    pub fn connect_to(&self, to: Inlet) -> Gesture {
        match self {
            Self::New(from) => Gesture::Connect(Link { from: from.clone(), to }),
            Self::Moved(link) => Gesture::MoveTarget(link.clone(), to),
        }
    }
}

/// What the pointer acts on, and how.
#[derive(Clone, Copy)]
pub struct PointerContext<'a> {
    pub scene: &'a Scene,
    pub selected: &'a BTreeSet<String>,
    pub zoom: f32,
    /// Shift adds to a selection, and makes the drag of a number fine.
    pub shift: bool,
}

impl PointerContext<'_> {
    pub fn hit(&self, point: Point) -> Option<Hit> {
        self.scene.hit(point, HIT_RADIUS / self.zoom)
    }

    fn drop_wire(self, fixed: Hit, link: Option<Link>, at: Point, over: Option<Hit>) -> Option<Intent> {
        let nodes = &self.scene.outline.nodes;
        let perform = |gesture| Intent::Perform(vec![gesture]);
        let add = |attach| Intent::Add(at, Some(attach));
        match (fixed, over, link) {
            (_, None, _) if self.hit(at).and_then(Hit::node).is_some() => None,
            (_, None, Some(link)) => Some(perform(Gesture::Disconnect(link))),
            (Hit::Outlet(node, output), None, None) => Some(add(Attach::From(nodes[node].outlet(output)))),
            (Hit::Inlet(node, port), None, None) => Some(add(Attach::To(nodes[node].inlet(port)))),
            (Hit::Outlet(node, output), Some(over), link) => {
                let dragged = link.map_or(DraggedWire::New(nodes[node].outlet(output)), DraggedWire::Moved);
                let Hit::Inlet(target, port) = over else {
                    return Some(Intent::ChoosePort(dragged, nodes[over.node()?].name.clone()));
                };
                let to = nodes[target].inlet(port);
                let is_unmoved = matches!(&dragged, DraggedWire::Moved(link) if link.to == to);
                (!is_unmoved).then(|| perform(dragged.connect_to(to)))
            }
            (Hit::Inlet(node, port), Some(Hit::Outlet(source, output)), link) => {
                let from = nodes[source].outlet(output);
                match link {
                    Some(link) => (link.from != from).then(|| perform(Gesture::MoveSource(link, from))),
                    None => Some(perform(Gesture::Connect(Link { from, to: nodes[node].inlet(port) }))),
                }
            }
            _ => None,
        }
    }

    /// The port that a wire from `fixed` would connect to. A whole node means a choice among its ports.
    fn drop_target(self, fixed: Hit, at: Point) -> Option<Hit> {
        let hit = self.hit(at)?;
        let index = hit.node()?;
        let node = &self.scene.outline.nodes[index];
        match (fixed, hit) {
            (Hit::Outlet(..), Hit::Inlet(_, port) | Hit::Row(_, port) | Hit::Value(_, port)) => {
                accepts_wire(&node.ports[port]).then_some(Hit::Inlet(index, port))
            }
            (Hit::Inlet(..), Hit::Outlet(..)) => Some(hit),
            _ if fixed.node() == Some(index) => None,
            (Hit::Outlet(..), _) => match node.ports.len() {
                0 => None,
                1 => Some(Hit::Inlet(index, 0)),
                _ => Some(Hit::Node(index)),
            },
            _ => (!node.outputs.is_empty()).then_some(Hit::Outlet(index, 0)),
        }
    }

    /// The small vertical offset that makes one of a node's wires straight.
    fn snap_offset(self, node: usize, by: Vector) -> f32 {
        let slopes = self.scene.wires.iter().enumerate().filter_map(|(index, wire)| {
            let fall = wire.route.last()?.y - wire.route.first()?.y;
            match self.scene.ends(index).map(|end| end == node) {
                [true, false] => Some(fall - by.y),
                [false, true] => Some(-fall - by.y),
                _ => None,
            }
        });
        slopes
            .filter(|step| step.abs() * self.zoom <= DRAG_THRESHOLD)
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0)
    }
}

#[derive(Clone, Debug, Default)]
pub enum PointerState {
    #[default]
    Idle,
    /// The button is down, but the pointer has not moved far enough to drag.
    Pressing(Point, Option<Hit>),
    Moving {
        nodes: BTreeSet<usize>,
        from: Point,
        by: Vector,
        /// The wire that a lone node would be put into.
        onto: Option<usize>,
    },
    BoxSelecting(Point, Point),
    Wiring {
        /// The port at the end that stays in place.
        fixed: Hit,
        /// The wire that is being re-routed, or none for a new one.
        wire: Option<usize>,
        at: Point,
        over: Option<Hit>,
    },
    DraggingValue {
        inlet: Inlet,
        port: Box<Port>,
        last: f32,
        pixels: f32,
    },
}

impl PointerState {
    pub fn press(&mut self, context: PointerContext, at: Point, clicks: u8) -> Option<Intent> {
        let (scene, hit) = (context.scene, context.hit(at));
        let node = |index: usize| &scene.outline.nodes[index];
        if clicks == 2 && !context.shift {
            *self = Self::Idle;
            return match hit {
                None => Some(Intent::Add(at, None)),
                Some(Hit::Wire(wire)) => Some(Intent::Add(at, Some(Attach::On(scene.link(wire))))),
                Some(Hit::Value(index, port) | Hit::Row(index, port)) => {
                    Some(Intent::EditPort(node(index).inlet(port)))
                }
                Some(Hit::Node(index)) => Some(Intent::Open(node(index).name.clone())),
                Some(_) => None,
            };
        }
        *self = Self::Pressing(at, hit);
        let name = match hit? {
            Hit::Wire(wire) => return Some(Intent::SelectWire(scene.link(wire))),
            Hit::Node(index) | Hit::Row(index, _) | Hit::Value(index, _) => node(index).name.clone(),
            Hit::Inlet(..) | Hit::Outlet(..) => return None,
        };
        let toggles = context.shift && !matches!(hit, Some(Hit::Value(..)));
        Some(Intent::Select(match (toggles, context.selected.contains(&name)) {
            (true, _) => context.selected ^ &[name].into(),
            (false, true) => context.selected.clone(),
            (false, false) => [name].into(),
        }))
    }

    pub fn motion(&mut self, context: PointerContext, to: Point) -> Option<Intent> {
        if let Self::Pressing(from, hit) = *self
            && from.distance(to) * context.zoom > DRAG_THRESHOLD
        {
            *self = Self::start_drag(context, from, hit);
        }
        match self {
            Self::Idle | Self::Pressing(..) => {}
            Self::BoxSelecting(_, corner) => *corner = to,
            Self::Moving { nodes, from, by, onto } => {
                *by = Vector::new((to.x - from.x).round(), (to.y - from.y).round());
                let lone = nodes.first().filter(|_| nodes.len() == 1);
                *onto = lone.and_then(|&node| wire_under(context.scene, node, *by));
                if let Some(&node) = lone {
                    let card = &context.scene.cards[node];
                    let level = onto.and_then(|wire| {
                        context.scene.wires[wire].segment_y_near(card.bounds.center() + *by)
                    });
                    by.y += level.map_or(context.snap_offset(node, *by), |y| y - card.outlet(0).y - by.y);
                }
            }
            Self::Wiring { fixed, at, over, .. } => (*at, *over) = (to, context.drop_target(*fixed, to)),
            Self::DraggingValue { inlet, port, last, pixels } => {
                *pixels += (to.x - std::mem::replace(last, to.x))
                    * context.zoom
                    * if context.shift { FINE } else { 1.0 };
                return Some(Intent::Drag(inlet.clone(), drag::port_value(port, *pixels, context.shift)));
            }
        }
        None
    }

    /// Whether this is a drag that changes nothing until it ends.
    pub fn can_be_cancelled(&self) -> bool {
        matches!(self, Self::Moving { .. } | Self::BoxSelecting(..) | Self::Wiring { .. })
    }

    fn start_drag(context: PointerContext, from: Point, hit: Option<Hit>) -> Self {
        let (scene, nodes) = (context.scene, &context.scene.outline.nodes);
        match hit {
            None => Self::BoxSelecting(from, from),
            Some(fixed @ (Hit::Outlet(..) | Hit::Inlet(..))) => {
                Self::Wiring { fixed, wire: None, at: from, over: None }
            }
            Some(Hit::Wire(wire)) => {
                let ends = scene.outline_wire(wire);
                // A wire that is held near its start keeps its inlet.
                let fixed = match scene.wires[wire].nearest(from).1 {
                    ..0.4 => Hit::Inlet(ends.to, ends.port),
                    _ => Hit::Outlet(ends.from, ends.output),
                };
                Self::Wiring { fixed, wire: Some(wire), at: from, over: None }
            }
            Some(Hit::Value(node, port)) if nodes[node].ports[port].number.is_some() => {
                let (inlet, port) = (nodes[node].inlet(port), Box::new(nodes[node].ports[port].clone()));
                Self::DraggingValue { inlet, port, last: from.x, pixels: 0.0 }
            }
            Some(Hit::Node(node) | Hit::Row(node, _) | Hit::Value(node, _)) => {
                // The selection may not yet reflect the press, if both came in one batch of events.
                let with_others = context.shift || context.selected.contains(&nodes[node].name);
                let others = (0..nodes.len())
                    .filter(|&other| with_others && context.selected.contains(&nodes[other].name));
                Self::Moving { nodes: others.chain([node]).collect(), from, by: Vector::ZERO, onto: None }
            }
        }
    }

    pub fn release(&mut self, context: PointerContext) -> Option<Intent> {
        let scene = context.scene;
        let name = |node: usize| scene.outline.nodes[node].name.clone();
        let kept = if context.shift { context.selected.clone() } else { BTreeSet::new() };
        match std::mem::take(self) {
            Self::Idle => None,
            Self::Pressing(_, None) => Some(Intent::Select(kept)),
            Self::Pressing(_, Some(hit)) => {
                hit.node().filter(|_| !context.shift).map(|node| Intent::Select([name(node)].into()))
            }
            Self::DraggingValue { .. } => Some(Intent::EndDrag),
            Self::BoxSelecting(from, to) => {
                let area: Rectangle = bounding_box([from, to]).expand(0.5);
                let inside =
                    (0..scene.cards.len()).filter(|&node| scene.cards[node].bounds.intersects(&area));
                Some(Intent::Select(inside.map(name).chain(kept).collect()))
            }
            Self::Moving { nodes, by, onto, .. } => {
                let moves =
                    nodes.iter().map(|&node| (name(node), place(scene.cards[node].bounds.position() + by)));
                let insert = onto
                    .zip(nodes.first())
                    .map(|(wire, &node)| Gesture::Insert(scene.link(wire), name(node)));
                Some(Intent::Perform([Gesture::Move(moves.collect())].into_iter().chain(insert).collect()))
            }
            Self::Wiring { fixed, wire, at, over } => {
                context.drop_wire(fixed, wire.map(|wire| scene.link(wire)), at, over)
            }
        }
    }
}

/// The wire that a dragged node would be inserted into. A wired node has none, so tidying rewires nothing.
fn wire_under(scene: &Scene, node: usize, by: Vector) -> Option<usize> {
    let (outline, bounds) = (&scene.outline, scene.cards[node].bounds + by);
    let own = &outline.nodes[node];
    let is_wired =
        outline.wires.iter().any(|wire| wire.from == node || (wire.to == node && own.ports[wire.port].audio));
    if is_wired || own.outputs.is_empty() || !own.ports.iter().any(|port| port.audio) {
        return None;
    }
    scene.wire_near(bounds.center(), bounds.height.min(bounds.width) / 2.0, |wire| {
        scene.wires[wire].class != Class::Param && !scene.ends(wire).contains(&node)
    })
}
