//! A JACK server, on which each direction is a client: `patchcord_in` and `patchcord_out`.

mod client;
mod latency;

use std::sync::Arc;

use jack::{Client, ClientOptions, PortFlags};
use patchcord_graph::Diagnostic;

use super::backend::{Device, Needs, Offer, Port};
use super::{Direction, Lease};
use latency::Surroundings;

const NAME: &str = "the JACK server";

/// A server as it was found.
#[derive(Clone)]
pub(super) struct Server {
    pub rate: u32,
    buffer: u32,
    /// The names of the hardware's ports, for each [`Direction`].
    pub hardware: [Vec<String>; 2],
    surroundings: Arc<Surroundings>,
}

/// One direction of a server.
#[derive(Clone)]
struct Side {
    server: Server,
    direction: Direction,
}

impl Server {
    /// None if no server is running.
    pub fn find() -> Option<Self> {
        let _lease = Lease::take()?;
        let (client, _) = Client::new("patchcord", ClientOptions::NO_START_SERVER).ok()?;
        // What we capture comes out of the hardware's ports.
        let hardware = [PortFlags::IS_OUTPUT, PortFlags::IS_INPUT].map(|flags| {
            let ports = |pattern| client.ports(pattern, Some("audio"), flags | PortFlags::IS_PHYSICAL);
            // PipeWire names its ports for their cards.
            Some(ports(Some("^system:"))).filter(|own| !own.is_empty()).unwrap_or_else(|| ports(None))
        });
        let (rate, buffer) = (client.sample_rate(), client.buffer_size());
        Some(Self { rate, buffer, hardware, surroundings: Arc::default() })
    }

    pub fn device(&self, direction: Direction) -> Box<dyn Device> {
        Box::new(Side { server: self.clone(), direction })
    }
}

impl Side {
    fn hardware(&self) -> &[String] {
        &self.server.hardware[self.direction as usize]
    }
}

impl Device for Side {
    fn offer(&self) -> Result<Offer, Diagnostic> {
        Ok(Offer { channels: self.hardware().len(), rate: self.server.rate })
    }

    /// A client may have more ports than the hardware, for other programs to use.
    fn open(&self, needs: &Needs) -> Result<Port, Diagnostic> {
        let (Server { rate, buffer, .. }, connected) = (&self.server, self.hardware().len());
        if needs.rate != *rate {
            return Err(needs.refuse_rate(NAME, self.direction, *rate));
        }
        let buffer = needs.buffer_within(NAME, *buffer..=*buffer)?;
        let channels = match self.direction {
            // As on a sound card, one input feeds every input of a patch that has more.
            Direction::Input if connected == 1 => needs.least,
            _ => needs.wanted,
        };
        let driver = Box::new(client::Configured { side: self.clone(), channels });
        Ok(Port { name: NAME.to_owned(), channels, connected, buffer, driver })
    }
}
