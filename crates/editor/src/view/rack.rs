//! A stereo patch as a stack of effects.

use iced::widget::{column, container, row};
use iced::{Center, Fill};
use patchcord_graph::flat::ParamId;
use patchcord_graph::{ParamKind, Value};
use patchcord_ide::edit::Gesture;
use patchcord_ide::edit::rack::{RackGesture, Sides, Slot};
use patchcord_ide::outline::{Port, PortKind};

use super::components::*;
use super::knobs::{KNOB, WIDE_CELL, cell, switch};
use crate::app::{Command, Editor, Message, Target};
use crate::capitalised;
use crate::model::{drag, pointer::Intent};
use crate::theme::{self, Look};
use crate::widgets::LeafWidget;
use crate::widgets::controls::Knob;
use crate::widgets::icon::Icon;

const SIDES: [(&str, Sides); 4] =
    [("On", Sides::Both), ("Left", Sides::Left), ("Right", Sides::Right), ("Off", Sides::Neither)];

fn perform(gesture: RackGesture) -> Message {
    Message::Perform(Gesture::Rack(gesture))
}

impl Editor {
    pub(super) fn rack(&self) -> View<'_> {
        let invitation = |words: String, name, command| {
            let content =
                column![note(words).center(), text_button(name, Look::ACCENT, Message::Command(command))];
            container(content.spacing(12).max_width(340).align_x(Center)).center(Fill).into()
        };
        match &self.workspace.rack {
            Err(why) => {
                let words =
                    format!("{}. A rack is a stereo patch that only chains effects.", capitalised(why));
                invitation(words, "New rack", Command::NewRack)
            }
            Ok(slots) if slots.is_empty() => {
                invitation("This rack is empty.".into(), "Add an effect", Command::Add)
            }
            Ok(slots) => {
                let units =
                    slots.iter().enumerate().map(|(index, slot)| self.pedal(index, slot, slots.len()));
                scroll(column(units).spacing(8).padding(12)).height(Fill).into()
            }
        }
    }

    fn pedal<'a>(&'a self, index: usize, slot: &'a Slot, count: usize) -> View<'a> {
        let switch = self.switch_of(slot);
        let current = if let Some((_, false)) = switch { Sides::Neither } else { slot.sides };
        let sides = SIDES.map(|(name, sides)| {
            let message = match (switch, sides) {
                (Some((param, _)), Sides::Both | Sides::Neither) if slot.sides == Sides::Both => {
                    Message::Knob(param.0, Value::Number(f64::from(sides == Sides::Both)))
                }
                _ => perform(RackGesture::Switch(index, sides)),
            };
            let look = match (current == sides, sides) {
                (true, Sides::Neither) => Look::Active(|c| c.warning),
                (is_chosen, _) => Look::Flat.active_if(is_chosen),
            };
            text_button(name, look, message).padding([4, 6]).into()
        });
        let move_to =
            |to: Option<usize>| to.filter(|to| *to < count).map(|to| perform(RackGesture::Move(index, to)));
        let is_off = current == Sides::Neither;
        let name =
            button(colored(&slot.kind, if is_off { |c| c.faint } else { |c| c.text }).size(14), Look::Flat)
                .padding([2, 4]);
        let open = Message::Intent(Intent::Open(slot.nodes[0].clone()));
        let inside = self.workspace.breadcrumbs.is_empty().then_some(open);
        let title = row![
            tooltip(name.on_press_maybe(inside), "Look inside"),
            elided(&slot.doc, |c| c.faint),
            row(sides),
            row![
                icon_button(Icon::Up, "Move it earlier", move_to(index.checked_sub(1))),
                icon_button(Icon::Down, "Move it later", move_to(Some(index + 1))),
                icon_button(Icon::Close, "Remove it", Some(perform(RackGesture::Remove(index)))),
            ],
        ];
        let controls =
            row(slot.params.iter().map(|port| self.slot_control(index, port))).wrap().vertical_spacing(6);
        let content = column![
            title.spacing(8).align_y(Center),
            (!is_off && !slot.params.is_empty()).then_some(controls)
        ];
        container(content.spacing(6)).padding(8).width(Fill).style(theme::card).into()
    }

    /// The rack's own switch that turns an effect on, if it has one, and whether that is on.
    fn switch_of(&self, slot: &Slot) -> Option<(ParamId, bool)> {
        let (patch, values) =
            self.workspace.last_good.as_ref().filter(|_| self.workspace.breadcrumbs.is_empty())?;
        let bypass = self.workspace.scene.node(&slot.nodes[0])?.bypass.as_ref()?;
        let param = patch.param(bypass.strip_prefix('!')?).ok()?;
        (patch.params()[param.0].kind == ParamKind::Switch)
            .then(|| (param, *values.get(param) != Value::Number(0.0)))
    }

    fn slot_control<'a>(&'a self, slot: usize, port: &'a Port) -> View<'a> {
        if let Some(((patch, values), name)) = self.workspace.last_good.as_ref().zip(port.value.as_ref())
            && let Some(index) = patch.params().iter().position(|param| param.name == *name)
            && !matches!(&port.kind, PortKind::Word(words) if words.contains(name))
        {
            return self.knob(index, &patch.params()[index], values.get(ParamId(index)), Some(slot));
        }
        let set =
            move |value: Option<String>| Gesture::Rack(RackGesture::Set(slot, port.name.clone(), value));
        let value = port.value.clone().or(port.default.clone()).unwrap_or_default();
        let target = Target::Slot(slot, port.name.clone());
        let shown = if value.is_empty() { "none" } else { &value };
        let (control, readout) = match (&port.kind, drag::port_taper(port).zip(port.number)) {
            (PortKind::Word(words), _) => {
                let items =
                    words.iter().map(|word| (word.as_str(), Message::Perform(set(Some(word.clone())))));
                let none = port.default.is_none().then(|| ("none", Message::Perform(set(None))));
                (dropdown(none.into_iter().chain(items), shown, WIDE_CELL), None)
            }
            _ if ["#true", "#false"].contains(&value.as_str()) => {
                let is_on = value == "#true";
                let flip = Message::Perform(set(Some(format!("#{}", !is_on))));
                return cell(&port.name, &port.doc, switch(is_on, flip), None, false);
            }
            (_, Some((taper, number))) => {
                let turn = Box::new(move |number: f64| Message::Drag(set(Some(number.to_string()))));
                let reset = Message::Perform(set(None));
                let knob = Knob { taper, value: number, fine: self.modifiers.shift(), turn, reset };
                let shown = port.unit.as_ref().map_or(value.clone(), |unit| format!("{value} {unit}"));
                (knob.sized(KNOB, KNOB), Some(self.readout(target, shown, value)))
            }
            _ => (self.readout(target, shown.into(), value), None),
        };
        let is_wide = readout.is_none();
        cell(&port.name, &port.doc, control, readout, is_wide)
    }
}
