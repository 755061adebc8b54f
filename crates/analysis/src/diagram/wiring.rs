//! Routes wires along the rows and columns of the table, and along tracks between them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::netlist::{Edge, Netlist, Pin, Symbol};

/// Where a symbol stands in the table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cell {
    pub column: i32,
    /// The top one, for a tall symbol.
    pub row: i32,
    /// Whether it faces left, on a feedback path.
    pub backwards: bool,
}

/// The indices of a vertical and a horizontal line of the grid.
pub(super) type GridPoint = [usize; 2];

/// Right, down, left or up. An even one is horizontal.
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
    /// A weighted count of length, bends and crossings.
    pub cost: u32,
}

/// The route of an edge.
pub(super) struct Wire {
    pub corners: Vec<GridPoint>,
    pub edge: Edge,
    /// Whether it starts on another wire.
    pub is_branch: bool,
}

/// The lines of the table, with tracks around each.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub size: [usize; 2],
    tracks: usize,
    first: [i32; 2],
}

impl Grid {
    /// Where a cell is, or the place some rows below it.
    pub fn at(&self, cell: Cell, below: usize) -> GridPoint {
        let index = [cell.column - self.first[0], cell.row + below as i32 - self.first[1]];
        [0, 1].map(|axis| index[axis] as usize * (self.tracks + 1) + self.tracks)
    }

    fn index(&self, [x, y]: GridPoint) -> usize {
        y * self.size[0] + x
    }

    fn point(&self, index: usize) -> GridPoint {
        [index % self.size[0], index / self.size[0]]
    }

    fn step(&self, mut at: GridPoint, heading: Heading) -> Option<GridPoint> {
        let axis = heading % 2;
        at[axis] = at[axis]
            .checked_add_signed(if heading < LEFT { 1 } else { -1 })
            .filter(|&line| line < self.size[axis])?;
        Some(at)
    }

    /// How many tracks lie between a line and the nearest line of the table.
    fn offset(&self, at: GridPoint, axis: usize) -> usize {
        let place = (at[axis] + 1) % (self.tracks + 1);
        place.min(self.tracks + 1 - place)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Occupant {
    Free,
    /// Reserved for a wire that has no other way to its port.
    Reserved(Pin),
    Taken(Pin),
    Symbol,
}

struct Router<'a> {
    net: &'a Netlist,
    cells: &'a [Cell],
    grid: Grid,
    /// At each grid point, what occupies its horizontal line and its vertical line.
    occupants: Vec<[Occupant; 2]>,
    /// For each grid point and heading: the search that got there last, at what cost, and from which state.
    visits: Vec<(usize, u32, usize)>,
}

/// Routes every edge, with `spare` more tracks than usual. `work` counts the steps that it takes.
pub(super) fn wire(net: &Netlist, cells: &[Cell], spare: usize, work: &mut usize) -> Option<Wiring> {
    let mut router = Router::new(net, cells, spare);
    let mut edges: Vec<_> = net.edges().collect();
    for &edge in &edges {
        if let [(at, heading)] = router.exits(edge)[..] {
            router.reserve(at, heading, net.driver(edge));
        }
        if let [(at, heading)] = router.entries(edge)[..] {
            router.reserve(at, (heading + 2) % 4, net.driver(edge));
        }
    }
    // Straight horizontal wires go first, and then short ones.
    edges.sort_by_cached_key(|&edge| {
        let ([x, y], [u, v]) = (router.exits(edge)[0].0, router.entries(edge)[0].0);
        let is_clear = (x.min(u) + 1..x.max(u))
            .all(|x| router.occupants[router.grid.index([x, y])][0] != Occupant::Symbol);
        (y != v || !is_clear || (u < x) != cells[edge.to].backwards, x.abs_diff(u) + y.abs_diff(v))
    });
    let (mut wires, mut cost) = (Vec::new(), 0);
    *work += router.occupants.len() / 4;
    for edge in edges {
        let (path, price) = router.search(edge, &wires, work)?;
        wires.push(router.lay(&path, edge));
        cost += price;
    }
    Some(Wiring { grid: router.grid, wires, cost })
}

impl<'a> Router<'a> {
    fn new(net: &'a Netlist, cells: &'a [Cell], spare: usize) -> Self {
        let places = || {
            cells.iter().zip(&net.elements).flat_map(|(cell, element)| {
                [0, element.rows() as i32 - 1].map(|below| [cell.column, cell.row + below])
            })
        };
        let tracks = 3 + 2 * spare;
        let first = [0, 1].map(|axis| places().map(|place| place[axis]).min().unwrap_or(0));
        let size = [0, 1].map(|axis| {
            let count = places().map(|place| place[axis] - first[axis] + 1).max().unwrap_or(1) as usize;
            count * (tracks + 1) + tracks
        });
        let (grid, count) = (Grid { size, tracks, first }, size[0] * size[1]);
        let mut occupants = vec![[Occupant::Free; 2]; count];
        for (&cell, element) in cells.iter().zip(&net.elements) {
            let ([x, top], [_, bottom]) = (grid.at(cell, 0), grid.at(cell, element.rows() - 1));
            (top..=bottom).for_each(|y| occupants[grid.index([x, y])] = [Occupant::Symbol; 2]);
        }
        Self { net, cells, grid, occupants, visits: vec![(usize::MAX, 0, 0); 4 * count] }
    }

    fn ahead(&self, element: usize) -> Heading {
        if self.cells[element].backwards { LEFT } else { RIGHT }
    }

    /// Where a wire may leave a symbol, and which way.
    fn exits(&self, edge: Edge) -> Vec<(GridPoint, Heading)> {
        let (from, output) = self.net.driver(edge);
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
    fn entries(&self, Edge { to, input, .. }: Edge) -> Vec<(GridPoint, Heading)> {
        let (element, at) = (&self.net.elements[to], |below| self.grid.at(self.cells[to], below));
        let (straight, ends) = ((at(0), self.ahead(to)), [(at(0), DOWN), (at(element.rows() - 1), UP)]);
        match element.input_rows()[input] {
            Some(row) if !element.is_small() => vec![(at(row), RIGHT)],
            Some(_) if element.signals() == 1 => vec![straight],
            None if element.signals() > 0 || !element.is_small() => ends.into(),
            _ => vec![straight, ends[0], ends[1]],
        }
    }

    fn reserve(&mut self, port: GridPoint, heading: Heading, owner: Pin) {
        if let Some(next) = self.grid.step(port, heading) {
            self.occupants[self.grid.index(next)][heading % 2] = Occupant::Reserved(owner);
        }
    }

    /// A* over grid points and headings, from the source and from all that it already feeds.
    fn search(&mut self, edge: Edge, laid: &[Wire], work: &mut usize) -> Option<(Vec<GridPoint>, u32)> {
        let (grid, search, owner) = (self.grid, laid.len(), self.net.driver(edge));
        let (entries, occupants) = (self.entries(edge), &self.occupants);
        let is_open = |at: GridPoint, axis: usize| {
            [Occupant::Free, Occupant::Reserved(owner)].contains(&occupants[grid.index(at)][axis])
        };
        let left = |[x, y]: GridPoint| {
            entries.iter().map(|([u, v], _)| x.abs_diff(*u) + y.abs_diff(*v)).min().unwrap_or(0) as u32
        };
        let mut starts: Vec<_> = self.exits(edge).into_iter().map(|(at, heading)| (at, heading, 0)).collect();
        let siblings = laid.iter().filter(|wire| self.net.driver(wire.edge) == owner);
        for pair in siblings.flat_map(|wire| wire.corners.windows(2)) {
            starts.retain(|start| start.2 > 0);
            let span = |axis: usize| pair[0][axis].min(pair[1][axis])..=pair[0][axis].max(pair[1][axis]);
            for at in span(0).flat_map(|x| span(1).map(move |y| [x, y])) {
                let is_own = |axis: usize| {
                    is_open(at, axis) || occupants[grid.index(at)][axis] == Occupant::Taken(owner)
                };
                starts
                    .extend((0..4).filter(|_| is_own(0) && is_own(1)).map(|heading| (at, heading, BEND / 2)));
            }
        }
        let state = |at: GridPoint, heading: Heading| 4 * grid.index(at) + heading;

        let mut queue = BinaryHeap::new();
        for (at, heading, cost) in starts {
            self.visits[state(at, heading)] = (search, cost, usize::MAX);
            queue.push(Reverse((cost + 2 * left(at), cost, state(at, heading))));
        }
        while let Some(Reverse((_, cost, here))) = queue.pop() {
            *work += 1;
            let (at, heading, (_, least, before)) = (grid.point(here / 4), here % 4, self.visits[here]);
            if cost > least {
                continue;
            }
            if before != usize::MAX && entries.contains(&(at, heading)) {
                return Some((self.backtrace(here), cost));
            }
            let can_turn = before != usize::MAX && is_open(at, 0) && is_open(at, 1);
            for turn in [0, 1, 3].into_iter().filter(|&turn| turn == 0 || can_turn) {
                let (heading, axis) = ((heading + turn) % 4, (heading + turn) % 2);
                let Some(next) = grid.step(at, heading) else { continue };
                // Each side of a symbol takes one wire.
                let is_entry = entries.contains(&(next, heading)) && is_open(at, axis);
                if !is_entry && !is_open(next, axis) {
                    continue;
                }
                let is_crossed = !is_entry && !is_open(next, 1 - axis);
                // Wires keep to the table's own lines, or else to the middle between two.
                let stray = u32::from(grid.offset(next, 1 - axis) == 1);
                let cost = cost + 2 + stray + u32::from(turn > 0) * BEND + u32::from(is_crossed) * CROSSING;
                // A delay that feeds itself ends in the state that it started from.
                if is_entry && edge.to == edge.from {
                    return Some(([self.backtrace(here), vec![next]].concat(), cost));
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

    /// The grid points by which the last search came to a state.
    fn backtrace(&self, state: usize) -> Vec<GridPoint> {
        let earlier = |&state: &usize| Some(self.visits[state].2).filter(|&before| before != usize::MAX);
        let mut path: Vec<_> =
            std::iter::successors(Some(state), earlier).map(|state| self.grid.point(state / 4)).collect();
        path.reverse();
        path
    }

    fn lay(&mut self, path: &[GridPoint], edge: Edge) -> Wire {
        let owner = self.net.driver(edge);
        let is_branch = self.occupants[self.grid.index(path[0])][0] != Occupant::Symbol;
        for pair in path.windows(2) {
            let axis = usize::from(pair[0][0] == pair[1][0]);
            for &at in pair {
                let used = &mut self.occupants[self.grid.index(at)][axis];
                *used = if *used == Occupant::Symbol { Occupant::Symbol } else { Occupant::Taken(owner) };
            }
        }
        let turns = path.windows(3).filter(|three| three[0][0] != three[2][0] && three[0][1] != three[2][1]);
        let corners =
            [path[0]].into_iter().chain(turns.map(|three| three[1])).chain(path.last().copied()).collect();
        Wire { corners, edge, is_branch }
    }
}
