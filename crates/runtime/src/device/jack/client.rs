//! One of our two JACK clients, while it runs.

use std::sync::Arc;

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, Error, Frames, LatencyType,
    NotificationHandler, Port, PortSpec, ProcessHandler, ProcessScope,
};
use patchcord_graph::Diagnostic;

use super::latency::{self, LatencyCallback};
use super::{JackDevice, NAME};
use crate::audio::MAX_CHANNELS;
use crate::device::backend::{Running, cannot_open};
use crate::device::callback::{Callback, CallbackTiming, InputCallback, OutputCallback, duration};
use crate::device::health::Health;
use crate::device::{Direction, JackGuard};

enum Transfer {
    Capture(Vec<Port<AudioIn>>, InputCallback),
    Play(Vec<Port<AudioOut>>, OutputCallback),
}

struct AudioHandler {
    transfer: Transfer,
    rate: u32,
}

impl ProcessHandler for AudioHandler {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let frames = scope.n_frames() as usize;
        let timing = |latency: Frames| CallbackTiming {
            latency: duration(latency.into(), self.rate),
            frame_time: Some(scope.last_frame_time()),
        };
        match &mut self.transfer {
            Transfer::Capture(ports, input) => {
                let mut channels: [&[f32]; MAX_CHANNELS] = [&[]; MAX_CHANNELS];
                channels.iter_mut().zip(&*ports).for_each(|(channel, port)| *channel = port.as_slice(scope));
                let (_, latency) = latency::range(ports, LatencyType::Capture);
                input.capture(frames, timing(latency), |frame, channel| channels[channel][frame]);
            }
            Transfer::Play(ports, output) => {
                // Even a port that leads nowhere is not read until the cycle is over.
                let latency = latency::range(ports, LatencyType::Playback).1.max(scope.n_frames());
                output.fill(frames, timing(latency), |first, piece| {
                    for (channel, port) in ports.iter_mut().enumerate() {
                        let samples = port.as_mut_slice(scope)[first..].iter_mut();
                        samples.zip(piece.clone()).for_each(|(to, frame)| *to = frame[channel]);
                    }
                });
            }
        }
        Control::Continue
    }
}

struct Notifications {
    health: Arc<Health>,
    direction: Direction,
    rate: u32,
    /// Kept alive because the server calls it for as long as the client is open. This handler outlives the client.
    _reporter: Box<LatencyCallback>,
}

impl NotificationHandler for Notifications {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        JackGuard::server_stopped();
    }

    fn sample_rate(&mut self, _: &Client, rate: Frames) -> Control {
        if rate != self.rate {
            self.health.fail(format_args!("{NAME} has changed its rate to {rate} Hz"));
        }
        Control::Continue
    }

    /// Both clients are told of each xrun, so only the output counts it.
    fn xrun(&mut self, _: &Client) -> Control {
        if self.direction == Direction::Output {
            self.health.count_dropout();
        }
        Control::Continue
    }
}

type ActiveClient = AsyncClient<Notifications, AudioHandler>;

impl JackDevice {
    pub fn start(&self, channels: usize, callback: Callback) -> Result<Running, Diagnostic> {
        let health = callback.health();
        let open_error = |error: Error| cannot_open(NAME, self.direction, &error.to_string());
        let client = self.activate(channels, callback).map_err(open_error)?;
        Ok(match self.direction {
            Direction::Input => Box::new(client),
            Direction::Output => Box::new(latency::follow(client, self.server.graph_latency.clone(), health)),
        })
    }

    fn activate(&self, channels: usize, callback: Callback) -> Result<ActiveClient, Error> {
        let (health, direction, rate) = (callback.health(), self.direction, self.server.rate);
        let word = if direction == Direction::Input { "in" } else { "out" };
        let (client, _) = Client::new(&format!("patchcord_{word}"), ClientOptions::NO_START_SERVER)?;
        let transfer = match callback {
            Callback::Input(input) => Transfer::Capture(register(&client, word, channels)?, input),
            Callback::Output(output) => Transfer::Play(register(&client, word, channels)?, output),
        };
        let ports: Vec<_> = match &transfer {
            Transfer::Capture(ports, _) => ports.iter().map(Port::clone_unowned).collect(),
            Transfer::Play(ports, _) => ports.iter().map(Port::clone_unowned).collect(),
        };
        let names = ports.iter().map(Port::name).collect::<Result<Vec<_>, _>>()?;
        let graph_latency = self.server.graph_latency.clone();
        let reporter = Box::new(LatencyCallback { ports, direction, graph_latency, health: health.clone() });
        // SAFETY: the box goes into the client's handler, which the crate drops after it has closed the client.
        unsafe { reporter.register(&client) };
        let notices = Notifications { health, direction, rate, _reporter: reporter };
        let active = client.activate_async(notices, AudioHandler { transfer, rate })?;
        for (ours, theirs) in names.iter().zip(self.hardware()) {
            let (from, to) = if direction == Direction::Input { (theirs, ours) } else { (ours, theirs) };
            match active.as_client().connect_ports_by_name(from, to) {
                // A patchbay may have been quicker.
                Ok(()) | Err(Error::PortAlreadyConnected(..)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(active)
    }
}

fn register<S: PortSpec + Default>(client: &Client, word: &str, count: usize) -> Result<Vec<Port<S>>, Error> {
    (0..count).map(|index| client.register_port(&format!("{word}_{index}"), S::default())).collect()
}
