//! The way for a wire that no simple shape can take: an A* search on the lines along the sides of the boxes.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::obstacles::{Obstacles, Owner, Rectangle};
use super::{Class, Point};

/// Places tried before giving up, so that a walled-in port does not stall a drag.
const MAX_EXPANSIONS: usize = 20_000;
/// Above 1, the search heads for its goal sooner and may miss the shortest way.
const HEURISTIC_WEIGHT: f32 = 2.0;

pub(super) fn search(obstacles: &Obstacles, from: Point, to: Point) -> Option<Vec<Point>> {
    let lane = obstacles.lane;
    if obstacles.boxes.iter().any(|other| other.is_hit(from, from) || other.is_hit(to, to)) {
        return None;
    }
    let lines = |beside: &dyn Fn(&Rectangle) -> [f32; 2], ends: [f32; 2]| {
        let mut lines: Vec<_> = obstacles.boxes.iter().flat_map(beside).chain(ends).collect();
        lines.sort_by(f32::total_cmp);
        lines.dedup();
        lines
    };
    let xs = lines(&|other| [other.left - lane, other.right + lane], [from.x, to.x]);
    let ys = lines(&|other| [other.top - lane / 2.0, other.bottom + lane / 2.0], [from.y, to.y]);
    let cell = |at: Point| (xs.partition_point(|&x| x < at.x), ys.partition_point(|&y| y < at.y));
    let point = |(x, y): (usize, usize)| Some(Point::new(*xs.get(x)?, *ys.get(y)?));
    let nobody = Owner { source: (usize::MAX, 0.0), target: (usize::MAX, 0.0), class: Class::Signal };
    let mut parents = HashMap::new();
    let mut queue = BinaryHeap::from([(Reverse(0u64), 0u64, cell(from), cell(from))]);
    while let Some((_, cost, here, parent)) = queue.pop().filter(|_| parents.len() < MAX_EXPANSIONS) {
        if parents.contains_key(&here) {
            continue;
        }
        parents.insert(here, parent);
        if here == cell(to) {
            let back =
                std::iter::successors(Some(here), |cell| Some(parents[cell]).filter(|parent| parent != cell));
            let mut path: Vec<_> = back.filter_map(point).collect();
            path.reverse();
            return Some(path);
        }
        let (x, y) = here;
        for next in [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))] {
            let (Some(a), Some(b)) = (point(here), point(next)) else { continue };
            let (step, length) = (obstacles.cost(a, b, nobody), (a.x - b.x).abs() + (a.y - b.y).abs());
            if step.is_finite() {
                let bend = if (parent.0 == x) == (next.0 == x) { 0.0 } else { 4.0 * lane };
                let cost = cost + (step.min(2.0 * length) + bend) as u64;
                let left = HEURISTIC_WEIGHT * ((b.x - to.x).abs() + (b.y - to.y).abs());
                queue.push((Reverse(cost + left as u64), cost, next, here));
            }
        }
    }
    None
}
