//! Puts the audio-rate ops in the order of one frame, as near to that of the patch's nodes as can be.

use std::collections::{BTreeSet, HashMap};

use patchcord_ir::ops::{Kind, Program, Rate, Value};
use petgraph::graph::DiGraph;

use crate::flow::Flow;

/// The branch of whatever always runs.
pub const TRUNK: usize = 0;

/// The audio-rate ops, grouped into tangles of loops and lone ops. A group comes after those that it reads.
pub struct Loops {
    groups: Vec<Vec<Value>>,
    group_of: HashMap<Value, usize>,
}

impl Loops {
    pub fn new(program: &Program) -> Self {
        let mut graph = DiGraph::<(), ()>::new();
        program.values().for_each(|_| _ = graph.add_node(()));
        for value in program.values() {
            graph.extend_with_edges(program[value].operands.iter().map(|operand| (value.0, operand.0)));
        }
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let groups =
            groups.map(|group| group.iter().map(|node| Value(node.index() as u32)).collect::<Vec<_>>());
        let groups: Vec<_> = groups.filter(|group| program[group[0]].rate == Rate::Audio).collect();
        let places = groups
            .iter()
            .enumerate()
            .flat_map(|(place, group)| group.iter().map(move |&value| (value, place)));
        Self { group_of: places.collect(), groups }
    }

    pub fn together(&self, a: Value, b: Value) -> bool {
        self.group_of.get(&a) == self.group_of.get(&b)
    }
}

/// What is heard only through a switch. It runs while its parent does and any of these weights is not at 0.
pub struct Branch {
    pub parent: usize,
    pub weights: Vec<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Compute(Value),
    /// Puts this sample in a state cell, for the next.
    Keep(Value),
}

impl Step {
    pub fn value(self) -> Value {
        let (Self::Compute(value) | Self::Keep(value)) = self;
        value
    }
}

/// Steps that run together, so many times a frame.
pub struct Section {
    pub branch: usize,
    pub times: u32,
    pub steps: Vec<Step>,
}

pub struct Order {
    /// A branch comes after its parent.
    pub branches: Vec<Branch>,
    pub sections: Vec<Section>,
}

impl Order {
    pub fn new(flow: &Flow) -> Self {
        let (program, loops) = (&flow.program, Loops::new(&flow.program));
        let (branches, branch_of) = branches(program, &loops);
        // A resampler takes and gives a whole frame's samples at once.
        let kind = |group: usize| match loops.groups[group][0] {
            first if flow.is_resampler(first) => (branch_of[group], 1),
            first => (branch_of[group], program[first].oversample),
        };
        let needs = loops.groups.iter().enumerate().map(|(own, group)| {
            let operands = group.iter().flat_map(|&member| &program[member].operands);
            operands
                .filter_map(|operand| loops.group_of.get(operand).copied())
                .filter(|&other| other != own)
                .collect()
        });
        let rank =
            |group: usize| loops.groups[group].iter().map(|&member| (program[member].origin, member)).max();
        let mut sections: Vec<Section> = Vec::new();
        for group in sort(needs.collect(), kind, rank) {
            let ((branch, times), steps) = (kind(group), steps(program, &loops.groups[group]));
            match sections.last_mut() {
                Some(last) if (last.branch, last.times) == (branch, times) => last.steps.extend(steps),
                _ => sections.push(Section { branch, times, steps }),
            }
        }
        Self { branches, sections }
    }
}

/// The tree of branches, and the innermost one that all the readers of each group are in.
fn branches(program: &Program, loops: &Loops) -> (Vec<Branch>, Vec<usize>) {
    let mut tree = vec![Branch { parent: TRUNK, weights: Vec::new() }];
    let (mut branch_of, mut children) = (vec![None; loops.groups.len()], HashMap::new());
    program
        .outputs
        .iter()
        .filter_map(|output| loops.group_of.get(output))
        .for_each(|&group| branch_of[group] = Some(TRUNK));
    for (own, group) in loops.groups.iter().enumerate().rev() {
        let branch = branch_of[own].unwrap_or(TRUNK);
        for &member in group {
            let (op, mut needed_in) = (&program[member], branch);
            if let Some(weight) = program.glide_of(member) {
                needed_in = *children.entry((branch, program[weight].operands[0])).or_insert_with(|| {
                    tree.push(Branch { parent: branch, weights: Vec::new() });
                    tree.len() - 1
                });
                if !tree[needed_in].weights.contains(&weight) {
                    tree[needed_in].weights.push(weight);
                }
            }
            for &read in op
                .operands
                .iter()
                .filter_map(|operand| loops.group_of.get(operand))
                .filter(|&&read| read != own)
            {
                let (mut a, mut b) = (needed_in, branch_of[read].unwrap_or(needed_in));
                while a != b {
                    (a, b) = (a.min(b), tree[a.max(b)].parent);
                }
                branch_of[read] = Some(a);
            }
        }
    }
    (tree, branch_of.into_iter().map(|branch| branch.unwrap_or(TRUNK)).collect())
}

/// One sample of a group. Its loops are cut where they read the past.
fn steps(program: &Program, group: &[Value]) -> Vec<Step> {
    let cells = group.iter().filter(|&&member| matches!(program[member].kind, Kind::Previous(_)));
    let steps: Vec<Step> =
        group.iter().copied().map(Step::Compute).chain(cells.copied().map(Step::Keep)).collect();
    let places: HashMap<Value, usize> = group.iter().copied().zip(0..).collect();
    let needs = steps.iter().map(|&step| {
        let (value, op) = (step.value(), &program[step.value()]);
        let needed = match (step, &op.kind) {
            (Step::Keep(_), _) => &[value, op.operands[0]][..],
            (_, Kind::Previous(_) | Kind::Read { instant: false, .. }) => &op.operands[1..],
            _ => &op.operands[..],
        };
        needed.iter().filter_map(|operand| places.get(operand).copied()).collect()
    });
    let rank = |place: usize| (program[steps[place].value()].origin, steps[place].value());
    sort(needs.collect(), |_| (0, 1), rank).into_iter().map(|place| steps[place]).collect()
}

/// Each item after those that it needs. Of the items that are ready, the next is of the same kind as the last if any
/// is, and of the least rank.
fn sort<Rank: Ord + Copy>(
    needs: Vec<Vec<usize>>,
    kind: impl Fn(usize) -> (usize, u32),
    rank: impl Fn(usize) -> Rank,
) -> Vec<usize> {
    let mut needed_by = vec![Vec::new(); needs.len()];
    needs
        .iter()
        .enumerate()
        .for_each(|(item, needs)| needs.iter().for_each(|&need| needed_by[need].push(item)));
    let mut missing: Vec<usize> = needs.iter().map(Vec::len).collect();
    let mut fresh: Vec<usize> = (0..needs.len()).filter(|&item| missing[item] == 0).collect();
    let (mut ready, mut by_kind) = (BTreeSet::new(), HashMap::<_, BTreeSet<_>>::new());
    let mut sorted: Vec<usize> = Vec::new();
    loop {
        for item in fresh.drain(..) {
            ready.insert((rank(item), item));
            by_kind.entry(kind(item)).or_default().insert((rank(item), item));
        }
        let alike = sorted.last().and_then(|&last| by_kind[&kind(last)].first());
        let Some(&entry @ (_, item)) = alike.or(ready.first()) else { break };
        ready.remove(&entry);
        by_kind.entry(kind(item)).or_default().remove(&entry);
        sorted.push(item);
        for &later in &needed_by[item] {
            missing[later] -= 1;
            fresh.extend((missing[later] == 0).then_some(later));
        }
    }
    assert_eq!(sorted.len(), needs.len(), "every loop passes through a delay");
    sorted
}
