//! The transport and the knobs.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use iced::futures::channel::mpsc::UnboundedSender;
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Value};
use patchcord_ide::edit::Refusal;
use patchcord_runtime::Library;
use patchcord_runtime::audio::{Builtin, Reader};
use patchcord_runtime::control::MidiPort;
use patchcord_runtime::device::HostInfo;
use patchcord_runtime::session::Route;

use super::{Editor, Message};
use crate::model::workspace::Workspace;
use crate::sound::{self, DesiredState, Devices, Monitor, Sound, SoundEvent, SoundSource};

pub struct Transport {
    pub sound: Sound,
    pub is_playing: bool,
    pub is_recording: bool,
    /// The device has gone, and is being waited for.
    pub is_lost: bool,
    pub source: SoundSource,
    pub monitor: Monitor,
    /// The route of the sound, and the error that made it fall back to the null host, if it did.
    pub route: Option<(Route, Option<String>)>,
    /// The errors from compiling the patch for this rate and this source.
    pub errors: Vec<Diagnostic>,
    pub hosts: Vec<HostInfo>,
    pub midi_ports: Vec<MidiPort>,
    /// Set to cancel the render that is running.
    pub rendering: Option<Arc<AtomicBool>>,
}

impl Transport {
    pub(super) fn new(library: Library, events: UnboundedSender<Message>, is_playing: bool) -> Self {
        Self {
            sound: Sound::new(library, move |event| drop(events.unbounded_send(Message::Sound(event)))),
            is_playing,
            is_recording: false,
            is_lost: false,
            source: SoundSource::Builtin(Builtin::Pluck),
            monitor: Monitor::default(),
            route: None,
            errors: Vec::new(),
            hosts: Vec::new(),
            midi_ports: Vec::new(),
            rendering: None,
        }
    }

    pub(super) fn sync(&mut self, workspace: &Workspace, devices: &Devices) {
        let is_gone = |tap: &mut sound::Tap| {
            tap.parent == workspace.parent().as_str() && workspace.scene.node(&tap.node).is_none()
        };
        self.monitor.tap.take_if(is_gone);
        self.monitor.solo &= self.monitor.tap.is_some();
        let desired =
            workspace.last_good.clone().filter(|_| self.is_playing).map(|(patch, values)| DesiredState {
                patch,
                values,
                monitor: self.monitor.clone(),
                source: self.source.clone(),
                devices: devices.clone(),
            });
        if desired.is_none() {
            self.errors.clear();
            self.is_lost = false;
        }
        self.sound.play(desired);
    }

    pub(super) fn cancel_render(&self) {
        self.rendering.iter().for_each(|cancelled| cancelled.store(true, Ordering::Relaxed));
    }
}

impl Editor {
    /// The errors of the text, or if it has none, those from compiling it.
    pub(crate) fn errors(&self) -> &[Diagnostic] {
        if self.workspace.errors.is_empty() { &self.transport.errors } else { &self.workspace.errors }
    }

    pub(super) fn handle_sound_event(&mut self, event: SoundEvent) {
        let transport = &mut self.transport;
        match event {
            SoundEvent::Started(route, error) => {
                let lacks_input = transport.source == SoundSource::Live && route.input_channels.is_empty();
                (transport.route, transport.errors) = (Some((route, error)), Vec::new());
                transport.is_lost = false;
                if lacks_input {
                    transport.source = SoundSource::Builtin(Builtin::Pluck);
                    self.show_error("there is no live input, so a plucked string stands in");
                }
            }
            SoundEvent::Stopped(why) => {
                transport.is_playing = false;
                self.show_error(format!("the sound has stopped: {why}"));
            }
            SoundEvent::Lost(why) => {
                transport.is_lost = true;
                self.show_error(format!("{why}; waiting for it to come back"));
            }
            SoundEvent::Restored(route) => {
                (transport.route, transport.is_lost) = (Some((route, None)), false);
                self.show_notice("The sound is back");
            }
            SoundEvent::Compiled(errors) => transport.errors = errors.0,
            SoundEvent::UsedFileChanged => self.workspace.refresh(),
            SoundEvent::Warning(warning) => self.show_error(warning),
            SoundEvent::RecordingEnded(outcome) => {
                transport.is_recording = false;
                self.show_outcome(outcome);
            }
            SoundEvent::Hosts(hosts, midi_ports) => {
                (transport.hosts, transport.midi_ports) = (hosts, midi_ports)
            }
            SoundEvent::Midi(heard) => heard.into_iter().for_each(|midi| self.handle_midi(midi)),
            SoundEvent::Osc(request) => self.handle_osc(&request),
        }
    }

    pub(super) fn set_source(&mut self, source: SoundSource) {
        if let SoundSource::File(path) = &source
            && let Err(error) = Reader::open(path)
        {
            return self.show_error(error);
        }
        (self.transport.source, self.transport.is_playing) = (source, true);
    }

    pub(super) fn set_param(&mut self, index: usize, value: Value) {
        if let Some((patch, values)) = &mut self.workspace.last_good
            && patch.params().get(index).is_some_and(|param| param.accepts(&value))
        {
            values.set(ParamId(index), value);
        }
    }

    /// Returns false if the param cannot have this value.
    pub(super) fn set_param_from_text(&mut self, name: &str, text: &str) -> bool {
        let Some((patch, values)) = &mut self.workspace.last_good else { return true };
        let Err(error) = patch.assign(values, &format!("{name}={text}")) else { return true };
        self.show_error(Refusal::from(error));
        false
    }

    pub(super) fn record(&mut self, path: PathBuf) {
        (self.transport.is_playing, self.transport.is_recording) = (true, true);
        self.sync();
        self.transport.sound.send(sound::Instruction::Record(Some(path)));
    }

    pub(super) fn render(&mut self, input: Option<PathBuf>, output: PathBuf) {
        let Some((patch, values)) = self.workspace.last_good.clone() else { return };
        let source = input.map_or(self.transport.source.clone(), SoundSource::File);
        let cancelled = self.transport.rendering.insert(Arc::default()).clone();
        let (library, events) = (self.workspace.library.clone(), self.events.clone());
        std::thread::spawn(move || {
            let outcome = sound::render(&library, (&patch, &values), &source, &output, &cancelled);
            let _ = events.unbounded_send(Message::Rendered(outcome));
        });
    }
}
