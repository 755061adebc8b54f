//! MIDI and OSC for `play`: their options, and what arrives by them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::mpsc::{self, Receiver, SyncSender};

use clap::{Args, value_parser};
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Values};
use patchcord_runtime::control::{Midi, MidiInputs, MidiListener, Osc, OscRequest};
use patchcord_runtime::session::Session;

/// The inputs that may wait in the queue. When it is full, their threads block.
const QUEUE: usize = 256;

#[derive(Args)]
pub struct MidiOptions {
    /// Listen to this MIDI port, as `patchcord devices` shows it; may be repeated [default: all hardware]
    #[arg(long, value_name = "PORT")]
    midi: Vec<String>,
    /// Hear controllers and program changes on this channel only
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=16))]
    midi_channel: Option<u8>,
    /// Open no MIDI port
    #[arg(long, conflicts_with_all = ["midi", "midi_channel"])]
    no_midi: bool,
}

#[derive(Args, Default)]
pub struct OscOptions {
    /// Take OSC on this UDP port, from this machine only unless an address is given
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = address)]
    osc: Option<SocketAddr>,
    /// Send OSC replies to this port of the sender [default: the one that it sent from]
    #[arg(long, value_name = "PORT", requires = "osc", value_parser = value_parser!(u16).range(1..))]
    osc_reply: Option<u16>,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let local = text.strip_prefix("localhost:").unwrap_or(text).parse();
    let local = local.map(|port| SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port));
    local
        .or_else(|_| text.parse())
        .map_err(|_| "give a port, as in 9000, or 0.0.0.0:9000 for every network".into())
}

impl OscOptions {
    pub fn bind(&self) -> Result<Option<Osc>, Diagnostic> {
        self.osc.map(|address| Osc::bind(address, self.osc_reply)).transpose()
    }
}

/// Says where OSC is taken, and from whom.
pub fn announcement(osc: &Osc) -> String {
    let open = if osc.address().ip().is_loopback() { "" } else { ", from anyone who can reach it" };
    format!("listening to OSC on {}{open}", osc.address())
}

enum ControlInput {
    Midi(Vec<Midi>),
    Osc(OscRequest),
}

pub struct Controls {
    /// Dropped before the listener, so that no thread is left blocked on sending to it.
    inbox: Receiver<ControlInput>,
    sender: SyncSender<ControlInput>,
    /// The MIDI inputs to open once the patch has a param.
    unopened: Option<MidiInputs>,
    listener: Option<MidiListener>,
    /// A moving fader repeats its error many times a second, so a repeat is not shown.
    last_error: String,
}

impl Controls {
    pub fn new(midi: &MidiOptions, osc: Option<Osc>) -> Self {
        let (sender, inbox) = mpsc::sync_channel(QUEUE);
        if let Some(osc) = osc {
            let sender = sender.clone();
            osc.serve(move |request| sender.send(ControlInput::Osc(request)).is_ok());
        }
        let inputs = MidiInputs { ports: midi.midi.clone(), channel: midi.midi_channel };
        let unopened = (!midi.no_midi).then_some(inputs);
        Self { inbox, sender, unopened, listener: None, last_error: String::new() }
    }

    /// Applies all that has arrived as one change of values, and returns the messages to show.
    pub fn apply(&mut self, session: &mut Session) -> Vec<String> {
        if let Some(inputs) = self.unopened.take_if(|_| !session.patch().params().is_empty()) {
            let sender = self.sender.clone();
            self.listener = Some(MidiListener::start(inputs, move |events| {
                drop(sender.send(ControlInput::Midi(events)))
            }));
        }
        let (patch, mut values) = (session.patch(), session.values().clone());
        let (mut messages, mut errors) = (Vec::new(), Vec::new());
        for input in self.inbox.try_iter().take(QUEUE) {
            match input {
                ControlInput::Osc(request) => errors.extend(request.apply(patch, &mut values)),
                ControlInput::Midi(events) => {
                    for midi in events {
                        match (midi.apply(patch, &mut values), midi) {
                            (_, Midi::Notice(notice)) => messages.push(notice),
                            (Ok(preset), _) => messages.extend(preset.map(|name| format!("preset {name}"))),
                            (Err(error), _) => errors.push(error.message),
                        }
                    }
                }
            }
        }
        errors.iter_mut().for_each(|error| error.insert_str(0, "warning: "));
        if values != *session.values() && session.set(values.clone()).is_err() {
            errors.extend(set_one_by_one(session, &values));
        }
        for error in errors {
            if error != self.last_error {
                self.last_error.clone_from(&error);
                messages.push(error);
            }
        }
        messages
    }
}

/// Moves each param by itself, so that a value with which the patch does not build costs no other move.
fn set_one_by_one(session: &mut Session, wanted: &Values) -> Vec<String> {
    let ids = (0..session.patch().params().len()).map(ParamId);
    let errors = ids.filter_map(|id| {
        let mut values = session.values().clone();
        values.set(id, wanted.get(id).clone());
        session.set(values).err()
    });
    errors.map(|errors| errors.to_string()).collect()
}
