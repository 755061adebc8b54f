//! Menus, the palette and the floating field, each kept inside the window.

use iced::widget::{column, container, mouse_area, opaque, pin, row, space, stack};
use iced::{Center, Fill, Point, Size, Vector, mouse};
use patchcord_graph::{Loader, Native};
use patchcord_ide::outline::Category;

use super::components::*;
use crate::app::{Choice, Editor, Message, OpenField, PALETTE_LIST, Palette, Popup, Target};
use crate::theme::{self, Look, MONO, MONO_ADVANCE, SMALL};

const PALETTE: Size = Size::new(560.0, 340.0);
const MENU: f32 = 236.0;
const ITEM: f32 = 25.0;
const EDGE: f32 = 8.0;

impl Editor {
    pub(super) fn floating(&self) -> View<'_> {
        let centred = |dialog| container(opaque(dialog)).center(Fill).padding(EDGE).into();
        let (content, closes): (View<'_>, _) = match (&self.popup, &self.field) {
            (Some(Popup::Menu(at, choices)), _) => (self.menu(*at, choices), true),
            (Some(Popup::Palette(palette)), _) => (self.palette(palette), true),
            (Some(Popup::Question { title, body, choices }), _) => {
                (centred(self.question(title, body, choices)), false)
            }
            (Some(Popup::Chooser(chooser)), _) => (centred(self.chooser(chooser)), false),
            (Some(Popup::Devices), _) => (centred(self.devices()), true),
            (Some(Popup::Shortcuts), _) => (centred(self.shortcuts()), true),
            (None, Some(field @ OpenField { at: Some(at), .. })) => {
                let columns = field.text.chars().count() as f32 + 4.0;
                let size = Size::new((columns * SMALL * MONO_ADVANCE).clamp(140.0, 520.0), FIELD_HEIGHT);
                return self.placed(*at - Vector::new(0.0, size.height / 2.0), size, text_input(field, ""));
            }
            (None, _) => return blank(),
        };
        let mut outside = mouse_area(space().width(Fill).height(Fill)).interaction(mouse::Interaction::Idle);
        if closes {
            outside = outside.on_press(Message::Dismiss).on_right_press(Message::Dismiss);
        }
        stack![opaque(outside), content].into()
    }

    fn placed<'a>(&self, at: Point, size: Size, content: View<'a>) -> View<'a> {
        let within = |at: f32, length: f32, room: f32| at.min(room - length - EDGE).max(EDGE).round();
        let at = Point::new(
            within(at.x, size.width, self.window.width),
            within(at.y, size.height, self.window.height),
        );
        pin(opaque(container(content).width(size.width).height(size.height))).position(at).into()
    }

    fn menu<'a>(&self, at: Point, choices: &'a [Choice]) -> View<'a> {
        let items = choices.iter().map(|choice| {
            let name = elided(&choice.label, if choice.message.is_some() { |c| c.text } else { |c| c.faint });
            let item =
                button(row![name, small(&choice.note, |c| c.faint)].align_y(Center), Look::Flat).height(ITEM);
            item.on_press_maybe(choice.message.clone().map(|message| Message::Chosen(Box::new(message))))
                .into()
        });
        let size = Size::new(MENU, (ITEM * choices.len() as f32 + 8.0).min(self.window.height - 2.0 * EDGE));
        self.placed(at, size, container(scroll(column(items))).padding(4).style(theme::card).into())
    }

    fn palette<'a>(&'a self, palette: &'a Palette) -> View<'a> {
        let items = palette.found().enumerate().map(|(index, entry)| {
            let sort = match entry.category {
                Category::Instance => "effect",
                Category::Primitive => "",
                _ => "structure",
            };
            let name =
                row![elided(&entry.kind, |c| c.text), colored(sort, |c| c.faint).size(11)].align_y(Center);
            let item = button(name, Look::Flat.active_if(index == palette.index))
                .on_press(Message::AddNode(entry.kind.clone()));
            mouse_area(item).on_move(move |_| Message::SelectInPalette(index)).into()
        });
        let docs = match palette.selected() {
            None => column![note("Nothing matches.")],
            Some(entry) => {
                let mut signatures = patchcord_nodes::signatures();
                let native =
                    Native::label(&entry.kind).and_then(|label| self.workspace.library.native(label).ok());
                signatures.extend(native.map(|native| &native.signature));
                let signature = signatures
                    .iter()
                    .find(|own| own.kind == entry.kind && entry.category == Category::Primitive);
                let ports = signature.iter().flat_map(|signature| signature.ports).map(|port| {
                    let name = colored(port.name, |c| c.accent).size(11).font(MONO).width(74);
                    row![name, colored(port.doc, |c| c.dim).size(11)].into()
                });
                column![
                    heading(&entry.kind),
                    small(&entry.summary, |c| c.text),
                    (!entry.details.is_empty()).then(|| note(&entry.details)),
                    column(ports).spacing(4),
                ]
            }
        };
        let list =
            scroll(column(items).padding(iced::padding::right(9))).id(PALETTE_LIST).width(210).height(Fill);
        let panes = row![list, vertical_rule(), scroll(docs.spacing(8).padding([2, 10])).height(Fill)];
        let content =
            column![self.text_field(&Target::Popup, "Search by name, or by what it does"), panes.spacing(2)];
        let middle = self.canvas.center() - Vector::from(PALETTE * 0.5);
        let at =
            if self.shows_rack { middle } else { self.to_window(palette.at) + Vector::new(-12.0, -12.0) };
        self.placed(at, PALETTE, container(content.spacing(8)).padding(8).style(theme::card).into())
    }
}
