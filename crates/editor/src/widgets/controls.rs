//! Knobs, numbers that can be dragged, and the dividers between panes.

use std::f32::consts::PI;

use iced::advanced::Shell;
use iced::mouse::Interaction;
use iced::widget::canvas::{Path, path::Arc};
use iced::{Point, Radians, Rectangle, Vector, border};
use patchcord_graph::internal::Taper;
use patchcord_ide::outline::Port;

use super::paint::{Painter, PathCache, TextStyle, pen, rectangle};
use super::{Clicks, LeafWidget, WidgetEvent};
use crate::app::Message;
use crate::model::drag::{self, DRAG_PIXELS, FINE};
use crate::model::pointer::Intent;
use crate::model::preferences::Pane;
use crate::theme::SMALL;

const END_DRAG: Message = Message::Intent(Intent::EndDrag);

pub struct Knob<'a> {
    pub taper: Taper,
    pub value: f64,
    pub fine: bool,
    pub turn: Box<dyn Fn(f64) -> Message + 'a>,
    pub reset: Message,
}

#[derive(Default)]
pub struct KnobState {
    /// During a drag, the pointer's last position and the knob's position before rounding.
    held: Option<(Option<Point>, f32)>,
    pointer: Option<Point>,
    unsent: Option<f32>,
    clicks: Clicks,
    paths: PathCache<(f32, f32, bool)>,
}

impl LeafWidget for Knob<'_> {
    type State = KnobState;

    fn update(&self, state: &mut KnobState, input: WidgetEvent, shell: &mut Shell<Message>) {
        if let Some(at) = input.press() {
            match state.clicks.count(at) {
                2 => shell.publish(self.reset.clone()),
                _ => state.held = Some((state.pointer, self.taper.position(self.value) as f32)),
            }
            shell.capture_event();
        } else if let Some(to) = input.motion() {
            state.pointer = Some(to);
            if let Some((last, position)) = &mut state.held {
                let by = to - last.replace(to).unwrap_or(to);
                *position = (*position + (by.x - by.y) * if self.fine { FINE } else { 1.0 } / DRAG_PIXELS)
                    .clamp(0.0, 1.0);
                state.unsent = Some(*position);
                shell.request_redraw();
            }
        } else if input.frame().is_some() || input.is_release() {
            // One message a frame is enough, and each may edit the text.
            if let Some(position) = state.unsent.take() {
                shell.publish((self.turn)(drag::rounded(self.taper, position, self.fine)));
            }
            if input.is_release() && state.held.take().is_some() {
                shell.publish(END_DRAG);
            }
        }
    }

    fn draw(&self, state: &KnobState, painter: &mut Painter, bounds: Rectangle) {
        let (colors, center, radius) = (painter.colors, bounds.center(), bounds.height / 2.0 - 3.0);
        let angle = |position: f32| PI * (0.75 + 1.5 * position);
        let arc = |from: f32, to: f32| {
            let (start_angle, end_angle) = (Radians(angle(from.min(to))), Radians(angle(from.max(to))));
            Path::new(|path| path.arc(Arc { center, radius, start_angle, end_angle }))
        };
        let (position, held) = (self.taper.position(self.value) as f32, state.held.is_some());
        // The arc starts at zero, if that is within the knob's range.
        let origin = if self.taper.max > 0.0 { self.taper.position(0.0) as f32 } else { 0.0 };
        painter.paths(&state.paths, (position, origin, held), bounds, |frame| {
            frame.stroke(&arc(0.0, 1.0), pen(colors.hover, 3.0));
            if position != origin {
                frame.stroke(&arc(origin, position), pen(colors.accent, 3.0));
            }
            frame.fill(&Path::circle(center, radius - 5.0), if held { colors.outline } else { colors.hover });
            let (sine, cosine) = angle(position).sin_cos();
            let out = |distance: f32| center + Vector::new(cosine, sine) * distance;
            frame.stroke(&Path::line(out(3.0), out(radius - 7.0)), pen(colors.text, 2.0));
        });
    }

    fn interaction(&self, state: &KnobState, over: bool) -> Interaction {
        if over || state.held.is_some() { Interaction::ResizingVertically } else { Interaction::None }
    }
}

/// A port's number, which is dragged sideways or clicked to be typed over.
pub struct Number<'a> {
    pub port: &'a Port,
    pub fine: bool,
    pub drag: Box<dyn Fn(f64) -> Message + 'a>,
    pub click: Message,
}

#[derive(Default)]
pub struct NumberState {
    /// During a drag, the port at its start, the pointer's last `x`, and the pixels so far.
    held: Option<(Port, f32, f32)>,
    has_moved: bool,
    unsent: Option<f64>,
}

impl LeafWidget for Number<'_> {
    type State = NumberState;

    fn update(&self, state: &mut NumberState, input: WidgetEvent, shell: &mut Shell<Message>) {
        if let Some(at) = input.press() {
            (state.held, state.has_moved) = (Some((self.port.clone(), at.x, 0.0)), false);
            shell.capture_event();
        } else if let Some((to, (port, last, pixels))) = input.motion().zip(state.held.as_mut()) {
            state.has_moved |= (to.x - *last).abs() > 2.0;
            if state.has_moved {
                *pixels += (to.x - std::mem::replace(last, to.x)) * if self.fine { FINE } else { 1.0 };
                state.unsent = Some(drag::port_value(port, *pixels, self.fine));
                shell.request_redraw();
            }
        } else if input.frame().is_some() || input.is_release() {
            if let Some(value) = state.unsent.take() {
                shell.publish((self.drag)(value));
            }
            if input.is_release() && state.held.take().is_some() {
                shell.publish(if state.has_moved { END_DRAG } else { self.click.clone() });
            }
        }
    }

    fn draw(&self, _: &NumberState, painter: &mut Painter, bounds: Rectangle) {
        let (colors, port) = (painter.colors, self.port);
        painter.shape(bounds, colors.canvas, border::rounded(5).width(1).color(colors.line));
        if let Some((taper, number)) = drag::drag_taper(port).zip(port.number) {
            let length = (bounds.width - 8.0) * taper.position(number) as f32;
            painter
                .fill(rectangle(bounds.x + 4.0, bounds.y + bounds.height - 3.0, length, 2.0), colors.accent);
        }
        let shown = port.value.as_ref().or(port.default.as_ref()).map_or("", String::as_str);
        let style = TextStyle::mono(SMALL, if port.value.is_some() { colors.text } else { colors.faint });
        let (unit, small) = (port.unit.as_deref().unwrap_or_default(), TextStyle::sans(11.0, colors.faint));
        let shown = style.shortened(shown, bounds.width - 14.0 - small.width(unit));
        painter.text(&shown, Point::new(bounds.x + 6.0, bounds.center_y()), style);
        painter.text_before(unit, Point::new(bounds.x + bounds.width - 6.0, bounds.center_y()), small);
    }

    fn interaction(&self, state: &NumberState, over: bool) -> Interaction {
        if over || state.held.is_some() { Interaction::ResizingHorizontally } else { Interaction::None }
    }
}

/// The edge of a pane, which can be dragged.
pub struct Divider {
    pub pane: Pane,
    pub size: f32,
}

impl LeafWidget for Divider {
    /// During a drag, the pointer's position and the pane's size at its start.
    type State = Option<(Point, f32)>;

    fn update(&self, held: &mut Self::State, input: WidgetEvent, shell: &mut Shell<Message>) {
        if let Some(at) = input.press() {
            *held = Some((at, self.size));
            shell.capture_event();
        } else if let Some((to, (from, size))) = input.motion().zip(*held) {
            let growth = match self.pane {
                Pane::Side => to.x - from.x,
                Pane::Text => from.x - to.x,
                Pane::Lower => from.y - to.y,
            };
            shell.publish(Message::ResizePane(self.pane, (size + growth).round()));
        } else if input.is_release() {
            *held = None;
        }
    }

    fn draw(&self, _: &Self::State, painter: &mut Painter, bounds: Rectangle) {
        let Rectangle { x, y, width, height } = bounds;
        painter.fill(bounds, painter.colors.panel);
        let line = match self.pane {
            Pane::Side => rectangle(x + width - 1.0, y, 1.0, height),
            Pane::Text => rectangle(x, y, 1.0, height),
            Pane::Lower => rectangle(x, y, width, 1.0),
        };
        painter.fill(line, painter.colors.line);
    }

    fn interaction(&self, held: &Self::State, over: bool) -> Interaction {
        match (over || held.is_some(), self.pane) {
            (false, _) => Interaction::None,
            (true, Pane::Lower) => Interaction::ResizingVertically,
            (true, _) => Interaction::ResizingHorizontally,
        }
    }
}
