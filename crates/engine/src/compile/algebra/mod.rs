//! Rearranges the sums in tight loops, so that less of each sample waits for the one before.
//!
//! A loop is only as quick as its critical path. Its weights do not depend on its state, so products
//! of them can be worked out beside the loop, a vector at a time, or once for all when they are knobs.

mod shorten;
mod sums;

use patchcord_ir::ops::{Builder, Kind, Math, Program, Signal, Value};
use patchcord_ir::passes::loops::Components;
use patchcord_ir::passes::order::sample_order;

use self::sums::{Equation, LoopBody};
use super::recursion::Recursion;

/// Larger loops are left as they are, which keeps compiling linear.
const MAX_OPS: usize = 160;
/// Scans in series wait for each other. More than this many are quicker sample by sample, where they overlap.
const MAX_SCANS: usize = 2;

pub(super) fn rearrange(program: Program) -> Program {
    let loops = Components::new(&program, &program.audio(), |value, position| {
        position != 0 || !matches!(program[value].kind, Kind::Read { instant: false, .. })
    });
    let (series, builder) = (loops_in_series(&program, &loops), Builder::new(program));
    let components = loops.members.iter().zip(series);
    for (members, series) in components.filter(|(members, _)| (2..=MAX_OPS).contains(&members.len())) {
        builder.beside(members[0]);
        if Recursion::follower(&builder.program(), members).is_some() {
            continue;
        }
        let members = sample_order(&builder.program(), members);
        let mut body = LoopBody::new(&builder.program(), &members);
        match body.only_cell() {
            Some(_) if series > MAX_SCANS => {}
            Some((cell, next)) => {
                (0..=next).for_each(|node| body.flatten(node));
                as_scan(&builder, &body, members[cell], next);
            }
            None => shorten::shorten(&builder, body),
        }
    }
    builder.finish()
}

/// For each component, the most loops on any path through it that has only cheap ops between them.
fn loops_in_series(program: &Program, components: &Components) -> Vec<usize> {
    let is_loop = |component: usize| usize::from(components.members[component].len() > 1);
    let is_cheap = |&member: &Value| match program[member].kind {
        Kind::Math(math) => math.is_cheap() && math != Math::Select,
        ref kind => matches!(kind, Kind::Previous(_)),
    };
    let passes: Vec<bool> = components.members.iter().map(|members| members.iter().all(is_cheap)).collect();
    let sources = |component: usize| {
        let operands = components.members[component].iter().flat_map(|&member| &program[member].operands);
        let passes = &passes;
        let sources = operands.filter_map(|&operand| components.of(operand));
        sources.filter(move |&source| source != component && passes[source] && passes[component])
    };
    let (mut before, mut after) = (vec![0; passes.len()], vec![0; passes.len()]);
    for component in 0..passes.len() {
        before[component] =
            sources(component).map(|source| before[source] + is_loop(source)).max().unwrap_or(0);
    }
    for component in (0..passes.len()).rev() {
        for source in sources(component) {
            after[source] = usize::max(after[source], after[component] + is_loop(component));
        }
    }
    (0..passes.len()).map(|component| before[component] + is_loop(component) + after[component]).collect()
}

/// Writes a linear loop of one state as `s += rate s + drive`. Its other ops then only follow from the state.
fn as_scan(builder: &Builder, body: &LoopBody, cell: Value, next: usize) {
    let Equation::Sum(sum) = &body.equations[next] else { return };
    let (state, zero) = (builder.beside(cell), builder.constant(0.0));
    let kept = sum.terms.iter().position(|term| term.weight.is_one());
    let others = sum.terms.iter().enumerate().filter(|&(index, _)| Some(index) != kept);
    let rate = others.fold(zero, |rate, (_, term)| rate + term.weight.signal(builder));
    let rate = if kept.is_some() { rate } else { rate - 1.0 };
    let drive = sum.offset.as_ref().map_or(zero, |offset| offset.signal(builder));
    replace(builder, body.values[next], state + builder.math(Math::MultiplyAdd, &[rate, state, drive]));
}

fn replace(builder: &Builder, old: Value, new: Signal) {
    let new = new.standing_for(builder.signal(old)).value;
    builder.edit(old, |op| (op.kind, op.operands) = (Kind::Late(0), vec![new]));
}
