//! Levels with clip marks, load and latency.

use std::time::{Duration, Instant};

use iced::advanced::Shell;
use iced::mouse::Interaction;
use iced::{Point, Rectangle, border};

use super::paint::{Painter, TextStyle, rectangle};
use super::{LeafWidget, WidgetEvent};
use crate::app::{Message, Transport};
use crate::sound::Readings;

pub const WIDTH: f32 = 262.0;
/// The time between frames of the meters and the scope.
pub const FRAME: Duration = Duration::from_millis(33);
const FLOOR_DB: f32 = -60.0;
const BAR: f32 = 104.0;

pub struct Meters<'a> {
    pub transport: &'a Transport,
}

#[derive(Default)]
pub struct State {
    readings: Readings,
    due: Option<Instant>,
}

impl LeafWidget for Meters<'_> {
    type State = State;

    fn update(&self, state: &mut State, input: WidgetEvent, shell: &mut Shell<Message>) {
        if input.press().is_some() {
            self.transport.sound.clear_clips();
            state.due = None;
            shell.request_redraw();
        }
        let Some(now) = input.frame() else { return };
        if !self.transport.is_playing || state.due.is_none_or(|due| due <= now) {
            (state.readings, state.due) = (self.transport.sound.readings(), Some(now + FRAME));
        }
        match state.due {
            Some(due) if self.transport.is_playing => shell.request_redraw_at(due),
            _ => state.readings.levels = Default::default(),
        }
    }

    fn draw(&self, State { readings, .. }: &State, painter: &mut Painter, bounds: Rectangle) {
        let colors = painter.colors;
        let (label, figure) = (TextStyle::sans(11.0, colors.faint), TextStyle::mono(11.0, colors.dim));
        let figures = [
            ("Load", format!("{:.0}%", 100.0 * readings.load)),
            ("Latency", format!("{:.1} ms", 1000.0 * readings.latency.as_secs_f64())),
        ];
        for (side, (name, (caption, value))) in ["In", "Out"].into_iter().zip(figures).enumerate() {
            let (left, middle) = (bounds.x + 26.0, (bounds.center_y() - 8.0 + 16.0 * side as f32).round());
            painter.text_before(name, Point::new(left - 6.0, middle), label);
            for channel in 0..2 {
                let top = middle - 5.0 + 5.0 * channel as f32;
                let decibels = 20.0 * readings.levels[side][channel].max(1e-6).log10();
                let length = (BAR * (1.0 - decibels / FLOOR_DB)).clamp(0.0, BAR).round();
                painter.fill(rectangle(left, top, BAR, 4.0), colors.raised);
                // A hidden bar is still a quad, so that the ones after it keep their places in the frame.
                let color = match decibels {
                    ..FLOOR_DB => colors.raised,
                    ..-6.0 => colors.success,
                    _ => colors.warning,
                };
                painter.fill(rectangle(left, top, length.max(1.0), 4.0), color);
            }
            let mark = if readings.clipped[side] { colors.danger } else { colors.raised };
            painter.shape(rectangle(left + BAR + 3.0, middle - 5.0, 7.0, 9.0), mark, border::rounded(2));
            painter.text(caption, Point::new(left + BAR + 22.0, middle), label);
            let strained = side == 0 && readings.load > 0.8;
            let figure = if strained { TextStyle { color: colors.danger, ..figure } } else { figure };
            let value = if self.transport.is_playing { &value } else { "–" };
            painter.text_before(value, Point::new(bounds.x + WIDTH - 4.0, middle), figure);
        }
    }

    fn interaction(&self, state: &State, over: bool) -> Interaction {
        if over && state.readings.clipped.contains(&true) { Interaction::Pointer } else { Interaction::None }
    }
}
