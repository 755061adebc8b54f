//! The data of plots against closed forms, and where it is drawn.

use std::f64::consts::PI;

use patchcord_analysis::Circuit;
use patchcord_analysis::plot::{Data, Kind, Options, Plot};

use crate::open;
use crate::svg::{Svg, assert_legible, centre};

fn plot(patch: &str, kind: Kind, options: &Options) -> Plot {
    let (patch, library) = (open(patch), patchcord::library());
    let circuit = Circuit::new(&patch, &patch.defaults(), 48_000, &library).unwrap();
    let plot = circuit.plot(&circuit.route(None, None).unwrap(), kind, options, &library).unwrap();
    assert_legible(&plot.title, &Svg::parse(&plot.figure().svg()));
    plot
}

fn line<'a>(plot: &'a Plot, panel: usize, name: &str) -> &'a [(f64, f64)] {
    match &plot.panels[panel].series.iter().find(|series| series.name == name).unwrap().data {
        Data::Line(points) | Data::Stems(points) | Data::Poles(points) => points,
        other => panic!("not a line: {other:?}"),
    }
}

fn db(gain: f64) -> f64 {
    20.0 * gain.log10()
}

/// H = cos(w / 2) e^(-jw / 2).
const MEAN: &str = r#"input x; delay d in=x samples=1; output y in="(x + d) / 2""#;

#[test]
fn a_response_has_its_magnitude_phase_and_group_delay() {
    let plot = plot(MEAN, Kind::Response, &Options::default());
    let expected: [fn(f64) -> f64; 3] = [|half| db(half.cos()), |half| -half.to_degrees(), |_| 0.5 / 48.0];
    for (panel, expected) in expected.into_iter().enumerate() {
        let points: Vec<_> = line(&plot, panel, "").iter().filter(|point| point.0 < 23_900.0).collect();
        assert!(points.len() >= 840);
        assert!(
            points.iter().all(|(hz, value)| (value - expected(PI * hz / 48e3)).abs() < 1e-6),
            "panel {panel}"
        );
    }
}

#[test]
fn a_drawn_curve_can_be_read_off_its_axes() {
    let plot = plot(MEAN, Kind::Response, &Options { magnitude_only: true, ..Options::default() });
    let svg = Svg::parse(&plot.figure().svg());
    let [x100, x1000] = ["100", "1k"].map(|label| centre(svg.text(label))[0]);
    let level = |label| {
        let lines = svg.of("grid").filter(|line| line[0][1] == line[1][1]).map(|line| line[0][1]);
        lines.into_iter().find(|y| (y - centre(svg.text(label))[1]).abs() < 3.0).unwrap()
    };
    let (y0, y20) = (level("0"), level("−20"));
    let points: Vec<_> = svg.of("line").flatten().collect();
    let read = points
        .iter()
        .map(|[x, y]| (100.0 * 10f64.powf((x - x100) / (x1000 - x100)), -20.0 * (y - y0) / (y20 - y0)));
    let read: Vec<_> = read.filter(|&(hz, _)| hz < 20e3).collect();
    assert!(read.len() > 5);
    assert!(read.iter().all(|(hz, level)| (level - db((PI * hz / 48e3).cos())).abs() < 0.1), "{read:?}");
}

#[test]
fn a_dense_comb_is_a_band_from_its_troughs_to_its_peaks() {
    let sharp = r#"input x; delay d in="x + 0.98 * d" samples=9600; output y in=d"#;
    // Echo is g (1 + a z / (1 - a b z)), with a = b = 0.6, at z = -1 and z = 1.
    let trough = (1.0 - 0.6 / 1.36) / (1.0 + 0.6 / 0.64);
    for (patch, least, greatest) in [("echo", trough, 1.0), (sharp, 1.0 / 1.98, 50.0)] {
        let plot = plot(patch, Kind::Response, &Options::default());
        let Data::Band(columns) = &plot.panels[0].series[0].data else { panic!("not a band") };
        assert_eq!(columns.len(), 840);
        // From 700 Hz up, each column is wider than the 5 Hz between peaks.
        for (hz, low, high) in columns.iter().filter(|column| column.0 > 700.0) {
            assert!(
                (low - db(least)).abs() < 0.1 && (high - db(greatest)).abs() < 0.1,
                "{hz}: {low} to {high}"
            );
        }
    }
}

#[test]
fn an_integrator_stays_in_view_although_its_gain_at_0_hz_has_no_bound() {
    let options = Options { linear: true, magnitude_only: true, ..Options::default() };
    let plot = plot(r#"input x; delay d in="x + d" samples=1; output y in=d"#, Kind::Response, &options);
    // The gain is 1 / (2 sin(w / 2)).
    let (axis, at_500_hz) = (&plot.panels[0].y, -db(2.0 * (PI * 500.0 / 48e3).sin()));
    assert!((axis.min..axis.max).contains(&at_500_hz), "{axis:?}");
}

#[test]
fn thousands_of_poles_make_a_small_file_with_a_close_up() {
    let plot = plot("echo", Kind::Poles, &Options::default());
    assert_eq!(line(&plot, 0, "poles").len(), 9600);
    let Data::Poles(close) = &plot.panels[1].series[2].data else { panic!("no close-up") };
    assert!(close.len() >= 8);
    for (k, (hz, radius)) in close.iter().enumerate() {
        assert!((hz - 5.0 * k as f64).abs() < 1e-3 && (radius - 0.36f64.powf(1.0 / 9600.0)).abs() < 1e-8);
    }
    assert!(plot.figure().svg().len() < 30_000);
}

#[test]
fn a_short_impulse_response_has_stems_and_a_long_one_loses_no_echo() {
    let short = plot(MEAN, Kind::Impulse, &Options::default());
    assert_eq!(line(&short, 0, "")[..3], [(0.0, 0.5), (1.0, 0.5), (2.0, 0.0)]);
    let long = plot(
        r#"input x; delay d in="x - 0.5 * d" time=100; output y in=d"#,
        Kind::Impulse,
        &Options::default(),
    );
    let Data::Band(columns) = &long.panels[0].series[0].data else { panic!("not a band") };
    let echoes: Vec<_> =
        columns.iter().map(|(ms, low, high)| (ms, low + high)).filter(|echo| echo.1 != 0.0).collect();
    assert_eq!(echoes.len(), 10, "the tenth is the last within 60 dB");
    for (&(ms, height), k) in echoes.iter().zip(0..) {
        assert!((ms - 100.0 * f64::from(k + 1)).abs() < 1.0 && (height - (-0.5f64).powi(k)).abs() < 1e-6);
    }
}

#[test]
fn an_impulse_that_runs_away_is_cut_off_while_it_can_still_be_seen_to_grow() {
    let plot = plot(
        r#"input x; delay d in="x + 2 * d" samples=1; output y in=d"#,
        Kind::Impulse,
        &Options::default(),
    );
    let (_, highest) = line(&plot, 0, "").iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_eq!(*highest, 1024.0);
    assert!(plot.notes.iter().any(|note| note.contains("keeps growing")));
}

#[test]
fn a_shaper_gets_its_static_curve_and_dynamics_their_levels() {
    let shaper = plot(r#"input x; shaper s in="3 * x"; output y in=s"#, Kind::Curve, &Options::default());
    assert!(line(&shaper, 0, "output").iter().all(|(x, y)| (y - (3.0 * x).tanh()).abs() < 1e-4));
    let compressor = plot(include_str!("../../docs/lessons/dynamics.kdl"), Kind::Curve, &Options::default());
    let levels = line(&compressor, 0, "output");
    assert!(
        levels.len() > 40 && levels.iter().all(|(x, y)| (y - x.min(-30.0 + (x + 30.0) / 4.0)).abs() < 0.05)
    );
}

#[test]
fn the_harmonics_of_a_cube_follow_its_expansion() {
    // (a sin)^3 = a^3 (3 sin - sin 3) / 4.
    let plot = plot(r#"input x; output y in="x + x * x * x""#, Kind::Harmonics, &Options::default());
    let names: Vec<_> = plot.panels[0].series.iter().map(|series| &series.name).collect();
    assert_eq!(names, ["fundamental", "3rd"]);
    for (&(input, third), &(_, thd)) in line(&plot, 0, "3rd").iter().zip(line(&plot, 1, "")).skip(15) {
        let a = 10f64.powf(input / 20.0);
        assert!((third - db(a.powi(3) / 4.0)).abs() < 0.05);
        assert!((thd / (25.0 * a * a / (1.0 + 0.75 * a * a)) - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_sweep_runs_up_the_diagonal_of_a_spectrogram() {
    let options = Options { stimulus: Some(patchcord_analysis::Stimulus::Sweep), ..Options::default() };
    let plot = plot("input x; output y in=x", Kind::Spectrogram, &options);
    let Data::Heat { columns, .. } = &plot.panels[0].series[0].data else { panic!("no levels") };
    for (index, column) in columns.iter().enumerate().skip(3).take(columns.len() - 6) {
        let row = (0..column.len()).max_by(|&a, &b| column[a].total_cmp(&column[b])).unwrap();
        assert!((row as f64 / column.len() as f64 - index as f64 / columns.len() as f64).abs() < 0.01);
    }
}

#[test]
fn a_figure_says_what_was_frozen_and_what_was_linearised() {
    for (patch, words) in [("flanger", "Modulation is frozen at 0 s"), ("tube", "Linearised")] {
        assert!(plot(patch, Kind::Response, &Options::default()).figure().svg().contains(words), "{patch}");
    }
}
