//! Finds inputs, outputs and wires by name.

use std::collections::BTreeSet;

use patchcord_graph::flat::{Body, NodeId};
use patchcord_graph::internal::NodePath;
use patchcord_graph::{Code, Diagnostic, suggest};
use patchcord_ir::ops::Value;

use crate::{Circuit, listed};

/// From an input to an output or a wire. It belongs to the [`Circuit`] that made it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub(crate) input: usize,
    pub(crate) end: Endpoint,
    names: [String; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Endpoint {
    Input(usize),
    Wire(NodeId, usize),
    Output(usize),
}

impl Route {
    /// The name of its input.
    pub fn from(&self) -> &str {
        &self.names[0]
    }

    /// The name of its output or wire.
    pub fn to(&self) -> &str {
        &self.names[1]
    }
}

impl Circuit {
    /// The route from an input to an output or a wire, such as `line`, `pair.real` or `rack/echo/line`.
    /// The first input and the first output stand in for names that are left out.
    pub fn route(&self, from: Option<&str>, to: Option<&str>) -> Result<Route, Diagnostic> {
        let inputs = &self.graph.inputs;
        let input = match from {
            _ if inputs.is_empty() => return Err(Diagnostic::new("the patch has no input")),
            None => 0,
            Some(name) => {
                inputs.iter().position(|input| input == name).ok_or_else(|| missing("input", name, inputs))?
            }
        };
        let (name, end) = match to {
            None => (self.name(Endpoint::Output(0)), Endpoint::Output(0)),
            Some(name) => (name.to_owned(), self.find(name)?),
        };
        Ok(Route { input, end, names: [inputs[input].clone(), name] })
    }

    fn find(&self, name: &str) -> Result<Endpoint, Diagnostic> {
        let wires = self.trace.outputs.iter().enumerate().flat_map(|(node, outputs)| {
            (0..outputs.len()).map(move |output| Endpoint::Wire(NodeId(node), output))
        });
        let outputs = (0..self.graph.outputs.len()).map(Endpoint::Output);
        let ends = outputs.chain((0..self.graph.inputs.len()).map(Endpoint::Input)).chain(wires);
        let mut named: Vec<(String, Endpoint)> = ends.map(|end| (self.name(end), end)).collect();
        // An instance, or a node with a bypass, is read as a formula would read it: where the signal leaves it.
        let (owner, port) = NodePath::new(name).split_output();
        let mut exits = if owner == NodePath::ROOT { Vec::new() } else { self.exits(owner) };
        exits.retain(|(own, _)| port.is_none_or(|port| port == *own));
        match (&exits[..], named.iter().find(|(known, _)| known == name)) {
            (&[(_, node)], _) => Ok(Endpoint::Wire(node, 0)),
            (_, Some(&(_, end))) => Ok(end),
            ([], None) => {
                named.retain(|(name, _)| !NodePath::new(name).is_synthetic());
                named.sort_by_key(|(name, _)| NodePath::new(name).depth());
                Err(missing("wire", name, &named.into_iter().map(|(name, _)| name).collect::<Vec<_>>()))
            }
            (several, None) => {
                let names: Vec<String> =
                    several.iter().map(|(port, _)| format!("`{owner}.{port}`")).collect();
                Err(Diagnostic::new(format!("`{name}` has several outputs"))
                    .code(Code::AmbiguousOutput)
                    .help(format!("pick from {}", listed(&names, 8))))
            }
        }
    }

    /// The nodes just inside `owner` that are read from outside it, each with the name of its output.
    fn exits(&self, owner: NodePath) -> Vec<(&str, NodeId)> {
        let (graph, mut exits) = (&self.graph, BTreeSet::new());
        let mut read = |node: NodeId| {
            let inside = NodePath::new(&graph.nodes[node.0].path).relative_to(owner);
            exits.extend(inside.map(|port| (port.unmarked().as_str(), node)));
        };
        graph.outputs.iter().for_each(|output| output.signal.visit_sources(&mut read));
        for node in graph.nodes.iter().filter(|node| !NodePath::new(&node.path).is_within(owner)) {
            node.body.visit_sources(&mut |source, _| read(source));
        }
        exits.into_iter().collect()
    }

    pub(crate) fn name(&self, end: Endpoint) -> String {
        match end {
            Endpoint::Input(index) => self.graph.inputs[index].clone(),
            Endpoint::Output(index) => self.graph.outputs[index].name.clone(),
            Endpoint::Wire(node, output) => {
                let node = &self.graph.nodes[node.0];
                match node.body {
                    Body::Primitive { signature, .. } if signature.outputs.len() > 1 => {
                        NodePath::new(&node.path).with_output(signature.outputs[output])
                    }
                    _ => node.path.clone(),
                }
            }
        }
    }

    pub(crate) fn op(&self, end: Endpoint) -> Value {
        match end {
            Endpoint::Input(index) => self.trace.inputs[index],
            Endpoint::Output(index) => self.ops.program.outputs[index],
            Endpoint::Wire(node, output) => self.trace.outputs[node.0][output],
        }
    }
}

fn missing(what: &str, name: &str, known: &[String]) -> Diagnostic {
    let help = match suggest(name, known.iter().map(String::as_str)) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("it has {}", listed(known, 20)),
    };
    Diagnostic::new(format!("the patch has no {what} `{name}`")).code(Code::UnknownName).help(help)
}
