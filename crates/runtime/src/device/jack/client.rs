//! One of our two JACK clients, while it runs.

use std::sync::Arc;

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, Frames, LatencyType,
    NotificationHandler, Port, PortSpec, ProcessHandler, ProcessScope,
};
use patchcord_graph::Diagnostic;

use super::latency::{self, LatencyCallback};
use super::{JackDevice, NAME};
use crate::audio::MAX_CHANNELS;
use crate::device::backend::{Driver, OpenError, Running};
use crate::device::callback::{Callback, CallbackTiming, InputCallback, OutputCallback, duration};
use crate::device::health::Health;
use crate::device::{Direction, JackGuard};

pub(super) struct JackDriver {
    pub device: JackDevice,
    pub channels: usize,
}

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

impl Driver for JackDriver {
    fn start(self: Box<Self>, callback: Callback) -> Result<Running, Diagnostic> {
        let (health, JackDevice { server, direction }) = (callback.health(), &self.device);
        let open_error = |error: jack::Error| OpenError::Other(error.to_string()).report(NAME, *direction);
        let client = self.activate(callback).map_err(open_error)?;
        Ok(match direction {
            Direction::Input => Box::new(client),
            Direction::Output => Box::new(latency::follow(client, server.graph_latency.clone(), health)),
        })
    }
}

impl JackDriver {
    fn activate(&self, callback: Callback) -> Result<AsyncClient<Notifications, AudioHandler>, jack::Error> {
        let (health, JackDevice { server, direction }) = (callback.health(), &self.device);
        let (direction, rate) = (*direction, server.rate);
        let word = if direction == Direction::Input { "in" } else { "out" };
        let (client, _) = Client::new(&format!("patchcord_{word}"), ClientOptions::NO_START_SERVER)?;
        let transfer = match callback {
            Callback::Input(input) => Transfer::Capture(self.register(&client, word)?, input),
            Callback::Output(output) => Transfer::Play(self.register(&client, word)?, output),
        };
        let ports: Vec<_> = match &transfer {
            Transfer::Capture(ports, _) => ports.iter().map(Port::clone_unowned).collect(),
            Transfer::Play(ports, _) => ports.iter().map(Port::clone_unowned).collect(),
        };
        let names = ports.iter().map(Port::name).collect::<Result<Vec<_>, _>>()?;
        let graph_latency = server.graph_latency.clone();
        let reporter = Box::new(LatencyCallback { ports, direction, graph_latency, health: health.clone() });
        // SAFETY: the box goes into the client's handler, which the crate drops after it has closed the client.
        unsafe { reporter.register(&client) };
        let notices = Notifications { health, direction, rate, _reporter: reporter };
        let active = client.activate_async(notices, AudioHandler { transfer, rate })?;
        for (ours, theirs) in names.iter().zip(self.device.hardware()) {
            let (from, to) = if direction == Direction::Input { (theirs, ours) } else { (ours, theirs) };
            match active.as_client().connect_ports_by_name(from, to) {
                // A patchbay may have been quicker.
                Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(active)
    }

    fn register<Spec: PortSpec + Default>(
        &self,
        client: &Client,
        word: &str,
    ) -> Result<Vec<Port<Spec>>, jack::Error> {
        (0..self.channels)
            .map(|index| client.register_port(&format!("{word}_{index}"), Spec::default()))
            .collect()
    }
}
