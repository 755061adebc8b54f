//! Measurements of the real engine, as data for plots.

use std::f64::consts::TAU;

use dasp_window::{Hanning, Window};
use patchcord_engine::{Backend, Engine, Setup, compile_graph};
use patchcord_graph::Diagnostics;
use patchcord_graph::flat::{Body, Expr, Node, NodeId};
use patchcord_graph::internal::Mark;
use patchcord_nodes::Clips;
use realfft::RealFftPlanner;

use crate::route::Endpoint;
use crate::{Circuit, Route, decibels};

/// How long a tone plays before it is measured, in seconds.
const SETTLING: f64 = 1.0;
/// The frequency of the sine that traces a static curve: well above a DC blocker, and below most tone controls.
const CURVE_HZ: f64 = 100.0;
/// Harmonics up to this order count as aliasing when they fold back.
const HIGHEST_ORDER: usize = 256;

/// The engine, wired up to be measured along one route. Every measurement starts it afresh, at time 0.
pub struct Bench {
    engine: Engine,
    input: usize,
    output: usize,
    rate: f64,
    /// Whether the engine had to start afresh during the last measurement.
    pub(crate) has_overflowed: bool,
}

/// A measured impulse response.
#[derive(Clone, Debug)]
pub struct Impulse {
    /// The output, divided by the height of the impulse.
    pub samples: Vec<f32>,
    /// The index of time 0. What comes before it is within the patch's latency.
    pub origin: usize,
}

/// Output against input, traced by a slow sine.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct Curve {
    /// `(input, output)`, with the inputs rising. Each output is the mean of the way up and the way down.
    pub points: Vec<(f64, f64)>,
    /// The furthest that either way strays from that mean. It is 0 for a patch with no memory.
    #[serde(skip)]
    pub spread: f64,
}

/// What becomes of a steady sine. Levels are in dB, where 0 is a sine whose crests reach 1.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Tone {
    /// Its frequency: the nearest to that asked for at which no harmonic folds back onto another.
    pub hz: f64,
    /// The level going in.
    pub input_db: f64,
    /// The level of all that comes out, but for an offset.
    pub output_db: f64,
    /// The level of each harmonic below half the sample rate, from the fundamental up.
    pub harmonics_db: Vec<f64>,
    /// The amplitude of all the higher harmonics over that of the fundamental, if there is a fundamental.
    pub thd: Option<f64>,
    /// The level of the harmonics that have folded back from above half the sample rate.
    pub aliasing_db: f64,
    /// The level of all else, such as noise and the sidebands of modulation.
    pub rest_db: f64,
}

/// What a spectrogram is made of. Both peak at 0.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stimulus {
    /// White noise, the same every time.
    Noise,
    /// A sine that rises evenly from 0 Hz to half the sample rate.
    Sweep,
}

/// Level against time and frequency.
#[derive(Clone, Debug)]
pub struct Spectrogram {
    /// The seconds between columns. The first is centred on time 0.
    pub seconds: f64,
    /// The Hz between rows. The first is at 0 Hz.
    pub hz: f64,
    /// In dB, where 0 is a sine whose crests reach 1.
    pub columns: Vec<Vec<f32>>,
}

impl Circuit {
    /// Compiles the patch for measurements along a route.
    pub fn bench(&self, route: &Route, clips: &dyn Clips) -> Result<Bench, Diagnostics> {
        let mut graph = self.patch.flatten(&self.values, self.rate())?;
        let (output, signal) = match route.end {
            Endpoint::Output(index) => (index, None),
            Endpoint::Input(index) => (0, Some(Expr::Input(index))),
            Endpoint::Wire(node, output) => {
                let (mut signal, &Node { ref path, ref location, oversample, .. }) =
                    (Expr::Wire(node, output), &self.graph.nodes[node.0]);
                if oversample > 1 {
                    let body = Body::Downsample { input: signal, factor: oversample };
                    signal = Expr::Wire(NodeId(graph.nodes.len()), 0);
                    let (path, location) = (Mark::Probe.on(path), location.clone());
                    graph.nodes.push(Node { path, location, oversample: 1, body });
                }
                (0, Some(signal))
            }
        };
        if let Some(signal) = signal {
            graph.outputs.truncate(1);
            graph.outputs[0].signal = signal;
        }
        let setup = Setup { rate: self.rate() as u32, channels: graph.inputs.len(), backend: Backend::Tuned };
        let engine = compile_graph(&graph, &setup, clips)?;
        Ok(Bench { engine, input: route.input, output, rate: self.rate(), has_overflowed: false })
    }
}

impl Bench {
    /// The output for `signal` and then silence. It is longer than the signal by the latency.
    fn run(&mut self, signal: impl ExactSizeIterator<Item = f64>) -> Vec<f32> {
        let (inputs, outputs) = (self.engine.inputs(), self.engine.outputs());
        let frames = signal.len() + self.engine.latency();
        let (mut input, mut output) = (vec![0.0; frames * inputs], vec![0.0; frames * outputs]);
        for (n, x) in signal.enumerate() {
            input[n * inputs + self.input] = x as f32;
        }
        self.engine.reset();
        let faults = self.engine.faults();
        self.engine.process(&input, &mut output);
        self.has_overflowed = self.engine.faults() > faults;
        output.into_iter().skip(self.output).step_by(outputs).collect()
    }

    /// Measures an impulse again frame by frame, since the engine silences the whole block in which it overflows.
    fn impulse_until_overflow(&mut self, samples: &mut [f32], height: f32) {
        let (mut input, mut output) = (vec![0.0; self.engine.inputs()], vec![0.0; self.engine.outputs()]);
        input[self.input] = height;
        self.engine.reset();
        let faults = self.engine.faults();
        for sample in samples {
            self.engine.process(&input, &mut output);
            if self.engine.faults() > faults {
                break;
            }
            (*sample, input[self.input]) = (output[self.output], 0.0);
        }
    }

    /// One period of the output, once a cosine with `cycles` in that period has settled in.
    fn steady(&mut self, amplitude: f64, cycles: usize, period: usize) -> Vec<f64> {
        let wave: Vec<f64> = (0..period)
            .map(|n| amplitude * (TAU * (n * cycles % period) as f64 / period as f64).cos())
            .collect();
        let (start, latency) =
            (((SETTLING * self.rate) as usize).next_multiple_of(period), self.engine.latency());
        let output = self.run((0..start + period + latency).map(|n| wave[n % period]));
        output[start + latency..][..period].iter().map(|&y| y.into()).collect()
    }

    /// The first `frames` samples of the response to an impulse of this height. A low one keeps shapers linear.
    pub fn impulse(&mut self, frames: usize, height: f64) -> Impulse {
        let mut samples = self.run((0..frames).map(|n| if n == 0 { height } else { 0.0 }));
        if self.has_overflowed {
            self.impulse_until_overflow(&mut samples, height as f32);
        }
        samples.iter_mut().for_each(|sample| *sample /= height as f32);
        Impulse { samples, origin: self.engine.latency() }
    }

    /// The static curve for inputs from `-peak` to `peak`.
    pub fn curve(&mut self, peak: f64) -> Curve {
        let half = (self.rate / CURVE_HZ / 2.0).round() as usize;
        let output = self.steady(peak, 1, 2 * half);
        let ways = (0..=half).rev().map(|n| (n, output[n], output[(2 * half - n) % (2 * half)]));
        let point = |(n, down, up): (usize, f64, f64)| {
            (peak * (TAU * n as f64 / (2 * half) as f64).cos(), (down + up) / 2.0)
        };
        let spread = ways.clone().fold(0.0, |most: f64, (_, down, up)| most.max((down - up).abs() / 2.0));
        Curve { points: ways.map(point).collect(), spread }
    }

    /// Harmonics, distortion, aliasing and output level for a sine of about `hz` at a level in dB.
    pub fn tone(&mut self, hz: f64, input_db: f64) -> Tone {
        // An odd number of cycles in a power of two puts every harmonic, folded or not, on a bin of its own.
        let size = ((self.rate / 3.0) as usize).next_power_of_two();
        let cycles = ((hz / self.rate * size as f64) as usize | 1).min(size / 2 - 1);
        let mut output = self.steady(10f64.powf(input_db / 20.0), cycles, size);
        let fft = RealFftPlanner::<f64>::new().plan_fft_forward(size);
        let mut bins = fft.make_output_vec();
        fft.process(&mut output, &mut bins).expect("the buffers fit the plan");
        let mut powers: Vec<f64> =
            bins.iter().map(|bin| bin.norm_sqr() * (2.0 / size as f64).powi(2)).collect();
        powers[0] = 0.0;
        let (total, below) = (powers.iter().sum::<f64>(), (size / 2 - 1) / cycles);
        let mut take = |order: usize| {
            let bin = order * cycles % size;
            std::mem::take(&mut powers[bin.min(size - bin)])
        };
        let harmonics: Vec<f64> = (1..=below).map(&mut take).collect();
        let folded: f64 = (below + 1..=HIGHEST_ORDER).map(take).sum();
        let level = |power: f64| decibels(power.sqrt());
        Tone {
            hz: cycles as f64 * self.rate / size as f64,
            input_db,
            output_db: level(total),
            thd: (harmonics[0] > 1e-10 * total)
                .then(|| (harmonics[1..].iter().sum::<f64>() / harmonics[0]).sqrt().abs()),
            harmonics_db: harmonics.into_iter().map(level).collect(),
            aliasing_db: level(folded.abs()),
            rest_db: level(powers.iter().sum()),
        }
    }

    /// [`Self::tone`] at each of several levels: harmonics against input level, and the curve of a dynamics patch.
    pub fn tones(&mut self, hz: f64, levels_db: impl IntoIterator<Item = f64>) -> Vec<Tone> {
        levels_db.into_iter().map(|level| self.tone(hz, level)).collect()
    }

    /// The output for `seconds` of a stimulus, in Hann windows of `size` samples that overlap by three quarters.
    pub fn spectrogram(&mut self, stimulus: Stimulus, seconds: f64, size: usize) -> Spectrogram {
        let (frames, size) = ((seconds * self.rate) as usize, size.max(4));
        let mut random = fastrand::Rng::with_seed(1);
        let output = self.run((0..frames).map(|n| match stimulus {
            Stimulus::Noise => random.f64() - 0.5,
            Stimulus::Sweep => 0.5 * (TAU * (n as f64).powi(2) / (4.0 * frames as f64)).sin(),
        }));
        let output = &output[self.engine.latency()..];
        let window: Vec<f64> =
            (0..size).map(|n| Hanning::window(n as f64 / size as f64) * 4.0 / size as f64).collect();
        let fft = RealFftPlanner::<f64>::new().plan_fft_forward(size);
        let (mut frame, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
        let column = |centre: usize| {
            for (n, (place, weight)) in frame.iter_mut().zip(&window).enumerate() {
                let sample = (centre + n).checked_sub(size / 2).and_then(|at| output.get(at));
                *place = sample.map_or(0.0, |&y| f64::from(y) * weight);
            }
            fft.process(&mut frame, &mut bins).expect("the plan made both buffers");
            bins.iter().map(|bin| decibels(bin.norm()) as f32).collect()
        };
        let columns = (0..frames).step_by(size / 4).map(column).collect();
        Spectrogram { seconds: (size / 4) as f64 / self.rate, hz: self.rate / size as f64, columns }
    }
}
