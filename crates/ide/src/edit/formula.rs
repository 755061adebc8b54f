//! Changes names in a formula, and keeps the spelling of the rest.

use super::draft::{Draft, NameRead, ReadingPort, Result};
use super::splice::{self, Splice};
use super::write::Value;
use crate::arrange::Class;
use crate::outline::ports::spelled;
use crate::outline::{Outlet, PortKind};
use patchcord_graph::internal::syntax::formula::{self, Formula, FormulaKind};
use patchcord_graph::internal::syntax::{
    COMPARISON, Literal, SUM, Scalar, Span, SyntaxError, UNARY, precedence,
};
use patchcord_graph::internal::{NAMED, find_word, finite, wording};
use patchcord_graph::{Function, Param, ParamKind};

/// The precedence of what cannot come apart.
const ATOM: u8 = UNARY + 2;

/// What a name is replaced by.
#[derive(Clone)]
pub(super) enum Substitution {
    Remove,
    Text(String),
    /// It becomes this param's default.
    Default(Param),
}

/// A formula after substitution.
enum Rewritten {
    Same,
    Removed,
    Text(String),
}

pub(super) fn parse(text: &str) -> std::result::Result<Vec<Formula>, SyntaxError> {
    formula::parse(text, &Literal { span: 0..text.len(), value: Scalar::Text(text.to_owned()) })
}

/// How tightly a formula holds together.
fn precedence_of(text: &str) -> u8 {
    // A `\` in a string only skips white space.
    let text = text.replace('\\', " ");
    match parse(&text).as_deref() {
        Ok([only]) if only.span.start > 0 && text.starts_with('(') => ATOM,
        Ok([Formula { kind: FormulaKind::Operator(function, _), .. }]) => precedence(*function),
        Ok([_]) if text.starts_with('-') => UNARY,
        Ok([_]) => ATOM,
        _ => 0,
    }
}

/// A formula, in parentheses if it is looser than this.
pub(super) fn parenthesise(text: &str, least: u8) -> String {
    if precedence_of(text) < least { format!("({text})") } else { text.to_owned() }
}

/// A param's default as a formula reads it.
pub(super) fn default_formula(param: &Param) -> String {
    let patchcord_graph::Value::Number(number) = param.default else { return String::new() };
    match param.choices() {
        Some(words) if words.iter().all(|word| finite(word).is_some()) => param.show(&param.default),
        _ => wording::number(number),
    }
}

struct Rewriter<'a> {
    text: &'a str,
    reads: &'a [NameRead],
    substitute: &'a dyn Fn(&NameRead) -> Option<Substitution>,
}

impl Rewriter<'_> {
    fn substitute(&self, formula: &Formula) -> Option<Substitution> {
        self.reads.iter().find(|read| read.span == formula.span && read.is_visible).and_then(self.substitute)
    }

    /// In a product, the factor of the highest rank is the signal, and the others scale it.
    fn rank(&self, formula: &Formula) -> u8 {
        let reads = self.reads.iter().filter(|read| formula.span.contains(&read.span.start));
        let ranks = reads.map(|read| match read.class {
            Class::Param => 1,
            Class::Modulation => 2,
            Class::Signal | Class::Feedback => 3,
        });
        ranks.max().unwrap_or(0)
    }

    fn rewrite(&self, formula: &Formula) -> Rewritten {
        let (parts, function) = match &formula.kind {
            FormulaKind::Operator(function, parts) => (parts, Some(*function)),
            FormulaKind::Call(name, parts) => {
                (parts, NAMED.iter().find(|(known, ..)| *known == name.text).map(|known| known.1))
            }
            _ => {
                return match self.substitute(formula) {
                    None => Rewritten::Same,
                    Some(Substitution::Remove) => Rewritten::Removed,
                    Some(Substitution::Text(text)) => Rewritten::Text(text),
                    Some(Substitution::Default(param)) => Rewritten::Text(default_formula(&param)),
                };
            }
        };
        if let Some(truth) = self.settled_choice(parts) {
            return Rewritten::Text(u8::from(truth == (function == Some(Function::Equal))).to_string());
        }
        let mut new: Vec<_> = parts.iter().map(|part| self.rewrite(part)).collect();
        let text = |at: usize, new: &[Rewritten]| match &new[at] {
            Rewritten::Same => Rewritten::Text(self.text[parts[at].span.clone()].to_owned()),
            Rewritten::Removed => Rewritten::Removed,
            Rewritten::Text(text) => Rewritten::Text(text.clone()),
        };
        let one = new.iter().position(|new| matches!(new, Rewritten::Text(text) if text == "1"));
        let gone = new.iter().position(|new| matches!(new, Rewritten::Removed));
        use Function::*;
        match (function, gone, one) {
            _ if new.iter().all(|new| matches!(new, Rewritten::Same)) => return Rewritten::Same,
            (Some(Multiply), None, Some(at)) | (Some(Divide), None, Some(at @ 1)) => {
                return text(1 - at, &new);
            }
            (_, None, _) => {}
            (Some(Multiply), Some(at), _) if self.rank(&parts[1 - at]) < self.rank(&parts[at]) => {
                return Rewritten::Removed;
            }
            (Some(Subtract), Some(0), _) => {
                let Rewritten::Text(other) = text(1, &new) else { return Rewritten::Removed };
                return Rewritten::Text(format!("-{}", parenthesise(&other, SUM + 1)));
            }
            (Some(Add | Subtract | Multiply | And | Or), Some(at), _) => return text(1 - at, &new),
            (Some(Min | Max), Some(at), _) if parts.len() == 2 && self.rank(&parts[1 - at]) > 0 => {
                return text(1 - at, &new);
            }
            (Some(Power), Some(1), _) if self.rank(&parts[0]) == 0 => return Rewritten::Text("1".into()),
            (Some(Db | Exp | Cos), ..) => return Rewritten::Text("1".into()),
            (Some(Divide | Power | Mod | Clamp), Some(1..), _) => return text(0, &new),
            (Some(If), Some(0), _) if parts.len() == 3 => return text(2, &new),
            (Some(Pick), Some(0), _) if parts.len() > 1 => return text(1, &new),
            (Some(If | Pick), ..) => {
                let removed = new.iter_mut().filter(|new| matches!(new, Rewritten::Removed));
                removed.for_each(|new| *new = Rewritten::Text("0".into()));
            }
            (Some(Min | Max), ..) if parts.len() > 2 => {
                let kept = (0..parts.len()).filter_map(|at| {
                    if let Rewritten::Text(text) = text(at, &new) { Some(text) } else { None }
                });
                let name = if function == Some(Min) { "min" } else { "max" };
                return match &kept.collect::<Vec<_>>()[..] {
                    [] => Rewritten::Removed,
                    [only] => Rewritten::Text(only.clone()),
                    kept => Rewritten::Text(format!("{name}({})", kept.join(", "))),
                };
            }
            _ => return Rewritten::Removed,
        }
        let splices = new.iter().enumerate().filter_map(|(at, new)| {
            let Rewritten::Text(new) = new else { return None };
            let (span, least) = match formula.kind {
                FormulaKind::Operator(function, _) => {
                    (self.with_parentheses(&parts[at].span, &formula.span), least(function, at))
                }
                _ => (parts[at].span.clone(), 0),
            };
            let start = formula.span.start;
            Some(Splice::new(span.start - start..span.end - start, parenthesise(new, least)))
        });
        Rewritten::Text(splice::apply(&self.text[formula.span.clone()], &splices.collect::<Vec<_>>()))
    }

    /// Whether `choice == 'word'` holds, if that is what these are and the choice is being fixed.
    fn settled_choice(&self, parts: &[Formula]) -> Option<bool> {
        let [a, b] = parts else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(name, word)| match (self.substitute(name)?, &word.kind) {
            (Substitution::Default(param), FormulaKind::Choice(word)) => Some(
                patchcord_graph::Value::Number(find_word(param.choices()?, word)? as f64) == param.default,
            ),
            _ => None,
        })
    }

    fn with_parentheses(&self, span: &Span, within: &Span) -> Span {
        let mut span = span.clone();
        while let Some(before) = self.text[within.start..span.start].trim_end().strip_suffix('(')
            && let Some(after) = self.text[span.end..within.end].trim_start().strip_prefix(')')
        {
            span = within.start + before.len()..within.end - after.len();
        }
        span
    }
}

/// How tight an operand must be to stand without parentheses.
fn least(function: Function, operand: usize) -> u8 {
    let own = precedence(function);
    match (function, operand) {
        (Function::Power, 0) => ATOM,
        (Function::Power, _) => UNARY,
        (Function::Add | Function::Multiply, _) => own,
        (_, 0) if own != COMPARISON => own,
        _ => own + 1,
    }
}

impl Draft<'_> {
    /// What makes one substitution in every port that reads a wanted name.
    pub fn substitute(&self, wanted: impl Fn(&Outlet) -> bool, new: Substitution) -> Result<Vec<Splice>> {
        let substitute = |read: &NameRead| wanted(&read.outlet).then(|| new.clone());
        Ok(self.readers(&wanted)?.iter().flat_map(|reader| self.rewrite(reader, &substitute)).collect())
    }

    /// What a port becomes when names in it are substituted.
    pub fn rewrite(
        &self,
        reader: &ReadingPort,
        substitute: &dyn Fn(&NameRead) -> Option<Substitution>,
    ) -> Vec<Splice> {
        let statement = self.statement(&reader.node);
        let Some(literal) = statement.property(&reader.port.name) else { return Vec::new() };
        let formulas = formula::parse(self.text(), literal).unwrap_or_default();
        let rewriter = Rewriter { text: self.text(), reads: &reader.reads, substitute };
        let whole = |value: Value| Vec::from_iter(self.replacement(literal, &value));
        let spelling = &self.text()[literal.span.clone()];
        let mut splices = Vec::new();
        for formula in &formulas {
            let text = match (rewriter.substitute(formula), rewriter.rewrite(formula), formulas.len()) {
                (Some(Substitution::Default(param)), _, 1) if !reader.port.takes_signal() => {
                    let text = spelled(&param, &param.default);
                    return match (&param.kind, &reader.port.kind) {
                        (ParamKind::File, _) => whole(Value::Text(text)),
                        (ParamKind::Choice(_), PortKind::Word(_)) | (ParamKind::Switch, _) => {
                            whole(Value::formula(&text))
                        }
                        _ => whole(Value::formula(&default_formula(&param))),
                    };
                }
                (_, Rewritten::Same, _) => continue,
                (_, Rewritten::Removed, 1) => return self.clear_port(&reader.node, &reader.port),
                // The others in a list keep their places.
                (_, Rewritten::Removed, _) => "0".to_owned(),
                (_, Rewritten::Text(text), _) => text,
            };
            let is_simple = matches!(
                parse(&text).as_deref(),
                Ok([Formula { kind: FormulaKind::Name(..) | FormulaKind::Number(_), .. }])
            );
            if formulas.len() == 1 && (is_simple || !spelling.ends_with(['"', '#'])) {
                return whole(Value::formula(&text));
            }
            splices.push(Splice::new(formula.span.clone(), text));
        }
        splices
    }
}
