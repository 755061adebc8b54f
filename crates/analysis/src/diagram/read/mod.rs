//! Turns the nodes of one scope into symbols.

mod formulas;
mod nodes;

use std::collections::BTreeMap;

use patchcord_graph::Role::{Envelope, Formula, Probe};
use patchcord_ide::outline::{Node, Role};

use super::legend::{Legend, Lines};
use super::scopes::{Level, value};
use super::{Element, Input, MOST_SYMBOLS, Net, Outlet, Symbol};

/// Where a wire comes from. In a loop, that is a node whose symbols have not been made yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Element(Outlet),
    /// A node of the outline, and one of its outputs.
    Node(usize, usize),
    /// What is written to the line of this delay.
    Line(usize),
}

struct Builder<'a> {
    level: &'a Level,
    legend: &'a mut Legend,
    lines: Lines,
    names: BTreeMap<&'a str, usize>,
    /// Whether each node is a `math` that only makes a coefficient, and so is left to a `where` line.
    is_label: Vec<bool>,
    elements: Vec<Element<Source>>,
    meanings: BTreeMap<Source, Source>,
    /// The formulas that have been opened out, so that one that is repeated is drawn once.
    opened: BTreeMap<String, Source>,
}

/// It is `None` if there are too many symbols to draw.
pub(super) fn net(level: &Level, legend: &mut Legend, scope: usize) -> Option<(Net, Lines)> {
    let nodes = &level.outline.nodes;
    let is_drawn = level.drawn();
    let mut builder = Builder {
        level,
        legend,
        lines: Lines::new(scope),
        names: nodes.iter().enumerate().map(|(at, node)| (node.name.as_str(), at)).collect(),
        is_label: is_drawn.iter().map(|is_drawn| !is_drawn).collect(),
        elements: Vec::new(),
        meanings: BTreeMap::new(),
        opened: BTreeMap::new(),
    };
    for (at, node) in nodes.iter().enumerate() {
        if (level.moves[at] || node.role == Role::Output) && is_drawn[at] {
            builder.node(at);
        }
        if builder.elements.len() > 4 * MOST_SYMBOLS {
            return None;
        }
    }
    for (node, output) in
        level.implied_output().iter().flat_map(|node| (0..node.outputs.len()).map(move |at| (node, at)))
    {
        let from = builder.open(&node.outlet(output).to_string());
        builder.terminal(Symbol::Output, &node.outputs[output], vec![Input::signal(from)]);
    }
    builder.explain();
    let mut net = builder.resolve();
    choose_carriers(&mut net);
    (net.elements.len() <= MOST_SYMBOLS).then_some((net, builder.lines))
}

impl<'a> Builder<'a> {
    fn at(&self, at: usize) -> &'a Node {
        &self.level.outline.nodes[at]
    }

    fn add(&mut self, element: Element<Source>) -> Source {
        self.elements.push(element);
        Source::Element((self.elements.len() - 1, 0))
    }

    fn terminal(&mut self, symbol: Symbol, name: &str, inputs: Vec<Input<Source>>) -> Source {
        self.add(Element { name: name.to_owned(), ..Element::new(symbol, inputs) })
    }

    /// Adds a `where` line for each coefficient that is named, and for those that these name in turn.
    fn explain(&mut self) {
        let mut next = 0;
        while let Some(name) = self.lines.mentioned.get(next).cloned() {
            next += 1;
            let Some((at, _)) = self.find(&name) else { continue };
            let node = self.at(at);
            match node.role {
                Role::Primitive | Role::Repetition if self.is_label[at] || !self.level.moves[at] => {
                    let meaning = self.meaning(node, self.level.bodies.get(&at));
                    self.lines.add(format!("{name} = {meaning}"));
                }
                _ => {}
            }
        }
    }

    fn meaning(&mut self, node: &Node, body: Option<&Level>) -> String {
        let ports = node.ports.iter().filter(|port| !port.name.starts_with('('));
        let given: Vec<_> =
            ports.filter_map(|port| Some((&port.name, self.lines.show(port.value.as_ref()?)))).collect();
        let term = body
            .and_then(Level::implied_output)
            .filter(|inner| inner.primitive == Some(Formula) && node.kind == "parallel");
        match (&given[..], term.and_then(|inner| value(inner, "in"))) {
            ([(_, formula)], None) if node.primitive == Some(Formula) => formula.clone(),
            ([(_, count)], Some(term)) => {
                format!("the sum of {} for {} = 1 to {count}", self.lines.show(term), body.map_or("i", index))
            }
            _ => {
                let ports: Vec<_> =
                    given.iter().map(|(port, formula)| format!("{port} = {formula}")).collect();
                format!("{}({})", node.kind, ports.join(", "))
            }
        }
    }

    /// Follows every name to its element, and drops the elements that lead nowhere.
    fn resolve(&self) -> Net {
        let outlet = |source: Source| {
            let chain = std::iter::successors(Some(source), |source| self.meanings.get(source).copied());
            chain.take(self.meanings.len() + 1).find_map(|source| match source {
                Source::Element(outlet) => Some(outlet),
                _ => None,
            })
        };
        let element = |Element { symbol, name, inputs, outputs }: Element<Source>| {
            let input = |Input { from, label, negative, control }| {
                Some(Input { from: outlet(from)?, label, negative, control })
            };
            Element { symbol, name, inputs: inputs.into_iter().filter_map(input).collect(), outputs }
        };
        let mut net = Net { elements: self.elements.iter().cloned().map(element).collect() };
        let is_end = |element: &Element| match &element.symbol {
            Symbol::Output => true,
            Symbol::Input => self.find(&element.name).is_some_and(|(at, _)| self.at(at).role == Role::Input),
            Symbol::Box { role, .. } => *role == Some(Probe),
            _ => false,
        };
        let kept = net.upstream(is_end, |_| true);
        let places: Vec<usize> =
            (0..kept.len()).map(|at| kept[..at].iter().filter(|&&kept| kept).count()).collect();
        let mut flags = kept.into_iter();
        net.elements.retain(|_| flags.next() == Some(true));
        for input in net.elements.iter_mut().flat_map(|element| &mut element.inputs) {
            input.from.0 = places[input.from.0];
        }
        net
    }
}

/// What a body calls the number of its copy.
fn index(body: &Level) -> &str {
    body.outline.nodes.iter().find(|node| node.kind == "index").map_or("i", |node| &node.name)
}

/// Of the signals in a product, the sound is the one that is nearest to an input. The others control its level.
fn choose_carriers(net: &mut Net) {
    let start = |element: &Element| if element.symbol == Symbol::Input { 0 } else { usize::MAX };
    let mut distances: Vec<_> = net.elements.iter().map(start).collect();
    // What has been through an envelope or a formula is seldom the sound any more.
    let step = |at: usize| match &net.elements[at].symbol {
        Symbol::Formula(_) | Symbol::Box { role: Some(Envelope), .. } => 9,
        _ => 1,
    };
    for _ in 0..distances.len() {
        for (to, input) in net.edges().filter(|(_, input)| !input.control) {
            distances[to] = distances[to].min(distances[input.from.0].saturating_add(step(to)));
        }
    }
    for element in net.elements.iter_mut().filter(|element| element.symbol == Symbol::Multiplier) {
        element.inputs.sort_by_key(|input| (input.control, distances[input.from.0]));
        element.inputs.iter_mut().enumerate().for_each(|(place, input)| input.control = place > 0);
    }
}
