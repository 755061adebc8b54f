//! Gathers tokens into statements. A fault spoils its own value or statement and no other.

use std::sync::Arc;

use super::scan::{Class, Scanner, Token, Version};
use super::{Block, Fault, Literal, Property, Scalar, Span, Statement, Word, literal, string};
use crate::fix::Help;
use crate::report::Errors;
use crate::{Code, Diagnostic, Location, Source, limits};

/// The statements of a file, or nothing if a fault leaves it unclear where they end. `escaped` counts the bytes
/// of text with escapes in all the files of a patch.
pub(crate) fn parse(
    source: &Arc<Source>,
    escaped: &mut usize,
    errors: &mut Errors,
) -> Option<(Vec<Statement>, Version)> {
    let (statements, parser) = Parser::either(&source.text, *escaped);
    *escaped = parser.escaped;
    for Fault { span, code, message, help } in parser.faults {
        errors.add(Diagnostic::at(&Location { source: source.clone(), span }, message).code(code), || help);
    }
    statements.zip(Some(parser.version))
}

/// The statements of a text with no fault at all, and the version of KDL that it is in.
pub fn parse_whole(text: &str) -> Result<(Vec<Statement>, Version), Fault> {
    let (statements, parser) = Parser::either(text, 0);
    parser.faults.into_iter().next().map_or(Ok((statements.unwrap_or_default(), parser.version)), Err)
}

struct Parser<'a> {
    text: &'a str,
    version: Version,
    scanner: Scanner<'a>,
    next: Option<Token>,
    tokens: usize,
    escaped: usize,
    faults: Vec<Fault>,
    /// A string ran to the end of its line, and may have swallowed a brace.
    saw_unclosed: bool,
}

impl<'a> Parser<'a> {
    /// Reads KDL 2, or KDL 1 if only that has no faults.
    fn either(text: &'a str, escaped: usize) -> (Option<Vec<Statement>>, Self) {
        let new = Self::run(text, Version::Two, escaped);
        let old = (!new.1.faults.is_empty()).then(|| Self::run(text, Version::One, escaped));
        old.filter(|(_, parser)| parser.faults.is_empty()).unwrap_or(new)
    }

    fn run(text: &'a str, version: Version, escaped: usize) -> (Option<Vec<Statement>>, Self) {
        let (scanner, faults) = (Scanner::new(text, version), Vec::new());
        let mut parser =
            Self { text, version, scanner, next: None, tokens: 0, escaped, faults, saw_unclosed: false };
        match parser.file() {
            Ok(statements) => ((!parser.has_given_up()).then_some(statements), parser),
            Err(fault) => {
                if !parser.saw_unclosed || parser.faults.is_empty() {
                    parser.report(fault);
                }
                (None, parser)
            }
        }
    }

    /// No further fault would be of use. Those of KDL 1 are never shown.
    fn has_given_up(&self) -> bool {
        self.faults.len() >= if self.version == Version::One { 1 } else { limits::ERRORS_KEPT }
    }

    fn file(&mut self) -> Result<Vec<Statement>, Fault> {
        self.advance()?;
        let statements = self.statements(0)?;
        match self.next.take() {
            Some(brace) => {
                Err(Fault::new(brace.span, "this `}` closes nothing", "remove it, or add its `{`"))
            }
            None => Ok(statements),
        }
    }

    fn advance(&mut self) -> Result<Option<Token>, Fault> {
        self.tokens += 1;
        if let Some(token) = self.next.as_ref().filter(|_| self.tokens > limits::TOKENS) {
            let help = format!(
                "the limit is {} names, values, marks and line ends; try a repetition",
                limits::TOKENS
            );
            return Err(Fault::new(token.span.clone(), "the file is too long from here on", help)
                .code(Code::LimitExceeded));
        }
        if let Some(token) = self.next.as_ref().filter(|token| string::has_escapes(self.spelling(token))) {
            self.escaped += token.span.len().max(limits::ESCAPED_LEAST);
            if self.escaped > limits::ESCAPED_BYTES {
                let help = format!(
                    "the limit is {} KiB; text without `\\`, or raw text as in `#\"...\"#`, does not count",
                    limits::ESCAPED_BYTES >> 10
                );
                return Err(Fault::new(token.span.clone(), "there is too much text with escapes", help)
                    .code(Code::LimitExceeded));
            }
        }
        Ok(std::mem::replace(&mut self.next, self.scanner.next()?))
    }

    fn take(&mut self, class: Class) -> Result<Option<Token>, Fault> {
        if self.next.as_ref().is_some_and(|token| token.class == class) { self.advance() } else { Ok(None) }
    }

    fn report(&mut self, fault: Fault) {
        if self.faults.len() < limits::ERRORS_KEPT {
            self.faults.push(fault);
        }
    }

    /// Takes a `/-` and the empty lines after it.
    fn slashdash(&mut self) -> Result<Option<Token>, Fault> {
        let Some(token) = self.take(Class::SlashDash)? else { return Ok(None) };
        while self.take(Class::Newline)?.is_some() {}
        if self.next.as_ref().is_none_or(|next| {
            matches!(next.class, Class::Close | Class::Semicolon | Class::Equals | Class::SlashDash)
        }) {
            self.report(Fault::new(token.span, "this `/-` has nothing to comment out", "remove it"));
            return Ok(None);
        }
        Ok(Some(token))
    }

    /// Reads up to a `}` or the end of the text.
    fn statements(&mut self, depth: usize) -> Result<Vec<Statement>, Fault> {
        let mut statements = Vec::new();
        loop {
            while self.take(Class::Newline)?.is_some() || self.take(Class::Semicolon)?.is_some() {}
            if self.next.as_ref().is_none_or(|token| token.class == Class::Close) {
                return Ok(statements);
            }
            let dropped = self.slashdash()?.is_some();
            statements.extend(self.statement(depth, dropped)?);
            if depth == 0 && self.has_given_up() {
                self.next = None;
            }
        }
    }

    fn statement(&mut self, depth: usize, dropped: bool) -> Result<Option<Statement>, Fault> {
        let (mut head, mut block, mut blocks_end) = (Vec::new(), None, None);
        loop {
            let slashdash = self.slashdash()?;
            let Some(token) = &self.next else { break };
            match token.class {
                Class::Newline | Class::Semicolon | Class::Close => break,
                // Whose block this is, or whose ports these are, is anyone's guess.
                Class::Open if head.is_empty() => {
                    let help = "put the `{` on the same line as its statement";
                    return Err(Fault::new(token.span.clone(), "this block has no statement", help));
                }
                Class::Open if block.is_none() || slashdash.is_some() => {
                    let found = self.block(token.span.clone(), depth + 1, dropped || slashdash.is_some())?;
                    blocks_end = Some(found.span.end);
                    block = block.or(slashdash.is_none().then_some(found));
                }
                _ if blocks_end.is_some() => {
                    let help = "put ports before the `{`, and the next statement on a new line";
                    return Err(Fault::new(token.span.clone(), "a statement ends with its block", help));
                }
                _ => head.extend(slashdash.into_iter().chain(self.advance()?)),
            }
        }
        self.saw_unclosed |= head.iter().any(|token| token.class == Class::Unclosed);
        let statement = if dropped || self.has_given_up() { None } else { self.head(&head, block) };
        Ok(statement.map(|statement| Statement { end: blocks_end.unwrap_or(statement.end), ..statement }))
    }

    fn block(&mut self, open: Span, depth: usize, dropped: bool) -> Result<Block, Fault> {
        if depth > limits::NESTING {
            let help = format!("the limit is {} levels", limits::NESTING);
            return Err(Fault::new(open, "blocks are nested too deeply", help).code(Code::LimitExceeded));
        }
        self.advance()?;
        let faults = self.faults.len();
        let statements = self.statements(depth)?;
        if dropped {
            self.faults.truncate(faults);
        }
        match self.take(Class::Close)? {
            Some(close) => Ok(Block { span: open.start..close.span.end, statements }),
            None => Err(Fault::new(open, "this `{` is never closed", "end its block with `}`")),
        }
    }

    fn spelling(&self, token: &Token) -> &'a str {
        &self.text[token.span.clone()]
    }

    fn word(&mut self, token: &Token) -> Option<Word> {
        match literal::read(self.text, token, self.version, "") {
            Ok(Scalar::Text(text)) => return Some(Word { span: token.span.clone(), text }),
            Ok(_) => {
                let text = self.spelling(token);
                let help = format!("if it is meant as one, put it in quotes: `\"{text}\"`");
                self.report(Fault::new(token.span.clone(), format!("`{text}` is a value, not a name"), help));
            }
            Err(fault) => self.report(fault),
        }
        None
    }

    fn literal(&mut self, token: &Token, lead: &str) -> Literal {
        let value = literal::read(self.text, token, self.version, lead).and_then(|value| {
            if self.version == Version::One && token.class == Class::Bare && matches!(value, Scalar::Text(_))
            {
                return Err(Fault::new(token.span.clone(), "KDL 1 has no bare words", "put it in quotes"));
            }
            Ok(value)
        });
        Literal {
            span: token.span.clone(),
            value: value.map_err(|fault| self.report(fault)).unwrap_or(Scalar::Broken),
        }
    }

    fn head(&mut self, tokens: &[Token], block: Option<Block>) -> Option<Statement> {
        let (first, mut rest) = tokens.split_first()?;
        let span = first.span.start..tokens.last()?.span.end;
        let fault = tokens
            .iter()
            .find_map(|token| literal::annotation(self.text, token))
            .or_else(|| self.quoting_fault(tokens));
        let damaged = fault.is_some();
        if let Some(fault) = fault {
            self.report(fault);
            // Where each value ends is unknown. The kind and the name are all that is sure.
            let is_word =
                |token: &&Token| token.class == Class::Bare && !self.spelling(token).starts_with('(');
            let sure = tokens.iter().take(2).take_while(is_word).count();
            rest = tokens.get(1..sure)?;
        } else if self.starts_property(tokens) {
            let help = "to continue the statement above, end its line with `\\`";
            self.report(Fault::new(span, "this line starts with a port, not a kind", help));
            return None;
        }
        let kind = self.word(first)?;
        let mut statement = Statement {
            end: span.end,
            span,
            kind,
            arguments: Vec::new(),
            properties: Vec::new(),
            block,
            damaged,
        };
        while let Some(token) = rest.first().filter(|_| !self.has_given_up()) {
            let used = if token.class == Class::SlashDash {
                if self.starts_property(&rest[1..]) { 4 } else { 2 }
            } else if self.starts_property(rest) {
                self.property(rest, &mut statement)
            } else {
                let argument = self.literal(token, "");
                statement.damaged |= argument.value == Scalar::Broken;
                statement.arguments.push(argument);
                1
            };
            rest = rest.get(used..).unwrap_or_default();
        }
        Some(statement)
    }

    fn quoting_fault(&self, tokens: &[Token]) -> Option<Fault> {
        let is_value = |token: &Token| matches!(token.class, Class::Bare | Class::Quoted | Class::Unclosed);
        let touching = tokens.windows(2).find(|pair| {
            pair[0].span.end == pair[1].span.start
                && pair.iter().all(is_value)
                && pair.iter().any(|token| token.class != Class::Bare)
        });
        if let Some(unclosed) = tokens.iter().find(|token| token.class == Class::Unclosed) {
            let span = touching.map_or(unclosed, |pair| &pair[0]).span.clone();
            return Some(Fault::new(
                span,
                "a quote is missing here",
                "text starts and ends with a straight `\"`, on one line",
            ));
        }
        let help = "put a space between them, or write `\\\"` for a quote inside text";
        touching.map(|pair| {
            Fault::new(pair[0].span.start..pair[1].span.end, "two values run together here", help)
        })
    }

    /// Tells `name=` from the `==` and `>=` of a formula that lacks its quotes.
    fn starts_property(&self, tokens: &[Token]) -> bool {
        matches!(tokens, [name, equals, rest @ ..]
            if name.class != Class::Equals
                && !self.spelling(name).ends_with(['<', '>', '!'])
                && equals.class == Class::Equals
                && rest.first().is_none_or(|next| next.class != Class::Equals))
    }

    /// Reads `name=value`, and returns how many tokens it took.
    fn property(&mut self, tokens: &[Token], statement: &mut Statement) -> usize {
        let lead = format!("{}=", self.spelling(&tokens[0]));
        let ends =
            |&end: &usize| tokens[end].class == Class::SlashDash || self.starts_property(&tokens[end..]);
        let run = &tokens[2..(2..tokens.len()).find(ends).unwrap_or(tokens.len())];
        let (value, used) = match run {
            [] => {
                let span = tokens[0].span.start..tokens[1].span.end;
                self.report(Fault::new(
                    span.clone(),
                    format!("`{lead}` has no value"),
                    "give it one, or remove it",
                ));
                (Literal { span, value: Scalar::Broken }, 0)
            }
            [first, .., last] if run.windows(2).any(|pair| self.joined(&pair[0], &pair[1])) => {
                let span = first.span.start..last.span.end;
                let help = Help::write(&lead, format!("\"{}\"", self.text[span.clone()].replace('"', "")));
                self.report(Fault::new(span.clone(), "a value with spaces or operators needs quotes", help));
                (Literal { span, value: Scalar::Broken }, run.len())
            }
            [first, ..] => (self.literal(first, &lead), 1),
        };
        match self.word(&tokens[0]) {
            Some(name) => statement.properties.push(Property { name, value }),
            None => statement.damaged = true,
        }
        2 + used
    }

    /// Whether an operator stands between two tokens.
    fn joined(&self, left: &Token, right: &Token) -> bool {
        let is_operator = |character| "+-*/^<>=!&|,(\\".contains(character);
        let (left, right) = (self.spelling(left), self.spelling(right));
        left.ends_with(is_operator) || (right.starts_with(is_operator) && right.parse::<f64>().is_err())
    }
}
