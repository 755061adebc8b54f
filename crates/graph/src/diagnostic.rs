//! Errors as values that know their place in the text.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::fix::{Fix, Help, Remedy};
use crate::spelling::spell_like;
use crate::{Code, Severity};

/// The text of one patch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// What messages call it: a path as the user gave it, or a shipped patch's name.
    pub name: String,
    /// Where it was read from. A shipped patch has no path.
    pub path: Option<PathBuf>,
    /// The KDL text.
    pub text: String,
}

/// A range of bytes in a source.
#[derive(Clone, Debug)]
pub struct Location {
    /// The text that the range is in.
    pub source: Arc<Source>,
    /// Byte offsets.
    pub span: Range<usize>,
}

impl Location {
    fn respell(&self, word: &str) -> Fix {
        Fix::replace(self.span.clone(), spell_like(&self.source.text[self.span.clone()], word))
    }
}

/// One thing wrong with a patch.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where, if it is in a text at all.
    pub location: Option<Location>,
    /// What to do about it.
    pub help: Option<String>,
    /// What sort of thing is wrong.
    pub code: Code,
    /// Changes to the text, any one of which follows the help.
    pub fixes: Vec<Fix>,
}

/// What tells diagnostics apart: where they start, and what they say. Keys sort by place.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DiagnosticKey(Option<(String, usize)>, String);

impl Diagnostic {
    /// An error at a place in a patch.
    pub fn at(location: &Location, message: impl Into<String>) -> Self {
        Self { location: Some(location.clone()), ..Self::new(message) }
    }

    /// An error that belongs to no place in a patch.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), location: None, help: None, code: Code::Other, fixes: Vec::new() }
    }

    /// Adds what to do about it.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Internal. Adds help together with its fixes.
    #[doc(hidden)]
    pub fn advise(self, help: impl Into<Help>) -> Self {
        let Help { text, remedies } = help.into();
        let fix = |remedy| match (remedy, &self.location) {
            (Remedy::Edit(fix), _) => fix,
            (Remedy::Word(word), Some(location)) => location.respell(&word),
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
        let fixes = edits.map(|edit| location.respell(&edit.text)).collect();
        Self { location: Some(location.clone()), fixes, ..self }
    }

    /// Sets the code, which is [`Code::Other`] until then.
    pub fn code(self, code: Code) -> Self {
        Self { code, ..self }
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    /// Internal. Equal for a diagnostic that is reported twice.
    #[doc(hidden)]
    pub fn key(&self) -> DiagnosticKey {
        let place = self.location.as_ref().map(|at| (at.source.name.clone(), at.span.start));
        DiagnosticKey(place, self.message.clone())
    }
}

/// Everything that is wrong with a patch.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}
