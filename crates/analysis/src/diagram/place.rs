//! Gives each symbol a cell. The audio path runs along one row; every other chain of symbols gets a row near it.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::netlist::{Edge, Netlist, Symbol};
use super::wiring::{Cell, wire};

/// How many steps of routing may go into trying other placements.
const MAX_WORK: usize = 2_500_000;

/// Symbols that are in line, each with its row relative to the others, and the side that they look best on.
struct Chain {
    members: Vec<(usize, i32)>,
    is_above: bool,
}

struct Placer<'a> {
    net: &'a Netlist,
    is_audio: Vec<bool>,
    /// The edges that go to the right.
    forward: Vec<Edge>,
    /// A topological order along the forward edges.
    order: Vec<usize>,
    /// For each loop, the element that it leaves, those on its feedback path, and the one that it enters.
    feedback: Vec<(usize, Vec<usize>, usize)>,
    cells: Vec<Cell>,
}

pub(super) fn place(net: &Netlist) -> Vec<Cell> {
    let mut placer = Placer::new(net);
    let chains = placer.chains();
    placer.columns(&chains[0]);
    placer.rows(&chains);
    placer.improve(&chains);
    let mut cells = placer.cells;
    if is_swapped(net, &cells, &Symbol::Output) && net.elements.iter().all(|element| element.rows() == 1) {
        cells.iter_mut().for_each(|cell| cell.row = -cell.row);
    }
    cells
}

/// Whether the inputs, or the outputs, are out of the order of the text. Left belongs above right.
fn is_swapped(net: &Netlist, cells: &[Cell], end: &Symbol) -> bool {
    let ends = cells.iter().zip(&net.elements).filter(|(_, element)| element.symbol == *end);
    !ends.map(|(cell, _)| cell.row).is_sorted()
}

impl<'a> Placer<'a> {
    fn new(net: &'a Netlist) -> Self {
        let (count, elements) = (net.elements.len(), &net.elements);
        let mut leaving = vec![Vec::new(); count];
        net.edges().for_each(|edge| leaving[edge.from].push(edge));
        let is_audio = net.audio_path();
        for edges in &mut leaving {
            edges.sort_by_key(|edge| !is_audio[edge.to] || edge.control);
        }
        // Depth-first search, audio edges first. A back edge closes a loop, and reverse post-order sorts the rest.
        let (mut seen, mut open) = (vec![false; count], vec![false; count]);
        let (mut order, mut forward, mut back_edges) = (Vec::new(), Vec::new(), Vec::new());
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
                let edges = if open[edge.to] { &mut back_edges } else { &mut forward };
                edges.push(edge);
                stack.extend((!seen[edge.to]).then_some((edge.to, 0)));
            }
        }
        order.reverse();
        let (mut cells, mut feedback) = (vec![Cell::default(); count], Vec::new());
        let is_in_line =
            |at: usize| leaving[at].len() == 1 && elements[at].is_small() && elements[at].signals() == 1;
        for Edge { mut from, to, .. } in back_edges {
            let mut path = Vec::new();
            while from != to && is_in_line(from) {
                cells[from].backwards = true;
                path.push(from);
                from = elements[from].inputs[0].from.0;
            }
            feedback.push((from, path, to));
        }
        forward.retain(|edge| !cells[edge.from].backwards && !cells[edge.to].backwards);
        Self { net, is_audio, forward, order, feedback, cells }
    }

    /// How many rows lower the top of an edge's target is than that of its source, when the edge is horizontal.
    fn row_offset(&self, Edge { from, to, input, .. }: Edge) -> i32 {
        let (source, target) = (&self.net.elements[from], &self.net.elements[to]);
        let row = if target.is_small() { None } else { target.input_rows()[input] };
        source.output_row(target.inputs[input].from.1) as i32 - row.unwrap_or(0) as i32
    }

    /// The longest audio path, then the feedback paths, then repeatedly the longest path of what is left.
    fn chains(&self) -> Vec<Chain> {
        let mut free: Vec<bool> = self.cells.iter().map(|cell| !cell.backwards).collect();
        let mut entering = vec![Vec::new(); free.len()];
        self.forward.iter().filter(|edge| !edge.control).for_each(|&edge| entering[edge.to].push(edge));
        let mut chains = Vec::new();
        loop {
            let mut best: Vec<(usize, Option<Edge>)> = vec![(0, None); free.len()];
            for &at in self.order.iter().filter(|&&at| free[at]) {
                let edges = entering[at].iter().filter(|edge| {
                    free[edge.from]
                        && self.is_audio[edge.from] == self.is_audio[at]
                        && self.net.elements[edge.from].symbol != Symbol::Constant
                });
                let edge = edges.max_by_key(|edge| (best[edge.from].0, Reverse(edge.input))).copied();
                let weight = match self.net.elements[at].symbol {
                    Symbol::Input | Symbol::Output if chains.is_empty() => 10,
                    Symbol::Ellipsis => 2,
                    _ => 3,
                };
                best[at] = (edge.map_or(0, |edge| best[edge.from].0) + weight, edge);
            }
            let ends = (0..free.len()).filter(|&at| free[at]);
            let Some(last) = ends.max_by_key(|&at| (self.is_audio[at], best[at].0, Reverse(at))) else {
                break;
            };
            let earlier =
                |&(at, row): &(usize, i32)| best[at].1.map(|edge| (edge.from, row - self.row_offset(edge)));
            let members: Vec<_> = std::iter::successors(Some((last, 0)), earlier).collect();
            members.iter().for_each(|&(at, _)| free[at] = false);
            let is_gain = |&(at, _): &(usize, i32)| matches!(self.net.elements[at].symbol, Symbol::Gain(_));
            chains.push(Chain { is_above: self.is_audio[last] && members.iter().all(is_gain), members });
        }
        let paths = self.feedback.iter().filter(|(_, path, _)| !path.is_empty());
        let paths = paths
            .map(|(_, path, _)| Chain { members: path.iter().map(|&at| (at, 0)).collect(), is_above: false });
        chains.splice(1..1, paths);
        chains
    }

    /// The main chain goes as far left as it can, and other symbols go next to those that they feed.
    fn columns(&mut self, main: &Chain) {
        let (elements, cells) = (&self.net.elements, &mut self.cells);
        let leaving = |at: usize| self.forward.iter().filter(move |edge| edge.from == at);
        // A modulator can stand right under the one symbol that it controls.
        let gap = |&Edge { from, to, control, .. }: &Edge| {
            let is_offset = elements[from].symbol == Symbol::Constant
                && elements[to].symbol == Symbol::Adder
                && elements[to].is_small();
            let is_lone_source = elements[from].inputs.is_empty() && leaving(from).count() == 1;
            i32::from(!((is_offset || control) && is_lone_source))
        };
        for &at in &self.order {
            let entering = self.forward.iter().filter(|edge| edge.to == at);
            let earliest = entering.map(|edge| cells[edge.from].column + gap(edge));
            // What follows a loop leaves room for its feedback path.
            let loops = self.feedback.iter().filter(|(from, ..)| leaving(*from).any(|edge| edge.to == at));
            let clear = loops.map(|(_, path, to)| cells[*to].column + path.len() as i32 + 1);
            cells[at].column = earliest.chain(clear).max().unwrap_or(0);
        }
        let last = cells.iter().map(|cell| cell.column).max().unwrap_or(0);
        for &at in self.order.iter().rev() {
            let latest = leaving(at).map(|edge| cells[edge.to].column - gap(edge)).min();
            match elements[at].symbol {
                Symbol::Output => cells[at].column = last,
                _ if main.members.iter().any(|member| member.0 == at) => {}
                Symbol::Input => {}
                _ if elements[at].inputs.len() > 1 && self.is_audio[at] => {}
                _ => cells[at].column = latest.unwrap_or(cells[at].column),
            }
        }
        for (from, path, to) in &self.feedback {
            let (left, right) = (cells[*to].column, cells[*from].column);
            let first = left + 1 + (right - left - path.len() as i32).max(0) / 2;
            path.iter().zip(first..).for_each(|(&at, column)| cells[at].column = column);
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

    /// Whether a chain, with the wires between its symbols, overlaps none of the others.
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
        let mut taken = others.iter().flat_map(|other| stretches(other));
        taken.all(|a| own.iter().all(|b| !(meet(a.0, b.0) && meet(a.1, b.1))))
    }

    /// Each chain takes the free row that is most nearly in line with what it is wired to.
    fn rows(&mut self, chains: &[Chain]) {
        let mut is_placed = vec![false; self.cells.len()];
        let (mut waiting, mut placed): (Vec<&Chain>, Vec<&Chain>) = (chains.iter().collect(), Vec::new());
        let edges: Vec<Edge> = self.net.edges().collect();
        while !waiting.is_empty() {
            let ties = |chain: &Chain| {
                let row =
                    |at: usize| chain.members.iter().find(|member| member.0 == at).map(|member| member.1);
                let level = |&edge: &Edge| {
                    let (other, offset) = match (row(edge.from), row(edge.to)) {
                        (Some(row), None) => (edge.to, -self.row_offset(edge) - row),
                        (None, Some(row)) => (edge.from, self.row_offset(edge) - row),
                        _ => return None,
                    };
                    // A tall symbol has a row for each wire, which counts for more.
                    let weight = if self.net.elements[other].is_small() { 2 } else { 6 };
                    is_placed[other].then_some((self.cells[other].row + offset, weight))
                };
                edges.iter().filter_map(level).collect::<Vec<_>>()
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

    /// Whether no forward edge runs to the left, and the inputs and outputs are still in their columns.
    fn keeps_order(&self, cells: &[Cell]) -> bool {
        let may_stand =
            |at: usize| cells[at].column == self.cells[at].column || !self.net.elements[at].is_terminal();
        self.forward.iter().all(|edge| cells[edge.from].column <= cells[edge.to].column)
            && (0..cells.len()).all(|at| cells[at].column >= 0 && may_stand(at))
    }

    /// Hill climbing: moves one chain at a time for as long as that lowers the cost of the routed wires.
    fn improve(&mut self, chains: &[Chain]) {
        let (net, mut spent) = (self.net, 0);
        let mut cost = |cells: &[Cell]| {
            let wiring = (spent < MAX_WORK).then(|| wire(net, cells, 0, &mut spent)).flatten();
            let rows = cells.iter().map(|cell| cell.row);
            let height = (rows.clone().max().unwrap_or(0) - rows.min().unwrap_or(0)) as u32;
            let swaps = [Symbol::Input, Symbol::Output].map(|end| u32::from(is_swapped(net, cells, &end)));
            wiring.map_or(u32::MAX, |wiring| wiring.cost + 6 * height + 40 * (swaps[0] + swaps[1]))
        };
        let mut best = cost(&self.cells);
        for _ in 0..4 {
            let before = best;
            for (index, chain) in chains.iter().enumerate().skip(1) {
                let others: Vec<_> = chains[..index].iter().chain(&chains[index + 1..]).collect();
                let mirrored =
                    2 * (self.cells[chains[0].members[0].0].row - self.cells[chain.members[0].0].row);
                let moves = [1, -1, 2, -2, mirrored, mirrored + 1, mirrored - 1, 3, -3].map(|rows| (0, rows));
                let sideways = [(-1, 0), (1, 0), (-1, mirrored), (1, mirrored), (-1, 1), (-1, -1)];
                let moves = moves.into_iter().chain(sideways);
                for cells in Vec::from_iter(moves.map(|(columns, rows)| self.shifted(chain, columns, rows))) {
                    if self.keeps_order(&cells) && self.fits(&cells, chain, &others) {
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
pub(super) fn wrap(net: &Netlist, cells: &mut [Cell], widths: &[f64], room: f64) {
    let total: f64 = widths.iter().sum();
    if total <= room {
        return;
    }
    let share = total / (total / (0.8 * room)).ceil();
    let crossing = |column: usize| {
        let is_left = |at: usize| cells[at].column < column as i32;
        let crossing = net.edges().filter(|edge| is_left(edge.to) != is_left(edge.from));
        BTreeSet::from_iter(crossing.map(|edge| net.driver(edge))).len()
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
