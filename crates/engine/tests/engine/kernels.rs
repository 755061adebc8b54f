//! A block kernel with several inputs and outputs, spliced into a lowered patch.

use std::any::Any;

use patchcord_engine::{Backend, Engine, compile_program, live};
use patchcord_graph::Diagnostics;
use patchcord_graph::flat::ParamId;
use patchcord_ir::block::{Block, Design, Inputs, Nature, Outputs};
use patchcord_ir::ops::{Builder, Kind};
use patchcord_nodes::lower;

use crate::support::*;

/// From `a`, `b` and the control `g`, it gives `a + b`, `g (a - b)` and `a / g`, all `delay` samples later.
#[derive(Clone, Debug)]
struct Matrix {
    /// Whether the delay is declared as latency.
    is_latency: bool,
    /// A ring of past outputs.
    past: Vec<[f32; 3]>,
    time: usize,
}

impl Matrix {
    fn new(delay: usize, is_latency: bool) -> Self {
        Self { is_latency, past: vec![[0.0; 3]; delay + 1], time: 0 }
    }
}

impl Design for Matrix {
    fn build(&self) -> Box<dyn Block> {
        Box::new(self.clone())
    }

    fn audio_inputs(&self) -> usize {
        2
    }

    fn outputs(&self) -> usize {
        3
    }

    fn latency(&self) -> usize {
        if self.is_latency { self.memory() } else { 0 }
    }

    fn memory(&self) -> usize {
        self.past.len() - 1
    }
}

impl Block for Matrix {
    fn process_multi(&mut self, inputs: Inputs, mut outputs: Outputs) {
        let length = self.past.len();
        for n in 0..outputs.frames() {
            let [a, b, g] = [0, 1, 2].map(|input| inputs(input)[n]);
            self.past[self.time % length] = [a + b, g * (a - b), a / g];
            self.time += 1;
            outputs.iter_mut().zip(self.past[self.time % length]).for_each(|(output, y)| output[n] = y);
        }
    }

    fn reset(&mut self) {
        self.past.fill([0.0; 3]);
    }

    fn adopt(&mut self, old: &dyn Block) {
        let old: &Self = (old as &dyn Any).downcast_ref().unwrap();
        self.past.copy_from_slice(&old.past);
        self.time = old.time;
    }
}

/// Three nodes that stand in for the kernel: each has one of its inputs, and is read as one of its outputs.
fn stand_ins(a: &str, b: &str, g: &str) -> String {
    format!("lookahead sum in=\"{a}\"; lookahead side in=\"{b}\"; lookahead ratio in=\"{g}\"")
}

fn try_splice(text: &str, matrix: Matrix, backend: Backend) -> Result<Engine, Diagnostics> {
    let patch = load(text)?;
    let graph = patch.flatten(&patch.defaults(), RATE)?;
    let program = lower(&graph, RATE, graph.inputs.len(), &Files)?;
    let marks = ["sum", "side", "ratio"].map(|name| {
        let mut late = program.values().filter(|&value| matches!(program[value].kind, Kind::Late(0)));
        late.find(|&value| program.origin(value).path.ends_with(name)).unwrap()
    });
    let (inputs, builder) = (marks.map(|mark| program[mark].operands[0]), Builder::new(program));
    builder.beside(marks[0]);
    let outputs = builder.call_multi(matrix, &inputs.map(|input| builder.signal(input)));
    for (mark, output) in marks.into_iter().zip(outputs) {
        builder.edit(mark, |op| op.operands = vec![output.value]);
    }
    compile_program(builder.finish(), backend)
}

fn splice(text: &str, matrix: Matrix, backend: Backend) -> Engine {
    try_splice(text, matrix, backend).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// Sample `n - by` of one channel of stereo frames.
fn earlier(frames: &[f32], channel: usize, n: usize, by: usize) -> f64 {
    n.checked_sub(by).map_or(0.0, |n| frames[2 * n + channel].into())
}

#[test]
fn every_output_is_right_at_any_block_split_and_after_a_reset() {
    let nodes = stand_ins("l", "r", "2 + r");
    let text = format!("input l; input r; {nodes}; output a in=sum; output b in=side; output c in=ratio");
    let x = noise(1, 2000);
    let frame = |n| {
        let [l, r] = [0, 1].map(|channel| earlier(&x, channel, n, 3));
        [l + r, (2.0 + r) * (l - r), l / (2.0 + r)]
    };
    let expected: Vec<f64> = (0..1000).flat_map(frame).collect();
    for backend in BACKENDS {
        let (mut engine, mut random) =
            (splice(&text, Matrix::new(3, false), backend), fastrand::Rng::with_seed(2));
        for most in [1, 7, 128, 400] {
            assert_close(&run_split(&mut engine, &x, || random.usize(1..=most)), &expected, -120.0, &text);
            engine.reset();
        }
    }
    assert_eq!(Matrix::new(3, false).nature(), Nature::Unknown);
}

#[test]
fn a_loop_closes_through_one_output_while_another_is_read_outside_it() {
    let x = noise(3, 1000);
    for (samples, backend) in [1, 5, 50, 300].into_iter().flat_map(|d| BACKENDS.map(|backend| (d, backend))) {
        let nodes = stand_ins("x", "back", "0.5");
        let text =
            format!("input x; delay back in=side samples={samples}; {nodes}; output y in=\"sum + ratio\"");
        let (mut side, mut expected) = (Vec::new(), Vec::new());
        for (n, x) in x.iter().copied().map(f64::from).enumerate() {
            let back = n.checked_sub(samples).map_or(0.0, |n| side[n]);
            side.push(0.5 * (x - back));
            expected.push(x + back + x / 0.5);
        }
        assert_close(&run(&mut splice(&text, Matrix::new(0, false), backend), &x), &expected, -120.0, &text);
    }
}

#[test]
fn its_inputs_are_aligned_and_every_output_has_its_latency() {
    let nodes = stand_ins("l", "late", "1");
    let text = format!(
        "input l; input r; lookahead soon in=r samples=20; delay late in=soon samples=20; {nodes}
        output a in=\"sum - l\"; output b in=\"side + r\""
    );
    let (mut engine, x) = (splice(&text, Matrix::new(11, true), Backend::Tuned), noise(4, 1000));
    assert_eq!(engine.latency(), 31);
    let expected: Vec<f64> =
        (0..500).flat_map(|n| [1, 0].map(|channel| earlier(&x, channel, n, 31))).collect();
    assert_close(&run(&mut engine, &x), &expected, -120.0, &text);

    let looped =
        format!("input x; delay back in=side samples=50; {}; output y in=sum", stand_ins("x", "back", "1"));
    let error = try_splice(&looped, Matrix::new(11, true), Backend::Tuned).err().unwrap().to_string();
    assert!(error.contains("`sum` has latency"), "{error}");
}

#[test]
fn it_runs_oversampled() {
    let fast =
        |body: &str| format!("input x; series s count=1 in=x oversample=16 {{ {body} }}; output y in=s");
    let text = fast(&format!("{}; output out in=\"sum + side\"", stand_ins("in", "3 * in", "0.25")));
    let x = noise(5, 600);
    let expected = run(&mut build(&fast("output out in=\"3.5 * in\"")), &x);
    assert_close(
        &run(&mut splice(&text, Matrix::new(0, false), Backend::Tuned), &x),
        &expected,
        -110.0,
        &text,
    );
}

#[test]
fn a_reload_keeps_its_state_and_crossfades_each_audio_input() {
    const DELAY: usize = 3000;
    let engine = |a: &str, b: &str| {
        let text = format!("input x; {}; output s in=sum; output d in=side", stand_ins(a, b, "1"));
        splice(&text, Matrix::new(DELAY, false), Backend::Tuned)
    };
    let ((mut remote, mut player), mut y) = (live(engine("x", "2 * x"), 2), vec![0.0; 2 * 9000]);
    player.process(&[1.0; 4000], &mut y[..8000]);
    remote.swap(engine("4 * x", "-3 * x"));
    player.process(&[1.0; 5000], &mut y[8000..]);
    for (channel, before, after) in [(0, 3.0, 1.0), (1, -1.0, 7.0)] {
        let heard: Vec<f32> = y.iter().copied().skip(2 * DELAY + channel).step_by(2).collect();
        assert!(heard[..4000].iter().all(|&y| y == before), "what was in the kernel comes out unchanged");
        assert_eq!(heard.last(), Some(&after));
        // A smoothstep over 960 samples is at most 1.5 times as steep as a straight line.
        let steepest = 1.51 * f32::abs(after - before) / 960.0;
        assert!(heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < steepest));
    }
}

#[test]
fn a_fault_in_a_later_output_names_the_kernels_node() {
    let nodes = stand_ins("x", "x", "g");
    let text =
        format!("param g 1 min=0 max=1; input x; {nodes}; gain last in=ratio gain=2; output y in=last");
    let mut engine = splice(&text, Matrix::new(0, false), Backend::Tuned);
    assert_eq!(run(&mut engine, &[1.0; 100]), [2.0; 100]);
    engine.set(ParamId(0), 0.0);
    assert_eq!(run(&mut engine, &[1.0; 2000])[1900..], [0.0; 100]);
    assert_eq!(engine.take_fault().unwrap().node(), Some("sum"));
}
