//! Measurements of the engine against closed forms.

use patchcord_analysis::Stimulus;

use crate::support::*;

const CUBE: &str = "input x\noutput y in=\"x^3\"";

fn db(amplitude: f64) -> f64 {
    20.0 * amplitude.log10()
}

#[test]
fn a_cube_makes_a_third_harmonic_that_folds_back_when_it_is_too_high() {
    // cos^3 = (3 cos t + cos 3t) / 4
    let mut bench = bench(&circuit(CUBE, &[]));
    for tone in bench.tones(1000.0, [-20.0, 0.0]) {
        assert_near(tone.harmonics_db[0], 3.0 * tone.input_db + db(0.75), 1e-3);
        assert_near(tone.harmonics_db[2], 3.0 * tone.input_db + db(0.25), 1e-3);
        assert_near(tone.thd.unwrap(), 1.0 / 3.0, 1e-5);
        assert!(tone.aliasing_db < -120.0 && tone.rest_db < -120.0, "{tone:?}");
    }
    let high = bench.tone(10_000.0, 0.0);
    assert_near(high.aliasing_db, db(0.25), 1e-3);
    assert_near(high.thd.unwrap(), 0.0, 1e-5);
}

#[test]
fn the_static_curve_is_the_shaper_whatever_the_latency() {
    let curve = bench(&circuit(
        "input x\ndelay old in=x samples=77\nlookahead late in=old samples=77\noutput y in=\"tanh(late)\"",
        &[],
    ))
    .curve(2.0);
    assert_eq!((curve.points[0].0, curve.points[curve.points.len() - 1].0), (-2.0, 2.0));
    curve.points.iter().for_each(|&(x, y)| assert_near(y, x.tanh(), 1e-5));
    assert!(curve.spread < 1e-6);
}

#[test]
fn a_compressor_follows_its_ratio_above_the_threshold() {
    let mut bench = bench(&circuit("compressor", &["threshold=-30", "ratio=4", "knee=0", "window=50"]));
    // Its detector reads a sine 3.01 dB below the crest.
    for (input, output) in [(-50.0, -50.0), (-11.0, -11.0 - 0.75 * (-11.0 - 3.01 + 30.0))] {
        assert_near(bench.tone(1000.0, input).output_db, output, 0.05);
    }
}

#[test]
fn a_sweep_rises_evenly_through_a_spectrogram() {
    let spectrogram = bench(&circuit("input x\noutput y in=x", &[])).spectrogram(Stimulus::Sweep, 2.0, 256);
    for index in [100, 700, 1400] {
        let column = &spectrogram.columns[index];
        let row = (0..column.len()).max_by(|&a, &b| column[a].total_cmp(&column[b])).unwrap();
        assert_near(
            row as f64 * spectrogram.hz,
            12_000.0 * index as f64 * spectrogram.seconds,
            spectrogram.hz,
        );
        assert_near(f64::from(column[row]), db(0.5), 1.5);
    }
}

#[test]
fn a_wire_inside_oversampling_can_be_measured() {
    let circuit = circuit(
        "define twice { input x; gain g in=x gain=2; output y in=\"0.1 * g\"; }\ninput x\ntwice t in=x oversample=4\noutput y in=t",
        &[],
    );
    let route = circuit.route(None, Some("t/g")).unwrap();
    assert_near(
        circuit.bench(&route, &patchcord::library()).unwrap().tone(1000.0, -20.0).output_db,
        -20.0 + db(2.0),
        0.01,
    );
    assert_near(circuit.model(&route).unwrap().at(1000.0).value, 2.0, 1e-3);
}
