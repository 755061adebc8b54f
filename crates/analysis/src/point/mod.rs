//! The operating point: what every op carries at one moment, with silence coming in.
//!
//! Whatever comes to rest is taken at rest (`settle`). Whatever keeps moving is played up to the moment (`play`).
//! Latency is left out of both, so that a moment means the same on every wire, and the same as in a render.

mod disturb;
mod play;
mod settle;

use patchcord_ir::ops::Value;

pub(crate) use self::disturb::{Trend, disturb};
use crate::circuit::Ops;

/// What an op does in silence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Motion {
    Fixed,
    /// It takes a while to reach its value.
    Settles,
    Moves,
}

pub(crate) struct Point {
    pub values: Vec<f64>,
    pub motions: Vec<Motion>,
    pub frame: u64,
    player: play::Player,
}

impl Point {
    pub fn new(ops: &Ops) -> Self {
        let (mut values, motions) = settle::settle(ops);
        let mut player = play::Player::new(ops, &motions, &values);
        player.play(ops, &motions, &mut values, 0, 0);
        Self { values, motions, frame: 0, player }
    }

    pub fn seek(&mut self, ops: &Ops, frame: u64, work: u64) {
        if frame < self.frame {
            self.player = play::Player::new(ops, &self.motions, &self.values);
        }
        self.player.play(ops, &self.motions, &mut self.values, frame, work);
        self.frame = frame;
    }

    /// Whether part of the way to this moment was too long to play.
    pub fn skipped(&self) -> bool {
        self.player.skipped
    }

    /// The values of an op's first `N` operands, with 0 for those that it lacks.
    pub fn operands<const N: usize>(&self, ops: &Ops, value: Value) -> [f64; N] {
        operands(ops, &self.values, value)
    }
}

fn operands<const N: usize>(ops: &Ops, values: &[f64], value: Value) -> [f64; N] {
    let mut numbers = [0.0; N];
    for (number, operand) in numbers.iter_mut().zip(&ops.program[value].operands) {
        *number = values[operand.index()];
    }
    numbers
}
