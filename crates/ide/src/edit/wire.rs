//! Values and wires.

use super::draft::{Draft, Result};
use super::formula::{self, Substitution};
use super::splice::Splice;
use super::write::{Value, renamed_port};
use crate::arrange::Point;
use crate::outline::ports::places;
use crate::outline::{Category, Inlet, Link, Node, Outlet, Port, PortKind};
use patchcord_graph::internal::finite;
use patchcord_graph::internal::syntax::{SUM, plain_characters};
use patchcord_graph::{
    Diagnostic, ParamKind,
    Role::{Oscillator, Selector},
};

/// The ports that stand in place of each other. Of a pair, only one may be given.
fn alternatives(node: &Node) -> Vec<&str> {
    node.ports.iter().filter(|port| port.alternative).map(|port| port.name.as_str()).collect()
}

/// The port that a new node needs beyond its required ones.
pub(super) fn initial(node: &Node) -> Option<(&str, Value)> {
    node.ports.iter().find_map(|port| Some((port.name.as_str(), Value::number(port.initial?))))
}

/// A harmless value for a required port.
pub(super) fn placeholder(port: &Port) -> Value {
    match &port.kind {
        PortKind::Word(words) => Value::formula(words.first().map_or("", String::as_str)),
        PortKind::File => Value::Text(String::new()),
        PortKind::Setting => Value::number(port.range.map_or(1.0, |(min, max)| 2.0f64.min(max).max(min))),
        _ => Value::number(0.0),
    }
}

impl Draft<'_> {
    /// Leaves a port out, or gives it a harmless value if the node cannot do without.
    pub fn clear_port(&self, node: &Node, port: &Port) -> Vec<Splice> {
        let statement = self.statement(node);
        let is_shared = port.name == "in" && port.audio && node.category != Category::Primitive;
        let mut value = (port.required || is_shared && port.value.is_some()).then(|| placeholder(port));
        let others = alternatives(node);
        let is_last = others.iter().all(|other| statement.property(other).is_some() == (*other == port.name));
        match initial(node).filter(|_| is_last && port.alternative) {
            Some((first, initial)) if first == port.name => value = Some(initial),
            Some((first, initial)) => {
                let removal = self.assignment(statement, &port.name, None);
                let addition = self.assignment(statement, first, Some(&initial));
                return removal.into_iter().chain(addition).collect();
            }
            None => {}
        }
        Vec::from_iter(self.assignment(statement, &port.name, value.as_ref()))
    }

    /// Gives a statement a property or takes one out, and no more.
    pub fn set(&mut self, inlet: &Inlet, value: Option<&Value>) -> Result {
        self.splice(self.assignment(self.statement(self.own_node(&inlet.node)?), &inlet.port, value))
    }

    /// Sets a port, and whatever else must change with it.
    pub fn give(&mut self, inlet: &Inlet, value: &Value) -> Result {
        let (node, _) = self.port(inlet)?;
        let (statement, others) = (self.statement(node), alternatives(node));
        let mut dropped: Vec<_> =
            others.iter().copied().filter(|_| others.contains(&inlet.port.as_str())).collect();
        let is_initial =
            |port: &Port| port.initial.is_some_and(|initial| port.value == Some(initial.to_string()));
        dropped.retain(|name| others.len() == 2 || node.port(name).is_some_and(is_initial));
        let is_fed = |port: &Port| !port.audio || port.value.is_some() || port.name == inlet.port;
        let is_shared = |port: &Port| node.category != Category::Primitive && port.audio && !port.required;
        let shares =
            node.ports.iter().filter(|port| port.audio && port.kind != PortKind::Captured).count() > 1;
        if shares && node.port("in").is_some_and(is_shared) && node.ports.iter().all(is_fed) {
            dropped.push("in");
        }
        dropped.retain(|name| *name != inlet.port);
        let mut splices: Vec<_> =
            dropped.iter().filter_map(|name| self.assignment(statement, name, None)).collect();
        splices.extend(self.assignment(statement, &inlet.port, Some(value)));
        if inlet.port == "by" {
            let selector = if let Value::Word(name) = value { Some(name.as_str()) } else { None };
            splices.extend(self.rename_branches(node, selector));
        }
        self.splice(splices)?;
        self.bound_delay(inlet)
    }

    /// Renames the branches of a `select` after the words of its new selector, or after letters.
    pub fn rename_branches(&self, node: &Node, selector: Option<&str>) -> Vec<Splice> {
        let words = selector.and_then(|name| self.node(name).ok()?.param.as_ref()?.choices());
        let branches = node.ports.iter().filter(|port| port.audio && node.primitive == Some(Selector));
        let pairs = branches.zip(places(words));
        pairs.filter_map(|(port, place)| renamed_port(self.statement(node), &port.name, &place)).collect()
    }

    /// Gives a delay a `max` once its time reads something whose range may be unknown.
    fn bound_delay(&mut self, inlet: &Inlet) -> Result {
        let (node, port) = self.port(inlet)?;
        let is_bounded = |source: &Node| match source.param.as_ref().map(|param| &param.kind) {
            Some(ParamKind::Number { min, max, .. }) => min.is_finite() && max.is_finite(),
            Some(_) => true,
            None => source.primitive == Some(Oscillator) || source.is_index(),
        };
        let mut wires = self.outline.wires.iter().filter(|wire| self.outline.link(wire).to == *inlet);
        if port.alternative
            && node.port("max").is_some_and(|max| max.value.is_none())
            && wires.any(|wire| !is_bounded(&self.outline.nodes[wire.from]))
        {
            let longest = if port.name == "samples" { 96_000.0 } else { 5000.0 };
            self.set(&Inlet::new(&inlet.node, "max"), Some(&Value::number(longest)))?;
        }
        Ok(())
    }

    pub fn set_typed(&mut self, inlet: &Inlet, typed: Option<&str>) -> Result {
        let (node, port) = self.port(inlet)?;
        match (typed.map(str::trim).filter(|typed| !typed.is_empty()), &port.kind) {
            (_, PortKind::Captured) => Err(inside(inlet)),
            (None, PortKind::Line) => Err(needs_line(node)),
            (None, _) => {
                let mut splices = self.clear_port(node, port);
                splices.extend(self.rename_branches(node, None).into_iter().filter(|_| port.name == "by"));
                self.splice(splices)
            }
            (Some(typed), _) => self.give(inlet, &self.interpret(port, typed)?),
        }
    }

    /// What someone means who types this into a port.
    fn interpret(&self, port: &Port, typed: &str) -> Result<Value> {
        let is_name = self.taken().contains(typed);
        let unit = port.unit.as_deref().unwrap_or_default().to_lowercase();
        let lower = plain_characters(&typed.to_lowercase());
        let number = lower.strip_suffix(&unit).map(str::trim_end).filter(|number| finite(number).is_some());
        Ok(match (&port.kind, lower.as_str(), number) {
            (PortKind::File, ..) if is_name => Value::Word(typed.into()),
            (PortKind::File, ..) => Value::Text(typed.into()),
            (PortKind::Word(_), _, None) => Value::Word(typed.into()),
            (PortKind::Flag, "on" | "true" | "off" | "false", _) if self.outline.find(typed).is_none() => {
                Value::Flag(lower == "on" || lower == "true")
            }
            (.., Some(number)) => Value::formula(number),
            _ => match formula::parse(typed) {
                Ok(_) => Value::formula(typed),
                Err(error) => return Err(error.in_source(&crate::context::source(typed, None).into())),
            },
        })
    }

    pub fn connect(&mut self, link: &Link) -> Result {
        let source = self.node(&link.from.node)?;
        let (node, port) = self.port(&link.to)?;
        if self.outline.wires.iter().any(|wire| self.outline.link(wire) == *link) {
            return Err(Diagnostic::new(format!("`{}` is wired there already", link.from)));
        }
        let name = link.from.to_string();
        let shared = node.port("in").filter(|_| port.audio && node.category != Category::Primitive);
        let given = port.value.as_ref().or(shared.and_then(|shared| shared.value.as_ref()));
        let present = given.or(port.default.as_ref().filter(|_| source.param.is_none()));
        let is_void =
            |text: &str| finite(text).is_some_and(|number| number == 0.0 || port.audio || port.name == "by");
        let formula = match (&port.kind, present.map(|text| text.trim())) {
            (PortKind::Captured, _) => return Err(inside(&link.to)),
            (PortKind::Signals | PortKind::Settings, Some(list)) => format!("{list}, {name}"),
            (PortKind::Flag, Some(old)) if port.number.is_none() && !old.starts_with('#') => {
                format!("{old} || {name}")
            }
            (PortKind::Signal | PortKind::Setting, Some(old)) if !is_void(old) => {
                format!("{} + {name}", formula::parenthesise(old, SUM))
            }
            _ => name,
        };
        // Only the end of a quoted formula changes, so its escapes and line breaks stay.
        let quote =
            port.span.as_ref().map(|span| span.end - 1).filter(|&at| self.text()[..=at].ends_with('"'));
        let old = port.value.as_deref().filter(|old| !old.contains('\n'));
        let added = old.and_then(|old| formula.strip_prefix(old));
        match (quote, added) {
            (Some(quote), Some(added))
                if added.starts_with([' ', ','])
                    && port.name != "by"
                    && !self.text()[..quote].ends_with('"') =>
            {
                self.splice([Splice::insert(quote, added)])?;
                self.bound_delay(&link.to)
            }
            _ => self.give(&link.to, &Value::formula(&formula)),
        }
    }

    pub fn connect_delayed(&mut self, link: &Link, at: Option<Point>) -> Result<String> {
        self.declare_outputs()?;
        let source = self.node(&link.from.node)?;
        let name = self.fresh(&format!("{}_before", source.name));
        let ports = [("in", Value::Word(link.from.to_string())), ("samples", Value::number(1.0))];
        let line = self.line("delay", &name, &ports);
        match source.category {
            Category::StandIn | Category::Param => self.insert_nodes(&line, None)?,
            _ => self.splice([self.after(self.statement(source), &line, false)])?,
        }
        self.place(&name, at)?;
        self.connect(&Link { from: name.as_str().into(), to: link.to.clone() })?;
        Ok(name)
    }

    pub fn move_target(&mut self, link: &Link, to: &Inlet) -> Result {
        if link.to == *to {
            return Ok(());
        }
        // The other way round, the free letter of a `mix` or a stand-in could be gone before it is used.
        self.link_readers(link)?;
        self.connect(&Link { from: link.from.clone(), to: to.clone() })?;
        self.redirect(link, None)
    }

    /// Makes a wire's reader read something else, or nothing.
    pub fn redirect(&mut self, link: &Link, from: Option<&Outlet>) -> Result {
        from.map(|from| self.node(&from.node)).transpose()?;
        let new = from.map_or(Substitution::Remove, |from| Substitution::Text(from.to_string()));
        let mut splices = Vec::new();
        for reader in self.link_readers(link)? {
            match from {
                None if reader.port.kind == PortKind::Line => return Err(needs_line(&reader.node)),
                Some(from) if reader.shadowed.contains(&from.node) => {
                    let message =
                        format!("`{}` is the name of something else inside `{}`", from.node, link.to.node);
                    return Err(Diagnostic::new(message).help("rename one of them"));
                }
                _ => {}
            }
            splices.extend(self.rewrite(&reader, &|read| (read.outlet == link.from).then(|| new.clone())));
            if reader.port.name == "by"
                && reader.port.value.as_deref().map(str::trim) == Some(&link.from.node)
            {
                splices.extend(self.rename_branches(&reader.node, from.map(|from| from.node.as_str())));
            }
        }
        self.splice(splices)?;
        if from.is_some() && self.port(&link.to).is_ok() { self.bound_delay(&link.to) } else { Ok(()) }
    }

    pub fn insert(&mut self, link: &Link, name: &str) -> Result {
        let node = self.own_node(name)?;
        let mut inputs = node.ports.iter().filter(|port| port.audio && port.kind == PortKind::Signal);
        let Some(input) =
            inputs.next().filter(|_| !node.outputs.is_empty() && node.category != Category::Output)
        else {
            return Err(Diagnostic::new(format!("a signal cannot pass through `{name}`")));
        };
        if !self.port(&link.to).map(|(_, port)| port.takes_signal() || port.kind == PortKind::Captured)? {
            return Err(Diagnostic::new("this wire carries no signal, so nothing can go onto it"));
        }
        if name == link.from.node || name == link.to.node {
            return Err(Diagnostic::new(format!("`{name}` is at an end of this wire already")));
        }
        // A stereo effect gets the signal on each of its idle inputs.
        let idle = inputs.filter(|port| node.category != Category::Primitive && port.number == Some(0.0));
        let inlets: Vec<_> =
            [input].into_iter().chain(idle).map(|port| Inlet::new(name, &port.name)).collect();
        let outlet = node.outlet(0);
        for to in inlets {
            let feed = Link { from: link.from.clone(), to };
            if self.link_readers(&feed).is_err() {
                self.connect(&feed)?;
            }
        }
        self.redirect(link, Some(&outlet))
    }
}

fn inside(inlet: &Inlet) -> Diagnostic {
    Diagnostic::new(format!("this wire goes into the body of `{}`", inlet.node))
        .help("open it, and wire it there")
}

fn needs_line(node: &Node) -> Diagnostic {
    Diagnostic::new(format!("`{}` must read the line of a delay", node.name))
        .help("wire another delay to it, or delete it")
}
