//! The warnings about a patch that `check`, `render` and `export` show.

use std::collections::HashSet;

use patchcord_graph::Diagnostic;
use patchcord_graph::internal::DiagnosticKey;

const MOST_SHOWN: usize = 50;

/// The warnings so far. Another preset or another input file often brings the same ones.
#[derive(Default)]
pub struct Warnings(HashSet<DiagnosticKey>);

impl Warnings {
    /// Counts a warning if it is new, and gives the text to show for it, which starts with `context`.
    pub fn note(&mut self, context: &str, warning: &Diagnostic) -> Option<String> {
        let Diagnostic { message, location, help, .. } = warning;
        (self.0.insert(warning.key()) && self.count() <= MOST_SHOWN).then(|| {
            let place = location.as_ref().map(|at| {
                let (line, column) = at.line_and_column();
                format!("\n --> {}:{line}:{column}", at.source.name)
            });
            let help = help.as_ref().map(|help| format!("\n  = help: {help}"));
            format!("warning: {context}{message}{}{}", place.unwrap_or_default(), help.unwrap_or_default())
        })
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
