//! Advice on a diagnostic, and the edits that follow it.

use std::ops::Range;

/// Bytes of a text, and what replaces them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Splice {
    /// Byte offsets.
    pub range: Range<usize>,
    /// What goes there.
    pub text: String,
}

impl Splice {
    /// Replaces a range.
    pub fn new(range: Range<usize>, text: impl Into<String>) -> Self {
        Self { range, text: text.into() }
    }

    /// Inserts at an offset.
    pub fn insert(at: usize, text: impl Into<String>) -> Self {
        Self::new(at..at, text)
    }
}

/// A change to a patch's text that removes a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// What it does, for a menu.
    pub title: String,
    /// Edits to the source of the diagnostic's location, in order and without overlap. If there is no location,
    /// the one edit has an empty range, and its text replaces the word or value that was refused.
    pub edits: Vec<Splice>,
}

impl Fix {
    pub(crate) fn replace(range: Range<usize>, text: String) -> Self {
        let title = if text.is_empty() { "Remove it".to_owned() } else { format!("Write `{text}`") };
        Self { title, edits: vec![Splice::new(range, text)] }
    }
}

/// A diagnostic's help, with the fixes that it describes.
#[derive(Debug)]
pub struct Help {
    /// The sentence that is printed.
    pub text: String,
    pub(crate) remedies: Vec<Remedy>,
}

/// A fix that need not know where its diagnostic is.
#[derive(Debug)]
pub enum Remedy {
    /// Replaces the marked text by this word or number, in quotes if it needs them or the old one had them.
    Word(String),
    /// Replaces the marked text by exactly this.
    Text(String),
    /// Any other change.
    Edit(Fix),
}

impl Help {
    /// Help with one fix.
    pub fn new(text: impl Into<String>, remedy: Remedy) -> Self {
        Self { text: text.into(), remedies: vec![remedy] }
    }

    /// Advises writing `text` in place of the marked text. `lead` is the `name=` before that, if any.
    pub fn write(lead: &str, text: String) -> Self {
        Self::new(format!("write `{lead}{text}`"), Remedy::Text(text))
    }

    /// Offers other fixes as well.
    pub fn or(mut self, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        self.remedies.extend(remedies);
        self
    }
}

impl<Text: Into<String>> From<Text> for Help {
    fn from(text: Text) -> Self {
        Self { text: text.into(), remedies: Vec::new() }
    }
}
