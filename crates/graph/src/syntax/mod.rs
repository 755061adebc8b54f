//! One file's text as a tree of statements. Every part keeps the bytes that it came from, so that an edit
//! can be a splice of the text. Nothing here knows what a statement means.

pub mod formula;
mod literal;
mod number;
mod parse;
mod scan;
mod spell;
mod string;

pub use number::{Misspelling, is_unit, plain_characters};
pub(crate) use parse::parse;
pub use parse::parse_whole;
pub use scan::{Version, find_outside_comments, is_newline, last_token_end, line_end, semicolon};
pub use spell::{identifier, quoted, spell_like};

use crate::Code;
use crate::fix::Help;

/// Byte offsets in the file's text.
pub type Span = std::ops::Range<usize>;

/// `kind argument ... name=value ... { statement ... }`, without what is commented out.
#[derive(Debug)]
pub struct Statement {
    /// From the kind to the last value, without the block.
    pub span: Span,
    /// Past its block, and any that are commented out.
    pub end: usize,
    pub kind: Word,
    pub arguments: Vec<Literal>,
    pub properties: Vec<Property>,
    pub block: Option<Block>,
    /// Part of it could not be read, so that whatever seems to be missing may be there.
    pub damaged: bool,
}

#[derive(Debug)]
pub struct Block {
    /// With the braces.
    pub span: Span,
    pub statements: Vec<Statement>,
}

/// A kind, or the name of a port.
#[derive(Debug)]
pub struct Word {
    pub span: Span,
    pub text: String,
}

#[derive(Debug)]
pub struct Property {
    pub name: Word,
    pub value: Literal,
}

/// A value. Whether text is a word, a path or a [`formula`] depends on its port.
#[derive(Debug)]
pub struct Literal {
    /// With any quotes.
    pub span: Span,
    pub value: Scalar,
}

#[derive(Debug, PartialEq)]
pub enum Scalar {
    Text(String),
    /// Always finite.
    Number(f64),
    Bool(bool),
    /// Could not be read, which has been reported.
    Broken,
}

/// What is wrong with a piece of text, before it is known which file that is in.
#[derive(Debug)]
pub struct Fault {
    pub span: Span,
    pub code: Code,
    pub message: String,
    pub help: Help,
}

impl Fault {
    fn new(span: Span, message: impl Into<String>, help: impl Into<Help>) -> Self {
        Self { span, code: Code::Syntax, message: message.into(), help: help.into() }
    }

    fn code(self, code: Code) -> Self {
        Self { code, ..self }
    }
}

impl Statement {
    pub fn property(&self, name: &str) -> Option<&Literal> {
        self.properties.iter().find(|property| property.name.text == name).map(|property| &property.value)
    }

    pub fn children(&self) -> &[Statement] {
        self.block.as_ref().map_or(&[], |block| &block.statements)
    }
}

impl Literal {
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Scalar::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The value as it would be typed into a knob, unless it is broken.
    pub fn typed(&self) -> Option<String> {
        match &self.value {
            Scalar::Text(text) => Some(text.clone()),
            Scalar::Number(number) => Some(number.to_string()),
            Scalar::Bool(truth) => Some(format!("#{truth}")),
            Scalar::Broken => None,
        }
    }
}

pub fn starts_name(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

pub fn continues_name(character: char) -> bool {
    unicode_ident::is_xid_continue(character)
}
