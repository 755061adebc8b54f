//! Recognises the loops of one state that can run four samples a step.

use patchcord_ir::ops::{Kind, Math, Program, Rate, Value};
use patchcord_ir::passes::readers::Readers;

use crate::schedule::Recurrence;

pub(crate) struct Recursion {
    pub rule: Recurrence<Value>,
    /// Every op, ending with the next state and then the cell.
    pub members: Vec<Value>,
}

impl Recursion {
    pub fn next(&self) -> Value {
        self.members[self.members.len() - 2]
    }

    pub fn cell(&self) -> Value {
        self.members[self.members.len() - 1]
    }

    /// The loop of these ops as a recursion, if it is one and nothing else reads its intermediate values.
    pub fn of(program: &Program, members: &[Value], readers: &Readers) -> Option<Self> {
        let found = Self::scan(program, members).or_else(|| Self::follower(program, members))?;
        let escapes = |&value: &Value| readers.escapes(value, |reader| members.contains(&reader));
        (!found.members[..members.len() - 2].iter().any(escapes)).then_some(found)
    }

    fn scan(program: &Program, members: &[Value]) -> Option<Self> {
        let (cell, next) = cell(program, members, 3)?;
        let [state, change] = operands(program, next, Math::Add)?;
        let [rate, factor, drive] = operands(program, change, Math::MultiplyAdd)?;
        ([state, factor] == [cell; 2] && !members.contains(&rate) && !members.contains(&drive))
            .then(|| Self { rule: Recurrence::Scan { rate, drive }, members: vec![change, next, cell] })
    }

    pub fn follower(program: &Program, members: &[Value]) -> Option<Self> {
        let (cell, next) = cell(program, members, 6)?;
        let [rises, up, down] = operands(program, next, Math::Select)?;
        let [state, input] = operands(program, rises, Math::Less)?;
        // The operands of `gap k + from`, where a `k` of 1 has been folded away.
        let branch = |value| match operands(program, value, Math::Add) {
            Some([from, gap]) => Some((gap, None, from)),
            None => operands(program, value, Math::MultiplyAdd).map(|[gap, k, from]| (gap, Some(k), from)),
        };
        let ((gap, rise, from), (same_gap, fall, also_from)) = (branch(up)?, branch(down)?);
        let is_coefficient = |k: Value| {
            let op = &program[k];
            op.rate < Rate::Audio && op.range.low >= 0.0 && op.range.high <= 1.0
        };
        let matches = [state, from, also_from] == [cell; 3]
            && (gap, operands(program, gap, Math::Subtract)?) == (same_gap, [input, cell])
            && !members.contains(&input)
            && rise.into_iter().chain(fall).all(is_coefficient);
        let members = vec![gap, rises, up, down, next, cell];
        matches.then_some(Self { rule: Recurrence::Follower { input, coefficients: [rise, fall] }, members })
    }
}

/// A cell of a loop of `count` ops, and what feeds it.
fn cell(program: &Program, members: &[Value], count: usize) -> Option<(Value, Value)> {
    let mut members = members.iter().filter(|_| members.len() == count);
    let &cell = members.find(|&&member| matches!(program[member].kind, Kind::Previous(_)))?;
    Some((cell, program[cell].operands[0]))
}

fn operands<const N: usize>(program: &Program, value: Value, wanted: Math) -> Option<[Value; N]> {
    let op = &program[value];
    op.operands[..].try_into().ok().filter(|_| matches!(op.kind, Kind::Math(math) if math == wanted))
}
