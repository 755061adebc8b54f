//! Puts the audio-rate ops in the order of one frame, as near to the order of the patch's nodes as can be.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use super::guards::Guards;
use super::loops::Components;
use crate::Frame;
use crate::ops::{Kind, Program, Value};

/// When a stretch of a frame runs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timebase {
    /// The index of its guard.
    pub guard: usize,
    /// How many times in a row it runs in each frame.
    pub repeats: u32,
}

impl Timebase {
    fn of(program: &Program, guards: &Guards, value: Value) -> Self {
        // A resampler takes and gives a whole frame's samples at once.
        let repeats = if program.is_resampler(value) { 1 } else { program[value].oversample };
        Self { guard: guards.of(value), repeats }
    }
}

/// One thing that a printed frame does.
#[derive(Clone, Copy)]
pub enum Instruction {
    /// Computes an op. A state cell gives what it holds, and a sine includes its inner ops.
    Compute(Value),
    /// Puts the operand of a state cell into it, for the next sample.
    Store(Value),
}

/// Straight-line code under one guard and at one rate.
pub struct Section {
    /// When it runs.
    pub timebase: Timebase,
    /// What it does.
    pub instructions: Vec<Instruction>,
}

/// The ops of some loops in the order of one sample: a topological sort, with the loops cut where they read the past.
///
/// Ops that do not depend on each other come in the reverse of their order in `members`.
pub fn sample_order(program: &Program, members: &[Value]) -> Vec<Value> {
    let cut =
        Components::new(program, members, |value, position| position > 0 || !program[value].reads_past());
    debug_assert_eq!(cut.members.len(), members.len(), "a loop has no delay");
    cut.members.concat()
}

/// Sorts the components topologically, by Kahn's algorithm. Of those that are ready, it takes one with the timebase of
/// the last if it can, so that sections are long, and otherwise the one whose node is first in the patch.
pub(crate) fn sort(program: &Program, loops: &Components, guards: &Guards) -> Vec<Vec<Value>> {
    let rank = |&value: &Value| (program[value].origin, value);
    let (mut readers, mut unmet) = loops.dependencies(program, |_, _| true);
    let mut fresh: Vec<usize> = (0..unmet.len()).filter(|&component| unmet[component] == 0).collect();
    let (mut by_rank, mut by_timebase) = (BTreeSet::new(), BTreeSet::new());
    let (mut order, mut current) = (Vec::new(), None);
    loop {
        for component in fresh.drain(..) {
            let members = &loops.members[component];
            let (rank, timebase) =
                (members.iter().map(rank).max(), Timebase::of(program, guards, members[0]));
            by_rank.insert((rank, component, timebase));
            by_timebase.insert((timebase, rank, component));
        }
        let alike =
            current.and_then(|now| by_timebase.range((now, None, 0)..).next().filter(|next| next.0 == now));
        let first = || by_rank.first().map(|&(rank, component, timebase)| (timebase, rank, component));
        let Some((timebase, place, component)) = alike.copied().or_else(first) else { return order };
        by_rank.remove(&(place, component, timebase));
        by_timebase.remove(&(timebase, place, component));
        current = Some(timebase);

        let mut members = loops.members[component].clone();
        members.sort_unstable_by_key(|member| Reverse(rank(member)));
        order.push(if members.len() > 1 { sample_order(program, &members) } else { members });
        for reader in std::mem::take(&mut readers[component]) {
            unmet[reader] -= 1;
            fresh.extend((unmet[reader] == 0).then_some(reader));
        }
    }
}

impl Frame {
    /// The order as straight-line code, for a back end that prints it.
    pub fn sections(&self) -> Vec<Section> {
        let timebase = |members: &Vec<Value>| Timebase::of(&self.program, &self.guards, members[0]);
        let section = |components: &[Vec<Value>]| Section {
            timebase: timebase(&components[0]),
            instructions: components.iter().flat_map(|members| self.instructions(members)).collect(),
        };
        self.order().chunk_by(|a, b| timebase(a) == timebase(b)).map(section).collect()
    }

    /// One sample of a component. A cell is stored as soon as both it and its operand have been computed.
    fn instructions(&self, members: &[Value]) -> Vec<Instruction> {
        let turns: HashMap<Value, usize> = members.iter().copied().zip(0..).collect();
        let mut instructions = Vec::new();
        for (turn, &value) in members.iter().enumerate().filter(|(_, value)| !self.sines.is_inner(**value)) {
            instructions.push((turn, false, Instruction::Compute(value)));
            if let Kind::Previous(_) = self.program[value].kind {
                let ready =
                    turns.get(&self.program[value].operands[0]).map_or(turn, |&input| input.max(turn));
                instructions.push((ready, true, Instruction::Store(value)));
            }
        }
        instructions.sort_by_key(|&(turn, is_store, _)| (turn, is_store));
        instructions.into_iter().map(|(.., instruction)| instruction).collect()
    }
}
