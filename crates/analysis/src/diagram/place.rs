//! Gives each symbol a cell. The sound runs along one row; every other chain of symbols gets a row near it.

use std::cmp::Reverse;

use super::wiring::{Wiring, wire};
use super::{Net, Symbol};

/// How many steps of wiring may go into trying other places.
const EFFORT: usize = 2_500_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cell {
    pub column: i32,
    /// The top one, for a tall symbol.
    pub row: i32,
    /// Whether it faces left, on the way back round a loop.
    pub backwards: bool,
}

/// `(from, to, the index of the input)`.
type Edge = (usize, usize, usize);

/// Symbols that are in line, each with its row relative to the others, and the side that they look best on.
struct Chain {
    members: Vec<(usize, i32)>,
    is_above: bool,
}

struct Planner<'a> {
    net: &'a Net,
    heard: Vec<bool>,
    /// The edges that go to the right.
    forward: Vec<Edge>,
    /// Each element comes after those that feed it by those.
    order: Vec<usize>,
    /// For each loop, the element that it leaves, those on the way back, and the one that it enters.
    returns: Vec<(usize, Vec<usize>, usize)>,
    cells: Vec<Cell>,
}

pub(super) fn place(net: &Net) -> Vec<Cell> {
    let mut planner = Planner::new(net);
    let chains = planner.chains();
    planner.columns(&chains[0]);
    planner.rows(&chains);
    planner.improve(&chains);
    let mut cells = planner.cells;
    if is_swapped(net, &cells, &Symbol::Output) && net.elements.iter().all(|element| element.rows() == 1) {
        cells.iter_mut().for_each(|cell| cell.row = -cell.row);
    }
    cells
}

/// Whether the inputs, or the outputs, are out of the order of the text. Left belongs above right.
fn is_swapped(net: &Net, cells: &[Cell], end: &Symbol) -> bool {
    let ends = cells.iter().zip(&net.elements).filter(|(_, element)| element.symbol == *end);
    !ends.map(|(cell, _)| cell.row).is_sorted()
}

impl<'a> Planner<'a> {
    fn new(net: &'a Net) -> Self {
        let (count, elements) = (net.elements.len(), &net.elements);
        let mut leaving = vec![Vec::new(); count];
        for (to, element) in elements.iter().enumerate() {
            element
                .inputs
                .iter()
                .enumerate()
                .for_each(|(index, input)| leaving[input.from.0].push((input.from.0, to, index)));
        }
        let heard = net.heard();
        for edges in &mut leaving {
            edges.sort_by_key(|&(_, to, index)| !heard[to] || elements[to].inputs[index].control);
        }
        // A depth-first walk along the sound: an edge to an element that it is still within closes a loop.
        let (mut seen, mut open) = (vec![false; count], vec![false; count]);
        let (mut order, mut forward, mut closing) = (Vec::new(), Vec::new(), Vec::new());
        let mut starts: Vec<usize> = (0..count).collect();
        starts.sort_by_key(|&at| (elements[at].symbol != Symbol::Input, elements[at].signals() > 0));
        for start in starts {
            let mut stack = Vec::from_iter((!seen[start]).then_some((start, 0)));
            while let Some((at, next)) = stack.pop() {
                (seen[at], open[at]) = (true, next < leaving[at].len());
                let Some(&edge) = leaving[at].get(next) else {
                    order.push(at);
                    continue;
                };
                stack.push((at, next + 1));
                if open[edge.1] {
                    closing.push(edge)
                } else {
                    forward.push(edge)
                }
                stack.extend((!seen[edge.1]).then_some((edge.1, 0)));
            }
        }
        order.reverse();
        let (mut cells, mut returns) = (vec![Cell::default(); count], Vec::new());
        for (mut from, to, _) in closing {
            let mut way = Vec::new();
            while from != to
                && leaving[from].len() == 1
                && elements[from].is_small()
                && elements[from].signals() == 1
            {
                cells[from].backwards = true;
                way.push(from);
                from = elements[from].inputs[0].from.0;
            }
            returns.push((from, way, to));
        }
        forward.retain(|&(from, to, _)| !cells[from].backwards && !cells[to].backwards);
        Self { net, heard, forward, order, returns, cells }
    }

    fn is_control(&self, (_, to, index): Edge) -> bool {
        self.net.elements[to].inputs[index].control
    }

    /// How many rows lower the top of an edge's target is than that of its source, when the edge is level.
    fn drop(&self, (from, to, index): Edge) -> i32 {
        let (source, target) = (&self.net.elements[from], &self.net.elements[to]);
        let row = if target.is_small() { None } else { target.input_rows()[index] };
        source.output_row(target.inputs[index].from.1) as i32 - row.unwrap_or(0) as i32
    }

    /// The longest way that the sound takes, then the ways back round loops, then the longest of what is left.
    fn chains(&self) -> Vec<Chain> {
        let mut free: Vec<bool> = self.cells.iter().map(|cell| !cell.backwards).collect();
        let mut entering = vec![Vec::new(); free.len()];
        self.forward
            .iter()
            .filter(|&&edge| !self.is_control(edge))
            .for_each(|&edge| entering[edge.1].push(edge));
        let mut chains = Vec::new();
        loop {
            let mut best: Vec<(usize, Option<Edge>)> = vec![(0, None); free.len()];
            for &at in self.order.iter().filter(|&&at| free[at]) {
                let edges = entering[at].iter().filter(|edge| {
                    free[edge.0]
                        && self.heard[edge.0] == self.heard[at]
                        && self.net.elements[edge.0].symbol != Symbol::Constant
                });
                let edge = edges.max_by_key(|edge| (best[edge.0].0, Reverse(edge.2))).copied();
                let element = &self.net.elements[at];
                let is_end = element.symbol == Symbol::Output || element.symbol == Symbol::Input;
                let weight = if is_end && chains.is_empty() {
                    10
                } else {
                    2 + usize::from(element.symbol != Symbol::Ellipsis)
                };
                best[at] = (edge.map_or(0, |edge| best[edge.0].0) + weight, edge);
            }
            let ends = (0..free.len()).filter(|&at| free[at]);
            let Some(last) = ends.max_by_key(|&at| (self.heard[at], best[at].0, Reverse(at))) else { break };
            let earlier = |&(at, row): &(usize, i32)| best[at].1.map(|edge| (edge.0, row - self.drop(edge)));
            let members: Vec<_> = std::iter::successors(Some((last, 0)), earlier).collect();
            members.iter().for_each(|&(at, _)| free[at] = false);
            let is_gain = |&(at, _): &(usize, i32)| matches!(self.net.elements[at].symbol, Symbol::Gain(_));
            chains.push(Chain { is_above: self.heard[last] && members.iter().all(is_gain), members });
        }
        let ways = self.returns.iter().filter(|(_, way, _)| !way.is_empty());
        let ways = ways
            .map(|(_, way, _)| Chain { members: way.iter().map(|&at| (at, 0)).collect(), is_above: false });
        chains.splice(1..1, ways);
        chains
    }

    /// The main chain goes as far left as it can, and what only feeds one thing goes next to that.
    fn columns(&mut self, main: &Chain) {
        let (elements, cells) = (&self.net.elements, &mut self.cells);
        let leaving = |at: usize| self.forward.iter().filter(move |edge| edge.0 == at);
        // A modulator can stand right under the one thing that it moves.
        let gap = |&(from, to, index): &Edge| {
            let is_offset = elements[from].symbol == Symbol::Constant
                && elements[to].symbol == Symbol::Adder
                && elements[to].is_small();
            let is_aside = is_offset || elements[to].inputs[index].control;
            i32::from(!(is_aside && elements[from].inputs.is_empty() && leaving(from).count() == 1))
        };
        for &at in &self.order {
            let earliest =
                self.forward.iter().filter(|edge| edge.1 == at).map(|edge| cells[edge.0].column + gap(edge));
            // What follows a loop leaves room for the way back.
            let loops = self.returns.iter().filter(|(from, ..)| leaving(*from).any(|edge| edge.1 == at));
            let clear = loops.map(|(_, way, to)| cells[*to].column + way.len() as i32 + 1);
            cells[at].column = earliest.chain(clear).max().unwrap_or(0);
        }
        let last = cells.iter().map(|cell| cell.column).max().unwrap_or(0);
        for &at in self.order.iter().rev() {
            let latest = leaving(at).map(|edge| cells[edge.1].column - gap(edge)).min();

            match elements[at].symbol {
                Symbol::Output => cells[at].column = last,
                _ if main.members.iter().any(|member| member.0 == at) => {}
                Symbol::Input => {}
                _ if elements[at].inputs.len() > 1 && self.heard[at] => {}
                _ => cells[at].column = latest.unwrap_or(cells[at].column),
            }
        }
        for (from, way, to) in &self.returns {
            let (left, right) = (cells[*to].column, cells[*from].column);
            let first = left + 1 + (right - left - way.len() as i32).max(0) / 2;
            way.iter().zip(first..).for_each(|(&at, column)| cells[at].column = column);
        }
    }

    fn shifted(&self, chain: &Chain, columns: i32, rows: i32) -> Vec<Cell> {
        let mut cells = self.cells.clone();
        for &(at, _) in &chain.members {
            cells[at].column += columns;
            cells[at].row += rows;
        }
        cells
    }

    /// Whether a chain has its stretch of its rows to itself, among some others.
    fn fits(&self, cells: &[Cell], chain: &Chain, others: &[&Chain]) -> bool {
        let stretches = |chain: &Chain| {
            let stretch = |(index, &(at, _)): (usize, &(usize, i32))| {
                let (own, next) = (cells[at], cells[chain.members[index.saturating_sub(1)].0]);
                let reach = (own.column.min(next.column + 1), own.column.max(next.column - 1));
                (reach, (own.row, own.row + self.net.elements[at].rows() as i32 - 1))
            };
            chain.members.iter().enumerate().map(stretch).collect::<Vec<_>>()
        };
        let (own, meet) = (stretches(chain), |a: (i32, i32), b: (i32, i32)| a.0 <= b.1 && b.0 <= a.1);
        others
            .iter()
            .flat_map(|other| stretches(other))
            .all(|a| own.iter().all(|b| !(meet(a.0, b.0) && meet(a.1, b.1))))
    }

    /// Each chain takes the free row that is most nearly level with what it is wired to.
    fn rows(&mut self, chains: &[Chain]) {
        let mut is_placed = vec![false; self.cells.len()];
        let (mut waiting, mut placed): (Vec<&Chain>, Vec<&Chain>) = (chains.iter().collect(), Vec::new());
        let inputs = |to: usize| {
            self.net.elements[to]
                .inputs
                .iter()
                .enumerate()
                .map(move |(index, input)| (input.from.0, to, index))
        };
        let edges: Vec<Edge> = (0..self.cells.len()).flat_map(inputs).collect();
        while !waiting.is_empty() {
            let ties = |chain: &Chain| {
                let row =
                    |at: usize| chain.members.iter().find(|member| member.0 == at).map(|member| member.1);
                let level = |&edge: &Edge| match (row(edge.0), row(edge.1)) {
                    (Some(row), None) if is_placed[edge.1] => {
                        Some((self.cells[edge.1].row - self.drop(edge) - row, edge.1))
                    }
                    (None, Some(row)) if is_placed[edge.0] => {
                        Some((self.cells[edge.0].row + self.drop(edge) - row, edge.0))
                    }
                    _ => None,
                };
                // A tall symbol has a row for each wire, which counts for more.
                let weighed = |(row, other): (i32, usize)| {
                    (row, if self.net.elements[other].is_small() { 2 } else { 6 })
                };
                edges.iter().filter_map(level).map(weighed).collect::<Vec<_>>()
            };
            let chain = waiting.remove(waiting.iter().position(|chain| !ties(chain).is_empty()).unwrap_or(0));
            let ties = ties(chain);
            chain.members.iter().for_each(|&(at, row)| (self.cells[at].row, is_placed[at]) = (row, true));
            let reach = self.net.elements.iter().map(|element| 2 * element.rows() as i32).sum::<i32>();
            let mut rows: Vec<i32> = (-reach..=reach).collect();
            rows.sort_by_key(|&row| {
                let strain: i32 = ties.iter().map(|(level, weight)| (row - level).abs() * weight).sum();
                (strain + 3 * i32::from((row < 0) != chain.is_above && row != 0), row.abs())
            });
            let mut tried = rows.into_iter().map(|row| self.shifted(chain, 0, row));
            self.cells = tried
                .find(|cells| self.fits(cells, chain, &placed))
                .unwrap_or_else(|| self.shifted(chain, 0, reach));
            placed.push(chain);
        }
    }

    /// Moves one chain at a time for as long as that makes the real wiring simpler.
    fn improve(&mut self, chains: &[Chain]) {
        let (net, mut spent) = (self.net, 0);
        let mut cost = |cells: &[Cell]| {
            let wiring = (spent < EFFORT).then(|| wire(net, cells, 0, &mut spent)).flatten();
            let rows = cells.iter().map(|cell| cell.row);
            let height = (rows.clone().max().unwrap_or(0) - rows.min().unwrap_or(0)) as u32;
            let swaps =
                [Symbol::Input, Symbol::Output].iter().filter(|end| is_swapped(net, cells, end)).count()
                    as u32;
            wiring.map_or(u32::MAX, |Wiring { cost, .. }| cost + 6 * height + 40 * swaps)
        };
        let mut best = cost(&self.cells);
        for _ in 0..4 {
            let before = best;
            for (index, chain) in chains.iter().enumerate().skip(1) {
                let others: Vec<_> = chains[..index].iter().chain(&chains[index + 1..]).collect();
                let mirrored =
                    2 * (self.cells[chains[0].members[0].0].row - self.cells[chain.members[0].0].row);
                let moves = [1, -1, 2, -2, mirrored, mirrored + 1, mirrored - 1, 3, -3].map(|rows| (0, rows));
                let moves = moves.into_iter().chain([
                    (-1, 0),
                    (1, 0),
                    (-1, mirrored),
                    (1, mirrored),
                    (-1, 1),
                    (-1, -1),
                ]);
                let tried: Vec<_> = moves.map(|(columns, rows)| self.shifted(chain, columns, rows)).collect();
                for cells in tried {
                    let is_end =
                        |at: usize| matches!(self.net.elements[at].symbol, Symbol::Input | Symbol::Output);
                    let is_in_order =
                        self.forward.iter().all(|&(from, to, _)| cells[from].column <= cells[to].column)
                            && (0..cells.len()).all(|at| {
                                let (new, old) = (cells[at].column, self.cells[at].column);
                                new >= 0 && (new == old || !is_end(at))
                            });
                    if is_in_order && self.fits(&cells, chain, &others) {
                        let cost = cost(&cells);
                        // A slight gain is not worth leaving the usual side for.
                        if cost.saturating_add(3) < best {
                            (best, self.cells) = (cost, cells);
                        }
                    }
                }
            }
            if best == before {
                break;
            }
        }
    }
}

/// Cuts a diagram that is wider than `room` into bands, each under the last, where few wires cross.
pub(super) fn fold(net: &Net, cells: &mut [Cell], widths: &[f64], room: f64) {
    let total: f64 = widths.iter().sum();
    if total <= room {
        return;
    }
    let share = total / (total / (0.8 * room)).ceil();
    let crossing = |column: usize| {
        let is_left = |at: usize| cells[at].column < column as i32;
        let mut nets: Vec<_> = net
            .edges()
            .filter(|(to, input)| is_left(*to) != is_left(input.from.0))
            .map(|(_, input)| input.from)
            .collect();
        nets.sort_unstable();
        nets.dedup();
        nets.len()
    };
    let mut starts = vec![0];
    while let Some(&start) =
        starts.last().filter(|&&start| widths[start..].iter().sum::<f64>() > 1.25 * share)
    {
        let misfit = |end: usize| (widths[start..end].iter().sum::<f64>() - share).abs() / share;
        let ends =
            (start + 1..widths.len()).min_by_key(|&end| (100.0 * misfit(end)) as usize + 12 * crossing(end));
        let Some(end) = ends.filter(|&end| crossing(end) <= if total > 1.4 * room { 4 } else { 2 }) else {
            break;
        };
        starts.push(end);
    }
    let band = |cell: &Cell| starts.partition_point(|&start| start as i32 <= cell.column) - 1;
    let (bands, mut ceiling) = (cells.iter().map(band).collect::<Vec<_>>(), 0);
    for (index, &start) in starts.iter().enumerate() {
        let members: Vec<_> = (0..cells.len()).filter(|&at| bands[at] == index).collect();
        let top = members.iter().map(|&at| cells[at].row).min().unwrap_or(0);
        let bottom =
            members.iter().map(|&at| cells[at].row + net.elements[at].rows() as i32).max().unwrap_or(0);
        for at in members {
            cells[at].column += i32::from(index > 0) - start as i32;
            cells[at].row += ceiling - top;
        }
        ceiling += bottom - top + 1;
    }
}
