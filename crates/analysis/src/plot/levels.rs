//! What is measured against the input: the static curve, the curve of dynamics, and harmonics.

use super::series::ALIASING;
use super::{Axis, Content, Data, Options, Panel, Unit, extent};
use crate::{Bench, Tone, rounded};

/// Under this level, in dB, lies the rounding of single precision.
const FLOOR: f64 = -120.0;
/// How many harmonics are drawn, the fundamental among them.
const ORDERS: usize = 7;
/// The least THD on the axis, in per cent.
const MIN_THD: f64 = 1e-3;

pub(super) fn shape(bench: &mut Bench) -> Content {
    let curve = bench.curve(1.0);
    let (low, high) = extent(curve.points.iter().map(|point| point.1));
    let mut notes = vec!["Traced with a 100 Hz sine of amplitude 1.".to_owned()];
    if curve.spread > 0.01 * (high - low) {
        let spread = rounded(curve.spread, 2);
        notes
            .push(format!("The patch has memory: the ways up and down stray up to {spread} from this mean."));
    }
    let y = Axis::around("Output", Unit::None, low.min(0.0), high.max(0.0), 1e-3);
    let (from, to) = (y.min.max(-1.0), y.max.min(1.0));
    let series = vec![
        Data::Guide(vec![(from, from), (to, to)]).named("unchanged"),
        Data::Line(curve.points).named("output"),
    ];
    let panel = Panel { x: Axis::new("Input", Unit::None, -1.0, 1.0), y, series, square: true };
    Content { what: "static curve", panels: vec![panel], notes }
}

pub(super) fn dynamics(bench: &mut Bench, options: &Options) -> Content {
    let tones = bench.tones(options.hz, (-80..=0).map(f64::from));
    let (_, high) = extent(tones.iter().map(|tone| tone.output_db));
    let series = vec![
        Data::Guide(vec![(-80.0, -80.0), (0.0, 0.0)]).named("unchanged"),
        Data::Line(against_level(&tones, |tone| tone.output_db)).named("output"),
    ];
    let y = Axis::new("Output level", Unit::Decibels, -80.0, (high.max(0.0) / 5.0 - 0.01).ceil() * 5.0);
    let panel = Panel { x: Axis::new("Input level", Unit::Decibels, -80.0, 0.0), y, series, square: true };
    Content { what: "level curve", panels: vec![panel], notes: vec![method(&tones)] }
}

pub(super) fn harmonics(bench: &mut Bench, options: &Options) -> Content {
    let tones = bench.tones(options.hz, (-30..=0).map(|step| 2.0 * f64::from(step)));
    let (mut series, mut absent) = (Vec::new(), Vec::new());
    let mut add = |name: String, line: Vec<(f64, f64)>| {
        if line.iter().any(|point| point.1 > FLOOR) {
            series.push(Data::Line(line).named(&name))
        } else {
            absent.push(name)
        }
    };
    for order in 1..=ORDERS.min(tones[0].harmonics_db.len()) {
        let name = match order {
            1 => "fundamental".into(),
            2 => "2nd".into(),
            3 => "3rd".into(),
            _ => format!("{order}th"),
        };
        add(name, against_level(&tones, |tone| tone.harmonics_db[order - 1]));
    }
    add(ALIASING.into(), against_level(&tones, |tone| tone.aliasing_db));
    let (x, last) = (Axis::new("Input level", Unit::Decibels, -60.0, 0.0), &tones[tones.len() - 1]);
    let (_, high) = extent(tones.iter().map(|tone| tone.output_db));
    let levels =
        Panel::new(x.clone(), Axis::new("Output level", Unit::Decibels, FLOOR, high.max(0.0) + 5.0), series);
    let thd: Vec<_> = tones.iter().filter_map(|tone| Some((tone.input_db, 100.0 * tone.thd?))).collect();
    let most = thd.iter().fold(100.0, |most, point| point.1.max(most));
    let y = Axis { log: true, ..Axis::new("THD", Unit::Percent, MIN_THD, most) };
    let mut notes = vec![method(&tones)];
    let at_full = last.thd.map_or_else(
        || "no fundamental is left, so THD is unknown".into(),
        |thd| match 100.0 * thd {
            thd if thd < MIN_THD => format!("THD is under {MIN_THD}%"),
            thd => format!("THD is {}%", rounded(thd, 3)),
        },
    );
    let aliasing = (last.aliasing_db > FLOOR)
        .then(|| format!(", and aliasing is at {:.0} dB", last.aliasing_db).replace('-', "−"));
    notes.push(format!("At 0 dB {at_full}{}.", aliasing.unwrap_or_default()));
    notes
        .extend((!absent.is_empty()).then(|| format!("Always under −{} dB: {}.", -FLOOR, absent.join(", "))));
    Content {
        what: "harmonics",
        panels: vec![levels, Panel::new(x, y, vec![Data::Line(thd).named("")])],
        notes,
    }
}

fn against_level(tones: &[Tone], value: impl Fn(&Tone) -> f64) -> Vec<(f64, f64)> {
    tones.iter().map(|tone| (tone.input_db, value(tone))).collect()
}

fn method(tones: &[Tone]) -> String {
    format!("Measured with a steady sine of {} Hz. At 0 dB its crests reach 1.", rounded(tones[0].hz, 3))
}
