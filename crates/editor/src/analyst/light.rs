//! From the flat graph's paths to the nodes and wires of the board in view.

use std::collections::BTreeSet;

use crate::model::board::Board;

/// A part of the flat graph that can be pointed at.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// Each lists its nodes in order. A loop ends where it starts.
    Ways(Vec<Vec<String>>),
    /// These nodes, and all that carries a signal from one to another.
    Tangle(Vec<String>),
}

/// Nodes of the board, and wires by the nodes that they run from and to.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lit {
    pub nodes: BTreeSet<String>,
    pub wires: BTreeSet<[String; 2]>,
}

impl Lit {
    pub fn joins(&self, ends: [&String; 2]) -> bool {
        self.nodes.contains(ends[0]) && self.wires.contains(&ends.map(String::clone))
    }
}

impl Part {
    /// What shows of it on a board whose nodes lie at `prefix`. An instance stands for all that is inside it.
    pub fn on(&self, board: &Board, prefix: &str) -> Lit {
        let ends = |cord| board.ends(cord).map(|end| board.outline.nodes[end].name.clone());
        let wires: BTreeSet<[String; 2]> = (0..board.cords.len()).map(ends).collect();
        let shown = |path: &String| {
            let name = path.strip_prefix(prefix)?.split(['/', '[', '.', ':']).next()?;
            board.node(name).map(|node| node.name.clone())
        };
        let mut lit = Lit::default();
        let tangle = |lit: &mut Lit, nodes: BTreeSet<String>| {
            let nodes = &reached(&wires, &nodes, [0, 1]) & &reached(&wires, &nodes, [1, 0]);
            lit.wires.extend(wires.iter().filter(|ends| ends.iter().all(|end| nodes.contains(end))).cloned());
            lit.nodes.extend(nodes);
        };
        match self {
            Self::Tangle(paths) => tangle(&mut lit, paths.iter().filter_map(shown).collect()),
            Self::Ways(ways) => {
                for way in ways {
                    let names: Vec<_> = way.iter().map(shown).collect();
                    lit.nodes.extend(names.iter().flatten().cloned());
                    for step in names.windows(2) {
                        let [Some(from), Some(to)] = step else { continue };
                        let step = [from.clone(), to.clone()];
                        if from != to && wires.contains(&step) {
                            lit.wires.insert(step);
                        } else if from != to {
                            // An instance that was solved apart lists its nodes in no order.
                            tangle(&mut lit, names.iter().flatten().cloned().collect());
                            break;
                        }
                    }
                    // A wire from a node to itself is a loop of its own, not a step inside an instance.
                    if let ([from, to], [Some(name), _]) = (&way[..], &names[..]) {
                        let step = [name.clone(), name.clone()];
                        lit.wires.extend((from == to && wires.contains(&step)).then_some(step));
                    }
                }
            }
        }
        lit
    }
}

fn reached(
    wires: &BTreeSet<[String; 2]>,
    start: &BTreeSet<String>,
    [near, far]: [usize; 2],
) -> BTreeSet<String> {
    let (mut found, mut waiting) = (start.clone(), Vec::from_iter(start));
    while let Some(node) = waiting.pop() {
        let next = wires.iter().filter(|ends| ends[near] == *node).map(|ends| &ends[far]);
        waiting.extend(next.filter(|&next| found.insert(next.clone())));
    }
    found
}
