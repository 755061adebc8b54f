//! Cuts a signal-flow graph into sections in series.

use patchcord_ir::digraph::{components, membership};

/// Splits a graph in which every vertex lies between a source and a target at its cut vertices.
///
/// Each section comes with its exit: the one vertex of it, or of any before it, that later sections read.
pub(crate) fn series(count: usize, edges: &[(usize, usize)], target: usize) -> Vec<(Vec<usize>, usize)> {
    let groups = components(count, edges.iter().copied());
    let places = membership(&groups);
    // The last group that reads each vertex.
    let mut last = places.clone();
    edges.iter().for_each(|&(from, to)| last[from] = last[from].max(places[to]));
    let mut closing = vec![Vec::new(); groups.len()];
    (0..count).for_each(|vertex| closing[last[vertex]].push(vertex));
    let (mut sections, mut section, mut open) = (Vec::new(), Vec::new(), std::collections::BTreeSet::new());
    for (group, closed) in groups.iter().zip(&closing) {
        section.extend(group);
        open.extend(group.iter().copied());
        for vertex in closed {
            open.remove(vertex);
        }
        if open.len() <= 1 {
            sections.push((std::mem::take(&mut section), open.first().copied().unwrap_or(target)));
        }
    }
    sections
}
