//! Moving params, and the switches that rest a branch.

use patchcord_engine::Engine;
use patchcord_graph::flat::ParamId;

use crate::support::*;

const FIRST: ParamId = ParamId(0);
const GLIDE: usize = 960;

/// Plays `input`, setting the first param to each value in turn at equal steps.
fn turn(engine: &mut Engine, input: &[f32], values: &[f64]) -> Vec<f32> {
    let parts = input.chunks(input.len() / values.len()).zip(values);
    let play = |(part, &value): (&[f32], &f64)| {
        engine.set(FIRST, value);
        run(engine, part)
    };
    parts.flat_map(play).collect()
}

#[test]
fn a_knob_starts_at_its_value_and_glides_in_a_straight_line_to_the_next() {
    for block in [1, 100, 128] {
        let mut engine = build(&around("param g 0.25 min=0 max=1\nmath n in=\"g * x\""));
        assert_eq!(run(&mut engine, &[1.0; 10]), [0.25; 10]);
        engine.set(FIRST, 7.0);
        let expected: Vec<f64> =
            (1..=2000).map(|n| 0.25 + 0.75 * (f64::from(n) / GLIDE as f64).min(1.0)).collect();
        assert_close(
            &run_split(&mut engine, &[1.0; 2000], || block),
            &expected,
            -130.0,
            "held at its maximum",
        );
    }
}

#[test]
fn a_knob_that_has_arrived_sounds_as_if_it_had_always_been_there() {
    let nodes =
        "biquad f in=x freq=\"1000 * k\"\ndelay d in=\"f + 0.3 * d\" time=k\nallpass n in=d freq=\"500 * k\"";
    let input = noise(1, 9000);
    for factor in [1, 4] {
        let text = |k| {
            format!(
                "param k {k} min=0.1 max=3\ninput x\nseries s count=1 in=x oversample={factor} {{\n{nodes}\noutput o in=n\n}}\noutput y in=s"
            )
        };
        let moved = turn(&mut build(&text(0.5)), &input, &[2.0]);
        assert_close(&moved[6000..], &run(&mut build(&text(2.0)), &input)[6000..], -100.0, nodes);
    }
}

#[test]
fn switches_and_bypasses_do_not_click() {
    let input = sine(220.0, 0.5, 48_000);
    let late = "define late { input x; vocoder v in=x; output y in=\"-v\"; }";
    let cases = [
        "param p a choices=\"a b\"\nselect n by=p a=x b=\"-x\"".to_string(),
        "param p a choices=\"a b\"\nmath n in=\"if(p == 'a', x, 0.5)\"".into(),
        "param p a choices=\"a b\"\nmath n in=\"x * (p == 'b')\"".into(),
        "param p #false\nmath n in=\"x * p\"".into(),
        "param p #false\ndelay n in=x time=50 bypass=p".into(),
        "param p 0 min=0 max=1\ngain n in=x gain=-1 bypass=\"p > 0.3\"".into(),
        "param p 0 min=0 max=1\ngain n in=x gain=-1 bypass=\"p + (x > 9)\"".into(),
        format!("param p #false\n{late}\nlate n in=x bypass=p"),
    ];
    for nodes in cases {
        let output = turn(&mut build(&around(&nodes)), &input, &[0.0, 1.0, 0.0, 1.0]);
        // The sine alone has a roughness of 0.0004, and the corner of a fade adds 0.001.
        assert!(roughness(&output[9000..]) < 0.003, "{nodes}: {}", roughness(&output[9000..]));
    }
}

#[test]
fn bypassing_something_late_keeps_the_latency_and_leaves_no_gap() {
    let text = around("param off #false\nvocoder n in=x bypass=off");
    let mut engine = build(&text);
    let (output, latency) = (turn(&mut engine, &[0.5; 48_000], &[0.0, 1.0, 0.0, 1.0]), engine.latency());
    assert!(output[latency + 100..].iter().all(|y| (0.37..0.51).contains(y)));
    let input = noise(1, 9000);
    engine.reset();
    assert_eq!(run(&mut engine, &input), delayed(&input, latency));
}

#[test]
fn a_branch_that_is_off_does_not_run_and_comes_back_empty() {
    let chain = "series n count=40 in=x bypass=off { delay d in=in time=5; biquad f in=d type=allpass; output o in=f; }";
    let mut engine = build(&around(&format!("param off #false\n{chain}")));
    run(&mut engine, &noise(1, 20_000));
    assert!(engine.running_ops() > 120);
    turn(&mut engine, &noise(2, 2 * GLIDE), &[1.0]);
    assert!(engine.running_ops() <= 3, "{} ops", engine.running_ops());
    assert_eq!(turn(&mut engine, &[0.0; 20_000], &[0.0]), [0.0; 20_000]);
}

#[test]
fn what_two_branches_share_runs_for_either() {
    let nodes =
        "param p a choices=\"a b c\"\ndelay d in=x samples=7\nselect n by=p a=\"2 * d\" b=\"3 * d\" c=x";
    let (mut engine, input) = (build(&around(nodes)), noise(1, 3000));
    for (choice, gain, samples) in [(1.0, 3.0, 7), (2.0, 1.0, 0), (0.0, 2.0, 7)] {
        let expected: Vec<f32> = delayed(&input, samples).iter().map(|x| gain * x).collect();
        assert_eq!(turn(&mut engine, &input, &[choice])[1100..], expected[1100..]);
    }
}

#[test]
fn a_structural_param_is_reported_and_stays_put() {
    let mut engine = build(&around(
        "param count 2 min=1 max=4 step=1\nparam g 1\nparallel n count=count { math m in=\"g * x\"; }",
    ));
    assert!(engine.is_structural(FIRST) && !engine.is_structural(ParamId(1)));
    assert_eq!(turn(&mut engine, &[1.0; 2000], &[4.0]), [2.0; 2000]);
}
