//! New nodes.

use super::draft::{Draft, Result};
use super::formula::Substitution;
use super::wire::{initial, placeholder};
use super::write::{Section, Value};
use crate::arrange::Point;
use crate::outline::{Inlet, Outlet, PortKind, Scope};
use patchcord_graph::internal::model::NodeKind;
use patchcord_graph::internal::syntax::{continues_name, starts_name};
use patchcord_graph::{
    Diagnostic, Native,
    Role::{Delay, Selector, Sum},
};

/// A kind as the start of a name.
pub(super) fn stem(kind: &str) -> String {
    let stem = Native::label(kind).unwrap_or(kind).replace(|character| !continues_name(character), "_");
    if stem.starts_with(starts_name) { stem } else { format!("_{stem}") }
}

/// A name as it is if that is free, and otherwise with the first free number from 2 in place of its own.
pub(super) fn fresh(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let numbered = (2..).map(|number| format!("{stem}{number}"));
    std::iter::once(name.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

impl Draft<'_> {
    /// The word for a kind in this text, after adding the `use` line of a shipped patch.
    pub fn import_kind(&mut self, kind: &str) -> Result<String> {
        let mut word = kind.to_owned();
        if !self.has_kind(kind) {
            let alias = self.declared_kinds().find(|(_, statement)| statement.name() == Some(kind));
            if self.scope.define.as_deref() == Some(kind) {
                return Err(Diagnostic::new(format!("`{kind}` cannot contain itself")));
            } else if let Some((alias, _)) = alias {
                word = alias.to_owned();
            } else if self.context.loader.shipped(kind).is_some() {
                self.insert_into(&Scope::default(), Section::Use, &self.line("use", kind, &[]))?;
            }
        }
        self.has_kind(&word)
            .then_some(word)
            .ok_or_else(|| Diagnostic::new(format!("there is no kind `{kind}`")))
    }

    pub fn add(&mut self, kind: &str, at: Option<Point>, before: Option<&str>) -> Result<String> {
        let name = match kind {
            "input" | "output" => self.add_channel(kind)?,
            "param" => {
                let name = self.fresh("amount");
                let range = [("min", Value::number(0.0)), ("max", Value::number(1.0))];
                self.insert_param(&name, &Value::number(0.5), &range)?;
                name
            }
            _ => self.add_node(kind, before)?,
        };
        self.place(&name, at)?;
        Ok(name)
    }

    fn add_node(&mut self, kind: &str, before: Option<&str>) -> Result<String> {
        let kind = self.import_kind(kind)?;

        self.declare_outputs()?;
        let name = self.fresh(&stem(&kind));
        let mut line = self.line(&kind, &name, &[]);
        if let NodeKind::Repetition = self.kind(&kind) {
            let ports = [("count", Value::number(2.0)), ("in", Value::number(0.0))];
            line = self.block(&self.line(&kind, &name, &ports), &self.output_line("out", "in"));
        }
        self.insert_nodes(&line, before)?;
        let node = self.node(&name)?.clone();
        let has_letters = matches!(node.primitive, Some(Sum | Selector));
        let needed = node.ports.iter().filter(|port| port.required || has_letters && port.audio);
        let mut ports = Vec::new();
        for port in needed.filter(|port| port.value.is_none()) {
            let value = match port.kind {
                PortKind::Line => Value::Word(self.some_delay(&name)?),
                _ => placeholder(port),
            };
            ports.push((port.name.as_str(), value));
        }
        ports.extend(initial(&node));
        let end = self.statement(self.node(&name)?).span.end;
        self.splice([super::Splice::insert(end, self.properties(&ports))])?;
        Ok(name)
    }

    /// The last delay in the scope, or else a new one before this node.
    fn some_delay(&mut self, before: &str) -> Result<String> {
        match self.outline.nodes.iter().rfind(|node| node.primitive == Some(Delay)) {
            Some(delay) => Ok(delay.name.clone()),
            None => self.add_node("delay", Some(before)),
        }
    }

    fn add_channel(&mut self, kind: &str) -> Result<String> {
        let name = self.fresh(if kind == "input" { "x" } else { "y" });
        let (section, line) = match kind {
            "input" => (Section::Input, self.line(kind, &name, &[])),
            _ => (Section::Output, self.line(kind, &name, &[("in", Value::number(0.0))])),
        };
        self.insert_channels(section, &line).map(|()| name)
    }

    /// Adds inputs or outputs, and keeps whatever opens into this scope wired as it was.
    pub fn insert_channels(&mut self, section: Section, lines: &str) -> Result {
        let scope = self.scope.clone();
        self.may_be_unfinished |= self.is_in_series();
        self.declare_outputs()?;
        let has_implied_input =
            self.body().definition.items.iter().any(|item| item.is_implied && item.name == "in");
        if section == Section::Output {
            self.for_each_instance(Self::name_the_output)?;
        } else if has_implied_input {
            self.insert_into(&scope, section, &self.line("input", "in", &[]))?;
        }
        self.insert_into(&scope, section, lines)?;
        self.for_each_instance(|draft, name| {
            let ports = draft.node(name)?.ports.clone();
            let mut idle = ports.iter().filter(|port| port.audio && port.required && port.value.is_none());
            idle.try_for_each(|port| draft.set(&Inlet::new(name, &port.name), Some(&placeholder(port))))
        })
    }

    /// Makes the readers of a node with one output call it by name, as the node is about to have two.
    fn name_the_output(&mut self, name: &str) -> Result {
        self.declare_outputs()?;
        let [output] = &self.node(name)?.outputs[..] else { return Ok(()) };
        let named = Outlet { node: name.to_owned(), output: Some(output.clone()) };
        self.splice(self.substitute(|outlet| outlet.node == name, Substitution::Text(named.to_string()))?)
    }

    /// Writes out the outputs that a body of one node leaves unsaid, as it is about to hold more or less.
    pub fn declare_outputs(&mut self) -> Result {
        let definition = self.body().definition;
        let first = definition.results.first().map(|result| &definition.items[result.item]);
        let Some(lone) = first.filter(|item| self.model.statement(item).is_node()) else { return Ok(()) };
        let node = self.node(&lone.name)?;
        let line = |(index, output): (usize, &String)| {
            let name = if self.outline.find(output).is_none() { output.clone() } else { self.fresh(output) };
            self.output_line(&name, node.outlet(index))
        };
        let lines: Vec<_> = node.outputs.iter().enumerate().map(line).collect();
        self.insert_into(&self.scope.clone(), Section::Output, &lines.join("\n"))
    }
}
