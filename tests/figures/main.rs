//! What plots and block diagrams show.

mod diagrams;
mod plots;
mod svg;

use patchcord_graph::{Patch, Source};

/// A shipped patch, or the text of one.
fn open(patch: &str) -> Patch {
    let library = patchcord::library();
    if !patch.contains(' ') {
        return library.open(patch).unwrap();
    }
    let source = Source { name: "test".into(), path: None, text: patch.into() };
    Patch::load(source, &library, &patchcord_nodes::signatures()).unwrap_or_else(|errors| panic!("{errors}"))
}
