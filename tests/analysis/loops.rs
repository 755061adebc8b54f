//! What is claimed of loops that vary with time, and of those that need more than 32 bits.

use std::f64::consts::TAU;

use patchcord_analysis::plot::{Kind, Options};
use patchcord_analysis::{Circuit, Evidence, ImpreciseLoop, Stability};

use crate::command::{json, run};
use crate::support::*;

/// A loop of 10 ms whose gain starts at `mean + swing`, and swings about `mean`.
const SWINGING: &str = "param mean 0.7\nparam swing 0.5\nparam rate 5\ninput x\nlfo wave freq=rate phase=90\n\
    delay line in=\"x + (mean + swing * wave) * line\" time=10\noutput y in=line\n";

/// Three equal real poles at `hz`, multiplied out: y = x + 3 p y1 - 3 p^2 y2 + p^3 y3.
const CROWDED: &str = "param hz 150 min=1 max=5000\ninput x\nmath p in=\"exp(-2 * pi * hz / sr)\"\n\
    math v in=\"(1 - p)^3 * x + 3 * p * v1 - 3 * p^2 * v2 + p^3 * v3\"\n\
    delay v1 in=v samples=1\ndelay v2 in=v1 samples=1\ndelay v3 in=v2 samples=1\noutput y in=v\n";

fn at_rate(text: &str, rate: u32) -> Circuit {
    let patch = load(text);
    Circuit::new(&patch, &patch.defaults(), rate, &patchcord::library()).unwrap()
}

fn notes(circuit: &Circuit, kind: Kind) -> String {
    let route = circuit.route(None, None).unwrap();
    circuit.plot(&route, kind, &Options::default(), &patchcord::library()).unwrap().notes.join(" ")
}

#[test]
fn a_loop_is_not_unstable_because_its_frozen_model_is() {
    // Over a cycle, the geometric mean of m + s cos is (m + sqrt(m^2 - s^2)) / 2, and s / 2 where m is 0.
    for settings in [&[][..], &["mean=0", "swing=1.5", "rate=33"]] {
        let circuit = circuit(SWINGING, settings);
        assert_eq!(model(&circuit).roots().stability(), Ok(Stability::Unstable));
        assert!(circuit.unstable_loops().is_empty(), "{settings:?}");
        for kind in [Kind::Response, Kind::Poles] {
            let notes = notes(&circuit, kind);
            assert!(notes.contains("need not mean") && !notes.contains("nstable"), "{notes}");
        }
    }
    let found = json(SWINGING, "");
    assert!(found["stable"].is_null() && found["unknown"]["stable"].is_string(), "{}", found["unknown"]);
    for command in ["check p.kdl", "inspect p.kdl"] {
        let (status, stdout, stderr) = run(SWINGING, command);
        let said = stdout + &stderr;
        assert!(
            status == 0 && !["unstable", "grows", "arning"].iter().any(|word| said.contains(word)),
            "{said}"
        );
    }
}

#[test]
fn a_pitch_shifter_in_a_loop_carries_the_sound_out_of_the_band_that_would_grow() {
    // A band of 100 Hz gains 3.5 dB a trip while the read head stands still. It moves at twice the speed.
    let text = "input x\nlfo ramp freq=-20 shape=saw\nbiquad band in=\"x + 1.5 * late\" type=bandpass freq=1000 q=10\n\
                delay late in=band time=\"35 + 25 * ramp\"\noutput y in=band";
    let circuit = circuit(text, &[]);
    assert_eq!(model(&circuit).roots().stability(), Ok(Stability::Unstable));
    assert!(circuit.unstable_loops().is_empty());
    let response = bench(&circuit).impulse(48_000, 1.0).samples;
    assert!(response[40_000..].iter().all(|sample| sample.abs() < 1e-6));
}

#[test]
fn corners_that_the_model_leaves_out_can_hold_a_loop_down() {
    // max(u, 0) + min(u, 0) is u, so the gain is 0.5.
    let text = "input x\ndelay u in=\"x + 1.5 * u - max(u, 0) - min(u, 0)\" samples=10\noutput y in=u";
    assert!(circuit(text, &[]).unstable_loops().is_empty());
}

#[test]
fn a_modulated_loop_that_grows_is_told_with_its_true_rate() {
    let circuit = circuit(SWINGING, &["mean=1.05", "swing=0.3", "rate=23"]);
    let found = &circuit.unstable_loops()[0];
    // A hundred trips a second at the geometric mean gain. The frozen model, at 1.35, has ten times that.
    let expected = 100.0 * 20.0 * ((1.05 + (1.05f64.powi(2) - 0.09).sqrt()) / 2.0).log10();
    assert_eq!(found.evidence, Evidence::Played);
    assert_near(found.db_per_second, expected, 0.15 * expected);
    assert!(
        notes(&circuit, Kind::Response).contains("is unstable")
            && notes(&circuit, Kind::Poles).contains("Unstable")
    );
    assert_eq!(json(SWINGING, "--set mean=1.05 --set swing=0.3")["stable"], false);
}

#[test]
fn a_loop_that_blows_up_before_a_slow_sweep_turns_it_down_is_told() {
    // Its gain is above 1 for 3 s, and starts at 158 dB a second.
    let found = &circuit(SWINGING, &["rate=0.05"]).unstable_loops()[0];
    assert_near(found.db_per_second, 100.0 * 20.0 * 1.2f64.log10(), 5.0);
}

#[test]
fn rounding_error_is_the_round_off_of_the_coefficients_over_the_denominator_at_0_hz() {
    for rate in [48_000, 96_000, 384_000] {
        let p = (-TAU * 150.0 / f64::from(rate)).exp();
        let size = (9.0 * p.powi(2) + 9.0 * p.powi(4) + p.powi(6)).sqrt();
        let expected = 2f64.powi(-24) * size / (1.0 - p).powi(3);
        let found = &at_rate(CROWDED, rate).imprecise_loops(0.0)[0];
        assert_near(found.error, expected, 0.3 * expected);
        assert_eq!(found.error >= ImpreciseLoop::AUDIBLE, rate > 48_000);
    }
}

#[test]
fn crowded_poles_are_found_within_an_echo_and_not_in_filter_nodes() {
    let echo = CROWDED.replace("* x +", "* (x + 0.5 * late) +") + "delay late in=v time=20";
    assert_eq!(at_rate(&echo, 192_000).imprecise_loops(ImpreciseLoop::AUDIBLE).len(), 1);
    let nodes = "input x\nseries s count=4 in=\"x + 0.3 * last\" { biquad b in=in freq=20; }\n\
                 onepole o in=s freq=5\ndelay last in=o time=20\noutput y in=o";
    assert!(at_rate(nodes, 768_000).imprecise_loops(ImpreciseLoop::AUDIBLE).is_empty());
}

#[test]
fn inspect_and_check_warn_where_32_bits_are_too_few() {
    let (status, text, _) = run(CROWDED, "inspect p.kdl --rate 384000");
    assert!(status == 0 && text.contains("32 bits are too few") && !text.contains("is exact"), "{text}");
    let counts = ["--rate 384000", "--rate 48000"]
        .map(|rate| json(CROWDED, rate)["imprecise_loops"].as_array().unwrap().len());
    assert_eq!(counts, [1, 0]);
    for (hz, words) in [("20", "v at 48 kHz"), ("150", "v at 96 kHz"), ("3000", "0 presets\n")] {
        let (status, _, said) = run(&CROWDED.replace("150", hz), "check p.kdl");
        assert!(status == 0 && said.contains(words), "{said}");
    }
}

#[test]
fn no_shipped_patch_or_preset_needs_more_than_32_bits_at_the_highest_rate() {
    let library = patchcord::library();
    // These only convolve, which takes long to prepare at this rate.
    for shipped in library.patches().iter().filter(|patch| !["convolver", "graphic-eq"].contains(&patch.name))
    {
        let patch = load(shipped.name);
        let presets = patch.presets().iter().map(|preset| patch.preset(&preset.name).unwrap());
        for values in presets.chain([patch.defaults()]) {
            let circuit = Circuit::new(&patch, &values, 768_000, &library).unwrap();
            let found = circuit.imprecise_loops(ImpreciseLoop::AUDIBLE);
            assert!(found.is_empty(), "{}: {}", shipped.name, found[0]);
        }
    }
}

#[test]
fn unstable_loops_are_listed_in_source_order() {
    let text = "input x\ndelay a in=\"x + 1.1 * a\" samples=10\ndelay b in=\"x + 1.2 * b\" samples=20\n\
        delay c in=\"a + 1.3 * c\" samples=30\noutput y in=\"a + b + c\"\n";
    let loops = at_rate(text, 48_000).unstable_loops();
    assert!(loops.iter().map(|found| found.nodes.concat()).eq(["a", "b", "c"]));
}
