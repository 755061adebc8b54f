//! Advice on a diagnostic, and the edits that follow it.

use std::ops::Range;

use crate::{Diagnostic, Location, syntax};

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
    fn replace(range: Range<usize>, text: String) -> Self {
        let title = if text.is_empty() { "Remove it".to_owned() } else { format!("Write `{text}`") };
        Self { title, edits: vec![Splice::new(range, text)] }
    }

    fn respell(Location { source, span }: &Location, word: &str) -> Self {
        Self::replace(span.clone(), syntax::spell_like(&source.text[span.clone()], word))
    }
}

/// A diagnostic's help, with the fixes that it describes.
#[derive(Debug)]
pub struct Help {
    /// The sentence that is printed.
    pub text: String,
    remedies: Vec<Remedy>,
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

impl Diagnostic {
    /// Internal. Adds help together with its fixes.
    #[doc(hidden)]
    pub fn advise(self, help: impl Into<Help>) -> Self {
        let Help { text, remedies } = help.into();
        let fix = |remedy| match (remedy, &self.location) {
            (Remedy::Edit(fix), _) => fix,
            (Remedy::Word(word), Some(location)) => Fix::respell(location, &word),
            (Remedy::Text(text), Some(location)) => Fix::replace(location.span.clone(), text),
            (Remedy::Word(text) | Remedy::Text(text), None) => Fix::replace(0..0, text),
        };
        Self { help: Some(text), fixes: remedies.into_iter().map(fix).collect(), ..self }
    }

    /// Internal. Gives a location to a diagnostic that has none, and to its fixes.
    #[doc(hidden)]
    pub fn place(self, location: Option<&Location>) -> Self {
        let (None, Some(location)) = (&self.location, location) else { return self };
        let edits = self.fixes.iter().flat_map(|fix| &fix.edits);
        let fixes = edits.map(|edit| Fix::respell(location, &edit.text)).collect();
        Self { location: Some(location.clone()), fixes, ..self }
    }
}
