//! Resolves the names in formulas.

use super::FileChecker;
use super::scope::{Scope, Symbol, built_in};
use crate::fix::{Help, Remedy};
use crate::function::NAMED;
use crate::model::{Reference, Term};
use crate::param::find_word;
use crate::syntax::formula::{self, Formula, FormulaKind};
use crate::syntax::{self, Literal, Word};
use crate::{Code, Function, ParamKind, wording};

impl FileChecker<'_, '_, '_> {
    /// The formulas of a list. There is at least one.
    pub(super) fn terms(&mut self, scope: Scope, literal: &Literal) -> Vec<Term> {
        let formulas = self.formulas(scope, literal);
        if formulas.is_empty() { vec![Term::Broken] } else { self.resolve_all(scope, &formulas) }
    }

    pub(super) fn term(&mut self, scope: Scope, literal: &Literal) -> Term {
        match &self.formulas(scope, literal)[..] {
            [] => {}
            [formula] => return self.resolve(scope, formula),
            [first, second, ..] => {
                let gap = self.source.text.get(first.span.end..second.span.start);
                let is_digit =
                    |at: usize| self.source.text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
                let help = if gap == Some(",") && is_digit(first.span.end - 1) && is_digit(second.span.start)
                {
                    let mended = literal.text().unwrap_or_default().replacen(',', ".", 1);
                    Help::new(format!("the decimal mark is a point: write `{mended}`"), Remedy::Word(mended))
                } else {
                    "to add signals, join them with `+`".into()
                };
                self.error(Code::WrongType, &literal.span, "this port takes one value, not a list", help);
            }
        }
        Term::Broken
    }

    fn formulas(&mut self, scope: Scope, literal: &Literal) -> Vec<Formula> {
        // A name that is not legal has been reported where it is declared.
        let is_illegal = |text: &str| !text.chars().all(syntax::continues_name) && scope.find(text).is_some();
        if literal.text().is_some_and(is_illegal) {
            return Vec::new();
        }
        formula::parse(&self.source.text, literal).unwrap_or_else(|error| {
            self.checker.errors.push(error.in_source(&self.source));
            Vec::new()
        })
    }

    fn resolve(&mut self, scope: Scope, formula: &Formula) -> Term {
        match &formula.kind {
            _ if self.checker.errors.is_full() => Term::Broken,
            FormulaKind::Number(value) => Term::Number(*value),
            FormulaKind::Name(name, output) => self.read(scope, name, output.as_ref()),
            FormulaKind::Choice(word) => {
                let help =
                    format!("a word can only be compared with a choice param, as in `mode == '{word}'`");
                self.error(Code::WrongType, &formula.span, format!("`'{word}'` is not a number"), help);
                Term::Broken
            }
            FormulaKind::Operator(function, operands) => {
                let compared = matches!(function, Function::Equal | Function::NotEqual);
                let choice = compared.then(|| self.comparison(scope, operands)).flatten();
                Term::Call(*function, choice.unwrap_or_else(|| self.resolve_all(scope, operands)))
            }
            FormulaKind::Call(name, arguments) => {
                let function = self.function(name, arguments.len());
                let arguments = self.resolve_all(scope, arguments);
                function.map_or(Term::Broken, |function| Term::Call(function, arguments))
            }
        }
    }

    /// A loop, since `collect` would take several stack frames for each level of a formula.
    fn resolve_all(&mut self, scope: Scope, formulas: &[Formula]) -> Vec<Term> {
        let mut terms = Vec::with_capacity(formulas.len());
        for formula in formulas {
            terms.push(self.resolve(scope, formula));
        }
        terms
    }

    /// The operands of `choice == 'word'`, as indices, if that is what they are.
    fn comparison(&mut self, scope: Scope, operands: &[Formula]) -> Option<Vec<Term>> {
        let (name, other) = operands.iter().zip(operands.iter().rev()).find_map(|(one, other)| {
            match (&one.kind, &other.kind) {
                (FormulaKind::Name(name, None), FormulaKind::Choice(_)) => Some((name, other)),
                (FormulaKind::Name(name, None), FormulaKind::Name(word, None)) => {
                    let is_word = scope.find(&word.text).is_none()
                        && scope.find(&name.text)?.choices()?.contains(&word.text);
                    is_word.then_some((name, other))
                }
                _ => None,
            }
        })?;
        let found = scope.find(&name.text).filter(|found| !found.is_broken());
        match (&other.kind, found) {
            (_, None) => _ = self.read(scope, name, None),
            (FormulaKind::Choice(word), Some(found)) => {
                let words = found.choices()?;
                if let Some(index) = find_word(words, word) {
                    return Some(vec![Term::Read(found.reference), Term::Number(index as f64)]);
                }
                let message = format!("`{word}` is not a choice of `{}`", name.text);
                let help = || wording::alternatives(word, words.iter().map(String::as_str), "choices");
                self.error_with(Code::UnknownChoice, &other.span, message, help);
            }
            (FormulaKind::Name(word, _), _) => {
                let message = "a choice's word needs single quotes";
                let help = Help::write("", format!("'{}'", word.text));
                self.error(Code::InvalidFormula, &word.span, message, help);
            }
            _ => return None,
        }
        Some(vec![Term::Broken, Term::Broken])
    }

    fn function(&mut self, name: &Word, count: usize) -> Option<Function> {
        let text = name.text.as_str();
        let Some((_, function, roles)) = NAMED.iter().find(|(known, ..)| *known == text) else {
            let message = format!("there is no function `{text}`");
            self.error_with(Code::UnknownFunction, &name.span, message, || match text {
                "pow" => "a power is written `a ^ b`".into(),
                "log" => Help::from("write `ln`, `log10` or `log2`")
                    .or(["ln", "log10", "log2"].map(|name| Remedy::Word(name.into()))),
                _ => wording::alternatives(text, NAMED.iter().map(|(name, ..)| *name), "functions"),
            });
            return None;
        };
        let open_ended = roles.ends_with(&["..."]);
        let needed = roles.len() - usize::from(open_ended);
        if count == needed || (open_ended && count > needed) {
            return Some(*function);
        }
        let least = if open_ended { "at least " } else { "" };
        let message = format!("`{text}` takes {least}{}, not {count}", wording::counted(needed, "argument"));
        self.error(Code::ArgumentCount, &name.span, message, format!("write `{text}({})`", roles.join(", ")));
        None
    }

    fn read(&mut self, scope: Scope, name: &Word, output: Option<&Word>) -> Term {
        let text = name.text.as_str();
        let found = match scope.find(text) {
            Some(found) if found.is_broken() => return Term::Broken,
            Some(found) => found,
            None if let Some(term) = built_in(text).filter(|_| output.is_none()) => return term,
            None => {
                self.unknown_name(scope, name);
                return Term::Broken;
            }
        };
        let outputs = found.symbol.outputs();
        if let Some(output) = output {
            if let Some(output) = outputs.clone().position(|known| known == output.text) {
                return Term::Read(Reference { output, ..found.reference });
            }
            let message = format!("`{text}` has no output `{}`", output.text);
            self.error_with(Code::UnknownOutput, &output.span, message, || match outputs.clone().count() {
                0 | 1 => format!("write just `{text}`").into(),
                _ => wording::alternatives(&output.text, outputs, "outputs"),
            });
        } else if outputs.clone().nth(1).is_some() {
            let message = format!("`{text}` has several outputs");
            self.error_with(Code::AmbiguousOutput, &name.span, message, || {
                let named: Vec<_> = outputs.map(|output| format!("{text}.{output}")).collect();
                let help = format!("name one of {}", wording::list(named.iter().map(String::as_str)));
                Help::from(help).or(named.into_iter().take(wording::MOST_LISTED).map(Remedy::Text))
            });
        } else if found.param().is_some_and(|param| param.kind == ParamKind::File) {
            let message = format!("`{text}` is a file, not a number");
            self.error(Code::WrongType, &name.span, message, "give it to a port that takes a file");
        } else {
            return found
                .numbers()
                .map_or(Term::Read(found.reference), |table| Term::Lookup(found.reference, table));
        }
        Term::Broken
    }

    fn unknown_name(&mut self, scope: Scope, name: &Word) {
        let text = name.text.as_str();
        let (span, joined) = self.hyphenated(name);
        if joined != text && scope.find(&joined).is_some() {
            return;
        }
        let mended = joined.replace('-', "_");
        if mended != text && scope.find(&mended).is_some() {
            let message = format!("the `-` in `{joined}` means minus");
            return self.error(Code::UnknownName, &span, message, wording::did_you_mean(&joined, &mended));
        }
        let in_define = self.defining.is_some();
        self.error_with(Code::UnknownName, &name.span, format!("nothing is called `{text}`"), || {
            let names = scope.entries().map(|entry| entry.name.text.as_str()).chain(["pi", "sr"]);
            match (text.to_lowercase().as_str(), wording::suggest(text, names)) {
                ("true" | "on" | "yes", _) => Help::write("", "#true".into()),
                ("false" | "off" | "no", _) => Help::write("", "#false".into()),
                _ if NAMED.iter().any(|(function, ..)| *function == text) => {
                    format!("it is a function: write `{text}(...)`").into()
                }
                ("in", _) if scope.entries().any(|entry| matches!(entry.symbol, Symbol::Index)) => {
                    "a repetition has `in` when it is given `in=...` and declares no `input`".into()
                }
                (_, Some(meant)) => wording::did_you_mean(text, meant),
                _ if in_define => {
                    "a `define` sees only its own names; pass this in as an `input` or a `param`".into()
                }
                _ => "declare a node, an input or a param of that name".into(),
            }
        });
    }

    /// A name with all that hyphens join to it, as `a-b` is read as a subtraction.
    fn hyphenated(&self, name: &Word) -> (syntax::Span, String) {
        let joins = |character: &char| *character == '-' || syntax::continues_name(*character);
        let reach = |characters: &mut dyn Iterator<Item = char>| -> usize {
            characters.take(crate::limits::NAME_LENGTH).take_while(joins).map(char::len_utf8).sum()
        };
        let text = &self.source.text;
        let start = name.span.start - reach(&mut text[..name.span.start].chars().rev());
        let end = name.span.end + reach(&mut text[name.span.end..].chars());
        (start..end, text[start..end].to_owned())
    }
}
