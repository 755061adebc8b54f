//! Copy propagation and dead code elimination: drops the ops that only stand for another, and those that nothing reads.

use crate::ops::{Kind, Program, Value};

pub(crate) fn prune(mut program: Program) -> Program {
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

    let live = program.upstream(program.roots(), |_, _| true);
    program.wires.retain(|wire| live[wire.index()]);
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
    for value in operands.chain(&mut program.outputs).chain(probes).chain(&mut program.wires) {
        *value = names[value.index()];
    }
}
