//! The ring from the input stream to the output stream, which may run on different clocks.
//!
//! The *slack* is what the ring still holds after an output callback. It is kept at about one callback,
//! since that is how much it jumps when the two streams drift past each other. While it is in range, samples
//! pass unchanged. When it is not, the input is read 0.1% fast or slow (1.7 cents) until it is back.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use rtrb::{Consumer, Producer, RingBuffer};

/// In frames. It holds the largest callback that hosts are known to make, 96,000, with the most slack.
const CAPACITY: usize = 1 << 19;
/// Substeps of a frame in the read position, and so the number of frames over which one is gained or lost.
const SUBSTEPS: i64 = 1024;
/// Frames of slack beyond one callback, for those that reading fast takes.
const SPARE: usize = 8;

/// Whether the two streams can drift apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clocks {
    Shared,
    Separate,
}

/// What the writer tells the reader besides samples.
#[derive(Default)]
struct WriterStats {
    /// The largest input callback of late.
    burst: AtomicUsize,
    /// Add a frame's count to this for the time at which it was written, on a clock that both streams have.
    origin: AtomicU32,
}

pub(super) struct BridgeWriter {
    ring: Producer<f32>,
    channels: usize,
    shared: Arc<WriterStats>,
    /// Frames so far. Like the clock, the count wraps.
    written: u32,
}

pub(super) struct BridgeReader {
    ring: Consumer<f32>,
    channels: usize,
    shared: Arc<WriterStats>,
    /// Frames read or skipped so far.
    taken: u32,
    clocks: Clocks,
    flowing: bool,
    /// The last four frames of each channel. The read position is `phase` substeps past the second.
    history: Vec<[f32; 4]>,
    phase: i64,
    /// The drift correction that remains, in substeps: positive to read fast, negative to read slow.
    correction: i64,
    window: SlackWindow,
    window_length: usize,
    slack: usize,
}

/// What the output callbacks of half a second have seen.
struct SlackWindow {
    frames: usize,
    min_slack: usize,
    largest_callback: usize,
}

impl SlackWindow {
    const EMPTY: Self = Self { frames: 0, min_slack: usize::MAX, largest_callback: 0 };
}

pub(super) fn bridge(rate: u32, channels: usize, clocks: Clocks) -> (BridgeWriter, BridgeReader) {
    let (producer, consumer) = RingBuffer::new(CAPACITY * channels);
    let shared = Arc::<WriterStats>::default();
    let reader = BridgeReader {
        ring: consumer,
        channels,
        shared: shared.clone(),
        taken: 0,
        clocks,
        flowing: false,
        history: vec![[0.0; 4]; channels],
        phase: 0,
        correction: 0,
        window: SlackWindow::EMPTY,
        window_length: rate as usize / 2,
        slack: 0,
    };
    (BridgeWriter { ring: producer, channels, shared, written: 0 }, reader)
}

impl BridgeWriter {
    /// Takes one callback's samples. If the output has stalled and the ring is full they are dropped, and
    /// the reader reports the gap when it catches up.
    pub fn write(&mut self, frames: usize, samples: impl Iterator<Item = f32>) {
        self.shared.burst.fetch_max(frames, Relaxed);
        if let Ok(chunk) = self.ring.write_chunk_uninit(frames * self.channels) {
            chunk.fill_from_iter(samples);
            self.written = self.written.wrapping_add(frames as u32);
        }
    }

    /// Gives the frame time of the next write, for [`BridgeReader::latency_at`].
    pub fn stamp(&self, frame_time: u32) {
        self.shared.origin.store(frame_time.wrapping_sub(self.written), Relaxed);
    }
}

impl BridgeReader {
    /// Starts an output callback of `frames`, which may then be read in pieces. False means a gap in the sound.
    pub fn begin(&mut self, frames: usize) -> bool {
        let fast = (self.correction.clamp(0, frames as i64) + self.phase) / SUBSTEPS;
        let slack = (self.ring.slots() / self.channels).checked_sub(frames + fast as usize);
        let Some(slack) = slack else {
            return !std::mem::take(&mut self.flowing);
        };
        self.slack = slack;
        if !self.flowing {
            let margin = self.shared.burst.load(Relaxed).max(frames);
            self.flowing = slack >= self.target(margin);
            if self.flowing {
                self.skip(slack - self.target(margin));
            }
            return true;
        }

        let window = &mut self.window;
        window.frames += frames;
        window.min_slack = window.min_slack.min(slack);
        window.largest_callback = window.largest_callback.max(frames);
        if window.frames < self.window_length {
            return true;
        }
        let SlackWindow { min_slack, largest_callback, .. } = std::mem::replace(window, SlackWindow::EMPTY);
        let margin = self.shared.burst.swap(0, Relaxed).max(largest_callback);
        self.steer(min_slack, margin)
    }

    fn target(&self, margin: usize) -> usize {
        if self.clocks == Clocks::Shared { margin } else { margin + SPARE }
    }

    fn steer(&mut self, slack: usize, margin: usize) -> bool {
        let target = self.target(margin);
        // A stall leaves more behind than is worth working off slowly.
        let too_much = if self.clocks == Clocks::Shared { 2 * target } else { 4 * target + 512 };
        if slack > too_much {
            self.skip(slack - target);
            return false;
        }
        if self.clocks == Clocks::Separate
            && self.correction == 0
            && !(margin..=target + margin / 2).contains(&slack)
        {
            self.correction = (slack as i64 - target as i64) * SUBSTEPS;
        }
        true
    }

    fn skip(&mut self, frames: usize) {
        if let Ok(chunk) = self.ring.read_chunk(frames * self.channels) {
            chunk.commit_all();
            self.taken = self.taken.wrapping_add(frames as u32);
        }
        self.slack -= frames;
        (self.phase, self.correction, self.window) = (0, 0, SlackWindow::EMPTY);
    }

    pub fn read(&mut self, samples: &mut [f32]) {
        if !self.flowing {
            return samples.fill(0.0);
        }
        for frame in samples.chunks_exact_mut(self.channels) {
            let nudge = self.correction.signum();
            self.correction -= nudge;
            if nudge != 0 && self.correction == 0 {
                // What was seen during the correction is out of date.
                self.window = SlackWindow::EMPTY;
            }
            self.phase += SUBSTEPS + nudge;
            while self.phase >= SUBSTEPS {
                self.phase -= SUBSTEPS;
                self.taken = self.taken.wrapping_add(1);
                for past in &mut self.history {
                    *past = [past[1], past[2], past[3], self.ring.pop().unwrap_or(0.0)];
                }
            }
            for (sample, past) in frame.iter_mut().zip(&self.history) {
                *sample =
                    if self.phase == 0 { past[1] } else { cubic(*past, self.phase as f32 / SUBSTEPS as f32) };
            }
        }
    }

    /// How many frames the ring delays the sound.
    pub fn latency(&self) -> usize {
        self.slack + 2
    }

    /// The exact delay of the next frame, which is played at `frame_time` on the input's own clock. The slack
    /// is a callback short of it whenever the output runs first in a cycle.
    pub fn latency_at(&self, frame_time: u32) -> usize {
        let age = frame_time.wrapping_sub(self.shared.origin.load(Relaxed)).wrapping_sub(self.taken) as usize;
        if self.flowing && age < CAPACITY { age + 2 } else { self.latency() }
    }
}

/// The Catmull-Rom spline at `t` of the way from `b` to `c`.
fn cubic([a, b, c, d]: [f32; 4], t: f32) -> f32 {
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    const RATE: u32 = 8_000;

    /// Runs both streams for `seconds` with up to a quarter of a callback of jitter, and checks that there is
    /// no gap, no click in a sine that is sent through, and no growth in latency.
    fn simulate(input: usize, output: usize, ppm: f64, seconds: usize) {
        let (mut writer, mut reader) = bridge(RATE, 1, Clocks::Separate);
        let sine: Vec<f32> = (0..80 + input).map(|n| (TAU * (n % 80) as f32 / 80.0).sin()).collect();
        let mut random = fastrand::Rng::with_seed(2);
        // A sine's second difference is at most (2 pi / period)^2.
        let (bend, case) = (1.1 * (TAU / 80.0).powi(2), format!("{input} in, {output} out, {ppm} ppm"));
        let (mut captured, mut block) = (0, vec![0.0; 2 + output]);
        let (mut latencies, frames) = ([0; 2], seconds * RATE as usize);
        for played in (0..frames).step_by(output) {
            let now = played as f64 + random.f64() * output as f64 / 4.0;
            while (captured + input) as f64 <= now * (1.0 + ppm * 1e-6) {
                writer.write(input, sine[captured % 80..][..input].iter().copied());
                captured += input;
            }
            assert!(reader.begin(output), "a gap with {case}");
            block.copy_within(output.., 0);
            reader.read(&mut block[2..]);
            let half = &mut latencies[2 * played / frames];
            *half = reader.latency().max(*half);
            let mut index = if played > RATE as usize + 4 * output { 0 } else { output };
            while index < output {
                assert!((block[index] - 2.0 * block[index + 1] + block[index + 2]).abs() < bend, "{case}");
                index += 1;
            }
        }
        let limit = 3 * input.max(output) + 2 * SPARE;
        assert!(latencies.iter().all(|&latency| latency <= limit), "{case}: {latencies:?}");
    }

    #[test]
    fn clocks_200_ppm_apart_run_for_an_hour() {
        // The streams slip by 5,760 frames in this time, which is 90 callbacks.
        for ppm in [-200.0, 200.0] {
            simulate(64, 64, ppm, 3600);
        }
    }

    #[test]
    fn drifting_callbacks_may_differ_in_size() {
        for (input, output) in [(256, 32), (48, 128), (96_000, 96_000)] {
            for ppm in [-200.0, 200.0] {
                simulate(input, output, ppm, 600);
            }
        }
    }

    #[test]
    fn on_one_clock_samples_pass_unchanged_whichever_stream_runs_first() {
        let (mut writer, mut reader) = bridge(RATE, 2, Clocks::Shared);
        let mut random = fastrand::Rng::with_seed(5);
        let (mut sent, mut heard) = ((1..).map(|n| n as f32), Vec::new());
        for cycle in 0..500 {
            let input_first = cycle < 4 || random.bool();
            let mut block = [0.0; 128];
            for input_turn in [input_first, !input_first] {
                if input_turn {
                    writer.write(64, sent.by_ref().take(128));
                } else {
                    assert!(reader.begin(64));
                    reader.read(&mut block);
                }
            }
            heard.extend(block);
        }
        let delay = 2 * (64 + 2);
        assert!(heard[delay..].iter().zip(1..).all(|(&sample, n)| sample == n as f32));
    }

    #[test]
    fn on_one_clock_the_latency_is_exact_whichever_stream_runs_first() {
        for input_first in [true, false] {
            let (mut writer, mut reader) = bridge(RATE, 1, Clocks::Shared);
            for start in (0..640_u32).step_by(64) {
                // The clock wraps on the way.
                let (now, mut block) = (start.wrapping_sub(300), [0.0; 64]);
                for input_turn in [input_first, !input_first] {
                    if input_turn {
                        writer.stamp(now);
                        writer.write(64, (start..).map(|n| n as f32));
                    } else {
                        reader.begin(64);
                        let latency = reader.latency_at(now);
                        reader.read(&mut block);
                        assert!(start < 256 || block[0] == start as f32 - latency as f32);
                    }
                }
            }
        }
    }

    #[test]
    fn a_stall_of_either_stream_is_one_gap_and_leaves_no_latency() {
        for clocks in [Clocks::Shared, Clocks::Separate] {
            let (mut writer, mut reader) = bridge(RATE, 1, clocks);
            let mut gaps = 0;
            for cycle in 0..1000 {
                if !(100..150).contains(&cycle) {
                    writer.write(64, std::iter::repeat_n(1.0, 64));
                }
                if !(400..450).contains(&cycle) {
                    gaps += usize::from(!reader.begin(64));
                    reader.read(&mut [0.0; 64]);
                }
            }
            assert_eq!(gaps, 2);
            assert!(reader.latency() <= 64 + SPARE + 2);
        }
    }
}
