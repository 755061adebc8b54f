//! Finds the readers of each op: its def-use chains.

use crate::ops::{Program, Value};

/// The uses of every op.
pub struct Readers {
    ops: Vec<Vec<Value>>,
    /// How often each op is among the program's roots.
    roots: Vec<usize>,
}

impl Readers {
    pub(crate) fn find(program: &Program) -> Self {
        let (mut ops, mut roots) = (vec![Vec::new(); program.ops.len()], vec![0; program.ops.len()]);
        for value in program.values() {
            program[value].operands.iter().for_each(|operand| ops[operand.index()].push(value));
        }
        program.roots().for_each(|root| roots[root.index()] += 1);
        Self { ops, roots }
    }

    /// The ops that read `value`, once for each operand that does.
    pub fn of(&self, value: Value) -> &[Value] {
        &self.ops[value.index()]
    }

    /// Whether `value` has just one use. Being an output or a probe counts as a use.
    pub fn is_used_once(&self, value: Value) -> bool {
        self.of(value).len() + self.roots[value.index()] == 1
    }

    /// Whether `value` is needed outside some set of ops.
    pub fn escapes(&self, value: Value, is_inside: impl Fn(Value) -> bool) -> bool {
        self.roots[value.index()] > 0 || self.of(value).iter().any(|&reader| !is_inside(reader))
    }
}
