//! Collects errors, and prints them under the lines that they are about.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::fix::Help;
use crate::wording::counted;
use crate::{Diagnostic, Diagnostics, Location, limits};

/// The errors found so far.
#[derive(Clone, Default)]
pub(crate) struct Errors(Vec<Diagnostic>);

impl Errors {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() {
            self.0.push(diagnostic);
        }
    }

    /// Adds an error. Help may search every name in the patch, so errors far past those shown get none.
    pub fn add<H: Into<Help>>(&mut self, diagnostic: Diagnostic, help: impl FnOnce() -> H) {
        let is_unseen = self.0.len() >= 2 * limits::ERRORS_SHOWN;
        self.push(if is_unseen { diagnostic } else { diagnostic.advise(help()) });
    }

    /// Whether no more errors are kept, so that a caller may stop looking for them.
    pub fn is_full(&self) -> bool {
        self.0.len() >= limits::ERRORS_KEPT
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn append(&mut self, other: Self) {
        other.0.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }

    pub fn into_diagnostics(self) -> Diagnostics {
        Diagnostics(Diagnostics(self.0).in_order().into_iter().cloned().collect())
    }
}

impl Diagnostics {
    /// Internal. Sorted by place, without duplicates.
    #[doc(hidden)]
    pub fn in_order(&self) -> Vec<&Diagnostic> {
        let mut sorted: Vec<_> = self.0.iter().collect();
        sorted.sort_by_cached_key(|diagnostic| diagnostic.key());
        sorted.dedup_by_key(|diagnostic| diagnostic.key());
        sorted
    }
}

impl Location {
    /// The line and the column, in characters, at which the span starts. Both count from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let (before, _) = self.split();
        let breaks =
            before.matches('\n').count() + before.matches('\r').count() - before.matches("\r\n").count();
        (breaks + 1, last_line(before).chars().count() + 1)
    }

    fn split(&self) -> (&str, &str) {
        let text = &self.source.text;
        text.split_at(text.floor_char_boundary(self.span.start))
    }
}

fn last_line(text: &str) -> &str {
    // A search for one character is far quicker than for either of two, and a line can be megabytes long.
    let start = text.rfind('\n').max(text.rfind('\r')).map_or(0, |end| end + 1);
    text[start..].trim_start_matches('\u{feff}')
}

/// At most `most` characters, with control characters replaced so that a terminal cannot act on them.
fn clip(text: &str, most: usize) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() && c != '\t' { '\u{fffd}' } else { c });
    let kept: String = characters.by_ref().take(most).collect();
    kept + if characters.next().is_some() { "..." } else { "" }
}

/// The part of the line around a place, and the bytes of it to underline.
fn excerpt(location: &Location) -> (String, std::ops::Range<usize>) {
    const CONTEXT: usize = 100;
    let (before, after) = location.split();
    let before: String = last_line(before).chars().rev().take(CONTEXT + 1).collect();
    let before: String = clip(&before, CONTEXT).chars().rev().collect();
    let after = &after[..after.ceil_char_boundary(4 * (CONTEXT + 1))];
    let after = after.split(['\n', '\r']).next().unwrap_or_default();
    let marked = after[..after.floor_char_boundary(location.span.len())].chars().count();
    let after = clip(after, CONTEXT);
    let marked: usize = after.chars().take(marked).map(char::len_utf8).sum();
    (format!("{before}{after}\n"), before.len()..before.len() + marked)
}

fn clip_lines(text: &str) -> String {
    text.lines().take(20).map(|line| clip(line, 400)).collect::<Vec<_>>().join("\n")
}

impl Diagnostic {
    /// The message, the place and the help on one line, for a log or a status bar.
    pub fn one_line(&self) -> String {
        let place =
            self.location.as_ref().map(|at| format!(" ({}:{})", at.source.name, at.line_and_column().0));
        let help = self.help.as_ref().map(|help| format!("; {help}"));
        clip(&format!("{}{}{}", self.message, place.unwrap_or_default(), help.unwrap_or_default()), 800)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (message, help) = (clip_lines(&self.message), self.help.as_deref().map(clip_lines));
        let Some(location) = &self.location else {
            write!(formatter, "error: {message}")?;
            return help.map_or(Ok(()), |help| write!(formatter, "\n  = help: {help}"));
        };
        let (line, column) = location.line_and_column();
        let (text, marked) = excerpt(location);
        let name = &location.source.name;
        let excerpt_column = text[..marked.start].chars().count() + 1;
        let snippet = Snippet::source(text).path(name).line_start(line);
        let group = Group::with_title(Level::ERROR.primary_title(message))
            .element(snippet.annotation(AnnotationKind::Primary.span(marked)))
            .elements(help.map(|help| Level::HELP.message(help)));
        let rendered = Renderer::plain().term_width(240).render(&[group]);
        // The renderer counts columns from the start of the excerpt, which in a long line is not its start.
        let place = |column| format!("{name}:{line}:{column}");
        formatter.write_str(rendered.replacen(&place(excerpt_column), &place(column), 1).trim_end())
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sorted = self.in_order();
        for (index, diagnostic) in sorted.iter().take(limits::ERRORS_SHOWN).enumerate() {
            write!(formatter, "{}{diagnostic}", if index == 0 { "" } else { "\n\n" })?;
        }
        let least = if self.0.len() >= limits::ERRORS_KEPT { "at least " } else { "" };
        match sorted.len().saturating_sub(limits::ERRORS_SHOWN) {
            0 => Ok(()),
            rest => write!(formatter, "\n\nand {least}{}", counted(rest, "more error")),
        }
    }
}

impl std::error::Error for Diagnostic {}

impl std::error::Error for Diagnostics {}
