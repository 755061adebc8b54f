//! Mason's rule: H is the sum over the forward paths of P Delta_P, over Delta.
//!
//! Delta is 1, less each loop, plus each pair of loops that do not touch, less each such three, and so on. Clusters
//! of loops that do not touch one another each give a factor of it, which keeps the formula short.

use std::collections::{BTreeMap, BTreeSet};

use patchcord_graph::internal::wording::counted;
use patchcord_ir::digraph;

use super::flow::FlowGraph;
use super::term::{Name, TermKind};
use super::{Loop, LoopSet, Path, Stage, Term};
use crate::Unknown;
use crate::series::series;

/// The most paths, loops and terms of the determinant to list for one stage.
const MOST_LISTED: usize = 64;
const MOST_TERMS: usize = 256;
/// With more paths than this, a patch is cut into stages where it can be.
const FEW_PATHS: usize = 4;
/// The most steps to spend on counting paths, or loops.
const WORK: usize = 1_000_000;

/// Paths or loops, as lists of vertices.
#[derive(Default)]
struct Walks {
    /// The first few.
    listed: Vec<Vec<usize>>,
    count: usize,
    steps: usize,
}

impl Walks {
    /// Adds every simple path from `start` to `end` through vertices that are `allowed`.
    fn search(&mut self, flow: &FlowGraph, start: usize, end: usize, allowed: impl Fn(usize) -> bool) {
        let (mut walk, mut choices, mut on_walk) =
            (vec![start], vec![flow.edges[start].keys()], BTreeSet::from([start]));
        while let Some(choice) = choices.last_mut().filter(|_| self.steps < WORK) {
            self.steps += 1;
            match choice.next() {
                Some(&next) if next == end => {
                    self.count += 1;
                    if self.count <= MOST_LISTED {
                        self.listed.push([&walk[..], &[end]].concat());
                    }
                }
                Some(&next) if allowed(next) && on_walk.insert(next) => {
                    walk.push(next);
                    choices.push(flow.edges[next].keys());
                }
                Some(_) => {}
                None => {
                    choices.pop();
                    walk.pop().map(|last| on_walk.remove(&last));
                }
            }
        }
    }

    fn is_listed(&self) -> bool {
        self.count <= MOST_LISTED && self.steps < WORK
    }

    fn counted(&self, noun: &str) -> String {
        let least = if self.steps < WORK { "" } else { "at least " };
        format!("{least}{}", counted(self.count, noun))
    }
}

/// The paths and loops of a part of the graph.
struct Enumeration {
    ends: (usize, usize),
    paths: Walks,
    loops: Walks,
}

impl Enumeration {
    fn new(flow: &FlowGraph, components: &[usize], members: &BTreeSet<usize>, ends: (usize, usize)) -> Self {
        let (from, to) = ends;
        let (mut paths, mut loops) = (Walks::default(), Walks::default());
        if from == to {
            (paths.listed, paths.count) = (vec![vec![from]], 1);
        } else {
            paths.search(flow, from, to, |vertex| members.contains(&vertex));
        }
        for &first in members {
            let is_allowed = |vertex: usize| vertex > first && components[vertex] == components[first];
            loops.search(flow, first, first, is_allowed);
        }
        for walks in [&mut paths, &mut loops] {
            walks.listed.sort_by_cached_key(|walk| (walk.len(), flow.nodes(walk)));
        }
        Self { ends, paths, loops }
    }

    fn too_many(&self, flow: &FlowGraph) -> Unknown {
        let (from, to) = (&flow.names[self.ends.0], &flow.names[self.ends.1]);
        let (paths, loops) = (self.paths.counted("forward path"), self.loops.counted("loop"));
        Unknown::because(format!("from {from} to {to} there are {paths} and {loops}, too many to list"))
    }
}

/// Stages in series, whose formulas multiply to the whole.
pub(super) fn stages(flow: &FlowGraph) -> Result<Vec<Stage>, Unknown> {
    let count = flow.names.len();
    let pairs = flow.pairs();
    let components = digraph::membership(&digraph::components(count, pairs.iter().copied()));
    let enumerate = |members: &BTreeSet<usize>, ends| Enumeration::new(flow, &components, members, ends);
    let whole = enumerate(&(0..count).collect(), (flow.source, flow.target));
    if whole.paths.count <= FEW_PATHS && whole.paths.is_listed() && whole.loops.is_listed() {
        return Ok(vec![stage(flow, &whole)?]);
    }
    // A part that is only a chain of gains goes with the part before it, or else with the one after.
    let (mut parts, mut from) = (Vec::<(BTreeSet<usize>, (usize, usize), bool)>::new(), flow.source);
    for (members, exit) in series(count, &pairs, flow.target) {
        let members: BTreeSet<usize> = members.into_iter().collect();
        let Enumeration { paths, loops, .. } = enumerate(&members, (from, exit));
        let is_chain = paths.count == 1 && loops.count == 0;
        match parts.last_mut() {
            Some((earlier, ends, was_chain)) if is_chain || *was_chain => {
                earlier.extend(members);
                (ends.1, *was_chain) = (exit, *was_chain && is_chain);
            }
            _ => parts.push((members, (from, exit), is_chain)),
        }
        from = exit;
    }
    parts.iter().map(|(members, ends, _)| stage(flow, &enumerate(members, *ends))).collect()
}

/// Loops that touch, directly or through others, and each non-touching set of them.
struct Cluster {
    loops: Vec<usize>,
    sets: Vec<Vec<usize>>,
}

impl Cluster {
    fn new(mut loops: Vec<usize>, touch: impl Fn(usize, usize) -> bool) -> Option<Self> {
        loops.sort_unstable();
        let (mut sets, mut done) = (loops.iter().map(|&one| vec![one]).collect::<Vec<_>>(), 0);
        while let Some(set) = sets.get(done).cloned() {
            let fits = |&&next: &&usize| set.iter().all(|&member| member < next && !touch(member, next));
            sets.extend(loops.iter().filter(fits).map(|&next| [&set[..], &[next]].concat()));
            if sets.len() > MOST_TERMS {
                return None;
            }
            done += 1;
        }
        Some(Self { loops, sets })
    }

    /// Its factor of the determinant, without the loops that are `touched`.
    fn determinant(&self, gains: &[Term], touched: &[bool]) -> Term {
        let term = |set: &Vec<usize>| Term::product(set.iter().map(|&one| gains[one].scaled(-1.0)));
        let kept = self.sets.iter().filter(|set| !set.iter().any(|&one| touched[one]));
        Term::sum(std::iter::once(Term::number(1.0)).chain(kept.map(term)))
    }
}

fn stage(flow: &FlowGraph, enumeration: &Enumeration) -> Result<Stage, Unknown> {
    if !enumeration.paths.is_listed() || !enumeration.loops.is_listed() {
        return Err(enumeration.too_many(flow));
    }
    let gain =
        |walk: &Vec<usize>| Term::product(walk.windows(2).map(|step| flow.edges[step[0]][&step[1]].clone()));
    let loop_vertices: Vec<BTreeSet<usize>> =
        enumeration.loops.listed.iter().map(|walk| walk.iter().copied().collect()).collect();
    let loop_nodes = |loops: &[usize], mut all: BTreeSet<String>| {
        all.extend(loops.iter().flat_map(|&one| flow.nodes(&enumeration.loops.listed[one])));
        Vec::from_iter(all)
    };
    let touch = |a: usize, b: usize| !loop_vertices[a].is_disjoint(&loop_vertices[b]);
    let count = loop_vertices.len();
    let touching = (0..count).flat_map(|a| (0..count).map(move |b| (a, b))).filter(|&(a, b)| touch(a, b));
    let clusters = digraph::components(count, touching).into_iter().map(|loops| Cluster::new(loops, touch));
    let mut clusters: Vec<Cluster> =
        clusters.collect::<Option<_>>().ok_or_else(|| enumeration.too_many(flow))?;
    clusters.sort_by_key(|cluster| cluster.loops[0]);

    let gains: Vec<Term> = enumeration.loops.listed.iter().map(gain).collect();
    let alias = |(gain, number): (&Term, usize)| {
        TermKind::Alias(Name::Letter('L', number.to_string()), gain.clone()).into()
    };
    let aliases: Vec<Term> = gains.iter().zip(1..).map(alias).collect();
    let none = vec![false; count];
    let determinant = |gains: &[Term], touched: &[bool], chosen: &[usize]| {
        Term::product(chosen.iter().map(|&cluster| clusters[cluster].determinant(gains, touched)))
    };
    let all: Vec<usize> = (0..clusters.len()).collect();

    // A cluster that a path does not touch is a factor of both its cofactor and the determinant.
    let (mut paths, mut numerators) = (Vec::new(), BTreeMap::<Vec<usize>, Vec<Term>>::new());
    for walk in &enumeration.paths.listed {
        let touched: Vec<bool> =
            loop_vertices.iter().map(|round| walk.iter().any(|vertex| round.contains(vertex))).collect();
        let met: Vec<usize> =
            all.iter().copied().filter(|&k| clusters[k].loops.iter().any(|&one| touched[one])).collect();
        let numerator = gain(walk).times(&determinant(&gains, &touched, &met));
        let met_loops: Vec<usize> = met.iter().flat_map(|&k| clusters[k].loops.iter().copied()).collect();
        paths.push(Path {
            nodes: flow.nodes(walk),
            gain: gain(walk),
            cofactor: determinant(&aliases, &touched, &all),
            term: numerator.over(&determinant(&gains, &none, &met)),
            term_nodes: loop_nodes(&met_loops, flow.nodes(walk).into_iter().collect()),
        });
        numerators.entry(met).or_default().push(numerator);
    }
    let fraction = |(met, terms): (&Vec<usize>, &Vec<Term>)| {
        Term::factored_sum(terms).over(&determinant(&gains, &none, met))
    };
    let sets = clusters.iter().flat_map(|cluster| &cluster.sets);
    let round = |(walk, gain): (&Vec<usize>, &Term)| {
        let mut nodes = flow.nodes(walk);
        nodes.truncate((nodes.len() - 1).max(1));
        Loop { nodes, gain: gain.clone() }
    };
    Ok(Stage {
        inner: false,
        from: flow.names[enumeration.ends.0].clone(),
        to: flow.names[enumeration.ends.1].clone(),
        formula: Term::factored_sum(&numerators.iter().map(fraction).collect::<Vec<_>>()),
        paths,
        determinant: determinant(&aliases, &none, &all),
        loop_sets: sets
            .map(|set| LoopSet { loops: set.clone(), nodes: loop_nodes(set, BTreeSet::new()) })
            .collect(),
        loops: enumeration.loops.listed.iter().zip(&gains).map(round).collect(),
    })
}
