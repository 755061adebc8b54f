//! The pieces that every pane is made of.

use iced::widget::text::{IntoFragment, Wrapping};
use iced::widget::{
    Button, Row, Scrollable, Text, Tooltip, container, pick_list, scrollable, space, text, tooltip::Position,
};
use iced::{Center, Element, Fill, Point, Rectangle, Theme};

use crate::app::{Choice, Command, Editor, Message, OpenField, Target};
use crate::theme::{self, ColorFn, Look, MONO, SANS, SMALL};
use crate::widgets::LeafWidget;
use crate::widgets::icon::Icon;
use crate::widgets::paint::{Painter, TextStyle};

pub type View<'a> = Element<'a, Message>;

pub const FIELD_HEIGHT: f32 = 24.0;

pub fn blank<'a>() -> View<'a> {
    // A row or a column would leave out a space of no size at all.
    iced::widget::Column::new().into()
}

pub fn rule<'a>() -> View<'a> {
    container(space()).width(Fill).height(1).style(theme::fill(|c| c.line)).into()
}

pub fn vertical_rule<'a>() -> View<'a> {
    container(space()).width(1).height(Fill).style(theme::fill(|c| c.line)).into()
}

pub fn colored<'a>(content: impl IntoFragment<'a>, color: ColorFn) -> Text<'a> {
    let style = move |theme: &Theme| text::Style { color: Some(color(theme::colors(theme))) };
    text(content).wrapping(Wrapping::WordOrGlyph).style(style)
}

pub fn label<'a>(content: impl IntoFragment<'a>) -> Text<'a> {
    text(content).wrapping(Wrapping::None)
}

pub fn small<'a>(content: impl IntoFragment<'a>, color: ColorFn) -> Text<'a> {
    colored(content, color).size(SMALL)
}

pub fn note<'a>(content: impl IntoFragment<'a>) -> Text<'a> {
    small(content, |c| c.dim)
}

pub fn heading<'a>(content: impl IntoFragment<'a>) -> Text<'a> {
    colored(content, |c| c.text).size(15)
}

/// One line that takes the room there is, and ends in an ellipsis if that is too little.
struct ElidedText {
    content: String,
    color: ColorFn,
    is_centred: bool,
}

pub fn elided<'a>(content: impl Into<String>, color: ColorFn) -> View<'a> {
    ElidedText { content: content.into(), color, is_centred: false }.sized(Fill, 16)
}

pub fn centred_elided<'a>(content: impl Into<String>, color: ColorFn) -> View<'a> {
    ElidedText { content: content.into(), color, is_centred: true }.sized(Fill, 16)
}

impl LeafWidget for ElidedText {
    type State = ();

    fn draw(&self, (): &(), painter: &mut Painter, bounds: Rectangle) {
        let style = TextStyle::sans(SMALL, (self.color)(painter.colors));
        let shown = style.shortened(&self.content, bounds.width);
        match self.is_centred {
            true => painter.text_centred(&shown, bounds.center(), style),
            false => painter.text(&shown, Point::new(bounds.x, bounds.center_y()), style),
        }
    }
}

pub fn panel<'a>(content: impl Into<View<'a>>) -> container::Container<'a, Message> {
    container(content).style(theme::fill(|c| c.panel))
}

pub fn header(content: Row<'_, Message>) -> View<'_> {
    container(content.spacing(6).align_y(Center)).center_y(34).width(Fill).padding([0, 8]).into()
}

pub fn button<'a>(content: impl Into<View<'a>>, look: Look) -> Button<'a, Message> {
    Button::new(content).padding([4, 8]).style(move |theme, status| look.style(theme, status))
}

pub fn text_button<'a>(name: impl IntoFragment<'a>, look: Look, message: Message) -> Button<'a, Message> {
    button(label(name).size(SMALL), look).on_press(message)
}

pub fn tab(name: &str, is_open: bool, message: Message) -> View<'_> {
    let name = if is_open { label(name) } else { colored(name, |c| c.dim).wrapping(Wrapping::None) };
    button(name, if is_open { Look::Raised } else { Look::Flat }).on_press(message).into()
}

pub fn tooltip<'a>(content: impl Into<View<'a>>, words: impl IntoFragment<'a>) -> View<'a> {
    tooltip_at(Position::Bottom, content, words)
}

pub fn tooltip_at<'a>(at: Position, content: impl Into<View<'a>>, words: impl IntoFragment<'a>) -> View<'a> {
    let card = container(small(words, |c| c.text)).padding([4, 8]).max_width(320).style(theme::card);
    Tooltip::new(content, card, at).gap(4).delay(std::time::Duration::from_millis(500)).into()
}

pub fn icon_button<'a>(icon: Icon, words: impl IntoFragment<'a>, message: Option<Message>) -> View<'a> {
    let color: ColorFn = if message.is_some() { |c| c.dim } else { |c| c.outline };
    tooltip(button(icon.view(color), Look::Flat).padding(4).on_press_maybe(message), words)
}

pub fn scroll<'a>(content: impl Into<View<'a>>) -> Scrollable<'a, Message> {
    let bar = scrollable::Scrollbar::new().width(6).scroller_width(6).margin(1);
    scrollable(content).direction(scrollable::Direction::Vertical(bar)).width(Fill).style(theme::scroller)
}

/// An item of a drop-down list.
#[derive(Clone)]
struct ListItem(String, Message);

impl PartialEq for ListItem {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl std::fmt::Display for ListItem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// A drop-down list of labels, each with its message.
pub fn dropdown<'a, Label: AsRef<str>>(
    items: impl IntoIterator<Item = (Label, Message)>,
    shown: &str,
    width: f32,
) -> View<'a> {
    let style = TextStyle::sans(SMALL, iced::Color::BLACK);
    let item = |label: &str, message| ListItem(style.shortened(label, width - 10.0), message);
    let items: Vec<_> = items.into_iter().map(|(label, message)| item(label.as_ref(), message)).collect();
    let words = container(elided(shown, |c| c.text)).center_y(Fill).padding(iced::padding::left(6).right(18));
    let list = pick_list(items, Some(item(shown, Message::Dismiss)), |item| item.1);
    let list =
        list.text_size(SMALL).padding([4, 6]).width(width).style(theme::picker).menu_style(theme::menu);
    // The software renderer only half repaints the list's label when it changes, so ours is drawn instead.
    // Without the clip, the hidden label would be redrawn for every change anywhere in the window.
    iced::widget::stack![container(list).clip(true), words].into()
}

/// The open field. The root widget keeps it focused, and passes Enter, Tab and Escape on to the editor.
pub fn text_input<'a>(field: &OpenField, placeholder: &str) -> View<'a> {
    let input = iced::widget::text_input(placeholder, &field.text).on_input(Message::FieldEdited);
    let input = input.font(if field.text.is_empty() { SANS } else { MONO }).size(SMALL).style(theme::field);
    input.line_height(iced::Pixels(FIELD_HEIGHT - 8.0)).padding([4, 6]).into()
}

impl Editor {
    pub(super) fn command_icon(&self, icon: Icon, command: Command) -> View<'_> {
        let Choice { label, note, message } = self.choice(command);
        icon_button(icon, format!("{label} ({note})"), message)
    }

    pub(super) fn command_button<'a>(&self, name: &'a str, look: Look, command: Command) -> View<'a> {
        let Choice { label: words, note: keys, message } = self.choice(command);
        tooltip(button(label(name).size(SMALL), look).on_press_maybe(message), format!("{words} ({keys})"))
    }

    /// The field for `target`, if that is being typed in.
    pub(super) fn text_field<'a>(&'a self, target: &Target, placeholder: &'a str) -> Option<View<'a>> {
        let field = self.field.as_ref().filter(|field| field.target == *target && field.at.is_none())?;
        Some(text_input(field, placeholder))
    }

    /// A value that turns into a field when it is clicked.
    pub(super) fn editable<'a>(&'a self, target: Target, value: String, placeholder: &'a str) -> View<'a> {
        self.text_field(&target, placeholder).unwrap_or_else(|| {
            let shown = match value.as_str() {
                "" => small(placeholder, |c| c.faint),
                _ => small(value.clone(), |c| c.text).font(MONO),
            };
            let field = button(shown, Look::Field).padding([4.2, 6.0]).width(Fill);
            field.on_press(Message::OpenField(target, value)).into()
        })
    }
}
