//! Searches of directed graphs whose vertices are numbered from 0, and whose edges are `(from, to)`.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components, in topological order.
pub fn components(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, 2 * count);
    for _ in 0..count {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(to), NodeIndex::new(from), ());
    }
    // Unlike Tarjan's algorithm, this one does not recurse, so a long chain cannot overflow the stack.
    let groups = petgraph::algo::kosaraju_scc(&graph);
    groups.into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
}

/// The index of the component that each vertex is in.
pub fn membership(components: &[Vec<usize>]) -> Vec<usize> {
    let mut indices = vec![0; components.iter().map(Vec::len).sum()];
    for (index, component) in components.iter().enumerate() {
        component.iter().for_each(|&vertex| indices[vertex] = index);
    }
    indices
}

/// Whether each vertex can be reached from `starts`.
pub fn reachable(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<bool> {
    let mut next = vec![Vec::new(); count];
    edges.into_iter().for_each(|(from, to)| next[from].push(to));
    search(count, starts, |vertex| next[vertex].iter().copied())
}

/// Like [`reachable`], for a graph that is given by the successors of each vertex.
pub(crate) fn search<Next: Iterator<Item = usize>>(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> Next,
) -> Vec<bool> {
    let (mut seen, mut stack) = (vec![false; count], Vec::from_iter(starts));
    while let Some(vertex) = stack.pop() {
        if !std::mem::replace(&mut seen[vertex], true) {
            stack.extend(successors(vertex));
        }
    }
    seen
}
