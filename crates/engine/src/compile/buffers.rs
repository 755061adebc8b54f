//! Allocates buffers by linear scan: a buffer is reused once its value has been read for the last time.

use patchcord_ir::ops::{Kind, Math, Op, Program, Rate, Value};
use patchcord_nodes::kernels::Slot;
use rustc_hash::FxHashMap;

use super::unit::Unit;
use crate::layout::buffer_room;
use crate::schedule::HUGE;

pub(super) struct Slots {
    offsets: Vec<usize>,
    /// The samples in all the buffers together.
    pub len: usize,
}

impl Slots {
    pub fn of(&self, program: &Program, value: Value) -> Slot {
        let op = &program[value];
        let offset = match op.kind {
            Kind::Outlet(k) => self.offsets[op.operands[0].index()] + k * buffer_room(op.oversample as usize),
            _ => self.offsets[value.index()],
        };
        Slot { offset: offset as u32, steady: op.rate < Rate::Audio }
    }
}

/// The samples that an op's buffer takes. A block kernel's holds all its outputs, and lasts to the end of the block.
pub(super) fn room(op: &Op) -> usize {
    let outputs = if let Kind::Block(_, design) = &op.kind { design.outputs() } else { 1 };
    outputs * buffer_room(op.oversample as usize)
}

/// Whether an op can make a NaN or an infinity out of ordinary numbers. Its buffer is then kept to the end of the block.
pub(super) fn is_suspect(program: &Program, value: Value) -> bool {
    let op = &program[value];
    op.rate == Rate::Audio
        && match op.kind {
            Kind::Math(Math::Divide) => program[op.operands[1]].range.contains(0.0),
            Kind::Math(Math::Exp2 | Math::Power) => op.range.high > f64::from(HUGE),
            ref kind => matches!(kind, Kind::Block(..) | Kind::Outlet(_)),
        }
}

/// Whether the value is filled in before the steps run, and so keeps a buffer to itself.
fn is_given(op: &Op) -> bool {
    op.rate < Rate::Audio || matches!(op.kind, Kind::Input(_))
}

fn has_buffer(op: &Op) -> bool {
    !matches!(op.kind, Kind::Write { .. } | Kind::Outlet(_))
}

/// A loop counts as one step: it goes over its buffers several times, so none is free until it ends.
pub(super) fn assign(program: &Program, plan: &[Unit]) -> Slots {
    let mut last_use = vec![0; program.ops.len()];
    for (step, unit) in plan.iter().enumerate() {
        for &member in unit.members() {
            last_use[member.index()] = step;
            program[member].operands.iter().for_each(|operand| last_use[operand.index()] = step);
        }
    }
    let suspects = program.values().filter(|&value| is_suspect(program, value));
    suspects.chain(program.outputs.iter().copied()).for_each(|value| last_use[value.index()] = plan.len());

    let mut slots = Slots { offsets: vec![0; program.ops.len()], len: 0 };
    let mut free: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    let mut ending = vec![Vec::new(); plan.len() + 1];
    let fresh = |len: &mut usize, op: &Op| std::mem::replace(len, *len + room(op));
    for (step, unit) in plan.iter().enumerate() {
        for &member in unit.members().iter().filter(|&&member| has_buffer(&program[member])) {
            // The buffer freed last is the likeliest to be in the cache.
            let reused = free.get_mut(&room(&program[member])).and_then(Vec::pop);
            slots.offsets[member.index()] = reused.unwrap_or_else(|| fresh(&mut slots.len, &program[member]));
            ending[last_use[member.index()]].push(member);
        }
        for value in ending[step].drain(..) {
            free.entry(room(&program[value])).or_default().push(slots.offsets[value.index()]);
        }
    }
    for value in program.values().filter(|&value| is_given(&program[value])) {
        slots.offsets[value.index()] = fresh(&mut slots.len, &program[value]);
    }
    slots
}

/// Walks the plan, tracking what each buffer holds, and returns a value that is overwritten before it is read.
pub(super) fn first_alias(program: &Program, plan: &[Unit], slots: &Slots) -> Option<Value> {
    let buffered = |value: &Value| has_buffer(&program[*value]);
    let entry = |value: Value| (slots.offsets[value.index()], value);
    let mut holds: FxHashMap<usize, Value> =
        program.values().filter(|&value| is_given(&program[value])).map(entry).collect();
    let lost = |holds: &FxHashMap<usize, Value>, value: Value| holds.get(&entry(value).0) != Some(&value);
    for unit in plan {
        holds.extend(unit.members().iter().copied().filter(buffered).map(entry));
        let operands = unit.members().iter().flat_map(|&member| &program[member].operands);
        let mut touched = operands.chain(unit.members()).copied().filter(buffered);
        if let Some(value) = touched.find(|&value| lost(&holds, value)) {
            return Some(value);
        }
    }
    program.outputs.iter().copied().filter(buffered).find(|&output| lost(&holds, output))
}

#[cfg(test)]
mod tests {
    use patchcord_ir::ops::Range;

    use super::*;

    #[test]
    fn a_chain_takes_turns_with_two_buffers_and_a_shared_one_is_caught() {
        let op = |kind, operands| Op {
            kind,
            operands,
            rate: Rate::Audio,
            oversample: 1,
            range: Range::ANY,
            nominal: Range::ANY,
            singular: false,
            exact: false,
            idle: 0.0,
            origin: 0,
        };
        let mut ops = vec![op(Kind::Input(0), vec![])];
        ops.extend((0..10).map(|k| op(Kind::Math(Math::Tanh), vec![Value(k)])));
        let program = Program { ops, outputs: vec![Value(10)], ..Program::default() };
        let plan: Vec<Unit> = (1..=10).map(|k| Unit::Op(Value(k))).collect();
        let mut slots = assign(&program, &plan);
        assert_eq!(slots.len, 3 * room(&program.ops[0]));
        assert_eq!(first_alias(&program, &plan, &slots), None);
        slots.offsets[5] = slots.offsets[4];
        assert_eq!(first_alias(&program, &plan, &slots), Some(Value(4)));
    }
}
