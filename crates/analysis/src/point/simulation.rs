//! Simulates the ops that keep varying in silence, skipping whatever has no bearing on the moment asked for.

use patchcord_ir::Interpreter;
use patchcord_ir::ops::{Kind, Math, Op, Program, Value};

use super::Activity;
use crate::circuit::Ops;

pub(super) struct Simulation {
    pub interpreter: Interpreter,
    /// The ops that vary, in the frame's order.
    varying: Vec<Value>,
    /// Those of them that must run at every tick: the stateful ones, and all that they depend on.
    stateful: Vec<Value>,
    /// Those of the stateful ones that are state cells.
    cells: Vec<Value>,
    /// Whether some ticks that they needed have been left out.
    pub skipped: bool,
}

impl Simulation {
    pub fn new(ops: &Ops, activities: &[Activity], values: &[f64]) -> Self {
        let program = &ops.program;
        let varies = |value: &Value| activities[value.index()] == Activity::Varying;
        let varying: Vec<Value> = ops.order().iter().flatten().copied().filter(varies).collect();
        let interpreter = Interpreter::new(ops, &varying, |read| ops.is_alignment[read.index()]);
        let is_off = switched_off(program, activities, values);
        let starts = varying.iter().copied().filter(|&op| interpreter.is_stateful(op) && !is_off[op.index()]);
        let needed = program.upstream(starts, |value, _| varies(&value));
        let stateful: Vec<Value> = varying.iter().copied().filter(|op| needed[op.index()]).collect();
        let cells =
            stateful.iter().copied().filter(|&op| matches!(program[op].kind, Kind::Previous(_))).collect();
        Self { interpreter, varying, stateful, cells, skipped: false }
    }

    /// Runs on to the first tick of `frame`. If that would take more than `work` ops, only the end is run.
    pub fn run_to(&mut self, ops: &Ops, values: &mut [f64], frame: u64, work: u64) {
        let ticks = self.interpreter.ticks_per_frame;
        let affordable = work.checked_div(self.cost() as u64 * ticks).unwrap_or(0);
        let first = frame.saturating_sub(affordable) * ticks;
        if first > self.interpreter.tick {
            (self.interpreter.tick, self.skipped) = (first, self.cost() > 0);
        }
        while self.interpreter.tick < frame * ticks {
            self.advance(ops, values);
        }
        if self.interpreter.tick == frame * ticks {
            self.interpreter.advance(&ops.program, &self.varying, &self.cells, &ops.phases, values);
        }
    }

    /// Runs one tick of the stateful ops.
    pub fn advance(&mut self, ops: &Ops, values: &mut [f64]) {
        self.interpreter.advance(&ops.program, &self.stateful, &self.cells, &ops.phases, values);
    }

    /// How many ops a tick takes.
    pub fn cost(&self) -> usize {
        self.stateful.len()
    }
}

/// Whether each op is heard only through a gate that stays shut.
fn switched_off(program: &Program, activities: &[Activity], values: &[f64]) -> Vec<bool> {
    let is_zero =
        |weight: Value| activities[weight.index()] == Activity::Constant && values[weight.index()] == 0.0;
    let is_shut = |op: &Op| matches!(op.kind, Kind::Math(Math::Gate)) && is_zero(op.operands[0]);
    let ever = program.upstream(program.outputs.iter().copied(), |_, _| true);
    let now = program.upstream(program.outputs.iter().copied(), |_, op| !is_shut(op));
    ever.into_iter().zip(now).map(|(ever, now)| ever && !now).collect()
}
