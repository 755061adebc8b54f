//! Joins a product to the sum that is its only reader, unless the sum must round as it is written.

use crate::ops::{Kind, Math, Program, Rate, Value};

use super::loops::{Components, audio};

pub fn fuse(mut program: Program) -> Program {
    let components = Components::all(&program);
    let readers = readers(&program);
    for sum in audio(&program) {
        if program[sum].exact {
            continue;
        }
        let Kind::Math(math @ (Math::Add | Math::Subtract)) = program[sum].kind else { continue };
        let terms = [program[sum].operands[0], program[sum].operands[1]];
        let is_product = |term: Value| {
            let op = &program[term];
            matches!(op.kind, Kind::Math(Math::Multiply))
                && op.rate == Rate::Audio
                && readers[term.index()] == 1
        };
        // Of two products, the one inside the same loop is on its critical path.
        let products = [0, 1].into_iter().filter(|&side| is_product(terms[side]));
        let Some(side) = products.max_by_key(|&side| components.together(sum, terms[side])) else { continue };
        let fused = match (math, side) {
            (Math::Add, _) => Math::MultiplyAdd,
            (_, 0) => Math::MultiplySubtract,
            _ => Math::SubtractProduct,
        };
        let operands = [program[terms[side]].operands.as_slice(), &[terms[1 - side]]].concat();
        (program[sum].kind, program[sum].operands) = (Kind::Math(fused), operands);
    }
    program
}

/// How many times each value is read.
pub fn readers(program: &Program) -> Vec<usize> {
    let mut readers = vec![0; program.ops.len()];
    for value in program.ops.iter().flat_map(|op| op.operands.iter().copied()).chain(program.roots()) {
        readers[value.index()] += 1;
    }
    readers
}
