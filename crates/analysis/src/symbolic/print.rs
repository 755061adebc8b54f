//! Writes formulas as text and as LaTeX.

use std::fmt;

use patchcord_graph::Function;

use self::Precedence::{Atom, Comparison, Power, Product, Sum};
use super::term::{Name, TermKind};
use super::{Definition, Stage, Term, Transfer};
use crate::rounded;

const DIGITS: usize = 6;
/// A formula longer than this is summarised by the names of its parts.
const LONGEST: usize = 300;
const GREEK: &str =
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega";

/// A way to write a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Plain text. A space multiplies, and binds tighter than ` / `.
    Text,
    /// For math mode, with amsmath.
    Latex,
}

/// Operator precedence, from the lowest to the highest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

impl Term {
    /// The formula, written out.
    pub fn write(&self, notation: Notation) -> String {
        notation.term(self).0
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.write(Notation::Text))
    }
}

impl Stage {
    /// Internal. The formula, or Mason's rule itself if that would be too long to read.
    #[doc(hidden)]
    pub fn summary(&self, notation: Notation) -> String {
        if self.formula.to_string().len() <= LONGEST || self.paths.len() + self.loops.len() == 1 {
            return self.formula.write(notation);
        }
        let term = |k| match self.loops[..] {
            [] => notation.numbered("P", k),
            _ => format!("{} {}", notation.numbered("P", k), notation.numbered(&notation.delta(), k)),
        };
        match (1..=self.paths.len()).map(term).collect::<Vec<_>>().join(" + ") {
            sum if self.loops.is_empty() => sum,
            sum => notation.either(format!("({sum}) / Delta"), format!("\\frac{{{sum}}}{{\\Delta}}")),
        }
    }
}

impl Transfer {
    /// Internal. The formula, or the names of its stages if it would be too long to read.
    #[doc(hidden)]
    pub fn summary(&self, notation: Notation) -> String {
        match &self.stages[..] {
            [only] => only.summary(notation),
            _ if self.formula.to_string().len() <= LONGEST => self.formula.write(notation),
            [.., inner, last] if inner.inner => last.summary(notation),
            stages => {
                let outer = stages.iter().zip(1..).filter(|(stage, _)| !stage.inner);
                outer.map(|(_, k)| notation.numbered("H", k) + "(z)").collect::<Vec<_>>().join(" ")
            }
        }
    }
}

impl Definition {
    /// The line, as in `N = time fs / 1000 = 9600 samples`.
    pub fn write(&self, notation: Notation) -> String {
        let formula = self.formula.iter().map(|formula| formula.write(notation));
        let mut sides: Vec<String> =
            formula.chain(self.value.map(|value| notation.number(value).0)).collect();
        sides.dedup();
        let is_unit = self.value.is_some() && !self.remark.contains(' ');
        let sides: String = sides.iter().map(|side| format!(" = {side}")).collect();
        let remark = match (notation, self.remark.as_str()) {
            (_, "") => String::new(),
            (Notation::Text, remark) if is_unit => format!(" {remark}"),
            (Notation::Text, remark) => format!("   ({remark})"),
            (Notation::Latex, remark) if is_unit => format!("\\ {}", notation.words(remark)),
            (Notation::Latex, remark) => format!(" \\quad {}", notation.words(&format!("({remark})"))),
        };
        format!("{}{sides}{remark}", self.symbol.write(notation))
    }
}

impl Notation {
    /// Words, made safe to stand in a formula.
    pub fn words(self, words: &str) -> String {
        if self == Self::Text {
            return words.into();
        }
        let escape = |letter: char| match letter {
            '\\' => "\\textbackslash{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '<' => "\\textless{}".into(),
            '>' => "\\textgreater{}".into(),
            '|' => "\\textbar{}".into(),
            '_' | '#' | '$' | '%' | '&' | '{' | '}' => format!("\\{letter}"),
            _ if letter.is_control() => " ".into(),
            _ => letter.to_string(),
        };
        format!("\\text{{{}}}", words.chars().map(escape).collect::<String>())
    }

    /// Internal. A name with a number as its subscript.
    #[doc(hidden)]
    pub fn numbered(self, name: &str, number: impl fmt::Display) -> String {
        self.either(format!("{name}{number}"), format!("{name}_{{{number}}}"))
    }

    /// Internal. The name of the determinant.
    #[doc(hidden)]
    pub fn delta(self) -> String {
        self.either("Delta", "\\Delta")
    }

    fn either(self, text: impl Into<String>, latex: impl Into<String>) -> String {
        if self == Self::Text { text.into() } else { latex.into() }
    }

    fn name(self, name: &Name) -> String {
        match name {
            Name::Rate => self.either("fs", "f_s"),
            Name::Given(name) if GREEK.split(' ').any(|letter| letter == name) => {
                self.either(name, format!("\\{name}"))
            }
            Name::Given(name) if matches!(name.as_bytes(), [letter] if letter.is_ascii_alphabetic()) => {
                name.clone()
            }
            Name::Given(name) => self.words(name),
            Name::Letter(letter, index) if index.is_empty() => letter.to_string(),
            Name::Letter(letter, index) if index.bytes().all(|digit| digit.is_ascii_digit()) => {
                self.numbered(&letter.to_string(), index)
            }
            Name::Letter(letter, index) => {
                self.either(format!("{letter}_{index}"), format!("{letter}_{{{}}}", self.words(index)))
            }
        }
    }

    fn number(self, number: f64) -> (String, Precedence) {
        let (text, precedence) = (rounded(number, DIGITS), if number < 0.0 { Sum } else { Atom });
        match text.split_once('e').filter(|_| self == Self::Latex) {
            Some((digits, power)) => (format!("{digits} \\cdot 10^{{{power}}}"), precedence.min(Product)),
            None if number.is_finite() => (text, precedence),
            None => (self.words(&text), precedence),
        }
    }

    fn bracket(self, inside: &str) -> String {
        self.either(format!("({inside})"), format!("\\left({inside}\\right)"))
    }

    /// A term, in brackets if its precedence is below `least`.
    fn operand(self, term: &Term, least: Precedence) -> String {
        let (text, precedence) = self.term(term);
        if precedence < least { self.bracket(&text) } else { text }
    }

    fn term(self, term: &Term) -> (String, Precedence) {
        match &*term.0 {
            TermKind::Number(number) => self.number(*number),
            TermKind::Alias(name @ Name::Letter('H', _), _) | TermKind::Filter(name, _) => {
                (format!("{}(z)", self.name(name)), Atom)
            }
            TermKind::Symbol(name, _) | TermKind::Alias(name, _) => (self.name(name), Atom),
            TermKind::Delay(samples) | TermKind::Interpolated(samples, _) => {
                let power = match samples.constant() {
                    Some(samples) => self.number(-samples).0,
                    None => format!("-{}", self.operand(samples, Atom)),
                };
                (self.either(format!("z^{power}"), format!("z^{{{power}}}")), Power)
            }
            TermKind::Sum(terms) => {
                let mut text = self.operand(&terms[0], Sum);
                for term in &terms[1..] {
                    let (scale, above, below) = term.factors();
                    let size = Term::fraction(scale.abs(), above.to_vec(), below.to_vec());
                    text +=
                        &format!(" {} {}", if scale < 0.0 { '-' } else { '+' }, self.operand(&size, Product));
                }
                (text, Sum)
            }
            TermKind::Product(scale, above, below) => self.product(*scale, above, below),
            TermKind::Call(function, arguments) => self.call(*function, arguments),
        }
    }

    fn product(self, scale: f64, above: &[Term], below: &[Term]) -> (String, Precedence) {
        // A half or a twentieth reads better as a divisor, and milliseconds become samples by fs / 1000.
        let has = |test: fn(&TermKind) -> bool| above.iter().any(|factor| test(&factor.0));
        let divisor = match 1.0 / scale.abs() {
            whole if whole > 10.0 && has(|kind| matches!(kind, TermKind::Symbol(Name::Rate, _))) => {
                Some(1000.0)
            }
            whole if (1.5..20.5).contains(&whole) && (whole - whole.round()).abs() < 1e-9 => {
                Some(whole.round())
            }
            _ => None,
        };
        let divisor = divisor.filter(|_| has(|kind| !matches!(kind, TermKind::Delay(_))));
        let list = |number: f64, factors: &[Term]| {
            let number = (rounded(number, DIGITS) != "1" || factors.is_empty()).then(|| Term::number(number));
            let power = |same: &[Term]| {
                Term::call(Function::Power, vec![same[0].clone(), Term::number(same.len() as f64)])
            };
            number.into_iter().chain(factors.chunk_by(|a, b| a == b).map(power)).collect::<Vec<_>>()
        };
        let top = list(scale.abs() * divisor.unwrap_or(1.0), above);
        let is_fraction = divisor.is_some() || !below.is_empty();
        let bottom = if is_fraction { list(divisor.unwrap_or(1.0), below) } else { Vec::new() };
        let row = |factors: &[Term]| match factors {
            [only] if self == Self::Latex && is_fraction => self.term(only).0,
            _ => {
                let factors: Vec<String> =
                    factors.iter().map(|factor| self.operand(factor, Product)).collect();
                factors.join(&self.either(" ", "\\,"))
            }
        };
        let text = match (self, bottom.len()) {
            (_, 0) => row(&top),
            (Self::Latex, _) => format!("\\frac{{{}}}{{{}}}", row(&top), row(&bottom)),
            (Self::Text, 1) => format!("{} / {}", row(&top), row(&bottom)),
            (Self::Text, _) => format!("{} / ({})", row(&top), row(&bottom)),
        };
        if scale < 0.0 { (format!("-{text}"), Sum) } else { (text, Product) }
    }

    fn call(self, function: Function, arguments: &[Term]) -> (String, Precedence) {
        let between = |text: &str, latex: &str| {
            let sides: Vec<String> = arguments.iter().map(|side| self.operand(side, Sum)).collect();
            (sides.join(&format!(" {} ", self.either(text, latex))), Comparison)
        };
        match (function, self) {
            (Function::Less, _) => between("<", "<"),
            (Function::LessOrEqual, _) => between("<=", "\\le"),
            (Function::Greater, _) => between(">", ">"),
            (Function::GreaterOrEqual, _) => between(">=", "\\ge"),
            (Function::Equal, _) => between("==", "="),
            (Function::NotEqual, _) => between("!=", "\\ne"),
            (Function::And, _) => between("&&", "\\land"),
            (Function::Or, _) => between("||", "\\lor"),
            (Function::Power, _) => {
                let (base, exponent) = (self.operand(&arguments[0], Atom), &arguments[1]);
                let text = match self {
                    Self::Text => format!("{base}^{}", self.operand(exponent, Atom)),
                    Self::Latex => format!("{{{base}}}^{{{}}}", self.term(exponent).0),
                };
                (text, Power)
            }
            (Function::Db, _) => {
                self.call(Function::Power, &[Term::number(10.0), arguments[0].over(&Term::number(20.0))])
            }
            (Function::Sqrt, Self::Latex) => (format!("\\sqrt{{{}}}", self.term(&arguments[0]).0), Atom),
            _ => {
                let name = format!("{function:?}").to_lowercase();
                let inside: Vec<String> = arguments.iter().map(|argument| self.term(argument).0).collect();
                let name = self.either(&name, format!("\\operatorname{{{name}}}"));
                (name + &self.bracket(&inside.join(", ")), Atom)
            }
        }
    }
}
