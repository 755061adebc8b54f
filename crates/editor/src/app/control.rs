//! MIDI and OSC move the knobs, and MIDI-learn writes a controller into the text.

use patchcord_graph::Controller;
use patchcord_graph::flat::ParamId;
use patchcord_runtime::control::{Midi, MidiInputs, MidiListener, Osc, OscRequest};

use super::{Editor, Message};
use crate::model::preferences::Pane;
use crate::sound::SoundEvent;

#[derive(Default)]
pub struct Control {
    listener: Option<(MidiInputs, MidiListener)>,
    /// The knobs show their controllers.
    pub is_mapping: bool,
    /// The param that waits for a controller to move.
    pub learner: Option<String>,
}

impl Editor {
    /// Starts to serve OSC requests.
    pub fn serve(&self, osc: Osc) {
        let events = self.events.clone();
        osc.serve(move |request| events.unbounded_send(Message::Sound(SoundEvent::Osc(request))).is_ok());
    }

    pub(super) fn sync_midi(&mut self) {
        let wanted = self.preferences.midi.inputs();
        if self.control.listener.as_ref().map(|(inputs, _)| inputs) != wanted.as_ref() {
            // The old listener is dropped first, so that the new one's port gets the same name.
            self.control.listener = None;
            let events = self.events.clone();
            let deliver = move |heard| drop(events.unbounded_send(Message::Sound(SoundEvent::Midi(heard))));
            self.control.listener =
                wanted.map(|inputs| (inputs.clone(), MidiListener::start(inputs, deliver)));
        }
    }

    fn param_name(&self, index: usize) -> Option<String> {
        Some(self.workspace.last_good.as_ref()?.0.params().get(index)?.name.clone())
    }

    pub(super) fn toggle_mapping(&mut self) {
        (self.control.is_mapping, self.control.learner) = (!self.control.is_mapping, None);
        if self.control.is_mapping {
            self.show_pane(Pane::Lower);
        }
    }

    /// Starts waiting for a controller, or if this param was waiting, stops.
    pub(super) fn learn(&mut self, index: usize) {
        let name = self.param_name(index).filter(|name| self.control.learner.as_ref() != Some(name));
        match &name {
            Some(_) if self.control.listener.is_none() => {
                return self.show_error("MIDI is off; choose an input in the audio settings");
            }
            Some(name) => self.show_notice(format!("Move the pedal or knob that should work {name}")),
            None => {}
        }
        self.control.learner = name;
    }

    pub(super) fn forget(&mut self, index: usize) {
        self.control.learner = None;
        if let Some(Err(refusal)) = self.param_name(index).map(|name| self.workspace.map(&name, None)) {
            self.show_error(refusal);
        }
    }

    fn assign_controller(&mut self, name: &str, controller: Controller) {
        if let Err(refusal) = self.workspace.map(name, Some(controller)) {
            return self.show_error(refusal);
        }
        let Some((patch, _)) = &self.workspace.last_good else { return };
        let hears = |other: Controller| other.hears(controller.number, controller.channel.unwrap_or(1));
        let params = (0..).map(ParamId).zip(patch.params());
        let followers = params.filter(|(id, _)| patch.controller(*id).is_some_and(hears));
        let names: Vec<_> = followers.map(|(_, param)| param.name.as_str()).collect();
        self.show_notice(format!("{controller} now works {}", names.join(" and ")));
    }

    pub(super) fn handle_midi(&mut self, midi: Midi) {
        match midi {
            Midi::Control { channel, number, .. } if let Some(name) = self.control.learner.take() => {
                self.assign_controller(&name, Controller { number, channel: Some(channel) });
            }
            // A notice about a MIDI port must not replace an error.
            Midi::Notice(notice) if self.notice.as_ref().is_none_or(|shown| !shown.is_error) => {
                return self.show_notice(crate::capitalised(&notice));
            }
            _ => {}
        }
        if let Some((patch, values)) = &mut self.workspace.last_good
            && let Err(error) = midi.apply(patch, values)
        {
            self.show_error(error.message);
        }
    }

    pub(super) fn handle_osc(&mut self, request: &OscRequest) {
        if let Some((patch, values)) = &mut self.workspace.last_good
            && let Some(error) = request.apply(patch, values).pop()
        {
            self.show_error(error);
        }
    }
}
