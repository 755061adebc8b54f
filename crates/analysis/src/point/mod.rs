//! The operating point: what every op carries at one moment, with silence coming in.
//!
//! What reaches a steady state is taken there (`settle`). What keeps varying is run up to the moment (`simulation`).
//! Latency is left out of both, so that a moment means the same on every wire, and the same as in a render.

mod disturb;
mod settle;
mod simulation;

use patchcord_ir::ops::Value;

pub(crate) use self::disturb::{Trend, disturb};
use self::simulation::Simulation;
use crate::circuit::Ops;

/// What an op does in silence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Activity {
    Constant,
    /// It takes a while to reach its value.
    Settling,
    Varying,
}

pub(crate) struct OperatingPoint {
    /// The value of each op.
    pub values: Vec<f64>,
    pub activities: Vec<Activity>,
    /// The moment, in frames.
    pub frame: u64,
    simulation: Simulation,
}

impl OperatingPoint {
    pub fn new(ops: &Ops) -> Self {
        let (mut values, activities) = settle::settle(ops);
        let mut simulation = Simulation::new(ops, &activities, &values);
        simulation.run_to(ops, &mut values, 0, 0);
        Self { values, activities, frame: 0, simulation }
    }

    pub fn seek(&mut self, ops: &Ops, frame: u64, work: u64) {
        if frame < self.frame {
            self.simulation = Simulation::new(ops, &self.activities, &self.values);
        }
        self.simulation.run_to(ops, &mut self.values, frame, work);
        self.frame = frame;
    }

    pub fn varies(&self, op: Value) -> bool {
        self.activities[op.index()] == Activity::Varying
    }

    /// Whether an op stays at 0.
    pub fn is_silent(&self, op: Value) -> bool {
        !self.varies(op) && self.values[op.index()] == 0.0
    }

    /// Whether part of the way to this moment was too long to simulate.
    pub fn skipped(&self) -> bool {
        self.simulation.skipped
    }
}
