//! Builds the signal-flow graph whose vertices are the patch's own wires.

use std::collections::{BTreeMap, HashMap};

use patchcord_graph::Function;
use patchcord_graph::flat::Expr;
use patchcord_ir::digraph;

use super::Term;
use super::blocks::block;
use super::names::Names;
use crate::route::Endpoint;
use crate::{Circuit, Route, rounded};

/// Every vertex is on a path from the source to the target, unless there is no path at all.
#[derive(Clone)]
pub(super) struct FlowGraph {
    /// In the order of the graph.
    pub names: Vec<String>,
    /// For each vertex, the gains to those that read it.
    pub edges: Vec<BTreeMap<usize, Term>>,
    /// The nodes inside each edge that stands for a whole instance.
    pub folded: HashMap<(usize, usize), Vec<String>>,
    pub source: usize,
    pub target: usize,
}

impl FlowGraph {
    pub fn pairs(&self) -> Vec<(usize, usize)> {
        let sources = self.edges.iter().enumerate();
        sources.flat_map(|(from, edges)| edges.keys().map(move |&to| (from, to))).collect()
    }

    /// The nodes along a walk. An output has the name of the node that feeds it, and is not named twice.
    pub fn nodes(&self, walk: &[usize]) -> Vec<String> {
        let mut nodes = vec![self.names[walk[0]].clone()];
        for step in walk.windows(2) {
            nodes.extend(self.folded.get(&(step[0], step[1])).into_iter().flatten().cloned());
            nodes.push(self.names[step[1]].clone());
        }
        nodes.dedup();
        nodes
    }

    /// The graph of only these vertices, which are in rising order.
    pub fn only(&self, kept: &[usize], source: usize, target: usize) -> Self {
        let place = |vertex: usize| kept.binary_search(&vertex).ok();
        let edges = |&from: &usize| {
            self.edges[from].iter().filter_map(|(&to, gain)| Some((place(to)?, gain.clone()))).collect()
        };
        let folded = self
            .folded
            .iter()
            .filter_map(|(&(from, to), nodes)| Some((place(from).zip(place(to))?, nodes.clone())));
        Self {
            names: kept.iter().map(|&vertex| self.names[vertex].clone()).collect(),
            edges: kept.iter().map(edges).collect(),
            folded: folded.collect(),
            source: place(source).unwrap_or(0),
            target: place(target).unwrap_or(0),
        }
    }
}

pub(super) fn build<'a>(circuit: &'a Circuit, route: &Route) -> (FlowGraph, Names<'a>) {
    let (source, input) = (Endpoint::Input(route.input), circuit.trace.inputs[route.input]);
    let mut names = Names::new(circuit, input);
    let (mut readings, mut waiting) = (BTreeMap::from([(source, Vec::new())]), vec![route.end]);
    while let Some(end) = waiting.pop() {
        if readings.contains_key(&end) {
            continue;
        }
        let plain = |formula: Expr| (formula, Term::number(1.0));
        let made_of = match end {
            Endpoint::Input(_) => None,
            Endpoint::Output(index) => Some(plain(circuit.graph.outputs[index].signal.clone())),
            Endpoint::Wire(id, output) => {
                names.formula(id).map(plain).or_else(|| block(&mut names, id, output))
            }
        };
        let mut terms = Vec::new();
        if let Some((formula, gain)) = made_of {
            linearise(&mut names, &formula, &gain, &mut terms);
        }
        terms.retain(|(_, gain)| gain.constant() != Some(0.0));
        waiting.extend(terms.iter().map(|&(end, _)| end));
        readings.insert(end, terms);
    }

    let places: HashMap<Endpoint, usize> = readings.keys().copied().zip(0..).collect();
    let mut parallel = vec![BTreeMap::<usize, Vec<Term>>::new(); places.len()];
    for (to, terms) in &readings {
        for (from, gain) in terms {
            parallel[places[from]].entry(places[to]).or_default().push(gain.clone());
        }
    }
    let joined = |edges: BTreeMap<usize, Vec<Term>>| {
        edges.into_iter().map(|(to, gains)| (to, Term::factored_sum(&gains))).collect()
    };
    let flow = FlowGraph {
        names: readings.keys().map(|&end| circuit.name(end)).collect(),
        edges: parallel.into_iter().map(joined).collect(),
        folded: HashMap::new(),
        source: places[&source],
        target: places[&route.end],
    };
    let fed = digraph::reachable(places.len(), [flow.source], flow.pairs());
    let kept: Vec<usize> = (0..fed.len()).filter(|&vertex| fed[vertex] || vertex == flow.target).collect();
    (flow.only(&kept, flow.source, flow.target), names)
}

/// Adds `gain` times the slope of `formula` against each wire in it that carries the input.
fn linearise(names: &mut Names, formula: &Expr, gain: &Term, terms: &mut Vec<(Endpoint, Term)>) {
    if !names.carries(formula) {
        return;
    }
    let Expr::Call(function, arguments) = formula else {
        return terms.extend(Names::end(formula).map(|end| (end, gain.clone())));
    };
    if let Some(branch) = names.branch(*function, arguments) {
        return linearise(names, branch, gain, terms);
    }
    for (position, argument) in arguments.iter().enumerate() {
        if !names.carries(argument) {
            continue;
        }
        let slope = match (function, position) {
            (Function::Add, _) | (Function::Subtract, 0) => Term::number(1.0),
            (Function::Subtract | Function::Negate, _) => Term::number(-1.0),
            (Function::Multiply, _) => match &arguments[1 - position] {
                other if names.carries(other) && names.value(other) == 0.0 => continue,
                other => names.coefficient(other),
            },
            (Function::Divide, 0) => Term::number(1.0).over(&names.coefficient(&arguments[1])),
            _ => Term::number(slope(*function, arguments.iter().map(|x| names.value(x)).collect(), position)),
        };
        linearise(names, argument, &slope.times(gain), terms);
    }
}

fn slope(function: Function, mut numbers: Vec<f64>, position: usize) -> f64 {
    let (middle, step) = (numbers[position], 1e-6 * numbers[position].abs().max(0.01));
    let [below, above] = [middle - step, middle + step].map(|number| {
        numbers[position] = number;
        function.eval(&numbers)
    });
    let slope = (above - below) / (2.0 * step);
    if slope.abs() < 1e-9 { 0.0 } else { rounded(slope, 7).parse().unwrap_or(slope) }
}
