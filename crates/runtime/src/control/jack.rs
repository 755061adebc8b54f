//! JACK's MIDI. midir can speak to ALSA or to JACK, but not to both in one build.

use std::collections::HashSet;
use std::sync::mpsc::{self, Receiver, Sender};

use jack::{
    AsyncClient, Client, ClientOptions, ClientStatus, Control, MidiIn, NotificationHandler, Port, PortFlags,
    PortId, ProcessHandler, ProcessScope,
};
use rtrb::{Consumer, Producer, RingBuffer};

use super::backend::{CLIENT, MidiBackend, MidiPort, PORT, QUEUE};
use super::midi::RawMessage;
use crate::device::JackGuard;
use crate::realtime;

/// The server merges all that is connected to our port, so it is one source.
const SOURCE: usize = 0;

/// JACK's MIDI input, which is connected whenever a server is running.
#[derive(Default)]
pub(super) struct JackMidi(Option<Connection>);

struct Connection {
    client: AsyncClient<Notifications, MidiHandler>,
    own_port: String,
    messages: Consumer<RawMessage>,
    /// Each port is connected once, so that the user can undo it in a patchbay.
    connected: HashSet<String>,
    removed: Receiver<String>,
    /// Last, so that it is dropped after the client.
    jack_guard: JackGuard,
}

struct MidiHandler {
    port: Port<MidiIn>,
    messages: Producer<RawMessage>,
    frames: u64,
    rate: f64,
}

impl ProcessHandler for MidiHandler {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        realtime(|| {
            for message in self.port.iter(scope) {
                let seconds = (self.frames + u64::from(message.time)) as f64 / self.rate;
                let _ = RawMessage::new(SOURCE, seconds, message.bytes).map(|raw| self.messages.push(raw));
            }
            self.frames += u64::from(scope.n_frames());
        });
        Control::Continue
    }
}

struct Notifications {
    removed: Sender<String>,
}

impl NotificationHandler for Notifications {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        JackGuard::server_stopped();
    }

    /// A program that restarts between two scans has a port of the old name, which is no longer connected.
    fn port_registration(&mut self, client: &Client, port: PortId, is_registered: bool) {
        if !is_registered && let Some(Ok(name)) = client.port_by_id(port).map(|port| port.name()) {
            let _ = self.removed.send(name);
        }
    }
}

impl Connection {
    fn open() -> Option<Self> {
        let jack_guard = JackGuard::acquire()?;
        let (client, _) = Client::new(CLIENT, ClientOptions::NO_START_SERVER).ok()?;
        let port = client.register_port(PORT, MidiIn::default()).ok()?;
        let own_port = port.name().ok()?;
        let ((producer, messages), (sender, removed)) = (RingBuffer::new(QUEUE), mpsc::channel());
        let handler = MidiHandler { port, messages: producer, frames: 0, rate: client.sample_rate().into() };
        let client = client.activate_async(Notifications { removed: sender }, handler).ok()?;
        Some(Self { client, own_port, messages, connected: HashSet::new(), removed, jack_guard })
    }
}

impl JackMidi {
    fn connection(&mut self) -> Option<&mut Connection> {
        self.0.take_if(|connection| connection.jack_guard.is_stale());
        self.0.as_mut()
    }
}

impl MidiBackend for JackMidi {
    fn ports(&mut self) -> Vec<MidiPort> {
        if self.connection().is_none() {
            self.0 = Connection::open();
        }
        let Some(client) = self.0.as_ref().map(|connection| connection.client.as_client()) else {
            return Vec::new();
        };
        let describe = |name: String| {
            let port = client.port_by_name(&name)?;
            let is_hardware = port.flags().contains(PortFlags::IS_PHYSICAL);
            let description = port.aliases().unwrap_or_default().join(", ");
            Some(MidiPort { id: name.clone(), name, description, system: "jack", is_hardware })
        };
        client.ports(None, Some("midi"), PortFlags::IS_OUTPUT).into_iter().filter_map(describe).collect()
    }

    fn connect_to(&mut self, ports: &[&MidiPort]) -> Vec<String> {
        let Some(Connection { client, own_port, connected, removed, .. }) = self.connection() else {
            return Vec::new();
        };
        removed.try_iter().for_each(|name| _ = connected.remove(&name));
        connected.retain(|name| ports.iter().any(|port| port.name == *name));
        let mut new = Vec::new();
        for MidiPort { name, .. } in ports {
            if !connected.contains(name)
                && let Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) =
                    client.as_client().connect_ports_by_name(name, own_port)
            {
                connected.insert(name.clone());
                new.push(name.clone());
            }
        }
        new
    }

    fn drain(&mut self, take: &mut dyn FnMut(RawMessage)) -> bool {
        let Some(connection) = self.connection() else { return false };
        std::iter::from_fn(|| connection.messages.pop().ok()).take(QUEUE).for_each(take);
        true
    }
}
