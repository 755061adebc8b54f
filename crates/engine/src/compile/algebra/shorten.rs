//! Shortens a loop's critical path: `a (b x + u) + v` becomes `(a b) x + (a u + v)` where `x` is the last to arrive.
//!
//! Each such step costs an op or more, so it is kept only if a model of the processor runs the loop faster with it.

use patchcord_ir::ops::{Builder, Math};

use super::sums::{Equation, LoopBody, Sum, Term};

/// The cycles of a sum or a product, and of both in one.
const SINGLE: u32 = 3;
const FUSED: u32 = 5;
/// The samples that the model runs before it starts to count, and while it counts.
const SAMPLES: [u32; 2] = [2, 4];
/// The cycles that an op takes when there is nothing to wait for, and what it costs even when there is.
const THROUGHPUT: f32 = 0.5;
const OVERHEAD: f32 = 1.0;
/// Each round can halve a chain.
const ROUNDS: usize = 4;

pub(super) fn shorten(builder: &Builder, mut body: LoopBody) {
    let mut changed = vec![false; body.equations.len()];
    let mut best = Estimate::of(&body.equations);
    // No round builds on its own steps, so a chain is folded in pairs before it is folded in fours.
    for _ in 0..ROUNDS {
        let mut fresh = vec![false; changed.len()];
        for node in 0..changed.len() {
            let Some((_, shorter)) = best.expanded(&body.equations, node).filter(|&(inner, _)| !fresh[inner])
            else {
                continue;
            };
            let before = std::mem::replace(&mut body.equations[node], Equation::Sum(shorter));
            let estimate = Estimate::of(&body.equations);
            if estimate.cost() < best.cost() {
                (best, fresh[node], changed[node]) = (estimate, true, true);
            } else {
                body.equations[node] = before;
            }
        }
        if !fresh.contains(&true) {
            break;
        }
    }
    for (node, equation) in body.equations.iter().enumerate().filter(|&(node, _)| changed[node]) {
        let Equation::Sum(sum) = equation else { continue };
        builder.beside(body.values[node]);
        let add = |total: Option<_>, term: &Term| {
            let (x, weight) = (builder.signal(body.values[term.node]), &term.weight);
            Some(match (total, weight.is_unit(), weight.negative) {
                (None, ..) => x * weight.signal(builder),
                (Some(total), true, false) => total + x,
                (Some(total), true, true) => total - x,
                (Some(total), false, false) => {
                    builder.math(Math::MultiplyAdd, &[x, weight.size(builder), total])
                }
                (Some(total), false, true) => {
                    builder.math(Math::SubtractProduct, &[x, weight.size(builder), total])
                }
            })
        };
        let (offset, mut terms) = (sum.offset.as_ref().map(|offset| offset.signal(builder)), Vec::new());
        in_order(sum, &best.ready, &mut terms);
        if let Some(total) = terms.into_iter().fold(offset, add) {
            super::replace(builder, body.values[node], total);
        }
    }
}

/// The terms as they are added up: as they arrive, but starting from one that needs no op if that comes next.
fn in_order<'a>(sum: &'a Sum, ready: &[u32], terms: &mut Vec<&'a Term>) {
    terms.clear();
    terms.extend(&sum.terms);
    terms.sort_by_key(|term| ready[term.node]);
    if sum.offset.is_none() && terms.len() > 1 && !terms[0].weight.is_one() && terms[1].weight.is_one() {
        terms.swap(0, 1);
    }
}

/// The model's estimate of a loop's timing, in the steady state.
struct Estimate {
    /// The cycle at which each node is ready. It is 0 for those that the state does not need.
    ready: Vec<u32>,
    /// The cycles from one sample to the next, if ops wait only for their operands.
    period: f32,
    ops: u32,
}

impl Estimate {
    fn of(equations: &[Equation]) -> Self {
        let cells = equations.iter().enumerate().filter_map(|(cell, equation)| match *equation {
            Equation::Cell(next) => Some((cell, next)),
            _ => None,
        });
        let cells: Vec<(usize, usize)> = cells.collect();
        let mut needed = vec![false; equations.len()];
        cells.iter().for_each(|&(_, next)| needed[next] = true);
        for (node, equation) in equations.iter().enumerate().rev() {
            match equation {
                Equation::Sum(sum) if needed[node] => {
                    sum.terms.iter().for_each(|term| needed[term.node] = true)
                }
                Equation::Other(nodes, _) if needed[node] => {
                    nodes.iter().for_each(|&node| needed[node] = true)
                }
                _ => {}
            }
        }
        let (mut ready, mut before, mut terms) =
            (vec![0; equations.len()], vec![0; equations.len()], Vec::new());
        let (mut start, mut ops) = (0, 0);
        let latest = |ready: &[u32]| cells.iter().map(|&(_, next)| ready[next]).max().unwrap_or(0);
        for sample in 0..SAMPLES[0] + SAMPLES[1] {
            if sample == SAMPLES[0] {
                start = latest(&ready);
            }
            before.copy_from_slice(&ready);
            ops = 0;
            for (node, equation) in equations.iter().enumerate().filter(|&(node, _)| needed[node]) {
                ready[node] = match equation {
                    Equation::Cell(next) => before[*next],
                    Equation::Other(nodes, cycles) => {
                        ops += cycles.div_ceil(SINGLE);
                        nodes.iter().map(|&node| ready[node]).max().unwrap_or(0) + cycles
                    }
                    Equation::Sum(sum) => {
                        in_order(sum, &ready, &mut terms);
                        terms.iter().enumerate().fold(0, |time, (index, term)| {
                            let cycles = match (index == 0 && sum.offset.is_none(), &term.weight) {
                                (true, weight) if weight.is_one() => 0,
                                (false, weight) if !weight.is_unit() => FUSED,
                                _ => SINGLE,
                            };
                            ops += u32::from(cycles > 0);
                            ready[term.node].max(time) + cycles
                        })
                    }
                };
            }
        }
        Self { period: latest(&ready).saturating_sub(start) as f32 / SAMPLES[1] as f32, ready, ops }
    }

    fn cost(&self) -> f32 {
        self.period.max(THROUGHPUT * self.ops as f32) + OVERHEAD * self.ops as f32
    }

    /// A sum's latest term and the sum with that written out, if it is a sum too and the loop is held up by waiting.
    fn expanded(&self, equations: &[Equation], node: usize) -> Option<(usize, Sum)> {
        let Equation::Sum(sum) = &equations[node] else { return None };
        let (index, latest) = sum.terms.iter().enumerate().max_by_key(|(_, term)| self.ready[term.node])?;
        let Equation::Sum(inner) = &equations[latest.node] else { return None };
        (self.ready[node] > 0 && self.period > THROUGHPUT * self.ops as f32).then(|| {
            let mut sum = sum.clone();
            sum.expand(index, inner);
            (latest.node, sum)
        })
    }
}
