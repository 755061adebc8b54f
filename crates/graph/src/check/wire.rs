//! The second reading of a body, which resolves what each port is given.

use std::sync::Arc;

use super::File;
use super::declare::{Body, Entry, What};
use crate::model::{Definition, Given, Item, Placed, Reference, Role, Term};
use crate::param::find_word;
use crate::syntax::{Literal, Statement};
use crate::{Code, Param, ParamKind, limits, wording};

/// The names in view: a body's own, then those around it if it is a repetition's.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    body: &'a Body<'a>,
    outer: Option<&'a Scope<'a>>,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub reference: Reference,
    pub what: &'a What<'a>,
    body: &'a Body<'a>,
}

impl<'a> Found<'a> {
    pub fn param(&self) -> Option<&'a Param> {
        let What::Param { index, .. } = self.what else { return None };
        Some(&self.body.interface.params[*index])
    }

    pub fn choices(&self) -> Option<&'a [String]> {
        let ParamKind::Choice(words) = &self.param()?.kind else { return None };
        Some(words)
    }

    /// What a choice among numbers is worth in a formula.
    pub fn numbers(&self) -> Option<Arc<[f64]>> {
        let What::Param { index, .. } = self.what else { return None };
        self.body.numbered.get(index).cloned()
    }

    pub fn is_broken(&self) -> bool {
        match self.what {
            What::Instance(_) | What::Repetition(_) => self.what.outputs().next().is_none(),
            what => matches!(what, What::Broken),
        }
    }
}

impl<'a> Scope<'a> {
    fn bodies(self) -> impl Iterator<Item = &'a Body<'a>> + Clone {
        std::iter::successors(Some(self), |scope| scope.outer.copied()).map(|scope| scope.body)
    }

    pub fn find(self, name: &str) -> Option<Found<'a>> {
        self.bodies().enumerate().find_map(|(up, body)| {
            let item = *body.names.get(name)?;
            let what = item.map_or(&What::Broken, |item| &body.entries[item].what);
            Some(Found { reference: Reference { up, item: item.unwrap_or(0), output: 0 }, what, body })
        })
    }

    /// What a value stands for, if it is just a name.
    pub fn named(self, literal: &Literal) -> Option<Found<'a>> {
        self.find(literal.text()?.trim())
    }

    pub fn entries(self) -> impl Iterator<Item = &'a Entry<'a>> + Clone {
        self.bodies().flat_map(|body| &body.entries)
    }
}

impl File<'_, '_, '_> {
    pub(super) fn wire(&mut self, body: &Body, outer: Option<&Scope>) -> Arc<Definition> {
        let scope = Scope { body, outer };
        let mut depth = 1;
        let mut items = Vec::with_capacity(body.entries.len());
        for Entry { name, statement, what } in &body.entries {
            let mut role = match what {
                _ if self.checker.errors.is_full() => Role::Broken,
                &What::Param { index, structural } => Role::Param { index, structural },
                &What::Input(index) => Role::Input(index),
                What::Index => Role::Index,
                What::Output => Role::Output(self.output(scope, statement)),
                What::Primitive(signature) => Role::Primitive(self.primitive(scope, statement, signature)),
                What::Instance(definition) => self.instance(scope, statement, definition),
                What::Repetition(body) => self.repetition(scope, statement, body),
                What::Broken => Role::Broken,
            };
            if let Role::Group(group) = &role {
                if group.definition.depth > limits::NESTING {
                    self.too_deep(&statement.span);
                    role = Role::Broken;
                } else {
                    depth = depth.max(group.definition.depth + 1);
                }
            }
            items.push(Item { name: name.text.clone(), location: self.location(&statement.span), role });
        }
        let results = body.results.iter().map(|&(item, output)| Reference { up: 0, item, output }).collect();
        Arc::new(Definition { interface: body.interface.clone(), items, results, depth })
    }

    fn output(&mut self, scope: Scope, statement: &Statement) -> Term {
        self.only(statement, &["in"]);
        if statement.properties.is_empty() && statement.arguments.len() == 1 && !statement.damaged {
            self.error(
                Code::MissingPort,
                &statement.span,
                "this output carries nothing",
                "give it a signal with `in=...`",
            );
        }
        statement.property("in").map_or(Term::Broken, |signal| self.term(scope, signal))
    }

    pub(super) fn placed<T>(&self, literal: &Literal, value: T) -> Placed<T> {
        Placed { value, location: self.location(&literal.span) }
    }

    /// The index among `words` of the word that a port is given, or of a choice param's word.
    pub(super) fn word(
        &mut self,
        scope: Scope,
        port: &str,
        words: &[impl AsRef<str>],
        literal: &Literal,
    ) -> Term {
        let Some(typed) = literal.typed() else { return Term::Broken };
        if let Some(index) = find_word(words, &typed) {
            return Term::Number(index as f64);
        }
        let allowed = words.iter().map(AsRef::as_ref);
        let found = scope.named(literal);
        match (found, found.and_then(|found| found.choices())) {
            (Some(found), _) if found.is_broken() => {}
            (Some(found), Some(own)) if own.iter().map(String::as_str).eq(allowed.clone()) => {
                return Term::Read(found.reference);
            }
            (Some(found), Some(own)) => {
                match own
                    .iter()
                    .map(|word| find_word(words, word).map(|index| index as f64).ok_or(word))
                    .collect()
                {
                    Ok(table) => return Term::Lookup(found.reference, table),
                    Err(word) => {
                        let message = format!("`{typed}` can be `{word}`, but `{port}` cannot");
                        self.error_with(Code::UnknownChoice, &literal.span, message, || {
                            // The marked text is the param, so it must not be replaced by the word that is suggested.
                            wording::alternatives(word, allowed, "words it takes").text
                        });
                    }
                }
            }
            _ => self.error_with(
                Code::UnknownChoice,
                &literal.span,
                format!("`{port}` cannot be `{typed}`"),
                || {
                    let params = scope.entries().filter(|entry| matches!(entry.what, What::Param { .. }));
                    let params = params.map(|entry| entry.name.text.as_str()).filter(|name| *name != typed);
                    match wording::suggest(&typed, allowed.clone())
                        .or_else(|| wording::suggest(&typed, params))
                    {
                        Some(meant) => wording::did_you_mean(&typed, meant),
                        None => {
                            format!("it takes one of {}, or a choice param", wording::list(allowed)).into()
                        }
                    }
                },
            ),
        }
        Term::Broken
    }

    /// A path, or a file param.
    pub(super) fn file(&mut self, scope: Scope, literal: &Literal) -> Given {
        let Some(text) = self.text(literal) else { return Given::Broken };
        let is_bare = !self.source.text[literal.span.clone()].contains(['"', '.']);
        let is_file = |found: Found| found.param().is_some_and(|param| param.kind == ParamKind::File);
        match scope.find(&text) {
            Some(found) if found.is_broken() => Given::Broken,
            Some(found) if is_file(found) => Given::FileParam(found.reference),
            None if !is_bare => Given::File((!text.is_empty()).then(|| self.source.resolve(&text))),
            _ => {
                self.error_with(Code::WrongType, &literal.span, format!("`{text}` is not a file param"), || {
                    let names =
                        scope.entries().map(|entry| entry.name.text.as_str()).filter(|name| *name != text);
                    match wording::suggest(&text, names) {
                        Some(meant) if scope.find(meant).is_some_and(is_file) => wording::did_you_mean(&text, meant),
Some(meant) => wording::did_you_mean(&text, meant).text.into(),
                        None => format!(
                            "give a path such as `\"./room.wav\"`, or declare `param {text} \"\" type=file`").into(),
                    }
                });
                Given::Broken
            }
        }
    }
}
