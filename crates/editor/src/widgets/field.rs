//! The one line of text that is being typed.

use iced::advanced::Shell;
use iced::mouse::Interaction;
use iced::{Point, Rectangle, border};

use super::controls::compose_at;
use super::paint::{Painter, TextStyle, rectangle};
use super::{Clicks, LeafWidget, WidgetEvent};
use crate::app::Message;
use crate::model::caret::Caret;
use crate::model::grid::{Grid, cells};
use crate::theme::{MONO_ADVANCE, SMALL, mix};

pub const HEIGHT: f32 = 24.0;
const PADDING: f32 = 6.0;
const CELL: f32 = SMALL * MONO_ADVANCE;

pub struct Field<'a> {
    pub text: &'a str,
    pub caret: Caret,
    pub placeholder: &'a str,
}

#[derive(Default)]
pub struct State {
    anchor: Option<usize>,
    clicks: Clicks,
}

impl Field<'_> {
    /// Where a character starts, with the text scrolled so that the caret is in view.
    fn left(&self, bounds: Rectangle, offset: usize) -> f32 {
        let width = |end: usize| CELL * self.text[..end].chars().map(cells).sum::<usize>() as f32;
        bounds.x + PADDING + width(offset) - (width(self.caret.head) + 2.0 * PADDING - bounds.width).max(0.0)
    }

    fn caret(&self, bounds: Rectangle) -> Rectangle {
        rectangle(self.left(bounds, self.caret.head).round(), bounds.y + 4.0, 1.0, bounds.height - 8.0)
    }
}

impl LeafWidget for Field<'_> {
    type State = State;

    fn update(&self, state: &mut State, input: WidgetEvent, shell: &mut Shell<Message>) {
        let offset = |at: Point| {
            Grid::new(self.text, usize::MAX).offset(self.text, 0, (at.x - self.left(input.bounds, 0)) / CELL)
        };
        if let Some(at) = input.press() {
            let caret = match state.clicks.count(at) {
                1 => Caret::at(*state.anchor.insert(offset(at))),
                2 => Caret::word(self.text, offset(at)),
                _ => Caret::over(0..self.text.len()),
            };
            shell.publish(Message::EntryCaret(caret));
            shell.capture_event();
        } else if let Some((to, anchor)) = input.motion().zip(state.anchor) {
            shell.publish(Message::EntryCaret(Caret { anchor, head: offset(to) }));
        } else if input.is_release() {
            state.anchor = None;
        } else if input.frame().is_some() {
            compose_at(shell, self.caret(input.bounds));
        }
    }

    fn draw(&self, _: &State, painter: &mut Painter, bounds: Rectangle) {
        let colors = painter.colors;
        painter.shape(bounds, colors.canvas, border::rounded(5).width(1).color(colors.accent));
        let Some(inside) = painter.visible.intersection(&bounds.shrink(2.0)) else { return };
        painter.visible = inside;
        painter.layer(|painter| {
            let (range, caret) = (self.caret.range(), self.caret(bounds));
            let (x, end) = (self.left(bounds, range.start), self.left(bounds, range.end));
            painter.fill(Rectangle { x, width: end - x, ..caret }, mix(colors.canvas, colors.accent, 0.35));
            painter.fill(caret, colors.text);
            let at = Point::new(self.left(bounds, 0), bounds.center_y());
            match self.text {
                "" => painter.text(
                    self.placeholder,
                    at + iced::Vector::new(3.0, 0.0),
                    TextStyle::sans(SMALL, colors.faint),
                ),
                text => painter.text(text, at, TextStyle::mono(SMALL, colors.text)),
            }
        });
    }

    fn interaction(&self, _: &State, over: bool) -> Interaction {
        if over { Interaction::Text } else { Interaction::None }
    }
}
