//! The system's own MIDI, through midir: ALSA's sequencer on Linux.

use std::collections::HashMap;
use std::sync::mpsc::{self, Receiver, SyncSender};

use midir::{Ignore, MidiInput, MidiInputConnection};

use super::backend::{CLIENT, MidiBackend, MidiPort, QUEUE};
use super::midi::RawMessage;
#[cfg(target_os = "linux")]
use super::port_exits::PortExits;

const NAME: &str = if cfg!(target_os = "linux") { "alsa" } else { "system" };

pub(super) struct Midir {
    scanner: Option<MidiInput>,
    own: Option<MidiInputConnection<()>>,
    /// The open connections, by the port's id.
    connections: HashMap<String, MidiInputConnection<()>>,
    #[cfg(target_os = "linux")]
    port_exits: Option<PortExits>,
    sources: usize,
    queue: (SyncSender<RawMessage>, Receiver<RawMessage>),
}

impl Midir {
    pub fn new() -> Self {
        Self {
            scanner: None,
            own: None,
            connections: HashMap::new(),
            #[cfg(target_os = "linux")]
            port_exits: None,
            sources: 0,
            queue: mpsc::sync_channel(QUEUE),
        }
    }

    fn callback(&mut self) -> impl FnMut(u64, &[u8], &mut ()) + Send + use<> {
        self.sources += 1;
        let (source, sender) = (self.sources, self.queue.0.clone());
        move |micros, bytes, ()| {
            let _ = RawMessage::new(source, micros as f64 * 1e-6, bytes).map(|raw| sender.try_send(raw));
        }
    }

    fn connect(&mut self, id: &str) -> Option<MidiInputConnection<()>> {
        let client = client()?;
        let port = client.find_port_by_id(id)?;
        client.connect(&port, "device", self.callback(), ()).ok()
    }
}

fn client() -> Option<MidiInput> {
    let mut client = MidiInput::new(CLIENT).ok()?;
    // Otherwise midir takes all that arrives before the end of a SysEx message for a part of it.
    client.ignore(Ignore::Sysex);
    Some(client)
}

/// ALSA numbers software clients from 128, and 14 is its loopback. Other systems do not say.
fn is_hardware(id: &str) -> bool {
    let client = id.split_once(':').and_then(|(client, _)| client.parse::<u32>().ok());
    !cfg!(target_os = "linux") || client.is_some_and(|client| (16..128).contains(&client))
}

impl MidiBackend for Midir {
    fn ports(&mut self) -> Vec<MidiPort> {
        if self.scanner.is_none() {
            crate::device::silence_alsa();
            self.scanner = MidiInput::new("patchcord").ok();
        }
        let Some(scanner) = &self.scanner else { return Vec::new() };
        let describe = |port: midir::MidiInputPort| {
            let (id, name) = (port.id(), scanner.port_name(&port).ok()?);
            // On ALSA a name ends with the id, which is another each time the device is plugged in.
            let name = name.strip_suffix(&format!(" {id}")).unwrap_or(&name).to_owned();
            let is_hardware = is_hardware(&id);
            Some(MidiPort { name, description: String::new(), system: NAME, is_hardware, id })
        };
        scanner.ports().into_iter().filter_map(describe).collect()
    }

    fn connect_to(&mut self, ports: &[&MidiPort]) -> Vec<String> {
        #[cfg(unix)]
        if self.own.is_none() && self.scanner.is_some() {
            use midir::os::unix::VirtualInput;
            self.own =
                client().and_then(|own| own.create_virtual(super::backend::PORT, self.callback(), ()).ok());
        }
        #[cfg(target_os = "linux")]
        match self.port_exits.as_ref().map(PortExits::take) {
            Some(Some(gone)) => self.connections.retain(|id, _| !gone.contains(id)),
            Some(None) => self.connections.clear(),
            None => self.port_exits = self.scanner.as_ref().and_then(|_| PortExits::open()),
        }
        self.connections.retain(|id, _| ports.iter().any(|port| port.id == *id));
        let mut new = Vec::new();
        for port in ports {
            if !self.connections.contains_key(&port.id)
                && let Some(connection) = self.connect(&port.id)
            {
                self.connections.insert(port.id.clone(), connection);
                new.push(port.name.clone());
            }
        }
        new
    }

    fn drain(&mut self, take: &mut dyn FnMut(RawMessage)) -> bool {
        self.queue.1.try_iter().take(QUEUE).for_each(take);
        self.own.is_some() || !self.connections.is_empty()
    }
}
