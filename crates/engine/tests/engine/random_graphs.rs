//! Random graphs with nested loops, against a sample-by-sample model in double precision.
//!
//! In a debug build the compiler also checks each of these schedules for live buffers that alias.

use std::f64::consts::TAU;

use fastrand::Rng;
use patchcord_graph::flat::ParamId;

use crate::support::*;

const LEN: usize = 1500;
const KNOB: f64 = 0.5;

/// A weighted sum of the input and two nodes.
struct Sum([(usize, f64); 2]);

enum Node {
    Function(Sum, Box<dyn FnMut(f64) -> f64>),
    /// The delay is `centre + swing sin(2 pi 70 t) + pull tanh(an earlier node)`.
    Delay {
        input: Sum,
        centre: f64,
        swing: f64,
        pull: (usize, f64),
        past: Vec<f64>,
    },
}

impl Sum {
    fn new(random: &mut Rng, among: usize) -> Self {
        Self([(); 2].map(|()| (random.usize(..among), (random.f64() - 0.5) * 0.9)))
    }

    fn text(&self) -> String {
        let [(a, p), (b, q)] = self.0;
        format!("\"0.1 * n0 + ({p}) * n{a} + 2 * knob * ({q}) * n{b}\"")
    }

    fn value(&self, nodes: &[f64]) -> f64 {
        0.1 * nodes[0] + self.0.iter().map(|&(node, weight)| weight * nodes[node]).sum::<f64>()
    }
}

/// Node 0 is the input. A delay may read any node, and the others only earlier ones. No node has a gain much above 1.
fn generate(random: &mut Rng) -> (String, Vec<Node>) {
    let count = random.usize(3..28);
    let mut text = format!("param knob {KNOB} min=0 max=0.5\nparam on #true\ninput n0\nlfo wobble freq=70\n");
    let mut nodes = Vec::new();
    for index in 1..count {
        if random.u8(..5) < 2 {
            let input = Sum::new(random, count);
            let least = *random
                .choice(&[1.0, 1.0, 1.0, 2.0, 3.5, 7.0, 11.5, 13.0, 31.0, 32.0, 45.25, 130.0, 300.0])
                .unwrap();
            let (swing, pull, knob) = match random.u8(..7) {
                0 => (random.f64() * 40.0, 0.0, 0.0),
                1 => (0.0, 0.5, 0.0),
                2 => (0.0, 0.0, f64::from(random.u8(..200))),
                _ => (0.0, 0.0, 0.0),
            };
            let (by, centre) = (random.usize(..index), least + swing + pull);
            let samples = format!("{centre} + {knob} * knob + {swing} * wobble + {pull} * tanh(n{by})");
            text += &format!("delay n{index} in={} samples=\"{samples}\"\n", input.text());
            nodes.push(Node::Delay {
                input,
                centre: centre + knob * KNOB,
                swing,
                pull: (by, pull),
                past: Vec::new(),
            });
            continue;
        }
        let (input, hertz) = (Sum::new(random, index), 200.0 + random.f64() * 8000.0);
        let c = allpass_coefficient(hertz);
        let (kind, ports, function): (_, _, Box<dyn FnMut(f64) -> f64>) = match random.u8(..8) {
            7 => {
                let count = random.u32(2..7);
                let mut stages: Vec<_> =
                    (1..=count).map(|i| cookbook("allpass", hertz / f64::from(i), 0.7, 0.0)).collect();
                let body = format!(
                    "count={count} {{ biquad b in=in type=allpass freq=\"{hertz} * (0.5 + knob) / i\" q=0.7; }}"
                );
                ("series", body, Box::new(move |x| stages.iter_mut().fold(x, |x, stage| stage(x))))
            }
            0 => ("math", String::new(), Box::new(|x| x)),
            1 => ("shaper", "curve=tanh".into(), Box::new(f64::tanh)),
            2 => ("allpass", format!("freq={hertz}"), Box::new(direct_form([c, 1.0, 0.0], [1.0, c, 0.0]))),
            3 => (
                "biquad",
                format!("freq=\"{hertz} * (0.5 + knob)\" q=0.7"),
                Box::new(cookbook("lowpass", hertz, 0.7, 0.0)),
            ),
            4 => (
                "biquad",
                format!("type=notch freq={hertz} q=2 bypass=\"!on\""),
                Box::new(cookbook("notch", hertz, 2.0, 0.0)),
            ),
            5 => ("biquad", "b0=0.5 b1=0.5".into(), Box::new(direct_form([0.5, 0.5, 0.0], [1.0, 0.0, 0.0]))),
            _ => {
                let mut follow = envelope(0.2, 2.0);
                ("envelope", "attack=0.2 release=2".into(), Box::new(move |x| follow(x.abs())))
            }
        };
        text += &format!("{kind} n{index} in={} {ports}\n", input.text());
        nodes.push(Node::Function(input, function));
    }
    let all: Vec<String> = (1..count).step_by(3).map(|index| format!("n{index}")).collect();
    (text + &format!("output y in=\"{}\"\n", all.join(" + ")), nodes)
}

fn simulate(mut nodes: Vec<Node>, input: &[f32]) -> Vec<f64> {
    let sample = |(n, &x): (usize, &f32)| {
        let mut values = vec![f64::from(x)];
        for node in &mut nodes {
            values.push(match node {
                Node::Function(input, function) => function(input.value(&values)),
                Node::Delay { centre, swing, pull, past, .. } => {
                    let samples = *centre
                        + *swing * (TAU * 70.0 * n as f64 / RATE).sin()
                        + pull.1 * values[pull.0].tanh();
                    let samples = samples.max(1.0);
                    let back = |k: usize| n.checked_sub(samples as usize + k).map_or(0.0, |then| past[then]);
                    back(0) + samples.fract() * (back(1) - back(0))
                }
            });
        }
        for node in &mut nodes {
            if let Node::Delay { input, past, .. } = node {
                past.push(input.value(&values));
            }
        }
        values.iter().skip(1).step_by(3).sum()
    };
    input.iter().enumerate().map(sample).collect()
}

#[test]
fn both_executors_follow_the_model_at_any_block_size() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let ((text, nodes), input) = (generate(&mut random), noise(seed, LEN));
        let expected = simulate(nodes, &input);
        let outputs = BACKENDS.map(|backend| {
            let largest = *random.choice(&[1, 7, 64, 400]).unwrap();
            run_split(&mut build_with(&text, backend), &input, || random.usize(1..=largest))
        });
        // The model's delays are exact, and the engine's are rounded to single precision.
        outputs.iter().for_each(|output| assert_close(output, &expected, -80.0, &text));
        assert_close(&outputs[0], &outputs[1], -80.0, &text);
    }
}

#[test]
fn both_executors_agree_while_knobs_move() {
    for seed in 200..300 {
        let text = generate(&mut Rng::with_seed(seed)).0;
        let outputs = BACKENDS.map(|backend| {
            let (mut engine, mut random) = (build_with(&text, backend), Rng::with_seed(seed));
            let mut output = Vec::new();
            for part in 0..5 {
                output.extend(run(&mut engine, &noise(part, random.usize(1..1500))));
                engine.set(ParamId(0), random.f64() * 0.5);
                engine.set(ParamId(1), f64::from(random.bool()));
            }
            output
        });
        assert_close(&outputs[0], &outputs[1], -80.0, &text);
    }
}
