//! Checks a primitive's ports against its signature.

use super::FileChecker;
use super::scope::{Scope, Symbol};
use crate::model::{Binding, Located, Primitive, Term};
use crate::syntax::{Literal, Property, Statement};
use crate::{Accepts, Code, Missing, Native, Port, Signature, wording};

const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz";

fn is_spread(port: &Port) -> bool {
    matches!(port.accepts, Accepts::Letters | Accepts::Branches)
}

fn has_line(symbol: &Symbol) -> bool {
    matches!(symbol, Symbol::Primitive(signature) if signature.ports.iter().any(|port| port.accepts == Accepts::Delayed))
}

impl FileChecker<'_, '_, '_> {
    pub(super) fn primitive(
        &mut self,
        scope: Scope,
        statement: &Statement,
        signature: &'static Signature,
    ) -> Primitive {
        let ports = signature.ports;
        let spread = ports.iter().position(is_spread);
        let by =
            statement.property("by").filter(|_| ports.iter().any(|port| port.accepts == Accepts::Branches));
        let selector = by.and_then(|by| scope.named(by));
        let words = selector.and_then(|found| found.choices());
        let places: Vec<&str> = match (words, spread) {
            (Some(words), _) => words.iter().map(String::as_str).collect(),
            (None, Some(_)) => (0..LETTERS.len()).map(|index| &LETTERS[index..=index]).collect(),
            (None, None) => Vec::new(),
        };
        let native = Native::label(signature.kind).and_then(|label| self.checker.loader.native(label).ok());
        let mut node = Primitive {
            signature,
            native,
            ports: ports.iter().map(|_| None).collect(),
            branch_words: words.map(<[_]>::to_vec),
            bypass: None,
        };
        let (mut branches, mut unknown) = (Vec::new(), Vec::new());
        let mut is_selector_broken = false;
        for property @ Property { name, value } in self.distinct(statement) {
            if let Some(index) = ports.iter().position(|port| port.name == name.text && !is_spread(port)) {
                let given = match selector.filter(|_| words.is_some() && name.text == "by") {
                    // Branches go by the index of the word, even if the word is a number.
                    Some(choice) => Binding::Formula(Term::Read(choice.reference)),
                    None => self.port_binding(scope, &ports[index], value),
                };
                is_selector_broken |=
                    by.is_some() && name.text == "by" && matches!(given, Binding::Formula(Term::Broken));
                node.ports[index] = Some(self.located(value, given));
            } else if let Some(place) = places.iter().position(|place| *place == name.text) {
                branches.push((place, name.text.clone(), self.term(scope, value)));
            } else if name.text == "bypass" {
                node.bypass = Some(self.term(scope, value));
            } else {
                unknown.push(property);
            }
        }
        let named = ports.iter().filter(|port| !is_spread(port)).map(|port| port.name);
        let shown = places.iter().copied().take(if words.is_some() { places.len() } else { 4 });
        let (known, mut meant) = (named.chain(shown).chain(["bypass"]), Vec::new());
        // When the selector has an error, it is unknown what the branches are called.
        for Property { name, .. } in unknown.iter().filter(|_| !is_selector_broken) {
            meant.extend(self.unknown_port(statement, name, known.clone()));
        }
        if let Some(index) = spread.filter(|_| !branches.is_empty()) {
            branches.sort_by_key(|(place, ..)| *place);
            if ports[index].accepts == Accepts::Letters {
                branches.iter_mut().enumerate().for_each(|(index, (place, ..))| *place = index);
            }
            let count = words.map_or(branches[branches.len() - 1].0 + 1, <[_]>::len);
            let value = Binding::Spread(branches, count);
            node.ports[index] = Some(Located { value, location: self.location(&statement.span) });
        }
        let is_intact = !statement.damaged && statement.arguments.len() == 1;
        for (port, given) in ports.iter().zip(&node.ports) {
            let excused = if is_spread(port) { !unknown.is_empty() } else { meant.contains(&port.name) };
            if given.is_none() && port.missing == Missing::Required && is_intact && !excused {
                let name = if is_spread(port) { places[0] } else { port.name };
                let message = format!("this `{}` needs `{name}`", signature.kind);
                let help = format!("add `{name}=...`: {}", port.doc);
                self.error(Code::MissingPort, &statement.span, message, help);
            }
        }
        node
    }

    fn port_binding(&mut self, scope: Scope, port: &Port, literal: &Literal) -> Binding {
        match port.accepts {
            Accepts::Signals | Accepts::Numbers => Binding::List(self.terms(scope, literal)),
            Accepts::Word(words) => Binding::Word(self.word(scope, port.name, words, literal)),
            Accepts::File => self.file(scope, literal),
            Accepts::Line => self.line(scope, port, literal),
            _ => Binding::Formula(self.term(scope, literal)),
        }
    }

    fn line(&mut self, scope: Scope, port: &Port, literal: &Literal) -> Binding {
        match (scope.named(literal), literal.typed()) {
            (Some(found), _) if has_line(found.symbol) => return Binding::Line(found.reference),
            (Some(found), _) if found.is_broken() => {}
            (_, None) => {}
            (_, Some(text)) => {
                let message = format!("`{}` takes the name of a delay, and `{text}` is not one", port.name);
                self.error_with(Code::WrongType, &literal.span, message, || {
                    let lines = scope.entries().filter(|entry| has_line(&entry.symbol));
                    wording::alternatives(&text, lines.map(|entry| entry.name.text.as_str()), "delays here")
                });
            }
        }
        Binding::Broken
    }
}
