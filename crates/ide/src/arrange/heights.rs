//! Gives each item its height on the page. Items joined by a horizontal wire form a rigid row. The rows are
//! packed against the main path, and then drift towards their neighbours.

use std::collections::BTreeMap;

use super::Spacing;
use super::columns::{Columns, Hop};

const ROUNDS: usize = 12;

#[derive(Clone, Default)]
struct Row {
    /// The rows above this one and below it, each with the least distance between the two.
    above: Vec<(usize, f32)>,
    below: Vec<(usize, f32)>,
    /// Another row, where this one would be relative to it if their wire were horizontal, and that wire's weight.
    pulls: Vec<(usize, f32, f32)>,
}

/// The top of each item.
pub(super) fn assign(columns: &Columns, spacing: Spacing) -> Vec<f32> {
    let (members, count) = join(columns);
    let mut rows = vec![Row::default(); count];
    for pair in columns.order.iter().flat_map(|column| column.windows(2)) {
        let ((upper, upper_offset), (lower, lower_offset)) = (members[pair[0]], members[pair[1]]);
        let gap = match pair.iter().filter(|&&item| item < columns.boxes).count() {
            2 => spacing.row,
            1 => 1.5 * spacing.lane,
            _ => spacing.lane,
        };
        let distance = upper_offset + columns.items[pair[0]].height + gap - lower_offset;
        rows[upper].below.push((lower, distance));
        rows[lower].above.push((upper, distance));
    }
    for hop in &columns.hops {
        let [left, right] = hop.ends.map(|(item, offset)| (members[item].0, members[item].1 + offset));
        if left.0 != right.0 {
            rows[left.0].pulls.push((right.0, right.1 - left.1, hop.weight()));
            rows[right.0].pulls.push((left.0, left.1 - right.1, hop.weight()));
        }
    }
    let sorted = topological_order(&rows);
    let main = columns.hops.iter().find(|hop| hop.is_main).map(|hop| members[hop.ends[0].0].0);
    let mut heights = pack(&rows, &sorted, main.or(sorted.first().copied()).unwrap_or(0));
    for _ in 0..ROUNDS {
        for &index in sorted.iter().chain(sorted.iter().rev()).filter(|&&index| Some(index) != main) {
            let Row { above, below, pulls } = &rows[index];
            let weight: f32 = pulls.iter().map(|pull| pull.2).sum();
            let sum: f32 =
                pulls.iter().map(|&(other, offset, weight)| (heights[other] + offset) * weight).sum();
            let wanted = if weight > 0.0 { (sum / weight).round() } else { heights[index] };
            let least =
                above.iter().map(|&(other, distance)| heights[other] + distance).fold(wanted, f32::max);
            heights[index] =
                below.iter().map(|&(other, distance)| heights[other] - distance).fold(least, f32::min);
        }
    }
    members.iter().map(|&(row, offset)| heights[row] + offset).collect()
}

/// Each item's row and its top within that, and how many rows there are. Horizontal wires never cross, so no row is
/// both above and below another.
fn join(columns: &Columns) -> (Vec<(usize, f32)>, usize) {
    let (mut members, mut count) = (vec![(0, 0.0); columns.items.len()], 0);
    let mut ranks = vec![0; columns.items.len()];
    for (column, items) in columns.order.iter().enumerate() {
        items.iter().enumerate().for_each(|(rank, &item)| ranks[item] = rank);
        let mut hops: Vec<_> = columns.arriving(column).collect();
        let boxes = |hop: &Hop| hop.ends.iter().filter(|(item, _)| *item < columns.boxes).count();
        hops.sort_by_key(|hop| (!hop.is_main, boxes(hop) > 0, hop.class, 2 - boxes(hop)));
        let (mut horizontal, mut joined) = (BTreeMap::new(), vec![false; items.len()]);
        for Hop { ends: [left, right], .. } in hops {
            let (from, to) = (ranks[left.0], ranks[right.0]);
            let is_clear = horizontal.range(..from).next_back().is_none_or(|(_, &other)| other < to)
                && horizontal.range(from..).next().is_none_or(|(&start, &other)| start > from && other > to);
            if is_clear {
                horizontal.insert(from, to);
                joined[to] = true;
                members[right.0] = (members[left.0].0, members[left.0].1 + left.1 - right.1);
            }
        }
        for (&item, _) in items.iter().zip(joined).filter(|(_, joined)| !joined) {
            members[item] = (count, 0.0);
            count += 1;
        }
    }
    (members, count)
}

fn topological_order(rows: &[Row]) -> Vec<usize> {
    let mut waiting: Vec<_> = rows.iter().map(|row| row.above.len()).collect();
    let mut sorted: Vec<_> = (0..rows.len()).filter(|&row| waiting[row] == 0).collect();
    let mut next = 0;
    while let Some(&row) = sorted.get(next) {
        for &(lower, _) in &rows[row].below {
            waiting[lower] -= 1;
            sorted.extend((waiting[lower] == 0).then_some(lower));
        }
        next += 1;
    }
    sorted
}

/// The rows under the main one go up against it, and all the others down.
fn pack(rows: &[Row], sorted: &[usize], main: usize) -> Vec<f32> {
    let mut heights = vec![None; rows.len()];
    for &row in sorted {
        let bounds = rows[row].above.iter().filter_map(|&(other, distance)| Some(heights[other]? + distance));
        heights[row] = if row == main { Some(0.0f32) } else { bounds.reduce(f32::max) };
    }
    for &row in sorted.iter().rev() {
        let bounds = rows[row].below.iter().filter_map(|&(other, distance)| Some(heights[other]? - distance));
        heights[row] = heights[row].or(bounds.reduce(f32::min)).or(Some(0.0));
    }
    heights.into_iter().flatten().collect()
}
