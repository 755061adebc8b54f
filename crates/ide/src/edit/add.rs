//! New nodes.

use super::draft::{Done, Draft};
use super::formula::Fate;
use super::wire::{placeholder, starter};
use super::write::{Part, Value};
use crate::arrange::Point;
use crate::outline::{Inlet, Outlet, Scope, Takes};
use patchcord_graph::internal::model::Kind;
use patchcord_graph::internal::syntax::{continues_name, starts_name};
use patchcord_graph::{Accepts, Diagnostic};

/// A kind as the start of a name.
pub(super) fn stem(kind: &str) -> String {
    let stem = patchcord_graph::Native::label(kind)
        .unwrap_or(kind)
        .replace(|character| !continues_name(character), "_");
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
    pub fn provide(&mut self, kind: &str) -> Done<String> {
        let mut word = kind.to_owned();
        if !self.has_kind(kind) {
            let alias = self.declared_kinds().find(|(_, statement)| statement.name() == Some(kind));
            if self.scope.define.as_deref() == Some(kind) {
                return Err(Diagnostic::new(format!("`{kind}` cannot contain itself")));
            } else if let Some((alias, _)) = alias {
                word = alias.to_owned();
            } else if self.context.loader.shipped(kind).is_some() {
                self.insert_part(&Scope::default(), Part::Use, &self.line("use", kind, &[]))?;
            }
        }
        self.has_kind(&word)
            .then_some(word)
            .ok_or_else(|| Diagnostic::new(format!("there is no kind `{kind}`")))
    }

    pub fn add(&mut self, kind: &str, at: Option<Point>, before: Option<&str>) -> Done<String> {
        let name = match kind {
            "input" | "output" => self.add_channel(kind)?,
            "param" => {
                let name = self.fresh("amount");
                let range = [("min".into(), Value::number(0.0)), ("max".into(), Value::number(1.0))];
                let line = format!("{} 0.5{}", self.line("param", &name, &[]), self.properties(&range));
                self.insert_part(&self.root(), Part::Param, &line)?;
                name
            }
            _ => self.add_node(kind, before)?,
        };
        self.place(&name, at)?;
        Ok(name)
    }

    fn add_node(&mut self, kind: &str, before: Option<&str>) -> Done<String> {
        let kind = self.provide(kind)?;
        let found = self.kind(&kind);
        self.spell_outputs()?;
        let name = self.fresh(&stem(&kind));
        let mut line = self.line(&kind, &name, &[]);
        if let Kind::Repetition = found {
            let ports = [("count".into(), Value::number(2.0)), ("in".into(), Value::number(0.0))];
            let output = self.line("output", "out", &[("in".into(), Value::Word("in".into()))]);
            line = self.block(&self.line(&kind, &name, &ports), &output);
        }
        self.insert_nodes(&line, before)?;
        let node = self.node(&name)?.clone();
        let is_spread = |accepts| matches!(accepts, Accepts::Letters | Accepts::Branches);
        let spreads = matches!(found, Kind::Primitive(signature) if signature.ports.iter().any(|port| is_spread(port.accepts)));
        let mut ports = Vec::new();
        for port in
            node.ports.iter().filter(|port| port.value.is_none() && (port.required || spreads && port.audio))
        {
            let value = if port.takes == Takes::Line {
                Value::Word(self.some_delay(&name)?)
            } else {
                placeholder(port)
            };
            ports.push((port.name.clone(), value));
        }
        ports.extend(starter(&node));
        let end = self.statement(self.node(&name)?).span.end;
        self.splice([super::Splice::insert(end, self.properties(&ports))])?;
        Ok(name)
    }

    /// The last delay in the scope, or else a new one before this node.
    fn some_delay(&mut self, before: &str) -> Done<String> {
        match self.outline.nodes.iter().rfind(|node| node.primitive == Some(patchcord_graph::Role::Delay)) {
            Some(delay) => Ok(delay.name.clone()),
            None => self.add_node("delay", Some(before)),
        }
    }

    fn add_channel(&mut self, kind: &str) -> Done<String> {
        let name = self.fresh(if kind == "input" { "x" } else { "y" });
        let ports = [("in".into(), Value::number(0.0))];
        let (part, ports) =
            if kind == "input" { (Part::Input, &ports[..0]) } else { (Part::Output, &ports[..]) };
        self.receive(part, &self.line(kind, &name, ports)).map(|()| name)
    }

    /// Adds inputs or outputs, and keeps whatever opens into this scope wired as it was.
    pub fn receive(&mut self, part: Part, lines: &str) -> Done {
        let scope = self.scope.clone();
        self.may_be_unfinished |= self.is_in_series();
        self.spell_outputs()?;
        if part == Part::Input
            && self
                .node("in")
                .is_ok_and(|node| Some(&node.span) == self.body().owner.map(|owner| &owner.kind.span))
        {
            self.insert_part(&scope, part, &self.line("input", "in", &[]))?;
        }
        let instances = self.instances()?;
        for (scope, name) in instances.iter().filter(|_| part == Part::Output) {
            self.within(scope, |draft| draft.name_the_output(name))?;
        }
        self.insert_part(&scope, part, lines)?;
        for (scope, name) in &instances {
            self.within(scope, |draft| {
                let ports = draft.node(name)?.ports.clone();
                let mut idle =
                    ports.iter().filter(|port| port.audio && port.required && port.value.is_none());
                idle.try_for_each(|port| draft.set(&Inlet::new(name, &port.name), Some(&placeholder(port))))
            })?;
        }
        Ok(())
    }

    /// Makes the readers of a node with one output call it by name, as the node is about to have two.
    fn name_the_output(&mut self, name: &str) -> Done {
        self.spell_outputs()?;
        let [output] = &self.node(name)?.outputs[..] else { return Ok(()) };
        let named = Fate::Becomes(Outlet { node: name.to_owned(), output: Some(output.clone()) }.to_string());
        let sites = self.sites(|outlet| outlet.node == name)?;
        let splices = sites
            .iter()
            .flat_map(|site| self.rewrite(site, &|read| (read.outlet.node == name).then(|| named.clone())));
        self.splice(splices.collect::<Vec<_>>())
    }

    /// Writes out the outputs that a body of one node leaves unsaid, as it is about to hold more or less.
    pub fn spell_outputs(&mut self) -> Done {
        let definition = self.body().definition;
        let first = definition.results.first().map(|result| &definition.items[result.item]);
        let Some(lone) = first.filter(|item| self.model.statement(item).is_node()) else { return Ok(()) };
        let node = self.node(&lone.name)?;
        let line = |(index, output): (usize, &String)| {
            let is_free = self.outline.find(output).is_none();
            let name = if is_free { output.clone() } else { self.fresh(output) };
            self.line("output", &name, &[("in".into(), Value::Word(node.outlet(index).to_string()))])
        };
        let lines: Vec<_> = node.outputs.iter().enumerate().map(line).collect();
        self.insert_part(&self.scope.clone(), Part::Output, &lines.join("\n"))
    }
}
