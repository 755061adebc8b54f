//! Text to a [`Tree`] of statements, and a value to a formula. Nothing here knows what a name refers to.

pub mod formula;
mod keyword;
mod lexer;
mod literal;
mod number;
mod parse;
mod scan;
mod string;
mod tree;

pub use crate::spelling::{continues_name, identifier, is_newline, quoted, starts_name};
pub use keyword::Keyword;
pub use lexer::{COMPARISON, Lexeme, PRODUCT, SUM, UNARY, lex, precedence};
pub use number::plain_characters;
pub(crate) use number::{Misspelling, is_unit};
pub use scan::{Scanner, Token, TokenKind, Version};
pub use tree::{Block, Literal, Property, Scalar, Span, Statement, Tree, Word};

use std::sync::Arc;

use crate::fix::Help;
use crate::{Code, Diagnostic, Location, Source};

/// What is wrong with a piece of text, before it is known which file that is in.
#[derive(Debug)]
pub struct SyntaxError {
    span: Span,
    code: Code,
    message: String,
    /// Boxed, since the recursive formula parser has many of these errors in each stack frame.
    help: Box<Help>,
}

impl SyntaxError {
    fn new(span: Span, message: impl Into<String>, help: impl Into<Help>) -> Self {
        Self { span, code: Code::Syntax, message: message.into(), help: Box::new(help.into()) }
    }

    fn code(self, code: Code) -> Self {
        Self { code, ..self }
    }

    pub fn in_source(self, source: &Arc<Source>) -> Diagnostic {
        let location = Location { source: source.clone(), span: self.span };
        Diagnostic::at(&location, self.message).code(self.code).advise(*self.help)
    }
}
