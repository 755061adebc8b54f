//! A control for each param, and the presets.

use iced::widget::{column, container, row, space, tooltip::Position};
use iced::{Center, Fill};
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Controller, Param, ParamKind, Patch, Value, Values};
use patchcord_ide::edit::Gesture;

use super::components::*;
use crate::app::{Command, Editor, Message, Target};
use crate::model::chooser::Purpose;
use crate::theme::{Look, SMALL};
use crate::widgets::LeafWidget;
use crate::widgets::controls::Knob;
use crate::widgets::icon::Icon;
use crate::widgets::paint::TextStyle;

const CELL: f32 = 70.0;
/// The width of a cell that holds a list or a file.
pub const WIDE_CELL: f32 = 112.0;
pub const KNOB: f32 = 42.0;

/// A column of a name, a control and a value.
pub fn cell<'a>(
    name: &'a str,
    doc: &'a str,
    control: View<'a>,
    value: Option<View<'a>>,
    is_wide: bool,
) -> View<'a> {
    let title = centred_elided(name, |c| c.dim);
    let title = if doc.is_empty() { title } else { tooltip_at(Position::Top, title, doc) };
    let parts = column![
        title,
        container(control).center_x(Fill).center_y(KNOB),
        container(value).center_y(FIELD_HEIGHT)
    ];
    let needed = TextStyle::sans(SMALL, iced::Color::BLACK).width(name) + 10.0;
    parts.width(needed.ceil().clamp(if is_wide { WIDE_CELL + 8.0 } else { CELL }, 2.0 * CELL)).into()
}

pub fn switch<'a>(is_on: bool, flip: Message) -> View<'a> {
    let word = label(if is_on { "On" } else { "Off" }).size(12).width(Fill).center();
    button(word, Look::Raised.active_if(is_on)).width(48).on_press(flip).into()
}

impl Editor {
    pub(super) fn knobs(&self) -> View<'_> {
        let Some((patch, values)) =
            self.workspace.last_good.as_ref().filter(|(patch, _)| !patch.params().is_empty())
        else {
            let words = "No params yet. Right-click a number on a node to make a knob of it.";
            let words = container(small(words, |c| c.faint)).padding([4, 8]);
            return column![header(row![label("Knobs")]), words].into();
        };
        let cells = patch.params().iter().enumerate().map(|(index, param)| {
            let knob = self.knob(index, param, values.get(ParamId(index)), None);
            if !self.control.is_mapping || param.kind == ParamKind::File {
                return knob;
            }
            column![knob, self.mapping(index, param, patch.controller(ParamId(index)))].align_x(Center).into()
        });
        let cells = row(cells).wrap().vertical_spacing(10);
        column![self.presets(patch, values), scroll(container(cells).padding([4, 8])).height(Fill)].into()
    }

    fn presets<'a>(&'a self, patch: &'a Patch, values: &Values) -> View<'a> {
        if let Some(field) = self.text_field(&Target::Preset, "A name for the preset") {
            return header(row![field, text_button("Save", Look::ACCENT, Message::Submit)]);
        }
        let names = patch.presets().iter().map(|preset| preset.name.as_str());
        let presets: Vec<_> = names.filter_map(|name| Some((name, patch.preset(name).ok()?))).collect();
        let current = presets.iter().find(|(_, own)| own == values).map(|(name, _)| *name);
        let shown = current.unwrap_or(if *values == patch.defaults() { "Defaults" } else { "Changed" });
        let items = [("Defaults", patch.defaults())].into_iter().chain(presets);
        let items = items.map(|(name, values)| (name, Message::Knobs(values)));
        let delete = current.map(|name| Message::Perform(Gesture::DeletePreset(name.into())));
        header(row![
            label("Knobs"),
            self.command_button("MIDI", Look::Flat.active_if(self.control.is_mapping), Command::Mapping),
            space::horizontal(),
            dropdown(items, shown, 130.0),
            text_button("Save preset", Look::Raised, Message::OpenField(Target::Preset, String::new())),
            icon_button(Icon::Close, "Delete this preset", delete),
        ])
    }

    /// A param's controller: press it to learn another, or the cross to clear it.
    fn mapping(&self, index: usize, param: &Param, controller: Option<Controller>) -> View<'_> {
        let (words, look) = match controller {
            _ if self.control.learner.as_ref() == Some(&param.name) => {
                ("Move it".to_owned(), Look::Active(|c| c.warning))
            }
            Some(controller) => (format!("CC {}", controller.number), Look::ACCENT),
            None => ("Learn".to_owned(), Look::Raised),
        };
        let learn = button(label(words).size(11), look)
            .padding([4, 3])
            .on_press(Message::Command(Command::Learn(index)));
        let about = controller.map_or("Press, then move a pedal or a knob".to_owned(), |own| own.to_string());
        let forget = Message::Command(Command::Forget(index));
        let clear = controller.map(|_| icon_button(Icon::Close, "Clear the controller", Some(forget)));
        row![tooltip(learn, about), clear].height(24).align_y(Center).into()
    }

    /// A number that can be typed over.
    pub(super) fn readout(&self, target: Target, shown: String, typed: String) -> View<'_> {
        self.text_field(&target, "").unwrap_or_else(|| {
            let value = button(centred_elided(shown, |c| c.text), Look::Flat).padding([3, 1]);
            value.on_press(Message::OpenField(target, typed)).into()
        })
    }

    pub(super) fn knob<'a>(
        &'a self,
        index: usize,
        param: &'a Param,
        value: &Value,
        pedal: Option<usize>,
    ) -> View<'a> {
        let set = move |number: f64| Message::Knob(index, Value::Number(number));
        let (name, doc, shown) = (&param.name, param.doc.as_deref().unwrap_or_default(), param.show(value));
        let reset = Message::Knob(index, param.default.clone());
        match (value, &param.kind, param.taper()) {
            (&Value::Number(number), _, Some(taper)) => {
                let knob =
                    Knob { taper, value: number, fine: self.modifiers.shift(), turn: Box::new(set), reset };
                let readout = self.readout(Target::Knob(name.clone(), pedal), shown, number.to_string());
                cell(name, doc, knob.sized(KNOB, KNOB), Some(readout), false)
            }
            (_, ParamKind::Choice(words), _) => {
                let items = words.iter().enumerate().map(|(index, word)| (word, set(index as f64)));
                cell(name, doc, dropdown(items, &shown, WIDE_CELL), None, true)
            }
            (&Value::Number(state), ..) => {
                cell(name, doc, switch(state != 0.0, set(1.0 - state)), None, false)
            }
            (Value::File(path), ..) => {
                let file = path.as_ref().and_then(|path| path.file_name()).map(|name| name.to_string_lossy());
                let choose =
                    button(centred_elided(file.unwrap_or("Choose…".into()), |c| c.text), Look::Raised);
                let clear = path.is_some().then(|| {
                    icon_button(Icon::Close, "No file", Some(Message::Knob(index, Value::File(None))))
                });
                let control = row![choose.on_press(Message::Choose(Purpose::Param(name.clone()))), clear];
                cell(name, doc, control.width(WIDE_CELL).align_y(Center).into(), None, true)
            }
        }
    }
}
