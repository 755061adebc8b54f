//! A running output, and the input that feeds it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use patchcord_graph::Diagnostic;

use super::backend::{JoinOnDrop, OpenDevice, Running};
use super::bridge::{Clocks, bridge};
use super::callback::{Callback, CallbackTiming, InputCallback, OutputCallback, Process, duration};
use super::health::{Health, Watchdog};
use super::{Capture, Direction, JACK, JackGuard, Playback};

/// A stream whose server has died can hang for ever when it is closed.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

const PRIORITY_ADVICE: &str = "real-time priority was refused, so the sound may drop out; to allow it, put \
    `@audio - rtprio 95` in /etc/security/limits.conf, join the group `audio` and log in again";

/// An output and its input, which run until this is dropped.
pub(crate) struct Stream {
    devices: Vec<Running>,
    watchdogs: Vec<Watchdog>,
    health: Arc<Health>,
    rate: u32,
    /// Present only on JACK.
    jack_guard: Option<JackGuard>,
}

impl Stream {
    pub fn start(
        playback: Playback,
        capture: Option<Capture>,
        process: impl Process,
    ) -> Result<Self, Diagnostic> {
        let Playback { rate, channels, buffer, .. } = playback;
        let (health, is_jack) = (Arc::<Health>::default(), playback.host == JACK);
        let jack_guard = is_jack.then(|| JackGuard::acquire().ok_or_else(server_gone)).transpose()?;
        let mut stream =
            Self { devices: Vec::new(), watchdogs: Vec::new(), health: health.clone(), rate, jack_guard };
        let inputs = capture.as_ref().map_or(0, |capture| capture.picks.len());
        let mut reader = None;
        if let Some(Capture { device, picks }) = capture {
            let ends = bridge(rate, inputs, if is_jack { Clocks::Shared } else { Clocks::Separate });
            reader = Some(ends.1);
            let callback = InputCallback { picks, writer: ends.0, health: health.clone() };
            stream.run(device, Callback::Input(callback))?;
        }
        let callback = OutputCallback::new(process, reader, [inputs, channels], health);
        match playback.device {
            Some(device) => stream.run(device, Callback::Output(callback))?,
            None => {
                let thread = thread::spawn(move || run_from_clock(callback, buffer, rate));
                stream.devices.push(Box::new(JoinOnDrop(Some(thread))));
            }
        }
        Ok(stream)
    }

    fn run(&mut self, device: OpenDevice, callback: Callback) -> Result<(), Diagnostic> {
        let direction =
            if matches!(callback, Callback::Input(_)) { Direction::Input } else { Direction::Output };
        self.devices.push((device.start)(callback)?);
        // A JACK server may wait long for another client, and says so itself when it ends.
        if self.jack_guard.is_none() {
            self.watchdogs.push(Watchdog::new(direction, duration(device.buffer.into(), self.rate)));
        }
        Ok(())
    }

    pub fn dropouts(&self) -> u64 {
        self.health.dropouts.load(Relaxed)
    }

    /// The frames played so far.
    pub fn frames(&self) -> u64 {
        self.health.frames.load(Relaxed)
    }

    /// Whether sound has moved in each direction. Even a dead device takes enough to fill its buffer.
    pub fn is_flowing(&self) -> bool {
        self.frames() > 0 && self.watchdogs.iter().all(Watchdog::has_started)
    }

    /// The time spent in callbacks so far.
    pub fn busy(&self) -> Duration {
        Duration::from_nanos(self.health.busy_nanos.load(Relaxed))
    }

    /// The latency from the input's converter to the output's, with a patch whose own is `frames`.
    pub fn latency(&self, frames: usize) -> Duration {
        let devices = self.health.device_nanos.iter().map(|nanos| nanos.load(Relaxed)).sum();
        let frames = frames + self.health.ring_latency.load(Relaxed);
        Duration::from_nanos(devices) + duration(frames as u64, self.rate)
    }

    /// Tells the host the patch's latency, which JACK passes on to other programs.
    pub fn set_patch_latency(&self, frames: usize) {
        self.health.patch_latency.store(frames, Relaxed);
    }

    /// How to allow real-time priority, for the first stream of this process that was refused it.
    pub fn advice(&self) -> Option<String> {
        static IS_GIVEN: AtomicBool = AtomicBool::new(false);
        (self.health.is_priority_refused.load(Relaxed) && !IS_GIVEN.swap(true, Relaxed))
            .then(|| PRIORITY_ADVICE.to_owned())
    }

    /// Why the sound has stopped for good, if it has. Ask often, since a stall is timed from call to call.
    pub fn failure(&mut self) -> Option<Diagnostic> {
        if self.jack_guard.as_ref().is_some_and(JackGuard::is_stale) {
            return Some(server_gone());
        }
        let now = Instant::now();
        if self.watchdogs.iter_mut().any(|watchdog| watchdog.is_stalled(&self.health, now)) {
            self.health.fail("it no longer answers");
        }
        self.health.failure().map(lost)
    }
}

fn lost(why: &str) -> Diagnostic {
    Diagnostic::new(format!("the audio device was lost: {why}"))
}

fn server_gone() -> Diagnostic {
    lost("the JACK server has stopped")
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.health.close();
        let (devices, jack_guard) = (std::mem::take(&mut self.devices), self.jack_guard.take());
        let (done, waiting) = mpsc::channel::<()>();
        thread::spawn(move || {
            // The output goes first, so that it does not find its input gone.
            devices.into_iter().rev().for_each(drop);
            drop((jack_guard, done));
        });
        let _ = waiting.recv_timeout(CLOSE_TIMEOUT);
    }
}

/// The null host. Like a sound card's, its clock does not wait: it counts a dropout and moves on.
fn run_from_clock(mut callback: OutputCallback, buffer: u32, rate: u32) {
    let period = duration(buffer.into(), rate);
    // This thread has no real-time priority, so it is allowed to wake late.
    let grace = period.max(Duration::from_millis(50));
    let mut due = Instant::now();
    while !callback.health.is_closed() {
        callback.fill(buffer as usize, CallbackTiming { latency: period, frame_time: None }, |_, _| {});
        due += period;
        let now = Instant::now();
        if now > due + grace {
            callback.health.count_dropout();
            due = now;
        }
        thread::sleep(due.saturating_duration_since(now));
    }
}
