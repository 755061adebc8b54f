//! Finds the ops that are heard only through a gate, and so need not run while it is shut.

use rustc_hash::FxHashMap;

use super::loops::Components;
use crate::ops::{Program, Value};

/// The index of the guard of whatever always runs.
pub const ALWAYS: usize = 0;

/// A tree of conditions, and each op's place in it.
pub struct Guards {
    /// The conditions, each after its parent.
    pub tree: Vec<Guard>,
    of: Vec<Option<usize>>,
}

/// A condition that holds while its parent does and any of its gates is not shut.
pub struct Guard {
    /// The index of the enclosing guard.
    pub parent: usize,
    /// The glides that open its gates.
    pub weights: Vec<Value>,
}

impl Guards {
    pub(crate) fn find(program: &Program, loops: &Components) -> Self {
        let tree = vec![Guard { parent: ALWAYS, weights: Vec::new() }];
        let mut guards = Self { tree, of: vec![None; program.ops.len()] };
        program.outputs.iter().for_each(|&output| guards.require(output, ALWAYS));
        let mut children = FxHashMap::default();
        for members in loops.members.iter().rev() {
            let required = members.iter().filter_map(|member| guards.of[member.index()]);
            let guard = required.reduce(|a, b| guards.common_ancestor(a, b)).unwrap_or(ALWAYS);
            for &member in members {
                match (program.glide_of(member), program[member].operands.as_slice()) {
                    (Some(weight), &[_, signal]) => {
                        let child =
                            *children.entry((guard, program[weight].operands[0])).or_insert_with(|| {
                                guards.tree.push(Guard { parent: guard, weights: Vec::new() });
                                guards.tree.len() - 1
                            });
                        if !guards.tree[child].weights.contains(&weight) {
                            guards.tree[child].weights.push(weight);
                        }
                        guards.require(signal, child);
                    }
                    (_, operands) => operands.iter().for_each(|&operand| guards.require(operand, guard)),
                }
            }
            members.iter().for_each(|member| guards.of[member.index()] = Some(guard));
        }
        guards
    }

    /// The index of the innermost guard that every reader of `value` is under.
    pub fn of(&self, value: Value) -> usize {
        self.of[value.index()].unwrap_or(ALWAYS)
    }

    /// Whether two ops always run over the same samples.
    pub fn together(&self, program: &Program, a: Value, b: Value) -> bool {
        self.of(a) == self.of(b) && program[a].oversample == program[b].oversample
    }

    fn common_ancestor(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (a.min(b), self.tree[a.max(b)].parent);
        }
        a
    }

    /// Records that `value` must be computed whenever `guard` holds.
    fn require(&mut self, value: Value, guard: usize) {
        let known = self.of[value.index()];
        self.of[value.index()] = Some(known.map_or(guard, |other| self.common_ancestor(guard, other)));
    }
}
