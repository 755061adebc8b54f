//! Finds the ops that are heard only through a gate, and so can rest while it is shut.

use crate::ops::{Program, Value};
use rustc_hash::FxHashMap;

use super::loops::Components;

/// The guard of whatever always runs.
pub const ALWAYS: usize = 0;

/// A tree of conditions, and each op's place in it.
pub struct Guards {
    /// A guard comes after its parent.
    pub tree: Vec<Guard>,
    of: Vec<Option<usize>>,
}

/// Open while its parent is, and any of its gates is not shut.
pub struct Guard {
    pub parent: usize,
    /// The glides of its gates.
    pub weights: Vec<Value>,
}

impl Guards {
    /// The innermost guard that everything reading `value` is under.
    pub fn of(&self, value: Value) -> usize {
        self.of[value.index()].unwrap_or(ALWAYS)
    }

    /// Whether two ops always run over the same samples.
    pub fn together(&self, program: &Program, a: Value, b: Value) -> bool {
        self.of(a) == self.of(b) && program[a].oversample == program[b].oversample
    }

    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (a.min(b), self.tree[a.max(b)].parent);
        }
        a
    }

    fn need(&mut self, value: Value, guard: usize) {
        self.of[value.index()] =
            Some(self.of[value.index()].map_or(guard, |other| self.common(guard, other)));
    }
}

pub fn find(program: &Program) -> Guards {
    let mut guards = Guards {
        tree: vec![Guard { parent: ALWAYS, weights: Vec::new() }],
        of: vec![None; program.ops.len()],
    };
    program.outputs.iter().for_each(|&output| guards.need(output, ALWAYS));
    let mut children = FxHashMap::default();
    for members in Components::all(program).members.iter().rev() {
        let needs = members.iter().filter_map(|member| guards.of[member.index()]);
        let guard = needs.reduce(|a, b| guards.common(a, b)).unwrap_or(ALWAYS);
        for &member in members {
            match (program.glide_of(member), program[member].operands.as_slice()) {
                (Some(weight), &[_, signal]) => {
                    let child = *children.entry((guard, program[weight].operands[0])).or_insert_with(|| {
                        guards.tree.push(Guard { parent: guard, weights: Vec::new() });
                        guards.tree.len() - 1
                    });
                    guards.tree[child].weights.push(weight);
                    guards.need(signal, child);
                }
                (_, operands) => operands.iter().for_each(|&operand| guards.need(operand, guard)),
            }
        }
        members.iter().for_each(|member| guards.of[member.index()] = Some(guard));
    }
    guards
}
