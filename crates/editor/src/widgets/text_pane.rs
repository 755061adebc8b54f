//! The text pane. It draws the document's own text, so that typing is a splice like any other gesture.
//!
//! iced's `text_editor` cannot replace it. That widget owns a second copy of the text, which every gesture on the
//! canvas and every undo would have to rebuild, losing the scroll position. Its highlighter sets only colours and
//! fonts, so it cannot underline errors or shade selected nodes, and it has no line numbers.

use std::cell::{Cell, Ref, RefCell};
use std::ops::Range;

use iced::advanced::Shell;
use iced::advanced::input_method::{InputMethod, Purpose};
use iced::mouse::{self, Interaction, ScrollDelta};
use iced::{Color, Event, Point, Rectangle, border};
use patchcord_ide::outline::Style;

use super::paint::{Painter, Revisions, TextStyle, rectangle};
use super::{Clicks, LeafWidget, WidgetEvent};
use crate::app::Message;
use crate::model::caret::Caret;
use crate::model::grid::{Grid, TextRow};
use crate::model::workspace::Workspace;
use crate::theme::{Colors, MONO_ADVANCE, SMALL, mix};

const CELL: f32 = SMALL * MONO_ADVANCE;
const LINE: f32 = 18.0;
const MARGIN: f32 = 6.0;
const SCROLLBAR: f32 = 12.0;

pub struct TextPane<'a> {
    pub workspace: &'a Workspace,
    pub errors: Vec<Range<usize>>,
    pub is_focused: bool,
    pub shift: bool,
    /// Tells the editor how many columns and rows there are, for the keys that go up and down.
    pub page: &'a Cell<(usize, usize)>,
    /// The id of the document, so that opening another resets the cache.
    pub document_id: u64,
}

#[derive(Default)]
pub struct State {
    grid: RefCell<((u64, u64, usize), Grid)>,
    scroll: f32,
    revealed: (u64, u64),
    drag: Option<Drag>,
    clicks: Clicks,
    revisions: Revisions<(u64, u64, f32)>,
}

#[derive(Clone, Copy)]
enum Drag {
    Text(usize),
    /// A drag of the scrollbar's thumb, held this far below its top.
    Thumb(f32),
}

fn syntax_color(style: Style, colors: &Colors) -> Color {
    match style {
        Style::Comment => colors.faint,
        Style::Keyword => colors.param,
        Style::Kind => colors.accent,
        Style::Name | Style::Reference => colors.text,
        Style::Port | Style::Mark => colors.dim,
        Style::Number => colors.feedback,
        Style::Function => colors.modulation,
        Style::Text => colors.success,
    }
}

impl TextPane<'_> {
    /// The width of the line numbers.
    fn gutter(&self) -> f32 {
        let digits = if self.workspace.text().len() < 4000 { 3.0 } else { 4.0 };
        (digits * CELL + 12.0).round()
    }

    fn grid<'s>(&self, state: &'s State, bounds: Rectangle) -> Ref<'s, Grid> {
        let columns = ((bounds.width - self.gutter() - SCROLLBAR) / CELL) as usize;
        self.page.set((columns, (bounds.height / LINE) as usize));
        let key = (self.document_id, self.workspace.revision, columns);
        if state.grid.borrow().0 != key {
            state.grid.replace((key, Grid::new(self.workspace.text(), columns)));
        }
        Ref::map(state.grid.borrow(), |(_, grid)| grid)
    }

    /// The cells of `span` in the row at `index`.
    fn area(
        &self,
        scroll: f32,
        bounds: Rectangle,
        (index, row): (usize, &TextRow),
        span: &Range<usize>,
    ) -> Rectangle {
        let [start, end] =
            [span.start, span.end].map(|offset| CELL * row.column(self.workspace.text(), offset) as f32);
        let top = bounds.y + MARGIN + LINE * index as f32 - scroll;
        rectangle(bounds.x + self.gutter() + start, top.round(), end - start, LINE)
    }

    fn caret(&self, state: &State, bounds: Rectangle) -> Rectangle {
        let (grid, head) = (self.grid(state, bounds), self.workspace.caret.head);
        let index = grid.row_of(head);
        let area = self.area(state.scroll, bounds, (index, &grid.rows[index]), &(head..head));
        Rectangle { x: area.x.round() - 1.0, width: 2.0, ..area }
    }

    /// How far the text can scroll, and the scrollbar's thumb.
    fn thumb(&self, state: &State, bounds: Rectangle) -> (f32, Rectangle) {
        let height = LINE * self.grid(state, bounds).rows.len() as f32 + 2.0 * MARGIN;
        let (room, length) =
            ((height - bounds.height).max(0.0), (bounds.height * bounds.height / height).max(24.0));
        let top = bounds.y + (bounds.height - length) * state.scroll / room.max(1.0);
        (room, rectangle(bounds.x + bounds.width - 9.0, top, 6.0, length))
    }
}

impl LeafWidget for TextPane<'_> {
    type State = State;

    fn update(&self, state: &mut State, input: WidgetEvent, shell: &mut Shell<Message>) {
        let (bounds, text, before) = (input.bounds, self.workspace.text(), state.scroll);
        let (room, thumb) = self.thumb(state, bounds);
        let offset = |state: &State, at: Point| {
            let row = ((at.y - bounds.y - MARGIN + state.scroll) / LINE).floor() as isize;
            self.grid(state, bounds).offset(text, row, (at.x - bounds.x - self.gutter()) / CELL)
        };
        if let Some(at) = input.press() {
            shell.capture_event();
            if room > 0.0 && at.x > bounds.x + bounds.width - SCROLLBAR {
                let is_on_thumb = (thumb.y..thumb.y + thumb.height).contains(&at.y);
                state.drag = Some(Drag::Thumb(if is_on_thumb { at.y - thumb.y } else { thumb.height / 2.0 }));
            } else {
                let head = offset(state, at);
                let anchor = if self.shift { self.workspace.caret.anchor } else { head };
                let clicks = state.clicks.count(at);
                state.drag = (clicks == 1).then_some(Drag::Text(anchor));
                shell.publish(Message::TextClicked(match clicks {
                    1 => Caret { anchor, head },
                    2 => Caret::word(text, head),
                    _ => Caret::line(text, head),
                }));
            }
        }
        match (state.drag, input.motion().or(input.press()), input.event) {
            (Some(Drag::Thumb(grip)), Some(to), _) => {
                state.scroll = (to.y - grip - bounds.y) / (bounds.height - thumb.height).max(1.0) * room;
            }
            (Some(Drag::Text(anchor)), Some(to), _) if input.motion().is_some() => {
                shell.publish(Message::TextDragged(Caret { anchor, head: offset(state, to) }));
            }
            (.., Event::Mouse(mouse::Event::WheelScrolled { delta })) if input.cursor.is_over(bounds) => {
                state.scroll -= match *delta {
                    ScrollDelta::Lines { y, .. } => 3.0 * LINE * y,
                    ScrollDelta::Pixels { y, .. } => y,
                };
            }
            _ if input.is_release() => state.drag = None,
            _ => {}
        }
        let (place, count) = self.workspace.reveal;
        if std::mem::replace(&mut state.revealed, (self.document_id, count)) != (self.document_id, count) {
            let top = LINE * self.grid(state, bounds).row_of(place) as f32;
            let margin = if self.is_focused { 0.0 } else { 3.0 * LINE };
            state.scroll =
                state.scroll.max(top + LINE + 2.0 * MARGIN + margin - bounds.height).min(top - margin);
        }
        state.scroll = state.scroll.clamp(0.0, room);
        if input.frame().is_none() && state.scroll != before {
            shell.request_redraw();
        }
        if input.frame().is_some() && self.is_focused {
            let (cursor, purpose) = (self.caret(state, bounds), Purpose::Normal);
            shell.request_input_method(&InputMethod::<&str>::Enabled { cursor, purpose, preedit: None });
        }
    }

    fn draw(&self, state: &State, painter: &mut Painter, bounds: Rectangle) {
        let (workspace, colors) = (self.workspace, painter.colors);
        let (text, grid) = (workspace.text(), self.grid(state, bounds));
        let first = ((state.scroll - MARGIN) / LINE) as usize;
        let rows = || grid.rows.iter().enumerate().skip(first).take((bounds.height / LINE) as usize + 2);
        let area = |row: (usize, &TextRow), span: &Range<usize>| self.area(state.scroll, bounds, row, span);
        let touches = |row: &TextRow, span: &Range<usize>| {
            span.start <= row.span.end && row.span.start < span.end.max(span.start + 1)
        };

        let (selected, marked) = (workspace.caret.range(), workspace.selected_spans());
        let revision = state.revisions.of((self.document_id, workspace.revision, state.scroll));
        painter.revised_layer(revision, |painter| {
            for row in rows() {
                let (line, is_in_row) = (area(row, &row.1.span), |span: &&Range<usize>| touches(row.1, span));
                if let Some(number) = row.1.line {
                    let is_wrong = self.errors.iter().any(|span| touches(row.1, span));
                    let color = if is_wrong { colors.danger } else { mix(colors.panel, colors.faint, 0.7) };
                    let at = Point::new(line.x - 10.0, line.center_y());
                    painter.text_before(&number.to_string(), at, TextStyle::mono(SMALL - 1.0, color));
                }
                let tokens = &workspace.tokens;
                let tokens = &tokens[tokens.partition_point(|(span, _)| span.end <= row.1.span.start)..];
                for (span, style) in tokens.iter().take_while(|(span, _)| span.start < row.1.span.end) {
                    let style = TextStyle::mono(SMALL, syntax_color(*style, colors));
                    let mut start = span.start.max(row.1.span.start);
                    // A character from another font may be of any width, so what follows it is placed afresh.
                    let is_odd = |character: char| !character.is_ascii() || character.is_ascii_control();
                    for piece in text[start..span.end.min(row.1.span.end)].split_inclusive(is_odd) {
                        let at = Point::new(area(row, &(start..start)).x, line.center_y());
                        painter.text(piece.trim_end_matches(char::is_control), at, style);
                        start += piece.len();
                    }
                }
                for span in marked.iter().filter(is_in_row) {
                    painter.shape(area(row, span), colors.accent.scale_alpha(0.14), border::rounded(2));
                }
                let widened = |span, least: f32| {
                    let area = area(row, span);
                    Rectangle { width: area.width.max(least), ..area }
                };
                if !selected.is_empty() && touches(row.1, &selected) {
                    painter.fill(widened(&selected, 3.0), colors.accent.scale_alpha(0.32));
                }
                for area in self.errors.iter().filter(is_in_row).map(|span| widened(span, CELL)) {
                    painter.fill(area, colors.danger.scale_alpha(0.16));
                    painter.fill(Rectangle { y: area.y + LINE - 2.0, height: 2.0, ..area }, colors.danger);
                }
            }
            if self.is_focused {
                painter.fill(self.caret(state, bounds), colors.accent);
            }
            if let (1.0.., thumb) = self.thumb(state, bounds) {
                painter.shape(thumb, colors.outline, border::rounded(3));
            }
        });
    }

    fn interaction(&self, _: &State, over: bool) -> Interaction {
        if over { Interaction::Text } else { Interaction::None }
    }
}
