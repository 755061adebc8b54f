//! Cuts any text into tokens in one pass.
//!
//! The `kdl` crate's parser recurses and backtracks on comments and blocks, so that small files can overflow its
//! stack or stall it. It is therefore never shown either: this scan finds them, and leaves it one value at a time.

use super::{Span, SyntaxError, is_newline};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    One,
    Two,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A word or a number, legal or not.
    Bare,
    /// A string of any form.
    Quoted,
    /// Text in curly or single quotes.
    Misquoted,
    /// A string that the end of its line, or of the text, cuts short.
    Unclosed,
    Equals,
    Open,
    Close,
    Semicolon,
    Newline,
    /// `/-`, which comments out what follows.
    SlashDash,
    Comment,
    /// The `\` that joins two lines. The line end after it has no token.
    Continuation,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

pub struct Scanner<'a> {
    text: &'a str,
    position: usize,
    version: Version,
    /// A `\` has been passed, and its line end has not.
    is_continued: bool,
    /// Set when a comment or a string has run to the end of the text.
    pub(super) unterminated: Option<SyntaxError>,
}

fn is_space(character: char) -> bool {
    character.is_whitespace() && !is_newline(character)
}

impl Iterator for Scanner<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        self.skip_while(is_space);
        if self.is_continued && self.newline() {
            self.is_continued = false;
            self.skip_while(is_space);
        }
        let start = self.position;
        let kind = match self.rest().chars().next()? {
            _ if self.newline() => TokenKind::Newline,
            '=' if self.eat("=") => TokenKind::Equals,
            '{' if self.eat("{") => TokenKind::Open,
            '}' if self.eat("}") => TokenKind::Close,
            ';' if self.eat(";") => TokenKind::Semicolon,
            '/' if self.eat("/-") => TokenKind::SlashDash,
            '/' if self.comment() => TokenKind::Comment,
            '\\' if self.eat("\\") => self.backslash(),
            quote @ ('“' | '”' | '„' | '«') => self.misquoted(quote, &['“', '”', '»', '"']),
            quote @ ('‘' | '’' | '\'') => self.misquoted(quote, &['‘', '’', '\'']),
            _ => self.string().unwrap_or_else(|| self.bare()),
        };
        Some(Token { kind, span: start..self.position })
    }
}

impl<'a> Scanner<'a> {
    /// Scans from an offset, which must lie between two tokens.
    pub fn new(text: &'a str, offset: usize, version: Version) -> Self {
        let after_mark = text.len() - text.trim_start_matches('\u{feff}').len();
        Self { text, position: offset.max(after_mark), version, is_continued: false, unterminated: None }
    }

    /// The tokens that are left, without comments and continuations.
    pub fn significant(&mut self) -> impl Iterator<Item = Token> {
        self.filter(|token| !matches!(token.kind, TokenKind::Comment | TokenKind::Continuation))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.position += if found { prefix.len() } else { 0 };
        found
    }

    fn advance(&mut self) -> Option<char> {
        let character = self.rest().chars().next()?;
        self.position += character.len_utf8();
        Some(character)
    }

    fn skip_while(&mut self, skipped: impl Fn(char) -> bool) {
        self.position = self.text.len() - self.rest().trim_start_matches(skipped).len();
    }

    fn newline(&mut self) -> bool {
        self.eat("\r\n") || (self.rest().starts_with(is_newline) && self.advance().is_some())
    }

    /// Takes a comment, if one starts here.
    fn comment(&mut self) -> bool {
        let start = self.position;
        if self.eat("//") {
            self.skip_while(|character| !is_newline(character));
            return true;
        }
        let mut depth = usize::from(self.eat("/*"));
        while depth > 0 {
            if self.eat("/*") {
                depth += 1;
            } else if self.eat("*/") {
                depth -= 1;
            } else if self.advance().is_none() {
                let help = "end it with `*/`; each `/*` inside it needs one too";
                self.unterminated = Some(SyntaxError::new(start..start + 2, "this comment never ends", help));
                break;
            }
        }
        self.position > start
    }

    /// A `\` is a continuation if only spaces and comments follow it on its line.
    fn backslash(&mut self) -> TokenKind {
        let start = self.position;
        self.skip_while(is_space);
        while self.comment() {
            self.skip_while(is_space);
        }
        self.is_continued = self.rest().is_empty() || self.rest().starts_with(is_newline);
        self.position = start;
        if self.is_continued { TokenKind::Continuation } else { TokenKind::Bare }
    }

    fn bare(&mut self) -> TokenKind {
        let rest = self.rest();
        let ends = |&(at, character): &(usize, char)| match character {
            '/' => matches!(rest.as_bytes().get(at + 1), Some(b'/' | b'*' | b'-')),
            '=' | '{' | '}' | ';' | '"' | '\\' => true,
            _ => character.is_whitespace(),
        };
        self.position += rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(at, _)| at);
        TokenKind::Bare
    }

    fn misquoted(&mut self, opening: char, closing: &[char]) -> TokenKind {
        self.position += opening.len_utf8();
        self.skip_while(|character| !closing.contains(&character) && !is_newline(character));
        if self.rest().starts_with(closing) {
            self.advance();
        }
        TokenKind::Misquoted
    }

    /// Takes a string, if one starts here.
    fn string(&mut self) -> Option<TokenKind> {
        let start = self.position;
        let marked = self.rest().strip_prefix('r').unwrap_or(self.rest());
        let quoted = marked.trim_start_matches('#');
        if !quoted.starts_with('"') || (self.version == Version::One && self.rest().starts_with('#')) {
            return None;
        }
        let hashes = &marked[..marked.len() - quoted.len()];
        let raw = quoted.len() < self.rest().len();
        let long = self.version == Version::Two && quoted.starts_with("\"\"\"");
        let quotes = if long { "\"\"\"" } else { "\"" };
        let one_line = self.version == Version::Two && !long;
        self.position = self.text.len() - quoted.len() + quotes.len();
        let opening = start..self.position;
        let closing = format!("{quotes}{hashes}");
        loop {
            self.skip_while(|character| !matches!(character, '"' | '\\') && !is_newline(character));
            if self.rest().starts_with('"') && self.eat(&closing) {
                return Some(TokenKind::Quoted);
            }
            if one_line && (self.rest().is_empty() || self.rest().starts_with(is_newline)) {
                return Some(TokenKind::Unclosed);
            }
            match self.advance() {
                None => {
                    let help = format!("end it with `{closing}`");
                    self.unterminated = Some(SyntaxError::new(opening, "this text never ends", help));
                    return Some(TokenKind::Unclosed);
                }
                Some('\\') if !raw && self.rest().starts_with(char::is_whitespace) => {
                    self.skip_while(char::is_whitespace);
                }
                Some('\\') if !raw => _ = self.advance(),
                Some(_) => {}
            }
        }
    }
}
