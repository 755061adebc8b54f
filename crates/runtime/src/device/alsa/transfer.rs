//! The thread that moves one direction's samples, a period at a time.
//!
//! It has real-time priority, so no path through it may loop without waiting.

use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use alsa::pcm::{Frames, PCM, State};
use alsa::poll::{Descriptors, Flags, pollfd};
use patchcord_graph::Diagnostic;

use super::format::SampleLayout;
use super::{priority, reason};
use crate::device::backend::{JoinOnDrop, Running};
use crate::device::callback::{Callback, CallbackTiming, duration};
use crate::device::health::Health;
use crate::device::{Direction, silence_alsa};

/// How long one wait for the device lasts, and so how soon a closed stream ends.
const POLL_MILLIS: i32 = 100;
/// The pause after an overrun or an underrun, which an overloaded patch has without end.
const AFTER_XRUN: Duration = Duration::from_millis(2);
/// The pause after a wake-up with nothing to do, which dmix and other plug-ins give.
const AFTER_SPURIOUS_WAKEUP: Duration = Duration::from_micros(100);
/// A device with no clock, such as `null`, is let run this far ahead, and is then held to twice real time.
const HEAD_START: Duration = Duration::from_secs(1);

/// An open PCM whose hardware and software parameters are set.
pub(super) struct AlsaDriver {
    pcm: PCM,
    direction: Direction,
    layout: SampleLayout,
    channels: usize,
    rate: u32,
    /// In frames, as is the buffer.
    pub period: usize,
    buffer: usize,
    /// One period. The channels that an output does not use stay silent.
    bytes: Vec<u8>,
    descriptors: Vec<pollfd>,
}

impl AlsaDriver {
    /// Sets the software parameters of a PCM whose hardware parameters are set.
    pub fn new(
        pcm: PCM,
        direction: Direction,
        layout: SampleLayout,
        channels: usize,
        rate: u32,
    ) -> alsa::Result<Self> {
        let (buffer, period) = pcm.get_params().map(|(buffer, period)| (buffer as usize, period as usize))?;
        if period == 0 || buffer < period {
            return Err(alsa::Error::new("snd_pcm_get_params", libc::EINVAL));
        }
        let params = pcm.sw_params_current()?;
        params.set_avail_min(period as Frames)?;
        params.set_start_threshold(((buffer / period).min(2) * period) as Frames)?;
        pcm.sw_params(&params)?;
        drop(params);
        let mut bytes = vec![0; period * channels * layout.bytes];
        bytes.chunks_exact_mut(layout.bytes).for_each(|sample| layout.encode(0.0, sample));
        let descriptors = pcm.get()?;
        Ok(Self { pcm, direction, layout, channels, rate, period, buffer, bytes, descriptors })
    }

    /// Serves the device until the stream is closed or there is an error that starting afresh does not mend.
    fn serve(&mut self, callback: &mut Callback, health: &Health) -> alsa::Result<()> {
        loop {
            let beats = health.beats(self.direction);
            self.pcm.prepare()?;
            if self.direction == Direction::Input {
                self.pcm.start()?;
            }
            match self.stream(callback, health) {
                // An xrun, or a resume after suspend.
                Err(error) if matches!(error.errno(), libc::EPIPE | libc::ESTRPIPE) => {}
                ended => return ended,
            }
            // An overrun that can be heard empties the ring, and is counted there.
            if self.direction == Direction::Output {
                health.count_dropout();
            }
            // A device that fails as soon as it is started is fed no faster than one that plays.
            let has_run = health.beats(self.direction) > beats;
            thread::park_timeout(if has_run { AFTER_XRUN } else { duration(self.buffer as u64, self.rate) });
        }
    }

    fn stream(&mut self, callback: &mut Callback, health: &Health) -> alsa::Result<()> {
        let (period, width, layout) = (self.period, self.layout.bytes, self.layout);
        let frame_width = self.channels * width;
        let (mut written, mut due) = (0, Instant::now());
        while let Some(delay) = self.wait(period, health)? {
            let timing = CallbackTiming { latency: duration(delay, self.rate), frame_time: None };
            match callback {
                Callback::Input(input) => {
                    self.transfer(health)?;
                    health.beat(Direction::Input);
                    input.capture(period, timing, |frame, channel| {
                        layout.decode(&self.bytes[frame * frame_width + channel * width..][..width])
                    });
                }
                Callback::Output(output) => {
                    // Room in a buffer that has never been full does not show that the device is playing.
                    written = period.saturating_add(written);
                    if written > self.buffer {
                        health.beat(Direction::Output);
                    }
                    output.fill(period, timing, |first, frames| {
                        let slots = self.bytes[first * frame_width..].chunks_exact_mut(frame_width);
                        for (to, from) in slots.zip(frames) {
                            to.chunks_exact_mut(width).zip(from).for_each(|(to, &x)| layout.encode(x, to));
                        }
                    });
                    self.transfer(health)?;
                }
            }
            let now = Instant::now();
            due = due.max(now) + duration(period as u64, self.rate) / 2;
            thread::park_timeout(due.saturating_duration_since(now + HEAD_START));
        }
        Ok(())
    }

    /// Waits until `frames` can be moved, and returns the device's delay in frames; or nothing once closed.
    fn wait(&mut self, frames: usize, health: &Health) -> alsa::Result<Option<u64>> {
        let mut has_woken = false;
        while !health.is_closed() {
            if self.pcm.avail()? >= frames as Frames {
                // PulseAudio's plug-in gives an error here until it has first heard from its server.
                return Ok(Some(self.pcm.delay().map_or(0, |delay| delay.max(0) as u64)));
            }
            if std::mem::replace(&mut has_woken, true) {
                thread::sleep(AFTER_SPURIOUS_WAKEUP);
            }
            self.pcm.fill(&mut self.descriptors)?;
            match alsa::poll::poll(&mut self.descriptors, POLL_MILLIS) {
                Err(error) if error.errno() == libc::EINTR => continue,
                polled => polled?,
            };
            let events = self.pcm.revents(&self.descriptors)?;
            if events.intersects(Flags::HUP | Flags::NVAL)
                || self.pcm.state_raw() == State::Disconnected as i32
            {
                return Err(alsa::Error::new("poll", libc::ENODEV));
            }
        }
        Ok(None)
    }

    /// Reads or writes the whole period, unless the stream is closed first.
    fn transfer(&mut self, health: &Health) -> alsa::Result<()> {
        let mut done = 0;
        while done < self.period {
            let rest = &mut self.bytes[done * self.channels * self.layout.bytes..];
            let moved = match self.direction {
                Direction::Input => self.pcm.io_bytes().readi(rest),
                Direction::Output => self.pcm.io_bytes().writei(rest),
            };
            match moved {
                Ok(frames @ 1..) => done += frames,
                Err(error) if !matches!(error.errno(), libc::EAGAIN | libc::EINTR) => return Err(error),
                _ => {
                    thread::sleep(AFTER_SPURIOUS_WAKEUP);
                    if self.wait(self.period - done, health)?.is_none() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn start(mut self, mut callback: Callback) -> Result<Running, Diagnostic> {
        let (health, name) = (callback.health(), format!("alsa_{}", self.direction));
        let serve = move || {
            silence_alsa();
            let health = callback.health();
            match self.serve(&mut callback, &health) {
                Err(error) if error.errno() == libc::ENODEV => health.fail("it was disconnected"),
                Err(error) => health.fail(reason(&error)),
                Ok(()) => {}
            }
            // The patch is given back first, since closing a device whose server has died can hang.
            drop(callback);
            drop(self);
        };
        let thread = thread::Builder::new().name(name).spawn(serve);
        let thread =
            thread.map_err(|error| Diagnostic::new(format!("cannot start an audio thread: {error}")))?;
        health.is_priority_refused.fetch_or(!priority::raise(&thread), Relaxed);
        Ok(Box::new(JoinOnDrop(Some(thread))))
    }
}
