//! Turns the plan into steps that know where their buffers and their state are.

mod compound;
mod suspects;

use std::sync::Arc;

use patchcord_ir::Frame;
use patchcord_ir::ops::{GLIDE_SECONDS, Kind, Program, Rate, Value};
use patchcord_ir::passes::guards;
use patchcord_ir::passes::readers::Readers;
use patchcord_nodes::kernels::{Kernels, Map, Slot};
use rustc_hash::FxHashMap;

use super::buffers::{self, Slots};
use super::recursion::Recursion;
use super::unit::Unit;

use crate::jit::Compiler;
use crate::layout::Layout;
use crate::schedule::{
    Action, BoundOperand, Control, ControlOp, Guard, ReadDelay, Recurrence, Schedule, SineControls, Step,
};

/// The system gives no executable memory, or Cranelift does not know the processor.
pub(super) struct NoNativeCode;

pub(super) fn bind(
    frame @ Frame { program, guards, readers, .. }: &Frame,
    plan: &[Unit],
    slots: &Slots,
    kernels: &'static Kernels,
    tuned: bool,
) -> Result<Schedule, NoNativeCode> {
    let layout = Layout::of(frame);
    let slow = program.values().filter(|&value| program[value].rate < Rate::Audio);
    let mut binder = Binder {
        program,
        slots,
        kernels,
        layout: &layout,
        controls: slow.clone().zip(0..).collect(),
        readers,
        tuned,
        filters: Vec::new(),
        cascades: Vec::new(),
        sines: Vec::new(),
        compiler: None,
    };
    let steps = plan.iter().map(|unit| Ok((guards.of(unit.members()[0]), binder.step(unit)?)));
    let steps = steps.collect::<Result<_, NoNativeCode>>()?;
    let guard = |guard: &guards::Guard| Guard {
        parent: guard.parent,
        weights: guard.weights.iter().map(|weight| binder.controls[weight]).collect(),
    };
    let inputs = program.values().filter_map(|value| match program[value].kind {
        Kind::Input(channel) => Some((channel, binder.slot(value))),
        _ => None,
    });
    let reads = program.values().filter(|&value| matches!(program[value].kind, Kind::Read { .. }));
    let suspects = binder.suspects(guards, plan);
    Ok(Schedule {
        kernels,
        tuned,
        steps,
        controls: slow.map(|value| binder.control(value)).collect(),
        guards: guards.tree.iter().map(guard).collect(),
        input_channels: program.inputs,
        inputs: inputs.collect(),
        outputs: program.outputs.iter().map(|&output| binder.slot(output)).collect(),
        reads: reads.map(|read| (layout.index(read), binder.delay(read, true))).collect(),
        buffer_samples: slots.len,
        knobs: program.knobs.clone(),
        probes: program.probes.iter().map(|(_, probe)| probe.clone()).collect(),
        filters: binder.filters,
        cascades: binder.cascades,
        sines: binder.sines,
        code: binder.compiler.map(|compiler| compiler.finish().ok_or(NoNativeCode)).transpose()?,
        suspects,
        layout: Arc::new(layout),
    })
}

struct Binder<'a> {
    program: &'a Program,
    slots: &'a Slots,
    kernels: &'static Kernels,
    layout: &'a Layout,
    /// The index of each value below audio rate among the controls.
    controls: FxHashMap<Value, usize>,
    readers: &'a Readers,
    tuned: bool,
    /// The coefficients of each filter that can rest.
    filters: Vec<[usize; 6]>,
    cascades: Vec<Vec<usize>>,
    sines: Vec<SineControls>,
    compiler: Option<Compiler>,
}

impl Binder<'_> {
    fn slot(&self, value: Value) -> Slot {
        self.slots.of(self.program, value)
    }

    fn operand(&self, value: Value) -> BoundOperand {
        BoundOperand { slot: self.slot(value), control: self.controls.get(&value).copied() }
    }

    fn map(&self, value: Value, math: patchcord_ir::ops::Math) -> Map {
        let operands: Vec<Slot> =
            self.program[value].operands.iter().map(|&operand| self.slot(operand)).collect();
        Map::new(self.kernels, math, &operands, self.slot(value))
    }

    fn sample_rate(&self, value: Value) -> f64 {
        self.program.sample_rate * f64::from(self.program[value].oversample)
    }

    fn control(&self, value: Value) -> Control {
        let op = &self.program[value];
        let operand = |index: usize| self.controls[&op.operands[index.min(op.operands.len() - 1)]];
        let kind = match op.kind {
            Kind::Knob(id) => ControlOp::Knob(id),
            Kind::Glide { wait } => {
                let samples = (GLIDE_SECONDS * self.sample_rate(value)).ceil() as usize;
                ControlOp::Glide { target: operand(0), wait, samples }
            }
            Kind::Math(math) => {
                ControlOp::Math { math, operands: [0, 1, 2].map(operand), map: self.map(value, math) }
            }
            _ => ControlOp::Constant,
        };
        let (slot, oversample) = (self.slot(value), op.oversample as usize);
        Control { op: kind, start: op.idle, slot, room: buffers::room(op), oversample }
    }

    /// How far back an op reads a line: measured if its delay is `known` in time, and else the least that it can be.
    fn delay(&self, read: Value, known: bool) -> ReadDelay {
        let Kind::Read { further, .. } = self.program[read].kind else {
            return ReadDelay { fixed: 0, varying: None };
        };
        let (samples, further) = (self.program[read].operands[1], further as usize);
        if known && self.program.constant(samples).is_none() {
            ReadDelay { fixed: further, varying: Some(self.operand(samples)) }
        } else {
            ReadDelay { fixed: self.program.delay(read).low as usize, varying: None }
        }
    }

    fn step(&mut self, unit: &Unit) -> Result<Step, NoNativeCode> {
        let value = unit.members()[0];
        let (cell, output) = (self.layout.index(value), self.slot(value));
        let action = match unit {
            Unit::Op(_) => self.action(value),
            Unit::LoadCell(_) => Action::LoadCell { cell, output },
            Unit::StoreCell(_) => {
                Action::StoreCell { cell, input: self.slot(self.program[value].operands[0]) }
            }
            Unit::Loop(inner) => Action::Loop(Box::new(self.bind_loop(inner)?)),
            Unit::Recursion(recursion) => self.recursion(recursion),
            Unit::Sine(joined) => Action::Sine(Box::new(self.sine(joined)?)),
            Unit::VectorLoop(joined) => Action::VectorLoop(Box::new(self.vector_loop(joined)?)),
            Unit::Cascade(joined) => Action::Cascade(Box::new(self.cascade(joined)?)),
        };
        Ok(Step { oversample: self.program[value].oversample as usize, ops: unit.members().len(), action })
    }

    fn action(&mut self, value: Value) -> Action {
        let op = &self.program[value];
        let (index, output) = (self.layout.index(value), self.slot(value));
        let operand = |position: usize| self.slot(op.operands[position]);
        match op.kind {
            Kind::Math(math) => Action::Map(self.map(value, math)),
            Kind::Previous(_) => Action::Shift { cell: index, input: operand(0), output },
            Kind::Write { .. } => Action::Write { line: self.layout.lines[index].ring(), input: operand(0) },
            Kind::Read { further, .. } => {
                let (line, samples) = (self.layout.lines[index].ring(), self.operand(op.operands[1]));
                Action::Read { line, samples, further: further as usize, output }
            }
            Kind::Filter(_) => {
                let operands = Box::new(std::array::from_fn(operand));
                let coefficients: Option<Vec<usize>> =
                    op.operands[1..].iter().map(|operand| self.controls.get(operand).copied()).collect();
                let resting = coefficients.filter(|_| self.tuned).map(|coefficients| {
                    self.filters.push(std::array::from_fn(|k| coefficients[k]));
                    self.filters.len() - 1
                });
                Action::Filter { cells: index, operands, resting, output }
            }
            Kind::Phasor(_) => Action::Phasor {
                phase: index,
                hertz: self.operand(op.operands[0]),
                sample_rate: self.sample_rate(value),
                output,
            },
            Kind::Noise(seed) => Action::Noise { seed, output },
            Kind::Block(..) => {
                Action::Block { block: index, inputs: (0..op.operands.len()).map(operand).collect(), output }
            }
            Kind::Outlet(_) => Action::Outlet,
            Kind::Constant(_)
            | Kind::Knob(_)
            | Kind::Glide { .. }
            | Kind::Input(_)
            | Kind::Tap { .. }
            | Kind::Late(_) => {
                unreachable!("{:?} is never planned", op.kind)
            }
        }
    }

    fn recursion(&self, recursion: &Recursion) -> Action {
        let bind = |value| self.operand(value);
        let rule = match recursion.rule {
            Recurrence::Scan { rate, drive } => Recurrence::Scan { rate: bind(rate), drive: bind(drive) },
            Recurrence::Follower { input, coefficients } => {
                Recurrence::Follower { input: bind(input), coefficients: coefficients.map(|k| k.map(bind)) }
            }
        };
        let cell = recursion.cell();
        let is_read = self.readers.escapes(cell, |reader| recursion.members.contains(&reader));
        let (output, previous) = (self.slot(recursion.next()), is_read.then(|| self.slot(cell)));
        Action::Recursion { rule, cell: self.layout.index(cell), output, previous }
    }
}
