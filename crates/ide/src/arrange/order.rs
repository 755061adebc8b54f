//! Orders each column so that few wires cross: by the barycentre of each item's neighbours, then by adjacent swaps.

use super::columns::{Columns, Hop};

/// Items times sweeps, which bounds the time that a large patch takes.
const WORK_BUDGET: usize = 6000;

pub(super) fn reduce_crossings(columns: &mut Columns) {
    let sweeps = (WORK_BUDGET / columns.items.len().max(1)).clamp(2, 48);
    let mut ranks = vec![0; columns.items.len()];
    columns.order.iter().for_each(|column| rank(column, &mut ranks));
    let mut best = (f32::MAX, Vec::new());
    for sweep in 0..sweeps {
        // From the right first, as it is the order of ports that matters most.
        let side = 1 - sweep % 2;
        let count = columns.order.len();
        for column in (0..count).map(|step| if side == 0 { step } else { count - 1 - step }) {
            sort(columns, column, side, &mut ranks);
        }
        for _ in 0..sweeps.min(8) {
            let swaps = (0..count).filter(|&column| swap(columns, column, sweep % 4 >= 2, &mut ranks));
            if swaps.count() == 0 {
                break;
            }
        }
        let crossings = (1..count).map(|column| crossings(columns, column, &ranks)).sum();
        if crossings < best.0 {
            best = (crossings, columns.order.clone());
        }
        if crossings == 0.0 {
            break;
        }
    }
    columns.order = best.1;
}

fn rank(column: &[usize], ranks: &mut [usize]) {
    column.iter().enumerate().for_each(|(rank, &item)| ranks[item] = rank);
}

/// Where an end of a hop is in its column: its item's rank, and a fraction for how far down that it is.
fn place(columns: &Columns, hop: &Hop, side: usize, ranks: &[usize]) -> f32 {
    let (item, offset) = hop.ends[side];
    ranks[item] as f32 + (offset + 1.0) / (columns.items[item].height + 2.0)
}

/// Items with no neighbour on that side keep their places, and those with none at all go to the bottom.
fn sort(columns: &mut Columns, column: usize, side: usize, ranks: &mut [usize]) {
    let key = |&item: &usize| {
        let hops = columns.items[item].hops[side].iter().map(|&hop| &columns.hops[hop]);
        let sum: f32 = hops.clone().map(|hop| hop.weight() * place(columns, hop, side, ranks)).sum();
        let weight: f32 = hops.clone().map(Hop::weight).sum();
        // Among wires to one port, the dry signal passes above and the params hang below.
        let tie = hops.map(|hop| (hop.class, hop.is_main)).min();
        (weight > 0.0).then(|| (sum / weight, tie, item))
    };
    let mut movable: Vec<_> = columns.order[column].iter().filter_map(key).collect();
    movable.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let Columns { order, items, .. } = columns;
    let places = order[column].iter_mut().filter(|item| !items[**item].hops[side].is_empty());
    places.zip(movable).for_each(|(place, (.., item))| *place = item);
    order[column].sort_by_key(|&item| items[item].hops.iter().all(Vec::is_empty));
    rank(&order[column], ranks);
}

/// Swaps neighbours where that uncrosses wires. Swapping at a tie too lets a wire work its way past another.
fn swap(columns: &mut Columns, column: usize, at_a_tie: bool, ranks: &mut [usize]) -> bool {
    let mut moved = false;
    for index in 1..columns.order[column].len() {
        let (upper, lower) = (columns.order[column][index - 1], columns.order[column][index]);
        let (mut now, mut swapped) = (0.0, 0.0);
        for side in 0..2 {
            for a in columns.items[upper].hops[side].iter().map(|&hop| &columns.hops[hop]) {
                for b in columns.items[lower].hops[side].iter().map(|&hop| &columns.hops[hop]) {
                    let lead = place(columns, a, side, ranks) - place(columns, b, side, ranks);
                    now += if lead > 0.0 { cost(a) * cost(b) } else { 0.0 };
                    swapped += if lead < 0.0 { cost(a) * cost(b) } else { 0.0 };
                }
            }
        }
        if swapped < now || (at_a_tie && swapped == now && now > 0.0) {
            columns.order[column].swap(index - 1, index);
            (ranks[upper], ranks[lower]) = (index, index - 1);
            moved |= swapped < now;
        }
    }
    moved
}

fn cost(hop: &Hop) -> f32 {
    2.0 + hop.weight() / 4.0
}

/// The weighted crossings before a column, counted as inversions in a Fenwick tree.
fn crossings(columns: &Columns, column: usize, ranks: &[usize]) -> f32 {
    let ends = |hop| (place(columns, hop, 0, ranks), place(columns, hop, 1, ranks), cost(hop));
    let mut hops: Vec<_> = columns.arriving(column).map(ends).collect();
    hops.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut rights: Vec<_> = hops.iter().map(|hop| hop.1).collect();
    rights.sort_by(|a, b| b.total_cmp(a));
    let (mut tree, mut total) = (vec![0.0; rights.len() + 1], 0.0);
    for (_, right, cost) in hops {
        let lower = rights.partition_point(|&other| other > right);
        let (mut read, mut write) = (lower, lower + 1);
        while read > 0 {
            total += cost * tree[read];
            read &= read - 1;
        }
        while write < tree.len() {
            tree[write] += cost;
            write += write & write.wrapping_neg();
        }
    }
    total
}
