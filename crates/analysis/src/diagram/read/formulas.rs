//! Expands formulas into adders, gains and multipliers.

use std::collections::BTreeSet;

use super::{Driver, NetlistBuilder};
use crate::diagram::formula::{Operation, Piece, bare, names, operation, product};
use crate::diagram::netlist::{Element, Input, Symbol};
use crate::diagram::scopes::value;
use patchcord_graph::internal::NodePath;

impl NetlistBuilder<'_> {
    /// The node and the output that `name` or `name.output` reads.
    pub(super) fn find(&self, name: &str) -> Option<(usize, usize)> {
        let (node, output) = NodePath::new(name).split_output();
        let at = *self.names.get(node.as_str())?;
        let output =
            output.map_or(Some(0), |output| self.at(at).outputs.iter().position(|own| own == output))?;
        Some((at, output))
    }

    pub(super) fn is_signal(&self, formula: &str) -> bool {
        names(formula).into_iter().any(|name| self.find(name).is_some_and(|(at, _)| self.graph.is_signal[at]))
    }

    /// The drawn signals that a formula depends on, looking through the coefficients that are only labels.
    pub(super) fn signals_in(&self, formula: &str) -> Vec<Driver> {
        let (mut signals_in, mut seen, mut waiting) = (Vec::new(), BTreeSet::new(), names(formula));
        waiting.reverse();
        while let Some(name) = waiting.pop() {
            match self.find(name) {
                Some((at, output)) if !self.graph.is_signal[at] || !seen.insert((at, output)) => {}
                Some((at, _)) if !self.graph.is_drawn[at] => {
                    waiting.extend(names(value(self.at(at), "in").unwrap_or_default()))
                }
                Some((at, output)) => signals_in.push(Driver::Node(at, output)),
                None => {}
            }
        }
        signals_in
    }

    /// The wire that carries a formula's value.
    pub(super) fn expand(&mut self, formula: &str) -> Driver {
        let formula = bare(formula);
        if let Some(&source) = self.expanded.get(formula) {
            return source;
        }
        let source = match operation(formula) {
            _ if !self.is_signal(formula) => {
                let label = self.legend.label(&mut self.lines, formula, 'c');
                return self.terminal(Symbol::Constant, &label, Vec::new());
            }
            Operation::Sum(terms) => self.sum(&terms),
            Operation::Product(factors) => self.product(&factors, false),
            Operation::Negation(inner) => self.product(&[(false, inner)], true),
            Operation::Whole(_) => self.whole(formula),
        };
        self.expanded.insert(formula.to_owned(), source);
        source
    }

    /// A name, or a box with the formula in it.
    fn whole(&mut self, formula: &str) -> Driver {
        if let Some((at, output)) = self.find(formula).filter(|&(at, _)| self.graph.is_drawn[at]) {
            return Driver::Node(at, output);
        }
        let inputs = self.signals_in(formula).into_iter().map(Input::signal).collect();
        let title = match self.lines.show(formula) {
            title if title.chars().count() <= 48 => title,
            _ => self.legend.letter(&mut self.lines, formula, 'f'),
        };
        self.add(Element::new(Symbol::Formula(title), inputs))
    }

    pub(super) fn sum(&mut self, terms: &[Piece]) -> Driver {
        if let [(false, only)] = terms {
            return self.expand(only);
        }
        let term = |&(subtracted, term): &Piece| {
            let unsigned = bare(term).strip_prefix('-');
            let unsigned = unsigned
                .filter(|_| matches!(operation(term), Operation::Product(_) | Operation::Negation(_)));
            let from = self.expand(unsigned.unwrap_or(term));
            Input { negative: subtracted != unsigned.is_some(), ..Input::signal(from) }
        };
        let inputs = terms.iter().map(term).collect();
        self.add(Element::new(Symbol::Adder, inputs))
    }

    /// The signals meet in multipliers, and all the coefficients in one gain after those.
    fn product(&mut self, factors: &[Piece], negated: bool) -> Driver {
        let (signals, fixed): (Vec<Piece>, Vec<Piece>) =
            factors.iter().partition(|(_, factor)| self.is_signal(factor));
        let mut source = None;
        for (divides, factor) in signals {
            let other = if divides { self.whole(&product(&[(true, factor)])) } else { self.expand(factor) };
            let multiplier =
                |source| Element::new(Symbol::Multiplier, vec![Input::signal(source), Input::signal(other)]);
            source = Some(source.map_or(other, |source| self.add(multiplier(source))));
        }
        let gain = match (&fixed[..], negated) {
            ([], false) => None,
            ([], true) => Some("-1".to_owned()),
            (_, false) => Some(product(&fixed)),
            (_, true) => Some(format!("-({})", product(&fixed))),
        };
        let source = source.unwrap_or_else(|| self.expand("1"));
        gain.map_or(source, |gain| self.triangle(source, &gain))
    }

    fn triangle(&mut self, source: Driver, gain: &str) -> Driver {
        let label = self.legend.label(&mut self.lines, gain, 'k');
        self.add(Element::new(Symbol::Gain(label), vec![Input::signal(source)]))
    }

    /// `source` times some coefficients, of which those that are signals stay whole.
    pub(super) fn scale(&mut self, mut source: Driver, factors: &[Piece]) -> Driver {
        let (moving, fixed): (Vec<Piece>, Vec<Piece>) =
            factors.iter().partition(|(_, factor)| self.is_signal(factor));
        if !moving.is_empty() {
            let gain = self.whole(&product(&moving));
            source =
                self.add(Element::new(Symbol::Multiplier, vec![Input::signal(source), Input::control(gain)]));
        }
        if fixed.is_empty() { source } else { self.triangle(source, &product(&fixed)) }
    }
}
