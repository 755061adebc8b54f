//! The canvas. A drag stays inside it until the button is released, and only what moves is drawn again.

mod cards;
mod wires;

use std::cell::Cell;
use std::collections::BTreeSet;

use iced::advanced::Shell;
use iced::mouse::{self, Button, Interaction, ScrollDelta};
use iced::{Color, Event, Point, Rectangle, Size, Vector, border, keyboard};

use super::paint::{Painter, PathCache, Revisions};
use super::{Clicks, LeafWidget, WidgetEvent, is_escape};
use crate::analyser::Highlight;
use crate::app::Message;
use crate::model::pointer::{Intent, PointerContext, PointerState};
use crate::model::scene::{Hit, Scene};
use crate::model::viewport::{Viewport, bounding_box};
use crate::model::workspace::Selection;

pub struct Canvas<'a> {
    pub scene: &'a Scene,
    pub selection: &'a Selection,
    /// What has been picked in the analysis.
    pub highlight: &'a Highlight,
    /// Nodes with errors.
    pub faulty: BTreeSet<usize>,
    pub viewport: Viewport,
    pub modifiers: keyboard::Modifiers,
    /// The bounds that the editor last heard of, so that a change can be reported.
    pub bounds: Rectangle,
    /// Tells the editor where the pointer is, in the window.
    pub pointer: &'a Cell<Point>,
}

#[derive(Default)]
pub struct State {
    pointer: PointerState,
    /// The id of the scene that the indices in `pointer` and `hover` refer to.
    scene: u64,
    hover: Option<Hit>,
    /// During a pan, its button and the distance so far.
    pan: Option<(Button, f32)>,
    unsent: Option<Intent>,
    clicks: Clicks,
    revisions: Revisions<StaticLayerKey>,
    at_rest: PathCache<u32>,
    emphasised: PathCache<(u32, Vec<usize>)>,
    dragged: PathCache<(u32, Vec<Point>)>,
}

/// All that the layers which do not move in a drag depend on.
#[derive(Default, PartialEq)]
struct StaticLayerKey {
    scene: u64,
    viewport: Viewport,
    bounds: Rectangle,
    moving: BTreeSet<usize>,
    held: Option<usize>,
    highlight: Highlight,
    selected: BTreeSet<String>,
}

impl Canvas<'_> {
    fn context(&self) -> PointerContext<'_> {
        let (scene, selected) = (self.scene, &self.selection.nodes);
        PointerContext { scene, selected, zoom: self.viewport.zoom, shift: self.modifiers.shift() }
    }

    /// The transform from scene to window coordinates.
    fn view(&self, bounds: Rectangle) -> Viewport {
        self.viewport.panned(Vector::new(bounds.x, bounds.y))
    }

    fn handle_mouse(&self, state: &mut State, input: WidgetEvent, shell: &mut Shell<Message>) {
        let Event::Mouse(event) = input.event else { return };
        let (context, last) = (self.context(), self.pointer.get());
        let position = input.motion().unwrap_or(last);
        self.pointer.set(position);
        // The cursor is that of the last event in a batch, so it only tells whether something else is on top.
        let is_over = input.cursor.position().is_some() && input.bounds.contains(position);
        let at = self.view(input.bounds).to_canvas(position);
        let in_pane = position - Vector::new(input.bounds.x, input.bounds.y);
        match *event {
            mouse::Event::ButtonPressed(Button::Left) if is_over && !self.modifiers.alt() => {
                shell.publish(Message::CanvasPressed);
                publish(shell, state.pointer.press(context, at, state.clicks.count(position)));
                shell.capture_event();
            }
            mouse::Event::ButtonPressed(button) if is_over => state.pan = Some((button, 0.0)),
            mouse::Event::CursorMoved { .. } => match &mut state.pan {
                Some((_, distance)) => {
                    *distance += last.distance(position);
                    shell.publish(Message::Pan(position - last));
                }
                None if matches!(state.pointer, PointerState::Idle) => {
                    let hover = context.hit(at).filter(|_| is_over);
                    if std::mem::replace(&mut state.hover, hover) != hover {
                        shell.publish(Message::Hover(hover));
                    }
                }
                None => {
                    state.unsent = state.pointer.motion(context, at);
                    shell.request_redraw();
                }
            },
            mouse::Event::ButtonReleased(button) => match state.pan.take_if(|(held, _)| *held == button) {
                Some((Button::Right, ..4.0)) => shell.publish(Message::ContextMenu(context.hit(at))),
                None if button == Button::Left && !matches!(state.pointer, PointerState::Idle) => {
                    publish(shell, state.unsent.take());
                    let intent = state.pointer.release(context);
                    state.hover = context.hit(at).filter(|_| is_over);
                    shell.publish(Message::Hover(state.hover));
                    publish(shell, intent);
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
    }
}

fn publish(shell: &mut Shell<Message>, intent: Option<Intent>) {
    intent.into_iter().for_each(|intent| shell.publish(Message::Intent(intent)));
}

impl LeafWidget for Canvas<'_> {
    type State = State;

    fn update(&self, state: &mut State, input: WidgetEvent, shell: &mut Shell<Message>) {
        if std::mem::replace(&mut state.scene, self.scene.id) != self.scene.id {
            state.hover = None;
            if !matches!(state.pointer, PointerState::DraggingValue { .. }) {
                state.pointer = PointerState::Idle;
            }
        }
        if input.bounds != self.bounds {
            shell.publish(Message::CanvasMoved(input.bounds));
        }
        match input.event {
            Event::Mouse(_) => self.handle_mouse(state, input, shell),
            _ if is_escape(input.event) && state.pointer.can_be_cancelled() => {
                state.pointer = PointerState::Idle;
                shell.capture_event();
                shell.request_redraw();
            }
            _ if input.frame().is_some() => publish(shell, state.unsent.take()),
            _ => {}
        }
    }

    fn draw(&self, state: &State, painter: &mut Painter, bounds: Rectangle) {
        let (scene, view, colors) = (self.scene, self.view(bounds), painter.colors);
        let is_current = state.scene == scene.id;
        let pointer = if is_current { &state.pointer } else { &PointerState::Idle };
        let (mut moving, mut shift, mut held) = (BTreeSet::new(), Vector::ZERO, None);
        let mut hovered = state.hover.filter(|_| is_current);
        match pointer {
            PointerState::Moving { nodes, by, onto, .. } => {
                (moving, shift, hovered) = (nodes.clone(), *by, onto.map(Hit::Wire))
            }
            PointerState::Wiring { wire, over, .. } => (held, hovered) = (*wire, *over),
            _ => {}
        }
        let revision = state.revisions.of(StaticLayerKey {
            scene: scene.id,
            viewport: view,
            bounds,
            moving: moving.clone(),
            held,
            highlight: self.highlight.clone(),
            selected: self.selection.nodes.clone(),
        });
        let is_at_rest =
            |wire: usize| held != Some(wire) && !scene.ends(wire).iter().any(|end| moving.contains(end));

        painter.revised_layer(revision, |painter| {
            painter.paths(&state.at_rest, revision, bounds, |frame| {
                dots(frame, view, bounds, colors.grid);
                self.draw_wires(frame, colors, bounds, &moving, held);
            });
            let selected = self.selection.wire.as_ref().and_then(|link| scene.find_wire(link));
            let hovered = if let Some(Hit::Wire(wire)) = hovered { Some(wire) } else { None };
            let emphasised: Vec<_> =
                selected.into_iter().chain(hovered).filter(|&wire| is_at_rest(wire)).collect();
            let area = covered(emphasised.iter().flat_map(|&wire| &scene.wires[wire].route), view, bounds);
            painter.paths(&state.emphasised, (revision, emphasised.clone()), area, |frame| {
                for &wire in &emphasised {
                    wires::draw_emphasis(frame, colors, view, &scene.wires[wire]);
                }
            });
            let dragged = self.dragged_wires(pointer, &moving, shift);
            let points: Vec<_> = dragged.iter().flat_map(|(route, _)| route).copied().collect();
            let area = covered(points.iter(), view, bounds);
            painter.paths(&state.dragged, (revision, points), area, |frame| {
                for (route, class) in &dragged {
                    wires::draw(frame, view, route, *class, wires::class_color(*class, colors));
                }
            });
        });
        painter.revised_layer(revision, |painter| {
            let at_rest = (0..scene.cards.len()).filter(|node| !moving.contains(node));
            self.draw_cards(painter, view, at_rest, Vector::ZERO);
        });
        let dragged_revision =
            if moving.len() > 2 { revision.wrapping_add((shift.x + 3.0 * shift.y).abs() as u32) } else { 0 };
        painter.revised_layer(dragged_revision, |painter| {
            self.draw_cards(painter, view, moving.iter().copied(), shift);
            hovered.into_iter().for_each(|hit| self.draw_hover(painter, view, hit, pointer));
            if let PointerState::BoxSelecting(from, to) = pointer {
                let area = view.area(bounding_box([*from, *to])).expand(2.0);
                let outline = border::width(1).color(colors.accent);
                painter.shape(area, colors.accent.scale_alpha(0.08), outline);
            }
        });
    }

    fn interaction(&self, state: &State, over: bool) -> Interaction {
        let number = |node: usize, port: usize| self.scene.outline.nodes.get(node)?.ports.get(port)?.number;
        match (&state.pointer, state.hover.filter(|_| over)) {
            _ if state.pan.is_some() => Interaction::Grabbing,
            (PointerState::Moving { .. }, _) => Interaction::Grabbing,
            (PointerState::DraggingValue { .. }, _) => Interaction::ResizingHorizontally,
            (PointerState::Wiring { .. }, _) | (_, Some(Hit::Inlet(..) | Hit::Outlet(..))) => {
                Interaction::Crosshair
            }
            (_, Some(Hit::Value(node, port))) if number(node, port).is_some() => {
                Interaction::ResizingHorizontally
            }
            (_, Some(Hit::Wire(_))) => Interaction::Pointer,
            _ => Interaction::None,
        }
    }
}

/// The part of the canvas that wires through these points can cover.
fn covered<'a>(points: impl Iterator<Item = &'a Point>, view: Viewport, bounds: Rectangle) -> Rectangle {
    let points: Vec<_> = points.map(|at| view.to_pane(*at)).collect();
    let covered = (!points.is_empty()).then(|| bounding_box(points).expand(12.0).intersection(&bounds));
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
