//! Tells the signal path from modulation, params and feedback.

use petgraph::graph::DiGraph;

use super::{Category, Node, Wire};
use crate::arrange::Class;
use patchcord_graph::internal::syntax::Keyword;

/// What comes out of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SignalKind {
    /// Worked out from params alone.
    Fixed,
    /// It moves, but is not the sound.
    Control,
    Audio,
}

/// Gives each wire its class. `known` is what the stand-ins of outer names carry.
pub(super) fn classify(nodes: &[Node], wires: &mut [Wire], known: &[Option<SignalKind>]) -> Vec<SignalKind> {
    let (mut leaving, mut entering) = (vec![Vec::new(); nodes.len()], vec![Vec::new(); nodes.len()]);
    for (index, wire) in wires.iter().enumerate() {
        leaving[wire.from].push(index);
        entering[wire.to].push(index);
    }
    let audio: Vec<_> = wires.iter().map(|wire| nodes[wire.to].ports[wire.port].audio).collect();

    let upstream = |seeds: &dyn Fn(usize) -> bool| {
        reach(&entering, seeds, |wire| audio[wire].then_some(wires[wire].from))
    };
    let is_input =
        |at: usize| known[at].map_or(nodes[at].is(Keyword::Input), |known| known == SignalKind::Audio);
    let moves = |at: usize| match known[at] {
        Some(known) => known != SignalKind::Fixed,
        None => match nodes[at].primitive {
            Some(role) => !role.is_arithmetic(),
            None => {
                !matches!(nodes[at].category, Category::Param | Category::Output) && !nodes[at].is_index()
            }
        },
    };
    let moving = reach(&leaving, &moves, |wire| Some(wires[wire].to));
    let mut sound = reach(&leaving, &is_input, |wire| {
        Some(wires[wire].to).filter(|&to| audio[wire] && !measures(&nodes[to]))
    });
    let heard = upstream(&|at| nodes[at].category == Category::Output);
    let modulates = upstream(&|at| leaving[at].iter().any(|&wire| !audio[wire]));
    // Where no input is heard, the patch makes its own sound.
    if !(0..nodes.len()).any(|at| sound[at] && heard[at]) {
        (0..nodes.len()).for_each(|at| sound[at] |= heard[at] && moving[at]);
    }
    let carries = |at: usize| match known[at] {
        Some(known) => known,
        None if sound[at] && (heard[at] || !modulates[at] || is_input(at)) => SignalKind::Audio,
        None if moving[at] => SignalKind::Control,
        None => SignalKind::Fixed,
    };
    let carries: Vec<_> = (0..nodes.len()).map(carries).collect();
    for (wire, audio) in wires.iter_mut().zip(&audio) {
        wire.class = match carries[wire.from] {
            SignalKind::Fixed => Class::Param,
            SignalKind::Audio if *audio => Class::Signal,
            _ => Class::Modulation,
        };
    }
    mark_feedback(wires, &leaving, &entering);
    carries
}

/// Whether a node gives the level of its input, and not a sound. A sub-patch tells by the name of its output.
fn measures(node: &Node) -> bool {
    node.primitive == Some(patchcord_graph::Role::Envelope)
        || matches!(&node.outputs[..], [only] if ["level", "envelope", "gain"].contains(&only.as_str()))
}

/// The nodes that can be reached from some, where `step` gives the far end of a wire that may be taken.
pub(crate) fn reach(
    wires: &[Vec<usize>],
    seeds: &dyn Fn(usize) -> bool,
    step: impl Fn(usize) -> Option<usize>,
) -> Vec<bool> {
    let mut reached: Vec<_> = (0..wires.len()).map(seeds).collect();
    let mut stack: Vec<_> = (0..wires.len()).filter(|&node| reached[node]).collect();
    while let Some(node) = stack.pop() {
        for next in wires[node].iter().filter_map(|&wire| step(wire)) {
            if !std::mem::replace(&mut reached[next], true) {
                stack.push(next);
            }
        }
    }
    reached
}

/// A loop written in signal order closes where a name is used before it is declared. Any other closes where the
/// signal, followed from where it enters, comes back to a node that it has passed.
fn mark_feedback(wires: &mut [Wire], leaving: &[Vec<usize>], entering: &[Vec<usize>]) {
    let mut graph = DiGraph::<(), (), usize>::with_capacity(leaving.len(), wires.len());
    let ids: Vec<_> = leaving.iter().map(|_| graph.add_node(())).collect();
    wires.iter().for_each(|wire| _ = graph.add_edge(ids[wire.from], ids[wire.to], ()));
    let components = petgraph::algo::kosaraju_scc(&graph);
    let mut loop_of = vec![0; leaving.len()];
    for (index, component) in components.iter().enumerate() {
        component.iter().for_each(|node| loop_of[node.index()] = index);
    }
    let (mut seen, mut open) = (vec![false; leaving.len()], vec![false; leaving.len()]);
    for (index, component) in components.iter().enumerate() {
        let mut members: Vec<_> = component.iter().map(|node| node.index()).collect();
        let best_feed = |node: usize, counts: &dyn Fn(usize) -> bool| {
            let feeds = entering[node].iter().map(|&wire| &wires[wire]).filter(|wire| counts(wire.from));
            feeds.map(|wire| wire.class).min().unwrap_or(Class::Param)
        };
        members.sort_by_key(|&node| (best_feed(node, &|from| loop_of[from] != index), node));
        let is_in_order = members.iter().all(|&node| {
            best_feed(node, &|from| loop_of[from] != index || from < node) <= best_feed(node, &|_| true)
        });
        if is_in_order {
            for &wire in members.iter().flat_map(|&node| &entering[node]) {
                if loop_of[wires[wire].from] == index && wires[wire].from >= wires[wire].to {
                    wires[wire].class = Class::Feedback;
                }
            }
            continue;
        }
        let mut stack = vec![(members[0], 0)];
        while let Some((node, next)) = stack.pop() {
            (seen[node], open[node]) = (true, next < leaving[node].len());
            let Some(&wire) = leaving[node].get(next) else { continue };
            stack.push((node, next + 1));
            let to = wires[wire].to;
            if open[to] {
                wires[wire].class = Class::Feedback;
            } else if loop_of[to] == index && !seen[to] {
                stack.push((to, 0));
            }
        }
    }
}
