//! The thread that keeps MIDI ports connected as they come and go, and gathers what they send.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::backend::{MidiBackend, MidiPort};
use super::midi::{Midi, MidiDecoder};

/// How often messages are delivered, how often with no port open, and how often ports are listed again.
const POLL_INTERVAL: Duration = Duration::from_millis(4);
const IDLE_INTERVAL: Duration = Duration::from_millis(250);
const RESCAN_INTERVAL: Duration = Duration::from_millis(500);
/// How long to wait for the thread to end. A client of a hung server may never close.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

/// The user's choice of what to listen to, besides whatever is connected to our own port.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MidiInputs {
    /// Names of ports, or parts of their names or descriptions. With none, all hardware is heard.
    pub ports: Vec<String>,
    /// The one channel to hear, from 1 to 16.
    pub channel: Option<u8>,
}

/// The MIDI systems, in order of preference.
fn backends() -> Vec<Box<dyn MidiBackend>> {
    vec![
        #[cfg(target_os = "linux")]
        Box::new(super::jack::JackMidi::default()),
        Box::new(super::midir::Midir::new()),
    ]
}

/// Every port that sends MIDI now.
pub fn midi_ports() -> Vec<MidiPort> {
    backends().iter_mut().flat_map(|backend| backend.ports()).collect()
}

/// The ports that answer to a name, or with none the hardware. JACK often shows the system's devices as its own,
/// so only the first system that has any counts, lest each message be heard twice.
fn choose<'a>(ports: &'a [MidiPort], name: Option<&str>) -> Vec<&'a MidiPort> {
    let is_exact = ports.iter().any(|port| Some(&*port.name) == name);
    let matches = |port: &&MidiPort| match name {
        None => port.is_hardware,
        Some(name) if is_exact => port.name == name,
        Some(name) => [&port.name, &port.description]
            .iter()
            .any(|words| words.to_lowercase().contains(&name.to_lowercase())),
    };
    let system = ports.iter().find(matches).map(|port| port.system);
    ports.iter().filter(matches).filter(|port| Some(port.system) == system).collect()
}

/// Receives MIDI until it is dropped.
pub struct MidiListener {
    stop: Sender<()>,
    closed: Receiver<()>,
}

impl MidiListener {
    /// `deliver` is called on another thread, with all that came in the last few milliseconds.
    pub fn start(inputs: MidiInputs, deliver: impl FnMut(Vec<Midi>) + Send + 'static) -> Self {
        let ((stop, stopped), (done, closed)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            listen(&inputs, &stopped, deliver);
            drop(done);
        });
        Self { stop, closed }
    }
}

impl Drop for MidiListener {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        let _ = self.closed.recv_timeout(CLOSE_TIMEOUT);
    }
}

fn listen(inputs: &MidiInputs, stopped: &Receiver<()>, mut deliver: impl FnMut(Vec<Midi>)) {
    let (mut backends, mut decoder) = (backends(), MidiDecoder::new(inputs.channel));
    let (mut scanned, mut pause) = (None::<Instant>, Duration::ZERO);
    while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        let (mut events, mut is_open) = (Vec::new(), false);
        if scanned.is_none_or(|last| last.elapsed() >= RESCAN_INTERVAL) {
            let is_first = scanned.replace(Instant::now()).is_none();
            events.extend(scan(&mut backends, &inputs.ports, is_first).into_iter().map(Midi::Notice));
        }
        for backend in &mut backends {
            is_open |= backend.drain(&mut |raw| decoder.decode(raw, &mut events));
        }
        if !events.is_empty() {
            deliver(events);
        }
        pause = if is_open { POLL_INTERVAL } else { IDLE_INTERVAL };
    }
}

/// Connects the chosen ports, and returns notices for the user.
fn scan(backends: &mut [Box<dyn MidiBackend>], names: &[String], is_first: bool) -> Vec<String> {
    let offers: Vec<_> = backends.iter_mut().map(|backend| backend.ports()).collect();
    let (ports, mut notices) = (offers.concat(), Vec::new());
    let mut chosen = if names.is_empty() { choose(&ports, None) } else { Vec::new() };
    for name in names {
        let found = choose(&ports, Some(name));
        if found.is_empty() && is_first {
            notices.push(format!("there is no MIDI port `{name}` yet; it will be heard when it appears"));
        }
        chosen.extend(found);
    }
    for (backend, offer) in backends.iter_mut().zip(&offers) {
        let own: Vec<_> = offer.iter().filter(|port| chosen.contains(port)).collect();
        notices.extend(backend.connect_to(&own).iter().map(|name| format!("listening to MIDI from {name}")));
    }
    notices
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_that_two_systems_show_is_heard_once() {
        let ports = [
            ("jack", "system:midi_capture_1", "Pedal-MIDI-1", true),
            ("jack", "system:midi_capture_10", "Keys", true),
            ("jack", "sequencer:out", "", false),
            ("alsa", "Pedal:Pedal MIDI 1", "", true),
            ("alsa", "Drums:out", "", false),
        ]
        .map(|(system, name, description, is_hardware)| MidiPort {
            name: name.into(),
            description: description.into(),
            system,
            is_hardware,
            id: name.into(),
        });
        assert_eq!(choose(&ports, None), [&ports[0], &ports[1]]);
        assert_eq!(choose(&ports[2..], None), [&ports[3]]);
        for (name, index) in [("pedal", 0), ("system:midi_capture_1", 0), ("SEQ", 2), ("drums", 4)] {
            assert_eq!(choose(&ports, Some(name)), [&ports[index]]);
        }
    }
}
