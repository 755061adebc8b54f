//! Puts each box in a column, and saves a place in every column that a wire passes.

use std::collections::HashMap;

use super::{Block, Class, Edge, Point, Spacing};

/// A box, or a dummy vertex for a passing wire. The boxes come first, with their own indices.
pub(super) struct Vertex {
    pub column: usize,
    pub width: f32,
    pub height: f32,
    /// The indices of the hops that arrive, and of those that leave.
    pub hops: [Vec<usize>; 2],
}

/// A piece of wire from one column to the next.
pub(super) struct Hop {
    /// The item and the offset at the left end, then at the right.
    pub ends: [(usize, f32); 2],
    pub class: Class,
    pub is_main: bool,
}

pub(super) struct Columns {
    pub items: Vec<Vertex>,
    pub hops: Vec<Hop>,
    /// The items of each column, from the top.
    pub order: Vec<Vec<usize>>,
    pub boxes: usize,
    /// How many backward wires turn before each column, and after the last.
    returns: Vec<usize>,
}

impl Hop {
    pub fn weight(&self) -> f32 {
        match self.class {
            _ if self.is_main => 8.0,
            Class::Signal | Class::Feedback => 4.0,
            Class::Modulation => 2.0,
            Class::Param => 1.0,
        }
    }
}

/// The edges that go to the right, by box.
struct Forward<'a> {
    /// Each box comes after those that feed it.
    sorted: Vec<usize>,
    entering: Vec<Vec<&'a Edge>>,
    leaving: Vec<Vec<&'a Edge>>,
}

impl<'a> Forward<'a> {
    /// Sorts topologically, by Kahn's algorithm. A loop with no edge marked as feedback is opened at its first box.
    fn new(count: usize, edges: &'a [Edge]) -> Self {
        let (mut leaving, mut waiting) = (vec![Vec::new(); count], vec![0; count]);
        for edge in edges.iter().filter(|edge| edge.class != Class::Feedback && edge.from != edge.to) {
            leaving[edge.from].push(edge);
            waiting[edge.to] += 1;
        }
        let mut ready: Vec<_> = (0..count).rev().filter(|&index| waiting[index] == 0).collect();
        let (mut sorted, mut done, mut first) = (Vec::new(), vec![false; count], 0..count);
        let mut entering = vec![Vec::new(); count];
        while let Some(index) = ready.pop().or_else(|| first.find(|&index| !done[index])) {
            done[index] = true;
            sorted.push(index);
            leaving[index].retain(|edge| !done[edge.to]);
            for &edge in &leaving[index] {
                entering[edge.to].push(edge);
                waiting[edge.to] -= 1;
                ready.extend((waiting[edge.to] == 0).then_some(edge.to));
            }
        }
        Self { sorted, entering, leaving }
    }

    /// The sound goes as far left as it can once it has started, and all else as far right.
    fn columns(&self) -> Vec<usize> {
        let mut columns = vec![0; self.sorted.len()];
        let has_signal = |edges: &[&Edge]| edges.iter().any(|edge| edge.class == Class::Signal);
        let is_sound = |index: usize| {
            has_signal(&self.entering[index])
                && (has_signal(&self.leaving[index]) || self.leaving[index].is_empty())
        };
        for is_first in [true, false] {
            for &index in self.sorted.iter().filter(|&&index| is_first || is_sound(index)) {
                columns[index] =
                    self.entering[index].iter().map(|edge| columns[edge.from] + 1).max().unwrap_or(0);
            }
            for &index in self.sorted.iter().rev().filter(|&&index| is_first || !is_sound(index)) {
                let latest = self.leaving[index].iter().map(|edge| columns[edge.to] - 1).min();
                columns[index] = latest.unwrap_or(columns[index]);
            }
        }
        let wanted = columns.iter().max().map_or(1, |last| last + 1).max(columns.len().isqrt());
        let loose = (0..columns.len())
            .filter(|&index| self.entering[index].is_empty() && self.leaving[index].is_empty());
        loose.enumerate().for_each(|(place, index)| columns[index] = place % wanted);
        columns
    }

    /// Whether each box leads nowhere but back, as the delay of a feedback path does.
    fn returning(&self, edges: &[Edge]) -> Vec<bool> {
        let mut returning = vec![false; self.sorted.len()];
        edges.iter().for_each(|edge| returning[edge.from] = true);
        for &index in self.sorted.iter().rev() {
            returning[index] &= self.leaving[index].iter().all(|edge| returning[edge.to]);
        }
        returning
    }

    /// For each box on the longest way that the sound takes to an end, the edge that it arrives by.
    fn main_path(&self, edges: &[Edge]) -> HashMap<usize, &'a Edge> {
        let mut best: Vec<(usize, Option<&Edge>)> = vec![(0, None); self.sorted.len()];
        for &index in &self.sorted {
            let signals = self.entering[index].iter().filter(|edge| edge.class == Class::Signal);
            // A tie goes to the upper port, and then to the earlier box.
            let longest = signals.max_by(|a, b| {
                let by_length = best[a.from].0.cmp(&best[b.from].0);
                by_length.then(b.to_offset.total_cmp(&a.to_offset)).then(b.from.cmp(&a.from))
            });
            best[index] = longest.map_or((0, None), |edge| (best[edge.from].0 + 1, Some(*edge)));
        }
        let mut is_end = vec![true; best.len()];
        edges.iter().for_each(|edge| is_end[edge.from] = false);
        let last =
            (0..best.len()).rev().max_by_key(|&index| (is_end[index] && best[index].0 > 0, best[index].0));
        let path = std::iter::successors(last.and_then(|last| best[last].1), |edge| best[edge.from].1);
        path.map(|edge| (edge.to, edge)).collect()
    }
}

impl Columns {
    pub fn new(blocks: &[Block], edges: &[Edge]) -> Self {
        let forward = Forward::new(blocks.len(), edges);
        let (columns, main) = (forward.columns(), forward.main_path(edges));
        let item = |column, width, height| Vertex { column, width, height, hops: [Vec::new(), Vec::new()] };
        let boxes =
            blocks.iter().zip(&columns).map(|(block, &column)| item(column, block.width, block.height));
        let mut items: Vec<_> = boxes.collect();
        let mut hops: Vec<Hop> = Vec::new();
        let returning = forward.returning(edges);
        for (from, leaving) in forward.leaving.iter().enumerate() {
            // The wires of one output share their places for as long as they go the same way.
            let mut trunks: HashMap<_, Vec<usize>> = HashMap::new();
            for &edge in leaving {
                let trunk = trunks.entry(edge.from_offset.to_bits()).or_default();
                let class = if returning[edge.to] { edge.class.max(Class::Feedback) } else { edge.class };
                let (mut left, is_main) = ((from, edge.from_offset), main.get(&edge.to) == Some(&edge));
                for (step, column) in (columns[from] + 1..=columns[edge.to]).enumerate() {
                    let passes = column < columns[edge.to];
                    let index = trunk.get(step).copied().filter(|_| passes).unwrap_or_else(|| {
                        items.extend(passes.then(|| item(column, 0.0, 0.0)));
                        let right = if passes { (items.len() - 1, 0.0) } else { (edge.to, edge.to_offset) };
                        items[left.0].hops[1].push(hops.len());
                        items[right.0].hops[0].push(hops.len());
                        trunk.extend(passes.then_some(hops.len()));
                        hops.push(Hop { ends: [left, right], class, is_main });
                        hops.len() - 1
                    });
                    hops[index].class = hops[index].class.min(class);
                    hops[index].is_main |= is_main;
                    left = hops[index].ends[1];
                }
            }
        }
        let mut order = vec![Vec::new(); columns.iter().max().map_or(0, |last| last + 1)];
        items.iter().enumerate().for_each(|(index, item)| order[item.column].push(index));
        let mut returns = vec![0; order.len() + 1];
        let is_back = |edge: &&Edge| edge.class == Class::Feedback || columns[edge.to] <= columns[edge.from];
        for edge in edges.iter().filter(is_back) {
            returns[columns[edge.to]] += 1;
            returns[columns[edge.from] + 1] += 1;
        }
        Self { items, hops, order, boxes: blocks.len(), returns }
    }

    /// The hops that arrive at a column.
    pub fn arriving(&self, column: usize) -> impl Iterator<Item = &Hop> {
        self.order[column].iter().flat_map(|&item| &self.items[item].hops[0]).map(|&hop| &self.hops[hop])
    }

    /// The gap before a column, with room for the wires that turn in it side by side.
    fn gap(&self, column: usize, tops: &[f32], spacing: Spacing) -> f32 {
        let mut nets: HashMap<_, (f32, f32)> = HashMap::new();
        for Hop { ends: [left, right], .. } in self.arriving(column) {
            let (from, to) = (tops[left.0] + left.1, tops[right.0] + right.1);
            let span = nets.entry((left.0, left.1.to_bits())).or_insert((from, from));
            *span = (span.0.min(to), span.1.max(to));
        }
        let turning = nets.values().filter(|(top, bottom)| bottom - top > 0.5);
        let mut marks: Vec<_> =
            turning.flat_map(|&(top, bottom)| [(top - spacing.lane, 1), (bottom, -1)]).collect();
        marks.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let tracks = marks.iter().scan(0, |open, (_, step)| {
            *open += step;
            Some(*open)
        });
        let tracks = tracks.max().unwrap_or(0) as usize + self.returns[column];
        spacing.column.max((tracks + 3) as f32 * spacing.lane)
    }

    /// The corner of each box, given the top of each item.
    pub fn positions(&self, tops: &[f32], spacing: Spacing) -> Vec<Point> {
        let count = self.order.len();
        let width =
            |column: &Vec<usize>| column.iter().map(|&item| self.items[item].width).fold(0.0, f32::max);
        let widths: Vec<_> = self.order.iter().map(width).collect();
        let mut lefts = vec![0.0; count];
        for column in 1..count {
            lefts[column] = (lefts[column - 1] + widths[column - 1] + self.gap(column, tops, spacing)).ceil();
        }
        let (mut positions, mut start, mut ceiling) = (vec![Point::default(); self.boxes], 0, 0.0);
        while start < count {
            let fits = |&column: &usize| {
                spacing.wrap.is_none_or(|wrap| lefts[column] + widths[column] - lefts[start] <= wrap)
            };
            let mut end = start + 1 + (start + 1..count).take_while(fits).count();
            let mut cut = 0;
            if end < count {
                // Of the last few columns, the band ends where it cuts the fewest wires.
                let ends = (start + 1 + (end - start - 1) * 2 / 3..=end).rev();
                let cuts = ends.map(|end| (end, self.arriving(end).count()));
                (end, cut) = cuts.min_by_key(|(_, cut)| *cut).unwrap_or((end, 0));
            }
            let band = self.order[start..end].iter().flatten().copied();
            let top = band.clone().map(|item| tops[item]).fold(f32::MAX, f32::min);
            let bottom = band.clone().map(|item| tops[item] + self.items[item].height).fold(top, f32::max);
            for item in band.filter(|&item| item < self.boxes) {
                positions[item] =
                    Point::new(lefts[self.items[item].column] - lefts[start], tops[item] - top + ceiling);
            }
            let returns: usize = self.returns[start..].iter().sum();
            ceiling +=
                (bottom - top + 2.0 * spacing.row + (cut + returns.min(4) + 1) as f32 * spacing.lane).ceil();
            start = end;
        }
        positions
    }
}
