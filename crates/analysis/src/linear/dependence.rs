//! Finds the ops that depend on a small input, and those of them that cannot be linearised.

use patchcord_graph::Role;
use patchcord_ir::block::Nature;
use patchcord_ir::ops::{Kind, Math, Value};
use patchcord_ir::slopes::{Slope, slopes};

use crate::{Circuit, Unknown};

const CORNER: &str = "has a corner at silence, so small signals get no one gain";
const SWITCH: &str = "switches on the signal itself, and silence is right at its edge";
const STAIRS: &str = "moves in steps, which have no slope";
const INFINITE: &str = "has no finite value or slope at silence";
const SHIFTS: &str = "moves each frequency to another";
const OPAQUE: &str = "has workings that cannot be seen";
const STEERS: &str = "carries a signal of the patch's own, which the input only steers";

/// How an op changes when the input is perturbed very slightly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    None,
    Continuous,
    Jump,
}

pub(crate) struct Dependence<'a> {
    pub circuit: &'a Circuit,
    changes: Vec<Change>,
    /// For each op that cannot be linearised, the reason.
    obstacles: Vec<Option<&'static str>>,
}

impl<'a> Dependence<'a> {
    pub fn on(circuit: &'a Circuit, input: Value) -> Self {
        let count = circuit.ops.program.ops.len();
        let mut this = Self { circuit, changes: vec![Change::None; count], obstacles: vec![None; count] };
        this.changes[input.index()] = Change::Continuous;
        for group in circuit.ops.order() {
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for &value in group {
                    let (change, obstacle) = this.classify(value);
                    this.obstacles[value.index()] = obstacle;
                    if change > this.changes[value.index()] {
                        (this.changes[value.index()], grew) = (change, group.len() > 1);
                    }
                }
            }
        }
        this
    }

    /// Fails if this op cannot be linearised.
    pub fn check(&self, value: Value) -> Result<(), Unknown> {
        let Some(obstacle) = self.obstacles[value.index()] else { return Ok(()) };
        let origin = self.circuit.ops.program.origin(value);
        let obstacle = match origin.role {
            Role::Envelope => "follows the level of its input, which no linear filter does",
            Role::Plugin => "is a plug-in, whose workings cannot be seen",
            _ => obstacle,
        };
        Err(Unknown { reason: format!("`{}` {obstacle}", origin.path), nodes: vec![origin.path.clone()] })
    }

    fn classify(&self, value: Value) -> (Change, Option<&'static str>) {
        let (circuit, op) = (self.circuit, &self.circuit.ops.program[value]);
        let of =
            |position: usize| op.operands.get(position).map_or(Change::None, |x| self.changes[x.index()]);
        let numbers: [f64; 3] = op.operand_values(&circuit.point.values);
        let (signal, control) = (of(0), (1..op.operands.len()).map(of).max().unwrap_or(Change::None));
        let any = signal.max(control);
        match &op.kind {
            _ if any == Change::None => (any, None),
            Kind::Math(math) => arithmetic(*math, numbers, [0, 1, 2].map(of)),
            Kind::Phasor(_) => (any, Some(STEERS)),
            Kind::Block(_, design) if design.nature() == Nature::Unknown => (any, Some(OPAQUE)),
            Kind::Outlet(_) => (any, Some(OPAQUE)),
            Kind::Block(_, design) if design.nature() == Nature::Source => (any, Some(STEERS)),
            Kind::Block(_, design) if design.nature() == Nature::Shifter => {
                let shifts = control > Change::None || !circuit.point.is_silent(op.operands[1]);
                (signal, (shifts && signal > Change::None).then_some(SHIFTS))
            }
            Kind::Filter(_) if control > Change::None && numbers[0] != 0.0 => (any, Some(STEERS)),
            _ => (signal, (control == Change::Jump && signal > Change::None).then_some(SWITCH)),
        }
    }
}

fn arithmetic(math: Math, numbers: [f64; 3], changes: [Change; 3]) -> (Change, Option<&'static str>) {
    let ([a, b, c], [first, second, _]) = (numbers, changes);
    match math {
        Math::Select if first == Change::Jump || (first == Change::Continuous && a == 0.0) => {
            return (if b == c { Change::Continuous } else { Change::Jump }, Some(SWITCH));
        }
        Math::Multiply | Math::Gate | Math::Divide => {
            // Each factor counts only as far as the other lets it through.
            let through =
                |own: Change, other: Change, number: f64| if number == 0.0 { own.min(other) } else { own };
            let change = through(first, second, b).max(through(second, first, a));
            if change == Change::None {
                return (change, None);
            }
            if first.max(second) == Change::Jump {
                return (change, Some(SWITCH));
            }
        }
        _ => {}
    }
    let (mut change, mut obstacle) = (Change::None, None);
    for (slope, own) in slopes(math, numbers).into_iter().zip(changes) {
        // A jump can carry an operand off the flat part that it is on.
        let slope = if own == Change::Jump && math != Math::Select { Slope::Jump } else { slope };
        if own == Change::None || slope == Slope::Flat {
            continue;
        }
        change = change.max(if slope == Slope::Jump { Change::Jump } else { own });
        obstacle = obstacle.or(match slope {
            Slope::Smooth(slope) if !slope.is_finite() => Some(INFINITE),
            Slope::Corner => Some(CORNER),
            Slope::Jump => Some(SWITCH),
            Slope::Stairs => Some(STAIRS),
            Slope::Smooth(_) | Slope::Flat => None,
        });
    }
    (change, obstacle)
}
