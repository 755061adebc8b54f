//! Convolution and pitch shifting, beside Spotify's pedalboard.

use std::f64::consts::TAU;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use patchcord_runtime::{Backend, Engine, realtime};

use crate::cache::{self, Scratch};
use crate::contender::Least;
use crate::options::Options;
use crate::side::{Peer, agreement, noise};
use crate::table::{self, figure};
use crate::{Outcome, RATE, wave, workload};

const SECOND: usize = RATE as usize;
/// Longer than the response, and a whole number of the longest blocks.
const FRAMES: usize = 24 * BLOCKS[1];
/// A live block, and pedalboard's default.
const BLOCKS: [usize; 2] = [128, 8192];
const RUNS: usize = 5;
/// The tone that the pitch shifters are checked by. It lies over noise, which gives a vocoder the most peaks to move.
const TONE: f64 = 440.0;

#[derive(Clone, Copy)]
enum Effect {
    Convolve,
    Shift(f64),
}

pub fn report(options: &Options) -> Outcome {
    let effects = [("Convolution, 3 s", Effect::Convolve), ("Pitch, up a fifth", Effect::Shift(7.0))];
    let rows = effects
        .into_iter()
        .map(|(title, effect)| Ok([vec![title.to_owned()], measure(effect, options)?].concat()));
    let header = [
        "Effect",
        "Patchcord",
        "pedalboard",
        "pedalboard at 8,192",
        "Ratio to its best",
        "Worst block over mean",
        "Check",
    ];
    table::print("Nanoseconds a frame, at blocks of 128:", &header, rows.collect::<Outcome<Vec<_>>>()?);
    Ok(())
}

fn measure(effect: Effect, options: &Options) -> Outcome<Vec<String>> {
    let folder = Scratch::new()?;
    let tone = |frame: usize| 0.4 * (TAU * TONE * frame as f64 / f64::from(RATE)).sin() as f32;
    let input: Vec<f32> =
        noise(FRAMES, 0.1).iter().enumerate().map(|(frame, noise)| noise + tone(frame)).collect();
    wave::write(&folder.join("in.wav"), wave::FLOAT, 1, &input, FRAMES)?;
    let (node, arguments) = match effect {
        Effect::Convolve => {
            let path = folder.join("response.wav");
            let fade =
                |(frame, noise): (usize, &f32)| noise * 1e-3_f32.powf(frame as f32 / (3 * SECOND) as f32);
            let response: Vec<f32> = noise(3 * SECOND, 0.01).iter().rev().enumerate().map(fade).collect();
            wave::write(&path, wave::FLOAT, 1, &response, response.len())?;
            (format!("convolve effect in=x file={path:?}"), "convolve".to_owned())
        }
        Effect::Shift(by) => (format!("vocoder effect in=x semitones={by}"), format!("shift {by}")),
    };
    let mut engine = workload::compile(&format!("input x\n{node}\noutput y in=effect"), 1, Backend::Tuned)?;
    let wanted = options.peers.contains(&Peer::Pedalboard);
    let mut peer = wanted.then(|| Pedalboard::start(&folder, &arguments)).transpose()?;

    let (mut ours, mut theirs, mut output) = (Least::default(), [None; 2], input.clone());
    for _ in 0..options.runs.unwrap_or(RUNS) {
        ours.take(play(&mut engine, &input, &mut output));
        for (least, block) in theirs.iter_mut().zip(BLOCKS) {
            let time = peer.as_mut().map(|peer| peer.play(block)).transpose()?;
            *least = time.into_iter().chain(*least).reduce(f64::min);
        }
    }
    let checked = peer.map(|_| check(effect, &output, &wave::read(&folder.join("out.wav"), FRAMES)?));
    let ratio = theirs.into_iter().flatten().reduce(f64::min).map(|best| ours.mean() / best);
    let figures = [Some(ours.mean()), theirs[0], theirs[1], ratio, Some(ours.worst() / ours.mean())];
    Ok(figures.map(figure).into_iter().chain([checked.unwrap_or(Ok("-".to_owned()))?]).collect())
}

/// The nanoseconds a frame of each block.
fn play(engine: &mut Engine, input: &[f32], output: &mut [f32]) -> Vec<f64> {
    engine.reset();
    let block = |(input, output): (&[f32], &mut [f32])| {
        let start = Instant::now();
        realtime(|| engine.process(input, output));
        start.elapsed().as_secs_f64() * 1e9 / input.len() as f64
    };
    input.chunks(BLOCKS[0]).zip(output.chunks_mut(BLOCKS[0])).map(block).collect()
}

fn check(effect: Effect, ours: &[f32], theirs: &[f32]) -> Outcome<String> {
    let energy = |samples: &[f32]| samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>();
    let Effect::Shift(semitones) = effect else {
        // pedalboard sets the level of a response itself.
        let gain = (energy(ours) / energy(theirs)).sqrt() as f32;
        let levelled: Vec<f32> = theirs.iter().map(|sample| sample * gain).collect();
        return Ok(format!("{:.0} dB apart", agreement("pedalboard's convolution", ours, &levelled)?));
    };
    // No two pitch shifters give the same samples, so each must have most of its power at the shifted tone.
    let freq = TONE * (semitones / 12.0).exp2();
    for (name, output) in [("Patchcord", ours), ("pedalboard", theirs)] {
        let second = &output[2 * SECOND..][..SECOND];
        let share =
            second.chunks(SECOND / 50).map(|piece| energy_at(freq, piece)).sum::<f64>() / energy(second);
        if share.is_nan() || share < 0.9 {
            return Err(format!("{name} has only {share:.2} of its power at {freq:.0} Hz").into());
        }
    }
    Ok(format!("both at {freq:.0} Hz"))
}

/// The energy of the sine at `freq` that fits `samples` best.
fn energy_at(freq: f64, samples: &[f32]) -> f64 {
    let part = |turns: f64| -> f64 {
        let wave = (0..).map(|frame: u32| (TAU * (freq * f64::from(frame) / f64::from(RATE) + turns)).sin());
        samples.iter().zip(wave).map(|(&sample, wave)| f64::from(sample) * wave).sum()
    };
    2.0 * (part(0.0).powi(2) + part(0.25).powi(2)) / samples.len() as f64
}

struct Pedalboard(Child);

impl Pedalboard {
    fn start(folder: &Scratch, arguments: &str) -> Outcome<Self> {
        let mut command = Command::new(cache::folder().join("python/bin/python"));
        command
            .arg(cache::root().join("benches/peers/pedalboard_side.py"))
            .arg(&**folder)
            .args(arguments.split(' '));
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        Ok(Self(child.map_err(|error| cache::missing(&command, &error))?))
    }

    /// The nanoseconds that each frame took.
    fn play(&mut self, block: usize) -> Outcome<f64> {
        let (Some(ask), Some(answer)) = (&mut self.0.stdin, &mut self.0.stdout) else {
            unreachable!("both are piped")
        };
        writeln!(ask, "{block}")?;
        let seconds = BufReader::new(answer).lines().next().ok_or("pedalboard stopped")??;
        Ok(seconds.parse::<f64>()? * 1e9 / FRAMES as f64)
    }
}

impl Drop for Pedalboard {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.0.wait();
    }
}
