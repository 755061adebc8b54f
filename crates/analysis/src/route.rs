//! Finds inputs, outputs and wires by name.

use std::collections::BTreeSet;

use patchcord_graph::flat::{Argument, Body, Expr, NodeId};
use patchcord_graph::{Code, Diagnostic, suggest};
use patchcord_ir::ops::Value;

use crate::{Circuit, listed};

/// From an input to an output or a wire. It belongs to the [`Circuit`] that made it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub(crate) input: usize,
    pub(crate) end: End,
    names: [String; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum End {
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
            None => (self.name(End::Output(0)), End::Output(0)),
            Some(name) => (name.to_owned(), self.find(name)?),
        };
        Ok(Route { input, end, names: [inputs[input].clone(), name] })
    }

    fn find(&self, name: &str) -> Result<End, Diagnostic> {
        let wires = self.trace.outputs.iter().enumerate().flat_map(|(node, outputs)| {
            (0..outputs.len()).map(move |output| End::Wire(NodeId(node), output))
        });
        let outputs = (0..self.graph.outputs.len()).map(End::Output);
        let ends = outputs.chain((0..self.graph.inputs.len()).map(End::Input)).chain(wires);
        let mut named: Vec<(String, End)> = ends.map(|end| (self.name(end), end)).collect();
        // An instance, or a node with a bypass, is read as a formula would read it: where the signal leaves it.
        let (owner, port) = name.split_once('.').map_or((name, None), |(owner, port)| (owner, Some(port)));
        let mut exits = self.exits(owner);
        exits.retain(|(own, _)| port.is_none_or(|port| port == *own));
        match (&exits[..], named.iter().find(|(known, _)| known == name)) {
            (&[(_, node)], _) => Ok(End::Wire(node, 0)),
            (_, Some(&(_, end))) => Ok(end),
            ([], None) => {
                named.retain(|(name, _)| !name.contains(':'));
                named.sort_by_key(|(name, _)| name.matches('/').count());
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
    fn exits(&self, owner: &str) -> Vec<(&str, NodeId)> {
        let is_outside = |path: &str| {
            !path.strip_prefix(owner).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '[']))
        };
        let mut waiting: Vec<&Expr> = self.graph.outputs.iter().map(|output| &output.signal).collect();
        for node in self.graph.nodes.iter().filter(|node| is_outside(&node.path)) {
            match &node.body {
                Body::Wire(input) | Body::Upsample { input, .. } | Body::Downsample { input, .. } => {
                    waiting.push(input)
                }
                Body::Send { bypass, input } => waiting.extend([bypass, input]),
                Body::Return { bypass, dry, wet } => waiting.extend([bypass, dry, wet]),
                Body::Primitive { arguments, .. } => {
                    waiting.extend(arguments.iter().flat_map(|slot| match &slot.argument {
                        Argument::Signal(formula) | Argument::Delayed(formula) => {
                            std::slice::from_ref(formula)
                        }
                        Argument::Signals(formulas) => formulas,
                        _ => &[],
                    }));
                }
            }
        }
        let mut exits = BTreeSet::new();
        while let Some(formula) = waiting.pop() {
            match formula {
                Expr::Call(_, arguments) => waiting.extend(arguments),
                Expr::Wire(node, _) => {
                    let own = self.graph.nodes[node.0]
                        .path
                        .strip_prefix(owner)
                        .and_then(|rest| rest.strip_prefix('/'));
                    exits.extend(own.and_then(|own| own.split(':').next()).map(|port| (port, *node)));
                }
                _ => {}
            }
        }
        exits.into_iter().collect()
    }

    pub(crate) fn name(&self, end: End) -> String {
        match end {
            End::Input(index) => self.graph.inputs[index].clone(),
            End::Output(index) => self.graph.outputs[index].name.clone(),
            End::Wire(node, output) => {
                let node = &self.graph.nodes[node.0];
                match node.body {
                    Body::Primitive { signature, .. } if signature.outputs.len() > 1 => {
                        format!("{}.{}", node.path, signature.outputs[output])
                    }
                    _ => node.path.clone(),
                }
            }
        }
    }

    pub(crate) fn op(&self, end: End) -> Value {
        match end {
            End::Input(index) => self.trace.inputs[index],
            End::Output(index) => self.ops.program.outputs[index],
            End::Wire(node, output) => self.trace.outputs[node.0][output],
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
