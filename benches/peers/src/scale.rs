//! How compile time and run time grow with the number of nodes, in patches that are written out in full.

use std::time::{Duration, Instant};

use patchcord_runtime::{Backend, Engine, realtime};

use crate::clock::timed;
use crate::contender::Least;
use crate::options::Options;
use crate::side::noise;
use crate::{Outcome, table, workload};

const SIZES: [usize; 3] = [100, 1_000, 10_000];
const RUNS: usize = 3;
const BLOCKS: usize = 16;

/// A patch made of many like units. The signal before the first is `n0`, and unit k gives `nk`.
pub struct Shape {
    pub name: &'static str,
    /// Statements, in which `LAST` is the last unit's output.
    head: &'static str,
    /// The nodes of a unit, with those inside an instance.
    nodes: usize,
    /// Statements, in which `#` is k, `@` is k - 1, and `%` differs from unit to unit, between 0 and 1.
    unit: &'static str,
}

const MONO: &str = "input n0\noutput y in=LAST";

pub static SHAPES: [Shape; 6] = [
    Shape {
        name: "chain",
        head: MONO,
        nodes: 4,
        unit: "biquad f# in=n@ type=peak freq=\"200 + 4000 * %\" db=1
               shaper s# in=f# curve=tanh
               delay d# in=s# time=\"1 + %\"
               mix n# a=\"0.7 * s#\" b=\"0.3 * d#\"",
    },
    Shape {
        name: "bank",
        head: "input x\nmath n0 in=x\noutput y in=LAST",
        nodes: 4,
        unit: "biquad f# in=x type=bandpass freq=\"200 + 4000 * %\" q=20
               lfo l# freq=\"1 + %\"
               math g# in=\"f# * l#\"
               mix n# a=n@ b=g#",
    },
    Shape {
        name: "loops",
        head: MONO,
        nodes: 4,
        unit: "mix s# a=n@ b=\"0.3 * d#\"
               allpass a# in=s# freq=\"200 + 4000 * %\"
               delay d# in=a# samples=1
               math n# in=\"0.7 * a#\"",
    },
    Shape {
        name: "ring",
        head: "input x\ndelay last in=LAST samples=1\nmix n0 a=x b=\"0.5 * last\"\noutput y in=LAST",
        nodes: 1,
        unit: "allpass n# in=n@ freq=\"200 + 4000 * %\"",
    },
    Shape {
        name: "knobs",
        head: "param tone 2000 min=200 max=8000\nparam level 1 min=-6 max=6\ninput n0\noutput y in=LAST",
        nodes: 2,
        unit: "biquad f# in=n@ type=peak freq=\"tone * (0.2 + %)\" db=level
               shaper n# in=\"f# * db(level * %)\" curve=tanh",
    },
    Shape {
        name: "pedals",
        head: "param on #true\ninput n0\noutput y in=LAST
               define pedal {
                   param time 1 min=1 max=10
                   input x
                   lfo sweep freq=time
                   delay line in=\"x + 0.3 * dull\" time=\"3 + time + sweep\"
                   onepole dull in=line freq=3000
                   shaper warm in=\"x + 0.5 * dull\" curve=tanh
                   output y in=warm
               }",
        nodes: 5,
        unit: "pedal n# in=n@ time=\"1 + %\" bypass=\"!on\"",
    },
];

impl Shape {
    fn patch(&self, nodes: usize) -> String {
        let units = nodes / self.nodes;
        let unit = |k: usize| {
            let share = format!("{:.5}", (k as f64 * 0.618_034).fract());
            self.unit.replace('#', &k.to_string()).replace('@', &(k - 1).to_string()).replace('%', &share)
        };
        let head = self.head.replace("LAST", &format!("n{units}"));
        [head].into_iter().chain((1..=units).map(unit)).collect::<Vec<_>>().join("\n")
    }
}

pub fn report(options: &Options) -> Outcome {
    let mut rows = Vec::new();
    for shape in &options.shapes {
        let patches = SIZES.map(|nodes| shape.patch(nodes));
        let (mut compiling, mut running) = ([f64::MAX; 3], SIZES.map(|_| Least::default()));
        for _ in 0..options.runs.unwrap_or(RUNS) {
            for (index, patch) in patches.iter().enumerate() {
                // Small patches are cheap enough to get more chances of a quiet moment.
                for _ in 0..[9, 3, 1][index] {
                    let (engine, seconds) = timed(|| workload::compile(patch, 1, Backend::Tuned));
                    compiling[index] = compiling[index].min(seconds * 1e3);
                    running[index].take(play(&mut engine?, options.blocks[0])?);
                }
            }
        }
        let compiling = compiling.iter().map(|ms| format!("{ms:.1}"));
        let running =
            running.iter().zip(SIZES).map(|(least, nodes)| format!("{:.2}", least.mean() / nodes as f64));
        rows.push([shape.name.to_owned()].into_iter().chain(compiling).chain(running).collect());
    }
    let header = [
        "Shape",
        "Compile 100 nodes, ms",
        "1,000",
        "10,000",
        "Run 100, ns a node and frame",
        "1,000",
        "10,000",
    ];
    table::print("From text to an engine, and running that:", &header, rows);
    Ok(())
}

pub fn spin(shape: &Shape, time: Duration) -> Outcome {
    let (patch, start) = (shape.patch(SIZES[2]), Instant::now());
    while start.elapsed() < time {
        workload::compile(&patch, 1, Backend::Tuned)?;
    }
    Ok(())
}

/// The nanoseconds a frame of each block.
fn play(engine: &mut Engine, block: usize) -> Outcome<Vec<f64>> {
    let (input, mut output) = (noise(BLOCKS * block, 0.5), vec![0.0; block]);
    let time = |input| timed(|| realtime(|| engine.process(input, &mut output))).1 * 1e9 / block as f64;
    let times = input.chunks(block).map(time).collect();
    if engine.faults() == 0 { Ok(times) } else { Err("a patch of many nodes overflowed".into()) }
}
