//! The syntax tree. Every part keeps the bytes that it came from, so that an edit can be a splice of the text.

use std::sync::Arc;

use super::{Keyword, Version};
use crate::{Diagnostic, Source};

/// Byte offsets in the file's text.
pub type Span = std::ops::Range<usize>;

/// One file's statements, as far as they can be read, and its syntax errors.
#[derive(Debug)]
pub struct Tree {
    pub source: Arc<Source>,
    pub version: Version,
    pub statements: Vec<Statement>,
    /// What each `/-` comments out, itself included, in the order of their starts.
    pub commented_out: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// An error, such as an unclosed `{`, left it unclear where statements end. The rest of the tree is a guess.
    pub(crate) is_guessed: bool,
    /// The bytes of text with escapes, here and in the files that were parsed before.
    pub(crate) escaped_bytes: usize,
}

/// `kind argument ... name=value ... { statement ... }`, without what is commented out.
#[derive(Debug)]
pub struct Statement {
    /// From the kind to the last value, without the block.
    pub span: Span,
    /// Past its block, and any that are commented out.
    pub end: usize,
    pub kind: Word,
    /// Set if the kind is one.
    pub keyword: Option<Keyword>,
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

/// A kind, or a name.
#[derive(Clone, Debug)]
pub struct Word {
    pub span: Span,
    pub text: String,
}

#[derive(Debug)]
pub struct Property {
    pub name: Word,
    pub value: Literal,
}

/// A value. Whether text is a word, a path or a formula depends on its port.
#[derive(Debug)]
pub struct Literal {
    /// With any quotes.
    pub span: Span,
    pub value: Scalar,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Text(String),
    /// Always finite.
    Number(f64),
    Bool(bool),
    /// Could not be read, which has been reported.
    Broken,
}

impl Tree {
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// The statements that hold an offset, outermost first.
    pub fn statements_at(&self, offset: usize) -> impl Iterator<Item = &Statement> {
        fn find(body: &[Statement], offset: usize) -> Option<&Statement> {
            body.get(body.partition_point(|statement| statement.end <= offset))
                .filter(|it| it.span.start <= offset)
        }
        std::iter::successors(find(&self.statements, offset), move |outer| find(outer.children(), offset))
    }

    /// The statement that starts at an offset. Panics if there is none.
    pub fn statement(&self, start: usize) -> &Statement {
        self.statements_at(start).last().expect("a statement of this tree starts here")
    }
}

impl Statement {
    pub fn is(&self, keyword: Keyword) -> bool {
        self.keyword == Some(keyword)
    }

    pub fn is_repetition(&self) -> bool {
        matches!(self.keyword, Some(Keyword::Series | Keyword::Parallel))
    }

    /// Whether it is a primitive, an instance or a repetition.
    pub fn is_node(&self) -> bool {
        self.keyword.is_none() || self.is_repetition()
    }

    /// Its first argument, if that is text.
    pub fn name(&self) -> Option<&str> {
        self.arguments.first()?.text()
    }

    pub fn find_property(&self, name: &str) -> Option<&Property> {
        self.properties.iter().find(|property| property.name.text == name)
    }

    pub fn property(&self, name: &str) -> Option<&Literal> {
        Some(&self.find_property(name)?.value)
    }

    pub fn children(&self) -> &[Statement] {
        self.block.as_ref().map_or(&[], |block| &block.statements)
    }
}

impl Literal {
    pub fn text(&self) -> Option<&str> {
        if let Scalar::Text(text) = &self.value { Some(text) } else { None }
    }

    pub fn number(&self) -> Option<f64> {
        if let Scalar::Number(number) = self.value { Some(number) } else { None }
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
