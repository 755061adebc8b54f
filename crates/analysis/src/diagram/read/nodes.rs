//! The symbols for each kind of node.

use patchcord_graph::Role::{Delay, Formula, Gain, GeneralFilter, Oscillator, Shaper, Sum, Tap};
use patchcord_ide::outline::{Node, Port, Role, Takes};

use super::{Builder, Source, index};
use crate::diagram::formula::{bare, product};
use crate::diagram::scopes::value;
use crate::diagram::{Element, Input, Symbol};

/// A repetition with more copies than this is drawn with an ellipsis.
const MOST_COPIES: usize = 4;
/// A longer value does not go in a box, but under the diagram.
const LONGEST_DETAIL: usize = 16;

impl Builder<'_> {
    pub(super) fn node(&mut self, at: usize) {
        let (node, first) = (self.at(at), self.elements.len());
        let given = |port| value(node, port);
        let source = match (node.role, node.primitive) {
            (Role::Input | Role::StandIn, _) => return self.arrival(at),
            (Role::Output, _) => {
                let from = self.open(given("in").unwrap_or("0"));
                self.terminal(Symbol::Output, &node.name, vec![Input::signal(from)]);
                self.meanings.insert(Source::Node(at, 0), from);
                return;
            }
            (Role::Repetition, _) if node.outputs.len() == 1 && node.bypass.is_none() => self.copies(at),
            (Role::Primitive, _) if node.bypass.is_some() => self.boxed(at),
            (_, Some(Formula)) => self.open(given("in").unwrap_or("0")),
            (_, Some(Sum)) => self.sum(
                &node
                    .ports
                    .iter()
                    .filter_map(|port| Some((false, port.value.as_deref()?)))
                    .collect::<Vec<_>>(),
            ),
            (_, Some(Gain)) => {
                let (source, level) =
                    (self.open(given("in").unwrap_or("0")), given("db").map(|db| format!("db({db})")));
                let factors: Vec<_> =
                    given("gain").into_iter().chain(level.as_deref()).map(|text| (false, text)).collect();
                self.scale(source, &factors)
            }
            (_, Some(Delay | Tap)) => self.delay(at),
            _ => self.boxed(at),
        };
        if let Source::Element((element, _)) = source
            && element >= first
            && (node.role != Role::Repetition || self.elements[element].symbol == Symbol::Adder)
        {
            self.elements[element].name.clone_from(&node.name);
        }
        self.meanings.insert(Source::Node(at, 0), source);
        if let Source::Element((element, _)) = source {
            let others = 1..node.outputs.len();
            self.meanings
                .extend(others.map(|output| (Source::Node(at, output), Source::Element((element, output)))));
        }
    }

    /// An input, or a signal from the scope around this one.
    fn arrival(&mut self, at: usize) {
        let node = self.at(at);
        for output in 0..node.outputs.len().max(1) {
            let source = self.terminal(Symbol::Input, &node.outlet(output).to_string(), Vec::new());
            self.meanings.insert(Source::Node(at, output), source);
        }
        if let Some(written) = self.level.lines.get(&node.name).filter(|_| node.role == Role::StandIn) {
            let label = self.legend.label(&mut self.lines, written, 'u');
            let source = self.terminal(Symbol::Input, &label, Vec::new());
            self.meanings.insert(Source::Line(at), source);
        }
    }

    fn delay(&mut self, at: usize) -> Source {
        let node = self.at(at);

        let written = match value(node, "line").and_then(|line| self.find(bare(line))) {
            Some((line, _))
                if self.at(line).role == Role::Primitive && reading(self.at(line)) == reading(node) =>
            {
                return Source::Node(line, 0);
            }
            Some((line, _)) => Source::Line(line),
            None => self.open(value(node, "in").unwrap_or("0")),
        };
        self.meanings.insert(Source::Line(at), written);
        let is_twin =
            |other: &Node| value(other, "line") == Some(&node.name) && reading(other) == reading(node);
        if self.level.readings(&node.name) == (true, false) && !self.level.outline.nodes.iter().any(is_twin) {
            return Source::Line(at);
        }
        let (length, formula) = match reading(node) {
            [_, Some(samples), _]
                if samples.len() <= 8 && samples.chars().all(|c| c.is_alphanumeric() || c == '.') =>
            {
                (self.lines.show(samples), samples)
            }
            [_, Some(samples), _] => (self.legend.letter(&mut self.lines, samples, 'N', ""), samples),
            [time, None, _] => {
                let time = time.unwrap_or("0");
                let samples = product(&[(false, time), (false, "sr"), (true, "1000")]);
                (self.legend.letter(&mut self.lines, &samples, 'N', ""), time)
            }
        };
        let controls = self.roots(formula).into_iter().map(Input::control);
        self.add(Element::new(
            Symbol::Delay(length),
            [Input::signal(written)].into_iter().chain(controls).collect(),
        ))
    }

    fn boxed(&mut self, at: usize) -> Source {
        let node = self.at(at);
        let (title, named_by) = title(node);
        let details = self.details(node, named_by);
        let inputs = self.inputs(at);
        if let (Some(written), Some(Delay)) = (inputs.first(), node.primitive) {
            self.meanings.insert(Source::Line(at), written.from);
        }
        let outputs = if node.outputs.len() > 1 { node.outputs.clone() } else { Vec::new() };
        self.add(Element {
            outputs,
            ..Element::new(Symbol::Box { title, details, role: node.primitive }, inputs)
        })
    }

    /// The signals that go into a box, and then those that control it. A lone signal needs no label.
    fn inputs(&mut self, at: usize) -> Vec<Input<Source>> {
        let (mut inputs, mut controls) = (Vec::new(), Vec::new());
        for (port, formula) in
            self.at(at).ports.iter().filter_map(|port| Some((port, port.value.as_deref()?)))
        {
            let labelled =
                |from| Input { label: port.name.trim_matches(['(', ')']).to_owned(), ..Input::signal(from) };
            match (&port.takes, self.find(bare(formula))) {
                (Takes::Captured, Some((read, output)))
                    if self.level.moves[read]
                        && self.level.bodies.get(&at).is_some_and(|body| body.hears(&self.at(read).name)) =>
                {
                    let readings = self.level.bodies.get(&at).map(|body| body.readings(&self.at(read).name));
                    let (is_tapped, is_read) = readings.unwrap_or((false, true));
                    inputs.extend(is_tapped.then(|| labelled(Source::Line(read))));
                    inputs.extend(is_read.then(|| labelled(Source::Node(read, output))));
                }
                (Takes::Line, Some((line, _))) => inputs.push(labelled(Source::Line(line))),
                (Takes::Signal, _) if port.audio => inputs.push(labelled(self.open(formula))),
                (Takes::Word(_) | Takes::File, _) => {}
                _ => controls.extend(
                    self.roots(formula)
                        .into_iter()
                        .filter(|root| !controls.contains(root))
                        .collect::<Vec<_>>(),
                ),
            }
            if port.takes == Takes::Captured {
                self.lines.show(formula);
            }
        }
        if let [only] = &mut inputs[..] {
            only.label.clear();
        }
        inputs.extend(controls.into_iter().map(Input::control));
        inputs
    }

    /// The ports that are given. One that is wired to its own name, as in `freq=freq`, is only named.
    fn details(&mut self, node: &Node, named_by: &str) -> String {
        let is_shown = |port: &&Port| !port.audio && port.takes != Takes::Captured && port.name != named_by;
        let mut given: Vec<_> = node
            .ports
            .iter()
            .filter(is_shown)
            .filter_map(|port| Some((port, port.value.as_deref()?)))
            .collect();
        given.sort_by_key(|(port, _)| port.span.as_ref().map(|span| span.start));
        let detail = |(port, formula): (&Port, &str)| {
            let (name, shown) = (&port.name, self.lines.show(formula));
            match shown.as_str() {
                _ if port.takes == Takes::File && formula.contains('.') => {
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
    fn copies(&mut self, at: usize) -> Source {
        let (node, Some(body)) = (self.at(at), self.level.bodies.get(&at)) else { return self.boxed(at) };
        let count = value(node, "count").unwrap_or("1");
        let numbers: Vec<Option<String>> = match count.trim().parse() {
            Ok(0) => return self.boxed(at),
            Ok(count @ 1..=MOST_COPIES) => (1..=count).map(|number| Some(number.to_string())).collect(),
            _ => vec![
                Some("1".into()),
                Some("2".into()),
                None,
                Some(self.legend.label(&mut self.lines, count, 'n')),
            ],
        };
        let mut inputs = self.inputs(at);
        let is_series = node.kind == "series";
        let is_part = |inner: &&Node| {
            matches!(inner.role, Role::Primitive | Role::Instance) && inner.primitive != Some(Formula)
        };
        let parts: Vec<_> = body.outline.nodes.iter().filter(is_part).collect();
        let results = body.outline.nodes.iter().filter(|inner| inner.role == Role::Output);
        let is_alone = |part: &Node| results.clone().all(|result| value(result, "in") == Some(&part.name));
        let (title, name, role) = match parts[..] {
            [part] if is_alone(part) => (title(part).0, node.name.clone(), part.primitive),
            _ => (node.name.clone(), String::new(), None),
        };
        let (mut sources, common) = (Vec::new(), self.details(node, "count"));
        for number in numbers {
            let element = match number {
                Some(number) => {
                    let details =
                        [format!("{}\u{a0}=\u{a0}{number}", index(body)), common.clone()].join(", ");
                    let symbol = Symbol::Box {
                        title: title.clone(),
                        details: details.trim_end_matches(", ").into(),
                        role,
                    };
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
        let (Takes::Word(words), word) = (&port.takes, port.value.as_ref().or(port.default.as_ref())?) else {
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
