//! Messages and exit statuses. Nothing here panics when a stream has been closed.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

pub use patchcord_graph::internal::wording::counted;
use patchcord_graph::{Diagnostic, Diagnostics};

/// What shells report for a program ended by Ctrl-C.
pub const INTERRUPTED: u8 = 130;

/// Why a command did not succeed.
pub enum Failure {
    /// A bad patch, file or device.
    Bad(Diagnostics),
    /// The same, with the errors already shown.
    Shown,
    Usage(Diagnostics),
    Interrupted,
}

impl Failure {
    pub fn usage(errors: impl Into<Diagnostics>) -> Self {
        Self::Usage(errors.into())
    }

    pub fn report(self) -> ExitCode {
        match &self {
            Self::Bad(errors) | Self::Usage(errors) => say(errors),
            Self::Interrupted => say("interrupted; unfinished output was discarded"),
            Self::Shown => {}
        }
        ExitCode::from(match self {
            Self::Bad(_) | Self::Shown => 1,
            Self::Usage(_) => 2,
            Self::Interrupted => INTERRUPTED,
        })
    }
}

impl<Errors: Into<Diagnostics>> From<Errors> for Failure {
    fn from(errors: Errors) -> Self {
        Self::Bad(errors.into())
    }
}

/// Writes a line to standard error.
pub fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Writes a command's result to standard output. A reader that has seen enough, as `head` does, is no error.
pub fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::new(format!("cannot write standard output: {error}")).into())
        }
        _ => Ok(()),
    }
}

/// Words a failure to do something with a file, for `map_err`.
pub fn cannot(verb: &str, path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |error| Diagnostic::new(format!("cannot {verb} {}: {}", path.display(), error.kind()))
}

pub fn decibels(magnitude: f32) -> f32 {
    20.0 * magnitude.log10()
}

/// Lines whose cells line up in columns, each indented by two spaces.
pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> Vec<String> {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).filter(|(_, width)| *width > 0);
        cells.map(|(cell, width)| format!("  {cell:width$}")).collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
