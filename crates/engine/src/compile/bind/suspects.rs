//! Finds the places where a NaN, an infinity or a runaway can start, so that a fault can be traced to its node.

use patchcord_graph::Role;
use patchcord_ir::ops::{Kind, Program, Rate, Value};
use patchcord_ir::passes::guards::Guards;

use crate::compile::buffers::{Slots, is_suspect};
use crate::compile::unit::Unit;
use crate::schedule::{Suspect, Suspects};

pub(super) fn find(
    program: &Program,
    guards: &Guards,
    plan: &[Unit],
    slots: &Slots,
    state_indices: &[usize],
) -> Suspects {
    let suspect = |value: Value| Suspect {
        slot: slots.of(program, value),
        origin: program[value].origin,
        guard: guards.of(value),
        oversample: program[value].oversample as usize,
        keeps_state: matches!(program[value].kind, Kind::Block(..) | Kind::Outlet(_)),
    };
    let planned = plan.iter().flat_map(Unit::members).copied();
    let slow = program.values().filter(|&value| program[value].rate < Rate::Audio);
    let mut suspects = Suspects {
        nodes: program.origins.clone().into(),
        ops: planned.filter(|&value| is_suspect(program, value)).map(suspect).collect(),
        controls: slow.map(suspect).collect(),
        outputs: program.outputs.iter().copied().map(suspect).collect(),
        loop_cells: Vec::new(),
        loop_lines: Vec::new(),
    };
    let steps = plan.iter().flat_map(Unit::parts);
    for &member in
        steps.filter(|unit| matches!(unit, Unit::Loop(_) | Unit::Recursion(_))).flat_map(Unit::members)
    {
        // The other primitives' own loops are stable, however loud their input.
        match (&program[member].kind, program.origin(member).role) {
            (Kind::Previous(_), Role::Delay | Role::Tap | Role::GeneralFilter) => {
                suspects.loop_cells.push(state_indices[member.index()])
            }
            (Kind::Write { .. }, _) => suspects.loop_lines.push(state_indices[member.index()]),
            _ => {}
        }
    }
    suspects
}
