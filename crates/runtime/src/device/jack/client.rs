//! One of our two JACK clients, while it runs.

use std::sync::Arc;

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, Frames, LatencyType,
    NotificationHandler, Port, PortSpec, ProcessHandler, ProcessScope,
};
use patchcord_graph::Diagnostic;

use super::latency::{self, Reporter};
use super::{NAME, Side};
use crate::audio::MAX_CHANNELS;
use crate::device::backend::{Driver, Refusal, Running};
use crate::device::callback::{Callback, InputCallback, OutputCallback, Timing, duration};
use crate::device::health::Health;
use crate::device::{Direction, Lease};

pub(super) struct Configured {
    pub side: Side,
    pub channels: usize,
}

enum Work {
    Capture(Vec<Port<AudioIn>>, InputCallback),
    Play(Vec<Port<AudioOut>>, OutputCallback),
}

struct Cycle {
    work: Work,
    rate: u32,
}

impl ProcessHandler for Cycle {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let frames = scope.n_frames() as usize;
        let timing = |latency: Frames| Timing {
            latency: duration(latency.into(), self.rate),
            frame_time: Some(scope.last_frame_time()),
        };
        match &mut self.work {
            Work::Capture(ports, input) => {
                let mut channels: [&[f32]; MAX_CHANNELS] = [&[]; MAX_CHANNELS];
                channels.iter_mut().zip(&*ports).for_each(|(channel, port)| *channel = port.as_slice(scope));
                let (_, latency) = latency::range(ports, LatencyType::Capture);
                input.capture(frames, timing(latency), |frame, channel| channels[channel][frame]);
            }
            Work::Play(ports, output) => {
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

struct Notices {
    health: Arc<Health>,
    direction: Direction,
    rate: u32,
    /// The server calls it for as long as the client is open, and this outlives the client.
    _reporter: Box<Reporter>,
}

impl NotificationHandler for Notices {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        Lease::revoke_all();
    }

    fn sample_rate(&mut self, _: &Client, rate: Frames) -> Control {
        if rate != self.rate {
            self.health.fail(format_args!("{NAME} has changed its rate to {rate} Hz"));
        }
        Control::Continue
    }

    /// Both clients hear of each one.
    fn xrun(&mut self, _: &Client) -> Control {
        if self.direction == Direction::Output {
            self.health.count_dropout();
        }
        Control::Continue
    }
}

impl Driver for Configured {
    fn start(self: Box<Self>, callback: Callback) -> Result<Running, Diagnostic> {
        let (health, Side { server, direction }) = (callback.health(), &self.side);
        let refused = |error: jack::Error| Refusal::Other(error.to_string()).report(NAME, *direction);
        let client = self.activate(callback).map_err(refused)?;
        Ok(match direction {
            Direction::Input => Box::new(client),
            Direction::Output => Box::new(latency::follow(client, server.surroundings.clone(), health)),
        })
    }
}

impl Configured {
    fn activate(&self, callback: Callback) -> Result<AsyncClient<Notices, Cycle>, jack::Error> {
        let (health, Side { server, direction }) = (callback.health(), &self.side);
        let (direction, rate) = (*direction, server.rate);
        let word = if direction == Direction::Input { "in" } else { "out" };
        let (client, _) = Client::new(&format!("patchcord_{word}"), ClientOptions::NO_START_SERVER)?;
        let work = match callback {
            Callback::Input(input) => Work::Capture(self.register(&client, word)?, input),
            Callback::Output(output) => Work::Play(self.register(&client, word)?, output),
        };
        let ports: Vec<_> = match &work {
            Work::Capture(ports, _) => ports.iter().map(Port::clone_unowned).collect(),
            Work::Play(ports, _) => ports.iter().map(Port::clone_unowned).collect(),
        };
        let names = ports.iter().map(Port::name).collect::<Result<Vec<_>, _>>()?;
        let surroundings = server.surroundings.clone();
        let reporter = Box::new(Reporter { ports, direction, surroundings, health: health.clone() });
        // SAFETY: the box goes into the client's handler, which the crate drops after it has closed the client.
        unsafe { reporter.register(&client) };
        let notices = Notices { health, direction, rate, _reporter: reporter };
        let active = client.activate_async(notices, Cycle { work, rate })?;
        for (ours, theirs) in names.iter().zip(self.side.hardware()) {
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
