//! The warnings about a patch that `check`, `render` and `export` show.

use std::collections::HashSet;

use patchcord_graph::Diagnostic;
use patchcord_graph::internal::DiagnosticKey;

const MOST_SHOWN: usize = 50;

/// The warnings so far. Another preset or another input file often brings the same ones.
#[derive(Default)]
pub struct Warnings(HashSet<DiagnosticKey>);

impl Warnings {
    /// The text to show for each of these warnings that is new.
    pub fn texts(&mut self, warnings: &[Diagnostic]) -> Vec<String> {
        let is_shown = |warning: &&Diagnostic| self.0.insert(warning.key()) && self.0.len() <= MOST_SHOWN;
        warnings.iter().filter(is_shown).map(text).collect()
    }
}

fn text(Diagnostic { message, location, help, .. }: &Diagnostic) -> String {
    let place = location.as_ref().map(|at| {
        let (line, column) = at.line_and_column();
        format!("\n --> {}:{line}:{column}", at.source.name)
    });
    let help = help.as_ref().map(|help| format!("\n  = help: {help}"));
    format!("warning: {message}{}{}", place.unwrap_or_default(), help.unwrap_or_default())
}
