//! Leads wires along the rows and columns of the table, and along tracks between them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::place::Cell;
use super::{Net, Outlet, Symbol};

/// The indices of an upright line and a level line of the grid.
pub(super) type Crossing = [usize; 2];

/// Right, down, left or up. An even one is level.
type Heading = usize;
const RIGHT: Heading = 0;
const DOWN: Heading = 1;
const LEFT: Heading = 2;
const UP: Heading = 3;

const BEND: u32 = 9;
const CROSSING: u32 = 16;

pub(super) struct Wiring {
    pub grid: Grid,
    pub wires: Vec<Wire>,
    /// Lower is easier on the eye.
    pub cost: u32,
}

/// From a symbol or from another wire, to an input.
pub(super) struct Wire {
    pub corners: Vec<Crossing>,
    pub from: usize,
    pub is_branch: bool,
    pub to: usize,
    pub input: usize,
}

/// The lines of the table, with tracks around each.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub size: [usize; 2],
    tracks: [usize; 2],
    first: [i32; 2],
}

impl Grid {
    /// Where a cell is, or the place some rows below it.
    pub fn at(&self, cell: Cell, below: usize) -> Crossing {
        let index = [cell.column - self.first[0], cell.row + below as i32 - self.first[1]];
        [0, 1].map(|axis| index[axis] as usize * (self.tracks[axis] + 1) + self.tracks[axis])
    }

    fn index(&self, [x, y]: Crossing) -> usize {
        y * self.size[0] + x
    }

    fn crossing(&self, index: usize) -> Crossing {
        [index % self.size[0], index / self.size[0]]
    }

    fn step(&self, mut at: Crossing, heading: Heading) -> Option<Crossing> {
        let axis = heading % 2;
        at[axis] = at[axis]
            .checked_add_signed(if heading < LEFT { 1 } else { -1 })
            .filter(|&line| line < self.size[axis])?;
        Some(at)
    }

    /// How many tracks lie between a line and the nearest line of the table.
    fn offset(&self, at: Crossing, axis: usize) -> usize {
        let place = (at[axis] + 1) % (self.tracks[axis] + 1);
        place.min(self.tracks[axis] + 1 - place)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Free,
    /// Kept for a wire that has no other way to its port.
    Kept(Outlet),
    Taken(Outlet),
    Symbol,
}

struct Field<'a> {
    net: &'a Net,
    cells: &'a [Cell],
    grid: Grid,
    /// At each crossing, the use of its level line and of its upright line.
    uses: Vec<[Use; 2]>,
    /// For each crossing and heading: the search that got there last, at what cost, and from which state.
    visits: Vec<(usize, u32, usize)>,
}

/// Wires everything up, with `spare` more tracks than usual. `work` counts the steps that it takes.
pub(super) fn wire(net: &Net, cells: &[Cell], spare: usize, work: &mut usize) -> Option<Wiring> {
    let mut field = Field::new(net, cells, spare);
    let inputs = net
        .elements
        .iter()
        .enumerate()
        .flat_map(|(to, element)| (0..element.inputs.len()).map(move |input| (to, input)));
    let mut inputs: Vec<_> = inputs.collect();
    for &(to, input) in &inputs {
        let from = net.elements[to].inputs[input].from;
        if let [(at, heading)] = field.exits(from)[..] {
            field.keep(at, heading, from);
        }
        if let [(at, heading)] = field.entries(to, input)[..] {
            field.keep(at, (heading + 2) % 4, from);
        }
    }
    // Level wires go first, and then short ones.
    inputs.sort_by_cached_key(|&(to, input)| {
        let ([x, y], [u, v]) =
            (field.exits(net.elements[to].inputs[input].from)[0].0, field.entries(to, input)[0].0);
        let is_clear =
            (x.min(u) + 1..x.max(u)).all(|x| field.uses[field.grid.index([x, y])][0] != Use::Symbol);
        (y != v || !is_clear || (u < x) != cells[to].backwards, x.abs_diff(u) + y.abs_diff(v))
    });
    let (mut wires, mut cost) = (Vec::new(), 0);
    *work += field.uses.len() / 4;
    for (to, input) in inputs {
        let (path, price) = field.search(to, input, &wires, work)?;
        wires.push(field.lay(&path, to, input));
        cost += price;
    }
    Some(Wiring { grid: field.grid, wires, cost })
}

impl<'a> Field<'a> {
    fn new(net: &'a Net, cells: &'a [Cell], spare: usize) -> Self {
        let places = || {
            cells.iter().zip(&net.elements).flat_map(|(cell, element)| {
                [0, element.rows() as i32 - 1].map(|below| [cell.column, cell.row + below])
            })
        };
        let (tracks, first) = (
            [3 + 2 * spare, 3 + 2 * spare],
            [0, 1].map(|axis| places().map(|place| place[axis]).min().unwrap_or(0)),
        );
        let size = [0, 1].map(|axis| {
            let count = places().map(|place| place[axis] - first[axis] + 1).max().unwrap_or(1) as usize;
            count * (tracks[axis] + 1) + tracks[axis]
        });
        let (grid, count) = (Grid { size, tracks, first }, size[0] * size[1]);
        let mut uses = vec![[Use::Free; 2]; count];
        for (&cell, element) in cells.iter().zip(&net.elements) {
            let ([x, top], [_, bottom]) = (grid.at(cell, 0), grid.at(cell, element.rows() - 1));
            (top..=bottom).for_each(|y| uses[grid.index([x, y])] = [Use::Symbol; 2]);
        }
        Self { net, cells, grid, uses, visits: vec![(usize::MAX, 0, 0); 4 * count] }
    }

    fn ahead(&self, element: usize) -> Heading {
        if self.cells[element].backwards { LEFT } else { RIGHT }
    }

    /// Where a wire may leave a symbol, and which way.
    fn exits(&self, (from, output): Outlet) -> Vec<(Crossing, Heading)> {
        let element = &self.net.elements[from];
        let at = self.grid.at(self.cells[from], element.output_row(output));
        let is_boxed = matches!(element.symbol, Symbol::Box { .. }) && element.is_small();

        let sides = if is_boxed && element.inputs.is_empty() || element.symbol == Symbol::Constant {
            &[RIGHT, UP, DOWN][..]
        } else {
            &[self.ahead(from)]
        };
        sides.iter().map(|&heading| (at, heading)).collect()
    }

    /// Where a wire may arrive at an input, and going which way.
    fn entries(&self, to: usize, input: usize) -> Vec<(Crossing, Heading)> {
        let (element, at) = (&self.net.elements[to], |below| self.grid.at(self.cells[to], below));
        let (straight, ends) = ((at(0), self.ahead(to)), [(at(0), DOWN), (at(element.rows() - 1), UP)]);
        match element.input_rows()[input] {
            Some(row) if !element.is_small() => vec![(at(row), RIGHT)],
            Some(_) if element.signals() == 1 => vec![straight],
            None if element.signals() > 0 || !element.is_small() => ends.into(),
            _ => vec![straight, ends[0], ends[1]],
        }
    }

    fn keep(&mut self, port: Crossing, heading: Heading, owner: Outlet) {
        if let Some(next) = self.grid.step(port, heading) {
            self.uses[self.grid.index(next)][heading % 2] = Use::Kept(owner);
        }
    }

    /// A* over crossings and headings, from the source and from all that it already feeds.
    fn search(
        &mut self,
        to: usize,
        input: usize,
        laid: &[Wire],
        work: &mut usize,
    ) -> Option<(Vec<Crossing>, u32)> {
        let (grid, search, owner) = (self.grid, laid.len(), self.net.elements[to].inputs[input].from);
        let (entries, uses) = (self.entries(to, input), &self.uses);
        let is_open =
            |at: Crossing, axis: usize| [Use::Free, Use::Kept(owner)].contains(&uses[grid.index(at)][axis]);
        let left = |[x, y]: Crossing| {
            entries.iter().map(|([u, v], _)| x.abs_diff(*u) + y.abs_diff(*v)).min().unwrap_or(0) as u32
        };
        let mut starts: Vec<_> =
            self.exits(owner).into_iter().map(|(at, heading)| (at, heading, 0)).collect();
        let siblings = laid.iter().filter(|wire| self.net.elements[wire.to].inputs[wire.input].from == owner);
        for pair in siblings.flat_map(|wire| wire.corners.windows(2)) {
            starts.retain(|start| start.2 > 0);
            let span = |axis: usize| pair[0][axis].min(pair[1][axis])..=pair[0][axis].max(pair[1][axis]);
            for at in span(0).flat_map(|x| span(1).map(move |y| [x, y])) {
                let is_own =
                    |axis: usize| is_open(at, axis) || uses[grid.index(at)][axis] == Use::Taken(owner);
                starts
                    .extend((0..4).filter(|_| is_own(0) && is_own(1)).map(|heading| (at, heading, BEND / 2)));
            }
        }
        let state = |at: Crossing, heading: Heading| 4 * grid.index(at) + heading;

        let mut queue = BinaryHeap::new();
        for (at, heading, cost) in starts {
            self.visits[state(at, heading)] = (search, cost, usize::MAX);
            queue.push(Reverse((cost + 2 * left(at), cost, state(at, heading))));
        }
        while let Some(Reverse((_, cost, here))) = queue.pop() {
            *work += 1;
            let (at, heading, (_, least, before)) = (grid.crossing(here / 4), here % 4, self.visits[here]);
            if cost > least {
                continue;
            }
            if before != usize::MAX && entries.contains(&(at, heading)) {
                return Some((self.trail(here), cost));
            }
            let can_turn = before != usize::MAX && is_open(at, 0) && is_open(at, 1);
            for turn in [0, 1, 3].into_iter().filter(|&turn| turn == 0 || can_turn) {
                let (heading, axis) = ((heading + turn) % 4, (heading + turn) % 2);
                let Some(next) = grid.step(at, heading) else { continue };
                // A wire that is already there has this side of the symbol.
                let is_entry = entries.contains(&(next, heading)) && is_open(at, axis);
                if !is_entry && !is_open(next, axis) {
                    continue;
                }
                let is_crossed = !is_entry && !is_open(next, 1 - axis);
                // Wires keep to the table's own lines, or else to the middle between two.
                let stray = u32::from(grid.offset(next, 1 - axis) == 1);
                let cost = cost + 2 + stray + u32::from(turn > 0) * BEND + u32::from(is_crossed) * CROSSING;
                // A delay that feeds itself ends in the state that it started from.
                if is_entry && to == owner.0 {
                    return Some(([self.trail(here), vec![next]].concat(), cost));
                }
                let visit = &mut self.visits[state(next, heading)];
                if visit.0 != search || cost < visit.1 {
                    *visit = (search, cost, here);
                    queue.push(Reverse((cost + 2 * left(next), cost, state(next, heading))));
                }
            }
        }
        None
    }

    /// The crossings by which the last search came to a state.
    fn trail(&self, state: usize) -> Vec<Crossing> {
        let earlier = |&state: &usize| Some(self.visits[state].2).filter(|&before| before != usize::MAX);
        let mut path: Vec<_> =
            std::iter::successors(Some(state), earlier).map(|state| self.grid.crossing(state / 4)).collect();
        path.reverse();
        path
    }

    fn lay(&mut self, path: &[Crossing], to: usize, input: usize) -> Wire {
        let owner = self.net.elements[to].inputs[input].from;
        let is_branch = self.uses[self.grid.index(path[0])][0] != Use::Symbol;
        for pair in path.windows(2) {
            let axis = usize::from(pair[0][0] == pair[1][0]);
            for &at in pair {
                let used = &mut self.uses[self.grid.index(at)][axis];
                *used = if *used == Use::Symbol { Use::Symbol } else { Use::Taken(owner) };
            }
        }
        let turns = path.windows(3).filter(|three| three[0][0] != three[2][0] && three[0][1] != three[2][1]);
        let corners =
            [path[0]].into_iter().chain(turns.map(|three| three[1])).chain(path.last().copied()).collect();
        Wire { corners, from: owner.0, is_branch, to, input }
    }
}
