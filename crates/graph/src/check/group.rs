//! Checks the ports of instances and repetitions.

use std::collections::HashMap;
use std::sync::Arc;

use super::File;
use super::declare::{Body, What};
use super::wire::Scope;
use crate::model::{Arrangement, Definition, Given, Group, Placed, Role, Socket, Term};
use crate::syntax::{Literal, Property, Statement};
use crate::{Code, Param, ParamKind, wording};

impl File<'_, '_, '_> {
    pub(super) fn instance(
        &mut self,
        scope: Scope,
        statement: &Statement,
        definition: &Arc<Definition>,
    ) -> Role {
        let interface = &definition.interface;
        let (mut preset, mut params, mut rest) = (None, HashMap::new(), Vec::new());
        for property @ Property { name, value } in self.distinct(statement) {
            match interface.sockets.get(&name.text) {
                Some(&Socket::Param(index)) => {
                    let given = self.binding(scope, &interface.params[index], value);
                    params.insert(index, self.placed(value, given));
                }
                None if name.text == "preset" => {
                    let found =
                        value.typed().map(|preset| interface.find_preset(&statement.kind.text, &preset));
                    preset =
                        found.and_then(|found| found.map_err(|error| self.place(&value.span, error)).ok());
                }
                _ => rest.push(property),
            }
        }
        self.group(scope, statement, definition.clone(), &rest, Arrangement::Instance { preset, params })
    }

    fn binding(&mut self, scope: Scope, param: &Param, literal: &Literal) -> Given {
        let outer = scope.named(literal).and_then(|found| found.param());
        match &param.kind {
            ParamKind::File => self.file(scope, literal),
            ParamKind::Choice(words) => Given::Word(self.word(scope, &param.name, words, literal)),
            _ if outer.is_some_and(|outer| {
                matches!(outer.kind, ParamKind::Number { whole: true, .. } | ParamKind::Switch)
            }) =>
            {
                Given::Whole(self.term(scope, literal))
            }
            _ => Given::Formula(self.term(scope, literal)),
        }
    }

    pub(super) fn repetition(&mut self, scope: Scope, statement: &Statement, body: &Body) -> Role {
        let definition = self.wire(body, Some(&scope));
        let series = statement.kind.text == "series";
        let mut rest = self.distinct(statement);
        rest.retain(|property| !["count", "index"].contains(&property.name.text.as_str()));
        let count = match statement.property("count") {
            Some(count) => {
                let term = self.term(scope, count);
                self.placed(count, term)
            }
            None => {
                let is_misspelled =
                    rest.iter().any(|port| wording::suggest(&port.name.text, ["count"]).is_some());
                if !statement.damaged && !is_misspelled {
                    self.error(
                        Code::MissingPort,
                        &statement.span,
                        format!("this `{}` needs `count`", statement.kind.text),
                        "add `count=4`, say",
                    );
                }
                Placed { value: Term::Broken, location: self.location(&statement.span) }
            }
        };
        let (inputs, outputs) = (body.interface.inputs.len(), body.interface.outputs.len());
        let role = self.group(scope, statement, definition, &rest, Arrangement::Repetition { series, count });
        if !series || inputs == outputs || outputs == 0 {
            return role;
        }
        if !body.entries.iter().any(|entry| matches!(entry.what, What::Broken)) {
            let (inputs, outputs) = (wording::counted(inputs, "input"), wording::counted(outputs, "output"));
            let help = "each stage's outputs feed the next one's inputs, so declare as many of each";
            self.error(
                Code::ChannelMismatch,
                &statement.span,
                format!("a stage of this series has {inputs} but {outputs}"),
                help,
            );
        }
        Role::Broken
    }

    /// Reads the ports that instances and repetitions have in common.
    fn group(
        &mut self,
        scope: Scope,
        statement: &Statement,
        definition: Arc<Definition>,
        properties: &[&Property],
        arrangement: Arrangement,
    ) -> Role {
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
        let mut is_clear = !statement.damaged && statement.arguments.len() == 1;
        for Property { name, value } in properties {
            match (interface.sockets.get(&name.text), name.text.as_str()) {
                (Some(&Socket::Input(index)), _) => _ = group.inputs.insert(index, self.term(scope, value)),
                (Some(_), _) => is_clear = false,
                (None, "in") => (group.other_inputs, shared) = (self.term(scope, value), Some(&name.span)),
                (None, "bypass") => group.bypass = Some(self.term(scope, value)),
                (None, "oversample") => {
                    let factor = self.term(scope, value);
                    group.oversample = Some(self.placed(value, factor));
                }
                (None, _) => {
                    let inputs = interface.inputs.iter().map(String::as_str);
                    let shared = (!inputs.clone().take(1).any(|input| input == "in") && inputs.len() > 0)
                        .then_some("in");
                    let params = interface.params.iter().map(|param| param.name.as_str());
                    meant.extend(self.unknown_port(
                        statement,
                        name,
                        inputs.chain(shared).chain(params).chain(options.iter().copied()),
                    ));
                }
            }
        }
        let unwired =
            interface.inputs.iter().enumerate().filter(|(index, _)| !group.inputs.contains_key(index));
        let mut unwired =
            unwired.map(|(_, name)| name.as_str()).filter(|name| !meant.contains(name)).peekable();
        match (shared, unwired.peek().copied()) {
            _ if !is_clear || meant.contains(&"in") => {}
            (Some(span), None)
                if meant.is_empty()
                    && !interface.sockets.values().any(|socket| matches!(socket, Socket::Broken)) =>
            {
                let why = if interface.inputs.is_empty() {
                    "there are no inputs"
                } else {
                    "every input is wired by name"
                };
                self.error(
                    Code::ConflictingPorts,
                    span,
                    format!("`in` feeds nothing here, as {why}"),
                    "remove it",
                );
            }
            (None, Some(first)) => {
                let help = match interface.inputs.len() {
                    1 => "add `in=...`".to_owned(),
                    _ => format!("add `{first}=...`, or `in=...` to feed every input that is not wired"),
                };
                self.error(
                    Code::MissingPort,
                    &statement.span,
                    format!("this `{}` has nothing wired to {}", statement.kind.text, wording::list(unwired)),
                    help,
                );
            }
            _ => {}
        }
        if interface.outputs.is_empty() { Role::Broken } else { Role::Group(Box::new(group)) }
    }
}
