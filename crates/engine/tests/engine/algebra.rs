//! The loops that the compiler rearranges, against their equations in double precision.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use patchcord_graph::flat::ParamId;

use crate::support::*;

fn assert_follows(nodes: &str, input: &[f32], model: impl FnMut(f64) -> f64, db: f64) {
    let (expected, mut random) = (apply(input, model), Rng::with_seed(1));
    for backend in BACKENDS {
        let output = run_split(&mut build_with(&around(nodes), backend), input, || random.usize(1..200));
        assert_close(&output, &expected, db, nodes);
    }
}

#[test]
fn a_slow_recursion_is_as_precise_as_it_is_sample_by_sample() {
    let input: Vec<f32> = noise(1, 48_000).iter().map(|x| x + 0.5).collect();
    for time in [0.05, 3.0, 2000.0] {
        let mut smooth = envelope(time, time);
        assert_follows(&format!("onepole n in=x time={time}"), &input, &mut smooth, -100.0);
        for (attack, release) in [(time, 50.0), (0.0, time)] {
            let nodes = format!("envelope n in=x attack={attack} release={release}");
            assert_follows(&nodes, &input, envelope(attack, release), -100.0);
        }
    }
}

#[test]
fn a_linear_loop_of_one_sample_may_be_written_any_way() {
    let mut last = 0.0;
    let model = move |x: f64| {
        let y = last - 0.25 * (last + last - x) * (1.0 + x) - (x - last) * 0.1;
        std::mem::replace(&mut last, y) + y
    };
    let nodes =
        "delay s in=next samples=1\nmath next in=\"s - 0.25 * (s + s - x) * (1 + x) + -(x - s) * 0.1\"";
    assert_follows(&format!("{nodes}\nmix n a=s b=next"), &noise(1, 3000), model, -120.0);
}

#[test]
fn chains_in_a_tight_loop_keep_their_sums() {
    for count in [1, 2, 3, 8, 13, 32] {
        let (mut states, mut last, mut time) = (vec![0.0; count], 0.0, 0.0);
        let phaser = move |x: f64| {
            let c = allpass_coefficient(1000.0 + 800.0 * (TAU * 9.0 * time / RATE).sin());
            time += 1.0;
            last = states.iter_mut().fold(x - 0.7 * last, |x, state| {
                let y = c * x + *state;
                *state = x - c * y;
                y
            });
            last
        };
        let around_chain = |input: &str, stage: &str| {
            format!(
                "lfo s freq=9\ndelay last in=n samples=1\nseries n count={count} in=\"{input}\" {{ {stage}; }}"
            )
        };
        let nodes = around_chain("x - 0.7 * last", "allpass stage in=in freq=\"1000 + 800 * s\"");
        assert_follows(&nodes, &noise(2, 3000), phaser, -90.0);

        let (mut states, mut last, t) = (vec![0.0; count], 0.0, (PI * 2000.0 / RATE).tan());
        let ladder = move |x: f64| {
            last = states.iter_mut().fold((3.0 * x - 0.9 * last).tanh(), |x, state| {
                let half = (x - *state) * t / (1.0 + t);
                *state += 2.0 * half;
                *state - half
            });
            last
        };
        let nodes = around_chain("tanh(3 * x - 0.9 * last)", "onepole stage in=in freq=2000");
        assert_follows(&nodes, &noise(3, 3000), ladder, -100.0);
    }
}

#[test]
fn a_modulated_delay_reads_right_across_the_end_of_its_ring() {
    // The lines are 2,048 samples long, and the shortest delays reach what the same vector writes.
    for (centre, feedback) in [(2.5, 0.0), (6.5, 0.0), (6.5, 0.5), (40.0, 0.5)] {
        let (mut past, mut time) = (Vec::new(), 0.0);
        let model = move |x: f64| {
            let delay = centre + 2.5 * (TAU * 431.0 * time / RATE).sin();
            time += 1.0;
            past.push(x);
            let back =
                |k: usize| past.len().checked_sub(1 + delay as usize + k).map_or(0.0, |then| past[then]);
            let y = back(0) + delay.fract() * (back(1) - back(0));
            *past.last_mut().unwrap() += feedback * y;
            y
        };
        let nodes =
            format!("lfo s freq=431\ndelay n in=\"x + {feedback} * n\" samples=\"{centre} + 2.5 * s\"");
        assert_follows(&nodes, &noise(4, 21_000), model, -95.0);
    }
}

#[test]
fn the_quick_forms_take_turns_with_the_plain_ones_as_knobs_move() {
    let text = around(
        "param k 0.5 min=0.1 max=1\nlfo s freq=\"300 * k\" phase=\"90 * k\"\n\
         delay line in=\"x * s + 0.8 * dull\" samples=70\nonepole dull in=line freq=\"5000 * k\"\n\
         envelope level in=dull attack=k release=\"1 / k - 0.9\"\nbiquad n in=\"level + dull\" freq=\"900 * k\" q=3",
    );
    let outputs = BACKENDS.map(|backend| {
        let (mut engine, mut random, mut output) =
            (build_with(&text, backend), Rng::with_seed(5), Vec::new());
        for part in 0..12 {
            output.extend(run(&mut engine, &noise(part, random.usize(1..2500))));
            engine.set(ParamId(0), random.f64());
        }
        output
    });
    assert_close(&outputs[0], &outputs[1], -100.0, &text);
}

#[test]
fn a_follower_with_no_attack_time_follows_a_moving_release_at_any_oversampling() {
    for factor in [1, 16] {
        let text = around(&format!(
            "param k 1 min=0.1 max=2\nseries n count=1 in=x oversample={factor} {{ envelope e in=in attack=0 release=k; }}"
        ));
        let outputs = BACKENDS.map(|backend| {
            let mut engine = build_with(&text, backend);
            engine.set(ParamId(0), 0.2);
            run(&mut engine, &noise(6, 1500))
        });
        assert_close(&outputs[0], &outputs[1], -100.0, &text);
    }
}
