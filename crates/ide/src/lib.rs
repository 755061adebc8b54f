//! What an editor asks of a patch's text: its outline, edits, history and layout. There are no windows or I/O here.
//!
//! This crate is internal to Patchcord, and is not a stable API. Programs should use the `patchcord` package.

pub mod arrange;
pub mod edit;
pub mod history;
pub mod outline;
