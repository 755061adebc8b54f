//! The library's one error.

use std::fmt;

use patchcord_graph::Diagnostics;

/// What is wrong with a patch or a value, as the `patchcord` program would print it: every fault, each with its
/// place in the text and what to do.
#[derive(Clone)]
pub struct Error(Diagnostics);

impl Error {
    pub(crate) fn new(errors: impl Into<Diagnostics>) -> Self {
        Self(errors.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}

/// The same text, since this is what `unwrap` and a failing `main` show.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}
