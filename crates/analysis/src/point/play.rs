//! Plays the ops that keep moving in silence, sample by sample.

use std::collections::HashMap;

use patchcord_ir::block::{Block, Outputs};
use patchcord_ir::ops::{Kind, Math, Value};
use patchcord_nodes::kernels::{Kernels, phase_step};

use super::{Motion, operands};
use crate::circuit::Ops;
use crate::order;

enum Memory {
    None,
    Cell(f64),
    /// A ring that grows to this length.
    Line(Vec<f64>, usize),
    Filter([f64; 2]),
    Phase(u64),
    /// With the latest sample of each output.
    Kernel(Box<dyn Block>, Vec<f32>),
}

pub(super) struct Player {
    moving: Vec<Value>,
    /// For each of those.
    memories: Vec<Memory>,
    /// The places of those that must be played all the way: what has a memory, and what leads to it.
    historic: Vec<usize>,
    /// Those of them that are state cells.
    cells: Vec<usize>,
    /// The place of each op among those that move.
    places: Vec<usize>,
    /// Ticks in a frame: the highest multiple of the sample rate among them.
    pub finest: u64,
    /// The next tick to play.
    tick: u64,
    pub skipped: bool,
    /// What is added to each op that moves, by its index, as it is played.
    pub offsets: Vec<f64>,
}

impl Player {
    pub fn new(ops: &Ops, motions: &[Motion], values: &[f64]) -> Self {
        let program = &ops.program;
        let moves = |value: &Value| motions[value.index()] == Motion::Moves;
        let moving: Vec<Value> = ops.groups.iter().flatten().copied().filter(moves).collect();
        let mut reaches = HashMap::new();
        for &read in moving.iter().filter(|read| !ops.waits[read.index()]) {
            if let (Kind::Read { further, .. }, &[line, samples]) =
                (&program[read].kind, &program[read].operands[..])
            {
                let reach: &mut usize = reaches.entry(line).or_default();
                *reach = (*reach).max(program[samples].range.high as usize + *further as usize);
            }
        }
        let memory = |value: &Value| {
            let op = &program[*value];
            match &op.kind {
                Kind::Previous(_) => Memory::Cell(0.0),
                Kind::Write { .. } => {
                    reaches.get(value).map_or(Memory::None, |reach| Memory::Line(Vec::new(), reach + 1))
                }
                Kind::Filter(_) => Memory::Filter([0.0; 2]),
                Kind::Phasor(_) if moves(&op.operands[0]) => Memory::Phase(0),
                // Without its latency, a resampler leaves a signal as it is.
                Kind::Block(_, design)
                    if op.operands.iter().all(|&input| program[input].oversample == op.oversample) =>
                {
                    Memory::Kernel(design.build(), vec![0.0; design.outputs()])
                }
                _ => Memory::None,
            }
        };
        let mut places = vec![usize::MAX; program.ops.len()];
        moving.iter().enumerate().for_each(|(place, value)| places[value.index()] = place);
        let memories: Vec<Memory> = moving.iter().map(memory).collect();
        let resting = resting(ops, motions, values);
        let remembering = moving.iter().zip(&memories).filter(|(_, memory)| !matches!(memory, Memory::None));
        let starts = remembering.map(|(value, _)| value.index()).filter(|&index| !resting[index]);
        let back = ops.edges(|value, _| moves(&value)).into_iter().map(|(from, to)| (to, from));
        let needed = order::reached(program.ops.len(), starts, back);
        let historic: Vec<usize> = (0..moving.len()).filter(|&place| needed[moving[place].index()]).collect();
        Self {
            cells: historic
                .iter()
                .copied()
                .filter(|&place| matches!(memories[place], Memory::Cell(_)))
                .collect(),
            historic,
            memories,
            finest: moving.iter().map(|&value| program[value].oversample.into()).max().unwrap_or(1),
            moving,
            places,
            tick: 0,
            skipped: false,
            offsets: vec![0.0; program.ops.len()],
        }
    }

    /// Plays on to the first tick of `frame`. Of a way that is more than `work` ops long, only the end is played.
    pub fn play(&mut self, ops: &Ops, motions: &[Motion], values: &mut [f64], frame: u64, work: u64) {
        let last = frame * self.finest;
        let played = work.checked_div(self.historic.len() as u64 * self.finest).unwrap_or(0);
        let first = frame.saturating_sub(played) * self.finest;
        if first > self.tick {
            (self.tick, self.skipped) = (first, !self.historic.is_empty());
        }
        while self.tick <= last {
            self.advance(ops, motions, values, self.tick == last);
        }
    }

    /// Plays one tick: of all the ops that move, or only of those that a memory depends on.
    pub fn advance(&mut self, ops: &Ops, motions: &[Motion], values: &mut [f64], all: bool) {
        for turn in 0..if all { self.moving.len() } else { self.historic.len() } {
            let place = if all { turn } else { self.historic[turn] };
            if let Some(time) = self.time(ops, place) {
                let index = self.moving[place].index();
                values[index] = self.step(ops, motions, values, place, time) + self.offsets[index];
            }
        }
        for &place in &self.cells {
            if self.time(ops, place).is_some() {
                let [input] = operands(ops, values, self.moving[place]);
                self.memories[place] = Memory::Cell(input);
            }
        }
        self.tick += 1;
    }

    /// How many ops a tick takes.
    pub fn cost(&self) -> usize {
        self.historic.len()
    }

    /// The op's own count of samples, if it has one at this tick.
    fn time(&self, ops: &Ops, place: usize) -> Option<u64> {
        let stride = self.finest >> ops.program[self.moving[place]].oversample.ilog2();
        (self.tick & (stride - 1) == 0).then_some(self.tick >> stride.ilog2())
    }

    fn step(&mut self, ops: &Ops, motions: &[Motion], values: &[f64], place: usize, time: u64) -> f64 {
        let value = self.moving[place];
        let (op, [a, b, c]) = (&ops.program[value], operands(ops, values, value));
        match (&op.kind, &mut self.memories[place]) {
            (Kind::Math(math), _) => math.evaluate([a, b, c]),
            (_, Memory::Cell(held)) => *held,
            (_, Memory::Line(ring, length)) => {
                let at = time as usize % *length;
                ring.resize(ring.len().max(at + 1), 0.0);
                ring[at] = a;
                a
            }
            (_, Memory::Filter([band_state, low_state])) => {
                let [x, c1, c2, c3, dry, band, low] = operands(ops, values, value);
                let band_pass = *band_state + c2 * (x - *low_state) + c1 * *band_state;
                let low_pass = *low_state + c3 * (x - *low_state) + c2 * *band_state;
                (*band_state, *low_state) = (2.0 * band_pass - *band_state, 2.0 * low_pass - *low_state);
                dry * x + band * band_pass + low * low_pass
            }
            (_, Memory::Kernel(kernel, outputs)) => {
                let inputs: Vec<f32> = op.operands.iter().map(|input| values[input.index()] as f32).collect();
                kernel.process_multi(&|k| &inputs[k..=k], Outputs::new(outputs, 1, 1));
                outputs[0].into()
            }
            (&Kind::Outlet(k), _) => match &self.memories[self.places[op.operands[0].index()]] {
                Memory::Kernel(_, outputs) => outputs[k].into(),
                _ => 0.0,
            },
            (Kind::Phasor(_), memory) => {
                let step = phase_step(a / (ops.program.sample_rate * f64::from(op.oversample)));
                let phase = match memory {
                    Memory::Phase(phase) => std::mem::replace(phase, phase.wrapping_add(step)),
                    _ => step.wrapping_mul(time).wrapping_add(ops.leads[value.index()]),
                };
                (phase >> 40) as f64 / f64::from(1 << 24)
            }
            (Kind::Noise(seed), _) => {
                let mut output = [0.0];
                Kernels::portable().noise(*seed, time as u32, &mut output);
                output[0].into()
            }
            (Kind::Read { further, .. }, _)
                if !ops.waits[value.index()] && motions[op.operands[0].index()] == Motion::Moves =>
            {
                let Memory::Line(ring, length) = &self.memories[self.places[op.operands[0].index()]] else {
                    return a;
                };
                let then = time.checked_sub(b as u64 + u64::from(*further));
                then.and_then(|then| ring.get(then as usize % length)).copied().unwrap_or(0.0)
            }
            _ => a,
        }
    }
}

/// The ops that are heard only through a switch that is off. The engine does not run them either.
fn resting(ops: &Ops, motions: &[Motion], values: &[f64]) -> Vec<bool> {
    let heard = |through_shut: bool| {
        let edges = ops.edges(|value, _| {
            let op = &ops.program[value];
            let is_off =
                |weight: Value| motions[weight.index()] == Motion::Fixed && values[weight.index()] == 0.0;
            through_shut || !(matches!(op.kind, Kind::Math(Math::Gate)) && is_off(op.operands[0]))
        });
        let outputs = ops.program.outputs.iter().map(|output| output.index());
        order::reached(values.len(), outputs, edges.into_iter().map(|(from, to)| (to, from)))
    };
    heard(true).into_iter().zip(heard(false)).map(|(ever, now)| ever && !now).collect()
}
