//! Switches nodes off and on. A formula that drives `bypass` is overruled, and not lost.

use super::draft::{Draft, Result};
use super::write::Value;
use crate::outline::{Node, Outline};
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::finite;
use patchcord_graph::{Param, ParamKind};

const FORCED: &str = "#true || ";

/// Whether a node is bypassed whatever the params are.
fn is_forced(node: &Node) -> bool {
    let value = node.bypass.as_deref().unwrap_or("0");
    value == "#true" || value.starts_with(FORCED) || finite(value).is_some_and(|number| number != 0.0)
}

/// The switch param that drives a node's `bypass`, if it is bypassing the node at its default.
pub(super) fn bypassing_switch<'a>(outline: &'a Outline, node: &Node) -> Option<&'a Param> {
    let formula = node.bypass.as_deref()?;
    let formula = formula.strip_prefix(FORCED).unwrap_or(formula).trim();
    let (name, state) = formula.strip_prefix('!').map_or((formula, 1.0), |name| (name.trim(), 0.0));
    let param = outline.nodes[outline.find(name)?].param.as_ref()?;
    (param.kind == ParamKind::Switch && param.default == patchcord_graph::Value::Number(state))
        .then_some(param)
}

pub(super) fn is_bypassed(outline: &Outline, node: &Node) -> bool {
    is_forced(node) || bypassing_switch(outline, node).is_some()
}

/// The value of `bypass` that holds a node off, or lets go of it.
pub(super) fn forced(node: &Node, is_off: bool) -> Option<Value> {
    match node.bypass.as_deref() {
        old if is_off == is_forced(node) => old.map(Value::formula),
        old if !is_off => old?.strip_prefix(FORCED).map(Value::formula),
        Some(old) if old != "#false" && finite(old).is_none() => Some(Value::Text(format!("{FORCED}{old}"))),
        _ => Some(Value::Flag(true)),
    }
}

impl Draft<'_> {
    pub fn toggle_bypass(&mut self, names: &[String]) -> Result {
        let mut nodes = self.nodes(names)?;
        nodes.retain(|node| node.port("bypass").is_some_and(|port| port.common));
        if nodes.is_empty() {
            return Err(Diagnostic::new("inputs, outputs and params cannot be bypassed"));
        }
        let is_off = !nodes.iter().all(|node| is_forced(node));
        let change =
            |node: &&Node| self.assignment(self.statement(node), "bypass", forced(node, is_off).as_ref());
        self.splice(nodes.iter().filter_map(change).collect::<Vec<_>>())
    }
}
