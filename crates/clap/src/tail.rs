//! How long a patch rings. That depends on where its knobs stand, so it is measured on a spare engine.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::Duration;

use clack_extensions::tail::TailLength;
use patchcord_engine::{Engine, compile};
use patchcord_runtime::Library;
use patchcord_runtime::render::TAIL_CAP;

use crate::loaded::LoadedPatch;
use crate::poller::Poller;

/// -100 dB of full scale, as in a render.
const QUIET: f32 = 1e-5;
/// Knobs must rest this long before the tail is measured again.
const SETTLE_TIME: Duration = Duration::from_millis(250);
const BLOCK_FRAMES: usize = 1024;

/// The tail's length. It counts as endless from any change until it has been measured again.
pub struct Tail {
    changes: AtomicU32,
    /// The count of changes at the last measurement in the high 32 bits, and the length in the low 32.
    measured: AtomicU64,
}

impl Tail {
    pub fn new() -> Self {
        Self { changes: 1.into(), measured: 0.into() }
    }

    pub fn get(&self) -> TailLength {
        self.current().unwrap_or(TailLength::Infinite)
    }

    pub fn invalidate(&self) {
        self.changes.fetch_add(1, Ordering::AcqRel);
    }

    fn changes(&self) -> u32 {
        self.changes.load(Ordering::Acquire)
    }

    fn current(&self) -> Option<TailLength> {
        let measured = self.measured.load(Ordering::Acquire);
        ((measured >> 32) as u32 == self.changes()).then(|| TailLength::from_raw(measured as u32))
    }

    /// Gives up at a change, or when `go_on` returns false for the number of frames played so far.
    pub fn measure(&self, loaded: &LoadedPatch, rate: u32, go_on: impl Fn(usize) -> bool) {
        let changes = self.changes();
        let spec = loaded.spec(rate);
        let length = match compile(&spec.patch, &spec.values, &spec.setup, &Library::default()) {
            Ok(engine) => {
                decay_length(engine, rate as usize, |frames| self.changes() == changes && go_on(frames))
            }
            Err(_) => Some(TailLength::Infinite),
        };
        if let Some(length) = length {
            self.measured.store(u64::from(changes) << 32 | u64::from(length.to_raw()), Ordering::Release);
        }
    }

    /// Measures the tail whenever it is unknown and the knobs are at rest.
    pub fn follow(self: Arc<Self>, loaded: LoadedPatch, rate: u32) -> io::Result<Poller> {
        let mut seen = self.changes();
        Poller::start("patchcord tail", SETTLE_TIME, move |stop| {
            if std::mem::replace(&mut seen, self.changes()) == seen && self.current().is_none() {
                self.measure(&loaded, rate, |_| !stop.load(Ordering::Acquire));
            }
        })
    }
}

/// Plays silence, then full-scale noise, and then waits for quiet as a render does.
fn decay_length(mut engine: Engine, rate: usize, go_on: impl Fn(usize) -> bool) -> Option<TailLength> {
    let (latency, cap) = (engine.latency(), TAIL_CAP as usize * rate);
    let quiet_frames = (latency + rate / 10).saturating_add(engine.memory()).min(cap);
    let burst_start = (latency + rate / 4).next_multiple_of(BLOCK_FRAMES);
    let burst_end = burst_start + (rate / 4).next_multiple_of(BLOCK_FRAMES);
    let (mut input, mut output) =
        (vec![0.0; BLOCK_FRAMES * engine.inputs()], vec![0.0; BLOCK_FRAMES * engine.outputs()]);
    let mut random = fastrand::Rng::with_seed(1);
    let (mut frames, mut sound_end) = (0, burst_end);
    while frames < sound_end + quiet_frames {
        if !go_on(frames) {
            return None;
        }
        match (burst_start..burst_end).contains(&frames) {
            true => input.fill_with(|| 2.0 * random.f32() - 1.0),
            false => input.fill(0.0),
        }
        engine.process(&input, &mut output);
        if let Some(last) = output.iter().rposition(|sample| sample.abs() > QUIET) {
            sound_end = sound_end.max(frames + last / engine.outputs() + 1);
            if frames < burst_start || sound_end > burst_end + cap {
                return Some(TailLength::Infinite);
            }
        }
        frames += BLOCK_FRAMES;
    }
    // Half as long again is 50 dB more of an even decay, for a held note that builds up further than noise.
    let ringing = (sound_end - burst_end).saturating_sub(latency);
    Some(TailLength::from_raw((latency + ringing + ringing / 2).try_into().unwrap_or(u32::MAX)))
}
