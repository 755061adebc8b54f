//! The audio systems that cpal runs: all but ALSA and JACK.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize};
use dasp_sample::{FromSample, I24};
use patchcord_graph::Diagnostic;

use super::Direction;
use super::backend::{self, DEFAULT_BUFFER, Device, NativeConfig, OpenDevice, Requirements, Running};
use super::callback::{Callback, CallbackTiming};
use super::health::Health;

/// The sample formats that can be used, best first.
const FORMATS: [SampleFormat; 5] =
    [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16, SampleFormat::U8];

const OPEN_TIMEOUT: Option<Duration> = Some(Duration::from_secs(10));
/// The pause after each further error of a failed stream, which may otherwise report them without end.
const ERROR_BACKOFF: Duration = Duration::from_millis(10);

#[derive(Clone)]
struct CpalDevice {
    device: cpal::Device,
    name: String,
    direction: Direction,
}

/// The device with this id, or the default one. `name` is what messages call it.
pub(super) fn device(
    host: &cpal::Host,
    id: Option<&str>,
    name: String,
    direction: Direction,
) -> Option<Box<dyn Device>> {
    let device = match (id, direction) {
        (Some(id), _) => host.device_by_id(&cpal::DeviceId::new(host.id(), id)),
        (None, Direction::Input) => host.default_input_device(),
        (None, Direction::Output) => host.default_output_device(),
    };
    Some(Box::new(CpalDevice { device: device?, name, direction }))
}

impl CpalDevice {
    fn open_error(&self, error: &cpal::Error) -> Diagnostic {
        let why = match error.kind() {
            ErrorKind::DeviceBusy => backend::BUSY,
            ErrorKind::PermissionDenied => backend::FORBIDDEN,
            ErrorKind::DeviceNotAvailable => backend::MISSING,
            _ => &error.to_string(),
        };
        backend::cannot_open(&self.name, self.direction, why)
    }
}

impl Device for CpalDevice {
    fn native_config(&self) -> Result<NativeConfig, Diagnostic> {
        let config = match self.direction {
            Direction::Input => self.device.default_input_config(),
            Direction::Output => self.device.default_output_config(),
        };
        let config = config.map_err(|error| self.open_error(&error))?;
        Ok(NativeConfig { channels: config.channels().into(), rate: config.sample_rate() })
    }

    fn open(&self, required: &Requirements) -> Result<OpenDevice, Diagnostic> {
        let Self { name, direction, .. } = self;
        let configs = match direction {
            Direction::Input => self.device.supported_input_configs().map(Vec::from_iter),
            Direction::Output => self.device.supported_output_configs().map(Vec::from_iter),
        };
        let mut configs = configs.map_err(|error| self.open_error(&error))?;
        let rank = |format| FORMATS.iter().position(|known| *known == format);
        configs.retain(|config| rank(config.sample_format()).is_some());
        let most = configs.iter().map(|config| usize::from(config.channels())).max().ok_or_else(|| {
            Diagnostic::new(format!("{name} has no {direction} in a sample format that can be used"))
        })?;
        required.check_channels(name, *direction, most)?;
        let best = configs
            .iter()
            .filter(|config| {
                config.contains_rate(required.rate) && usize::from(config.channels()) >= required.min
            })
            .min_by_key(|config| (required.rank(config.channels().into()), rank(config.sample_format())))
            .ok_or_else(|| {
                let nearest =
                    configs.iter().map(|c| required.rate.clamp(c.min_sample_rate(), c.max_sample_rate()));
                let nearest = nearest.min_by_key(|rate| rate.abs_diff(required.rate)).unwrap_or_default();
                required.refuse_rate(name, *direction, nearest)
            })?;
        let buffer = match *best.buffer_size() {
            SupportedBufferSize::Range { min, max } => Some(required.buffer_within(name, min..=max)?),
            SupportedBufferSize::Unknown => required.buffer,
        };
        let buffer_size = buffer.map_or(BufferSize::Default, BufferSize::Fixed);
        let config = StreamConfig { channels: best.channels(), sample_rate: required.rate, buffer_size };
        let (device, format) = (self.clone(), best.sample_format());
        let start = Box::new(move |callback| device.start(format, config, callback));
        let (channels, buffer) = (config.channels.into(), buffer.unwrap_or(DEFAULT_BUFFER));
        Ok(OpenDevice { name: name.clone(), channels, connected: channels, buffer, start })
    }
}

impl CpalDevice {
    fn start(
        &self,
        format: SampleFormat,
        config: StreamConfig,
        callback: Callback,
    ) -> Result<Running, Diagnostic> {
        let stream = match format {
            SampleFormat::F32 => self.build::<f32>(config, callback),
            SampleFormat::I32 => self.build::<i32>(config, callback),
            SampleFormat::I24 => self.build::<I24>(config, callback),
            SampleFormat::I16 => self.build::<i16>(config, callback),
            _ => self.build::<u8>(config, callback),
        };
        let stream = stream.and_then(|stream| stream.play().map(|()| stream));
        Ok(Box::new(stream.map_err(|error| self.open_error(&error))?))
    }

    fn build<T>(&self, config: StreamConfig, callback: Callback) -> Result<cpal::Stream, cpal::Error>
    where
        T: SizedSample + FromSample<f32>,
        f32: FromSample<T>,
    {
        let (device, channels) = (&self.device, usize::from(config.channels));
        let on_error = on_error(callback.health(), self.direction);
        match callback {
            Callback::Input(mut input) => {
                let on_data = move |data: &[T], info: &cpal::InputCallbackInfo| {
                    let times = info.timestamp();
                    let latency = times.callback.saturating_duration_since(times.capture);
                    let sample = |frame: usize, channel: usize| data[frame * channels + channel].to_sample();
                    let timing = CallbackTiming { latency, frame_time: None };
                    input.capture(data.len() / channels, timing, sample);
                    input.health.beat(Direction::Input);
                };
                device.build_input_stream(config, on_data, on_error, OPEN_TIMEOUT)
            }
            Callback::Output(mut output) => {
                // An integer cannot hold +1, and the conversion to 24 bits would wrap it round.
                let ceiling = if T::FORMAT.is_float() { 1.0 } else { 1.0 - f32::EPSILON };
                let on_data = move |data: &mut [T], info: &cpal::OutputCallbackInfo| {
                    let times = info.timestamp();
                    let latency = times.playback.saturating_duration_since(times.callback);
                    data.fill(T::EQUILIBRIUM);
                    let timing = CallbackTiming { latency, frame_time: None };
                    output.fill(data.len() / channels, timing, |first, frames| {
                        for (to, from) in data[first * channels..].chunks_exact_mut(channels).zip(frames) {
                            to.iter_mut().zip(from).for_each(|(to, x)| *to = T::from_sample(x.min(ceiling)));
                        }
                    });
                    output.health.beat(Direction::Output);
                };
                device.build_output_stream(config, on_data, on_error, OPEN_TIMEOUT)
            }
        }
    }
}

/// cpal's error callback. A fatal error of a kind that is not listed here is left to the watchdog.
fn on_error(health: Arc<Health>, direction: Direction) -> impl FnMut(cpal::Error) {
    move |error| match error.kind() {
        _ if health.failure().is_some() => thread::sleep(ERROR_BACKOFF),
        // An overrun that can be heard empties the ring, and is counted there.
        ErrorKind::Xrun if direction == Direction::Output => health.count_dropout(),
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => health.fail(error),
        _ => {}
    }
}
