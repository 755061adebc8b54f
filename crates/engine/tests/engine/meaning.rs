//! The compiler keeps the meaning of what is written: random patches against the oracle, and the values at the edges.

use fastrand::Rng;
use patchcord_graph::flat::ParamId;

use crate::oracle::random::{self, Parts};
use crate::oracle::{Tally, evaluate};
use crate::support::*;

fn agree_with_the_oracle(parts: Parts, count: usize, frames: usize) {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let random = &mut Rng::with_seed(seed);
        let (text, input) = (random::patch(random, parts, count), random::input(random, frames));
        let patch = load(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        let graph = patch.flatten(&patch.defaults(), RATE).unwrap();
        let mut engines = BACKENDS.map(|backend| {
            try_build(&text, RATE, 2, backend).unwrap_or_else(|error| panic!("{text}\n{error}"))
        });
        for knobs in [graph.knobs.iter().map(|knob| knob.value).collect(), random::knobs(random).to_vec()] {
            let expected = evaluate(&graph, RATE, &knobs, &input);
            for (engine, backend) in engines.iter_mut().zip(BACKENDS) {
                knobs.iter().enumerate().for_each(|(id, &value)| engine.set(ParamId(id), value));
                engine.reset();
                let output = run_split(engine, &input, || random.usize(1..200));
                tally.compare(
                    &output,
                    &expected,
                    count,
                    &format!("seed {seed}, {backend:?}, {knobs:?}\n{text}"),
                );
            }
        }
    }
    tally.require_mostly_decided();
}

#[test]
fn random_formulas_agree_with_the_oracle() {
    agree_with_the_oracle(Parts::Formulas, 12, 60);
}

#[test]
fn random_graphs_agree_with_the_oracle() {
    agree_with_the_oracle(Parts::Graphs, 12, 120);
}

/// Requires `formula` of the whole number `x` to be `expected` of it, in both executors.
#[track_caller]
fn holds_for(numbers: impl Iterator<Item = i64> + Clone, formula: &str, expected: impl Fn(i64) -> i64) {
    let input: Vec<f32> = numbers.clone().map(|x| x as f32).collect();
    for backend in BACKENDS {
        let text = around(&format!("param k 41 min=1 max=99\nmath n in=\"{formula}\""));
        for (x, got) in numbers.clone().zip(run(&mut build_with(&text, backend), &input)) {
            assert_eq!(got, expected(x) as f32, "{formula} at {x}");
        }
    }
}

#[test]
fn whole_numbers_stay_whole_under_step_functions() {
    for d in [3, 41, 47, 55, 61, 82, 83, 97, 441, 44_100] {
        let near_multiples = (-300..300).flat_map(|k| [k * d - 1, k * d, k * d + 1]);
        holds_for(near_multiples.clone(), &format!("mod(x, {d})"), |x| x.rem_euclid(d));
        holds_for(near_multiples.clone(), &format!("floor(x / {d})"), |x| x.div_euclid(d));
        holds_for(near_multiples, &format!("x / {d} >= 1"), |x| (x >= d).into());
    }
    holds_for(-5000..5000, "ceil(x * 3 / k)", |x| -(-3 * x).div_euclid(41));
    holds_for(-5000..5000, "round(x / 82)", |x| (x + 41).div_euclid(82));
    holds_for(8_388_600..8_388_620, "round(x)", |x| x);
    holds_for(0..16, "floor(3^x)", |x| 3i64.pow(x as u32));
    holds_for(-200..200, "floor(x^(3 + (x > 999)))", |x| x.pow(3));
    holds_for(0..5000, "floor(x^0.5)", i64::isqrt);
    holds_for(1..110_000, "floor(log10(x))", |x| x.ilog10().into());
    holds_for(1..110_000, "floor(log2(x))", |x| x.ilog2().into());
    holds_for((0..100).map(|k| 41 * k), "(-1)^(x / 41)", |x| 1 - x / 41 % 2 * 2);
    holds_for(0..1, "floor(cos(x)) + floor(exp(x)) + floor(db(x)) + ceil(sin(x)) + ceil(ln(x + 1))", |_| 3);
}

#[test]
fn a_counter_wraps_at_every_length() {
    for (length, backend) in (2..130).flat_map(|length| BACKENDS.map(|backend| (length, backend))) {
        let text = format!("input x\ndelay n in=\"mod(n + 1, {length})\" samples=1\noutput y in=\"n == 0\"");
        let expected: Vec<f32> = (0..400).map(|n| f32::from(n % length == 0)).collect();
        assert_eq!(run(&mut build_with(&text, backend), &[0.0; 400]), expected, "{length}");
    }
}

#[test]
fn a_remainder_stays_short_of_its_divisor() {
    let input = [-1e-9, -1e-20, 3e7, -3e7, 0.7, 2.1, 0.3];
    for divisor in [0.1, 0.7, 1.0, 4.0] {
        let output = through(&format!("math n in=\"mod(x, {divisor})\""), &input);
        assert!(output.iter().all(|y| (0.0..divisor).contains(y)), "{divisor}: {output:?}");
    }
    assert_eq!(through("math a in=\"mod(x, 0)\"\nmath n in=\"0 * a + abs(x)\"", &[-0.5, 0.25]), [0.5, 0.25]);
}

#[test]
fn a_formula_has_one_value_as_a_setting_a_constant_a_knob_and_a_signal() {
    let floor = -126.0 * std::f64::consts::LN_2;
    for (formula, a, b, expected) in [
        ("a ^ b", -0.25, 0.5, 0.5),
        ("a ^ b", -8.0, 1.0 / 3.0, 2.0),
        ("a ^ b", -2.0, 3.0, -8.0),
        ("a ^ b", -2.0, -2.0, 0.25),
        ("a ^ b", 0.0, 0.0, 1.0),
        ("min(a ^ b, 9)", 0.0, -0.5, 9.0),
        ("1 / (1 + a ^ b * 1e-30)", 0.0, -0.5, 0.0),
        ("sqrt(a) + b", -4.0, 1.0, 1.0),
        ("ln(a) + ln(b)", 0.0, -1.0, 2.0 * floor),
        ("mod(a, b)", -2.5, 0.0, -2.5),
        ("mod(a, b)", 5.0, -3.0, -1.0),
        ("max(2, a / b) + min(a / b, 3)", 0.0, 0.0, 5.0),
        ("min(min(sin(a / b), 5), 2)", 1.0, 0.0, 2.0),
        ("max(max(a / b, 1 / (b + 1)), b / a)", 0.0, 0.0, 1.0),
        ("max(tanh(a / b), -7) + max(exp(a / b), -7)", 0.0, 0.0, -14.0),
        ("pick(a / b, 1, 2)", 0.0, 0.0, 1.0),
        ("floor(log10(a)) + floor(10 ^ b)", 1000.0, 2.0, 103.0),
    ] {
        let params =
            |more: &str| format!("param a {a} min=-9 max=1000 {more}\nparam b {b} min=-9 max=9 {more}\n");
        let node = format!("math n in=\"{formula}\"");
        let forms = [
            format!(
                "math a in={a}\nmath b in={b}\ndefine port {{ param g 0; output y in=g; }}\nport n g=\"{formula}\""
            ),
            params("structural=#true") + &node,
            params("") + &node,
            format!("math a in=\"x + {a}\"\nmath b in=\"x + {b}\"\n{node}"),
        ];
        for (nodes, backend) in forms.iter().flat_map(|nodes| BACKENDS.map(|backend| (nodes, backend))) {
            assert_close(&run(&mut build_with(&around(nodes), backend), &[0.0]), &[expected], -110.0, nodes);
        }
    }
    let decibels = "param level 20 min=0 max=60\nmath n in=\"floor(db(level)) + floor(todb(50 * level))\"";
    assert_eq!(through(decibels, &[0.0]), [70.0]);
}
