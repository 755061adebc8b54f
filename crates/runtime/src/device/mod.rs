//! Sound cards and audio servers: ALSA and JACK directly, other systems through cpal, and a null host that runs
//! from the clock.

#[cfg(target_os = "linux")]
mod alsa;
mod backend;
mod bridge;
mod callback;
mod cpal;
mod health;
mod hosts;
#[cfg(target_os = "linux")]
mod jack;
mod jack_guard;
mod limiter;
mod matching;
mod reconnect;
mod stream;

use std::fmt;

use patchcord_graph::Diagnostic;

pub(crate) use callback::Process;
pub use hosts::{DeviceInfo, HostInfo, host_names, hosts};
pub(crate) use jack_guard::JackGuard;
pub(crate) use limiter::Limiter;
pub(crate) use reconnect::Reconnect;
pub(crate) use stream::Stream;

use crate::audio::MAX_CHANNELS;
use backend::{Device, OpenDevice, Requirements};
use hosts::Host;

const JACK: &str = "jack";
/// The id of a JACK server, as a device.
const JACK_DEVICE: &str = "server";
const NULL_BUFFER: u32 = 256;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Input,
    Output,
}

impl fmt::Display for Direction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if *self == Self::Input { "input" } else { "output" })
    }
}

/// The user's choice of where to play. Whatever is left out gets a sensible default.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// One of [`hosts`]. The default is JACK if a server is running, and otherwise the system's own.
    pub host: Option<String>,
    /// A device's id, or a part of its description that no other has.
    pub device: Option<String>,
    /// The device to listen to, if not the one that plays.
    pub input_device: Option<String>,
    /// The input channels to listen to, counted from 0. The default is the first as many as the patch has.
    pub input_channels: Vec<usize>,
    /// How many output channels to open.
    pub channels: Option<usize>,
    /// The sample rate in Hz.
    pub rate: Option<u32>,
    /// Frames in a callback.
    pub buffer: Option<u32>,
}

/// An output that has been found, and whose rate is settled.
pub(crate) struct Output {
    host: Host,
    device: Option<Box<dyn Device>>,
    request: Request,
    pub rate: u32,
}

/// An input, ready to start beside an [`Output`].
pub(crate) struct Capture {
    device: OpenDevice,
    /// Which of the device's channels are used, in order.
    pub picks: Vec<usize>,
}

impl Capture {
    pub fn name(&self) -> &str {
        &self.device.name
    }

    /// A warning, if a channel that is used is not connected to the hardware.
    pub fn warning(&self) -> Option<String> {
        self.device.unconnected(Direction::Input, self.picks.iter().max()? + 1)
    }
}

impl Output {
    /// The null host, having no rate of its own, takes `natural_rate`.
    pub fn find(request: &Request, natural_rate: u32) -> Result<Self, Diagnostic> {
        let mut names = request.device.iter().chain(&request.input_device);
        let named_device = names.any(|name| name != JACK_DEVICE);
        let host = Host::find(request.host.as_deref(), named_device)?;
        let device = host.device(request.device.as_deref(), Direction::Output)?;
        let own_rate =
            device.as_ref().map(|device| device.native_config()).transpose()?.map(|config| config.rate);
        let rate = request.rate.or(own_rate).unwrap_or(natural_rate);
        let mut output = Self { host, device, rate, request: request.clone() };
        output.rate = request.rate.or_else(|| output.rate_forced_by_input()).unwrap_or(rate);
        Ok(output)
    }

    /// The rate of a separate input device, if that cannot follow the output but the output can follow it.
    fn rate_forced_by_input(&self) -> Option<u32> {
        let input = self.host.device(Some(self.request.input_device.as_ref()?), Direction::Input).ok()??;
        let (output, rate) = (self.device.as_ref()?, input.native_config().ok()?.rate);
        let runs = |device: &dyn Device, rate| device.open(&Requirements::minimal(rate)).is_ok();
        (rate != self.rate && !runs(&*input, self.rate) && runs(&**output, rate)).then_some(rate)
    }

    /// Whether the user asked for a particular input, so that nothing else may stand in for it.
    pub fn insists_on_input(&self) -> bool {
        self.request.input_device.is_some() || !self.request.input_channels.is_empty()
    }

    /// Finds the input for a patch that has `inputs` of them.
    pub fn capture(&self, inputs: usize) -> Result<Capture, Diagnostic> {
        let Request { device, input_device, input_channels, .. } = &self.request;
        let found = self.host.device(input_device.as_deref().or(device.as_deref()), Direction::Input)?;
        let device = found.ok_or_else(|| Diagnostic::new("the null host has no input"))?;
        let highest = input_channels.iter().max().map(|highest| highest + 1);
        let wanted = highest.unwrap_or(inputs.max(1));
        let opened = self.open(&*device, highest.unwrap_or(1), wanted)?;
        let picks = match highest {
            Some(_) => input_channels.clone(),
            None if wanted <= opened.channels => (0..wanted).collect(),
            None => vec![0],
        };
        Ok(Capture { device: opened, picks })
    }

    /// Settles the channels and the buffer for a patch that has `outputs` of them.
    pub fn configure(self, outputs: usize) -> Result<Playback, Diagnostic> {
        let Request { channels, buffer, .. } = self.request;
        let (host, rate) = (self.host.name(), self.rate);
        let Some(device) = &self.device else {
            let (channels, buffer) = (channels.unwrap_or(outputs), buffer.unwrap_or(NULL_BUFFER));
            return Ok(Playback { host, device: None, rate, channels, buffer });
        };
        let wanted = channels.unwrap_or(outputs.max(2));
        let opened = self.open(&**device, channels.unwrap_or(1), wanted)?;
        let (channels, buffer) = (wanted.min(opened.channels), opened.buffer);
        Ok(Playback { host, device: Some(opened), rate, channels, buffer })
    }

    fn open(&self, device: &dyn Device, min: usize, wanted: usize) -> Result<OpenDevice, Diagnostic> {
        if min > MAX_CHANNELS {
            return Err(Diagnostic::new(format!("at most {MAX_CHANNELS} channels can be used, not {min}")));
        }
        let wanted = wanted.min(MAX_CHANNELS);
        device.open(&Requirements { rate: self.rate, min, wanted, buffer: self.request.buffer })
    }
}

/// An output that is ready to start.
pub(crate) struct Playback {
    pub host: String,
    device: Option<OpenDevice>,
    pub rate: u32,
    /// The channels that are filled. A device that opens only with more gets silence on the rest.
    pub channels: usize,
    pub buffer: u32,
}

impl Playback {
    pub fn name(&self) -> Option<&str> {
        self.device.as_ref().map(|device| device.name.as_str())
    }

    /// A warning, if some of a patch's `outputs` are not connected to the hardware.
    pub fn warning(&self, outputs: usize) -> Option<String> {
        self.device.as_ref()?.unconnected(Direction::Output, outputs.min(self.channels))
    }
}

/// ALSA prints a screenful for each device that it fails to open. This diverts it, for this thread.
pub(crate) fn silence_alsa() {
    #[cfg(target_os = "linux")]
    let _ = ::alsa::Output::local_error_handler();
}
