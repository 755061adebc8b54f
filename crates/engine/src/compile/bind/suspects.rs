//! Finds the places where a NaN, an infinity or a runaway can start, so that a fault can be traced to its node.

use patchcord_graph::Role;
use patchcord_ir::ops::{Kind, Rate, Value};
use patchcord_ir::passes::guards::Guards;

use super::Binder;
use crate::compile::buffers::is_suspect;
use crate::compile::unit::Unit;
use crate::schedule::{Suspect, Suspects};

impl Binder<'_> {
    pub(super) fn suspects(&self, guards: &Guards, plan: &[Unit]) -> Suspects {
        let program = self.program;
        let suspect = |value: Value| Suspect {
            slot: self.slot(value),
            origin: program[value].origin,
            guard: guards.of(value),
            oversample: program[value].oversample as usize,
            keeps_state: matches!(program[value].kind, Kind::Block(..) | Kind::Outlet(_)),
        };
        let (mut loop_cells, mut loop_lines, units) =
            (Vec::new(), Vec::new(), plan.iter().flat_map(Unit::parts));
        let loops = units.filter(|unit| matches!(unit, Unit::Loop(_) | Unit::Recursion(_)));
        for &member in loops.flat_map(Unit::members) {
            let index = self.layout.index(member);
            // The other primitives' own loops are stable, however loud their input.
            match (&program[member].kind, program.origin(member).role) {
                (Kind::Previous(_), Role::Delay | Role::Tap | Role::GeneralFilter) => loop_cells.push(index),
                (Kind::Write { .. }, _) => loop_lines.push(index),
                _ => {}
            }
        }
        let planned = plan.iter().flat_map(Unit::members).copied();
        Suspects {
            nodes: program.origins.clone().into(),
            ops: planned.filter(|&value| is_suspect(program, value)).map(suspect).collect(),
            controls: program
                .values()
                .filter(|&value| program[value].rate < Rate::Audio)
                .map(suspect)
                .collect(),
            outputs: program.outputs.iter().copied().map(suspect).collect(),
            loop_cells,
            loop_lines,
        }
    }
}
