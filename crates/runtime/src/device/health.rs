//! The figures that a stream's callbacks leave for other threads, and the watchdog that reads them.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

use super::Direction;

/// A device that has done nothing for this long, and four callbacks more, has stopped.
const STALL_TIMEOUT: Duration = Duration::from_secs(2);
/// A longer pause between two polls counts as this much, since the whole program may have been suspended.
const MAX_POLL_GAP: Duration = Duration::from_millis(100);

/// A stream's counters and state, shared between threads. Each array has an entry for each [`Direction`].
#[derive(Default)]
pub(super) struct Health {
    pub dropouts: AtomicU64,
    pub busy_nanos: AtomicU64,
    pub frames: AtomicU64,
    /// The latency between the converter and the callback.
    pub device_nanos: [AtomicU64; 2],
    /// In frames.
    pub ring_latency: AtomicUsize,
    pub patch_latency: AtomicUsize,
    pub is_priority_refused: AtomicBool,
    heartbeats: [AtomicU64; 2],
    failure: OnceLock<String>,
    closed: AtomicBool,
}

impl Health {
    /// Records a heartbeat: the device has produced or consumed some audio.
    pub fn beat(&self, direction: Direction) {
        self.heartbeats[direction as usize].fetch_add(1, Relaxed);
    }

    pub fn beats(&self, direction: Direction) -> u64 {
        self.heartbeats[direction as usize].load(Relaxed)
    }

    pub fn count_dropout(&self) {
        self.dropouts.fetch_add(1, Relaxed);
    }

    /// Marks the stream as failed. The first reason is kept.
    pub fn fail(&self, why: impl ToString) {
        self.failure.get_or_init(|| why.to_string());
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    /// Tells the stream's threads to end.
    pub fn close(&self) {
        self.closed.store(true, Relaxed);
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(Relaxed)
    }
}

/// Notices a direction whose heartbeat has stopped. Some systems report one error and end, and some none.
pub(super) struct Watchdog {
    direction: Direction,
    limit: Duration,
    beats: u64,
    last_poll: Instant,
    silence: Duration,
}

impl Watchdog {
    /// `period` is the time between callbacks.
    pub fn new(direction: Direction, period: Duration) -> Self {
        let limit = STALL_TIMEOUT + 4 * period;
        Self { direction, limit, beats: 0, last_poll: Instant::now(), silence: Duration::ZERO }
    }

    pub fn has_started(&self) -> bool {
        self.beats > 0
    }

    pub fn is_stalled(&mut self, health: &Health, now: Instant) -> bool {
        let beats = health.beats(self.direction);
        let waited = now.duration_since(self.last_poll).min(MAX_POLL_GAP);
        self.silence = if beats == self.beats { self.silence + waited } else { Duration::ZERO };
        (self.beats, self.last_poll) = (beats, now);
        // A sound server can take seconds to wake a device.
        self.silence > if self.has_started() { self.limit } else { 2 * self.limit }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silence_is_a_stall_but_a_suspended_program_is_not() {
        let (health, mut now) = (Health::default(), Instant::now());
        let mut watchdog = Watchdog::new(Direction::Input, Duration::from_millis(250));
        let mut poll = |millis| {
            now += Duration::from_millis(millis);
            watchdog.is_stalled(&health, now)
        };
        assert!(!poll(3_600_000));
        health.beat(Direction::Input);
        assert!(!poll(10));
        // The limit is 2 s and four periods.
        assert!((0..300).all(|_| !poll(10)));
        health.beat(Direction::Output);
        assert!(poll(10));
    }
}
