//! The one field that is being typed in.

use iced::{Point, Task};
use patchcord_graph::flat::ParamId;
use patchcord_ide::edit::Gesture;
use patchcord_ide::edit::rack::RackGesture;
use patchcord_ide::history::Run;
use patchcord_ide::outline::Inlet;

use super::{Editor, Message, Popup};
use crate::model::caret::{Caret, Stroke};

/// What a field is for.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// The palette's search or the file dialog's name.
    Popup,
    Search,
    Name(String),
    Port(Inlet),
    Default(String),
    Attribute(String, &'static str),
    Knob(String),
    Preset,
    Slot(usize, String),
}

pub struct Entry {
    pub target: Target,
    pub text: String,
    pub caret: Caret,
    /// Its place in the window, if it floats above the canvas.
    pub at: Option<Point>,
    original: String,
}

impl Editor {
    pub(super) fn begin_entry(&mut self, target: Target, text: String, at: Option<Point>) {
        self.entry =
            Some(Entry { target, caret: Caret::over(0..text.len()), original: text.clone(), text, at });
    }

    pub(crate) fn entry_text(&self) -> &str {
        self.entry.as_ref().map_or("", |entry| &entry.text)
    }

    pub(super) fn strike_entry(&mut self, stroke: Stroke) {
        let Some(entry) = &mut self.entry else { return };
        let Some(splice) = entry.caret.strike(&entry.text, stroke) else { return };
        entry.text.replace_range(splice.range, &splice.text);
        match &mut self.popup {
            Some(Popup::Palette(palette)) => palette.search(&entry.text),
            Some(Popup::Chooser(chooser)) => (chooser.trouble, chooser.replacing) = (None, None),
            _ if entry.target == Target::Search => self.search.clone_from(&entry.text),
            _ => {}
        }
    }

    pub(super) fn cancel_entry(&mut self) {
        match self.entry.take().map(|entry| entry.target) {
            Some(Target::Popup) => self.dismiss(),
            Some(Target::Search) => self.search.clear(),
            _ => {}
        }
    }

    /// Takes what was typed when the user turns to something else. A popup keeps its field while it is open.
    pub(super) fn leave_entry(&mut self) {
        if let Some(entry) = self.entry.take_if(|entry| entry.target != Target::Popup)
            && entry.target != Target::Preset
        {
            self.commit(&entry);
        }
    }

    /// A value that is refused stays in its field, to be mended.
    pub(super) fn submit(&mut self) -> Task<Message> {
        match &self.popup {
            Some(Popup::Palette(palette)) => {
                if let Some(kind) = palette.pointed().map(|entry| entry.kind.clone()) {
                    self.pick(kind);
                }
            }
            Some(Popup::Chooser(_)) => return self.submit_file(self.entry_text().to_owned()),
            _ => self.entry = self.entry.take().filter(|entry| !self.commit(entry)),
        }
        Task::none()
    }

    fn commit(&mut self, entry: &Entry) -> bool {
        let text = entry.text.trim().to_owned();
        let value = Some(text.clone()).filter(|text| !text.is_empty());
        let gesture = match entry.target.clone() {
            Target::Preset => {
                let Some((patch, values)) = self.workspace.good.as_ref().filter(|_| value.is_some()) else {
                    return true;
                };
                let params = patch.params().iter().enumerate();
                let shown =
                    params.map(|(index, param)| (param.name.clone(), param.show(values.get(ParamId(index)))));
                Gesture::SavePreset(text, shown.collect())
            }
            Target::Popup | Target::Search => return true,
            _ if entry.text == entry.original => return true,
            Target::Knob(name) => return self.type_knob(&name, &text),
            Target::Name(old) => Gesture::Rename(old, text),
            Target::Port(inlet) => Gesture::Set(inlet, value),
            Target::Default(param) => Gesture::SetDefault(param, text),
            Target::Attribute(param, attribute) => {
                Gesture::SetAttribute { param, attribute: attribute.into(), value }
            }
            Target::Slot(slot, param) => Gesture::Rack(RackGesture::Set(slot, param, value)),
        };
        self.attempt(&gesture, Run::Alone).is_some()
    }
}
