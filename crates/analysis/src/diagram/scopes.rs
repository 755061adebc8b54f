//! Tells the signals of a scope from its coefficients, and audio from control.

use std::collections::{BTreeMap, BTreeSet};

use patchcord_graph::Diagnostic;
use patchcord_graph::Role::{Delay, Formula};
use patchcord_graph::internal::model::Model;
use patchcord_ide::outline::{Category, Contents, Node, Outline, Port, PortKind, Scope, Wire};
use patchcord_ir::digraph::reachable;

use super::netlist::{MAX_SYMBOLS, too_large};

/// The nodes of one scope, classified.
#[derive(Default)]
pub(super) struct ScopeGraph {
    pub outline: Outline,
    /// Whether each node is a signal, and not just a coefficient.
    pub is_signal: Vec<bool>,
    /// The bodies of its repetitions, by node.
    pub bodies: BTreeMap<usize, ScopeGraph>,
    /// What is written to each delay line of the scopes around it.
    pub lines: BTreeMap<String, String>,
    /// Whether each node is drawn. A `math` that only makes a coefficient is left to a `where` line instead.
    pub is_drawn: Vec<bool>,
    /// The names that are read as audio, and not only as control signals.
    pub audio_names: BTreeSet<String>,
}

impl ScopeGraph {
    /// Reads a scope, and the bodies of the repetitions in it.
    pub fn new(model: &Model, scope: &Scope) -> Result<Self, Diagnostic> {
        let mut graph = Self::read(model, scope, &mut (10 * MAX_SYMBOLS))?;
        graph.find_signals(&|_| false, &BTreeMap::new());
        Ok(graph)
    }

    /// `budget` is how many more nodes may be read, which bounds the work on a huge patch.
    fn read(model: &Model, scope: &Scope, budget: &mut usize) -> Result<Self, Diagnostic> {
        let outline = Outline::of(model, scope)?;
        // Each reading goes through the scopes around it again.
        let cost = outline.nodes.len() + model.tree.text().len() / 2000;
        *budget = budget.checked_sub(cost).ok_or_else(too_large)?;
        let mut bodies = BTreeMap::new();
        for (at, node) in outline.nodes.iter().enumerate() {
            if let (Category::Repetition, Some(Contents::Scope(body))) = (node.category, &node.contents) {
                bodies.insert(at, Self::read(model, body, budget)?);
            }
        }
        let mut graph = Self { outline, bodies, ..Self::default() };
        graph.is_drawn = graph.find_drawn();
        let Outline { nodes, wires, .. } = &graph.outline;
        let audio = wires.iter().filter(|wire| graph.is_drawn[wire.to] && graph.is_audio(wire));
        graph.audio_names = audio.map(|wire| nodes[wire.from].name.clone()).collect();
        Ok(graph)
    }

    fn is_arithmetic(&self, at: usize) -> bool {
        let node = &self.outline.nodes[at];
        match node.category {
            Category::Param | Category::Output => true,
            Category::StandIn => node.name != "in",
            Category::Primitive => node.primitive.is_some_and(|role| role.is_arithmetic()),
            Category::Repetition => self
                .bodies
                .get(&at)
                .is_some_and(|body| (0..body.outline.nodes.len()).all(|inner| body.is_arithmetic(inner))),
            _ => false,
        }
    }

    /// Finds the signals, here and in the bodies, given which outer names are signals.
    fn find_signals(&mut self, is_outer_signal: &dyn Fn(&str) -> bool, lines: &BTreeMap<String, String>) {
        let Outline { nodes, wires, .. } = &self.outline;
        let is_outer = |node: &Node| {
            node.category == Category::StandIn && !node.is_index() && is_outer_signal(&node.name)
        };
        let seeds = (0..nodes.len()).filter(|&at| !self.is_arithmetic(at) || is_outer(&nodes[at]));
        self.is_signal = reachable(nodes.len(), seeds, wires.iter().map(|wire| (wire.from, wire.to)));
        self.lines = lines.clone();
        let mut lines = lines.clone();
        for node in
            nodes.iter().filter(|node| node.category == Category::Primitive && node.primitive == Some(Delay))
        {
            lines.insert(node.name.clone(), value(node, "in").unwrap_or_default().to_owned());
        }
        let is_signal = |name: &str| self.outline.find(name).is_some_and(|at| self.is_signal[at]);
        self.bodies.values_mut().for_each(|body| body.find_signals(&is_signal, &lines));
    }

    fn find_drawn(&self) -> Vec<bool> {
        let Outline { nodes, wires, .. } = &self.outline;
        let result = self.implied_output().map(|node| &node.name);
        let is_math = |node: &Node| {
            node.category == Category::Primitive && node.primitive == Some(Formula) && node.bypass.is_none()
        };
        let seeds = (0..nodes.len()).filter(|&at| !is_math(&nodes[at]) || result == Some(&nodes[at].name));
        let audio = wires.iter().filter(|wire| self.is_audio(wire));
        reachable(nodes.len(), seeds, audio.map(|wire| (wire.to, wire.from)))
    }

    fn is_audio(&self, wire: &Wire) -> bool {
        let port = &self.outline.nodes[wire.to].ports[wire.port];
        match self.bodies.get(&wire.to).filter(|_| port.kind == PortKind::Captured) {
            Some(body) => body.audio_names.contains(&self.outline.nodes[wire.from].name),
            None => port.audio,
        }
    }

    /// Whether a name is read by a `tap`, and whether in any other way, here or further in.
    pub fn readings(&self, name: &str) -> (bool, bool) {
        let wires = self.outline.wires.iter().filter(|wire| self.outline.nodes[wire.from].name == name);
        let readings = wires.map(|wire| match self.outline.nodes[wire.to].ports[wire.port].kind {
            PortKind::Line => (true, false),
            PortKind::Captured => self.bodies.get(&wire.to).map_or((false, true), |body| body.readings(name)),
            _ => (false, true),
        });
        readings.fold((false, false), |all, one| (all.0 || one.0, all.1 || one.1))
    }

    /// The node that a body with no `output` gives the value of.
    pub fn implied_output(&self) -> Option<&Node> {
        let mut own = self
            .outline
            .nodes
            .iter()
            .filter(|node| !matches!(node.category, Category::StandIn | Category::Input));
        own.next().filter(|node| node.category != Category::Output && own.next().is_none())
    }
}

/// What the text gives a port.
pub(super) fn value<'a>(node: &'a Node, port: &str) -> Option<&'a str> {
    node.port(port)?.value.as_deref()
}

/// The ports that the text gives a value, each with that value.
pub(super) fn given_ports(node: &Node) -> impl Iterator<Item = (&Port, &str)> {
    node.ports.iter().filter_map(|port| Some((port, port.value.as_deref()?)))
}
