//! What the audio threads run, whichever system calls them.

use std::slice::ChunksExact;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::Direction;
use super::bridge::{BridgeReader, BridgeWriter};
use super::health::Health;
use crate::realtime;

/// Callbacks come in any size, so they are worked through in pieces of this many frames.
const MAX_BLOCK: usize = 1024;

/// The audio processing that the output callback runs.
pub(crate) trait Process: Send + 'static {
    /// Fills `output` from `captured`, which is empty if there is no input stream. Both are interleaved.
    fn process(&mut self, captured: &[f32], output: &mut [f32]);
}

pub(super) enum Callback {
    Input(InputCallback),
    Output(OutputCallback),
}

impl Callback {
    pub fn health(&self) -> Arc<Health> {
        match self {
            Self::Input(input) => input.health.clone(),
            Self::Output(output) => output.health.clone(),
        }
    }
}

/// The latency and the time that a device reports for one callback.
#[derive(Clone, Copy, Default)]
pub(super) struct CallbackTiming {
    /// The latency between the converter and the callback, for the first frame.
    pub latency: Duration,
    /// That frame's time, if both directions count frames on one clock.
    pub frame_time: Option<u32>,
}

pub(super) fn duration(frames: u64, rate: u32) -> Duration {
    Duration::from_secs(frames) / rate
}

pub(super) struct InputCallback {
    /// Which of the device's channels are used, in order.
    pub picks: Vec<usize>,
    pub writer: BridgeWriter,
    pub health: Arc<Health>,
}

impl InputCallback {
    /// Writes one callback's input to the ring. `sample` takes a frame and a channel of the device.
    pub fn capture(&mut self, frames: usize, timing: CallbackTiming, sample: impl Fn(usize, usize) -> f32) {
        realtime(|| {
            let Self { picks, writer, health } = self;
            timing.frame_time.into_iter().for_each(|time| writer.stamp(time));
            let sample = &sample;
            writer.write(
                frames,
                (0..frames).flat_map(|frame| picks.iter().map(move |&pick| sample(frame, pick))),
            );
            health.device_nanos[Direction::Input as usize].store(timing.latency.as_nanos() as u64, Relaxed);
        });
    }
}

pub(super) struct OutputCallback {
    process: Box<dyn Process>,
    reader: Option<BridgeReader>,
    captured: Vec<f32>,
    output: Vec<f32>,
    pub health: Arc<Health>,
}

impl OutputCallback {
    pub fn new(
        process: impl Process,
        reader: Option<BridgeReader>,
        [inputs, outputs]: [usize; 2],
        health: Arc<Health>,
    ) -> Self {
        let (captured, output) = (vec![0.0; MAX_BLOCK * inputs], vec![0.0; MAX_BLOCK * outputs]);
        Self { process: Box::new(process), reader, captured, output, health }
    }

    /// Makes `frames` of sound. `deliver` is given the number of each piece's first frame, and its frames.
    pub fn fill(
        &mut self,
        frames: usize,
        timing: CallbackTiming,
        mut deliver: impl FnMut(usize, ChunksExact<f32>),
    ) {
        realtime(|| {
            let (started, health) = (Instant::now(), &*self.health);
            let (inputs, outputs) = (self.captured.len() / MAX_BLOCK, self.output.len() / MAX_BLOCK);
            if let Some(reader) = &mut self.reader {
                if !reader.begin(frames) {
                    health.count_dropout();
                }
                let latency = timing.frame_time.map_or(reader.latency(), |time| reader.latency_at(time));
                health.ring_latency.store(latency, Relaxed);
            }
            for first in (0..frames).step_by(MAX_BLOCK) {
                let length = MAX_BLOCK.min(frames - first);
                let (captured, output) =
                    (&mut self.captured[..length * inputs], &mut self.output[..length * outputs]);
                if let Some(reader) = &mut self.reader {
                    reader.read(captured);
                }
                self.process.process(captured, output);
                deliver(first, output.chunks_exact(outputs));
            }
            health.device_nanos[Direction::Output as usize].store(timing.latency.as_nanos() as u64, Relaxed);
            health.frames.fetch_add(frames as u64, Relaxed);
            health.busy_nanos.fetch_add(started.elapsed().as_nanos() as u64, Relaxed);
        });
    }
}

#[cfg(test)]
mod tests;
