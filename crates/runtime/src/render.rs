//! Runs a stream of audio through an engine, as fast as it goes and in constant memory.

use std::ops::ControlFlow;

use patchcord_nodes::{Level, Probe, ProbeKind};

use crate::audio::{Error, FullPrecision, Reader, Writer};
use crate::{Engine, realtime};

/// The longest automatic tail, in seconds.
pub const TAIL_CAP: u32 = 60;

/// -100 dB of full scale. A tail ends with the last sample above it.
const SILENCE_THRESHOLD: f32 = 1e-5;
/// The most quiet samples that are kept while waiting for more sound. Further ones become zeros.
const MAX_HELD: usize = 1 << 22;
/// About how many frames go to the writer at once.
const WRITE_FRAMES: usize = 8192;

/// How long a render goes on after its input has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tail {
    /// Until the sound has died away, or [`TAIL_CAP`].
    #[default]
    Auto,
    /// Exactly this long.
    Seconds(f64),
}

impl Tail {
    /// The frames of tail that are known in advance.
    pub fn frames(self, rate: u32) -> u64 {
        match self {
            Self::Auto => 0,
            Self::Seconds(seconds) => (seconds * f64::from(rate)).round() as u64,
        }
    }
}

/// How to render.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// What follows the input.
    pub tail: Tail,
    /// How many frames the engine is given at once.
    pub block: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { tail: Tail::Auto, block: 4096 }
    }
}

/// What happened during a render.
#[derive(Clone, Debug)]
pub struct Report {
    /// Whether there was still sound at [`TAIL_CAP`].
    pub tail_was_cut: bool,
    /// How many input samples were NaN or infinite. The engine takes them for silence.
    pub bad_samples: u64,
    /// Each `meter` node and its level. An automatic tail is left out, as its silence would lower the RMS.
    pub meters: Vec<(Probe, Level)>,
}

/// Why a render did not finish.
#[derive(Debug, thiserror::Error)]
pub enum Stopped {
    /// A file could not be read or written.
    #[error(transparent)]
    Failed(#[from] Error),
    /// The caller's `progress` stopped the render.
    #[error("interrupted")]
    Interrupted,
}

/// Sends all of `reader` through `engine` to `writer`, with the engine's latency removed. The writer is left
/// for the caller to finish. `progress` is told how many frames have been processed, and may stop the work.
///
/// Panics unless the reader has the engine's input channels and the writer its output channels.
pub fn render(
    engine: &mut Engine,
    reader: &mut Reader,
    writer: &mut Writer,
    options: Options,
    progress: impl FnMut(u64) -> ControlFlow<()>,
) -> Result<Report, Stopped> {
    let (inputs, rate) = (reader.spec().channels, reader.spec().rate);
    assert_eq!((inputs, writer.spec().channels), (engine.inputs(), engine.outputs()));
    let (latency, memory) = (engine.latency() as u64, engine.memory() as u64);
    let block = options.block.max(1);
    let mut renderer =
        Renderer { latency_left: engine.latency(), engine, block, frames: 0, output: Vec::new(), progress };

    let mut precision = FullPrecision::new(reader, writer, latency as usize);
    let (mut pending, mut bad_samples) = (Vec::new(), 0);
    loop {
        let samples = reader.read()?;
        bad_samples += u64::from(samples.iter().map(|sample| u32::from(!sample.is_finite())).sum::<u32>());
        pending.extend_from_slice(samples);
        let has_ended = samples.is_empty();
        precision.keep(reader);
        let ready = if has_ended { pending.len() } else { pending.len() - pending.len() % (block * inputs) };
        precision.write(renderer.process(&pending[..ready])?, writer)?;
        pending.drain(..ready);
        if has_ended {
            break;
        }
    }
    writer.update_metadata(reader);

    let silence = vec![0.0; WRITE_FRAMES.next_multiple_of(block) * inputs];
    let mut left = latency.saturating_add(options.tail.frames(rate));
    while left > 0 {
        let frames = left.min((silence.len() / inputs) as u64);
        precision.write(renderer.process(&silence[..frames as usize * inputs])?, writer)?;
        left -= frames;
    }
    let meters = renderer.engine.probes().iter().filter(|probe| probe.kind() == ProbeKind::Meter);
    let meters = meters.map(|probe| (probe.clone(), probe.level())).collect();

    let mut tail_was_cut = false;
    if options.tail == Tail::Auto {
        // A tenth of a second more, so that a low tone is not taken for silence as it crosses zero.
        let quiet_needed = memory.min(10 * u64::from(TAIL_CAP * rate)) + u64::from(rate / 10);
        let mut tail = AutoTail { frames_left: u64::from(TAIL_CAP * rate), quiet: 0, held: Vec::new() };
        while !tail_was_cut && tail.quiet < quiet_needed {
            tail_was_cut = !tail.take(renderer.process(&silence)?, writer)?;
        }
    }
    Ok(Report { tail_was_cut, bad_samples, meters })
}

struct Renderer<'a, Progress> {
    engine: &'a mut Engine,
    block: usize,
    /// Frames of latency that are still to be dropped.
    latency_left: usize,
    frames: u64,
    output: Vec<f32>,
    progress: Progress,
}

impl<Progress: FnMut(u64) -> ControlFlow<()>> Renderer<'_, Progress> {
    fn process(&mut self, input: &[f32]) -> Result<&[f32], Stopped> {
        if (self.progress)(self.frames).is_break() {
            return Err(Stopped::Interrupted);
        }
        let (inputs, outputs) = (self.engine.inputs(), self.engine.outputs());
        let frames = input.len() / inputs;
        self.output.resize(frames * outputs, 0.0);
        realtime(|| {
            for (input, output) in
                input.chunks(self.block * inputs).zip(self.output.chunks_mut(self.block * outputs))
            {
                self.engine.process(input, output);
            }
        });
        self.frames += frames as u64;
        let dropped = self.latency_left.min(frames);
        self.latency_left -= dropped;
        Ok(&self.output[dropped * outputs..])
    }
}

/// An automatic tail. Quiet stretches are held back, and written only if sound follows them.
struct AutoTail {
    /// Frames until the cap.
    frames_left: u64,
    /// Frames since the last sound.
    quiet: u64,
    held: Vec<f32>,
}

impl AutoTail {
    /// Writes or holds back a block of the tail. Returns false if there is sound past the cap.
    fn take(&mut self, samples: &[f32], writer: &mut Writer) -> Result<bool, Error> {
        let channels = writer.spec().channels;
        let last_sound = samples.iter().rposition(|sample| sample.abs() > SILENCE_THRESHOLD);
        let end = last_sound.map_or(0, |last| last / channels + 1);
        let (sound, quiet) = samples.split_at(end * channels);
        if !sound.is_empty() {
            let fits = self.quiet + end as u64 <= self.frames_left;
            let mut held = std::mem::take(&mut self.held);
            while self.quiet > 0 {
                self.write(&held, writer)?;
                self.quiet -= (held.len() / channels) as u64;
                held = vec![0.0; self.quiet.min(WRITE_FRAMES as u64) as usize * channels];
            }
            self.write(sound, writer)?;
            if !fits {
                return Ok(false);
            }
        }
        self.quiet += (quiet.len() / channels) as u64;
        if self.held.len() < MAX_HELD {
            self.held.extend_from_slice(quiet);
        }
        Ok(true)
    }

    fn write(&mut self, samples: &[f32], writer: &mut Writer) -> Result<(), Error> {
        let channels = writer.spec().channels;
        let frames = self.frames_left.min((samples.len() / channels) as u64);
        self.frames_left -= frames;
        writer.write(&samples[..frames as usize * channels])
    }
}
