//! Running streams: the callbacks, and the figures that they leave for other threads.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, I24, SampleFormat, SizedSample};
use patchcord_graph::Diagnostic;

use super::bridge::{Clocks, Inlet, Outlet, bridge};
use super::hosts::{Direction, JACK};
use super::{Capture, Lease, Playback, Port, unavailable};
use crate::realtime;

/// The sample formats that can be used, best first.
pub(super) const FORMATS: [SampleFormat; 5] =
    [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16, SampleFormat::U8];

macro_rules! for_format {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format {
            SampleFormat::F32 => $function::<f32> $arguments,
            SampleFormat::I32 => $function::<i32> $arguments,
            SampleFormat::I24 => $function::<I24> $arguments,
            SampleFormat::I16 => $function::<i16> $arguments,
            _ => $function::<u8> $arguments,
        }
    };
}

/// Callbacks come in any size, so they are worked through in pieces of this many frames.
const PIECE: usize = 1024;
const OPENING: Option<Duration> = Some(Duration::from_secs(10));
/// A stream whose server has died can hang for ever when it is closed.
const CLOSING: Duration = Duration::from_secs(1);
/// This many errors with no callback between them mean that the stream will not recover.
const HOPELESS: u32 = 100;
/// What a stream that has failed waits after each further error, until it is closed.
const REST: Duration = Duration::from_millis(10);

/// What the audio thread runs.
pub(crate) trait Process: Send + 'static {
    /// Fills `output` from `captured`, which is empty if there is no input stream. Both are interleaved.
    fn process(&mut self, captured: &[f32], output: &mut [f32]);
}

#[derive(Default)]
struct Health {
    dropouts: AtomicU64,
    busy_nanos: AtomicU64,
    frames: AtomicU64,
    input_nanos: AtomicU64,
    /// From the input stream's callback to the speaker.
    output_nanos: AtomicU64,
    /// One for each [`Direction`].
    errors_in_a_row: [AtomicU32; 2],
    failure: OnceLock<cpal::Error>,
    closed: AtomicBool,
    is_jack: bool,
}

/// Sound plays for as long as this lives.
pub(crate) struct Stream {
    streams: Vec<cpal::Stream>,
    clock: Option<thread::JoinHandle<()>>,
    health: Arc<Health>,
    rate: u32,
    lease: Option<Lease>,
}

impl Stream {
    pub fn start(
        playback: Playback,
        capture: Option<Capture>,
        process: impl Process,
    ) -> Result<Self, Diagnostic> {
        let Playback { rate, channels, .. } = playback;
        let health = Arc::new(Health { is_jack: playback.host == JACK, ..Health::default() });
        let lease = health.is_jack.then(|| Lease::take().ok_or_else(server_gone)).transpose()?;
        let mut stream = Self { streams: Vec::new(), clock: None, health: health.clone(), rate, lease };
        let inputs = capture.as_ref().map_or(0, |capture| capture.picks.len());
        let mut outlet = None;
        if let Some(Capture { port, picks }) = capture {
            let ends =
                bridge(rate, inputs, if playback.shared_clock { Clocks::Shared } else { Clocks::Separate });
            outlet = Some(ends.1);
            let input = for_format!(port.format, input_stream(&port, picks, ends.0, health.clone()));
            stream.play(input).map_err(|error| unavailable(&port.name, Direction::Input, &error))?;
        }
        let (captured, output) = (vec![0.0; PIECE * inputs], vec![0.0; PIECE * channels]);
        let callback = Callback { process: Box::new(process), outlet, captured, output, rate, health };
        match playback.port {
            Some(port) => {
                let output = for_format!(port.format, output_stream(&port, callback));
                stream.play(output).map_err(|error| unavailable(&port.name, Direction::Output, &error))?;
            }
            None => stream.clock = Some(thread::spawn(move || callback.run_from_clock(playback.buffer))),
        }
        Ok(stream)
    }

    fn play(&mut self, built: Result<cpal::Stream, cpal::Error>) -> Result<(), cpal::Error> {
        self.streams.push_mut(built?).play()
    }

    pub fn dropouts(&self) -> u64 {
        self.health.dropouts.load(Relaxed)
    }

    /// The frames played so far.
    pub fn frames(&self) -> u64 {
        self.health.frames.load(Relaxed)
    }

    /// The time spent in callbacks so far.
    pub fn busy(&self) -> Duration {
        Duration::from_nanos(self.health.busy_nanos.load(Relaxed))
    }

    /// From the input's converter to the output's, for a patch that is `frames` late.
    pub fn latency(&self, frames: usize) -> Duration {
        let nanos = self.health.input_nanos.load(Relaxed) + self.health.output_nanos.load(Relaxed);
        Duration::from_nanos(nanos) + duration(frames as u64, self.rate)
    }

    /// Why the sound has stopped for good, if it has.
    pub fn failure(&self) -> Option<Diagnostic> {
        if self.lease.as_ref().is_some_and(Lease::is_revoked) {
            return Some(server_gone());
        }
        self.health.failure.get().map(|error| match error.kind() {
            ErrorKind::BackendError => lost("it no longer answers"),
            _ => lost(error),
        })
    }
}

fn lost(why: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the audio device was lost: {why}"))
}

fn server_gone() -> Diagnostic {
    lost("the JACK server has stopped")
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.health.closed.store(true, Relaxed);
        let (streams, clock) = (std::mem::take(&mut self.streams), self.clock.take());
        let lease = self.lease.take();
        let (done, waiting) = mpsc::channel::<()>();
        thread::spawn(move || {
            // The output goes first, so that it does not find its input gone.
            streams.into_iter().rev().for_each(drop);
            drop((clock.map(thread::JoinHandle::join), lease, done));
        });
        let _ = waiting.recv_timeout(CLOSING);
    }
}

fn duration(frames: u64, rate: u32) -> Duration {
    Duration::from_secs(frames) / rate
}

impl Health {
    /// Only counts and stores while there is hope: a dead ALSA stream reports errors as fast as it is let.
    fn on_error(self: Arc<Self>, direction: Direction, count_xruns: bool) -> impl FnMut(cpal::Error) {
        move |error| {
            let hopeless = self.errors_in_a_row[direction as usize].fetch_add(1, Relaxed) >= HOPELESS;
            match error.kind() {
                ErrorKind::DeviceNotAvailable if self.is_jack => Lease::revoke_all(),
                _ if self.failure.get().is_some() => thread::sleep(REST),
                ErrorKind::Xrun => _ = self.dropouts.fetch_add(count_xruns.into(), Relaxed),
                ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => _ = self.failure.set(error),
                _ if hopeless => _ = self.failure.set(error),
                _ => {}
            }
        }
    }
}

fn input_stream<T: SizedSample>(
    port: &Port,
    picks: Vec<usize>,
    mut inlet: Inlet,
    health: Arc<Health>,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let channels = usize::from(port.config.channels);
    // An overrun that can be heard empties the ring, and is counted there.
    let on_error = health.clone().on_error(Direction::Input, false);
    let callback = move |data: &[T], info: &cpal::InputCallbackInfo| {
        realtime(|| {
            let frames = data.chunks_exact(channels);
            inlet.write(
                frames.len(),
                frames.flat_map(|frame| picks.iter().map(|&pick| frame[pick].to_sample())),
            );
            let times = info.timestamp();
            let late = times.callback.saturating_duration_since(times.capture);
            health.input_nanos.store(late.as_nanos() as u64, Relaxed);
            health.errors_in_a_row[Direction::Input as usize].store(0, Relaxed);
        });
    };
    port.device.build_input_stream(port.config, callback, on_error, OPENING)
}

fn output_stream<T: SizedSample + FromSample<f32>>(
    port: &Port,
    mut callback: Callback,
) -> Result<cpal::Stream, cpal::Error> {
    let channels = usize::from(port.config.channels);
    let on_error = callback.health.clone().on_error(Direction::Output, true);
    let callback = move |data: &mut [T], info: &cpal::OutputCallbackInfo| {
        realtime(|| {
            let times = info.timestamp();
            callback.fill(data, channels, times.playback.saturating_duration_since(times.callback));
        });
    };
    port.device.build_output_stream(port.config, callback, on_error, OPENING)
}

struct Callback {
    process: Box<dyn Process>,
    outlet: Option<Outlet>,
    captured: Vec<f32>,
    output: Vec<f32>,
    rate: u32,
    health: Arc<Health>,
}

impl Callback {
    /// `ahead` is the time until the first frame is heard.
    fn fill<T: SizedSample + FromSample<f32>>(&mut self, data: &mut [T], channels: usize, ahead: Duration) {
        let started = Instant::now();
        let (health, frames) = (&*self.health, data.len() / channels);
        let (inputs, outputs) = (self.captured.len() / PIECE, self.output.len() / PIECE);
        // An integer cannot hold +1, and the conversion to 24 bits would wrap it round.
        let ceiling = if T::FORMAT.is_float() { 1.0 } else { 1.0 - f32::EPSILON };
        if self.outlet.as_mut().is_some_and(|outlet| !outlet.begin(frames)) {
            health.dropouts.fetch_add(1, Relaxed);
        }
        for piece in data.chunks_mut(PIECE * channels) {
            let frames = piece.len() / channels;
            let (captured, output) =
                (&mut self.captured[..frames * inputs], &mut self.output[..frames * outputs]);
            if let Some(outlet) = &mut self.outlet {
                outlet.read(captured);
            }
            self.process.process(captured, output);
            piece.fill(T::EQUILIBRIUM);
            for (to, from) in piece.chunks_exact_mut(channels).zip(output.chunks_exact(outputs)) {
                to.iter_mut().zip(from).for_each(|(to, from)| *to = T::from_sample(from.min(ceiling)));
            }
        }
        let in_ring = duration(self.outlet.as_ref().map_or(0, Outlet::latency) as u64, self.rate);
        health.output_nanos.store((ahead + in_ring).as_nanos() as u64, Relaxed);
        health.errors_in_a_row[Direction::Output as usize].store(0, Relaxed);
        health.frames.fetch_add(frames as u64, Relaxed);
        health.busy_nanos.fetch_add(started.elapsed().as_nanos() as u64, Relaxed);
    }

    /// The null host. Like a sound card's, its clock does not wait: it counts a dropout and moves on.
    fn run_from_clock(mut self, buffer: u32) {
        let channels = self.output.len() / PIECE;
        let mut data = vec![0.0_f32; buffer as usize * channels];
        let period = duration(buffer.into(), self.rate);
        // This thread has no real-time priority, so it is allowed to wake late.
        let grace = period.max(Duration::from_millis(50));
        let mut due = Instant::now();
        while !self.health.closed.load(Relaxed) {
            realtime(|| self.fill(&mut data, channels, period));
            due += period;
            let now = Instant::now();
            if now > due + grace {
                self.health.dropouts.fetch_add(1, Relaxed);
                due = now;
            }
            thread::sleep(due.saturating_duration_since(now));
        }
    }
}

#[cfg(test)]
mod tests;
