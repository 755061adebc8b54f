//! Records what is played. The audio thread fills a ring, and a thread of its own writes the file.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::audio::{Error, Writer};

/// How long the disk may stall before anything is lost.
const RING_SECONDS: usize = 8;
/// How often a WAV file is made whole, which bounds what is lost if the program is killed.
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Shared {
    lost_frames: AtomicU64,
    stopped: AtomicBool,
}

/// The audio thread's end of the ring.
pub(super) struct RingInput {
    ring: Producer<f32>,
    channels: usize,
    frames_left: u64,
    shared: Arc<Shared>,
}

/// The other end of the ring, before it has a file.
pub(super) struct RingOutput {
    ring: Consumer<f32>,
    shared: Arc<Shared>,
}

pub(super) struct Recorder {
    thread: JoinHandle<Result<u64, Error>>,
    shared: Arc<Shared>,
}

pub(super) fn ring(rate: u32, channels: usize, frames: u64) -> (RingInput, RingOutput) {
    let (producer, consumer) = RingBuffer::new(RING_SECONDS * rate as usize * channels);
    let shared = Arc::new(Shared::default());
    (
        RingInput { ring: producer, channels, frames_left: frames, shared: shared.clone() },
        RingOutput { ring: consumer, shared },
    )
}

impl RingInput {
    pub fn write(&mut self, samples: &[f32]) {
        let frames = self.frames_left.min((samples.len() / self.channels) as u64);
        self.frames_left -= frames;
        if self.ring.push_entire_slice(&samples[..frames as usize * self.channels]).is_err() {
            self.shared.lost_frames.fetch_add(frames, Ordering::Relaxed);
        }
    }
}

impl RingOutput {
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
            thread::park_timeout(CHECKPOINT_INTERVAL);
        }
    }
}

/// Holds the audio thread's input to the recording, which can be replaced while it plays. The old one goes back
/// to be freed.
pub(super) struct InputSlot {
    ring_input: Option<RingInput>,
    incoming: Consumer<RingInput>,
    retired: Producer<RingInput>,
}

/// Replaces what an [`InputSlot`] holds, from another thread.
pub(super) struct SlotHandle {
    incoming: Producer<RingInput>,
    retired: Consumer<RingInput>,
}

pub(super) fn input_slot(ring_input: Option<RingInput>) -> (SlotHandle, InputSlot) {
    let ((to_slot, incoming), (retired, from_slot)) = (RingBuffer::new(4), RingBuffer::new(8));
    (SlotHandle { incoming: to_slot, retired: from_slot }, InputSlot { ring_input, incoming, retired })
}

impl SlotHandle {
    /// False while the audio thread has yet to take the last few inputs.
    pub fn is_ready(&self) -> bool {
        !self.incoming.is_full()
    }

    pub fn replace(&mut self, ring_input: RingInput) {
        while self.retired.pop().is_ok() {}
        let _ = self.incoming.push(ring_input);
    }
}

impl InputSlot {
    pub fn write(&mut self, samples: &[f32]) {
        if !self.retired.is_full()
            && let Ok(incoming) = self.incoming.pop()
            && let Some(old) = self.ring_input.replace(incoming)
        {
            let _ = self.retired.push(old);
        }
        if let Some(ring_input) = &mut self.ring_input {
            ring_input.write(samples);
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
    /// The thread ends by itself only if the file cannot be written.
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
