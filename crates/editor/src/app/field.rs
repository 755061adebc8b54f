//! The text field that is being typed in. At most one is open.

use iced::widget::Id;
use iced::{Point, Task};
use patchcord_graph::flat::ParamId;
use patchcord_ide::edit::Gesture;
use patchcord_ide::edit::rack::RackGesture;
use patchcord_ide::history::Merge;
use patchcord_ide::outline::Inlet;

use super::{Editor, Message, Popup};

/// What a field edits.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// The palette's search or the file dialog's name.
    Popup,
    Search,
    Name(String),
    Port(Inlet),
    Default(String),
    Attribute(String, &'static str),
    /// A param, and the pedal if it is typed in the rack rather than among the knobs.
    Knob(String, Option<usize>),
    Preset,
    Slot(usize, String),
}

pub struct OpenField {
    /// Differs each time that a field is opened.
    pub id: Id,
    pub target: Target,
    pub text: String,
    /// The field's position in the window, if it floats above the canvas.
    pub at: Option<Point>,
    original: String,
}

impl Editor {
    pub(super) fn open_field(&mut self, target: Target, text: String, at: Option<Point>) {
        self.field = Some(OpenField { id: Id::unique(), target, original: text.clone(), text, at });
    }

    pub(crate) fn field_text(&self) -> &str {
        self.field.as_ref().map_or("", |field| &field.text)
    }

    pub(super) fn edit_field(&mut self, text: String) {
        let Some(field) = &mut self.field else { return };
        (field.text, self.notice) = (text, None);
        match &mut self.popup {
            Some(Popup::Palette(palette)) => palette.search(&field.text),
            Some(Popup::Chooser(chooser)) => (chooser.error, chooser.replacing) = (None, None),
            _ if field.target == Target::Search => self.search.clone_from(&field.text),
            _ => {}
        }
    }

    pub(super) fn cancel_field(&mut self) {
        match self.field.take().map(|field| field.target) {
            Some(Target::Popup) => self.dismiss(),
            Some(Target::Search) => self.search.clear(),
            _ => {}
        }
    }

    /// Commits the field when the user turns to something else. A popup keeps its field while it is open.
    pub(super) fn leave_field(&mut self) {
        if let Some(field) = self.field.take_if(|field| field.target != Target::Popup)
            && field.target != Target::Preset
        {
            self.commit(&field);
        }
    }

    /// Handles Enter. A value that is refused stays in its field, to be corrected.
    pub(super) fn submit(&mut self) -> Task<Message> {
        match &self.popup {
            Some(Popup::Palette(palette)) => {
                if let Some(kind) = palette.selected().map(|entry| entry.kind.clone()) {
                    self.add_node(kind);
                }
            }
            Some(Popup::Chooser(_)) => return self.submit_file(self.field_text().to_owned()),
            _ => self.field = self.field.take().filter(|field| !self.commit(field)),
        }
        Task::none()
    }

    /// Returns false if the value is refused.
    fn commit(&mut self, field: &OpenField) -> bool {
        let text = field.text.trim().to_owned();
        let value = Some(text.clone()).filter(|text| !text.is_empty());
        let gesture = match field.target.clone() {
            Target::Preset => {
                let Some((patch, values)) = self.workspace.last_good.as_ref().filter(|_| value.is_some())
                else {
                    return true;
                };
                let params = patch.params().iter().enumerate();
                let shown =
                    params.map(|(index, param)| (param.name.clone(), param.show(values.get(ParamId(index)))));
                Gesture::SavePreset(text, shown.collect())
            }
            Target::Popup | Target::Search => return true,
            _ if field.text == field.original => return true,
            Target::Knob(name, _) => return self.set_param_from_text(&name, &text),
            Target::Name(old) => Gesture::Rename(old, text),
            Target::Port(inlet) => Gesture::Set(inlet, value),
            Target::Default(param) => Gesture::SetDefault(param, text),
            Target::Attribute(param, attribute) => {
                Gesture::SetAttribute { param, attribute: attribute.into(), value }
            }
            Target::Slot(slot, param) => Gesture::Rack(RackGesture::Set(slot, param, value)),
        };
        self.try_perform(&gesture, Merge::Never).is_some()
    }
}
