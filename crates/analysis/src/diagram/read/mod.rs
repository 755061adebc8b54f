//! Turns the nodes of one scope into symbols.

mod formulas;
mod nodes;

use std::collections::BTreeMap;

use patchcord_graph::Role::{Envelope, Formula, Probe};
use patchcord_graph::internal::syntax::Keyword;
use patchcord_ide::outline::{Category, Node, PortKind};

use super::legend::{Legend, WhereLines};
use super::netlist::{Edge, Element, Input, MAX_SYMBOLS, Netlist, Pin, Symbol};
use super::scopes::{ScopeGraph, given_ports, value};

/// Where a wire comes from. In a loop, that is a node whose symbols have not been made yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Driver {
    Element(Pin),
    /// A node of the outline, and one of its outputs.
    Node(usize, usize),
    /// What is written to the line of this delay.
    Line(usize),
}

struct NetlistBuilder<'a> {
    graph: &'a ScopeGraph,
    legend: &'a mut Legend,
    lines: WhereLines,
    names: BTreeMap<&'a str, usize>,
    elements: Vec<Element<Driver>>,
    /// What each node and delay line turned out to be.
    aliases: BTreeMap<Driver, Driver>,
    /// The formulas that have been expanded, so that one that is repeated is drawn once.
    expanded: BTreeMap<String, Driver>,
}

/// It is `None` if there are too many symbols to draw.
pub(super) fn netlist(
    graph: &ScopeGraph,
    legend: &mut Legend,
    scope: usize,
) -> Option<(Netlist, WhereLines)> {
    let nodes = &graph.outline.nodes;
    let mut builder = NetlistBuilder {
        graph,
        legend,
        lines: WhereLines::new(scope),
        names: nodes.iter().enumerate().map(|(at, node)| (node.name.as_str(), at)).collect(),
        elements: Vec::new(),
        aliases: BTreeMap::new(),
        expanded: BTreeMap::new(),
    };
    for (at, node) in nodes.iter().enumerate() {
        if (graph.is_signal[at] || node.category == Category::Output) && graph.is_drawn[at] {
            builder.node(at);
        }
        if builder.elements.len() > 4 * MAX_SYMBOLS {
            return None;
        }
    }
    if let Some(node) = graph.implied_output() {
        for (output, name) in node.outputs.iter().enumerate() {
            builder.output(name, &node.outlet(output).to_string());
        }
    }
    builder.explain();
    let mut net = builder.resolve();
    choose_carriers(&mut net);
    (net.elements.len() <= MAX_SYMBOLS).then_some((net, builder.lines))
}

impl<'a> NetlistBuilder<'a> {
    fn at(&self, at: usize) -> &'a Node {
        &self.graph.outline.nodes[at]
    }

    fn add(&mut self, element: Element<Driver>) -> Driver {
        self.elements.push(element);
        Driver::Element((self.elements.len() - 1, 0))
    }

    fn terminal(&mut self, symbol: Symbol, name: &str, inputs: Vec<Input<Driver>>) -> Driver {
        self.add(Element { name: name.to_owned(), ..Element::new(symbol, inputs) })
    }

    /// Draws an output, and returns the wire that it carries.
    fn output(&mut self, name: &str, formula: &str) -> Driver {
        let from = self.expand(formula);
        self.terminal(Symbol::Output, name, vec![Input::signal(from)]);
        from
    }

    /// Adds a `where` line for each coefficient that is named, and for those that these name in turn.
    fn explain(&mut self) {
        let mut next = 0;
        while let Some(name) = self.lines.mentioned.get(next).cloned() {
            next += 1;
            let Some((at, _)) = self.find(&name) else { continue };
            let node = self.at(at);
            let is_coefficient = !self.graph.is_drawn[at] || !self.graph.is_signal[at];
            if is_coefficient && matches!(node.category, Category::Primitive | Category::Repetition) {
                let meaning = self.meaning(node, self.graph.bodies.get(&at));
                self.lines.add(format!("{name} = {meaning}"));
            }
        }
    }

    fn meaning(&mut self, node: &Node, body: Option<&ScopeGraph>) -> String {
        let ports = given_ports(node).filter(|(port, _)| port.kind != PortKind::Captured);
        let given: Vec<_> = ports.map(|(port, formula)| (&port.name, self.lines.show(formula))).collect();
        let term = body
            .and_then(ScopeGraph::implied_output)
            .filter(|inner| inner.primitive == Some(Formula) && node.is(Keyword::Parallel));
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
    fn resolve(&self) -> Netlist {
        let pin = |source: Driver| {
            let chain = std::iter::successors(Some(source), |source| self.aliases.get(source).copied());
            chain.take(self.aliases.len() + 1).find_map(|source| match source {
                Driver::Element(pin) => Some(pin),
                _ => None,
            })
        };
        let element = |Element { symbol, name, inputs, outputs }: Element<Driver>| {
            let input = |Input { from, label, negative, control }| {
                Some(Input { from: pin(from)?, label, negative, control })
            };
            Element { symbol, name, inputs: inputs.into_iter().filter_map(input).collect(), outputs }
        };
        let mut net = Netlist { elements: self.elements.iter().cloned().map(element).collect() };
        let is_end = |element: &Element| match &element.symbol {
            Symbol::Output => true,
            Symbol::Input => {
                self.find(&element.name).is_some_and(|(at, _)| self.at(at).category == Category::Input)
            }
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
fn index(body: &ScopeGraph) -> &str {
    body.outline.nodes.iter().find(|node| node.is_index()).map_or("i", |node| &node.name)
}

/// Marks all but one input of each multiplier as control signals. The carrier is the one nearest to an input.
fn choose_carriers(net: &mut Netlist) {
    let start = |element: &Element| if element.symbol == Symbol::Input { 0 } else { usize::MAX };
    let mut distances: Vec<_> = net.elements.iter().map(start).collect();
    // What has been through an envelope or a formula is seldom audio.
    let step = |at: usize| match &net.elements[at].symbol {
        Symbol::Formula(_) | Symbol::Box { role: Some(Envelope), .. } => 9,
        _ => 1,
    };
    for _ in 0..distances.len() {
        for Edge { from, to, .. } in net.edges().filter(|edge| !edge.control) {
            distances[to] = distances[to].min(distances[from].saturating_add(step(to)));
        }
    }
    for element in net.elements.iter_mut().filter(|element| element.symbol == Symbol::Multiplier) {
        element.inputs.sort_by_key(|input| (input.control, distances[input.from.0]));
        element.inputs.iter_mut().enumerate().for_each(|(place, input)| input.control = place > 0);
    }
}
