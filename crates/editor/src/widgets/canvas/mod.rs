//! The canvas. A drag stays inside it until the button is released, and only what moves is drawn again.

mod cards;
mod cords;

use std::cell::Cell;
use std::collections::BTreeSet;

use iced::advanced::Shell;
use iced::mouse::{self, Button, Interaction, ScrollDelta};
use iced::{Color, Event, Point, Rectangle, Size, Vector, border, keyboard};

use super::paint::{Editions, Kept, Painter};
use super::{Clicks, Input, Surface};
use crate::analyst::Lit;
use crate::app::Message;
use crate::model::board::{Board, Hit, around};
use crate::model::hand::{Hand, Intent, Scene};
use crate::model::viewport::Viewport;
use crate::model::workspace::Selection;

pub struct Canvas<'a> {
    pub board: &'a Board,
    pub selection: &'a Selection,
    /// What another view points at.
    pub lit: &'a Lit,
    /// Nodes with errors.
    pub faulty: BTreeSet<usize>,
    pub viewport: Viewport,
    pub modifiers: keyboard::Modifiers,
    /// Where the editor believes the canvas to be.
    pub bounds: Rectangle,
    /// Tells the editor where the pointer is, in the window.
    pub pointer: &'a Cell<Point>,
}

#[derive(Default)]
pub struct State {
    hand: Hand,
    /// The board that the indices in `hand` and `hover` are of.
    board: u64,
    hover: Option<Hit>,
    /// The button that pans, and how far it has.
    pan: Option<(Button, f32)>,
    unsent: Option<Intent>,
    clicks: Clicks,
    editions: Editions<Still>,
    still: Kept<u32>,
    stressed: Kept<(u32, Vec<usize>)>,
    loose: Kept<(u32, Vec<Point>)>,
}

/// All that the layers at rest depend on.
#[derive(PartialEq)]
struct Still {
    board: u64,
    viewport: Viewport,
    bounds: Rectangle,
    moving: BTreeSet<usize>,
    held: Option<usize>,
    lit: Lit,
    selected: BTreeSet<String>,
}

impl Canvas<'_> {
    fn scene(&self) -> Scene<'_> {
        let (board, selected) = (self.board, &self.selection.nodes);
        Scene { board, selected, zoom: self.viewport.zoom, shift: self.modifiers.shift() }
    }

    /// From the board to the window.
    fn view(&self, bounds: Rectangle) -> Viewport {
        self.viewport.panned(Vector::new(bounds.x, bounds.y))
    }

    fn pointer(&self, state: &mut State, event: &mouse::Event, input: Input, shell: &mut Shell<Message>) {
        let (scene, last) = (self.scene(), self.pointer.get());
        let pointer = input.motion().unwrap_or(last);
        self.pointer.set(pointer);
        // The cursor is that of the last event in a batch, so it only tells whether something else is on top.
        let is_over = input.cursor.position().is_some() && input.bounds.contains(pointer);
        let at = self.view(input.bounds).to_canvas(pointer);
        let in_pane = pointer - Vector::new(input.bounds.x, input.bounds.y);
        let mut intent = None;
        match *event {
            mouse::Event::ButtonPressed(Button::Left) if is_over && !self.modifiers.alt() => {
                shell.publish(Message::CanvasPressed);
                intent = state.hand.press(scene, at, state.clicks.count(pointer));
                shell.capture_event();
            }
            mouse::Event::ButtonPressed(button) if is_over => state.pan = Some((button, 0.0)),
            mouse::Event::CursorMoved { .. } => match &mut state.pan {
                Some((_, distance)) => {
                    *distance += last.distance(pointer);
                    shell.publish(Message::Pan(pointer - last));
                }
                None if matches!(state.hand, Hand::Empty) => {
                    let hover = scene.hit(at).filter(|_| is_over);
                    if std::mem::replace(&mut state.hover, hover) != hover {
                        shell.publish(Message::Hover(hover));
                    }
                }
                None => {
                    state.unsent = state.hand.motion(scene, at);
                    shell.request_redraw();
                }
            },
            mouse::Event::ButtonReleased(button) => match state.pan.take_if(|(held, _)| *held == button) {
                Some((Button::Right, ..4.0)) => shell.publish(Message::ContextMenu(scene.hit(at))),
                None if button == Button::Left && !matches!(state.hand, Hand::Empty) => {
                    state.unsent.take().into_iter().for_each(|intent| shell.publish(Message::Intent(intent)));
                    intent = state.hand.release(scene);
                    state.hover = scene.hit(at).filter(|_| is_over);
                    shell.publish(Message::Hover(state.hover));
                    shell.request_redraw();
                }
                _ => {}
            },
            mouse::Event::WheelScrolled { delta } if is_over => shell.publish(match delta {
                ScrollDelta::Pixels { y, .. } if self.modifiers.command() => {
                    Message::Zoom((y / 200.0).exp(), in_pane)
                }
                ScrollDelta::Pixels { x, y } => Message::Pan(Vector::new(x, y)),
                ScrollDelta::Lines { x, y } if self.modifiers.shift() || y == 0.0 => {
                    Message::Pan(Vector::new(60.0 * (x + y), 0.0))
                }
                ScrollDelta::Lines { y, .. } => Message::Zoom(1.12f32.powf(y), in_pane),
            }),
            _ => {}
        }
        intent.into_iter().for_each(|intent| shell.publish(Message::Intent(intent)));
    }
}

impl Surface for Canvas<'_> {
    type State = State;

    fn update(&self, state: &mut State, input: Input, shell: &mut Shell<Message>) {
        if std::mem::replace(&mut state.board, self.board.id) != self.board.id {
            state.hover = None;
            if !matches!(state.hand, Hand::Adjusting { .. }) {
                state.hand = Hand::Empty;
            }
        }
        if input.bounds != self.bounds {
            shell.publish(Message::CanvasMoved(input.bounds));
        }
        match input.event {
            Event::Mouse(event) => self.pointer(state, event, input, shell),
            Event::Keyboard(keyboard::Event::KeyPressed {
                key: keyboard::Key::Named(keyboard::key::Named::Escape),
                ..
            }) if matches!(state.hand, Hand::Moving { .. } | Hand::Boxing(..) | Hand::Wiring { .. }) => {
                state.hand = Hand::Empty;
                shell.capture_event();
                shell.request_redraw();
            }
            _ if input.frame().is_some() => {
                state.unsent.take().into_iter().for_each(|intent| shell.publish(Message::Intent(intent)));
            }
            _ => {}
        }
    }

    fn draw(&self, state: &State, painter: &mut Painter, bounds: Rectangle) {
        let (board, view, colors) = (self.board, self.view(bounds), painter.colors);
        let is_current = state.board == board.id;
        let hand = if is_current { &state.hand } else { &Hand::Empty };
        let (mut moving, mut shift, mut held) = (BTreeSet::new(), Vector::ZERO, None);
        let mut pointed = state.hover.filter(|_| is_current);
        match hand {
            Hand::Moving { nodes, by, onto, .. } => {
                (moving, shift, pointed) = (nodes.clone(), *by, onto.map(Hit::Cord))
            }
            Hand::Wiring { cord, over, .. } => (held, pointed) = (*cord, *over),
            _ => {}
        }
        let edition = state.editions.of(Still {
            board: board.id,
            viewport: view,
            bounds,
            moving: moving.clone(),
            held,
            lit: self.lit.clone(),
            selected: self.selection.nodes.clone(),
        });
        let is_at_rest =
            |cord: usize| held != Some(cord) && !board.ends(cord).iter().any(|end| moving.contains(end));

        painter.edition(edition, |painter| {
            painter.paths(&state.still, edition, bounds, |frame| {
                dots(frame, view, bounds, colors.grid);
                self.draw_cords(frame, colors, bounds, &moving, held);
            });
            let selected = self.selection.wire.as_ref().and_then(|link| board.cord(link));
            let pointed = if let Some(Hit::Cord(cord)) = pointed { Some(cord) } else { None };
            let stressed: Vec<_> =
                selected.into_iter().chain(pointed).filter(|&cord| is_at_rest(cord)).collect();
            let area = reach(
                stressed
                    .iter()
                    .flat_map(|&cord| &board.cords[cord].route)
                    .map(|at| view.to_pane(*at))
                    .collect(),
                bounds,
            );
            painter.paths(&state.stressed, (edition, stressed.clone()), area, |frame| {
                stressed.iter().for_each(|&cord| cords::stress(frame, colors, view, &board.cords[cord]));
            });
            let loose = self.loose_cords(hand, &moving, shift);
            let points: Vec<_> =
                loose.iter().flat_map(|(route, _)| route).map(|at| view.to_pane(*at)).collect();
            let area = reach(points.clone(), bounds);
            painter.paths(&state.loose, (edition, points), area, |frame| {
                loose.iter().for_each(|(route, class)| {
                    cords::draw(frame, view, route, *class, cords::ink(*class, colors))
                });
            });
        });
        painter.edition(edition, |painter| {
            let at_rest = (0..board.cards.len()).filter(|node| !moving.contains(node));
            self.draw_cards(painter, view, at_rest, Vector::ZERO);
        });
        let in_hand =
            if moving.len() > 2 { edition.wrapping_add((shift.x + 3.0 * shift.y).abs() as u32) } else { 0 };
        painter.edition(in_hand, |painter| {
            self.draw_cards(painter, view, moving.iter().copied(), shift);
            pointed.into_iter().for_each(|hit| self.draw_pointed(painter, view, hit, hand));
            if let Hand::Boxing(from, to) = hand {
                let area = view.area(around([*from, *to])).expand(2.0);
                painter.shape(
                    area,
                    Color { a: 0.08, ..colors.accent },
                    border::width(1).color(colors.accent),
                );
            }
        });
    }

    fn interaction(&self, state: &State, over: bool) -> Interaction {
        let number = |node: usize, port: usize| self.board.outline.nodes.get(node)?.ports.get(port)?.number;
        match (&state.hand, state.hover.filter(|_| over)) {
            _ if state.pan.is_some() => Interaction::Grabbing,
            (Hand::Moving { .. }, _) => Interaction::Grabbing,
            (Hand::Adjusting { .. }, _) => Interaction::ResizingHorizontally,
            (Hand::Wiring { .. }, _) | (_, Some(Hit::Inlet(..) | Hit::Outlet(..))) => Interaction::Crosshair,
            (_, Some(Hit::Value(node, port))) if number(node, port).is_some() => {
                Interaction::ResizingHorizontally
            }
            (_, Some(Hit::Cord(_))) => Interaction::Pointer,
            _ => Interaction::None,
        }
    }
}

/// The part of the canvas that wires through these points can cover.
fn reach(points: Vec<Point>, bounds: Rectangle) -> Rectangle {
    let covered = (!points.is_empty()).then(|| around(points).expand(12.0).intersection(&bounds));
    covered.flatten().unwrap_or(Rectangle::new(bounds.position(), Size::new(1.0, 1.0)))
}

fn dots(frame: &mut iced::widget::canvas::Frame, view: Viewport, bounds: Rectangle, color: Color) {
    let step = 32.0 * view.zoom / view.zoom.log2().round().exp2();
    let along = |start: f32, length: f32, offset: f32| {
        let first = start + (offset - start).rem_euclid(step);
        (0..)
            .map(move |count| (first + step * count as f32).round())
            .take_while(move |at| *at < start + length)
    };
    for y in along(bounds.y, bounds.height, view.offset.y) {
        for x in along(bounds.x, bounds.width, view.offset.x) {
            frame.fill_rectangle(Point::new(x, y), Size::new(2.0, 2.0), color);
        }
    }
}
