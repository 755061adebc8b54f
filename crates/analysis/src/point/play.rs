//! Plays the ops that keep moving in silence, sample by sample.

use std::collections::HashMap;

use patchcord_nodes::blocks::Block;
use patchcord_nodes::kernels::{Kernels, phase_step};
use patchcord_nodes::ops::{Kind, Value};

use super::{Motion, operands};
use crate::circuit::Ops;

/// The most ops to compute on the way to a moment. Of a longer way, only the end is played.
const WORK: u64 = 30_000_000;

enum Memory {
    None,
    Cell(f64),
    /// A ring that grows to this length.
    Line(Vec<f64>, usize),
    Filter([f64; 2]),
    Phase(u64),
    Kernel(Box<dyn Block>),
}

pub(super) struct Player {
    moving: Vec<Value>,
    /// For each of those.
    memories: Vec<Memory>,
    /// The place of each op among them.
    places: Vec<usize>,
    /// Ticks in a frame: the highest multiple of the sample rate among them.
    finest: u64,
    /// The next tick to play.
    tick: u64,
    pub skipped: bool,
}

impl Player {
    pub fn new(ops: &Ops, motions: &[Motion]) -> Self {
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
                Kind::Block(_, design) if program[op.operands[0]].oversample == op.oversample => {
                    Memory::Kernel(design.build())
                }
                _ => Memory::None,
            }
        };
        let mut places = vec![usize::MAX; program.ops.len()];
        moving.iter().enumerate().for_each(|(place, value)| places[value.index()] = place);
        Self {
            memories: moving.iter().map(memory).collect(),
            finest: moving.iter().map(|&value| program[value].oversample.into()).max().unwrap_or(1),
            moving,
            places,
            tick: 0,
            skipped: false,
        }
    }

    /// Plays on to the first tick of `frame`.
    pub fn play(&mut self, ops: &Ops, motions: &[Motion], values: &mut [f64], frame: u64) {
        let last = frame * self.finest;
        let remembers = self.memories.iter().any(|memory| !matches!(memory, Memory::None));
        let played = if remembers { WORK / self.moving.len() as u64 / self.finest } else { 0 };
        let first = frame.saturating_sub(played) * self.finest;
        if first > self.tick {
            (self.tick, self.skipped) = (first, remembers);
        }
        while self.tick <= last {
            for place in 0..self.moving.len() {
                if let Some(time) = self.time(ops, place) {
                    values[self.moving[place].index()] = self.step(ops, motions, values, place, time);
                }
            }
            for place in 0..self.moving.len() {
                if matches!(self.memories[place], Memory::Cell(_)) && self.time(ops, place).is_some() {
                    let [input] = operands(ops, values, self.moving[place]);
                    self.memories[place] = Memory::Cell(input);
                }
            }
            self.tick += 1;
        }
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
            (_, Memory::Kernel(kernel)) => {
                let mut output = [0.0];
                kernel.process(&[a as f32], &[b as f32], &mut output);
                output[0].into()
            }
            (Kind::Phasor(_), memory) => {
                let step = phase_step(a / (ops.program.sample_rate * f64::from(op.oversample)));
                let phase = match memory {
                    Memory::Phase(phase) => std::mem::replace(phase, phase.wrapping_add(step)),
                    _ => step.wrapping_mul(time),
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
