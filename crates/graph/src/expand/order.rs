//! Sorts the nodes topologically, and reports delay-free loops.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet, VecDeque};

use petgraph::graph::{DiGraph, NodeIndex};

use super::{Expander, Reserved};
use crate::flat::{Argument, Body, Expr, Node, NodeId, Output};
use crate::path::NodePath;
use crate::{Code, Diagnostic};

/// Each edge goes from a node to one whose present sample it needs.
type Dependencies = DiGraph<NodeId, ()>;

/// The ids of the nodes, each after those that it reads. A graph that was cut short at a limit has none.
pub(super) fn sort(expander: &mut Expander) -> Option<Vec<NodeId>> {
    if expander.is_over_limit {
        return None;
    }
    let dependencies = dependencies(&expander.reserved);
    // Kosaraju's algorithm gives the strongly connected components in topological order. Unlike Tarjan's, it
    // does not recurse, so a long chain cannot overflow the stack.
    let components = petgraph::algo::kosaraju_scc(&dependencies);
    for component in &components {
        if component.len() > 1 || dependencies.contains_edge(component[0], component[0]) {
            let node = |index: NodeIndex| expander.reserved[dependencies[index].0].node.as_ref();
            // The message starts at the outermost node, and among those at the first in the text.
            let prominence = |&index: &NodeIndex| {
                let (path, node) = node(index).map(|node| (NodePath::new(&node.path), node))?;
                Some((path.depth() + usize::from(path.is_synthetic()), node.location.span.start))
            };
            let start = component.iter().copied().min_by_key(prominence)?;
            let cycle: Vec<_> =
                shortest_cycle(&dependencies, component, start).into_iter().filter_map(node).collect();
            let diagnostic = loop_error(&cycle);
            expander.error(diagnostic);
        }
    }
    Some(components.into_iter().flatten().map(|index| dependencies[index]).collect())
}

fn dependencies(reserved: &[Reserved]) -> Dependencies {
    let nodes = reserved.iter().enumerate().filter_map(|(id, entry)| Some((id, entry.node.as_ref()?)));
    let mut nodes: Vec<_> = nodes.collect();
    // With nodes in the order of their paths and edges in that of their ports, statement order has no say.
    nodes.sort_by(|(_, a), (_, b)| a.path.cmp(&b.path));
    let mut graph = Dependencies::with_capacity(nodes.len(), 2 * nodes.len());
    let mut indices = vec![None; reserved.len()];
    for (id, _) in &nodes {
        indices[*id] = Some(graph.add_node(NodeId(*id)));
    }
    for (reader, (_, node)) in nodes.iter().enumerate() {
        node.body.visit_sources(&mut |id, is_delayed| {
            if !is_delayed && let Some(source) = indices[reserved[id.0].alias.unwrap_or(id).0] {
                graph.add_edge(NodeIndex::new(reader), source, ());
            }
        });
    }
    graph
}

/// The shortest cycle through `start`, in the direction of the signal, by breadth-first search.
fn shortest_cycle(dependencies: &Dependencies, component: &[NodeIndex], start: NodeIndex) -> Vec<NodeIndex> {
    let members: HashSet<_> = component.iter().copied().collect();
    let mut read_by = HashMap::new();
    let mut queue = VecDeque::from([start]);
    while let Some(reader) = queue.pop_front().filter(|_| !read_by.contains_key(&start)) {
        for source in dependencies.neighbors(reader).filter(|source| members.contains(source)) {
            if let Entry::Vacant(entry) = read_by.entry(source) {
                entry.insert(reader);
                queue.push_back(source);
            }
        }
    }
    std::iter::successors(Some(start), |node| read_by.get(node).copied().filter(|next| *next != start))
        .collect()
}

fn loop_error(cycle: &[&Node]) -> Diagnostic {
    const SHOWN: usize = 12;
    // A synthetic node goes by the name of the statement that it serves.
    let steps = cycle.iter().enumerate().filter_map(|(index, node)| match NodePath::new(&node.path) {
        path if !path.is_synthetic() => Some(path.to_string()),
        path => (index == 0 || matches!(node.body, Body::Return { .. })).then(|| path.parent().to_string()),
    });
    let mut names: Vec<_> = steps.collect();
    names.dedup();
    let first = names[0].clone();
    if names.len() > SHOWN {
        names.splice(SHOWN - 2..names.len() - 1, [format!("({} more)", names.len() + 1 - SHOWN)]);
    }
    let local = NodePath::new(&first).name();
    let mut help = format!(
        "a loop must pass through a delay: add `delay {local}_before in={local} samples=1`, and feed that back"
    );
    if cycle.iter().any(|node| matches!(node.body, Body::Return { .. })) {
        help += "; a delay that can be bypassed does not count";
    }
    Diagnostic::at(&cycle[0].location, format!("this loop has no delay: {} -> {first}", names.join(" -> ")))
        .code(Code::DelayFreeLoop)
        .help(help)
}

/// The nodes in order, with every wire pointing at its node's new index.
pub(super) fn renumber(mut reserved: Vec<Reserved>, order: &[NodeId], outputs: &mut [Output]) -> Vec<Node> {
    let mut indices = vec![NodeId(0); reserved.len()];
    for (index, id) in order.iter().enumerate() {
        indices[id.0] = NodeId(index);
    }
    for (id, entry) in reserved.iter().enumerate() {
        indices[id] = indices[entry.alias.map_or(id, |alias| alias.0)];
    }
    let rewire = |expr: &mut Expr| rewire(expr, &indices);
    outputs.iter_mut().for_each(|output| rewire(&mut output.signal));
    let mut nodes: Vec<_> = order.iter().filter_map(|id| reserved[id.0].node.take()).collect();
    for node in &mut nodes {
        match &mut node.body {
            Body::Wire(input) | Body::Upsample { input, .. } | Body::Downsample { input, .. } => {
                rewire(input)
            }
            Body::Send { bypass, input } => [bypass, input].into_iter().for_each(rewire),
            Body::Return { bypass, dry, wet } => [bypass, dry, wet].into_iter().for_each(rewire),
            Body::Primitive { arguments, .. } => {
                for slot in arguments {
                    match &mut slot.argument {
                        Argument::Signal(expr) | Argument::Delayed(expr) => rewire(expr),
                        Argument::Signals(exprs) => exprs.iter_mut().for_each(rewire),
                        Argument::Line(id) => *id = indices[id.0],
                        _ => {}
                    }
                }
            }
        }
    }
    nodes
}

fn rewire(expr: &mut Expr, indices: &[NodeId]) {
    match expr {
        Expr::Wire(id, _) => *id = indices[id.0],
        Expr::Call(_, arguments) => arguments.iter_mut().for_each(|argument| rewire(argument, indices)),
        _ => {}
    }
}
