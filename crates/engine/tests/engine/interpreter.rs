//! The frame's order, run by the f64 interpreter and compared with difference equations.

use std::f64::consts::{PI, TAU};

use patchcord_ir::ops::Kind;
use patchcord_ir::{Interpreter, Target, compile};

use crate::support::{Files, RATE, around, load, noise};

/// Asserts that the node `n` gives `expected(x, y)`, from the inputs so far and the outputs before this one.
fn assert_follows(nodes: &str, tolerance: f64, expected: impl Fn(&[f64], &[f64]) -> f64) {
    let patch = load(&around(nodes)).unwrap();
    let graph = patch.flatten(&patch.defaults(), RATE).unwrap();
    let frame = compile(patchcord_nodes::lower(&graph, RATE, 1, &Files).unwrap(), Target::default()).unwrap();
    let program = &frame.program;
    let (inputs, ops): (Vec<_>, Vec<_>) =
        frame.order().iter().flatten().copied().partition(|&op| matches!(program[op].kind, Kind::Input(_)));
    let cells: Vec<_> =
        ops.iter().copied().filter(|&op| matches!(program[op].kind, Kind::Previous(_))).collect();
    let mut interpreter = Interpreter::new(&frame, &ops, |_| false);
    let mut values: Vec<f64> = program.ops.iter().map(|op| op.idle).collect();
    let (mut x, mut y, phases) = (Vec::new(), Vec::new(), vec![0; values.len()]);
    for (n, sample) in noise(1, 500).into_iter().enumerate() {
        x.push(f64::from(sample));
        inputs.iter().for_each(|input| values[input.index()] = x[n]);
        interpreter.advance(program, &ops, &cells, &phases, &mut values);
        y.push(expected(&x, &y));
        let heard = values[program.outputs[0].index()];
        assert!((heard - y[n]).abs() < tolerance, "{nodes}: {heard} for {} at sample {n}", y[n]);
    }
}

/// The sample `back` places before the last, or 0 before the start.
fn past(samples: &[f64], back: usize) -> f64 {
    samples.iter().rev().nth(back).copied().unwrap_or(0.0)
}

#[test]
fn loops_through_a_line_and_a_cell_follow_their_equation() {
    let nodes =
        "math n in=\"tanh(x + far / 2 - near / 4)\"; delay far in=n samples=7; delay near in=n samples=1";
    assert_follows(nodes, 1e-12, |x, y| (past(x, 0) + past(y, 6) / 2.0 - past(y, 0) / 4.0).tanh());
}

#[test]
fn the_filter_is_the_bilinear_transform_of_a_low_pass() {
    let (g, q) = ((PI * 1000.0 / RATE).tan(), 2.0);
    let [a0, a1, a2] = [1.0 + g / q + g * g, 2.0 * (g * g - 1.0), 1.0 - g / q + g * g];
    assert_follows("biquad n in=x type=lowpass freq=1000 q=2", 1e-12, |x, y| {
        (g * g * (past(x, 0) + 2.0 * past(x, 1) + past(x, 2)) - a1 * past(y, 0) - a2 * past(y, 1)) / a0
    });
}

#[test]
fn a_phasor_integrates_its_frequency() {
    // A phasor gives 24 bits of its phase.
    assert_follows("lfo n freq=440", 1e-6, |_, y| (TAU * 440.0 * y.len() as f64 / RATE).sin());
    assert_follows("lfo n freq=\"440 + 100 * x\"", 1e-6, |x, y| {
        (TAU * x[..y.len()].iter().map(|x| (440.0 + 100.0 * x) / RATE).sum::<f64>()).sin()
    });
}
