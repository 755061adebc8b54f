//! What the pointer does on a board: presses, moves and releases in, intents out. Points are the board's.

use std::collections::BTreeSet;

use iced::{Point, Rectangle, Vector};
use patchcord_ide::arrange::Class;
use patchcord_ide::edit::Gesture;
use patchcord_ide::outline::{Inlet, Link, Outlet, Port};

use super::board::{Board, Hit, around, place, takes_wire};
use super::travel::{self, FINE};

/// In pixels: how near counts as on a port or a cord, and how far a press must move to be a drag.
const REACH: f32 = 7.0;
const SLOP: f32 = 4.0;

/// What the user means.
#[derive(Clone, Debug, PartialEq)]
pub enum Intent {
    Select(BTreeSet<String>),
    SelectWire(Link),
    /// One step of undo.
    Perform(Vec<Gesture>),
    /// A port's number in the middle of a drag.
    Drag(Inlet, f64),
    EndDrag,
    /// Look inside a node, or else rename it.
    Open(String),
    Type(Inlet),
    /// Choose a node to add here.
    Add(Point, Option<Attach>),
    /// A wire was dropped on a node that has several ports for it.
    ChoosePort(Loose, String),
}

/// What a new node is to be wired to.
#[derive(Clone, Debug, PartialEq)]
pub enum Attach {
    From(Outlet),
    To(Inlet),
    On(Link),
}

/// A wire whose end is in the hand.
#[derive(Clone, Debug, PartialEq)]
pub enum Loose {
    New(Outlet),
    Moved(Link),
}

impl Loose {
    pub fn plugged(&self, to: Inlet) -> Gesture {
        match self {
            Self::New(from) => Gesture::Connect(Link { from: from.clone(), to }),
            Self::Moved(link) => Gesture::MoveTarget(link.clone(), to),
        }
    }
}

/// What the hand is working on.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub board: &'a Board,
    pub selected: &'a BTreeSet<String>,
    pub zoom: f32,
    /// Shift adds to a selection, and makes the drag of a number fine.
    pub shift: bool,
}

impl Scene<'_> {
    pub fn hit(&self, point: Point) -> Option<Hit> {
        self.board.hit(point, REACH / self.zoom)
    }
}

#[derive(Clone, Debug, Default)]
pub enum Hand {
    #[default]
    Empty,
    /// Not yet a drag.
    Pressing(Point, Option<Hit>),
    Moving {
        nodes: BTreeSet<usize>,
        from: Point,
        by: Vector,
        /// The cord that a lone node would be put into.
        onto: Option<usize>,
    },
    Boxing(Point, Point),
    Wiring {
        /// The port that the wire hangs from.
        fixed: Hit,
        /// The cord, if it is not a new one.
        cord: Option<usize>,
        at: Point,
        over: Option<Hit>,
    },
    Adjusting {
        inlet: Inlet,
        port: Box<Port>,
        last: f32,
        pixels: f32,
    },
}

impl Hand {
    pub fn press(&mut self, scene: Scene, at: Point, clicks: u8) -> Option<Intent> {
        let (board, hit) = (scene.board, scene.hit(at));
        let node = |index: usize| &board.outline.nodes[index];
        if clicks == 2 && !scene.shift {
            *self = Self::Empty;
            return match hit {
                None => Some(Intent::Add(at, None)),
                Some(Hit::Cord(cord)) => Some(Intent::Add(at, Some(Attach::On(board.link(cord))))),
                Some(Hit::Value(index, port) | Hit::Row(index, port)) => {
                    Some(Intent::Type(node(index).inlet(port)))
                }
                Some(Hit::Node(index)) => Some(Intent::Open(node(index).name.clone())),
                Some(_) => None,
            };
        }
        *self = Self::Pressing(at, hit);
        let name = match hit? {
            Hit::Cord(cord) => return Some(Intent::SelectWire(board.link(cord))),
            Hit::Node(index) | Hit::Row(index, _) | Hit::Value(index, _) => node(index).name.clone(),
            Hit::Inlet(..) | Hit::Outlet(..) => return None,
        };
        Some(Intent::Select(
            match (scene.shift && !matches!(hit, Some(Hit::Value(..))), scene.selected.contains(&name)) {
                (true, _) => scene.selected ^ &[name].into(),
                (false, true) => scene.selected.clone(),
                (false, false) => [name].into(),
            },
        ))
    }

    pub fn motion(&mut self, scene: Scene, to: Point) -> Option<Intent> {
        if let Self::Pressing(from, hit) = *self
            && from.distance(to) * scene.zoom > SLOP
        {
            *self = Self::grip(scene, from, hit);
        }
        match self {
            Self::Empty | Self::Pressing(..) => {}
            Self::Boxing(_, corner) => *corner = to,
            Self::Moving { nodes, from, by, onto } => {
                *by = Vector::new((to.x - from.x).round(), (to.y - from.y).round());
                let lone = nodes.first().filter(|_| nodes.len() == 1);
                *onto = lone.and_then(|&node| cord_under(scene.board, node, *by));
                if let Some(&node) = lone {
                    let card = &scene.board.cards[node];
                    let level =
                        onto.and_then(|cord| scene.board.cords[cord].level_near(card.bounds.center() + *by));
                    by.y += level.map_or(straightening(scene, node, *by), |y| y - card.outlet(0).y - by.y);
                }
            }
            Self::Wiring { fixed, at, over, .. } => (*at, *over) = (to, socket(scene, *fixed, to)),
            Self::Adjusting { inlet, port, last, pixels } => {
                *pixels += (to.x - std::mem::replace(last, to.x))
                    * scene.zoom
                    * if scene.shift { FINE } else { 1.0 };
                return Some(Intent::Drag(inlet.clone(), travel::drag(port, *pixels, scene.shift)));
            }
        }
        None
    }

    fn grip(scene: Scene, from: Point, hit: Option<Hit>) -> Self {
        let (board, nodes) = (scene.board, &scene.board.outline.nodes);
        match hit {
            None => Self::Boxing(from, from),
            Some(fixed @ (Hit::Outlet(..) | Hit::Inlet(..))) => {
                Self::Wiring { fixed, cord: None, at: from, over: None }
            }
            Some(Hit::Cord(cord)) => {
                let wire = &board.outline.wires[board.cords[cord].wire];
                let holds_start = board.cords[cord].nearest(from).1 < 0.4;
                let fixed = if holds_start {
                    Hit::Inlet(wire.to, wire.port)
                } else {
                    Hit::Outlet(wire.from, wire.output)
                };
                Self::Wiring { fixed, cord: Some(cord), at: from, over: None }
            }
            Some(Hit::Value(node, port)) if nodes[node].ports[port].number.is_some() => {
                let (inlet, port) = (nodes[node].inlet(port), Box::new(nodes[node].ports[port].clone()));
                Self::Adjusting { inlet, port, last: from.x, pixels: 0.0 }
            }
            Some(Hit::Node(node) | Hit::Row(node, _) | Hit::Value(node, _)) => {
                // The selection may not have heard of the press yet.
                let with_others = scene.shift || scene.selected.contains(&nodes[node].name);
                let others = (0..nodes.len())
                    .filter(|&other| with_others && scene.selected.contains(&nodes[other].name));
                Self::Moving { nodes: others.chain([node]).collect(), from, by: Vector::ZERO, onto: None }
            }
        }
    }

    pub fn release(&mut self, scene: Scene) -> Option<Intent> {
        let board = scene.board;
        let name = |node: usize| board.outline.nodes[node].name.clone();
        let kept = if scene.shift { scene.selected.clone() } else { BTreeSet::new() };
        match std::mem::take(self) {
            Self::Empty => None,
            Self::Pressing(_, None) => Some(Intent::Select(kept)),
            Self::Pressing(_, Some(hit)) => {
                hit.node().filter(|_| !scene.shift).map(|node| Intent::Select([name(node)].into()))
            }
            Self::Adjusting { .. } => Some(Intent::EndDrag),
            Self::Boxing(from, to) => {
                let area: Rectangle = around([from, to]).expand(0.5);
                let inside =
                    (0..board.cards.len()).filter(|&node| board.cards[node].bounds.intersects(&area));
                Some(Intent::Select(inside.map(name).chain(kept).collect()))
            }
            Self::Moving { nodes, by, onto, .. } => {
                let moves =
                    nodes.iter().map(|&node| (name(node), place(board.cards[node].bounds.position() + by)));
                let insert = onto
                    .zip(nodes.first())
                    .map(|(cord, &node)| Gesture::Insert(board.link(cord), name(node)));
                Some(Intent::Perform([Gesture::Move(moves.collect())].into_iter().chain(insert).collect()))
            }
            Self::Wiring { fixed, cord, at, over } => {
                dropped(scene, fixed, cord.map(|cord| board.link(cord)), at, over)
            }
        }
    }
}

fn dropped(scene: Scene, fixed: Hit, link: Option<Link>, at: Point, over: Option<Hit>) -> Option<Intent> {
    let nodes = &scene.board.outline.nodes;
    let is_in_the_open = scene.hit(at).and_then(Hit::node).is_none();
    let gesture = match (fixed, over, link) {
        (_, None, _) if !is_in_the_open => return None,
        (_, None, Some(link)) => Gesture::Disconnect(link),
        (Hit::Outlet(node, output), over, link) => {
            let from = nodes[node].outlet(output);
            let loose = link.clone().map_or(Loose::New(from.clone()), Loose::Moved);
            match over {
                Some(Hit::Inlet(node, port))
                    if link.is_some_and(|link| link.to == nodes[node].inlet(port)) =>
                {
                    return None;
                }
                Some(Hit::Inlet(node, port)) => loose.plugged(nodes[node].inlet(port)),
                Some(over) => return Some(Intent::ChoosePort(loose, nodes[over.node()?].name.clone())),
                None => return Some(Intent::Add(at, Some(Attach::From(from)))),
            }
        }
        (Hit::Inlet(node, port), None, None) => {
            return Some(Intent::Add(at, Some(Attach::To(nodes[node].inlet(port)))));
        }
        (Hit::Inlet(node, port), Some(Hit::Outlet(source, output)), link) => {
            let from = nodes[source].outlet(output);
            match link {
                Some(link) if link.from == from => return None,
                Some(link) => Gesture::MoveSource(link, from),
                None => Gesture::Connect(Link { from, to: nodes[node].inlet(port) }),
            }
        }
        _ => return None,
    };
    Some(Intent::Perform(vec![gesture]))
}

/// Where a wire that hangs from `fixed` would go in. A whole node stands for a choice among its ports.
fn socket(scene: Scene, fixed: Hit, at: Point) -> Option<Hit> {
    let hit = scene.hit(at)?;
    let index = hit.node()?;
    let node = &scene.board.outline.nodes[index];
    match (fixed, hit) {
        (Hit::Outlet(..), Hit::Inlet(_, port) | Hit::Row(_, port) | Hit::Value(_, port)) => {
            takes_wire(&node.ports[port]).then_some(Hit::Inlet(index, port))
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

/// Only a node that is not yet in the sound's way is put into a cord, so that tidying up rewires nothing.
fn cord_under(board: &Board, node: usize, by: Vector) -> Option<usize> {
    let (outline, bounds) = (&board.outline, board.cards[node].bounds + by);
    let own = &outline.nodes[node];
    let is_wired =
        outline.wires.iter().any(|wire| wire.from == node || (wire.to == node && own.ports[wire.port].audio));
    if is_wired || own.outputs.is_empty() || !own.ports.iter().any(|port| port.audio) {
        return None;
    }
    board.cord_near(bounds.center(), bounds.height.min(bounds.width) / 2.0, |cord| {
        board.cords[cord].class != Class::Param && !board.ends(cord).contains(&node)
    })
}

/// The small step up or down that makes one of a node's cords straight.
fn straightening(scene: Scene, node: usize, by: Vector) -> f32 {
    let slopes = scene.board.cords.iter().enumerate().filter_map(|(index, cord)| {
        let fall = cord.route.last()?.y - cord.route.first()?.y;
        match scene.board.ends(index).map(|end| end == node) {
            [true, false] => Some(fall - by.y),
            [false, true] => Some(-fall - by.y),
            _ => None,
        }
    });
    slopes
        .filter(|step| step.abs() * scene.zoom <= SLOP)
        .min_by(|a, b| a.abs().total_cmp(&b.abs()))
        .unwrap_or(0.0)
}
