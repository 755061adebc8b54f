//! Finds the feedback loops among ops: their strongly connected components.

use rustc_hash::FxHashMap;

use super::sines::Sines;
use crate::digraph;
use crate::ops::{Kind, Program, Value};

/// Strongly connected components, in topological order: each comes after those that it reads.
pub struct Components {
    /// The ops of each component.
    pub members: Vec<Vec<Value>>,
    index: FxHashMap<Value, usize>,
}

impl Components {
    /// Groups all the audio-rate ops.
    pub(crate) fn all(program: &Program) -> Self {
        Self::new(program, &program.audio(), |_, _| true)
    }

    /// Groups all the audio-rate ops, so that the inputs and the oscillators' phases come first. The rest are then
    /// in the same order whether or not a back end leaves those out.
    pub(crate) fn with_sources_first(program: &Program, sines: &Sines) -> Self {
        let mut values = program.audio();
        // The search gives last what it visits first.
        values.sort_by_cached_key(|&value| {
            matches!(program[value].kind, Kind::Input(_)) || sines.is_inner(value)
        });
        Self::new(program, &values, |_, _| true)
    }

    /// Groups `values`, counting only the operands for which `follows(op, position)` holds.
    pub fn new(program: &Program, values: &[Value], follows: impl Fn(Value, usize) -> bool) -> Self {
        let vertices: FxHashMap<Value, usize> = values.iter().copied().zip(0..).collect();
        let edges = program.edges(values, follows).into_iter();
        let edges = edges.filter_map(|(operand, reader)| Some((*vertices.get(&operand)?, vertices[&reader])));
        let components = digraph::components(values.len(), edges).into_iter();
        components.map(|component| component.into_iter().map(|vertex| values[vertex]).collect()).collect()
    }

    /// The index of the component that an op is in, if it was among those grouped.
    pub fn of(&self, value: Value) -> Option<usize> {
        self.index.get(&value).copied()
    }

    /// For each component: the others that read it, and how many of its own operands come from others. Both count
    /// once for each operand for which `follows(op, position)` holds.
    pub fn dependencies(
        &self,
        program: &Program,
        follows: impl Fn(Value, usize) -> bool,
    ) -> (Vec<Vec<usize>>, Vec<usize>) {
        let (mut readers, mut counts) = (vec![Vec::new(); self.members.len()], vec![0; self.members.len()]);
        for (operand, reader) in program.edges(&self.members.concat(), follows) {
            let reader = self.index[&reader];
            if let Some(source) = self.of(operand).filter(|&source| source != reader) {
                readers[source].push(reader);
                counts[reader] += 1;
            }
        }
        (readers, counts)
    }

    /// Whether two ops are in the same component.
    pub(crate) fn together(&self, a: Value, b: Value) -> bool {
        self.of(a).is_some() && self.of(a) == self.of(b)
    }
}

impl FromIterator<Vec<Value>> for Components {
    fn from_iter<I: IntoIterator<Item = Vec<Value>>>(components: I) -> Self {
        let members = Vec::from_iter(components);
        let index = members.iter().zip(0..).flat_map(|(ops, index)| ops.iter().map(move |&op| (op, index)));
        Self { index: index.collect(), members }
    }
}
