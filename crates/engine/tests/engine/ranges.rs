//! Every op stays in its range, and what is only likely to be in one is not trusted to be.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use fastrand::Rng;
use patchcord_engine::compile_program;
use patchcord_graph::flat::ParamId;
use patchcord_ir::ops::{Builder, Kind, Op, Program, Range, Rate, Value};
use patchcord_nodes::blocks::{Block, Design};
use patchcord_nodes::lower;

use crate::oracle::random::{self, Parts};
use crate::support::*;

/// A block kernel that notes the bits of the least and the greatest number that it has been given.
#[derive(Clone, Debug)]
struct Witness(Arc<[AtomicU32; 2]>);

impl Witness {
    fn extremes(&self) -> [f32; 2] {
        self.0.each_ref().map(|bits| f32::from_bits(bits.load(Relaxed)))
    }
}

impl Design for Witness {
    fn build(&self) -> Box<dyn Block> {
        Box::new(self.clone())
    }

    fn memory(&self) -> usize {
        0
    }
}

impl Block for Witness {
    fn process(&mut self, input: &[f32], _: &[f32], output: &mut [f32]) {
        let seen = input.iter().fold(self.extremes(), |[low, high], &x| [low.min(x), high.max(x)]);
        self.0.iter().zip(seen).for_each(|(bits, x)| bits.store(x.to_bits(), Relaxed));
        output.fill(0.0);
    }

    fn reset(&mut self) {}

    fn adopt(&mut self, _: &dyn Block) {}
}

/// Has a witness read every op that can change. They run as probes do, so the program must have a probe.
fn watch(program: Program) -> (Program, Vec<(Value, Witness)>) {
    let is_watched = |&value: &Value| {
        program[value].rate > Rate::Constant && !matches!(program[value].kind, Kind::Write { .. })
    };
    let values: Vec<Value> = program.values().filter(is_watched).collect();
    let (builder, mut watched, mut kernels) = (Builder::new(program), Vec::new(), Vec::new());
    for value in values {
        let witness = Witness(Arc::new([f32::INFINITY, f32::NEG_INFINITY].map(|x| x.to_bits().into())));
        builder.beside(value);
        let kernel = builder.cell("witness").value;
        builder.edit(kernel, |op| {
            let Kind::Previous(key) = op.kind.clone() else { unreachable!() };
            (op.kind, op.operands) =
                (Kind::Block(key, Arc::new(witness.clone())), vec![value, op.operands[0]]);
        });
        watched.push((value, witness));
        kernels.push(kernel);
    }
    let mut program = builder.finish();
    let probe = program.probes[0].1.clone();
    program.probes.extend(kernels.into_iter().map(|kernel| (kernel, probe.clone())));
    (program, watched)
}

/// An op's range in single precision, with room for rounding unless the op is exact.
fn allowed(&Op { range: Range { low, high }, exact, .. }: &Op) -> [f32; 2] {
    let size =
        [low, high].into_iter().filter(|end| end.is_finite()).fold(1.0, |size, end| end.abs().max(size));
    let slack = if exact { 0.0 } else { 1e-5 * size };
    [(low - slack) as f32, (high + slack) as f32]
}

#[test]
fn every_op_stays_in_its_range_while_knobs_move() {
    for seed in seeds(100) {
        let random = &mut Rng::with_seed(seed);
        let text = random::patch(random, Parts::Anything, 10) + "meter level in=x";
        let patch = load(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        let graph = patch.flatten(&patch.defaults(), RATE).unwrap();
        let (program, watched) =
            watch(lower(&graph, RATE, 2, &Files).unwrap_or_else(|error| panic!("{text}\n{error}")));
        let mut engine = compile_program(program.clone(), BACKENDS[seed as usize % 2]).unwrap();
        // Some glides end, and others are interrupted.
        for frames in [300, 1100, 200, 400, 100, 1100] {
            run(&mut engine, &random::input(random, frames));
            random::knobs(random)
                .into_iter()
                .enumerate()
                .for_each(|(id, value)| engine.set(ParamId(id), value));
        }
        for (value, witness) in watched {
            let (op, [least, greatest]) = (&program[value], witness.extremes());
            let ([low, high], node) = (allowed(op), &program.origin(value).path);
            assert!(
                least >= low && greatest <= high,
                "seed {seed}: `{node}` went from {least} to {greatest}: {op:?}\n{text}"
            );
        }
    }
}

const CLIPPED: &str = "series s count=1 in=x oversample=4 { shaper c in=\"20 * in\" curve=hard; }";

#[test]
fn a_limit_holds_where_a_signal_passes_its_nominal_range() {
    let input = sine(3000.0, 0.8, 4800);
    for source in [CLIPPED, "shaper s in=\"20 * x\" curve=tanh antialias=#true", "lfo s freq=997"] {
        let free = through(&format!("{source}\nmath n in=s"), &input);
        let held: Vec<f32> = free.iter().map(|s| s.clamp(-1.0, 1.0)).collect();
        assert_eq!(through(&format!("{source}\nmath n in=\"max(min(s, 1), -1)\""), &input), held, "{source}");
        // The first three harmonics of a square wave peak at 1.19.
        assert!(source != CLIPPED || free.iter().any(|&s| s > 1.1));
    }
}

#[test]
fn a_delay_has_room_for_an_overshoot() {
    let nodes = format!(
        "{CLIPPED}\ndelay count in=\"count + 1\" samples=1\ndelay d in=count samples=\"50 + 10 * s\""
    );
    let both = run(
        &mut build(&format!("input x\n{nodes}\noutput a in=s\noutput b in=\"count - d\"")),
        &sine(3000.0, 0.8, 900),
    );
    // A ramp less its delayed self is the delay.
    both[400..]
        .chunks(2)
        .for_each(|frame| assert!((frame[1] - 50.0 - 10.0 * frame[0]).abs() < 1e-3, "{frame:?}"));
    // Room that cannot be had refuses nothing.
    build(&around(&format!("{CLIPPED}\ndelay n in=x time=\"1 / (1.1 + s)\"")));
}

#[test]
fn a_param_stays_in_its_range_under_oversampling() {
    let part = "define part { param g 0 min=-1 max=1; math over in=\"abs(g) > 1\"; output y in=over; }";
    let output = through(&format!("{part}\npart n g=\"20 * x\" oversample=4"), &sine(3000.0, 0.8, 900));
    assert_eq!(output, [0.0; 900]);
}

#[test]
fn a_delay_that_can_be_held_at_its_max_gets_a_warning() {
    let warnings = |nodes: &str| -> Vec<String> {
        let engine = build(&around(&format!("param t 50 min=1 max=1000\nparam free 5\nlfo l\n{nodes}")));
        engine.warnings().iter().map(|warning| warning.message.clone()).collect()
    };
    for (nodes, phrase) in [
        ("delay n in=x time=t max=100", "can reach 1000 ms, but this delay is held at its `max` of 100 ms"),
        ("delay d in=x time=1\ntap n line=d samples=\"90 + 20 * l\" max=100", "can reach 110 samples"),
        ("delay n in=x time=free max=100", "no upper bound"),
        ("delay n in=x time=\"200 + x\" max=100", "no upper bound"),
        ("series n count=3 in=x oversample=2 { delay d in=in time=t max=100; }", "can reach 1000 ms"),
    ] {
        assert!(
            matches!(&warnings(nodes)[..], [only] if only.contains(phrase)),
            "{nodes}: {:?}",
            warnings(nodes)
        );
    }
    for time in ["t / 10", "min(t, 100)", "t * 0.1 * 3 / 3", "50 + 50 * l", "50 * abs(x)"] {
        assert_eq!(warnings(&format!("delay n in=x time=\"{time}\" max=100")), [""; 0], "{time}");
    }
}
