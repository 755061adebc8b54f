//! Finds the ops that a small input stirs, and those of them that answer in a way no slope describes.

use patchcord_graph::Native;
use patchcord_ir::block::Nature;
use patchcord_ir::ops::{Kind, Math, Value};
use patchcord_ir::slopes::{Slope, slopes};

use super::gains::is_idle;
use crate::{Circuit, Unknown};

const CORNER: &str = "has a corner at silence, so small signals get no one gain";
const SWITCH: &str = "switches on the signal itself, and silence is right at its edge";
const STAIRS: &str = "moves in steps, which have no slope";
const INFINITE: &str = "has no finite value or slope at silence";
const SHIFTS: &str = "moves each frequency to another";
const OPAQUE: &str = "has workings that cannot be seen";
const STEERS: &str = "carries a signal of the patch's own, which the input only steers";

/// How an op changes when the input is stirred very slightly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    None,
    Slight,
    Jump,
}

pub(crate) struct Dependence {
    changes: Vec<Change>,
    doubts: Vec<Option<&'static str>>,
}

impl Dependence {
    pub fn on(circuit: &Circuit, input: Value) -> Self {
        let count = circuit.ops.program.ops.len();
        let mut this = Self { changes: vec![Change::None; count], doubts: vec![None; count] };
        this.changes[input.index()] = Change::Slight;
        for group in &circuit.ops.order {
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for &value in group {
                    let (change, doubt) = this.judge(circuit, value);
                    this.doubts[value.index()] = doubt;
                    if change > this.changes[value.index()] {
                        (this.changes[value.index()], grew) = (change, group.len() > 1);
                    }
                }
            }
        }
        this
    }

    /// Fails if no slope describes this op.
    pub fn check(&self, circuit: &Circuit, value: Value) -> Result<(), Unknown> {
        let Some(doubt) = self.doubts[value.index()] else { return Ok(()) };
        let origin = circuit.ops.program.origin(value);
        let doubt = match origin.kind {
            "envelope" => "follows the level of its input, which no linear filter does",
            kind if Native::label(kind).is_some() => "is a plug-in, whose workings cannot be seen",
            _ => doubt,
        };
        Err(Unknown { reason: format!("`{}` {doubt}", origin.path), nodes: vec![origin.path.clone()] })
    }

    fn judge(&self, circuit: &Circuit, value: Value) -> (Change, Option<&'static str>) {
        let op = &circuit.ops.program[value];
        let of =
            |position: usize| op.operands.get(position).map_or(Change::None, |x| self.changes[x.index()]);
        let numbers: [f64; 3] = op.operand_values(&circuit.point.values);
        let (signal, steering) = (of(0), (1..op.operands.len()).map(of).max().unwrap_or(Change::None));
        let any = signal.max(steering);
        match &op.kind {
            _ if any == Change::None => (any, None),
            Kind::Math(math) => arithmetic(*math, numbers, [0, 1, 2].map(of)),
            Kind::Phasor(_) => (any, Some(STEERS)),
            Kind::Block(_, design) if design.nature() == Nature::Unknown => (any, Some(OPAQUE)),
            Kind::Outlet(_) => (any, Some(OPAQUE)),
            Kind::Block(_, design) if design.nature() == Nature::Source => (any, Some(STEERS)),
            Kind::Block(_, design) if design.nature() == Nature::Shifter => {
                let shifts = steering > Change::None || !is_idle(circuit, value);
                (signal, (shifts && signal > Change::None).then_some(SHIFTS))
            }
            Kind::Filter(_) if steering > Change::None && numbers[0] != 0.0 => (any, Some(STEERS)),
            _ => (signal, (steering == Change::Jump && signal > Change::None).then_some(SWITCH)),
        }
    }
}

fn arithmetic(math: Math, numbers: [f64; 3], changes: [Change; 3]) -> (Change, Option<&'static str>) {
    let ([a, b, c], [first, second, _]) = (numbers, changes);
    match math {
        Math::Select if first == Change::Jump || (first == Change::Slight && a == 0.0) => {
            return (if b == c { Change::Slight } else { Change::Jump }, Some(SWITCH));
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
    let (mut change, mut doubt) = (Change::None, None);
    for (slope, own) in slopes(math, numbers).into_iter().zip(changes) {
        // A jump can carry an operand off the flat part that it is on.
        let slope = if own == Change::Jump && math != Math::Select { Slope::Jump } else { slope };
        if own == Change::None || slope == Slope::Flat {
            continue;
        }
        change = change.max(if slope == Slope::Jump { Change::Jump } else { own });
        doubt = doubt.or(match slope {
            Slope::Smooth(slope) if !slope.is_finite() => Some(INFINITE),
            Slope::Corner => Some(CORNER),
            Slope::Jump => Some(SWITCH),
            Slope::Stairs => Some(STAIRS),
            Slope::Smooth(_) | Slope::Flat => None,
        });
    }
    (change, doubt)
}
