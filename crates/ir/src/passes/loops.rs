//! Finds the loops among ops: their strongly connected components.

use crate::ops::{Kind, Program, Rate, Value};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// Ops grouped so that each group is one op or one tangle of loops, and comes after those that it reads.
pub struct Components {
    pub members: Vec<Vec<Value>>,
    index: FxHashMap<Value, usize>,
}

impl Components {
    /// Groups all the audio-rate ops.
    pub fn all(program: &Program) -> Self {
        Self::new(program, &audio(program), |_, _| true)
    }

    /// Groups `values`, counting only the operands for which `follows(op, position)` holds.
    pub fn new(program: &Program, values: &[Value], follows: impl Fn(Value, usize) -> bool) -> Self {
        let mut graph = DiGraph::<Value, ()>::with_capacity(values.len(), 2 * values.len());
        let nodes: FxHashMap<Value, NodeIndex> =
            values.iter().map(|&value| (value, graph.add_node(value))).collect();
        for (node, &value) in values.iter().enumerate() {
            for (position, operand) in program[value].operands.iter().enumerate() {
                if let Some(&source) = nodes.get(operand).filter(|_| follows(value, position)) {
                    graph.add_edge(NodeIndex::new(node), source, ());
                }
            }
        }
        // Unlike Tarjan's, this one does not recurse, so a long chain cannot overflow the stack.
        let groups = petgraph::algo::kosaraju_scc(&graph);
        let members: Vec<Vec<Value>> =
            groups.into_iter().map(|group| group.into_iter().map(|node| graph[node]).collect()).collect();
        let index =
            members.iter().enumerate().flat_map(|(k, group)| group.iter().map(move |&value| (value, k)));
        Self { index: index.collect(), members }
    }

    /// The group that an op is in, if it was among those grouped.
    pub fn of(&self, value: Value) -> Option<usize> {
        self.index.get(&value).copied()
    }

    pub fn together(&self, a: Value, b: Value) -> bool {
        self.of(a).is_some() && self.of(a) == self.of(b)
    }
}

/// The audio-rate ops.
pub fn audio(program: &Program) -> Vec<Value> {
    program.values().filter(|&value| program[value].rate == Rate::Audio).collect()
}

/// The ops of a loop in the order in which one sample is computed.
pub fn sample_order(program: &Program, members: &[Value]) -> Vec<Value> {
    let order = Components::new(program, members, |value, position| match program[value].kind {
        Kind::Previous(_) => false,
        Kind::Read { instant, .. } => instant || position != 0,
        _ => true,
    });
    debug_assert_eq!(order.members.len(), members.len(), "a loop has no delay");
    order.members.concat()
}
