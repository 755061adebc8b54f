//! `patchcord edit`, in a build without the `editor` feature.

use std::path::Path;

use patchcord_graph::Diagnostic;
use patchcord_runtime::Library;

use crate::control::OscOptions;
use crate::messages::Failure;

pub fn run(library: Library, patch: Option<&Path>, _: &OscOptions) -> Result<(), Failure> {
    // A mistyped command looks like the name of a patch, and that is the more useful thing to say.
    if let Some(patch) = patch.filter(|patch| !patch.exists() && patch.extension().is_none()) {
        library.open(patch)?;
    }
    let help = "build it with the `editor` feature, which is on by default; `patchcord --help` lists the other commands";
    Err(Diagnostic::new("this build of patchcord has no editor").help(help).into())
}
