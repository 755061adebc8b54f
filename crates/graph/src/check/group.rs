//! Checks the ports of instances and repetitions.

use std::collections::HashMap;
use std::sync::Arc;

use super::FileChecker;
use super::scope::{Scope, Symbol, SymbolTable};
use crate::model::{Arrangement, Binding, Definition, Group, InstancePort, ItemKind, Located, Term};
use crate::syntax::{Keyword, Literal, Property, Statement};
use crate::{Code, Param, ParamKind, wording};

impl FileChecker<'_, '_, '_> {
    pub(super) fn instance(
        &mut self,
        scope: Scope,
        statement: &Statement,
        definition: &Arc<Definition>,
    ) -> ItemKind {
        let interface = &definition.interface;
        let (mut preset, mut params, mut rest) = (None, HashMap::new(), Vec::new());
        for property @ Property { name, value } in self.distinct(statement) {
            match interface.ports.get(&name.text) {
                Some(&InstancePort::Param(index)) => {
                    let given = self.binding(scope, &interface.params[index], value);
                    params.insert(index, self.located(value, given));
                }
                None if name.text == "preset" => {
                    self.literal_values.insert(value.span.start);
                    let found =
                        value.typed().map(|preset| interface.find_preset(&statement.kind.text, &preset));
                    preset =
                        found.and_then(|found| found.map_err(|error| self.place(&value.span, error)).ok());
                }
                _ => rest.push(property),
            }
        }
        let group =
            self.group(scope, statement, definition.clone(), &rest, Arrangement::Instance { preset, params });
        if interface.outputs.is_empty() { ItemKind::BrokenGroup(group) } else { ItemKind::Group(group) }
    }

    fn binding(&mut self, scope: Scope, param: &Param, literal: &Literal) -> Binding {
        let outer = scope.named(literal).and_then(|found| found.param()).map(|param| &param.kind);
        let is_whole = matches!(outer, Some(ParamKind::Number { whole: true, .. } | ParamKind::Switch));
        match &param.kind {
            ParamKind::File => self.file(scope, literal),
            ParamKind::Choice(words) => Binding::Word(self.word(scope, &param.name, words, literal)),
            _ if is_whole => Binding::Whole(self.term(scope, literal)),
            _ => Binding::Formula(self.term(scope, literal)),
        }
    }

    pub(super) fn repetition(&mut self, scope: Scope, statement: &Statement, body: &SymbolTable) -> ItemKind {
        let definition = self.wire(body, Some(&scope));
        let series = statement.is(Keyword::Series);
        self.literal_values.extend(statement.property("index").map(|index| index.span.start));
        let mut rest = self.distinct(statement);
        rest.retain(|property| !["count", "index"].contains(&property.name.text.as_str()));
        let count = match statement.property("count") {
            Some(count) => self.located_term(scope, count),
            None => {
                let is_misspelled =
                    rest.iter().any(|port| wording::suggest(&port.name.text, ["count"]).is_some());
                if !statement.damaged && !is_misspelled {
                    let message = format!("this `{}` needs `count`", statement.kind.text);
                    self.error(Code::MissingPort, &statement.span, message, "add `count=4`, say");
                }
                Located { value: Term::Broken, location: self.location(&statement.span) }
            }
        };
        let (inputs, outputs) = (body.interface.inputs.len(), body.interface.outputs.len());
        let group =
            self.group(scope, statement, definition, &rest, Arrangement::Repetition { series, count });
        if outputs > 0 && (!series || inputs == outputs) {
            return ItemKind::Group(group);
        }
        if outputs > 0 && !body.entries.iter().any(|entry| matches!(entry.symbol, Symbol::Broken(_))) {
            let (inputs, outputs) = (wording::counted(inputs, "input"), wording::counted(outputs, "output"));
            let help = "each stage's outputs feed the next one's inputs, so declare as many of each";
            let message = format!("a stage of this series has {inputs} but {outputs}");
            self.error(Code::ChannelMismatch, &statement.span, message, help);
        }
        ItemKind::BrokenGroup(group)
    }

    fn located_term(&mut self, scope: Scope, literal: &Literal) -> Located<Term> {
        Located { value: self.term(scope, literal), location: self.location(&literal.span) }
    }

    /// Reads the ports that instances and repetitions have in common.
    fn group(
        &mut self,
        scope: Scope,
        statement: &Statement,
        definition: Arc<Definition>,
        properties: &[&Property],
        arrangement: Arrangement,
    ) -> Box<Group> {
        let interface = definition.interface.clone();
        let options: &[&str] = match arrangement {
            Arrangement::Instance { .. } => &["preset", "oversample", "bypass"],
            Arrangement::Repetition { .. } => &["count", "index", "oversample", "bypass"],
        };
        let mut group = Group {
            definition,
            inputs: HashMap::new(),
            other_inputs: Term::Broken,
            oversample: None,
            bypass: None,
            arrangement,
        };
        let (mut shared, mut meant) = (None, Vec::new());
        let mut is_intact = !statement.damaged && statement.arguments.len() == 1;
        for Property { name, value } in properties {
            match (interface.ports.get(&name.text), name.text.as_str()) {
                (Some(&InstancePort::Input(index)), _) => {
                    _ = group.inputs.insert(index, self.term(scope, value))
                }
                (Some(_), _) => is_intact = false,
                (None, "in") => (group.other_inputs, shared) = (self.term(scope, value), Some(&name.span)),
                (None, "bypass") => group.bypass = Some(self.term(scope, value)),
                (None, "oversample") => group.oversample = Some(self.located_term(scope, value)),
                (None, _) => {
                    let inputs = interface.inputs.iter().map(String::as_str);
                    let shared = (!inputs.clone().take(1).any(|input| input == "in") && inputs.len() > 0)
                        .then_some("in");
                    let params = interface.params.iter().map(|param| param.name.as_str());
                    let known = inputs.chain(shared).chain(params).chain(options.iter().copied());
                    meant.extend(self.unknown_port(statement, name, known));
                }
            }
        }
        let unwired =
            interface.inputs.iter().enumerate().filter(|(index, _)| !group.inputs.contains_key(index));
        let mut unwired =
            unwired.map(|(_, name)| name.as_str()).filter(|name| !meant.contains(name)).peekable();
        match (shared, unwired.peek().copied()) {
            _ if !is_intact || meant.contains(&"in") => {}
            (Some(span), None)
                if meant.is_empty()
                    && !interface.ports.values().any(|port| matches!(port, InstancePort::Broken)) =>
            {
                let why = if interface.inputs.is_empty() {
                    "there are no inputs"
                } else {
                    "every input is wired by name"
                };
                let message = format!("`in` feeds nothing here, as {why}");
                self.error(Code::ConflictingPorts, span, message, "remove it");
            }
            (None, Some(first)) => {
                let help = match interface.inputs.len() {
                    1 => "add `in=...`".to_owned(),
                    _ => format!("add `{first}=...`, or `in=...` to feed every input that is not wired"),
                };
                let message =
                    format!("this `{}` has nothing wired to {}", statement.kind.text, wording::list(unwired));
                self.error(Code::MissingPort, &statement.span, message, help);
            }
            _ => {}
        }
        Box::new(group)
    }
}
