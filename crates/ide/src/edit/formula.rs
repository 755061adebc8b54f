//! Changes names in a formula, and keeps the spelling of the rest.

use super::draft::{Draft, Read, Site};
use super::splice::{self, Splice};
use super::write::Value;
use crate::arrange::Class;
use crate::outline::Takes;
use crate::outline::ports::{choices, spelled};
use patchcord_graph::internal::syntax::formula::{self, Formula, FormulaKind};
use patchcord_graph::internal::syntax::{
    COMPARISON, Literal, SUM, Scalar, Span, SyntaxError, UNARY, precedence,
};
use patchcord_graph::internal::{NAMED, find_word, finite, wording};
use patchcord_graph::{Function, Param, ParamKind};

/// The precedence of what cannot come apart.
const ATOM: u8 = UNARY + 2;

/// What becomes of a name.
#[derive(Clone)]
pub(super) enum Fate {
    Gone,
    Becomes(String),
    /// It becomes this param's default.
    Fixed(Param),
}

/// What becomes of a formula.
enum Left {
    Same,
    Nothing,
    Text(String),
}

pub(super) fn parse(text: &str) -> Result<Vec<Formula>, SyntaxError> {
    formula::parse(text, &Literal { span: 0..text.len(), value: Scalar::Text(text.to_owned()) })
}

/// How tightly a formula holds together.
fn tightness(text: &str) -> u8 {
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
pub(super) fn tight(text: &str, least: u8) -> String {
    if tightness(text) < least { format!("({text})") } else { text.to_owned() }
}

/// A param's default as a formula reads it.
pub(super) fn worth(param: &Param) -> String {
    let patchcord_graph::Value::Number(number) = param.default else { return String::new() };
    match choices(param) {
        Some(words) if words.iter().all(|word| finite(word).is_some()) => param.show(&param.default),
        _ => wording::number(number),
    }
}

struct Rewriter<'a> {
    text: &'a str,
    reads: &'a [Read],
    fate: &'a dyn Fn(&Read) -> Option<Fate>,
}

impl Rewriter<'_> {
    fn fate(&self, formula: &Formula) -> Option<Fate> {
        self.reads.iter().find(|read| read.span == formula.span && read.is_ours).and_then(self.fate)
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

    fn rewrite(&self, formula: &Formula) -> Left {
        let (parts, function) = match &formula.kind {
            FormulaKind::Operator(function, parts) => (parts, Some(*function)),
            FormulaKind::Call(name, parts) => {
                (parts, NAMED.iter().find(|(known, ..)| *known == name.text).map(|known| known.1))
            }
            _ => {
                return match self.fate(formula) {
                    None => Left::Same,
                    Some(Fate::Gone) => Left::Nothing,
                    Some(Fate::Becomes(text)) => Left::Text(text),
                    Some(Fate::Fixed(param)) => Left::Text(worth(&param)),
                };
            }
        };
        if let Some(truth) = self.settled_choice(parts) {
            return Left::Text(u8::from(truth == (function == Some(Function::Equal))).to_string());
        }
        let mut left: Vec<_> = parts.iter().map(|part| self.rewrite(part)).collect();
        let text = |at: usize, left: &[Left]| match &left[at] {
            Left::Same => Left::Text(self.text[parts[at].span.clone()].to_owned()),
            Left::Nothing => Left::Nothing,
            Left::Text(text) => Left::Text(text.clone()),
        };
        let one = left.iter().position(|left| matches!(left, Left::Text(text) if text == "1"));
        let gone = left.iter().position(|left| matches!(left, Left::Nothing));
        use Function::*;
        match (function, gone, one) {
            _ if left.iter().all(|left| matches!(left, Left::Same)) => return Left::Same,
            (Some(Multiply), None, Some(at)) | (Some(Divide), None, Some(at @ 1)) => {
                return text(1 - at, &left);
            }
            (_, None, _) => {}
            (Some(Multiply), Some(at), _) if self.rank(&parts[1 - at]) < self.rank(&parts[at]) => {
                return Left::Nothing;
            }
            (Some(Subtract), Some(0), _) => {
                let Left::Text(other) = text(1, &left) else { return Left::Nothing };
                return Left::Text(format!("-{}", tight(&other, SUM + 1)));
            }
            (Some(Add | Subtract | Multiply | And | Or), Some(at), _) => return text(1 - at, &left),
            (Some(Min | Max), Some(at), _) if parts.len() == 2 && self.rank(&parts[1 - at]) > 0 => {
                return text(1 - at, &left);
            }
            (Some(Power), Some(1), _) if self.rank(&parts[0]) == 0 => return Left::Text("1".into()),
            (Some(Db | Exp | Cos), ..) => return Left::Text("1".into()),
            (Some(Divide | Power | Mod | Clamp), Some(1..), _) => return text(0, &left),
            (Some(If), Some(0), _) if parts.len() == 3 => return text(2, &left),
            (Some(Pick), Some(0), _) if parts.len() > 1 => return text(1, &left),
            (Some(If | Pick), ..) => {
                left.iter_mut()
                    .filter(|left| matches!(left, Left::Nothing))
                    .for_each(|left| *left = Left::Text("0".into()));
            }
            (Some(Min | Max), ..) if parts.len() > 2 => {
                let kept = (0..parts.len())
                    .filter_map(|at| if let Left::Text(text) = text(at, &left) { Some(text) } else { None });
                let name = if function == Some(Min) { "min" } else { "max" };
                return match &kept.collect::<Vec<_>>()[..] {
                    [] => Left::Nothing,
                    [only] => Left::Text(only.clone()),
                    kept => Left::Text(format!("{name}({})", kept.join(", "))),
                };
            }
            _ => return Left::Nothing,
        }
        let splices = left.iter().enumerate().filter_map(|(at, left)| {
            let Left::Text(new) = left else { return None };
            let (span, least) = match formula.kind {
                FormulaKind::Operator(function, _) => {
                    (self.with_parentheses(&parts[at].span, &formula.span), least(function, at))
                }
                _ => (parts[at].span.clone(), 0),
            };
            Some(Splice::new(
                span.start - formula.span.start..span.end - formula.span.start,
                tight(new, least),
            ))
        });
        Left::Text(splice::apply(&self.text[formula.span.clone()], &splices.collect::<Vec<_>>()))
    }

    /// Whether `choice == 'word'` holds, if that is what these are and the choice is being fixed.
    fn settled_choice(&self, parts: &[Formula]) -> Option<bool> {
        let [a, b] = parts else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(name, word)| match (self.fate(name)?, &word.kind) {
            (Fate::Fixed(param), FormulaKind::Choice(word)) => Some(
                patchcord_graph::Value::Number(find_word(choices(&param)?, word)? as f64) == param.default,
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
    /// What a port becomes when names in it meet their fates.
    pub fn rewrite(&self, site: &Site, fate: &dyn Fn(&Read) -> Option<Fate>) -> Vec<Splice> {
        let statement = self.statement(&site.node);
        let Some(literal) = statement.property(&site.port.name) else { return Vec::new() };
        let formulas = formula::parse(self.text(), literal).unwrap_or_default();
        let rewriter = Rewriter { text: self.text(), reads: &site.reads, fate };
        let whole = |value: Value| Vec::from_iter(self.replacement(literal, &value));
        let spelling = &self.text()[literal.span.clone()];
        let mut splices = Vec::new();
        for formula in &formulas {
            let text = match (rewriter.fate(formula), rewriter.rewrite(formula), formulas.len()) {
                (Some(Fate::Fixed(param)), _, 1) if !site.port.takes_signal() => {
                    let text = spelled(&param, &param.default);
                    return match (&param.kind, &site.port.takes) {
                        (ParamKind::File, _) => whole(Value::Text(text)),
                        (ParamKind::Choice(_), Takes::Word(_)) | (ParamKind::Switch, _) => {
                            whole(Value::formula(&text))
                        }
                        _ => whole(Value::formula(&worth(&param))),
                    };
                }
                (_, Left::Same, _) => continue,
                (_, Left::Nothing, 1) => return self.clearance(&site.node, &site.port),
                // The others in a list keep their places.
                (_, Left::Nothing, _) => "0".to_owned(),
                (_, Left::Text(text), _) => text,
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
