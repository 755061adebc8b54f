//! Records what is played. The audio thread fills a ring, and a thread of its own writes the file.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::audio::{Error, Writer};

/// How long the disk may stall before anything is lost.
const RING_SECONDS: usize = 8;
/// How much a kill can take from the end of a WAV file.
const INTERVAL: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Shared {
    lost_frames: AtomicU64,
    stopped: AtomicBool,
}

/// The audio thread's end.
pub(super) struct Tap {
    ring: Producer<f32>,
    channels: usize,
    frames_left: u64,
    shared: Arc<Shared>,
}

/// The other end, before it has a file.
pub(super) struct Tape {
    ring: Consumer<f32>,
    shared: Arc<Shared>,
}

pub(super) struct Recorder {
    thread: JoinHandle<Result<u64, Error>>,
    shared: Arc<Shared>,
}

pub(super) fn tap(rate: u32, channels: usize, frames: u64) -> (Tap, Tape) {
    let (producer, consumer) = RingBuffer::new(RING_SECONDS * rate as usize * channels);
    let shared = Arc::new(Shared::default());
    (
        Tap { ring: producer, channels, frames_left: frames, shared: shared.clone() },
        Tape { ring: consumer, shared },
    )
}

impl Tap {
    pub fn write(&mut self, samples: &[f32]) {
        let frames = self.frames_left.min((samples.len() / self.channels) as u64);
        self.frames_left -= frames;
        if self.ring.push_entire_slice(&samples[..frames as usize * self.channels]).is_err() {
            self.shared.lost_frames.fetch_add(frames, Ordering::Relaxed);
        }
    }
}

impl Tape {
    pub fn record(self, writer: Writer) -> Recorder {
        Recorder { shared: self.shared.clone(), thread: thread::spawn(move || self.run(writer)) }
    }

    fn run(mut self, mut writer: Writer) -> Result<u64, Error> {
        loop {
            let last = self.shared.stopped.load(Ordering::Acquire) || self.ring.is_abandoned();
            if let Ok(chunk) = self.ring.read_chunk(self.ring.slots()) {
                // The ring holds a whole number of frames, so it wraps between two.
                let (first, second) = chunk.as_slices();
                writer.write(first).and_then(|()| writer.write(second))?;
                chunk.commit_all();
            }
            if last {
                let frames = writer.frames();
                return writer.finish().map(|_| frames);
            }
            writer.checkpoint()?;
            thread::park_timeout(INTERVAL);
        }
    }
}

/// A finished recording.
#[derive(Clone, Copy, Debug)]
pub struct Recorded {
    /// The frames in the file.
    pub frames: u64,
    /// The frames that are missing from it because the disk could not keep up.
    pub lost_frames: u64,
}

impl Recorder {
    /// It ends by itself only if the file cannot be written.
    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn finish(self) -> Result<Recorded, Error> {
        self.shared.stopped.store(true, Ordering::Release);
        self.thread.thread().unpark();
        let frames = self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        Ok(Recorded { frames, lost_frames: self.shared.lost_frames.load(Ordering::Relaxed) })
    }
}
