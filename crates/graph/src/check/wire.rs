//! The second reading of a body, which resolves what each port is given.

use std::sync::Arc;

use super::FileChecker;
use super::scope::{Declaration, Resolved, Scope, Symbol, SymbolTable};
use crate::model::{Binding, Definition, Item, ItemKind, Located, NameUse, Reference, Term};
use crate::param::find_word;
use crate::syntax::{Keyword, Literal, Statement, formula};
use crate::{Code, ParamKind, limits, wording};

impl FileChecker<'_, '_, '_> {
    pub(super) fn wire(&mut self, body: &SymbolTable, outer: Option<&Scope>) -> Arc<Definition> {
        let scope = Scope { body, outer };
        let mut depth = 1;
        let mut items = Vec::with_capacity(body.entries.len());
        for Declaration { name, statement, symbol } in &body.entries {
            let mut kind = match symbol {
                _ if self.checker.errors.is_full() => ItemKind::Broken,
                &Symbol::Param { index, structural } => ItemKind::Param { index, structural },
                &Symbol::Input(index) => ItemKind::Input(index),
                Symbol::Index => ItemKind::Index,
                Symbol::Output => ItemKind::Output(self.output(scope, statement)),
                Symbol::Primitive(signature) => {
                    ItemKind::Primitive(self.primitive(scope, statement, signature))
                }
                Symbol::Instance(definition) => self.instance(scope, statement, definition),
                Symbol::Repetition(body) => self.repetition(scope, statement, body),
                Symbol::Broken(param) => param.clone().map_or(ItemKind::Broken, ItemKind::BrokenParam),
            };
            if let ItemKind::Group(group) | ItemKind::BrokenGroup(group) = &kind {
                if group.definition.depth > limits::NESTING {
                    self.too_deep(&statement.span);
                    kind = ItemKind::Broken;
                } else {
                    depth = depth.max(group.definition.depth + 1);
                }
            }
            let is_implied = statement.is_repetition() && matches!(symbol, Symbol::Index | Symbol::Input(_));
            let has_ports = !is_implied && (statement.is_node() || statement.is(Keyword::Output));
            items.push(Item {
                name: name.text.clone(),
                name_span: name.span.clone(),
                location: self.location(&statement.span),
                is_implied,
                kind,
                names: if has_ports { self.name_uses(scope, statement) } else { Vec::new() },
            });
        }
        let results = body.results.iter().map(|&(item, output)| Reference { up: 0, item, output }).collect();
        Arc::new(Definition { interface: body.interface.clone(), items, results, depth })
    }

    /// The names in a statement's ports, also in those that are unknown and in formulas that do not parse.
    fn name_uses(&self, scope: Scope, statement: &Statement) -> Vec<NameUse> {
        let values = statement.properties.iter().map(|property| &property.value);
        let formulas = values.filter(|value| !self.literal_values.contains(&value.span.start));
        let words = formulas.flat_map(|value| formula::names(&self.source.text, value));
        words.map(|word| NameUse { target: scope.target(&word.text), word }).collect()
    }

    fn output(&mut self, scope: Scope, statement: &Statement) -> Term {
        self.only(statement, &["in"]);
        if statement.properties.is_empty() && statement.arguments.len() == 1 && !statement.damaged {
            let message = "this output carries nothing";
            self.error(Code::MissingPort, &statement.span, message, "give it a signal with `in=...`");
        }
        statement.property("in").map_or(Term::Broken, |signal| self.term(scope, signal))
    }

    pub(super) fn located<T>(&self, literal: &Literal, value: T) -> Located<T> {
        Located { value, location: self.location(&literal.span) }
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
            self.literal_values.insert(literal.span.start);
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
            _ => {
                let message = format!("`{port}` cannot be `{typed}`");
                self.error_with(Code::UnknownChoice, &literal.span, message, || {
                    let params = scope.entries().filter(|entry| matches!(entry.symbol, Symbol::Param { .. }));
                    let params = params.map(|entry| entry.name.text.as_str()).filter(|name| *name != typed);
                    match wording::suggest(&typed, allowed.clone())
                        .or_else(|| wording::suggest(&typed, params))
                    {
                        Some(meant) => wording::did_you_mean(&typed, meant),
                        None => {
                            format!("it takes one of {}, or a choice param", wording::list(allowed)).into()
                        }
                    }
                });
            }
        }
        Term::Broken
    }

    /// A path, or a file param.
    pub(super) fn file(&mut self, scope: Scope, literal: &Literal) -> Binding {
        let Some(text) = self.text(literal) else { return Binding::Broken };
        let is_bare = !self.source.text[literal.span.clone()].contains(['"', '.']);
        let is_file = |found: Resolved| found.param().is_some_and(|param| param.kind == ParamKind::File);
        match scope.find(&text) {
            Some(found) if found.is_broken() => Binding::Broken,
            Some(found) if is_file(found) => Binding::FileParam(found.reference),
            None if !is_bare => {
                self.literal_values.insert(literal.span.start);
                Binding::File((!text.is_empty()).then(|| self.source.resolve(&text)))
            }
            _ => {
                let message = format!("`{text}` is not a file param");
                self.error_with(Code::WrongType, &literal.span, message, || {
                    let names = scope.entries().map(|entry| entry.name.text.as_str());
                    let Some(meant) = wording::suggest(&text, names.filter(|name| *name != text)) else {
                        let declaration = format!("`param {text} \"\" type=file`");
                        return format!("give a path such as `\"./room.wav\"`, or declare {declaration}")
                            .into();
                    };
                    let help = wording::did_you_mean(&text, meant);
                    if scope.find(meant).is_some_and(is_file) { help } else { help.text.into() }
                });
                Binding::Broken
            }
        }
    }
}
