//! Parses the text of a value as formulas, with spans that point into the file.

use super::lexer::{self, COMPARISON, Lexeme, UNARY};
use super::{Literal, Misspelling, Scalar, Span, SyntaxError, Word, continues_name};
use crate::fix::{Help, Remedy};
use crate::{Code, Function, limits};

#[derive(Debug)]
pub struct Formula {
    pub span: Span,
    pub kind: FormulaKind,
    depth: usize,
}

#[derive(Debug)]
pub enum FormulaKind {
    Number(f64),
    /// `name` or `name.output`.
    Name(Word, Option<Word>),
    /// `'word'`, one of a choice's.
    Choice(String),
    Operator(Function, Vec<Formula>),
    Call(Word, Vec<Formula>),
}

/// The formulas that commas separate in a value. A broken value has none.
pub fn parse(file: &str, literal: &Literal) -> Result<Vec<Formula>, SyntaxError> {
    let number =
        |value| Ok(vec![Formula { span: literal.span.clone(), kind: FormulaKind::Number(value), depth: 0 }]);
    let text = match &literal.value {
        Scalar::Broken => return Ok(Vec::new()),
        Scalar::Number(value) => return number(*value),
        Scalar::Bool(truth) => return number(f64::from(*truth)),
        Scalar::Text(text) => text,
    };
    if text.trim().is_empty() {
        let (message, help) = ("this formula is empty", "give a number, a name or a formula");
        return Err(SyntaxError::new(literal.span.clone(), message, help).code(Code::InvalidFormula));
    }
    let map = SourceMap::new(text, &file[literal.span.clone()], literal.span.start);
    let mut parser = Parser { text, map, position: 0, nesting: 0, terms: 0 };
    let formulas = parser.list()?;
    if parser.rest().is_empty() { Ok(formulas) } else { Err(parser.unexpected("an operator")) }
}

/// Each `name` or `name.output` that a value reads, even if it does not parse.
pub(crate) fn names<'a>(file: &str, literal: &'a Literal) -> impl Iterator<Item = Word> + use<'a> {
    let text = literal.text().unwrap_or_default();
    let map = SourceMap::new(text, &file[literal.span.clone()], literal.span.start);
    let names = lexer::lex(text).filter(|(lexeme, _)| *lexeme == Lexeme::Name);
    names.map(move |(_, range)| Word { span: map.span(range.clone()), text: text[range].to_owned() })
}

/// Where each byte of a string's value stands in the file.
enum SourceMap {
    /// The value is spelled out as it is, from this offset.
    Verbatim(usize),
    /// Escapes or indentation came between. There is an offset for each byte, and one for the end.
    Scattered(Vec<usize>),
}

impl SourceMap {
    fn new(value: &str, spelling: &str, start: usize) -> Self {
        let opening = spelling.find('"').map_or(0, |quote| quote + 1);
        if spelling[opening..].starts_with(value) {
            return Self::Verbatim(start + opening);
        }
        let (mut offsets, mut position) = (Vec::with_capacity(value.len() + 1), opening);
        for character in value.chars() {
            // Escapes and dedenting change white space, and leave all else that a formula holds in order.
            let mut width = 0;
            while let Some(found) = spelling[position..].chars().next().filter(|_| !character.is_whitespace())
            {
                if found == character {
                    width = found.len_utf8();
                    break;
                }
                let escape =
                    found == '\\' && spelling[position + 1..].starts_with(|c: char| c.is_ascii_alphabetic());
                position += if escape { 2 } else { found.len_utf8() };
            }
            offsets.extend(std::iter::repeat_n(start + position, character.len_utf8()));
            position += width;
        }
        offsets.push(start + position);
        Self::Scattered(offsets)
    }

    fn span(&self, range: Span) -> Span {
        match self {
            Self::Verbatim(start) => start + range.start..start + range.end,
            Self::Scattered(offsets) => offsets[range.start]..offsets[range.end],
        }
    }
}

/// What people type for an operator, and the operator.
const LOOKALIKES: [(&[&str], &str); 6] = [
    (&["&", "and"], "&&"),
    (&["or"], "||"),
    (&["="], "=="),
    (&["−", "–", "—"], "-"),
    (&["×", "·"], "*"),
    (&["÷"], "/"),
];

struct Parser<'a> {
    text: &'a str,
    map: SourceMap,
    position: usize,
    nesting: usize,
    terms: usize,
}

impl<'a> Parser<'a> {
    /// What is left, from its first character that is not white space.
    fn rest(&self) -> &'a str {
        self.text[self.position..].trim_start()
    }

    fn start(&self) -> usize {
        self.text.len() - self.rest().len()
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let after = self.rest().strip_prefix(prefix);
        self.position = after.map_or(self.position, |after| self.text.len() - after.len());
        after.is_some()
    }

    fn error(&self, range: Span, message: impl Into<String>, help: impl Into<Help>) -> SyntaxError {
        SyntaxError::new(self.map.span(range), message, help).code(Code::InvalidFormula)
    }

    fn too_deep(&self) -> SyntaxError {
        let help =
            format!("the limit is {} operations deep; move a part into a `math` node", limits::FORMULA_DEPTH);
        self.error(self.position..self.position, "this formula is too deep", help).code(Code::LimitExceeded)
    }

    fn formula(&mut self, start: usize, kind: FormulaKind) -> Result<Formula, SyntaxError> {
        self.terms += 1;
        if self.terms > limits::VALUE_TERMS {
            let help = format!("the limit is {} numbers, names and operations", limits::VALUE_TERMS);
            return Err(self
                .error(start..self.position, "this value is too long from here on", help)
                .code(Code::LimitExceeded));
        }
        let depth = match &kind {
            FormulaKind::Operator(_, parts) | FormulaKind::Call(_, parts) => {
                1 + parts.iter().map(|part| part.depth).max().unwrap_or(0)
            }
            _ => 0,
        };
        if depth > limits::FORMULA_DEPTH {
            return Err(self.too_deep());
        }
        Ok(Formula { span: self.map.span(start..self.position), kind, depth })
    }

    fn list(&mut self) -> Result<Vec<Formula>, SyntaxError> {
        let mut formulas = vec![self.expression(0)?];
        while self.eat(",") {
            formulas.push(self.expression(0)?);
        }
        Ok(formulas)
    }

    /// Reads operators of precedence `least` and above.
    fn expression(&mut self, least: u8) -> Result<Formula, SyntaxError> {
        if self.nesting > limits::FORMULA_DEPTH {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        let start = self.start();
        let mut left = self.operand()?;
        let mut compared = false;
        while let Some((Lexeme::Operator(function, precedence), range)) =
            lexer::next(self.text, self.position)
            && precedence >= least
            && !self.rest().starts_with("**")
        {
            self.position = range.end;
            if compared && precedence == COMPARISON {
                let help = "join two with `&&`: `a < b && b < c`";
                return Err(self.error(range, "comparisons cannot be chained", help));
            }
            compared = precedence == COMPARISON;
            let right =
                self.expression(if function == Function::Power { precedence } else { precedence + 1 })?;
            left = self.formula(start, FormulaKind::Operator(function, vec![left, right]))?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Formula, SyntaxError> {
        let start = self.start();
        let kind = if self.eat("-") {
            match self.expression(UNARY)? {
                Formula { kind: FormulaKind::Number(value), .. } => FormulaKind::Number(-value),
                operand => FormulaKind::Operator(Function::Negate, vec![operand]),
            }
        } else if self.eat("!") {
            FormulaKind::Operator(Function::Not, vec![self.expression(UNARY)?])
        } else if self.eat("+") {
            return self.expression(UNARY);
        } else if self.eat("(") {
            let inner = self.expression(0)?;
            self.close(start)?;
            return Ok(inner);
        } else {
            match lexer::next(self.text, self.position) {
                Some((Lexeme::Function, name)) => self.call(name)?,
                None | Some((Lexeme::Operator(..) | Lexeme::Punctuation(_), _)) => {
                    return Err(self.unexpected("a number or a name"));
                }
                Some((lexeme, range)) => self.atom(lexeme, range)?,
            }
        };
        self.formula(start, kind)
    }

    fn call(&mut self, name: Span) -> Result<FormulaKind, SyntaxError> {
        self.position = name.end;
        let open = self.start();
        self.eat("(");
        let arguments = if self.rest().starts_with(')') { Vec::new() } else { self.list()? };
        self.close(open)?;
        Ok(FormulaKind::Call(self.word(name), arguments))
    }

    /// A number, a choice's word or a name.
    fn atom(&mut self, lexeme: Lexeme, range: Span) -> Result<FormulaKind, SyntaxError> {
        let (Span { start, end }, text) = (range.clone(), &self.text[range.clone()]);
        self.position = end;
        Ok(match (lexeme, text.find('.')) {
            (Lexeme::Number, _) => FormulaKind::Number(self.number(range)?),
            (Lexeme::Bool(truth), _) => FormulaKind::Number(f64::from(truth)),
            (Lexeme::Choice, _) => {
                let unclosed =
                    || self.error(start..start + 1, "this quote is never closed", "end the word with `'`");
                FormulaKind::Choice(text[1..].strip_suffix('\'').ok_or_else(unclosed)?.to_owned())
            }
            (_, Some(dot)) => {
                FormulaKind::Name(self.word(start..start + dot), Some(self.word(start + dot + 1..end)))
            }
            (_, None) => FormulaKind::Name(self.word(range), None),
        })
    }

    fn close(&mut self, open: usize) -> Result<(), SyntaxError> {
        if self.eat(")") {
            Ok(())
        } else if self.rest().is_empty() {
            Err(self.error(open..open + 1, "this `(` is never closed", "add a `)`"))
        } else {
            Err(self.unexpected("an operator or `)`"))
        }
    }

    fn word(&self, range: Span) -> Word {
        Word { span: self.map.span(range.clone()), text: self.text[range].to_owned() }
    }

    fn number(&self, range: Span) -> Result<f64, SyntaxError> {
        let whole = &self.text[range.clone()];
        let (digits, suffix) = lexer::split_number(whole);
        let misspelling = (!suffix.is_empty()).then(|| Misspelling::of(whole)).flatten();
        let (message, help) = match (digits.replace('_', "").parse::<f64>(), misspelling) {
            (Ok(value), _) if suffix.is_empty() && value.is_finite() => return Ok(value),
            (Ok(_), _) if suffix.is_empty() => ("is too large to be a number", "write a smaller one".into()),
            (Ok(_), Some(wrong)) => (&*format!("is not a number: {}", wrong.cause), wrong.advice("")),
            (Ok(_), None) => ("is not a number", format!("to multiply, write `{digits} * {suffix}`").into()),
            (Err(_), _) => ("is not a number", "a number has one point at most".into()),
        };
        Err(self.error(range, format!("`{whole}` {message}"), help).code(Code::InvalidNumber))
    }

    fn unexpected(&self, wanted: &str) -> SyntaxError {
        let (start, rest) = (self.start(), self.rest());
        let Some(first) = rest.chars().next() else {
            let end = self.position..self.position;
            return self.error(end, "this formula ends too soon", format!("add {wanted}"));
        };
        let length = (rest.len() - rest.trim_start_matches(continues_name).len()).max(first.len_utf8());
        let found = &rest[..length];
        let after_value = wanted.starts_with("an operator");
        let help = match first {
            '*' if rest.starts_with("**") => "a power is written `a ^ b`",
            '=' => "to compare, write `==`",
            '%' => "a remainder is written `mod(a, b)`, and 50% is `0.5`",
            '&' => "write `&&`",
            '|' => "write `||` for either, or `abs(x)` for a magnitude",
            '?' | ':' => "a condition is written `if(condition, a, b)`",
            '‘' | '’' | '“' | '”' | '"' => {
                "a choice's word goes in straight single quotes: `mode == 'pedal'`"
            }
            '−' | '–' | '—' => "write a plain `-`",
            '×' | '·' => "write `*`",
            '÷' => "write `/`",
            '[' | ']' | '{' | '}' => "group with `(` and `)`",
            ')' if after_value => "remove it, or add its `(`",
            ',' if after_value => {
                "the decimal mark is a point; commas part a list, or a function's arguments"
            }
            _ if found == "and" => "write `&&`",
            _ if found == "or" => "write `||`",
            _ if super::is_unit(found) => {
                "numbers take no unit: times are in ms, frequencies in Hz and levels in dB"
            }
            _ if after_value => {
                "the operators are `+ - * / ^`, comparisons, `&&` and `||`; a list has commas"
            }
            _ => "a value is missing before it",
        };
        let operator = LOOKALIKES.iter().find(|(wrong, _)| after_value && wrong.contains(&found));
        let help = Help::from(help).or(operator.map(|(_, right)| Remedy::Text(right.to_string())));
        self.error(start..start + length, format!("expected {wanted}, but found `{found}`"), help)
    }
}
