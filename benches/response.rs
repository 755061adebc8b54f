//! How long analysis takes: `scripts/bench response`.
//!
//! A response is timed as the editor asks for it after a knob has moved: from the loaded patch, through flattening,
//! lowering and the model, to 1,000 points. The aim for `phaser` is 10 ms.

use std::hint::black_box;
use std::time::Instant;

use patchcord_analysis::Circuit;

const POINTS: u32 = 1000;
const RATE: u32 = 48_000;

fn time<T>(what: &str, runs: usize, mut work: impl FnMut() -> T) {
    let run = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64() * 1000.0
    };
    let mut times: Vec<f64> = (0..runs).map(run).collect();
    times.sort_by(f64::total_cmp);
    println!("{what:52} least {:8.2} ms, median {:8.2} ms", times[0], times[runs / 2]);
}

fn main() {
    let library = patchcord::library();
    let frequencies = (0..POINTS).map(|k| 20.0 * 1000f64.powf(f64::from(k) / f64::from(POINTS - 1)));
    for name in ["phaser", "echo", "overdrive", "pedalboard", "studio-rack"] {
        let patch = library.open(name).unwrap();
        time(&format!("{name}: model and {POINTS} points"), 101, || {
            let mut circuit = Circuit::new(&patch, &patch.defaults(), RATE, &library).unwrap();
            circuit.freeze_quickly(1.0);
            circuit.model(&circuit.route(None, None).unwrap()).unwrap().response(frequencies.clone())
        });
    }
    let echo = library.open("echo").unwrap();
    for (setting, what) in [("time=200", "9,600 samples"), ("time=200.01", "9,600.48 samples")] {
        let mut values = echo.defaults();
        echo.assign(&mut values, setting).unwrap();
        let circuit = Circuit::new(&echo, &values, RATE, &library).unwrap();
        let model = circuit.model(&circuit.route(None, None).unwrap()).unwrap();
        time(&format!("echo of {what}: poles and zeros"), 5, || model.roots());
    }
}
