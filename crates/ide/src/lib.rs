//! What an editor asks of a patch's text: its outline, highlighting, edits, history and layout. The queries read the
//! checker's model, and do no scanning or name resolution of their own. There are no windows or I/O here.
//!
//! This crate is internal to Patchcord, and is not a stable API. Programs should use the `patchcord` package.

pub mod arrange;
mod context;
pub mod edit;
pub mod history;
pub mod outline;
