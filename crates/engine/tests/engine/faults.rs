//! NaNs, infinities and runaway loops: none is heard, none stays, and each is traced to its node.

use patchcord_engine::live;
use patchcord_graph::flat::ParamId;

use crate::support::*;

/// Noise with one chosen sample.
fn spiked(value: f32) -> Vec<f32> {
    let mut input = noise(1, 6000);
    input[700] = value;
    input
}

#[test]
fn one_bad_sample_is_traced_to_its_node_and_leaves_no_trace() {
    let sources = [
        ("math bad in=\"x * (x / x)\"", 0.0),
        ("math bad in=\"x + 1e-20 / x\"", 0.0),
        ("math bad in=\"x + exp(400 * (x - 0.6)) * 1e4\"", 1.0),
    ];
    // All but the first hide a NaN from the output, where it would be easy to see.
    let victims = [
        "biquad n in=bad freq=300",
        "biquad kept in=bad freq=300\nshaper n in=kept curve=hard",
        "onepole kept in=bad freq=300\nshaper n in=kept curve=tanh",
        "delay kept in=\"bad + 0.5 * kept\" samples=200\nmath n in=\"clamp(kept, -1, 1)\"",
        "delay kept in=\"bad + 0.5 * kept\" samples=1\nmath n in=\"if(kept < 9, kept, 0) / (x + 2)\"",
    ];
    for ((source, spike), victim) in sources.iter().flat_map(|source| victims.map(|victim| (source, victim)))
    {
        for backend in BACKENDS {
            let (text, input) = (around(&format!("{source}\n{victim}")), spiked(*spike));
            let mut engine = build_with(&text, backend);
            let output = run(&mut engine, &input);
            let fault = engine.take_fault().unwrap_or_else(|| panic!("no fault in\n{text}"));
            assert_eq!((fault.node(), engine.faults()), (Some("bad"), 1), "{text}");
            assert!(fault.to_string().starts_with("`bad` (test.kdl:2) made a NaN"), "{fault}");
            // The block of the fault is silent, and after it the patch plays as if it had just started.
            assert_eq!(output[640..768], [0.0; 128], "{text}");
            assert_close(&output[768..], &run(&mut build_with(&text, backend), &input[768..]), -100.0, &text);
        }
    }
}

#[test]
fn a_knob_that_divides_by_zero_is_named_and_can_be_turned_back() {
    let text = around("param k 1 min=0 max=1\nmath share in=\"1 / k\"\ndelay n in=\"x * share\" time=500");
    let (mut engine, input) = (build(&text), noise(1, 30_000));
    engine.set(ParamId(0), 0.0);
    assert_eq!(run(&mut engine, &input), [0.0; 30_000]);
    assert_eq!(engine.take_fault().unwrap().node(), Some("share"));
    engine.set(ParamId(0), 1.0);
    assert_eq!(run(&mut engine, &input)[26_000..], input[2000..6000]);
}

#[test]
fn a_runaway_loop_is_caught_long_before_it_overflows() {
    for (samples, gain) in [(1, 1.01), (1, 40.0), (5, -1.2), (100, 1.5), (300, 3.0)] {
        for backend in BACKENDS {
            let nodes =
                format!("onepole n in=line time=0.01\ndelay line in=\"x + g * line\" samples={samples}");
            let mut engine = build_with(&around(&format!("param g {gain} min=-2 max=40\n{nodes}")), backend);
            assert!(run(&mut engine, &noise(1, 8000)).iter().all(|y| y.abs() < 1e7), "{nodes}");
            let fault = engine.take_fault().unwrap_or_else(|| panic!("no fault in\n{nodes}")).to_string();
            assert!(fault.starts_with("the loop through `line` (test.kdl:4) ran away"), "{fault}\n{nodes}");
            engine.set(ParamId(0), 0.0);
            let input = noise(2, 4000);
            let expected =
                run(&mut build_with(&around(&format!("param g 0 min=0 max=1\n{nodes}")), backend), &input);
            assert_close(&run(&mut engine, &input)[2000..], &expected[2000..], -100.0, &nodes);
        }
    }
}

#[test]
fn large_numbers_and_tamed_divisions_are_no_fault() {
    for nodes in [
        "onepole n in=\"1e9 * x\"",
        "delay n in=\"1e9 * x\" samples=9",
        "onepole n in=\"min(1 / abs(x), 3)\"",
    ] {
        let mut engine = build(&around(nodes));
        assert!(run(&mut engine, &spiked(0.0))[640..768].iter().any(|&y| y != 0.0), "{nodes}");
        assert!(engine.take_fault().is_none(), "{nodes}");
    }
}

#[test]
fn bad_input_is_silence_on_any_channel() {
    for channels in 1..=3 {
        let mut engine = try_build(&around("gain n in=x"), RATE, channels, BACKENDS[0]).unwrap();
        let (mut input, mut expected) = (noise(1, 99 * channels), noise(1, 99 * channels));
        for (place, bad) in [(channels - 1, f32::NAN), (98 * channels, f32::NEG_INFINITY)] {
            (input[place], expected[place]) = (bad, 0.0);
        }
        assert_eq!(run(&mut engine, &input), expected);
        let fault = engine.take_fault().unwrap();
        assert!(
            fault.node().is_none() && fault.to_string().starts_with(&format!("input channel {channels} "))
        );
    }
}

#[test]
fn a_reload_at_any_moment_inherits_no_nan() {
    let rest =
        "delay kept in=\"bad + 0.5 * dull\" samples=150\nbiquad dull in=kept\nshaper n in=dull curve=hard";
    let [broken, mended] =
        ["x / (x - x * x / x)", "x"].map(|formula| around(&format!("math bad in=\"{formula}\"\n{rest}")));
    let input = noise(1, 8000);
    for moment in [1, 128, 500] {
        let (mut remote, mut player) = live(build(&broken), 1);
        let mut output = vec![0.0; input.len()];
        player.process(&vec![0.0; moment], &mut output[..moment]);
        assert_eq!(remote.next_fault().unwrap().node(), Some("bad"));
        remote.swap(build(&mended));
        player.process(&vec![0.0; 64], &mut output[..64]);
        player.process(&input, &mut output);
        assert!(output.iter().all(|y| y.is_finite()));
        assert_close(&output[6000..], &run(&mut build(&mended), &input)[6000..], -100.0, "after the reload");
    }
}
