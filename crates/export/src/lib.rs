//! Writes a patch out as C99, from the ops that the engine runs.
//!
//! `rates` picks the sample rates, `lowering` compiles the patch for each to a frame, `code` prints the frames as
//! statements and `files` sets those in the templates. All text from the patch passes through `text`.
//!
//! This crate serves the other Patchcord crates. Programs should use the `patchcord` package.

mod code;
mod files;
mod interface;
mod lowering;
mod rates;
mod text;

use patchcord_graph::{Diagnostic, Diagnostics, Patch, Values};
use patchcord_nodes::Clips;

use interface::Interface;

/// What the first line of every exported file holds.
pub const MARK: &str = "Written by `patchcord export c`";

/// A patch as C.
#[derive(Debug)]
#[non_exhaustive]
pub struct Export {
    /// What its public names start with.
    pub name: String,
    /// The name and the text of the header, the source and `main.c`.
    pub files: [(String, String); 3],
    /// The sample rates that it takes, in words.
    pub rates: String,
    /// Internal. What will not sound as it is written, at the first of the rates.
    #[doc(hidden)]
    pub warnings: Vec<Diagnostic>,
}

/// Exports `patch` with its params starting at `values`, for at least these rates in Hz, or else for the usual ones.
pub fn to_c(patch: &Patch, values: &Values, rates: &[u32], clips: &dyn Clips) -> Result<Export, Diagnostics> {
    let mut interface = Interface::new(patch, values);
    let (rates, code, warnings) = rates::print(&mut interface, rates, clips)?;
    let files = files::write(&interface, &rates, &code);
    Ok(Export { name: interface.name, files, rates: rates.to_string(), warnings })
}
