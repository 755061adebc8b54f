//! Maps paths of the flat graph to the nodes and wires to highlight in the scene.

use std::collections::BTreeSet;

use crate::model::scene::Scene;
use patchcord_graph::internal::NodePath;

/// A part of the flat graph that can be highlighted.
#[derive(Clone, Debug, PartialEq)]
pub enum Subgraph {
    /// Signal paths, each as its nodes in order. A loop ends where it starts.
    Paths(Vec<Vec<String>>),
    /// A strongly connected component: these nodes, and all that lies between them.
    Component(Vec<String>),
}

/// Nodes of the scene, and wires by the nodes that they run from and to.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Highlight {
    pub nodes: BTreeSet<String>,
    pub wires: BTreeSet<[String; 2]>,
}

impl Highlight {
    pub fn joins(&self, ends: [&String; 2]) -> bool {
        self.nodes.contains(ends[0]) && self.wires.contains(&ends.map(String::clone))
    }
}

impl Subgraph {
    /// What to highlight in a scene whose nodes lie at `parent`. An instance stands for all that is inside it.
    pub fn highlight(&self, scene: &Scene, parent: NodePath) -> Highlight {
        let ends = |wire| scene.ends(wire).map(|end| scene.outline.nodes[end].name.clone());
        let wires: BTreeSet<[String; 2]> = (0..scene.wires.len()).map(ends).collect();
        let shown = |path: &String| {
            let name = NodePath::new(path).relative_to(parent)?.outermost().name();
            scene.node(name).map(|node| node.name.clone())
        };
        let mut highlight = Highlight::default();
        let add_component = |highlight: &mut Highlight, nodes: BTreeSet<String>| {
            let nodes = &reached(&wires, &nodes, [0, 1]) & &reached(&wires, &nodes, [1, 0]);
            let inside = wires.iter().filter(|ends| ends.iter().all(|end| nodes.contains(end)));
            highlight.wires.extend(inside.cloned());
            highlight.nodes.extend(nodes);
        };
        match self {
            Self::Component(paths) => add_component(&mut highlight, paths.iter().filter_map(shown).collect()),
            Self::Paths(paths) => {
                for path in paths {
                    let names: Vec<_> = path.iter().map(shown).collect();
                    highlight.nodes.extend(names.iter().flatten().cloned());
                    for step in names.windows(2) {
                        let [Some(from), Some(to)] = step else { continue };
                        let step = [from.clone(), to.clone()];
                        if from != to && wires.contains(&step) {
                            highlight.wires.insert(step);
                        } else if from != to {
                            // An instance that was solved apart lists its nodes in no order.
                            add_component(&mut highlight, names.iter().flatten().cloned().collect());
                            break;
                        }
                    }
                    // A wire from a node to itself is a loop of its own, not a step inside an instance.
                    if let ([from, to], [Some(name), _]) = (&path[..], &names[..]) {
                        let step = [name.clone(), name.clone()];
                        highlight.wires.extend((from == to && wires.contains(&step)).then_some(step));
                    }
                }
            }
        }
        highlight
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
