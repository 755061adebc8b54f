//! Puts each node after those that it reads, and reports the loops that make this impossible.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet, VecDeque};

use petgraph::graph::{DiGraph, NodeIndex};

use super::settings::leaves;
use super::{Draft, Expander};
use crate::Diagnostic;
use crate::flat::{Argument, Body, Expr, Node, NodeId, Output};

/// How the error of a loop begins.
pub const NO_DELAY: &str = "this loop has no delay";

/// Each edge goes from a node to one whose present sample it needs.
type Needs = DiGraph<NodeId, ()>;

/// The places that hold nodes, in order. A graph that was cut short at a limit has none.
pub(super) fn sort(expander: &mut Expander) -> Option<Vec<NodeId>> {
    if expander.is_full {
        return None;
    }
    let needs = needs(&expander.drafts);
    // Unlike Tarjan's, this search does not recurse, so a long chain cannot overflow the stack.
    let components = petgraph::algo::kosaraju_scc(&needs);
    for component in &components {
        if component.len() > 1 || needs.contains_edge(component[0], component[0]) {
            let node = |index: NodeIndex| expander.drafts[needs[index].0].node.as_ref();
            let prominence = |&index: &NodeIndex| {
                node(index).map(|node| (node.path.matches(['/', ':']).count(), node.location.span.start))
            };
            let start = component.iter().copied().min_by_key(prominence)?;
            let cycle: Vec<_> =
                shortest_cycle(&needs, component, start).into_iter().filter_map(node).collect();
            let diagnostic = loop_error(&cycle);
            expander.error(diagnostic);
        }
    }
    Some(components.into_iter().flatten().map(|index| needs[index]).collect())
}

fn needs(drafts: &[Draft]) -> Needs {
    let nodes = drafts.iter().enumerate().filter_map(|(id, draft)| Some((id, draft.node.as_ref()?)));
    let mut nodes: Vec<_> = nodes.collect();
    // With nodes in the order of their paths and edges in that of their ports, statement order has no say.
    nodes.sort_by(|(_, a), (_, b)| a.path.cmp(&b.path));
    let mut graph = Needs::with_capacity(nodes.len(), 2 * nodes.len());
    let mut indices = vec![None; drafts.len()];
    for (id, _) in &nodes {
        indices[*id] = Some(graph.add_node(NodeId(*id)));
    }
    for (reader, (_, node)) in nodes.iter().enumerate() {
        reads(&node.body, &mut |id| {
            if let Some(source) = indices[drafts[id.0].alias.unwrap_or(id).0] {
                graph.add_edge(NodeIndex::new(reader), source, ());
            }
        });
    }
    graph
}

/// Calls `visit` on each node that must come first.
fn reads(body: &Body, visit: &mut impl FnMut(NodeId)) {
    let mut read = |expr: &Expr| {
        leaves(expr, &mut |leaf| {
            if let Expr::Wire(id, _) = leaf {
                visit(*id);
            }
        });
    };
    match body {
        Body::Wire(input) | Body::Upsample { input, .. } | Body::Downsample { input, .. } => read(input),
        Body::Send { bypass, input } => [bypass, input].into_iter().for_each(read),
        Body::Return { bypass, dry, wet } => [bypass, dry, wet].into_iter().for_each(read),
        Body::Primitive { arguments, .. } => {
            for slot in arguments {
                match &slot.argument {
                    Argument::Signal(expr) => read(expr),
                    Argument::Signals(exprs) => exprs.iter().for_each(&mut read),
                    Argument::Line(id) => read(&Expr::Wire(*id, 0)),
                    _ => {}
                }
            }
        }
    }
}

/// The shortest way round from `start`, in the direction of the signal.
fn shortest_cycle(needs: &Needs, component: &[NodeIndex], start: NodeIndex) -> Vec<NodeIndex> {
    let members: HashSet<_> = component.iter().copied().collect();
    let mut read_by = HashMap::new();
    let mut queue = VecDeque::from([start]);
    while let Some(reader) = queue.pop_front().filter(|_| !read_by.contains_key(&start)) {
        for source in needs.neighbors(reader).filter(|source| members.contains(source)) {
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
    // A node that the text does not name goes by the name of the statement that it serves.
    let name = |node: &&Node| match node.path.rsplit_once('/') {
        Some((owner, own)) if own.contains(':') => owner.to_owned(),
        _ => node.path.clone(),
    };
    let is_named = |node: &&&Node| !node.path.contains(':') || matches!(node.body, Body::Return { .. });
    let mut names: Vec<_> = cycle[..1].iter().chain(cycle[1..].iter().filter(is_named)).map(name).collect();
    names.dedup();
    let first = names[0].clone();
    if names.len() > SHOWN {
        names.splice(SHOWN - 2..names.len() - 1, [format!("({} more)", names.len() + 1 - SHOWN)]);
    }
    let local = first.rsplit('/').next().unwrap_or_default();
    let mut help = format!(
        "a loop must pass through a delay: add `delay {local}_before in={local} samples=1`, and feed that back"
    );
    if cycle.iter().any(|node| matches!(node.body, Body::Return { .. })) {
        help += "; a delay that can be bypassed does not count";
    }
    Diagnostic::at(&cycle[0].location, format!("{NO_DELAY}: {} -> {first}", names.join(" -> "))).help(help)
}

/// The nodes in order, with every wire pointing at its node's new index.
pub(super) fn renumber(mut drafts: Vec<Draft>, order: &[NodeId], outputs: &mut [Output]) -> Vec<Node> {
    let mut indices = vec![NodeId(0); drafts.len()];
    for (index, id) in order.iter().enumerate() {
        indices[id.0] = NodeId(index);
    }
    for (id, draft) in drafts.iter().enumerate() {
        indices[id] = indices[draft.alias.map_or(id, |alias| alias.0)];
    }
    let rewire = |expr: &mut Expr| rewire(expr, &indices);
    outputs.iter_mut().for_each(|output| rewire(&mut output.signal));
    let mut nodes: Vec<_> = order.iter().filter_map(|id| drafts[id.0].node.take()).collect();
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
