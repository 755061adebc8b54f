//! Drops the ops that nothing reads, and those that only stand for another.

use crate::ops::{Kind, Program, Value};

pub fn prune(mut program: Program) -> Program {
    let mut targets: Vec<Value> = program.values().collect();
    let mut chain = Vec::new();
    for value in program.values() {
        chain.push(value);
        let mut target = value;
        while let Kind::Late(0) = program[target].kind {
            target = if targets[target.index()] == target {
                program[target].operands[0]
            } else {
                targets[target.index()]
            };
            chain.push(target);
        }
        chain.drain(..).for_each(|alias| targets[alias.index()] = target);
    }
    rename(&mut program, &targets);

    let mut live = vec![false; program.ops.len()];
    let mut waiting: Vec<Value> = program.roots().collect();
    while let Some(value) = waiting.pop() {
        if !std::mem::replace(&mut live[value.index()], true) {
            waiting.extend(&program[value].operands);
        }
    }
    let places =
        live.iter().scan(0, |count, &live| Some(Value(std::mem::replace(count, *count + u32::from(live)))));
    let places: Vec<Value> = places.collect();
    let mut live = live.into_iter();
    program.ops.retain(|_| live.next() == Some(true));
    rename(&mut program, &places);
    program
}

fn rename(program: &mut Program, names: &[Value]) {
    let operands = program.ops.iter_mut().flat_map(|op| &mut op.operands);
    let probes = program.probes.iter_mut().map(|(value, _)| value);
    for value in operands.chain(&mut program.outputs).chain(probes) {
        *value = names[value.index()];
    }
}
