//! Fuses a product with the sum that is its only reader, unless the sum must round as it is written.

use super::loops::Components;
use super::readers::Readers;
use crate::ops::{Kind, Math, Program, Rate, Value};

/// Which sums become fused multiply-adds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Fusion {
    /// Every one that can.
    #[default]
    All,
    /// Only the [precision-sensitive](precision_sensitive) ones, which then round as they do with `All`.
    PrecisionSensitive,
}

pub(crate) fn fuse(mut program: Program, fusion: Fusion) -> Program {
    let (components, readers) = (Components::all(&program), Readers::find(&program));
    let chosen = (fusion == Fusion::PrecisionSensitive).then(|| precision_sensitive(&program));
    for sum in program.audio() {
        if program[sum].exact || chosen.as_ref().is_some_and(|chosen| !chosen[sum.index()]) {
            continue;
        }
        let Kind::Math(math @ (Math::Add | Math::Subtract)) = program[sum].kind else { continue };
        let terms = [program[sum].operands[0], program[sum].operands[1]];
        let is_product = |term: Value| {
            let op = &program[term];
            matches!(op.kind, Kind::Math(Math::Multiply))
                && op.rate == Rate::Audio
                && readers.is_used_once(term)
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

/// Whether each op feeds a delay's time or an oscillator's frequency, where an error in the last bit can be heard.
pub fn precision_sensitive(program: &Program) -> Vec<bool> {
    let timings = program.ops.iter().filter_map(|op| match op.kind {
        Kind::Read { .. } => Some(op.operands[1]),
        Kind::Phasor(_) => Some(op.operands[0]),
        _ => None,
    });
    program.upstream(timings, |_, op| matches!(op.kind, Kind::Math(_) | Kind::Previous(_) | Kind::Filter(_)))
}
