//! No delay time reads outside its line. `scripts/memcheck` runs these under valgrind.

use patchcord_engine::Engine;
use patchcord_graph::flat::ParamId;

use crate::support::*;

const LONGEST: f32 = 300.0;

/// Delays in samples, as quotients, since an input cannot be infinite itself. The last is a NaN.
const TIMES: [(f32, f32); 12] = [
    (1.0, 0.0),
    (-1.0, 0.0),
    (1e30, 1.0),
    (-1e30, 1.0),
    (3e9, 1.0),
    (-3e9, 1.0),
    (8_388_608.0, 1.0),
    (301.0, 1.0),
    (-0.5, 1.0),
    (7.25, 1.0),
    (64.0, 1.0),
    (0.0, 0.0),
];

/// Each way that a read is run: by a kernel, in a loop, in a tight loop, and at a higher rate.
const PLACES: [&str; 4] = [
    "delay n in=x READ",
    "delay n in=\"x + 0.01 * n\" READ",
    "delay last in=\"x + 0.01 * (n + last)\" samples=1\ntap n line=last READ",
    "series n count=1 in=x oversample=2 { delay d in=\"in + 0.01 * d\" READ; }",
];

/// Lines share one allocation, so valgrind cannot tell a read of the next. Loud neighbours do.
fn fenced(nodes: &str) -> String {
    let fence = |name| format!("delay {name} in=\"1e12 * (2 + x)\" samples=900");
    format!("{}\n{nodes}\n{}\noutput fence in=\"before + after\"", fence("before"), fence("after"))
}

/// Builds every place with every interpolation, alone and between neighbours, for both executors.
fn each_engine(head: &str, time: &str, channels: usize, mut test: impl FnMut(&mut Engine, &str)) {
    let interpolations = ["none", "linear", "quadratic", "cubic", "allpass"];
    for (place, interp) in PLACES.iter().flat_map(|place| interpolations.map(|interp| (place, interp))) {
        let nodes = place.replace("READ", &format!("samples=\"{time}\" max={LONGEST} interp={interp}"));
        for (nodes, backend) in
            [fenced(&nodes), nodes].iter().flat_map(|nodes| BACKENDS.map(|backend| (nodes, backend)))
        {
            let text = format!("input x\n{head}\noutput y in=n\n{nodes}");
            test(&mut try_build(&text, RATE, channels, backend).unwrap(), &format!("{backend:?}\n{text}"));
        }
    }
}

/// The first output, which may hold only what went into the line.
#[track_caller]
fn heard(engine: &mut Engine, input: &[f32], what: &str) -> Vec<f32> {
    let output: Vec<f32> = run_split(engine, input, || 101).into_iter().step_by(engine.outputs()).collect();
    assert!(output.iter().all(|y| y.abs() < 1e3), "{what}");
    output
}

#[test]
fn a_wild_signal_is_held_to_the_ends_of_the_line() {
    let (mut random, sound) = (fastrand::Rng::with_seed(1), noise(1, 1500));
    // At first each time lasts for a block or two, and then it changes every sample.
    let mut frames = |kinds: usize| -> Vec<[f32; 3]> {
        let time = |n: usize| TIMES[if n < 1200 { (n / 100 + 10) % kinds } else { random.usize(..kinds) }];
        (0..).map(time).zip(&sound).map(|((over, under), &x)| [x, over, under]).collect()
    };
    let (numbers, anything) = (frames(TIMES.len() - 1), frames(TIMES.len()));
    let held: Vec<_> =
        numbers.iter().map(|&[x, over, under]| [x, (over / under).clamp(0.0, LONGEST), 1.0]).collect();
    each_engine("input over\ninput under", "over / under", 3, |engine, what| {
        let wild = heard(engine, numbers.as_flattened(), what);
        engine.reset();
        // Oversampling filters the time, and so makes something else of it.
        if engine.latency() == 0 {
            assert_close(&wild, &heard(engine, held.as_flattened(), what), -120.0, what);
        }
        heard(engine, anything.as_flattened(), what);
    });
}

#[test]
fn a_wild_knob_reads_only_its_own_line() {
    each_engine("param over 1\nparam under 1", "over / under", 1, |engine, what| {
        for (index, (over, under)) in TIMES.into_iter().enumerate() {
            engine.set(ParamId(0), over.into());
            engine.set(ParamId(1), under.into());
            // First on the way there, and then at rest.
            heard(engine, &noise(1, 130), what);
            engine.reset();
            let output = heard(engine, &noise(2, 400), what);
            assert!(
                index == TIMES.len() - 1 || output.iter().any(|y| y.abs() > 0.1),
                "{over} / {under}: {what}"
            );
        }
    });
}

#[test]
fn a_time_made_from_the_line_s_own_output_reads_only_that_line() {
    let interpolations = ["none", "linear", "quadratic", "cubic", "allpass"];
    for (interp, backend) in
        interpolations.iter().flat_map(|interp| BACKENDS.map(|backend| (interp, backend)))
    {
        let nodes = format!(
            "delay last in=n samples=1\n\
             delay n in=\"x + 0.01 * n\" samples=\"1e9 * last / floor(4 * x)\" max={LONGEST} interp={interp}"
        );
        for nodes in [fenced(&nodes), nodes] {
            let text = format!("input x\noutput y in=n\n{nodes}");
            heard(&mut build_with(&text, backend), &noise(1, 1500), &text);
        }
    }
}
