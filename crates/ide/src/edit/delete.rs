//! Deletes nodes, and mends what read them.

use std::collections::HashSet;

use super::draft::{Done, Draft, Read, descendants, is_loop};
use super::formula::Fate;
use super::splice::Splice;
use super::write::{Value, identifier};
use crate::arrange::Class;
use crate::outline::{Inlet, Link, Node, Outlet, Role, Takes};
use patchcord_graph::internal::syntax::Keyword;

/// How much of the signal path is kept. Each is tried in turn, until the patch is sound.
#[derive(Clone, Copy, PartialEq)]
enum Healing {
    Whole,
    /// The loops through the deleted nodes are opened, as they may have lost their delay.
    WithoutLoops,
    None,
}

impl Draft<'_> {
    pub fn delete(&mut self, names: &[String]) -> Done {
        let mut nodes = self.nodes(names)?;
        nodes.retain(|node| node.role != Role::StandIn);
        if let ([], Some(first)) = (&nodes[..], names.first()) {
            self.own_node(first)?;
        }
        let gone: HashSet<_> = nodes.iter().map(|node| node.name.clone()).collect();
        let outputs = self.outline.nodes.iter().filter(|node| node.role == Role::Output);
        let loses = |role| nodes.iter().any(|node| node.role == role);
        let is_series = self.is_in_series();
        let loses_all = loses(Role::Output) && outputs.into_iter().all(|node| gone.contains(&node.name));
        let kinds: HashSet<_> = nodes
            .iter()
            .flat_map(|node| descendants(std::slice::from_ref(self.statement(node))))
            .map(|statement| statement.kind.text.clone())
            .collect();
        let is_unfinished = loses_all || is_series && (loses(Role::Input) || loses(Role::Output));
        self.may_be_unfinished |= is_unfinished;
        let mut attempt = self.clone();
        for healing in [Healing::Whole, Healing::WithoutLoops, Healing::None] {
            attempt = self.clone();
            attempt.remove(&gone, healing)?;
            if attempt.new_error().is_none_or(|error| self.may_be_unfinished && !is_loop(&error)) {
                break;
            }
        }
        *self = attempt;
        self.drop_uses(kinds)
    }

    /// Takes out the `use` lines of those of these kinds that no node is of any more.
    fn drop_uses(&mut self, mut kinds: HashSet<String>) -> Done {
        descendants(&self.model.tree.statements)
            .iter()
            .for_each(|statement| _ = kinds.remove(&statement.kind.text));
        let idle = self
            .declared_kinds()
            .filter(|(kind, statement)| statement.is(Keyword::Use) && kinds.contains(*kind));
        self.splice(idle.map(|(_, statement)| self.removal(statement)).collect::<Vec<_>>())
    }

    /// Deletes nodes with no healing and no check.
    pub fn discard(&mut self, gone: &HashSet<String>) -> Done {
        self.remove(gone, Healing::None)
    }

    fn remove(&mut self, gone: &HashSet<String>, healing: Healing) -> Done {
        self.spell_outputs()?;
        self.release_instances(gone)?;
        let opened = if healing == Healing::WithoutLoops { self.loops_through(gone) } else { Vec::new() };
        let wanted =
            |outlet: &Outlet| gone.contains(&outlet.node) || opened.iter().any(|link| link.from == *outlet);
        let doomed: Vec<_> = self.outline.nodes.iter().filter(|node| gone.contains(&node.name)).collect();
        let mut splices = Vec::new();
        for site in self.sites(wanted)? {
            if doomed.iter().any(|node| node.span.contains(&site.node.span.start)) {
                continue;
            }
            let inlet = Inlet::new(&site.node.name, &site.port.name);
            let fate = |read: &Read| {
                if read.class == Class::Feedback
                    && opened.contains(&Link { from: read.outlet.clone(), to: inlet.clone() })
                {
                    return Some(Fate::Gone);
                }
                let node = doomed.iter().find(|node| node.name == read.outlet.node)?;
                let heir = self.heir(&read.outlet, read.class, gone).filter(|_| healing != Healing::None);
                Some(match (&node.param, heir.filter(|heir| !site.shadowed.contains(&heir.node))) {
                    (Some(param), _) => Fate::Fixed(param.clone()),
                    (_, Some(heir)) => Fate::Becomes(heir.to_string()),
                    _ => Fate::Gone,
                })
            };
            match site.reads.iter().filter(|read| read.is_ours).find_map(fate) {
                Some(heir) if site.port.takes == Takes::Line => {
                    splices.extend(self.own_line(&site.node, &site.port.name, heir))
                }
                _ => splices.extend(self.rewrite(&site, &fate)),
            }
            if site.port.name == "by" && site.port.value.as_ref().is_some_and(|by| gone.contains(by.trim())) {
                splices.extend(self.rebranch(&site.node, None));
            }
        }
        for preset in self.body().statements.iter().filter(|statement| statement.is(Keyword::Preset)) {
            splices.extend(doomed.iter().filter_map(|node| self.assignment(preset, &node.name, None)));
        }
        splices.extend(doomed.iter().map(|node| self.removal(self.statement(node))));
        splices.extend(self.unplace(|name| gone.contains(name)));
        self.splice(splices)?;
        self.refill_mixes()?;
        self.drop_idle_inputs()
    }

    /// What fed a deleted node, looking past any others that are deleted with it.
    fn heir(&self, outlet: &Outlet, class: Class, gone: &HashSet<String>) -> Option<Outlet> {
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
        let reach = |forwards: bool| {
            let mut reached: Vec<_> = outline.nodes.iter().map(|node| gone.contains(&node.name)).collect();
            let ends = outline.wires.iter().filter(|wire| wire.class != Class::Feedback);
            let ends = ends.map(|wire| if forwards { (wire.from, wire.to) } else { (wire.to, wire.from) });
            while ends.clone().fold(false, |grew, (near, far)| {
                reached[near] && !std::mem::replace(&mut reached[far], true) || grew
            }) {}
            reached
        };
        let (after, before) = (reach(true), reach(false));
        let closing = outline
            .wires
            .iter()
            .filter(|wire| wire.class == Class::Feedback && after[wire.from] && before[wire.to]);
        closing.map(|wire| outline.link(wire)).collect()
    }

    /// Turns a `tap` whose delay is going into a delay of what that was fed.
    fn own_line(&self, tap: &Node, port: &str, heir: Fate) -> Vec<Splice> {
        let statement = self.statement(tap);
        let feed = if let Fate::Becomes(name) = heir { Value::Word(name) } else { Value::number(0.0) };
        let property = statement.properties.iter().filter(|property| property.name.text == port);
        let rewired = property.flat_map(|property| {
            [
                Splice::new(property.name.span.clone(), "in"),
                Splice::new(property.value.span.clone(), self.spell(&feed)),
            ]
        });
        rewired.chain([Splice::new(statement.kind.span.clone(), identifier("delay"))]).collect()
    }

    /// Gives a first input back to each `mix` or `select` that has lost several at once.
    fn refill_mixes(&mut self) -> Done {
        let mut splices = Vec::new();
        for (_, outline) in self.descend(&self.scope)? {
            for node in outline.nodes.iter().filter(|node| node.role == Role::Primitive) {
                let mut inputs = node.ports.iter().filter(|port| port.audio);
                if let Some(first) = inputs
                    .clone()
                    .next()
                    .filter(|first| !first.required && inputs.all(|port| port.value.is_none()))
                {
                    splices.extend(self.assignment(
                        self.statement(node),
                        &first.name,
                        Some(&Value::number(0.0)),
                    ));
                }
            }
        }
        self.splice(splices)
    }

    /// Unwires the ports and outputs that the instances of this scope are about to lose.
    fn release_instances(&mut self, gone: &HashSet<String>) -> Done {
        let lost = |roles: &[Role]| -> Vec<String> {
            let nodes = self
                .outline
                .nodes
                .iter()
                .filter(|node| roles.contains(&node.role) && gone.contains(&node.name));
            nodes.map(|node| node.name.clone()).collect()
        };
        let (ports, outputs) = (lost(&[Role::Input, Role::Param]), lost(&[Role::Output]));
        if ports.is_empty() && outputs.is_empty() {
            return Ok(());
        }
        for (scope, name) in self.instances()? {
            self.within(&scope, |draft| {
                let node = draft.node(&name)?;
                let is_lost = |outlet: &Outlet| {
                    outlet.node == name
                        && outlet.output.as_ref().is_some_and(|output| outputs.contains(output))
                };
                let statement = draft.statement(node);
                let mut splices: Vec<_> =
                    ports.iter().filter_map(|port| draft.assignment(statement, port, None)).collect();
                for site in draft.sites(is_lost)? {
                    splices.extend(draft.rewrite(&site, &|read| is_lost(&read.outlet).then_some(Fate::Gone)));
                }
                draft.splice(splices)?;
                draft.refill_mixes()
            })?;
        }
        Ok(())
    }

    /// Takes `in` off the instances of this scope where it now feeds nothing.
    fn drop_idle_inputs(&mut self) -> Done {
        let inputs = self.outline.nodes.iter().filter(|node| node.role == Role::Input);
        let inputs: Vec<_> = inputs.map(|node| node.name.clone()).collect();
        let is_implied = inputs.is_empty() && !self.scope.bodies.is_empty();
        if self.outline.find("in").is_some() && !is_implied {
            return Ok(());
        }
        for (scope, name) in self.instances()? {
            self.within(&scope, |draft| {
                let statement = draft.statement(draft.node(&name)?);
                let inlet = Inlet::new(&name, "in");
                match is_implied {
                    true if statement.is(Keyword::Series) && statement.property("in").is_none() => {
                        draft.set(&inlet, Some(&Value::number(0.0)))
                    }
                    false if inputs.iter().all(|input| statement.property(input).is_some()) => {
                        draft.set(&inlet, None)
                    }
                    _ => Ok(()),
                }
            })?;
        }
        Ok(())
    }
}
