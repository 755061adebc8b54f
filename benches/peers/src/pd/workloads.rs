//! The workloads that Pure Data's own objects can express at its block of 64 samples.
//!
//! The others need a shorter loop than that, a swept Cookbook filter, or a swept delay with linear interpolation.

use std::array::from_fn;
use std::f64::consts::{LN_10, TAU};

use super::canvas::{Canvas, Object};
use crate::RATE;

/// The outputs of the workload, wired from its inputs.
pub fn build(name: &str, canvas: &mut Canvas, inputs: &[Object]) -> Option<Vec<Object>> {
    let x = inputs[0];
    Some(vec![match name {
        "eq" => {
            (0..10).fold(x, |x, k| canvas.peak(x, 31.25 * f64::from(1 << k), 1.0, f64::from(3 - 6 * (k % 2))))
        }
        "schroeder" => schroeder(canvas, x),
        "drive" => {
            let thin = canvas.pass(x, 1.0, 120.0);
            let clipped = canvas.add("expr~ tanh(8*\\$v1)", &[thin]);
            canvas.pass(clipped, -1.0, 5000.0)
        }
        "compressor" => {
            let size = canvas.add("abs~", &[x]);
            let gain = squeeze(canvas, size, -2.3);
            canvas.add("*~", &[x, gain])
        }
        "resonator" => resonator(canvas, x),
        "network" => network(canvas, x),
        "rack" => return Some(rack(canvas, [x, inputs[1]]).to_vec()),
        _ => return None,
    }])
}

fn schroeder(canvas: &mut Canvas, x: Object) -> Object {
    let mut ring = |line, x, length, gain| {
        let out = canvas.read(line, length);
        let fed = canvas.mix(x, gain, out);
        canvas.write(line, length, fed);
        out
    };
    let combs =
        [ring(0, x, 1447, 0.81), ring(1, x, 1693, 0.79), ring(2, x, 1931, 0.77), ring(3, x, 2153, 0.75)];
    let sum = canvas.add("*~ 0.25", &[]);
    combs.into_iter().for_each(|comb| canvas.wire(comb, 0, sum, 0));
    [(4, 1051), (5, 337), (6, 113)].into_iter().fold(sum, |x, (line, length)| {
        let out = canvas.read(line, length);
        let fed = canvas.mix(x, 0.7, out);
        canvas.write(line, length, fed);
        canvas.mix(out, -0.7, fed)
    })
}

/// The gain of a 4:1 compressor. `slop~` takes a step of 2 pi f / fs towards its input.
fn squeeze(canvas: &mut Canvas, size: Object, threshold: f64) -> Object {
    let rate = f64::from(RATE);
    let [rise, fall] = [0.005, 0.1].map(|seconds| (1.0 - (-1.0 / (seconds * rate)).exp()) * rate / TAU);
    let follow = format!("slop~ 0 0 {fall} 0 {rise}");
    let over = format!("-~ {threshold}");
    let chain = [&follow, "max~ 1e-06", "log~", &over, "*~ -0.75", "min~ 0", "exp~"];
    chain.into_iter().fold(size, |x, object| canvas.add(object, &[x]))
}

fn resonator(canvas: &mut Canvas, x: Object) -> Object {
    let (near, far) = (canvas.read(0, 110), canvas.read(0, 111));
    let near = canvas.scale(near, 0.6);
    let line = canvas.mix(near, 0.4, far);
    let dull = canvas.pass(line, -1.0, 3500.0);
    let fed = canvas.mix(x, 0.85, dull);
    canvas.write(0, 111, fed);
    let sum = canvas.add("+~", &[x, dull]);
    canvas.scale(sum, 0.5)
}

fn network(canvas: &mut Canvas, x: Object) -> Object {
    let lengths = [1031, 1327, 1523, 1871, 2053, 2311, 2539, 2803];
    let mut mixed: [Object; 8] = from_fn(|line| {
        let out = canvas.read(line, lengths[line]);
        canvas.onepole(out, 6000.0)
    });
    for bit in [1, 2, 4] {
        mixed = from_fn(|k| {
            canvas.add(if k & bit == 0 { "+~" } else { "-~" }, &[mixed[k & !bit], mixed[k | bit]])
        });
    }
    for (line, length) in lengths.into_iter().enumerate() {
        let fed = canvas.mix(x, 0.85 / 8_f64.sqrt(), mixed[line]);
        canvas.write(line, length, fed);
    }
    canvas.mix(x, 0.3, mixed[1])
}

fn rack(canvas: &mut Canvas, inputs: [Object; 2]) -> [Object; 2] {
    let tone = inputs.map(|x| {
        let thin = canvas.pass(x, 1.0, 80.0);
        let bands = [(200.0, 3.0), (1000.0, -4.0), (5000.0, 2.0)];
        bands.into_iter().fold(thin, |x, (freq, db)| canvas.peak(x, freq, 0.8, db))
    });
    let sizes = tone.map(|x| canvas.add("abs~", &[x]));
    let size = canvas.add("max~", &sizes);
    let gain = squeeze(canvas, size, -18.0 * LN_10 / 20.0);
    let lengths = [12_000, 18_000];
    let dull: [Object; 2] = from_fn(|side| {
        let out = canvas.read(side, lengths[side]);
        canvas.onepole(out, 4000.0)
    });
    let echoed: [Object; 2] = from_fn(|side| {
        let hot = canvas.add("expr~ tanh(4*\\$v1*\\$v2)", &[tone[side], gain]);
        let fed = canvas.mix(hot, 0.45, dull[1 - side]);
        canvas.write(side, lengths[side], fed);
        canvas.mix(hot, 0.3, dull[side])
    });
    from_fn(|side| {
        let own = canvas.scale(echoed[side], 1.15);
        canvas.mix(own, -0.15, echoed[1 - side])
    })
}
