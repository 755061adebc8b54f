//! Runs the ops of a frame in double precision, one sample at a time.
//!
//! The caller picks the ops to run and holds the value of every op, so it can freeze any of them or drive it as an
//! input. Latency is left out: resamplers and the delays that alignment added pass their input straight on.

use crate::block::{Block, Outputs};
use crate::ops::{Kind, Program, Value};
use crate::{Frame, stateful};

/// The state of the ops that run.
pub struct Interpreter {
    states: Vec<State>,
    /// The highest multiple of the sample rate among the ops. One of its samples is a tick.
    pub ticks_per_frame: u64,
    /// The next tick to run.
    pub tick: u64,
    /// What is added to the result of each op, to disturb it.
    pub offsets: Vec<f64>,
}

enum State {
    None,
    Cell(f64),
    /// A ring buffer that grows to this length as it is written.
    Line(Vec<f64>, usize),
    Filter([f64; 2]),
    /// Only a phasor whose frequency varies has one. The phase of any other follows from the time.
    Phase(u64),
    /// A block kernel, and the last sample of each of its outputs.
    Kernel(Box<dyn Block>, Vec<f32>),
}

impl Interpreter {
    /// Starts `ops` at rest. `is_alignment` says which reads only make up for latency.
    pub fn new(frame: &Frame, ops: &[Value], is_alignment: impl Fn(Value) -> bool) -> Self {
        let program = &frame.program;
        let mut runs = vec![false; program.ops.len()];
        ops.iter().for_each(|op| runs[op.index()] = true);
        let state = |value: Value| match &program[value].kind {
            _ if !runs[value.index()] => State::None,
            Kind::Previous(_) => State::Cell(0.0),
            Kind::Write { .. } if !frame.readers.of(value).iter().all(|&read| is_alignment(read)) => {
                State::Line(Vec::new(), frame.longest_delay(value) + 1)
            }
            Kind::Filter(_) => State::Filter([0.0; 2]),
            Kind::Phasor(_) if runs[program[value].operands[0].index()] => State::Phase(0),
            Kind::Block(_, design) if !program.is_resampler(value) => {
                State::Kernel(design.build(), vec![0.0; design.outputs()])
            }
            _ => State::None,
        };
        Self {
            states: program.values().map(state).collect(),
            ticks_per_frame: ops.iter().map(|&op| program[op].oversample.into()).max().unwrap_or(1),
            tick: 0,
            offsets: vec![0.0; program.ops.len()],
        }
    }

    /// Whether an op's result depends on earlier ticks, so that none of them can be skipped.
    pub fn is_stateful(&self, value: Value) -> bool {
        !matches!(self.states[value.index()], State::None)
    }

    /// Runs one tick of `ops`, which are in the frame's order, and then stores `cells`. Each phasor of steady
    /// frequency is ahead by its entry in `phases`, where 2^64 is a turn.
    pub fn advance(
        &mut self,
        program: &Program,
        ops: &[Value],
        cells: &[Value],
        phases: &[u64],
        values: &mut [f64],
    ) {
        for &value in ops {
            if let Some(time) = self.time(program, value) {
                values[value.index()] =
                    self.compute(program, value, time, phases, values) + self.offsets[value.index()];
            }
        }
        for &cell in cells {
            if self.time(program, cell).is_some() {
                self.states[cell.index()] = State::Cell(values[program[cell].operands[0].index()]);
            }
        }
        self.tick += 1;
    }

    /// The op's own count of samples, if it has a sample at this tick.
    fn time(&self, program: &Program, value: Value) -> Option<u64> {
        let stride = self.ticks_per_frame >> program[value].oversample.ilog2();
        (self.tick & (stride - 1) == 0).then_some(self.tick >> stride.ilog2())
    }

    fn compute(&mut self, program: &Program, value: Value, time: u64, phases: &[u64], values: &[f64]) -> f64 {
        let op = &program[value];
        let [a, b, c] = op.operand_values(values);
        match (&op.kind, &mut self.states[value.index()]) {
            (Kind::Math(math), _) => math.evaluate([a, b, c]),
            (_, State::Cell(held)) => *held,
            (_, State::Line(ring, length)) => {
                let at = time as usize % *length;
                ring.resize(ring.len().max(at + 1), 0.0);
                ring[at] = a;
                a
            }
            (_, State::Filter(state)) => {
                let [x, coefficients @ ..] = op.operand_values::<7>(values);
                let (next, y) = stateful::filter(*state, x, coefficients);
                *state = next;
                y
            }
            (_, State::Kernel(kernel, outputs)) => {
                let inputs: Vec<f32> = op.operands.iter().map(|input| values[input.index()] as f32).collect();
                kernel.process_multi(&|k| &inputs[k..=k], Outputs::new(outputs, 1, 1));
                outputs[0].into()
            }
            (&Kind::Outlet(k), _) => match &self.states[op.operands[0].index()] {
                State::Kernel(_, outputs) => outputs[k].into(),
                _ => 0.0,
            },
            (Kind::Phasor(_), state) => {
                let step = stateful::phase_step(a / (program.sample_rate * f64::from(op.oversample)));
                let phase = match state {
                    State::Phase(phase) => std::mem::replace(phase, phase.wrapping_add(step)),
                    _ => step.wrapping_mul(time).wrapping_add(phases[value.index()]),
                };
                stateful::phasor(phase).into()
            }
            (Kind::Noise(seed), _) => stateful::noise(*seed, time as u32).into(),
            (Kind::Read { further, .. }, _) => {
                let State::Line(ring, length) = &self.states[op.operands[0].index()] else { return a };
                let then = time.checked_sub(b as u64 + u64::from(*further));
                then.and_then(|then| ring.get(then as usize % length)).copied().unwrap_or(0.0)
            }
            _ => a,
        }
    }
}
