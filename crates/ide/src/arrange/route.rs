//! Leads wires around boxes. Most take one of three shapes: straight, a step, or a detour along a free lane.

use std::collections::HashMap;

use super::obstacles::{OVERLAP, Obstacles, Owner};
use super::{Block, Class, Edge, Point, Spacing, search};

/// In lanes: what a bend costs, and how far a wire goes before its first.
const BEND: f32 = 2.0;
const STUB: f32 = 1.5;
/// How many places are tried for a vertical piece, and for a lane.
const TRACKS: usize = 24;
const LANES: usize = 6;
/// In lanes: what it costs the dry path to pass below, or feedback above. Textbooks draw them the other way round.
const WRONG_SIDE: f32 = 8.0;
/// In lanes: past this length, a wire goes on from where the last one of its output turned off.
const FAR: f32 = 150.0;

/// With more wires than this, each takes the first way that is clear, whatever it crosses.
const MAX_OPTIMISED: usize = 300;

/// The corners of each wire, with both ends, for boxes wherever they are. A wire passes through a box only if
/// an end of it is walled in. Panics if an edge names no box.
pub fn route(blocks: &[Block], positions: &[Point], edges: &[Edge], spacing: Spacing) -> Vec<Vec<Point>> {
    let mut obstacles = Obstacles::new(blocks, positions, spacing.lane.max(1.0));
    let slack = if edges.len() > MAX_OPTIMISED { OVERLAP / 2.0 * obstacles.lane } else { 0.01 };
    let wire = |edge: &Edge| {
        let (from, to) = (positions[edge.from], positions[edge.to]);
        let start = Point::new(from.x + blocks[edge.from].width, from.y + edge.from_offset);
        let y = to.y + edge.to_offset;
        // Positions are saved as whole numbers, which must not put a kink in a horizontal wire.
        let end = Point::new(to.x, if (y - start.y).abs() < 1.0 { start.y } else { y });
        let (source, target) = ((edge.from, edge.from_offset), (edge.to, edge.to_offset));
        Wire { start, end, slack, owner: Owner { source, target, class: edge.class } }
    };
    let wires: Vec<_> = edges.iter().map(wire).collect();
    let stub = STUB * obstacles.lane;
    for &Wire { start, end, owner, .. } in &wires {
        obstacles.add(start, Point::new(start.x + stub / 2.0, start.y), owner);
        obstacles.add(Point::new(end.x - stub / 2.0, end.y), end, owner);
    }
    // Horizontal wires go first, then short ones. Steps take tracks from the right, in the order that nests them.
    let key = |index: usize| {
        let Wire { start, end, .. } = wires[index];
        let is_back = edges[index].class == Class::Feedback || end.x < start.x;
        let columns = (end.x - positions[edges[index].from].x).abs();
        let nesting = if end.y < start.y { -1.0 } else { 1.0 };
        let is_bent = is_back || start.y != end.y;
        (is_back, is_bent, columns as i64, (nesting * end.y) as i64, (nesting * start.y) as i64)
    };
    let mut order: Vec<_> = (0..edges.len()).collect();
    order.sort_by_cached_key(|&index| key(index));
    let mut routes = vec![Vec::new(); edges.len()];
    let mut trunks: HashMap<_, usize> = HashMap::new();
    for index in order {
        let wire = wires[index];
        let source = (edges[index].from, edges[index].from_offset.to_bits());
        let branch = trunks.get(&source).and_then(|&other| wire.branch(&obstacles, &routes[other]));
        let (shared, own) = branch.unwrap_or_else(|| (Vec::new(), wire.find(&obstacles)));
        straighten(own.clone()).windows(2).for_each(|pair| obstacles.add(pair[0], pair[1], wire.owner));
        routes[index] = straighten([shared, own].concat());
        trunks.insert(source, index);
    }
    routes
}

#[derive(Clone, Copy)]
struct Wire {
    start: Point,
    end: Point,
    owner: Owner,
    /// How much dearer than the ideal a way may be, and still end the search.
    slack: f32,
}

/// The cheapest path so far.
struct Best {
    cost: f32,
    path: Vec<Point>,
}

impl Best {
    fn offer(&mut self, cost: f32, path: &[Point]) {
        if cost < self.cost - 0.01 {
            (self.cost, self.path) = (cost, path.to_vec());
        }
    }
}

impl Wire {
    fn cost(&self, obstacles: &Obstacles, path: &[Point], limit: f32) -> f32 {
        let mut cost = 0.0;
        for pair in path.windows(2).filter(|pair| pair[0] != pair[1]) {
            cost += obstacles.cost(pair[0], pair[1], self.owner) + BEND * obstacles.lane;
            if cost >= limit {
                return f32::INFINITY;
            }
        }
        cost
    }

    /// The part of another wire from the same output that this one can share, and the rest of its way.
    fn branch(&self, obstacles: &Obstacles, other: &[Point]) -> Option<(Vec<Point>, Vec<Point>)> {
        let shared @ [.., before, fork] = other.get(..other.len().checked_sub(2)?)? else { return None };
        let distance = |from: Point| (self.end.x - from.x).abs() + (self.end.y - from.y).abs();
        if before.x >= fork.x || distance(self.start) < (FAR * obstacles.lane).max(1.5 * distance(*fork)) {
            return None;
        }
        let best = Self { start: *fork, ..*self }.shape(obstacles);
        (best.cost < 2.0 * distance(*fork) + OVERLAP * obstacles.lane).then(|| (shared.to_vec(), best.path))
    }

    fn find(&self, obstacles: &Obstacles) -> Vec<Point> {
        let (Self { start, end, .. }, best) = (*self, self.shape(obstacles));
        if !best.path.is_empty() {
            return best.path;
        }
        let from = Point::new(start.x + obstacles.lane / 2.0, start.y);
        let to = Point::new(end.x - obstacles.lane / 2.0, end.y);
        let y = start.y.midpoint(end.y);
        let direct = vec![from, Point::new(from.x, y), Point::new(to.x, y), to];
        let path = search::search(obstacles, from, to).unwrap_or(direct);
        [start].into_iter().chain(path).chain([end]).collect()
    }

    /// The cheapest of the simple shapes.
    fn shape(&self, obstacles: &Obstacles) -> Best {
        let (Self { start, end, .. }, lane) = (*self, obstacles.lane);
        let stub = STUB * lane;
        let mut best = Best { cost: f32::INFINITY, path: Vec::new() };
        let ideal = (end.x - start.x).abs() + (end.y - start.y).abs() + 3.0 * BEND * lane + self.slack;
        if start.x < end.x {
            let room = end.x - start.x - 2.0 * stub;
            let tracks = if start.y == end.y { 1 } else { (room / lane) as usize + 1 };
            let near = (0..tracks.min(4 * TRACKS)).map(|track| end.x - stub - track as f32 * lane);
            let far = (0..tracks.saturating_sub(TRACKS).min(TRACKS))
                .map(|track| start.x + stub + track as f32 * lane);
            for x in near.chain(far).map(|x| if room < 0.0 { start.x.midpoint(end.x) } else { x }) {
                let path = [start, Point::new(x, start.y), Point::new(x, end.y), end];
                // The vertical piece is the quickest to rule out.
                if obstacles.cost(path[1], path[2], self.owner) < best.cost {
                    best.offer(self.cost(obstacles, &path, best.cost), &path);
                }
                if best.cost <= ideal {
                    return best;
                }
            }
        }
        for y in self.lanes(obstacles) {
            let (out, back) = (self.turn(obstacles, start, 1.0, y), self.turn(obstacles, end, -1.0, y));
            let corner = Point::new;
            let path =
                [start, corner(out, start.y), corner(out, y), corner(back, y), corner(back, end.y), end];
            let is_unusual = match self.owner.class {
                Class::Signal => y > start.y.max(end.y),
                class => class == Class::Feedback && y < start.y.min(end.y),
            };
            let penalty = if is_unusual { WRONG_SIDE * lane } else { 0.0 };
            best.offer(self.cost(obstacles, &path, best.cost) + penalty, &path);
            if best.cost <= ideal {
                break;
            }
        }
        best
    }

    /// Where a wire best turns, on its way from a port to a lane.
    fn turn(&self, obstacles: &Obstacles, port: Point, direction: f32, y: f32) -> f32 {
        let mut best = (f32::INFINITY, port.x + direction * STUB * obstacles.lane);
        for track in 0..TRACKS {
            let x = port.x + direction * (STUB + track as f32) * obstacles.lane;
            let lead = obstacles.cost(port, Point::new(x, port.y), self.owner);
            if lead >= best.0 {
                break;
            }
            let cost = lead + obstacles.cost(Point::new(x, port.y), Point::new(x, y), self.owner);
            best = if cost < best.0 { (cost, x) } else { best };
            if cost <= (x - port.x).abs() + (y - port.y).abs() + self.slack {
                break;
            }
        }
        best.1
    }

    /// The nearest heights at which the whole way is clear.
    fn lanes(&self, obstacles: &Obstacles) -> Vec<f32> {
        let (Self { start, end, owner, .. }, lane) = (*self, obstacles.lane);
        // A wire that goes forwards can leave its ends' own columns before it takes its lane.
        let inset = if end.x - start.x > 16.0 * lane { 6.0 * lane } else { STUB * lane };
        let (from, to) = (start.x + inset, end.x - inset);
        let (boxes, segments) = obstacles.between(from.min(to), from.max(to));
        let mut barred: Vec<_> = boxes.map(|other| (other.top - lane, other.bottom + lane)).collect();
        let mut lanes = Vec::new();
        for segment in segments {
            match segment.owner.source == owner.source {
                true => lanes.push(segment.at),
                false => barred.push((segment.at - lane, segment.at + lane)),
            }
        }
        lanes.retain(|&y| barred.iter().all(|&(top, bottom)| y <= top || y >= bottom));
        barred.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut top, mut outer) = (f32::MIN, Vec::new());
        for (next, bottom) in barred.into_iter().chain([(f32::MAX, f32::MAX)]) {
            if top <= next {
                let gap = [start.y, end.y].map(|y| y.max(top).min(next));
                if top == f32::MIN || next == f32::MAX { outer.extend(gap) } else { lanes.extend(gap) }
            }
            top = top.max(bottom);
        }
        let detour = |y: f32| (y - start.y).abs() + (y - end.y).abs();
        lanes.sort_by(|&a, &b| detour(a).total_cmp(&detour(b)).then(a.total_cmp(&b)));
        lanes.dedup();
        lanes.truncate(LANES);
        outer.dedup();
        lanes.extend(outer);
        lanes
    }
}

/// Leaves only the ends and the corners.
fn straighten(path: Vec<Point>) -> Vec<Point> {
    let mut corners: Vec<Point> = Vec::with_capacity(path.len());
    for point in path {
        if let [.., a, b] = corners[..]
            && ((a.x == b.x && b.x == point.x) || (a.y == b.y && b.y == point.y))
        {
            corners.pop();
        }
        corners.push(point);
    }
    corners
}
