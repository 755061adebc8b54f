//! The findings for people to read.

use std::f64::consts::TAU;

use patchcord_analysis::{
    Complex64, ImpreciseLoop, Model, NoteKind, Roots, Stability, Unknown, listed, rounded,
};
use patchcord_engine::{Description, Pace, StepDescription};

use super::{Findings, Measured, working};
use crate::messages::{counted, table};

/// The most poles, or zeros, to list one by one; and the most lines for the schedule.
const MOST_ROOTS: usize = 8;
const MOST_STEPS: usize = 60;
/// Below this level in dB, single precision has only rounding to show.
const NOISE_DB: f64 = -140.0;

pub fn write(findings: &Findings) -> String {
    let route = findings.route.as_ref().map(|route| format!(", from {} to {}", route.from(), route.to()));
    let mut text = format!("{}{}, at {} Hz\n", findings.name, route.unwrap_or_default(), findings.rate);
    for (option, names) in [("--from", findings.patch.inputs()), ("--to", findings.patch.outputs())] {
        if names.len() > 1 {
            text += &format!("  {option} picks from {}\n", listed(names, 8));
        }
    }
    text += &match &findings.linear {
        Ok((roots, model)) => linear(findings, model, roots),
        Err(why) => format!("\nTransfer function, response, poles and zeros\n  unknown: {why}\n"),
    };
    text.extend(findings.unstable.iter().map(|found| format!("\nWarning: {found}\n")));
    for found in &findings.imprecise {
        text += &format!("\nWarning: {found}\n  {}\n", ImpreciseLoop::HELP);
    }
    if let Some(samples) = findings.impulse.as_ref().filter(|samples| !samples.is_empty()) {
        let row = |&(time, sample): &(i64, f32)| {
            [time.to_string(), fixed(1000.0 * time as f64 / findings.rate, 2), fixed(sample.into(), 6)]
        };
        text += "\nMeasured impulse response: its strongest samples\n";
        text += &number_table(["sample", "ms", "value"], samples.iter().map(row));
    }
    text += &findings.measured.as_ref().map(measured).unwrap_or_default();
    text + &schedule(&findings.schedule, findings.rate)
}

/// What the linear model leaves out, and all that follows from it.
fn linear(findings: &Findings, model: &Model, roots: &Roots) -> String {
    let mut text: String = match (model.notes(), &findings.imprecise[..]) {
        ([], []) => "  linear and time-invariant, so what follows is exact\n".into(),
        ([], _) => {
            "  linear and time-invariant, but what follows holds only on paper: see the warning\n".into()
        }
        (notes, _) => notes.iter().map(|note| format!("  {note}\n")).collect(),
    };
    text += "\nTransfer function\n";
    if model.is_silent() {
        let is_frozen = model.notes().iter().any(|note| note.kind == NoteKind::Frozen);
        let hint = if is_frozen { " at this moment; pick another with --time" } else { "" };
        return format!("{text}  H(z) = 0: nothing gets through{hint}\n");
    }
    text +=
        &findings.transfer.as_ref().map_or_else(|why| format!("  not written out: {why}\n"), working::text);
    text + &response(findings, model) + &poles_and_zeros(findings, model, roots)
}

/// A number with this many decimals, and no sign on a zero.
fn fixed(number: f64, decimals: usize) -> String {
    let scale = 10f64.powi(decimals as i32);
    format!("{:.decimals$}", (number * scale).round() / scale + 0.0)
}

/// Columns of numbers under their headings, lined up on the right.
fn number_table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = std::iter::once(headings.map(String::from)).chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|k| rows.iter().map(|row| row[k].len()).max().unwrap_or(0));
    table(rows.iter().map(|row| std::array::from_fn::<_, N, _>(|k| format!("{:>1$}", row[k], widths[k]))))
        .concat()
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", rounded(1000.0 * seconds, 3))
    } else {
        format!("{} s", rounded(seconds, 3))
    }
}

fn response(findings: &Findings, model: &Model) -> String {
    let rows = model.response(findings.frequencies.iter().copied()).into_iter().map(|at| {
        let unless_null = |figure: String| if at.db() > -200.0 { figure } else { "-".into() };
        let delay = unless_null(fixed(1000.0 * at.group_delay / findings.rate, 3));
        [rounded(at.hz, 9), fixed(at.db(), 2), unless_null(fixed(at.degrees(), 1)), delay]
    });
    let remark = match findings.stability() {
        Ok(Stability::Unstable) if model.is_exact() => {
            ", of H(z) as a formula: the sound itself grows without end"
        }
        Ok(Stability::Unstable) => ", of H(z) as a formula: small signals grow, and never settle to it",
        _ if findings.schedule.latency > 0 => ", with latency taken out",
        _ => "",
    };
    let peak = model.peak();
    let rows = number_table(["Hz", "dB", "degrees", "group delay, ms"], rows);
    let (db, hz) = (fixed(peak.db(), 2), rounded(fixed(peak.hz, 2).parse().unwrap_or(peak.hz), 5));
    format!("\nResponse{remark}\n{rows}  peak gain: {db} dB at {hz} Hz\n")
}

/// A radius, with enough digits to tell it from 1.
fn radius(radius: f64) -> String {
    let away = (radius - 1.0).abs();
    rounded(radius, if away < 1e-10 { 4 } else { (3.0 - away.log10()).clamp(4.0, 13.0) as usize })
}

fn poles_and_zeros(findings: &Findings, model: &Model, roots: &Roots) -> String {
    let mut text = "\nPoles and zeros\n".to_owned();
    text += &root_list("pole", &roots.poles, findings.rate);
    text += &root_list("zero", &roots.zeros, findings.rate);
    if roots.cancelled > 0 {
        text += &format!("  not counting {} that cancel\n", counted(roots.cancelled, "pole-zero pair"));
    }
    let outermost = roots.radius.clone().unwrap_or(0.0);
    let has = |kind| model.notes().iter().any(|note| note.kind == kind);
    let condition = match (findings.imprecise.is_empty(), has(NoteKind::Frozen), has(NoteKind::Linearised)) {
        (false, ..) => " on paper",
        (_, true, _) => " while frozen",
        (_, _, true) => " for small signals",
        _ => "",
    };
    let verdict = match findings.stability() {
        Ok(Stability::Stable) if outermost == 0.0 => "stable: it has no poles".into(),
        Ok(Stability::Stable) => {
            format!("stable{condition}: the outermost pole has radius {}", radius(outermost))
        }
        Ok(Stability::Marginal) => {
            "on the edge of stability: a pole is on the unit circle, so it can ring for ever".into()
        }
        Ok(Stability::Unstable) => format!("unstable: the outermost pole has radius {}", radius(outermost)),
        Err(why) => format!("stability unknown: {why}"),
    };
    text += &format!("  {verdict}\n");
    if let Some(decay) = roots.decay.filter(|&decay| decay > 0.0) {
        text += &format!("  decay time: {} to fall by 60 dB\n", duration(decay));
    }
    text
}

fn root_list(noun: &str, roots: &Result<Vec<Complex64>, Unknown>, rate: f64) -> String {
    let roots = match roots {
        Ok(roots) if roots.is_empty() => return format!("  no {noun}s, other than at the origin\n"),
        Ok(roots) => roots,
        Err(why) => return format!("  {noun}s left out: {why}\n"),
    };
    let heading = counted(roots.len(), noun);
    let upper = roots.iter().filter(|root| root.im >= 0.0);
    let row = |root: &Complex64| {
        let imaginary = if root.im == 0.0 { String::new() } else { format!(" +- {}j", fixed(root.im, 6)) };
        let hz = rounded(root.arg().abs() * rate / TAU, 5);
        let place = format!("  {:>9}{imaginary}", fixed(root.re, 6));
        [place, format!("radius {}", radius(root.norm())), format!("at {hz} Hz")]
    };
    let rows: Vec<[String; 3]> = upper.take(1000).map(row).collect();
    let repeats: Vec<_> = rows.chunk_by(|a, b| a == b).collect();
    if repeats.len() > MOST_ROOTS || roots.len() > 1000 {
        let radii = roots.iter().map(|root| root.norm());
        let [least, most] =
            [f64::min, f64::max].map(|pick| radius(radii.clone().reduce(pick).unwrap_or(0.0)));
        return match least == most {
            true => format!("  {heading}, all of radius {most}\n"),
            false => format!("  {heading}, of radius {least} to {most}\n"),
        };
    }
    let rows = repeats.into_iter().map(|same| {
        let [place, radius, hz] = same[0].clone();
        [place, radius, hz, if same.len() > 1 { format!("{} times", same.len()) } else { String::new() }]
    });
    format!("  {heading}\n{}", table(rows).concat())
}

fn measured(Measured { tones, curve }: &Measured) -> String {
    let level = |db: Option<&f64>| db.filter(|&&db| db > NOISE_DB).map_or("-".into(), |&db| fixed(db, 1));
    let rows = tones.iter().map(|tone| {
        let thd = tone.thd.map_or("-".into(), |thd| fixed(100.0 * thd, 2));
        let [first, second, third] = [0, 1, 2].map(|index| level(tone.harmonics_db.get(index)));
        let [output, aliasing, rest] =
            [tone.output_db, tone.aliasing_db, tone.rest_db].map(|db| level(Some(&db)));
        [fixed(tone.hz, 0), fixed(tone.input_db, 0), output, first, second, third, thd, aliasing, rest]
    });
    let tones = number_table(["Hz", "in", "out", "1st", "2nd", "3rd", "THD %", "aliasing", "other"], rows);
    let points = [-1.0, -0.5, -0.25, -0.1, 0.0, 0.1, 0.25, 0.5, 1.0].map(|x: f64| {
        let after = curve.points.partition_point(|point| point.0 < x).clamp(1, curve.points.len() - 1);
        let ((x0, y0), (x1, y1)) = (curve.points[after - 1], curve.points[after]);
        (format!("{x:7}"), format!("{:>7}", fixed(y0 + (y1 - y0) * (x - x0) / (x1 - x0), 3)))
    });
    let (inputs, outputs): (Vec<String>, Vec<String>) = points.into_iter().unzip();
    let memory = Some(curve.spread).filter(|&spread| spread > 0.001);
    let memory = memory.map(|spread| {
        format!("  it has memory: the way up and the way down are up to {} either side\n", rounded(spread, 2))
    });
    format!(
        "\nMeasured with sines, in dB of full scale\n{tones}\nStatic curve, traced at 100 Hz\n  in {}\n  out{}\n{}",
        inputs.join(" "),
        outputs.join(" "),
        memory.unwrap_or_default()
    )
}

fn bytes(count: usize) -> String {
    match count {
        0..1000 => format!("{count} bytes"),
        1000..1_000_000 => format!("{} kB", rounded(count as f64 / 1e3, 3)),
        _ => format!("{} MB", rounded(count as f64 / 1e6, 3)),
    }
}

fn schedule(schedule: &Description, rate: f64) -> String {
    let Description { latency, state_bytes, buffer_bytes, steps } = schedule;
    let late = if *latency > 0 { format!(" ({})", duration(*latency as f64 / rate)) } else { String::new() };
    let running: Vec<&StepDescription> = steps.iter().filter(|step| !step.resting).collect();
    let resting = Some(steps.len() - running.len()).filter(|&count| count > 0);
    let mut text = format!(
        "\nLatency: {}{late}\nMemory: {} of delay lines and state, {} of buffers\n\nSchedule: {} for each block{}\n",
        counted(*latency, "sample"),
        bytes(*state_bytes),
        bytes(*buffer_bytes),
        counted(running.len(), "step"),
        resting.map(|count| format!(", and {count} switched off")).unwrap_or_default(),
    );
    let is_same_row = |a: &&StepDescription, b: &&StepDescription| {
        (a.pace, b.pace) == (Pace::Block, Pace::Block) && (&a.nodes, a.oversample) == (&b.nodes, b.oversample)
    };
    let (mut rows, mut done, mut hidden) = (Vec::new(), 0, 0);
    for run in running.chunk_by(is_same_row) {
        let first = done + 1;
        done += run.len();
        let numbers = if first == done { first.to_string() } else { format!("{first}-{done}") };
        // Loops are what a reader looks for, so more of them are shown.
        if rows.len() >= if run[0].pace == Pace::Block { MOST_STEPS } else { 2 * MOST_STEPS } {
            hidden += run.len();
            continue;
        }
        let (nodes, ops) = (listed(&run[0].nodes, 5), counted(run[0].ops.len(), "op"));
        let what = match run[0].pace {
            Pace::Block => {
                let ops: Vec<String> = run.iter().flat_map(|step| step.ops.clone()).collect();
                format!("{nodes}: {}", listed(&ops, 7))
            }
            Pace::Pieces { samples, shrinks } => {
                let shrinks = if shrinks { ", and sample by sample while its delay is short" } else { "" };
                format!("loop of {ops}, in pieces of up to {}{shrinks}: {nodes}", counted(samples, "sample"))
            }
            Pace::Samples { native } => {
                let native = if native { " in generated code" } else { "" };
                format!("loop of {ops}, sample by sample{native}: {nodes}")
            }
        };
        let oversample =
            if run[0].oversample > 1 { format!("{}x", run[0].oversample) } else { String::new() };
        rows.push([numbers, oversample, if run[0].joined { format!("+ {what}") } else { what }]);
    }
    text += &table(rows).concat();
    if running.iter().any(|step| step.joined) {
        text += "  + runs in one pass with the step before it\n";
    }
    if hidden > 0 {
        text += &format!("  and {}, in --json\n", counted(hidden, "more step"));
    }
    text
}
