//! Recognises the sine of a phasor whose frequency and offset can rest.

use patchcord_ir::ops::{Kind, Math, Program, Rate, Value};

use super::plan::{Joined, Unit};

/// The phasor, the sum with its offset if it has one, and the sine; unless something else reads the first two.
pub(super) fn sine(program: &Program, readers: &[usize], value: Value) -> Option<Joined> {
    let Kind::Math(Math::SinTurns) = program[value].kind else { return None };
    let (mut members, mut turns) = (vec![value], program[value].operands[0]);
    let rests = |value: Value| program[value].rate < Rate::Audio;
    if matches!(program[turns].kind, Kind::Math(Math::Add)) && rests(program[turns].operands[1]) {
        members.insert(0, turns);
        turns = program[turns].operands[0];
    }
    let is_steady = matches!(program[turns].kind, Kind::Phasor(_)) && rests(program[turns].operands[0]);
    members.insert(0, turns);
    (is_steady && members[..members.len() - 1].iter().all(|member| readers[member.index()] == 1)).then(|| {
        Joined { body: members.iter().copied().map(Unit::Op).collect(), members, limits: Vec::new() }
    })
}
