//! Finds room for loose boxes among pinned ones.

use std::collections::VecDeque;

use super::{Block, Edge, Point, Spacing};

/// `free` is where the boxes would go if none were pinned.
pub(super) fn fit(blocks: &[Block], edges: &[Edge], free: &[Point], spacing: Spacing) -> Vec<Point> {
    let mut placed: Vec<_> = blocks.iter().map(|block| block.pinned).collect();
    let mut touching = vec![Vec::new(); blocks.len()];
    for edge in edges {
        touching[edge.from].push((edge, edge.to));
        touching[edge.to].push((edge, edge.from));
    }
    touching.iter_mut().for_each(|edges| edges.sort_by_key(|(edge, _)| edge.class));
    let pinned = blocks.iter().filter_map(|block| Some((block.pinned?, block.height)));
    let (left, bottom) = pinned.fold((f32::MAX, f32::MIN), |(left, bottom), (at, height)| {
        (left.min(at.x), bottom.max(at.y + height))
    });
    let is_attached =
        |&index: &usize| touching[index].iter().any(|&(_, other)| blocks[other].pinned.is_some());
    let (mut queue, mut rest): (VecDeque<_>, _) =
        ((0..blocks.len()).filter(is_attached).collect(), 0..blocks.len());
    while let Some(index) = queue.pop_front().or_else(|| rest.next()) {
        if placed[index].is_some() {
            continue;
        }
        let beside = touching[index].iter().find_map(|&(edge, other)| {
            let (at, rise) = (placed[other]?, edge.to_offset - edge.from_offset);
            Some(match edge.from == index {
                true => Point::new(at.x - spacing.column - blocks[index].width, at.y + rise),
                false => Point::new(at.x + blocks[other].width + spacing.column, at.y - rise),
            })
        });
        let wanted = beside.unwrap_or(Point::new(left + free[index].x, bottom + spacing.row));
        placed[index] =
            Some(Point::new(wanted.x, vacancy(blocks, &placed, &blocks[index], wanted, spacing.row)));
        queue.extend(touching[index].iter().map(|&(_, other)| other));
    }
    placed.into_iter().flatten().collect()
}

/// The nearest height at which a box is clear of the others, below rather than above.
fn vacancy(blocks: &[Block], placed: &[Option<Point>], block: &Block, wanted: Point, gap: f32) -> f32 {
    let others = blocks.iter().zip(placed).filter_map(|(other, at)| Some((other, (*at)?)));
    let in_line = others
        .filter(|(other, at)| at.x < wanted.x + block.width + gap && wanted.x < at.x + other.width + gap);
    let mut barred: Vec<_> =
        in_line.map(|(other, at)| (at.y - gap - block.height, at.y + other.height + gap)).collect();
    barred.sort_by(|a, b| a.0.total_cmp(&b.0));
    let below = barred.iter().fold(wanted.y, |y, &(from, to)| if from < y && y < to { to } else { y });
    barred.sort_by(|a, b| b.1.total_cmp(&a.1));
    let above = barred.iter().fold(wanted.y, |y, &(from, to)| if from < y && y < to { from } else { y });
    if below - wanted.y <= 2.0 * (wanted.y - above) { below } else { above }
}
