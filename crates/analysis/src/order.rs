//! Walks over graphs whose vertices are numbered from 0.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of the edges `(from, to)`, each after all that lead to it.
pub(crate) fn components(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, 2 * count);
    for _ in 0..count {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(to), NodeIndex::new(from), ());
    }
    let groups = petgraph::algo::kosaraju_scc(&graph);
    groups.into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
}

/// The index of the group that each vertex is in.
pub(crate) fn membership(groups: &[Vec<usize>]) -> Vec<usize> {
    let mut places = vec![0; groups.iter().map(Vec::len).sum()];
    for (index, group) in groups.iter().enumerate() {
        group.iter().for_each(|&vertex| places[vertex] = index);
    }
    places
}

/// Which vertices can be reached from `starts` along the edges `(from, to)`.
pub(crate) fn reached(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<bool> {
    let mut next = vec![Vec::new(); count];
    edges.into_iter().for_each(|(from, to)| next[from].push(to));
    let (mut seen, mut waiting) = (vec![false; count], Vec::from_iter(starts));
    while let Some(vertex) = waiting.pop() {
        if !std::mem::replace(&mut seen[vertex], true) {
            waiting.extend(&next[vertex]);
        }
    }
    seen
}

/// Splits a graph in which every vertex lies between a source and a target into parts that are in series.
///
/// Each part comes with its exit: the one vertex of it, or of any before it, that later parts read.
pub(crate) fn series(count: usize, edges: &[(usize, usize)], target: usize) -> Vec<(Vec<usize>, usize)> {
    let groups = components(count, edges.iter().copied());
    let places = membership(&groups);
    // The last group that reads each vertex.
    let mut last = places.clone();
    edges.iter().for_each(|&(from, to)| last[from] = last[from].max(places[to]));
    let mut closing = vec![Vec::new(); groups.len()];
    (0..count).for_each(|vertex| closing[last[vertex]].push(vertex));
    let (mut parts, mut part, mut open) = (Vec::new(), Vec::new(), std::collections::BTreeSet::new());
    for (group, closed) in groups.iter().zip(&closing) {
        part.extend(group);
        open.extend(group.iter().copied());
        for vertex in closed {
            open.remove(vertex);
        }
        if open.len() <= 1 {
            parts.push((std::mem::take(&mut part), open.first().copied().unwrap_or(target)));
        }
    }
    parts
}
