//! What is measured against time: the impulse response and the spectrogram.

use super::{Axis, Content, Data, Options, Panel, Unit, extent};
use crate::{Bench, Impulse, Stimulus, decibels, rounded};

/// The seconds of an impulse response that are searched for its end.
const MAX_SECONDS: f64 = 10.0;
/// A response has ended once no more than this part of its energy is left: 60 dB down.
const TAIL_ENERGY: f64 = 1e-6;
/// A response starts where it first reaches this part of its peak.
const ONSET: f32 = 1e-3;
/// Past this height a response has plainly diverged.
const RUNAWAY: f32 = 1e3;
const MAX_STEMS: usize = 160;
/// The columns and rows of a spectrogram.
const CELLS: (usize, usize) = (280, 200);

pub(super) fn impulse(bench: &mut Bench, rate: f64, options: &Options) -> Content {
    let frames = ((options.seconds.unwrap_or(MAX_SECONDS) * rate).round() as usize).max(2);
    let Impulse { mut samples, origin } = bench.impulse(frames, 1.0);
    let mut notes = vec!["Measured with one sample of height 1.".to_owned()];
    if options.seconds.is_none()
        && let Some(at) = samples.iter().position(|sample| sample.abs() > RUNAWAY)
        && (bench.has_overflowed || samples[frames / 2..].iter().any(|sample| sample.abs() > RUNAWAY))
    {
        samples.truncate((at + 1).max(origin + 2));
        notes.push(format!("It keeps growing, and is cut off where it passes {RUNAWAY}."));
    }
    let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    let is_heard = |sample: &f32| sample.abs() > ONSET * peak;
    let first = samples.iter().position(is_heard).unwrap_or(origin).min(origin);
    let (total, mut left) = (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>(), 0.0);
    let last = samples.iter().rposition(|&sample| {
        left += f64::from(sample).powi(2);
        left > TAIL_ENERGY * total
    });
    let last = last.unwrap_or(origin).max(origin);
    if options.seconds.is_none() {
        if last > origin + frames * 9 / 10 {
            notes.push(format!("After {MAX_SECONDS} s it has not yet fallen by 60 dB."));
        }
        samples.truncate((last + (last - first) / 20 + 2).max(origin + 16));
    }
    notes.extend((peak == 0.0).then(|| "Nothing comes out.".to_owned()));
    notes.extend(
        (first < origin).then(|| "What comes before time 0 lies within the patch's latency.".to_owned()),
    );
    let (samples, start) = (&samples[first..], first as f64 - origin as f64);
    let end = start + samples.len() as f64 - 1.0;
    let (unit, per_sample, data) = if samples.len() <= MAX_STEMS {
        let stems = samples.iter().enumerate().map(|(n, &sample)| (start + n as f64, sample.into()));
        (Unit::Samples, 1.0, Data::Stems(stems.collect()))
    } else {
        let (unit, per_sample) =
            if end > 2.0 * rate { (Unit::Seconds, 1.0 / rate) } else { (Unit::Milliseconds, 1e3 / rate) };
        (unit, per_sample, waveform(samples, options.columns.max(2), |n| (start + n) * per_sample))
    };
    let margin = 0.015 * (end - start);
    let x = Axis::new("Time", unit, (start - margin) * per_sample, (end + margin) * per_sample);
    let (low, high) = extent(samples.iter().map(|&sample| f64::from(sample)).chain([0.0]));
    let y = Axis::around("Amplitude", Unit::None, low, high, if peak == 0.0 { 2.0 } else { 0.0 });
    let levels = match &data {
        Data::Band(columns) if peak > 0.0 => Some(decay(columns, &x, peak.into())),
        _ => None,
    };
    let panels = [Panel::new(x, y, vec![data.named("")])].into_iter().chain(levels).collect();
    Content { what: "impulse response", panels, notes }
}

/// The peaks in dB, where a tail that is faint beside the direct sound can still be seen.
fn decay(columns: &[(f64, f64, f64)], x: &Axis, peak: f64) -> Panel {
    let level = |few: &[(f64, f64, f64)]| {
        let (_, size) = extent(few.iter().map(|&(_, low, high)| high.max(-low)));
        (few[few.len() / 2].0, decibels(size))
    };
    let y = Axis::new("Peak level", Unit::Decibels, decibels(peak) - 90.0, decibels(peak) + 5.0);
    Panel::new(x.clone(), y, vec![Data::Line(columns.chunks(3).map(level).collect()).named("")])
}

fn waveform(samples: &[f32], columns: usize, time: impl Fn(f64) -> f64) -> Data {
    if samples.len() <= 2 * columns {
        return Data::Line(
            samples.iter().enumerate().map(|(n, &sample)| (time(n as f64), sample.into())).collect(),
        );
    }
    let column = |index: usize| {
        let [from, to] = [index, index + 1].map(|edge| edge * samples.len() / columns);
        let (low, high) = extent(samples[from..to].iter().map(|&sample| f64::from(sample)));
        (time((from + to - 1) as f64 / 2.0), low, high)
    };
    Data::Band((0..columns).map(column).collect())
}

pub(super) fn spectrogram(bench: &mut Bench, rate: f64, stimulus: Stimulus, options: &Options) -> Content {
    let (seconds, is_sweep) = (options.seconds.unwrap_or(4.0).max(0.01), stimulus == Stimulus::Sweep);
    let size = ((rate / 48.0).min(seconds * rate / 16.0) as usize).next_power_of_two();
    let measured = bench.spectrogram(stimulus, seconds, size);
    let mut y = Axis::frequency(rate, options.linear || is_sweep);
    if y.log {
        y.min = (2.0 * measured.hz).min(y.max / 8.0);
    }
    let (count, bins) = (measured.columns.len(), size / 2 + 1);
    let across = CELLS.0.min(count);
    let cell = |column: usize, row: usize| {
        let [low, high] = [row, row + 1].map(|edge| y.value(edge as f64 / CELLS.1 as f64) / measured.hz);
        let low = (low.round() as usize).min(bins - 1);
        let rows = low..(high.round() as usize).clamp(low + 1, bins);
        // Noise is averaged with the columns beside it, to calm its grain.
        let spill = usize::from(!is_sweep);
        let times = (column * count / across).saturating_sub(spill)
            ..((column + 1) * count / across + spill).min(count);
        let cells = (times.len() * rows.len()) as f32;
        let levels = measured.columns[times].iter().flat_map(|column| &column[rows.clone()]).copied();
        if is_sweep {
            return levels.fold(f32::MIN, f32::max);
        }
        10.0 * (levels.map(|db| 10f32.powf(db / 10.0)).sum::<f32>() / cells).max(1e-30).log10()
    };
    let columns: Vec<Vec<f32>> =
        (0..across).map(|column| (0..CELLS.1).map(|row| cell(column, row)).collect()).collect();
    let (_, peak) = extent(columns.iter().flatten().map(|&db| f64::from(db)));
    let top = (peak.clamp(-120.0, 300.0) / 5.0).round() * 5.0;
    let scale = Axis::new("Level", Unit::Decibels, top - if is_sweep { 90.0 } else { 40.0 }, top);
    let input = match stimulus {
        Stimulus::Noise => "white noise".into(),
        Stimulus::Sweep => format!("a sine that rises evenly from 0 to {} kHz", rounded(rate / 2e3, 6)),
    };
    let notes = vec![format!("The input is {input}, with peaks of 0.5. Hann windows of {size} samples.")];
    let panel = Panel::new(
        Axis::new("Time", Unit::Seconds, 0.0, seconds),
        y,
        vec![Data::Heat { columns, scale }.named("")],
    );
    Content { what: "spectrogram", panels: vec![panel], notes }
}
