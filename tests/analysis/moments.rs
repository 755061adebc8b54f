//! Frozen modulation, operating points, and where analysis does not apply.

use std::f64::consts::TAU;

use patchcord_analysis::{Circuit, NoteKind};
use patchcord_runtime::{Backend, Setup, compile};

use crate::support::*;

fn kinds(circuit: &Circuit) -> Vec<NoteKind> {
    model(circuit).notes().iter().map(|note| note.kind).collect()
}

#[test]
fn an_lfo_is_frozen_where_it_is_whatever_the_latency_and_however_late() {
    let text = "param depth 1\ninput x\nlfo wave freq=7\nlookahead late in=x samples=1000\n\
                output y in=\"late * (2 + depth * wave)\"";
    let mut circuit = circuit(text, &[]);
    for seconds in [0.0, 0.01, 86_000.1, 0.3] {
        circuit.freeze(seconds);
        assert_near(
            model(&circuit).at(1000.0).value,
            (2.0 + (TAU * 7.0 * seconds).sin()) * delay(1000.0, -1000.0),
            1e-5,
        );
    }
    assert_eq!(kinds(&circuit), [NoteKind::Frozen]);
    assert_eq!(model(&circuit).notes()[0].nodes, ["wave"]);
    assert!(model(&crate::support::circuit(text, &["depth=0"])).is_exact());
}

#[test]
fn noise_and_modulation_with_a_memory_are_as_the_engine_plays_them() {
    for source in [
        "noise m type=white",
        "noise m type=pink",
        "noise m type=lines freq=30",
        "lfo slow freq=3; lfo m freq=\"20 + 10 * slow\"",
        "noise steps type=stepped freq=50; onepole soft in=steps time=5; delay m in=soft time=7.01",
    ] {
        let text = format!("input x\n{source}\noutput y in=\"m * x\"");
        let (patch, mut circuit) = (load(&text), circuit(&text, &[]));
        let setup = Setup { rate: RATE as u32, channels: 1, backend: Backend::Tuned };
        let mut heard = vec![0.0; 12_000];
        compile(&patch, &patch.defaults(), &setup, &patchcord::library())
            .unwrap()
            .process(&[1.0; 12_000], &mut heard);
        for frame in [0, 5000, 11_999, 777] {
            circuit.freeze(frame as f64 / RATE);
            assert_near(model(&circuit).at(0.0).value, f64::from(heard[frame]), 1e-4);
        }
    }
}

#[test]
fn a_quick_freeze_says_when_it_has_skipped_what_matters() {
    let text =
        "param on #true\ninput x\nnoise m type=stepped\nlfo wave\noutput y in=\"x * if(on, m, 2 + wave)\"";
    for (setting, skips) in [("on=on", true), ("on=off", false)] {
        let mut circuit = circuit(text, &[setting]);
        circuit.freeze_quickly(600.25);
        assert_eq!(kinds(&circuit).contains(&NoteKind::Skipped), skips);
        if !skips {
            assert_near(model(&circuit).at(0.0).value, 3.0, 1e-6);
        }
    }
}

#[test]
fn a_shaper_counts_with_its_slope_where_its_loop_comes_to_rest() {
    let text =
        "input x\nshaper soft in=\"x + 0.4 + 0.5 * line\"\ndelay line in=soft samples=300\noutput y in=soft";
    let circuit = circuit(text, &[]);
    let rest = (0..100).fold(0.0_f64, |y, _| (0.4 + 0.5 * y).tanh());
    let slope = 1.0 - rest * rest;
    let expected = slope / (1.0 - 0.5 * slope * delay(70.0, 300.0));
    assert_near(model(&circuit).at(70.0).value, expected, 1e-9);
    assert_near(transfer(&circuit).formula.evaluate(70.0, RATE), expected, 1e-9);
    assert_eq!(kinds(&circuit), [NoteKind::Linearised]);
}

#[test]
fn a_smoothed_knob_is_taken_as_settled_and_an_offset_is_noted() {
    let smoothed =
        circuit("param g 0.7\ninput x\nonepole slow in=g time=2000\noutput y in=\"slow * x\"", &[]);
    assert_near(model(&smoothed).at(100.0).value, 0.7, 1e-6);
    assert_eq!(kinds(&smoothed), [NoteKind::Settled]);
    assert_eq!(kinds(&circuit("input x\noutput y in=\"x + 0.1\"", &[])), [NoteKind::Added]);
}

#[test]
fn a_detector_does_not_hide_the_gain_below_the_threshold() {
    assert_near(model(&circuit("compressor", &["makeup=6"])).at(1000.0).db(), 6.0, 1e-6);
}

#[test]
fn what_has_no_slope_is_unknown_and_names_its_node() {
    for (node, words) in [
        ("vocoder n in=x semitones=7", "moves each frequency"),
        ("envelope n in=x", "follows the level"),
        ("envelope n in=x mode=rms", "follows the level"),
        ("shaper n in=x curve=half", "corner"),
        ("select n by=\"x < 0\" a=x b=\"0.5 * x\"", "switches"),
        ("math n in=\"x * sign(x)\"", "switches"),
        ("math n in=\"round(8 * x)\"", "steps"),
        ("lfo n freq=\"100 + x\"", "steers"),
        ("math n in=\"x * x\"", "in proportion"),
    ] {
        let circuit = circuit(&format!("input x\n{node}\noutput y in=n"), &[]);
        let why = circuit.model(&circuit.route(None, None).unwrap()).unwrap_err();
        assert!(why.reason.contains(words) && why.nodes == ["n"], "{node}: {why:?}");
    }
}

#[test]
fn wires_are_found_by_their_paths() {
    let circuit = circuit("use echo\ninput a\ninput b\necho e in=\"a + 2 * b\" time=1\noutput y in=e", &[]);
    let at = |from, to| circuit.model(&circuit.route(Some(from), Some(to)).unwrap()).unwrap().at(300.0).value;
    let w = delay(300.0, 48.0);
    assert_near(at("b", "e/line"), 2.0 * w / (1.0 - 0.36 * w), 1e-12);
    assert_eq!([at("a", "e"), at("a", "e.y")], [at("a", "y"); 2]);
    assert_eq!([at("a", "a"), at("a", "b")], [1.0.into(), 0.0.into()]);
    assert_eq!(circuit.route(None, Some("e/lime")).unwrap_err().help.unwrap(), "did you mean `e/line`?");
}
