//! A signal-flow graph: each vertex is the sum of its edges' gains times the vertices that they come from.

use std::collections::HashMap;
use std::sync::Arc;

use patchcord_ir::digraph;
use patchcord_ir::ops::Value;

use super::{Dependence, Fir, Polynomial, gains};
use crate::series::series;
use crate::{Circuit, Unknown};

/// A gain has no feedback of its own, so every pole belongs to a loop of the graph.
#[derive(Clone, Debug)]
pub(crate) enum Gain {
    Polynomial(Polynomial),
    Fir(Arc<Fir>),
}

impl Gain {
    pub fn is_zero(&self) -> bool {
        match self {
            Self::Polynomial(polynomial) => polynomial.0.is_empty(),
            Self::Fir(fir) => fir.len() == 0,
        }
    }

    pub fn degree(&self) -> usize {
        match self {
            Self::Polynomial(polynomial) => polynomial.degree(),
            Self::Fir(fir) => fir.degree(),
        }
    }

    pub fn polynomial(&self) -> Polynomial {
        match self {
            Self::Polynomial(polynomial) => polynomial.clone(),
            Self::Fir(fir) => fir.polynomial(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub gain: Gain,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    pub op: Value,
    pub oversample: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// Its source and its target, unless it is only a loop or nothing gets through.
    pub ends: Option<(usize, usize)>,
}

impl Network {
    /// The network of all that `targets` depend on, as far back as `source`. The targets are its first vertices.
    pub fn upstream_of(circuit: &Circuit, targets: &[Value], source: Option<Value>) -> Self {
        let (mut network, mut places) = (Self::default(), HashMap::new());
        let mut place = |network: &mut Self, op: Value| {
            *places.entry(op).or_insert_with(|| {
                network.vertices.push(Vertex { op, oversample: circuit.ops.program[op].oversample });
                network.vertices.len() - 1
            })
        };
        for &target in targets {
            place(&mut network, target);
        }
        let mut to = 0;
        while let Some(&Vertex { op, .. }) = network.vertices.get(to) {
            for (operand, gain) in if Some(op) == source { Vec::new() } else { gains(circuit, op) } {
                let from = place(&mut network, operand);
                network.edges.push(Edge { from, to, gain });
            }
            to += 1;
        }
        network
    }

    /// The network of all that lies on a path from one op to another.
    pub fn between(dependence: &Dependence, source: Value, target: Value) -> Result<Self, Unknown> {
        let all = Self::upstream_of(dependence.circuit, &[target], Some(source));
        all.vertices.iter().try_for_each(|vertex| dependence.check(vertex.op))?;
        let Some(start) = all.vertices.iter().position(|vertex| vertex.op == source) else {
            return Ok(Self::default());
        };
        let fed = digraph::reachable(all.vertices.len(), [start], all.pairs());
        let kept = (0..fed.len()).filter(|&vertex| fed[vertex]).collect();
        Ok(all.subnetworks([(kept, Some((start, 0)))]).remove(0))
    }

    fn pairs(&self) -> Vec<(usize, usize)> {
        self.edges.iter().map(|edge| (edge.from, edge.to)).collect()
    }

    /// The subnetwork on each list of vertices, together with the source that goes with that list.
    fn subnetworks(
        &self,
        lists: impl IntoIterator<Item = (Vec<usize>, Option<(usize, usize)>)>,
    ) -> Vec<Self> {
        let mut into = vec![Vec::new(); self.vertices.len()];
        self.edges.iter().for_each(|edge| into[edge.to].push(edge));
        let subnetwork = |(mut members, ends): (Vec<usize>, Option<(usize, usize)>)| {
            let edges: Vec<&Edge> = members.iter().flat_map(|&vertex| &into[vertex]).copied().collect();
            members.extend(ends.map(|(source, _)| source).filter(|source| !members.contains(source)));
            let places: HashMap<usize, usize> = members.iter().copied().zip(0..).collect();
            let edge = |edge: &Edge| {
                Some(Edge { from: *places.get(&edge.from)?, to: places[&edge.to], gain: edge.gain.clone() })
            };
            Self {
                vertices: members.iter().map(|&vertex| self.vertices[vertex]).collect(),
                edges: edges.into_iter().filter_map(edge).collect(),
                ends: ends.map(|(source, target)| (places[&source], places[&target])),
            }
        };
        lists.into_iter().map(subnetwork).collect()
    }

    /// The strongly connected components that have a loop. Latency cannot be in a loop, so each runs at one rate.
    pub fn components(&self) -> Vec<Self> {
        let groups = digraph::components(self.vertices.len(), self.pairs());
        let mut subnetworks = self.subnetworks(groups.into_iter().map(|group| (group, None)));
        subnetworks.retain(|subnetwork| !subnetwork.edges.is_empty());
        subnetworks
    }

    /// Networks whose responses multiply to this one's.
    pub fn sections(&self) -> Vec<Self> {
        let Some((mut source, target)) = self.ends else { return Vec::new() };
        let series = series(self.vertices.len(), &self.pairs(), target).into_iter();
        self.subnetworks(
            series.map(|(members, exit)| (members, Some((std::mem::replace(&mut source, exit), exit)))),
        )
    }

    /// No polynomial of the network has a higher degree than this.
    pub fn degree(&self) -> usize {
        let total = |end: fn(&Edge) -> usize| {
            let mut longest = vec![0; self.vertices.len()];
            for edge in &self.edges {
                longest[end(edge)] = longest[end(edge)].max(edge.gain.degree());
            }
            longest.iter().sum::<usize>()
        };
        total(|edge| edge.from).min(total(|edge| edge.to))
    }

    /// The highest multiple of the sample rate in it.
    pub fn oversample(&self) -> u32 {
        self.vertices.iter().map(|vertex| vertex.oversample).max().unwrap_or(1)
    }

    /// The same network, with its samples counted as if it ran at the plain rate.
    pub fn at_own_rate(&self) -> Self {
        let vertices = self.vertices.iter().map(|&vertex| Vertex { oversample: 1, ..vertex }).collect();
        Self { vertices, ..self.clone() }
    }
}
