//! Finds each op's steady state in silence, or that it has none.

use patchcord_ir::block::Nature;
use patchcord_ir::ops::{Kind, Math, Value};

use super::Activity;
use crate::circuit::Ops;

/// The most ops to compute while one loop settles, and while all of them do.
const LOOP_WORK: usize = 1_000_000;
const ALL_WORK: usize = 20_000_000;
/// A difference this small relative to its operands is what is left of an exact cancellation.
const RESIDUE: f64 = 1e-9;

pub(super) fn settle(ops: &Ops) -> (Vec<f64>, Vec<Activity>) {
    let values: Vec<f64> = ops.program.ops.iter().map(|op| op.idle).collect();
    let mut settler =
        Settler { ops, activities: vec![Activity::Constant; values.len()], values, work: ALL_WORK };
    for group in ops.order() {
        match group[..] {
            [value] if !ops.program[value].operands.contains(&value) => {
                settler.settle_ops(group);
                settler.activities[value.index()] = settler.activity(value);
            }
            _ => settler.settle_loop(group),
        }
    }
    (settler.values, settler.activities)
}

struct Settler<'a> {
    ops: &'a Ops,
    values: Vec<f64>,
    activities: Vec<Activity>,
    work: usize,
}

impl Settler<'_> {
    /// What an op gives once its operands have been steady for ever.
    fn steady(&self, value: Value) -> f64 {
        let [x, b, c, _, dry, _, low] = self.ops.program[value].operand_values(&self.values);
        match &self.ops.program[value].kind {
            Kind::Math(math) => math.evaluate([x, b, c]),
            Kind::Filter(_) => x * (dry + low),
            Kind::Block(_, design) => match design.nature() {
                Nature::Filter if x != 0.0 => x * self.ops.kernel(value).sum(),
                Nature::Source | Nature::Unknown => 0.0,
                _ => x,
            },
            Kind::Phasor(_) => 0.0,
            _ => x,
        }
    }

    /// Gives each op its steady value, without the residue of a cancellation.
    fn settle_ops(&mut self, ops: &[Value]) {
        for &value in ops {
            let (result, [a]) = (self.steady(value), self.ops.program[value].operand_values(&self.values));
            let sums = matches!(self.ops.program[value].kind, Kind::Math(Math::Add | Math::Subtract));
            self.values[value.index()] = if sums && result.abs() < RESIDUE * a.abs() { 0.0 } else { result };
        }
    }

    fn activity(&self, value: Value) -> Activity {
        let op = &self.ops.program[value];
        let of = |position: usize| self.activities[op.operands[position].index()];
        let number = |position: usize| self.values[op.operands[position].index()];
        let silent = |position: usize| of(position) != Activity::Varying && number(position) == 0.0;
        let any = (0..op.operands.len()).map(of).max().unwrap_or(Activity::Constant);
        match &op.kind {
            _ if op.is_source() => Activity::Varying,
            Kind::Math(Math::Multiply | Math::Gate | Math::Divide) if silent(0) => of(0),
            Kind::Math(Math::Multiply | Math::Gate) if silent(1) => of(1),
            Kind::Math(Math::Select) if of(0) != Activity::Varying => {
                of(0).max(of(1 + usize::from(silent(0))))
            }
            Kind::Math(Math::Select) if number(1) == number(2) => of(1).max(of(2)),
            Kind::Previous(_) | Kind::Read { .. } | Kind::Filter(_) | Kind::Block(..) if silent(0) => of(0),
            Kind::Read { .. } if self.ops.is_alignment[value.index()] => of(0),
            Kind::Previous(_) | Kind::Read { .. } => of(0).max(Activity::Settling),
            Kind::Filter(_) | Kind::Block(..) => any.max(Activity::Settling),
            _ => any,
        }
    }

    fn settle_loop(&mut self, group: &[Value]) {
        let (cells, others): (Vec<Value>, Vec<Value>) =
            group.iter().partition(|&&op| self.ops.program[op].reads_past());
        cells.iter().for_each(|cell| self.values[cell.index()] = 0.0);
        self.settle_ops(&others);
        let varies = |this: &Self| group.iter().any(|&value| this.activity(value) == Activity::Varying);
        let converges = !varies(self) && self.converge(&cells, &others) && !varies(self);
        let activity = if converges {
            let has_nonzero_state = cells.iter().any(|cell| self.values[cell.index()] != 0.0);
            let own = if has_nonzero_state { Activity::Settling } else { Activity::Constant };
            group.iter().map(|&value| self.activity(value)).fold(own, Activity::max)
        } else {
            Activity::Varying
        };
        group.iter().for_each(|value| self.activities[value.index()] = activity);
    }

    /// Damped fixed-point iteration. In a steady state a delay's length makes no difference, so each goes half way to
    /// its input every round.
    fn converge(&mut self, cells: &[Value], others: &[Value]) -> bool {
        let size = cells.len() + others.len();
        let (mut steps, mut earlier) = (vec![0.0; cells.len()], vec![0.0; cells.len()]);
        for _ in 0..=LOOP_WORK.min(self.work) / size {
            self.work = self.work.saturating_sub(size);
            let mut arrived = true;
            for (step, &cell) in steps.iter_mut().zip(cells) {
                let now = self.values[cell.index()];
                *step = (self.steady(cell) - now) / 2.0;
                arrived &= step.abs() <= 4.0 * f64::EPSILON * now.abs() + 1e-20;
            }
            if arrived {
                self.settle_ops(others);
                return true;
            }
            if !steps.iter().all(|step| step.abs() < 1e30) {
                return false;
            }
            let stride = geometric_sum(&earlier, &steps);
            for (step, cell) in steps.iter().zip(cells) {
                self.values[cell.index()] += step * stride.unwrap_or(1.0);
            }
            std::mem::swap(&mut steps, &mut earlier);
            if stride.is_some() {
                earlier.fill(0.0);
            }
            others.iter().for_each(|&value| self.values[value.index()] = self.steady(value));
        }
        false
    }
}

/// Aitken's extrapolation: if the steps shrink by a steady ratio r, the rest add up to 1 / (1 - r) of the latest.
fn geometric_sum(earlier: &[f64], latest: &[f64]) -> Option<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let ratio = dot(earlier, latest) / dot(earlier, earlier);
    let stray: f64 = earlier.iter().zip(latest).map(|(a, b)| (b - ratio * a).powi(2)).sum();
    let steady = stray <= (0.01 * (1.0 - ratio)).powi(2) * dot(latest, latest);
    (steady && ratio.abs() < 1.0 - 1e-9).then(|| 1.0 / (1.0 - ratio))
}
