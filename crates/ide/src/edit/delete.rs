//! Deletes nodes, and mends what read them.

use std::collections::HashSet;

use super::draft::{Draft, NameRead, Result, descendants, is_loop};
use super::formula::Substitution;
use super::splice::Splice;
use super::write::{Value, renamed_port};
use crate::arrange::Class;
use crate::outline::flow::reach;
use crate::outline::{Category, Inlet, Link, Node, Outlet, PortKind};
use patchcord_graph::internal::syntax::Keyword;

/// How much of the signal path is kept. Each is tried in turn, until the patch is sound.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reconnect {
    Whole,
    /// The loops through the deleted nodes are opened, as they may have lost their delay.
    WithoutLoops,
    None,
}

impl Draft<'_> {
    pub fn delete(&mut self, names: &[String]) -> Result {
        let mut nodes = self.nodes(names)?;
        nodes.retain(|node| node.category != Category::StandIn);
        if let ([], Some(first)) = (&nodes[..], names.first()) {
            self.own_node(first)?;
        }
        let gone: HashSet<_> = nodes.iter().map(|node| node.name.clone()).collect();
        let mut outputs = self.outline.nodes.iter().filter(|node| node.category == Category::Output);
        let loses = |category| nodes.iter().any(|node| node.category == category);
        let loses_all = loses(Category::Output) && outputs.all(|node| gone.contains(&node.name));
        let statements =
            nodes.iter().flat_map(|node| descendants(std::slice::from_ref(self.statement(node))));
        let kinds = statements.map(|statement| statement.kind.text.clone()).collect();
        let loses_channel = loses(Category::Input) || loses(Category::Output);
        self.may_be_unfinished |= loses_all || self.is_in_series() && loses_channel;
        let mut attempt = self.clone();
        for reconnect in [Reconnect::Whole, Reconnect::WithoutLoops, Reconnect::None] {
            attempt = self.clone();
            attempt.remove(&gone, reconnect)?;
            if attempt.new_error().is_none_or(|error| self.may_be_unfinished && !is_loop(&error)) {
                break;
            }
        }
        *self = attempt;
        self.drop_uses(kinds)
    }

    /// Takes out the `use` lines of those of these kinds that no node is of any more.
    fn drop_uses(&mut self, mut kinds: HashSet<String>) -> Result {
        descendants(&self.model.tree.statements)
            .iter()
            .for_each(|statement| _ = kinds.remove(&statement.kind.text));
        let idle = self
            .declared_kinds()
            .filter(|(kind, statement)| statement.is(Keyword::Use) && kinds.contains(*kind));
        self.splice(idle.map(|(_, statement)| self.removal(statement)).collect::<Vec<_>>())
    }

    /// Deletes nodes with no check.
    pub fn remove(&mut self, gone: &HashSet<String>, reconnect: Reconnect) -> Result {
        self.declare_outputs()?;
        self.release_instances(gone)?;
        let opened = if reconnect == Reconnect::WithoutLoops { self.loops_through(gone) } else { Vec::new() };
        let wanted =
            |outlet: &Outlet| gone.contains(&outlet.node) || opened.iter().any(|link| link.from == *outlet);
        let deleted: Vec<_> = self.outline.nodes.iter().filter(|node| gone.contains(&node.name)).collect();
        let mut splices = Vec::new();
        for reader in self.readers(wanted)? {
            if deleted.iter().any(|node| node.span.contains(&reader.node.span.start)) {
                continue;
            }
            let inlet = Inlet::new(&reader.node.name, &reader.port.name);
            let substitute = |read: &NameRead| {
                if read.class == Class::Feedback
                    && opened.contains(&Link { from: read.outlet.clone(), to: inlet.clone() })
                {
                    return Some(Substitution::Remove);
                }
                if let Some(param) = &deleted.iter().find(|node| node.name == read.outlet.node)?.param {
                    return Some(Substitution::Default(param.clone()));
                }
                let is_usable =
                    |feed: &Outlet| reconnect != Reconnect::None && !reader.shadowed.contains(&feed.node);
                let upstream = self.upstream(&read.outlet, read.class, gone).filter(is_usable);
                Some(upstream.map_or(Substitution::Remove, |feed| Substitution::Text(feed.to_string())))
            };
            match reader.reads.iter().filter(|read| read.is_visible).find_map(substitute) {
                Some(upstream) if reader.port.kind == PortKind::Line => {
                    splices.extend(self.tap_to_delay(&reader.node, &reader.port.name, upstream))
                }
                _ => splices.extend(self.rewrite(&reader, &substitute)),
            }
            if reader.port.name == "by"
                && reader.port.value.as_ref().is_some_and(|by| gone.contains(by.trim()))
            {
                splices.extend(self.rename_branches(&reader.node, None));
            }
        }
        for preset in self.statements(Keyword::Preset) {
            splices.extend(deleted.iter().filter_map(|node| self.assignment(preset, &node.name, None)));
        }
        splices.extend(deleted.iter().map(|node| self.removal(self.statement(node))));
        splices.extend(self.remove_positions(|name| gone.contains(name)));
        self.splice(splices)?;
        self.refill_mixes()?;
        self.drop_idle_inputs()
    }

    /// What fed a deleted node, looking past any others that are deleted with it.
    fn upstream(&self, outlet: &Outlet, class: Class, gone: &HashSet<String>) -> Option<Outlet> {
        let (outline, mut outlet) = (&self.outline, outlet.clone());
        let wanted = if class == Class::Feedback { Class::Signal } else { class };
        for _ in 0..gone.len() {
            let index = outline.find(&outlet.node)?;
            let node = &outline.nodes[index];
            let feeds = outline.wires.iter().filter(|wire| {
                let port = &node.ports.get(wire.port);
                // Arithmetic on a modulator sets its range, so the bare modulator is no stand-in for it.
                let is_direct =
                    |port: &crate::outline::Port| port.value == Some(outline.link(wire).from.to_string());
                wire.to == index
                    && wire.class == wanted
                    && port.is_some_and(|port| port.audio && (wanted == Class::Signal || is_direct(port)))
            });
            let mut feeds: Vec<_> = feeds.collect();
            feeds.dedup_by_key(|wire| wire.port);
            let side =
                node.outputs.iter().position(|output| Some(output) == outlet.output.as_ref()).unwrap_or(0);
            outlet = outline.link(feeds.get(side).or(feeds.first())?).from;
            if !gone.contains(&outlet.node) {
                return Some(outlet);
            }
        }
        None
    }

    /// The feedback wires of the loops that pass through any of these nodes.
    fn loops_through(&self, gone: &HashSet<String>) -> Vec<Link> {
        let outline = &self.outline;
        let (feedback, forward): (Vec<_>, Vec<_>) =
            outline.wires.iter().partition(|wire| wire.class == Class::Feedback);
        let (mut leaving, mut entering) =
            (vec![Vec::new(); outline.nodes.len()], vec![Vec::new(); outline.nodes.len()]);
        for (index, wire) in forward.iter().enumerate() {
            leaving[wire.from].push(index);
            entering[wire.to].push(index);
        }
        let is_gone = |at: usize| gone.contains(&outline.nodes[at].name);
        let after = reach(&leaving, &is_gone, |wire| Some(forward[wire].to));
        let before = reach(&entering, &is_gone, |wire| Some(forward[wire].from));
        let closing = feedback.iter().filter(|wire| after[wire.from] && before[wire.to]);
        closing.map(|wire| outline.link(wire)).collect()
    }

    /// Turns a `tap` whose delay is going into a delay of what that was fed.
    fn tap_to_delay(&self, tap: &Node, port: &str, upstream: Substitution) -> Vec<Splice> {
        let statement = self.statement(tap);
        let feed =
            if let Substitution::Text(name) = upstream { Value::Word(name) } else { Value::number(0.0) };
        let renamed = renamed_port(statement, port, "in");
        let rewired = self.assignment(statement, port, Some(&feed));
        let retyped = Splice::new(statement.kind.span.clone(), "delay");
        renamed.into_iter().chain(rewired).chain([retyped]).collect()
    }

    /// Gives a first input back to each `mix` or `select` that has lost several at once.
    fn refill_mixes(&mut self) -> Result {
        let mut splices = Vec::new();
        for (_, outline) in self.descend(&self.scope)? {
            for node in outline.nodes.iter().filter(|node| node.category == Category::Primitive) {
                let mut inputs = node.ports.iter().filter(|port| port.audio);
                if let Some(first) = inputs.next().filter(|first| !first.required && first.value.is_none())
                    && inputs.all(|port| port.value.is_none())
                {
                    let zero = Value::number(0.0);
                    splices.extend(self.assignment(self.statement(node), &first.name, Some(&zero)));
                }
            }
        }
        self.splice(splices)
    }

    /// Unwires the ports and outputs that the instances of this scope are about to lose.
    fn release_instances(&mut self, gone: &HashSet<String>) -> Result {
        let lost = |categories: &[Category]| -> Vec<String> {
            let nodes = self.outline.nodes.iter().filter(|node| gone.contains(&node.name));
            nodes.filter(|node| categories.contains(&node.category)).map(|node| node.name.clone()).collect()
        };
        let (ports, outputs) = (lost(&[Category::Input, Category::Param]), lost(&[Category::Output]));
        if ports.is_empty() && outputs.is_empty() {
            return Ok(());
        }
        self.for_each_instance(|draft, name| {
            let node = draft.node(name)?;
            let is_lost = |outlet: &Outlet| {
                outlet.node == name && outlet.output.as_ref().is_some_and(|output| outputs.contains(output))
            };
            let statement = draft.statement(node);
            let mut splices: Vec<_> =
                ports.iter().filter_map(|port| draft.assignment(statement, port, None)).collect();
            splices.extend(draft.substitute(is_lost, Substitution::Remove)?);
            draft.splice(splices)?;
            draft.refill_mixes()
        })
    }

    /// Takes `in` off the instances of this scope where it now feeds nothing.
    fn drop_idle_inputs(&mut self) -> Result {
        let inputs = self.outline.nodes.iter().filter(|node| node.category == Category::Input);
        let inputs: Vec<_> = inputs.map(|node| node.name.clone()).collect();
        let is_implied = inputs.is_empty() && !self.scope.bodies.is_empty();
        if self.outline.find("in").is_some() && !is_implied {
            return Ok(());
        }
        self.for_each_instance(|draft, name| {
            let statement = draft.statement(draft.node(name)?);
            let inlet = Inlet::new(name, "in");
            match is_implied {
                true if statement.is(Keyword::Series) && statement.property("in").is_none() => {
                    draft.set(&inlet, Some(&Value::number(0.0)))
                }
                false if inputs.iter().all(|input| statement.property(input).is_some()) => {
                    draft.set(&inlet, None)
                }
                _ => Ok(()),
            }
        })
    }
}
