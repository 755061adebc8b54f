//! Writes a param's MIDI controller into the text.

use patchcord_graph::{Controller, Diagnostic};
use patchcord_ide::edit::{self, Gesture, Refusal};
use patchcord_ide::history::Merge;

use super::{Cause, Workspace};

impl Workspace {
    /// Makes a param of the patch itself follow this controller, or none, as one step of undo.
    pub fn map(&mut self, param: &str, controller: Option<Controller>) -> Result<(), Refusal> {
        if self.is_stale {
            let why = "the text has errors; mend them, or undo, to map a controller";
            return Err(Diagnostic::new(why).into());
        }
        // `channel` without `cc` is an error, even between two gestures, so the order matters.
        let attributes = match controller {
            Some(Controller { number, channel }) => [("cc", Some(number)), ("channel", channel)],
            None => [("channel", None), ("cc", None)],
        };
        let mut text = self.document.text().to_owned();
        for (attribute, value) in attributes {
            let value = value.map(|value| value.to_string());
            let gesture = Gesture::SetAttribute { param: param.into(), attribute: attribute.into(), value };
            let edit = edit::perform(&text, &Default::default(), self.context_of(None), &gesture, &[])?;
            text = edit::apply(&text, &edit.splices);
        }
        if let Some(splice) = edit::difference(self.document.text(), &text) {
            self.apply(&[splice], Merge::Never);
            self.reload(Cause::Gesture);
        }
        Ok(())
    }
}
