//! Records what is played. The audio thread fills a ring, and a thread of its own writes the file.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::audio::{Error, Writer};

/// How long the disk may stall before anything is lost.
const RING_SECONDS: usize = 8;
/// How often a WAV file is made whole, which bounds what is lost if the program is killed.
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(20);

type Ring = Consumer<f32>;

#[derive(Default)]
struct Shared {
    /// How many more frames are to go into the ring. It is 0 between recordings.
    frames_left: AtomicU64,
    lost_frames: AtomicU64,
    stopped: AtomicBool,
}

/// The audio thread's end of the ring.
pub(super) struct RingInput {
    ring: Producer<f32>,
    channels: usize,
    shared: Arc<Shared>,
}

/// Makes one recording after another from the same ring.
pub(super) struct Recorder {
    /// The ring, unless `thread` has it.
    idle_ring: Option<Ring>,
    thread: Option<JoinHandle<(Result<u64, Error>, Ring)>>,
    shared: Arc<Shared>,
}

/// A finished recording.
#[derive(Clone, Copy, Debug)]
pub struct Recorded {
    /// The frames in the file.
    pub frames: u64,
    /// The frames that are missing from it because the disk could not keep up.
    pub lost_frames: u64,
}

impl RingInput {
    pub fn write(&mut self, samples: &[f32]) {
        let frames = (samples.len() / self.channels) as u64;
        let take = |left: u64| (left > 0).then(|| left.saturating_sub(frames));
        let Ok(left) = self.shared.frames_left.fetch_update(AcqRel, Acquire, take) else { return };
        let frames = frames.min(left);
        if self.ring.push_entire_slice(&samples[..frames as usize * self.channels]).is_err() {
            self.shared.lost_frames.fetch_add(frames, Relaxed);
        }
    }
}

impl Recorder {
    pub fn new(rate: u32, channels: usize) -> (Self, RingInput) {
        let (producer, consumer) = RingBuffer::new(RING_SECONDS * rate as usize * channels);
        let shared = Arc::<Shared>::default();
        let input = RingInput { ring: producer, channels, shared: shared.clone() };
        (Self { idle_ring: Some(consumer), thread: None, shared }, input)
    }

    pub fn is_recording(&self) -> bool {
        self.thread.is_some()
    }

    /// Lets this many frames into an empty ring, where they wait for [`Self::write_to`].
    pub fn arm(&mut self, frames: u64) {
        while self.idle_ring.as_mut().is_some_and(|ring| ring.pop().is_ok()) {}
        self.shared.lost_frames.store(0, Relaxed);
        self.shared.stopped.store(false, Relaxed);
        self.shared.frames_left.store(frames, Release);
    }

    pub fn write_to(&mut self, writer: Writer) {
        let (Some(mut ring), shared) = (self.idle_ring.take(), self.shared.clone()) else { return };
        self.thread = Some(thread::spawn(move || (write_file(&mut ring, writer, &shared.stopped), ring)));
    }

    /// The thread ends by itself only if the file cannot be written.
    pub fn has_failed(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Completes the recording, if there is one.
    pub fn finish(&mut self) -> Result<Option<Recorded>, Error> {
        let Some(thread) = self.thread.take() else { return Ok(None) };
        self.shared.frames_left.store(0, Release);
        self.shared.stopped.store(true, Release);
        thread.thread().unpark();
        let (frames, ring) = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.idle_ring = Some(ring);
        Ok(Some(Recorded { frames: frames?, lost_frames: self.shared.lost_frames.load(Relaxed) }))
    }
}

/// Returns the number of frames in the file.
fn write_file(ring: &mut Ring, mut writer: Writer, stopped: &AtomicBool) -> Result<u64, Error> {
    loop {
        let last = stopped.load(Acquire) || ring.is_abandoned();
        if let Ok(chunk) = ring.read_chunk(ring.slots()) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::{Depth, Reader, Spec};

    #[test]
    fn each_recording_holds_only_what_was_played_during_it() {
        let folder = tempfile::tempdir().unwrap();
        let (mut recorder, mut input) = Recorder::new(8000, 2);
        // The most frames to take, the frames in the file, and the level that is played.
        for (limit, frames, level) in [(u64::MAX, 200, 0.25), (150, 150, 0.5), (u64::MAX, 200, 0.75)] {
            let path = folder.path().join(format!("{level}.wav"));
            input.write(&[-1.0; 200]);
            recorder.arm(limit);
            input.write(&[level; 200]);
            let spec = Spec { rate: 8000, channels: 2, depth: Depth::Float32 };
            recorder.write_to(Writer::record(&path, spec).unwrap());
            input.write(&[level; 200]);
            let recorded = recorder.finish().unwrap().unwrap();
            assert_eq!((recorded.frames, recorded.lost_frames), (frames as u64, 0));
            assert_eq!(Reader::open(&path).unwrap().read_up_to(1000).unwrap(), vec![level; 2 * frames]);
        }
        assert!(recorder.finish().unwrap().is_none());
    }
}
