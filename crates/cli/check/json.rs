//! What `check --json` writes. `docs/diagnostics.md` describes it.

use std::ops::Range;
use std::path::Path;

use patchcord_graph::Diagnostic;
use serde::Serialize;

#[derive(Serialize)]
pub struct Report {
    patch: String,
    ok: bool,
    diagnostics: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    code: &'static str,
    severity: &'static str,
    message: String,
    help: Option<String>,
    location: Option<Location>,
    fixes: Vec<Fix>,
}

#[derive(Serialize)]
struct Location {
    file: String,
    line: usize,
    column: usize,
    span: Range<usize>,
}

#[derive(Serialize)]
struct Fix {
    title: String,
    edits: Vec<Edit>,
}

#[derive(Serialize)]
struct Edit {
    span: Range<usize>,
    text: String,
}

impl Report {
    pub fn new<'a>(path: &Path, ok: bool, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Self {
        let diagnostics = diagnostics.into_iter().cloned().map(entry).collect();
        Self { patch: path.display().to_string(), ok, diagnostics }
    }
}

fn entry(Diagnostic { message, location, help, code, fixes }: Diagnostic) -> Entry {
    let location = location.map(|at| {
        let (line, column) = at.line_and_column();
        Location { file: at.source.name.clone(), line, column, span: at.span }
    });
    let fixes = fixes.into_iter().map(|fix| {
        let edits = fix.edits.into_iter().map(|edit| Edit { span: edit.range, text: edit.text });
        Fix { title: fix.title, edits: edits.collect() }
    });
    let (code, severity) = (code.name(), code.severity().name());
    Entry { code, severity, message, help, location, fixes: fixes.collect() }
}
