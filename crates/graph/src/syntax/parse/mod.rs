//! Gathers tokens into statements. An error spoils its own value or statement and no other, and parsing goes on.

mod head;

use std::sync::Arc;

use super::scan::{Scanner, Token, TokenKind, Version};
use super::{Block, Span, Statement, SyntaxError, Tree, is_newline, string};
use crate::fix::Help;
use crate::{Code, Source, limits};

impl Tree {
    /// Reads any text, as KDL 2, or as KDL 1 if only that has no errors.
    pub fn parse(source: Arc<Source>) -> Self {
        Self::parse_after(source, 0)
    }

    /// The same for a used file, whose text with escapes counts towards one limit with that of the others.
    pub(crate) fn parse_after(source: Arc<Source>, escaped_bytes: usize) -> Self {
        let is_too_large = source.text.len() > limits::TEXT_BYTES;
        let text = if is_too_large { "" } else { &source.text };
        let run = |version, trusts_indents| Parser::run(text, version, escaped_bytes, trusts_indents);
        let new = run(Version::Two, false);
        let old = (!new.1.errors.is_empty()).then(|| run(Version::One, false));
        let (mut statements, parser) = old.filter(|(_, parser)| parser.errors.is_empty()).unwrap_or(new);
        if parser.has_unclosed_block {
            statements = run(Version::Two, true).0;
        }
        let is_guessed = is_too_large || parser.is_guessing || parser.has_given_up();
        let Parser { version, mut commented_out, errors, escaped_bytes, .. } = parser;
        commented_out.sort_by_key(|span| span.start);
        let mut errors: Vec<_> = errors.into_iter().map(|error| error.in_source(&source)).collect();
        errors.extend(is_too_large.then(|| limits::too_large(&source.name)));
        Self { source, version, statements, commented_out, errors, is_guessed, escaped_bytes }
    }
}

struct Parser<'a> {
    text: &'a str,
    version: Version,
    scanner: Scanner<'a>,
    next: Option<Token>,
    /// Where the last token that was taken ends.
    end: usize,
    tokens: usize,
    escaped_bytes: usize,
    commented_out: Vec<Span>,
    errors: Vec<SyntaxError>,
    /// See [`Tree::is_guessed`]. Any further error could be a result of the guess, and is not reported.
    is_guessing: bool,
    /// A string ran to the end of its line, and may have swallowed a brace.
    has_unclosed_string: bool,
    has_unclosed_block: bool,
    /// A block ends where the indentation does. This finds the place of a missing `}`.
    trusts_indents: bool,
}

impl<'a> Parser<'a> {
    fn run(
        text: &'a str,
        version: Version,
        escaped_bytes: usize,
        trusts_indents: bool,
    ) -> (Vec<Statement>, Self) {
        let mut parser = Self {
            text,
            version,
            scanner: Scanner::new(text, 0, version),
            next: None,
            end: 0,
            tokens: 0,
            escaped_bytes,
            commented_out: Vec::new(),
            errors: Vec::new(),
            is_guessing: false,
            has_unclosed_string: false,
            has_unclosed_block: false,
            trusts_indents,
        };
        parser.advance();
        let mut statements = parser.statements(0, 0);
        while let Some(brace) = parser.next.clone() {
            parser.guess(SyntaxError::new(
                brace.span,
                "this `}` closes nothing",
                "remove it, or add its `{`",
            ));
            parser.advance();
            statements.append(&mut parser.statements(0, 0));
        }
        (statements, parser)
    }

    /// No further error would be of use. Those of KDL 1 are never shown.
    fn has_given_up(&self) -> bool {
        self.errors.len() >= if self.version == Version::One { 1 } else { limits::ERRORS_KEPT }
    }

    fn report(&mut self, error: SyntaxError) {
        if !self.is_guessing && self.errors.len() < limits::ERRORS_KEPT {
            self.errors.push(error);
        }
    }

    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<Help>) {
        self.report(SyntaxError::new(span, message, help));
    }

    /// Reports an error in the structure, unless an unclosed string explains it.
    fn guess(&mut self, error: SyntaxError) {
        if !self.has_unclosed_string || self.errors.is_empty() {
            self.report(error);
        }
        self.is_guessing = true;
    }

    /// Reports that a limit is passed at the next token, and reads no further.
    fn stop(&mut self, message: &str, help: String) -> Option<Token> {
        let span = self.next.take()?.span;
        self.guess(SyntaxError::new(span, message, help).code(Code::LimitExceeded));
        None
    }

    fn advance(&mut self) -> Option<Token> {
        self.tokens += 1;
        if self.tokens > limits::TOKENS {
            let help = format!(
                "the limit is {} names, values, marks and line ends; try a repetition",
                limits::TOKENS
            );
            return self.stop("the file is too long from here on", help);
        }
        if let Some(token) = self.next.as_ref().filter(|token| string::has_escapes(self.spelling(token))) {
            self.escaped_bytes += token.span.len().max(limits::ESCAPED_LEAST);
            if self.escaped_bytes > limits::ESCAPED_BYTES {
                let help = format!(
                    "the limit is {} KiB; text without `\\`, or raw text as in `#\"...\"#`, does not count",
                    limits::ESCAPED_BYTES >> 10
                );
                return self.stop("there is too much text with escapes", help);
            }
        }
        let token = std::mem::replace(&mut self.next, self.scanner.significant().next());
        if let Some(error) = self.scanner.unterminated.take() {
            self.guess(error);
        }
        token.inspect(|token| self.end = token.span.end)
    }

    fn take(&mut self, kind: TokenKind) -> Option<Token> {
        if self.next.as_ref()?.kind == kind { self.advance() } else { None }
    }

    /// Takes a `/-` and the empty lines after it.
    fn slashdash(&mut self) -> Option<Token> {
        use TokenKind::{Close, Equals, Newline, Semicolon, SlashDash};
        let token = self.take(SlashDash)?;
        while self.take(Newline).is_some() {}
        if self.next.as_ref().is_none_or(|next| matches!(next.kind, Close | Semicolon | Equals | SlashDash)) {
            self.error(token.span, "this `/-` has nothing to comment out", "remove it");
            return None;
        }
        Some(token)
    }

    /// The indent of the next token, if it starts its line and indents are trusted.
    fn indent(&self) -> Option<usize> {
        let start = self.next.as_ref().filter(|_| self.trusts_indents)?.span.start;
        let before = self.text[..start].trim_end_matches([' ', '\t']);
        before.ends_with(is_newline).then_some(start - before.len())
    }

    /// Reads up to a `}`, the end of the text, or a trusted indent below `least_indent`.
    fn statements(&mut self, depth: usize, least_indent: usize) -> Vec<Statement> {
        let mut statements = Vec::new();
        loop {
            while self.take(TokenKind::Newline).or_else(|| self.take(TokenKind::Semicolon)).is_some() {}
            let indent = self.indent().unwrap_or(least_indent);
            if indent < least_indent || self.next.as_ref().is_none_or(|token| token.kind == TokenKind::Close)
            {
                return statements;
            }
            let slashdash = self.slashdash();
            self.statement(&mut statements, depth, indent, slashdash.is_some());
            self.commented_out.extend(slashdash.map(|token| token.span.start..self.end));
            if depth == 0 && self.has_given_up() {
                self.next = None;
            }
        }
    }

    /// Reads a statement, and adds it to `body` unless it is commented out.
    fn statement(&mut self, body: &mut Vec<Statement>, depth: usize, indent: usize, is_comment: bool) {
        let (mut head, mut block, mut blocks_end) = (Vec::new(), None, None);
        loop {
            let slashdash = self.slashdash();
            let Some(Token { kind, span }) = self.next.clone() else { break };
            match kind {
                TokenKind::Newline | TokenKind::Semicolon | TokenKind::Close => break,
                TokenKind::Open if head.is_empty() => {
                    let help = "put the `{` on the same line as its statement";
                    self.guess(SyntaxError::new(span.clone(), "this block has no statement", help));
                    return body.append(&mut self.block(span, depth + 1, indent, is_comment).statements);
                }
                TokenKind::Open if block.is_none() || slashdash.is_some() => {
                    let found = self.block(span, depth + 1, indent, is_comment || slashdash.is_some());
                    blocks_end = Some(found.span.end);
                    match slashdash {
                        Some(token) => self.commented_out.push(token.span.start..found.span.end),
                        None => block = Some(found),
                    }
                }
                _ if blocks_end.is_some() => {
                    let help = "put ports before the `{`, and the next statement on a new line";
                    self.guess(SyntaxError::new(span, "a statement ends with its block", help));
                    break;
                }
                _ => head.extend(slashdash.into_iter().chain(self.advance())),
            }
        }
        self.has_unclosed_string |= head.iter().any(|token| token.kind == TokenKind::Unclosed);
        let statement = if is_comment || self.has_given_up() { None } else { self.head(&head, block) };
        body.extend(
            statement.map(|statement| Statement { end: blocks_end.unwrap_or(statement.end), ..statement }),
        );
    }

    /// `indent` is that of the block's statement.
    fn block(&mut self, open: Span, depth: usize, indent: usize, is_comment: bool) -> Block {
        if depth > limits::NESTING {
            self.stop("blocks are nested too deeply", format!("the limit is {} levels", limits::NESTING));
            return Block { span: open, statements: Vec::new() };
        }
        self.advance();
        let errors = self.errors.len();
        let statements = self.statements(depth, indent + 1);
        if is_comment && !self.is_guessing {
            self.errors.truncate(errors);
        }
        if self.indent().is_some_and(|own| own < indent) || self.take(TokenKind::Close).is_none() {
            self.guess(SyntaxError::new(open.clone(), "this `{` is never closed", "end its block with `}`"));
            self.has_unclosed_block = true;
        }
        Block { span: open.start..self.end, statements }
    }

    fn spelling(&self, token: &Token) -> &'a str {
        &self.text[token.span.clone()]
    }
}
