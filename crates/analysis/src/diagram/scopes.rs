//! Finds the scopes of a patch that are drawn, and what moves in each.

use std::collections::BTreeMap;

use patchcord_graph::Role::{Delay, Formula};
use patchcord_graph::{Diagnostic, Loader, Patch};
use patchcord_ide::outline::{Context, Node, Opens, Outline, Role, Scope, Takes, Wire};

use super::legend::Legend;
use super::{MOST_SYMBOLS, Net, read, too_large};
use patchcord_ir::digraph::reachable;

/// Past this many, sub-patches and repetitions stay closed boxes.
const MOST_SHEETS: usize = 7;

/// One diagram of the figure.
pub(super) struct Sheet {
    pub heading: String,
    pub net: Net,
    /// The `where` lines.
    pub remarks: Vec<String>,
}

/// One scope.
pub(super) struct Level {
    pub outline: Outline,
    /// Whether each node is a signal, and not just a coefficient.
    pub moves: Vec<bool>,
    /// The bodies of its repetitions, by node.
    pub bodies: BTreeMap<usize, Level>,
    /// What is written to each delay line of the scopes around it.
    pub lines: BTreeMap<String, String>,
    heard: Vec<String>,
}

struct Reader<'a> {
    text: &'a str,
    context: Context<'a>,
    /// How many more nodes may be read, which bounds the work on a huge patch.
    allowance: usize,
}

/// The patch itself, and then the insides of its repetitions and of the sub-patches that it defines.
pub(super) fn read(patch: &Patch, loader: &dyn Loader) -> Result<(Vec<Sheet>, Legend), Diagnostic> {
    let source = patch.source();
    let catalogue = patchcord_nodes::signatures();
    let context = Context { loader, catalogue: &catalogue, path: source.path.as_deref() };
    let mut reader = Reader { text: &source.text, context, allowance: 0 };
    let (mut sheets, mut legend, mut seen) = (Vec::new(), Legend::new(&source.text), Vec::new());
    let mut waiting =
        std::collections::VecDeque::from([(String::new(), reader.top(&Scope::default())?, true)]);
    while let Some((heading, mut level, has_params)) = waiting.pop_front() {
        let Some((net, lines)) = read::net(&level, &mut legend, sheets.len()) else {
            if sheets.is_empty() { return Err(too_large()) } else { continue }
        };
        legend.params.extend(lines.mentioned.iter().filter(|_| has_params).cloned());
        sheets.push(Sheet { heading, net, remarks: lines.finish() });
        for (at, node) in
            level.outline.nodes.iter().enumerate().filter(|(_, node)| node.role != Role::StandIn)
        {
            match (&node.opens, level.bodies.remove(&at)) {
                _ if sheets.len() + waiting.len() >= MOST_SHEETS || !level.moves[at] => {}
                (_, Some(body)) => {
                    waiting.push_back((format!("Each copy in {}", node.name), body, has_params))
                }
                (Some(Opens::Scope(scope)), None) if !seen.contains(scope) => {
                    seen.push(scope.clone());
                    waiting.extend(
                        reader.top(scope).map(|inside| (format!("Inside {}", node.kind), inside, false)),
                    );
                }
                _ => {}
            }
        }
    }
    Ok((sheets, legend))
}

impl Reader<'_> {
    fn top(&mut self, scope: &Scope) -> Result<Level, Diagnostic> {
        self.allowance = 10 * MOST_SYMBOLS;
        let mut level = self.level(scope)?;
        level.settle(&|_| false, &BTreeMap::new());
        Ok(level)
    }

    fn level(&mut self, scope: &Scope) -> Result<Level, Diagnostic> {
        let outline = Outline::read(self.text, scope, self.context)?;
        // Each reading parses the whole text again.
        let cost = outline.nodes.len() + self.text.len() / 2000;
        self.allowance = self.allowance.checked_sub(cost).ok_or_else(too_large)?;
        let mut bodies = BTreeMap::new();
        for (at, node) in outline.nodes.iter().enumerate() {
            if let (Role::Repetition, Some(Opens::Scope(body))) = (node.role, &node.opens) {
                bodies.insert(at, self.level(body)?);
            }
        }
        let mut level =
            Level { outline, moves: Vec::new(), bodies, lines: BTreeMap::new(), heard: Vec::new() };
        let (drawn, Outline { nodes, wires, .. }) = (level.drawn(), &level.outline);
        let heard = wires.iter().filter(|wire| drawn[wire.to] && level.is_audio(wire));
        level.heard = heard.map(|wire| nodes[wire.from].name.clone()).collect();
        Ok(level)
    }
}

impl Level {
    fn is_arithmetic(&self, at: usize) -> bool {
        let node = &self.outline.nodes[at];
        match node.role {
            Role::Param | Role::Output => true,
            Role::StandIn => node.name != "in",
            Role::Primitive => node.primitive.is_some_and(|role| role.is_arithmetic()),
            Role::Repetition => self
                .bodies
                .get(&at)
                .is_some_and(|body| (0..body.outline.nodes.len()).all(|inner| body.is_arithmetic(inner))),
            _ => false,
        }
    }

    /// Works out what moves, here and in the bodies, given which outer names do.
    fn settle(&mut self, moves_outside: &dyn Fn(&str) -> bool, lines: &BTreeMap<String, String>) {
        let Outline { nodes, wires, .. } = &self.outline;
        let is_outer =
            |node: &Node| node.role == Role::StandIn && node.kind != "index" && moves_outside(&node.name);
        let seeds = (0..nodes.len()).filter(|&at| !self.is_arithmetic(at) || is_outer(&nodes[at]));
        self.moves = reachable(nodes.len(), seeds, wires.iter().map(|wire| (wire.from, wire.to)));
        self.lines = lines.clone();
        let mut lines = lines.clone();
        for node in nodes.iter().filter(|node| node.role == Role::Primitive && node.primitive == Some(Delay))
        {
            lines.insert(node.name.clone(), value(node, "in").unwrap_or_default().to_owned());
        }
        let moves = |name: &str| self.outline.find(name).is_some_and(|at| self.moves[at]);
        self.bodies.values_mut().for_each(|body| body.settle(&moves, &lines));
    }

    /// Whether each node is drawn. A `math` that only makes a coefficient is left to a `where` line instead.
    pub fn drawn(&self) -> Vec<bool> {
        let Outline { nodes, wires, .. } = &self.outline;
        let result = self.implied_output().map(|node| &node.name);
        let is_math = |node: &Node| {
            node.role == Role::Primitive && node.primitive == Some(Formula) && node.bypass.is_none()
        };
        let seeds = (0..nodes.len()).filter(|&at| !is_math(&nodes[at]) || result == Some(&nodes[at].name));
        reachable(
            nodes.len(),
            seeds,
            wires.iter().filter(|wire| self.is_audio(wire)).map(|wire| (wire.to, wire.from)),
        )
    }

    fn is_audio(&self, wire: &Wire) -> bool {
        let port = &self.outline.nodes[wire.to].ports[wire.port];
        match self.bodies.get(&wire.to).filter(|_| port.takes == Takes::Captured) {
            Some(body) => body.hears(&self.outline.nodes[wire.from].name),
            None => port.audio,
        }
    }

    /// Whether a name is processed here, and does not only move a setting.
    pub fn hears(&self, name: &str) -> bool {
        self.heard.iter().any(|heard| heard == name)
    }

    /// Whether a name is read by a `tap`, and whether in any other way, here or further in.
    pub fn readings(&self, name: &str) -> (bool, bool) {
        let wires = self.outline.wires.iter().filter(|wire| self.outline.nodes[wire.from].name == name);
        let readings = wires.map(|wire| match self.outline.nodes[wire.to].ports[wire.port].takes {
            Takes::Line => (true, false),
            Takes::Captured => self.bodies.get(&wire.to).map_or((false, true), |body| body.readings(name)),
            _ => (false, true),
        });
        readings.fold((false, false), |all, one| (all.0 || one.0, all.1 || one.1))
    }

    /// The node that a body with no `output` gives the value of.
    pub fn implied_output(&self) -> Option<&Node> {
        let mut own =
            self.outline.nodes.iter().filter(|node| !matches!(node.role, Role::StandIn | Role::Input));
        own.next().filter(|node| node.role != Role::Output && own.next().is_none())
    }
}

/// What the text gives a port.
pub(super) fn value<'a>(node: &'a Node, port: &str) -> Option<&'a str> {
    node.port(port)?.value.as_deref()
}
