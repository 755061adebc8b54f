//! Sound cards and audio servers, through cpal, and a null host that runs from the clock.

mod bridge;
mod hosts;
mod lease;
mod limiter;
mod search;
mod stream;

use cpal::traits::DeviceTrait;
use cpal::{BufferSize, SampleFormat, StreamConfig, SupportedBufferSize};
use patchcord_graph::Diagnostic;

pub(crate) use hosts::silence_alsa;
pub use hosts::{DeviceInfo, HostInfo, host_names, hosts};
pub(crate) use lease::Lease;
pub(crate) use limiter::Limiter;
pub(crate) use search::Search;
pub(crate) use stream::{Process, Stream};

use crate::audio::MAX_CHANNELS;
use hosts::{Direction, Host};

/// Left to itself, ALSA can choose a buffer of seconds.
const DEFAULT_BUFFER: u32 = 512;
const NULL_BUFFER: u32 = 256;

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

/// One direction of a device, with a configuration that it says it supports.
struct Port {
    device: cpal::Device,
    name: String,
    format: SampleFormat,
    config: StreamConfig,
}

/// An output that has been found, and whose rate is settled.
pub(crate) struct Output {
    host: Host,
    device: Option<(cpal::Device, String)>,
    request: Request,
    pub rate: u32,
}

/// An input, ready to start beside an [`Output`].
pub(crate) struct Capture {
    port: Port,
    /// Which of the port's channels are used, in order.
    pub picks: Vec<usize>,
}

impl Capture {
    pub fn name(&self) -> &str {
        &self.port.name
    }
}

impl Output {
    /// The null host, having no rate of its own, takes `natural_rate`.
    pub fn find(request: &Request, natural_rate: u32) -> Result<Self, Diagnostic> {
        let named_device = request.device.is_some() || request.input_device.is_some();
        let host = Host::find(request.host.as_deref(), named_device)?;
        let device = host.device(request.device.as_deref(), Direction::Output)?;
        let own_rate = device.as_ref().map(|(device, name)| {
            let config = device.default_output_config();
            config
                .map(|config| config.sample_rate())
                .map_err(|error| unavailable(name, Direction::Output, &error))
        });
        let own_rate = own_rate.transpose()?;
        Ok(Self {
            host,
            device,
            rate: request.rate.or(own_rate).unwrap_or(natural_rate),
            request: request.clone(),
        })
    }

    /// Whether the user asked for a particular input, so that nothing else may stand in for it.
    pub fn insists_on_input(&self) -> bool {
        self.request.input_device.is_some() || !self.request.input_channels.is_empty()
    }

    /// Finds the input for a patch that has `inputs` of them.
    pub fn capture(&self, inputs: usize) -> Result<Capture, Diagnostic> {
        let Request { device, input_device, input_channels, .. } = &self.request;
        let found = self.host.device(input_device.as_deref().or(device.as_deref()), Direction::Input)?;
        let (device, name) = found.ok_or_else(|| Diagnostic::new("the null host has no input"))?;
        let highest = input_channels.iter().max().map(|highest| highest + 1);
        let wanted = highest.unwrap_or(inputs.max(1));
        let port = self.port(device, name, Direction::Input, highest.unwrap_or(1), wanted)?;
        let picks = match highest {
            Some(_) => input_channels.clone(),
            None if wanted <= port.config.channels.into() => (0..wanted).collect(),
            None => vec![0],
        };
        Ok(Capture { port, picks })
    }

    /// Settles the channels and the buffer for a patch that has `outputs` of them.
    pub fn configure(self, outputs: usize) -> Result<Playback, Diagnostic> {
        let Request { channels, buffer, .. } = self.request;
        let (host, rate) = (self.host.name(), self.rate);
        let Some((device, name)) = self.device.clone() else {
            let (channels, buffer) = (channels.unwrap_or(outputs), buffer.unwrap_or(NULL_BUFFER));
            return Ok(Playback { host, port: None, rate, channels, buffer, shared_clock: true });
        };
        let wanted = channels.unwrap_or(outputs.max(2));
        let port = self.port(device, name, Direction::Output, channels.unwrap_or(1), wanted)?;
        let buffer = match port.config.buffer_size {
            BufferSize::Fixed(frames) => frames,
            BufferSize::Default => DEFAULT_BUFFER,
        };
        let channels = wanted.min(port.config.channels.into());
        Ok(Playback { shared_clock: host == hosts::JACK, host, port: Some(port), rate, channels, buffer })
    }

    /// Picks the configuration nearest to `wanted` channels, with at least `needed`, in the finest format.
    fn port(
        &self,
        device: cpal::Device,
        name: String,
        direction: Direction,
        needed: usize,
        wanted: usize,
    ) -> Result<Port, Diagnostic> {
        let mut configs =
            direction.configs(&device).map_err(|error| unavailable(&name, direction, &error))?;
        let rank = |format| stream::FORMATS.iter().position(|known| *known == format);
        configs.retain(|config| rank(config.sample_format()).is_some());
        let Some(most) = configs.iter().map(|config| usize::from(config.channels())).max() else {
            return Err(Diagnostic::new(format!(
                "{name} has no {direction} in a sample format that can be used"
            )));
        };
        if most < needed || needed > MAX_CHANNELS {
            return Err(Diagnostic::new(format!("{name} has {most} {direction} channels, not {needed}")));
        }
        let best = configs
            .iter()
            .filter(|config| config.contains_rate(self.rate) && usize::from(config.channels()) >= needed)
            .min_by_key(|config| {
                let channels = usize::from(config.channels());
                (channels < wanted, channels.abs_diff(wanted), rank(config.sample_format()))
            })
            .ok_or_else(|| {
                let nearest =
                    configs.iter().map(|c| self.rate.clamp(c.min_sample_rate(), c.max_sample_rate()));
                let nearest = nearest.min_by_key(|rate| rate.abs_diff(self.rate)).unwrap_or_default();
                Diagnostic::new(format!("{name} cannot run its {direction} at {} Hz", self.rate))
                    .help(format!("the nearest rate that it offers is {nearest} Hz"))
            })?;
        let buffer_size = match (*best.buffer_size(), self.request.buffer) {
            (SupportedBufferSize::Range { min, max }, Some(frames)) if !(min..=max).contains(&frames) => {
                let offer = if min == max { format!("only {min}") } else { format!("{min} to {max}") };
                return Err(Diagnostic::new(format!(
                    "{name} takes a buffer of {offer} frames, not {frames}"
                )));
            }
            (_, Some(frames)) => BufferSize::Fixed(frames),
            (SupportedBufferSize::Range { min, max }, None) => {
                BufferSize::Fixed(DEFAULT_BUFFER.max(min).min(max))
            }
            (SupportedBufferSize::Unknown, None) => BufferSize::Default,
        };
        let config = StreamConfig { channels: best.channels(), sample_rate: self.rate, buffer_size };
        Ok(Port { device, name, format: best.sample_format(), config })
    }
}

/// An output that is ready to start.
pub(crate) struct Playback {
    pub host: String,
    port: Option<Port>,
    pub rate: u32,
    /// The channels that are filled. A device that opens only with more gets silence on the rest.
    pub channels: usize,
    pub buffer: u32,
    shared_clock: bool,
}

impl Playback {
    pub fn name(&self) -> Option<&str> {
        self.port.as_ref().map(|port| port.name.as_str())
    }
}

fn unavailable(name: &str, direction: Direction, error: &cpal::Error) -> Diagnostic {
    let why = match error.kind() {
        cpal::ErrorKind::DeviceBusy => "another program is using it".to_owned(),
        cpal::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        cpal::ErrorKind::DeviceNotAvailable => "there is no such sound card".to_owned(),
        _ => error.to_string(),
    };
    Diagnostic::new(format!("cannot open {name} for {direction}: {why}")).help(hosts::ELSEWHERE)
}
