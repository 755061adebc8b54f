//! A JACK server, on which each direction is a client: `patchcord_in` and `patchcord_out`.

mod client;
mod latency;

use std::sync::Arc;

use jack::{Client, ClientOptions, PortFlags};
use patchcord_graph::Diagnostic;

use super::backend::{Device, NativeConfig, OpenDevice, Requirements};
use super::{Direction, JackGuard};
use latency::GraphLatency;

const NAME: &str = "the JACK server";

/// A server's settings when it was found.
#[derive(Clone)]
pub(super) struct Server {
    pub rate: u32,
    buffer: u32,
    /// The names of the hardware's ports, for each [`Direction`].
    pub hardware: [Vec<String>; 2],
    graph_latency: Arc<GraphLatency>,
}

/// One direction of a server.
#[derive(Clone)]
struct JackDevice {
    server: Server,
    direction: Direction,
}

impl Server {
    /// None if no server is running.
    pub fn find() -> Option<Self> {
        let _jack_guard = JackGuard::acquire()?;
        let (client, _) = Client::new("patchcord", ClientOptions::NO_START_SERVER).ok()?;
        // What we capture comes out of the hardware's ports.
        let hardware = [PortFlags::IS_OUTPUT, PortFlags::IS_INPUT].map(|flags| {
            let ports = |pattern| client.ports(pattern, Some("audio"), flags | PortFlags::IS_PHYSICAL);
            // PipeWire names its ports for their cards.
            Some(ports(Some("^system:"))).filter(|own| !own.is_empty()).unwrap_or_else(|| ports(None))
        });
        let (rate, buffer) = (client.sample_rate(), client.buffer_size());
        Some(Self { rate, buffer, hardware, graph_latency: Arc::default() })
    }

    pub fn device(&self, direction: Direction) -> Box<dyn Device> {
        Box::new(JackDevice { server: self.clone(), direction })
    }
}

impl JackDevice {
    fn hardware(&self) -> &[String] {
        &self.server.hardware[self.direction as usize]
    }
}

impl Device for JackDevice {
    fn native_config(&self) -> Result<NativeConfig, Diagnostic> {
        Ok(NativeConfig { channels: self.hardware().len(), rate: self.server.rate })
    }

    /// A client may have more ports than the hardware, for other programs to use.
    fn open(&self, required: &Requirements) -> Result<OpenDevice, Diagnostic> {
        let (Server { rate, buffer, .. }, connected) = (&self.server, self.hardware().len());
        if required.rate != *rate {
            return Err(required.refuse_rate(NAME, self.direction, *rate));
        }
        let buffer = required.buffer_within(NAME, *buffer..=*buffer)?;
        let channels = match self.direction {
            // As on a sound card, one input feeds every input of a patch that has more.
            Direction::Input if connected == 1 => required.min,
            _ => required.wanted,
        };
        let device = self.clone();
        let start = Box::new(move |callback| device.start(channels, callback));
        Ok(OpenDevice { name: NAME.to_owned(), channels, connected, buffer, start })
    }
}
