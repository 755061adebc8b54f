//! Keeps the working short by solving instances apart, so that each is one edge of the graph around it.

use std::collections::{BTreeMap, BTreeSet};

use patchcord_graph::internal::NodePath;

use super::flow::FlowGraph;
use super::term::{Name, TermKind};
use super::{Stage, Term, mason};
use crate::Unknown;

/// With more paths or loops than this in a stage, folding is worth a try.
const MANY: usize = 12;
/// The most levels of instances, and the most vertices, for which it is tried.
const DEEPEST: usize = 8;
const LARGEST: usize = 5000;

/// The stages of a graph that is `depth` instances down. Those of the instances that it folds go to `inner`.
pub(super) fn solve(flow: &FlowGraph, depth: usize, inner: &mut Vec<Stage>) -> Result<Vec<Stage>, Unknown> {
    let plain = mason::stages(flow);
    let is_short =
        |stages: &Vec<Stage>| stages.iter().all(|stage| stage.paths.len().max(stage.loops.len()) <= MANY);
    if plain.as_ref().is_ok_and(is_short) || depth == DEEPEST || flow.names.len() > LARGEST {
        return plain;
    }
    let before = inner.len();
    match fold(flow, depth, inner).map(|folded| mason::stages(&folded)) {
        Some(Ok(stages)) => Ok(stages),
        _ => {
            inner.truncate(before);
            plain
        }
    }
}

fn fold(flow: &FlowGraph, depth: usize, inner: &mut Vec<Stage>) -> Option<FlowGraph> {
    let mut instances = BTreeMap::<NodePath, BTreeSet<usize>>::new();
    for (vertex, path) in flow.names.iter().enumerate().filter(|&(vertex, _)| vertex != flow.source) {
        // The copies of a repetition go together.
        if let Some(owner) = NodePath::new(path).owner(depth) {
            instances.entry(owner).or_default().insert(vertex);
        }
    }
    let mut instances = Vec::from_iter(instances.into_values());
    instances.sort();
    let (mut folded, mut gone) = (flow.clone(), BTreeSet::new());
    for members in instances {
        let Some((entry, exit)) = entry_and_exit(&folded, &members) else { continue };
        let kept: BTreeSet<usize> = members.iter().copied().chain([entry]).collect();
        let mut part = folded.only(&Vec::from_iter(kept), entry, exit);
        let source = part.source;
        for edges in &mut part.edges {
            edges.remove(&source);
        }
        let Ok(stages) = solve(&part, depth + 1, inner) else { continue };
        if matches!(&stages[..], [only] if only.paths.len() == 1 && only.loops.is_empty()) {
            continue;
        }
        let gain = Term::product(stages.into_iter().map(|stage| {
            let name = Name::Letter('H', (inner.len() + 1).to_string());
            let alias = TermKind::Alias(name, stage.formula.clone()).into();
            inner.push(Stage { inner: true, ..stage });
            alias
        }));
        for &member in &members {
            folded.edges[entry].remove(&member);
            folded.edges[member].retain(|to, _| !members.contains(to));
        }
        folded.edges[entry].insert(exit, gain);
        let hidden = members.iter().copied().filter(|&member| member != exit);
        folded
            .folded
            .insert((entry, exit), hidden.clone().map(|member| flow.names[member].clone()).collect());
        gone.extend(hidden);
    }
    let kept: Vec<usize> = (0..flow.names.len()).filter(|vertex| !gone.contains(vertex)).collect();
    (!gone.is_empty()).then(|| folded.only(&kept, flow.source, flow.target))
}

/// The one vertex that feeds `members` and the one of them that is read from outside, if there is just one of each.
fn entry_and_exit(flow: &FlowGraph, members: &BTreeSet<usize>) -> Option<(usize, usize)> {
    let (mut entries, mut exits) = (BTreeSet::new(), BTreeSet::from_iter(members.get(&flow.target).copied()));
    for (from, to) in flow.pairs() {
        match (members.contains(&from), members.contains(&to)) {
            (false, true) => entries.insert(from),
            (true, false) => exits.insert(from),
            _ => false,
        };
    }
    entries.first().copied().zip(exits.first().copied()).filter(|_| entries.len() == 1 && exits.len() == 1)
}
