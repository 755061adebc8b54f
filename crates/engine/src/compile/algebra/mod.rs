//! Rearranges the sums in tight loops, so that less of each sample waits for the one before.
//!
//! A loop is only as quick as its longest chain of dependence. Its weights do not depend on its state, so products
//! of them can be worked out beside the loop, a vector at a time, or once for all when they are knobs.

mod shorten;
mod sums;

use patchcord_ir::ops::{Builder, Kind, Math, Program, Signal, Value};
use patchcord_ir::passes::loops::Components;
use patchcord_ir::passes::order::sample_order;

use self::sums::{Form, Tangle};
use super::recursion::Recursion;

/// Larger loops are left as they are, which keeps compiling linear.
const MOST_OPS: usize = 160;
/// Scans in series wait for each other. More than this many are quicker sample by sample, where they overlap.
const MOST_SCANS: usize = 2;

pub(super) fn rearrange(program: Program) -> Program {
    let loops = Components::new(&program, &program.audio(), |value, position| {
        position != 0 || !matches!(program[value].kind, Kind::Read { instant: false, .. })
    });
    let (series, builder) = (in_series(&program, &loops), Builder::new(program));
    let groups = loops.members.iter().zip(series);
    for (members, series) in groups.filter(|(members, _)| (2..=MOST_OPS).contains(&members.len())) {
        builder.beside(members[0]);
        if Recursion::follower(&builder.program(), members).is_some() {
            continue;
        }
        let members = sample_order(&builder.program(), members);
        let mut tangle = Tangle::new(&builder.program(), &members);
        match tangle.only_cell() {
            Some(_) if series > MOST_SCANS => {}
            Some((cell, next)) => {
                (0..=next).for_each(|node| tangle.flatten(node));
                as_scan(&builder, &tangle, members[cell], next);
            }
            None => shorten::shorten(&builder, tangle),
        }
    }
    builder.finish()
}

/// For each group, the most loops on any path through it that has only cheap ops between them.
fn in_series(program: &Program, groups: &Components) -> Vec<usize> {
    let is_loop = |group: usize| usize::from(groups.members[group].len() > 1);
    let is_cheap = |&member: &Value| match program[member].kind {
        Kind::Math(math) => math.is_cheap() && math != Math::Select,
        ref kind => matches!(kind, Kind::Previous(_)),
    };
    let passes: Vec<bool> = groups.members.iter().map(|members| members.iter().all(is_cheap)).collect();
    let sources = |group: usize| {
        let operands = groups.members[group].iter().flat_map(|&member| &program[member].operands);
        let passes = &passes;
        let sources = operands.filter_map(|&operand| groups.of(operand));
        sources.filter(move |&source| source != group && passes[source] && passes[group])
    };
    let (mut before, mut after) = (vec![0; passes.len()], vec![0; passes.len()]);
    for group in 0..passes.len() {
        before[group] = sources(group).map(|source| before[source] + is_loop(source)).max().unwrap_or(0);
    }
    for group in (0..passes.len()).rev() {
        for source in sources(group) {
            after[source] = usize::max(after[source], after[group] + is_loop(group));
        }
    }
    (0..passes.len()).map(|group| before[group] + is_loop(group) + after[group]).collect()
}

/// Writes a linear loop of one state as `s += rate s + drive`. Its other ops then only follow from the state.
fn as_scan(builder: &Builder, tangle: &Tangle, cell: Value, next: usize) {
    let Form::Sum(sum) = &tangle.forms[next] else { return };
    let (state, zero) = (builder.beside(cell), builder.constant(0.0));
    let kept = sum.terms.iter().position(|term| term.weight.is_one());
    let others = sum.terms.iter().enumerate().filter(|&(index, _)| Some(index) != kept);
    let rate = others.fold(zero, |rate, (_, term)| rate + term.weight.signal(builder));
    let rate = if kept.is_some() { rate } else { rate - 1.0 };
    let drive = sum.offset.as_ref().map_or(zero, |offset| offset.signal(builder));
    replace(builder, tangle.values[next], state + builder.math(Math::MultiplyAdd, &[rate, state, drive]));
}

fn replace(builder: &Builder, old: Value, new: Signal) {
    let new = new.standing_for(builder.signal(old)).value;
    builder.edit(old, |op| (op.kind, op.operands) = (Kind::Late(0), vec![new]));
}
