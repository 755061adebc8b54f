//! Each graph is the patch of the same name, made of FunDSP's own nodes, with `map` for formulas.
//!
//! FunDSP's feedback delays by one sample. So a line in a loop is one sample shorter, and a `tick` follows the loop.

use std::f32::consts::PI;

use fundsp::prelude32::*;

pub const RATE: f32 = 48_000.0;

pub fn build(name: &str) -> Option<Box<dyn AudioUnit>> {
    Some(match name {
        "eq" => Box::new(pipei::<U10, _, _>(|k| {
            bell_hz(31.25 * (1 << k) as f32, 1.0, db_amp(3.0 - 6.0 * (k % 2) as f32))
        })),
        "phaser" => {
            let lag = sweep(1) >> formula(|sweep| (PI / RATE * (1000.0 + 800.0 * sweep)).tan().recip());
            let stages = pipei::<U8, _, _>(|_| allpole() ^ (sink() | pass()));
            Box::new((pass() & feedback2((pass() | lag) >> stages >> (pass() | sink()), mul(0.5))) * 0.5)
        }
        "flanger" => {
            let line = (pass() | (sweep(2) * (69.6 / RATE) + 73.4 / RATE)) >> tap_linear(0.0, 150.0 / RATE);
            Box::new((pass() & (feedback2(line, mul(0.6)) >> tick())) * 0.5)
        }
        "schroeder" => {
            let combs = busi::<U4, _, _>(|k| {
                let (length, gain) = [(1447, 0.81), (1693, 0.79), (1931, 0.77), (2153, 0.75)][k as usize];
                feedback2(line(length), mul(gain))
            });
            let allpasses = pipei::<U3, _, _>(|k| allnest_c(-0.7, line([1051, 337, 113][k as usize])));
            Box::new((combs * 0.25) >> tick() >> allpasses)
        }
        "drive" => Box::new(highpass_hz(120.0, 0.707) >> shape(Tanh(8.0)) >> lowpass_hz(5000.0, 0.707)),
        "compressor" => Box::new(split::<U2>() >> (pass() * (formula(f32::abs) >> squeeze(-2.3)))),
        "ladder" => {
            let poles = pipei::<U4, _, _>(|_| onepole(1200.0, 1.0));
            Box::new(mul(3.0) >> feedback2(shape(Tanh(1.0)) >> poles, mul(-2.5)))
        }
        "resonator" => {
            let line = (pass() | dc(109.4 / RATE)) >> tap_linear(0.0, 0.02) >> lowpass_hz(3500.0, 0.707);
            Box::new((pass() & (feedback2(line, mul(0.85)) >> tick())) * 0.5)
        }
        "wah" => {
            Box::new((pass() | (sweep(1) >> formula(|sweep| 800.0 * (1.5 * sweep).exp2()))) >> lowpass_q(4.0))
        }
        "network" => {
            let lengths = [1031, 1327, 1523, 1871, 2053, 2311, 2539, 2803];
            let strings = stacki::<U8, _, _>(|k| line(lengths[k as usize]) >> onepole(6000.0, 0.85));
            let second_row = map(|s: &Frame<f32, U8>| s[0] - s[1] + s[2] - s[3] + s[4] - s[5] + s[6] - s[7]);
            Box::new(pass() & (split::<U8>() >> fdn(strings) >> second_row >> (tick() * (0.3 / 0.85))))
        }
        "chorus" => {
            let times = stacki::<U3, _, _>(|k| {
                oscillator(0.732_421_9, k as f32 / 3.0) * 0.003 + (0.010 + 0.002 * k as f32)
            });
            Box::new(mul(0.5) & ((pass() | times) >> (multitap_linear::<U3>(0.0, 0.025) * (0.5 / 3.0))))
        }
        "rack" => rack(),
        _ => return None,
    })
}

fn rack() -> Box<dyn AudioUnit> {
    let bell = |freq, db| bell_hz(freq, 0.8, db_amp(db));
    let strip = highpass_hz(80.0, 0.707) >> bell(200.0, 3.0) >> bell(1000.0, -4.0) >> bell(5000.0, 2.0);
    let size = map(|x: &Frame<f32, U2>| x[0].abs().max(x[1].abs()));
    let gain = size >> squeeze(db_amp(-18.0_f32).ln()) >> split::<U2>();
    let compressor = multisplit::<U2, U2>() >> (multipass::<U2>() * gain);
    let lines = (line(12_000) >> onepole(4000.0, 1.0)) | (line(18_000) >> onepole(4000.0, 1.0));
    let echo = feedback2(lines, reverse::<U2>() * 0.45) >> (multitick::<U2>() * 0.3);
    let widen = map(|x: &Frame<f32, U2>| (1.15 * x[0] - 0.15 * x[1], 1.15 * x[1] - 0.15 * x[0]));
    let saturation = shape(Tanh(4.0)) | shape(Tanh(4.0));
    Box::new((strip.clone() | strip) >> compressor >> saturation >> (multipass::<U2>() & echo) >> widen)
}

fn formula(
    function: impl Fn(f32) -> f32 + Clone + Send + Sync,
) -> An<impl AudioNode<Inputs = U1, Outputs = U1>> {
    map(move |x: &Frame<f32, U1>| function(x[0]))
}

/// The gain of a 4:1 compressor. `afollow` has another law than the workloads' follower, so that is spelt out.
fn squeeze(threshold: f32) -> An<impl AudioNode<Inputs = U1, Outputs = U1>> {
    let [rise, fall] = [0.005, 0.1].map(|seconds| (-1.0 / (seconds * RATE)).exp());
    let step =
        map(move |x: &Frame<f32, U2>| (0.0, x[0] + if x[1] < x[0] { rise } else { fall } * (x[1] - x[0])));
    let curve = formula(move |level| ((threshold - level.max(1e-6).ln()) * 0.75).min(0.0).exp());
    (pass() | zero()) >> feedback(step) >> (sink() | curve)
}

fn line(samples: usize) -> An<Delay> {
    delay((samples - 1) as f32 / RATE)
}

/// The bilinear one-pole low-pass.
fn onepole(freq: f32, gain: f32) -> An<Biquad<f32>> {
    let t = (PI * freq / RATE).tan();
    biquad((t - 1.0) / (t + 1.0), 0.0, gain * t / (1.0 + t), gain * t / (1.0 + t), 0.0)
}

/// In single precision its phase would drift from the other sides'.
fn oscillator(freq: f32, turns: f32) -> An<impl AudioNode<Inputs = U0, Outputs = U1>> {
    dc(freq) >> An(Sine::<f64>::with_phase(turns))
}

/// The 30-bit counter of `common.lib`, starting so many steps on.
fn sweep(steps: u8) -> An<impl AudioNode<Inputs = U0, Outputs = U1>> {
    let step = 11_185.0 / (1 << 30) as f32;
    oscillator(step * RATE, step * f32::from(steps))
}
