//! Parses the text of a value as formulas, with spans that point into the file.

use super::{Fault, Literal, Misspelling, Scalar, Span, Word, continues_name, starts_name};
use crate::fix::{Help, Remedy};
use crate::{Code, Function, limits};

#[derive(Debug)]
pub struct Formula {
    pub span: Span,
    pub form: Form,
    depth: usize,
}

#[derive(Debug)]
pub enum Form {
    Number(f64),
    /// `name` or `name.output`.
    Name(Word, Option<Word>),
    /// `'word'`, one of a choice's.
    Choice(String),
    Operator(Function, Vec<Formula>),
    Call(Word, Vec<Formula>),
}

/// The formulas that commas separate in a value. A broken value has none.
pub fn parse(file: &str, literal: &Literal) -> Result<Vec<Formula>, Fault> {
    let number =
        |value| Ok(vec![Formula { span: literal.span.clone(), form: Form::Number(value), depth: 0 }]);
    let text = match &literal.value {
        Scalar::Broken => return Ok(Vec::new()),
        Scalar::Number(value) => return number(*value),
        Scalar::Bool(truth) => return number(f64::from(*truth)),
        Scalar::Text(text) => text,
    };
    if text.trim().is_empty() {
        let fault =
            Fault::new(literal.span.clone(), "this formula is empty", "give a number, a name or a formula");
        return Err(fault.code(Code::InvalidFormula));
    }
    let places = Places::new(text, &file[literal.span.clone()], literal.span.start);
    let mut parser = Parser { text, places, position: 0, nesting: 0, terms: 0 };
    let formulas = parser.list()?;
    if parser.rest().is_empty() { Ok(formulas) } else { Err(parser.unexpected("an operator")) }
}

/// Where each byte of a string's value stands in the file.
enum Places {
    /// The value is spelled out as it is, from this offset.
    Verbatim(usize),
    /// Escapes or indentation came between. There is an offset for each byte, and one for the end.
    Scattered(Vec<usize>),
}

impl Places {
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

pub const COMPARISON: u8 = 3;
pub const UNARY: u8 = 6;

/// Each operator with its precedence. One that starts another comes after it.
pub const OPERATORS: &[(&str, Function, u8)] = &[
    ("||", Function::Or, 1),
    ("&&", Function::And, 2),
    ("==", Function::Equal, COMPARISON),
    ("!=", Function::NotEqual, COMPARISON),
    ("<=", Function::LessOrEqual, COMPARISON),
    (">=", Function::GreaterOrEqual, COMPARISON),
    ("<", Function::Less, COMPARISON),
    (">", Function::Greater, COMPARISON),
    ("+", Function::Add, 4),
    ("-", Function::Subtract, 4),
    ("*", Function::Multiply, 5),
    ("/", Function::Divide, 5),
    ("^", Function::Power, 7),
];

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
    places: Places,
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

    fn fault(&self, range: Span, message: impl Into<String>, help: impl Into<Help>) -> Fault {
        Fault::new(self.places.span(range), message, help).code(Code::InvalidFormula)
    }

    fn too_deep(&self) -> Fault {
        let help =
            format!("the limit is {} operations deep; move a part into a `math` node", limits::FORMULA_DEPTH);
        self.fault(self.position..self.position, "this formula is too deep", help).code(Code::LimitExceeded)
    }

    fn formula(&mut self, start: usize, form: Form) -> Result<Formula, Fault> {
        self.terms += 1;
        if self.terms > limits::VALUE_TERMS {
            let help = format!("the limit is {} numbers, names and operations", limits::VALUE_TERMS);
            return Err(self
                .fault(start..self.position, "this value is too long from here on", help)
                .code(Code::LimitExceeded));
        }
        let depth = match &form {
            Form::Operator(_, parts) | Form::Call(_, parts) => {
                1 + parts.iter().map(|part| part.depth).max().unwrap_or(0)
            }
            _ => 0,
        };
        if depth > limits::FORMULA_DEPTH {
            return Err(self.too_deep());
        }
        Ok(Formula { span: self.places.span(start..self.position), form, depth })
    }

    fn list(&mut self) -> Result<Vec<Formula>, Fault> {
        let mut formulas = vec![self.expression(0)?];
        while self.eat(",") {
            formulas.push(self.expression(0)?);
        }
        Ok(formulas)
    }

    fn operator(&self) -> Option<(&'static str, Function, u8)> {
        let rest = self.rest().as_bytes();
        let first = *rest.first()?;
        let starts = |symbol: &[u8]| symbol[0] == first && rest.starts_with(symbol);
        OPERATORS.iter().copied().find(|(symbol, ..)| starts(symbol.as_bytes()))
    }

    /// Reads operators of precedence `least` and above.
    fn expression(&mut self, least: u8) -> Result<Formula, Fault> {
        if self.nesting > limits::FORMULA_DEPTH {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        let start = self.start();
        let mut left = self.operand()?;
        let mut compared = false;
        while let Some((symbol, function, precedence)) = self.operator()
            && precedence >= least
            && !self.rest().starts_with("**")
        {
            self.eat(symbol);
            if compared && precedence == COMPARISON {
                let range = self.position - symbol.len()..self.position;
                return Err(self.fault(
                    range,
                    "comparisons cannot be chained",
                    "join two with `&&`: `a < b && b < c`",
                ));
            }
            compared = precedence == COMPARISON;
            let right =
                self.expression(if function == Function::Power { precedence } else { precedence + 1 })?;
            left = self.formula(start, Form::Operator(function, vec![left, right]))?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Formula, Fault> {
        let (start, rest) = (self.start(), self.rest());
        let form = if self.eat("-") {
            match self.expression(UNARY)? {
                Formula { form: Form::Number(value), .. } => Form::Number(-value),
                operand => Form::Operator(Function::Negate, vec![operand]),
            }
        } else if self.eat("!") {
            Form::Operator(Function::Not, vec![self.expression(UNARY)?])
        } else if self.eat("+") {
            return self.expression(UNARY);
        } else if self.eat("(") {
            let inner = self.expression(0)?;
            self.close(start)?;
            return Ok(inner);
        } else if self.eat("#true") || self.eat("#false") {
            Form::Number(f64::from(rest.starts_with("#true")))
        } else if self.eat("'") {
            let Some((word, _)) = rest[1..].split_once('\'') else {
                return Err(self.fault(
                    start..start + 1,
                    "this quote is never closed",
                    "end the word with `'`",
                ));
            };
            self.position += word.len() + 1;
            Form::Choice(word.to_owned())
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            self.number()?
        } else if rest.starts_with(starts_name) {
            self.named()?
        } else {
            return Err(self.unexpected("a number or a name"));
        };
        self.formula(start, form)
    }

    fn close(&mut self, open: usize) -> Result<(), Fault> {
        if self.eat(")") {
            Ok(())
        } else if self.rest().is_empty() {
            Err(self.fault(open..open + 1, "this `(` is never closed", "add a `)`"))
        } else {
            Err(self.unexpected("an operator or `)`"))
        }
    }

    fn word(&mut self) -> Word {
        let start = self.start();
        self.position = self.text.len() - self.rest().trim_start_matches(continues_name).len();
        Word {
            span: self.places.span(start..self.position),
            text: self.text[start..self.position].to_owned(),
        }
    }

    fn named(&mut self) -> Result<Form, Fault> {
        let name = self.word();
        let open = self.start();
        if self.eat("(") {
            let arguments = if self.rest().starts_with(')') { Vec::new() } else { self.list()? };
            self.close(open)?;
            return Ok(Form::Call(name, arguments));
        }
        let dotted =
            self.text[self.position..].strip_prefix('.').is_some_and(|rest| rest.starts_with(starts_name));
        let output = (dotted && self.eat(".")).then(|| self.word());
        Ok(Form::Name(name, output))
    }

    fn number(&mut self) -> Result<Form, Fault> {
        let (start, rest) = (self.start(), self.rest());
        let is_digit = |c: char| c.is_ascii_digit();
        let mut after = rest.trim_start_matches(|c| is_digit(c) || c == '.' || c == '_');
        if let Some(exponent) =
            after.strip_prefix(['e', 'E']).map(|e| e.strip_prefix(['+', '-']).unwrap_or(e))
            && exponent.starts_with(is_digit)
        {
            after = exponent.trim_start_matches(is_digit);
        }
        let digits = &rest[..rest.len() - after.len()];
        let suffix = &after[..after.len() - after.trim_start_matches(continues_name).len()];
        self.position = start + digits.len() + suffix.len();
        let whole = &self.text[start..self.position];
        let (message, help) = match (
            digits.replace('_', "").parse::<f64>(),
            (!suffix.is_empty()).then(|| Misspelling::of(whole)).flatten(),
        ) {
            (Ok(value), _) if suffix.is_empty() && value.is_finite() => return Ok(Form::Number(value)),
            (Ok(_), _) if suffix.is_empty() => {
                ("is too large to be a number".to_owned(), "write a smaller one".into())
            }
            (Ok(_), Some(wrong)) => (format!("is not a number: {}", wrong.cause), wrong.advice("")),
            (Ok(_), None) => {
                ("is not a number".to_owned(), format!("to multiply, write `{digits} * {suffix}`").into())
            }
            (Err(_), _) => ("is not a number".to_owned(), "a number has one point at most".into()),
        };
        Err(self.fault(start..self.position, format!("`{whole}` {message}"), help).code(Code::InvalidNumber))
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let (start, rest) = (self.start(), self.rest());
        let Some(first) = rest.chars().next() else {
            return self.fault(
                self.position..self.position,
                "this formula ends too soon",
                format!("add {wanted}"),
            );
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
        self.fault(start..start + length, format!("expected {wanted}, but found `{found}`"), help)
    }
}
