//! The symbols for each kind of node.

use std::collections::BTreeSet;

use patchcord_graph::Role::{Delay, Formula, Gain, GeneralFilter, Oscillator, Shaper, Sum, Tap};
use patchcord_graph::internal::syntax::Keyword;
use patchcord_ide::outline::{Category, Node, Port, PortKind};

use super::{Driver, NetlistBuilder, index};
use crate::diagram::formula::{bare, product};
use crate::diagram::netlist::{Element, Input, Symbol};
use crate::diagram::scopes::{given_ports, value};

/// A repetition with more copies than this is drawn with an ellipsis.
const MAX_COPIES: usize = 4;
/// A longer value does not go in a box, but under the diagram.
const LONGEST_DETAIL: usize = 16;

impl NetlistBuilder<'_> {
    pub(super) fn node(&mut self, at: usize) {
        let (node, first) = (self.at(at), self.elements.len());
        let input = value(node, "in").unwrap_or("0");
        let source = match (node.category, node.primitive) {
            (Category::Input | Category::StandIn, _) => return self.input(at),
            (Category::Output, _) => {
                let from = self.output(&node.name, input);
                self.aliases.insert(Driver::Node(at, 0), from);
                return;
            }
            (Category::Repetition, _) if node.outputs.len() == 1 && node.bypass.is_none() => self.copies(at),
            (Category::Primitive, _) if node.bypass.is_some() => self.boxed(at),
            (_, Some(Formula)) => self.expand(input),
            (_, Some(Sum)) => self.sum(&Vec::from_iter(given_ports(node).map(|(_, term)| (false, term)))),
            (_, Some(Gain)) => {
                let (source, decibels) =
                    (self.expand(input), value(node, "db").map(|db| format!("db({db})")));
                let factors =
                    value(node, "gain").into_iter().chain(decibels.as_deref()).map(|text| (false, text));
                self.scale(source, &Vec::from_iter(factors))
            }
            (_, Some(Delay | Tap)) => self.delay(at),
            _ => self.boxed(at),
        };
        self.aliases.insert(Driver::Node(at, 0), source);
        let Driver::Element((element, _)) = source else { return };
        if element >= first
            && (node.category != Category::Repetition || self.elements[element].symbol == Symbol::Adder)
        {
            self.elements[element].name.clone_from(&node.name);
        }
        for output in 1..node.outputs.len() {
            self.aliases.insert(Driver::Node(at, output), Driver::Element((element, output)));
        }
    }

    /// An input, or a signal from the scope around this one.
    fn input(&mut self, at: usize) {
        let node = self.at(at);
        for output in 0..node.outputs.len().max(1) {
            let source = self.terminal(Symbol::Input, &node.outlet(output).to_string(), Vec::new());
            self.aliases.insert(Driver::Node(at, output), source);
        }
        if let Some(written) = self.graph.lines.get(&node.name).filter(|_| node.category == Category::StandIn)
        {
            let label = self.legend.label(&mut self.lines, written, 'u');
            let source = self.terminal(Symbol::Input, &label, Vec::new());
            self.aliases.insert(Driver::Line(at), source);
        }
    }

    fn delay(&mut self, at: usize) -> Driver {
        let node = self.at(at);
        let written = match value(node, "line").and_then(|line| self.find(bare(line))) {
            Some((line, _))
                if self.at(line).category == Category::Primitive
                    && reading(self.at(line)) == reading(node) =>
            {
                return Driver::Node(line, 0);
            }
            Some((line, _)) => Driver::Line(line),
            None => self.expand(value(node, "in").unwrap_or("0")),
        };
        self.aliases.insert(Driver::Line(at), written);
        let is_twin =
            |other: &Node| value(other, "line") == Some(&node.name) && reading(other) == reading(node);
        if self.graph.readings(&node.name) == (true, false) && !self.graph.outline.nodes.iter().any(is_twin) {
            return Driver::Line(at);
        }
        let (length, formula) = match reading(node) {
            [_, Some(samples), _]
                if samples.len() <= 8 && samples.chars().all(|c| c.is_alphanumeric() || c == '.') =>
            {
                (self.lines.show(samples), samples)
            }
            [_, Some(samples), _] => (self.legend.letter(&mut self.lines, samples, 'N'), samples),
            [time, None, _] => {
                let time = time.unwrap_or("0");
                let samples = product(&[(false, time), (false, "sr"), (true, "1000")]);
                (self.legend.letter(&mut self.lines, &samples, 'N'), time)
            }
        };
        let mut inputs = vec![Input::signal(written)];
        inputs.extend(self.signals_in(formula).into_iter().map(Input::control));
        self.add(Element::new(Symbol::Delay(length), inputs))
    }

    fn boxed(&mut self, at: usize) -> Driver {
        let node = self.at(at);
        let (title, named_by) = title(node);
        let details = self.details(node, named_by);
        let inputs = self.inputs(at);
        if let (Some(written), Some(Delay)) = (inputs.first(), node.primitive) {
            self.aliases.insert(Driver::Line(at), written.from);
        }
        let outputs = if node.outputs.len() > 1 { node.outputs.clone() } else { Vec::new() };
        let symbol = Symbol::Box { title, details, role: node.primitive };
        self.add(Element { outputs, ..Element::new(symbol, inputs) })
    }

    /// The signals that go into a box, and then those that control it. A lone signal needs no label.
    fn inputs(&mut self, at: usize) -> Vec<Input<Driver>> {
        let (mut inputs, mut controls) = (Vec::new(), Vec::new());
        let (nodes, body) = (&self.graph.outline.nodes, self.graph.bodies.get(&at));
        let is_audio_name =
            |read: usize| body.is_some_and(|body| body.audio_names.contains(&nodes[read].name));
        for (port, formula) in given_ports(self.at(at)) {
            let labelled =
                |from| Input { label: port.name.trim_matches(['(', ')']).to_owned(), ..Input::signal(from) };
            match (&port.kind, self.find(bare(formula))) {
                (PortKind::Captured, Some((read, output)))
                    if self.graph.is_signal[read] && is_audio_name(read) =>
                {
                    let (is_tapped, is_read) =
                        body.map_or((false, true), |body| body.readings(&nodes[read].name));
                    inputs.extend(is_tapped.then(|| labelled(Driver::Line(read))));
                    inputs.extend(is_read.then(|| labelled(Driver::Node(read, output))));
                }
                (PortKind::Line, Some((line, _))) => inputs.push(labelled(Driver::Line(line))),
                (PortKind::Signal, _) if port.audio => inputs.push(labelled(self.expand(formula))),
                (PortKind::Word(_) | PortKind::File, _) => {}
                _ => controls.extend(self.signals_in(formula)),
            }
            if port.kind == PortKind::Captured {
                self.lines.show(formula);
            }
        }
        if let [only] = &mut inputs[..] {
            only.label.clear();
        }
        let mut seen = BTreeSet::new();
        inputs.extend(controls.into_iter().filter(|&source| seen.insert(source)).map(Input::control));
        inputs
    }

    /// The ports that are given. One that is wired to its own name, as in `freq=freq`, is only named.
    fn details(&mut self, node: &Node, named_by: &str) -> String {
        let mut given = Vec::from_iter(given_ports(node));
        given.retain(|(port, _)| !port.audio && port.kind != PortKind::Captured && port.name != named_by);
        given.sort_by_key(|(port, _)| port.span.as_ref().map(|span| span.start));
        let detail = |(port, formula): (&Port, &str)| {
            let (name, shown) = (&port.name, self.lines.show(formula));
            match shown.as_str() {
                _ if port.kind == PortKind::File && formula.contains('.') => {
                    formula.rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
                }
                _ if shown == *name || shown == "#true" => name.clone(),
                _ if shown.chars().count() <= LONGEST_DETAIL => {
                    format!("{name} = {shown}").replace(' ', "\u{a0}")
                }
                _ => {
                    self.lines.add(format!("{name} of {} = {shown}", node.name));
                    name.clone()
                }
            }
        };
        given.into_iter().map(detail).collect::<Vec<_>>().join(", ")
    }

    /// A box for each copy of a repetition, in a row or side by side.
    fn copies(&mut self, at: usize) -> Driver {
        let (node, Some(body)) = (self.at(at), self.graph.bodies.get(&at)) else { return self.boxed(at) };
        let count = value(node, "count").unwrap_or("1");
        let numbers: Vec<Option<String>> = match count.trim().parse() {
            Ok(0) => return self.boxed(at),
            Ok(count @ 1..=MAX_COPIES) => (1..=count).map(|number| Some(number.to_string())).collect(),
            _ => {
                let last = self.legend.label(&mut self.lines, count, 'n');
                vec![Some("1".into()), Some("2".into()), None, Some(last)]
            }
        };
        let mut inputs = self.inputs(at);
        let is_series = node.is(Keyword::Series);
        let is_part = |inner: &&Node| {
            matches!(inner.category, Category::Primitive | Category::Instance)
                && inner.primitive != Some(Formula)
        };
        let parts: Vec<_> = body.outline.nodes.iter().filter(is_part).collect();
        let results = body.outline.nodes.iter().filter(|inner| inner.category == Category::Output);
        let is_alone = |part: &Node| results.clone().all(|result| value(result, "in") == Some(&part.name));
        let (title, name, role) = match parts[..] {
            [part] if is_alone(part) => (title(part).0, node.name.clone(), part.primitive),
            _ => (node.name.clone(), String::new(), None),
        };
        let (mut sources, common) = (Vec::new(), self.details(node, "count"));
        for number in numbers {
            let element = match number {
                Some(number) => {
                    let details = format!("{}\u{a0}=\u{a0}{number}, {common}", index(body));
                    let details = details.trim_end_matches(", ").to_owned();
                    let symbol = Symbol::Box { title: title.clone(), details, role };
                    Element { name: name.clone(), ..Element::new(symbol, inputs.clone()) }
                }
                None => Element::new(
                    Symbol::Ellipsis,
                    inputs.iter().take(1).map(|input| Input::signal(input.from)).collect(),
                ),
            };
            sources.push(self.add(element));
            if let (Some(first), Some(&last), true) = (inputs.first_mut(), sources.last(), is_series) {
                first.from = last;
            }
        }
        match sources[..] {
            [.., last] if is_series || sources.len() == 1 => last,
            _ => self.add(Element::new(Symbol::Adder, sources.into_iter().map(Input::signal).collect())),
        }
    }
}

/// How a delay or a tap reads its line.
fn reading(node: &Node) -> [Option<&str>; 3] {
    ["time", "samples", "interp"].map(|port| value(node, port))
}

/// What a box is called, and the port that this is taken from.
fn title(node: &Node) -> (String, &'static str) {
    let word = |name: &str| {
        let port = node.port(name)?;
        let (PortKind::Word(words), word) = (&port.kind, port.value.as_ref().or(port.default.as_ref())?)
        else {
            return None;
        };
        words.contains(word).then(|| word.clone())
    };
    let is_raw = ["numerator", "b0", "b1", "b2", "a1", "a2"].iter().any(|port| value(node, port).is_some());
    let named = match node.primitive {
        Some(Oscillator) => Some(("LFO".into(), "")),
        Some(GeneralFilter) if !is_raw => word("type").map(|kind| (kind, "type")),
        Some(Shaper) => word("curve").map(|curve| (format!("{curve} shaper"), "curve")),
        _ => None,
    };
    named.unwrap_or_else(|| (node.kind.clone(), ""))
}
