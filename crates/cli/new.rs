//! `patchcord new`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use patchcord_graph::Diagnostic;
use patchcord_runtime::Library;
use patchcord_runtime::internal::read_patch;

use crate::messages::{Failure, cannot, say};

const TEMPLATE: &str = include_str!("template.kdl");

pub fn run(library: &Library, name: &Path, from: Option<&Path>) -> Result<(), Failure> {
    if name.file_name().is_none() || name.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(Failure::usage(Diagnostic::new(format!("{} does not name a file", name.display()))));
    }
    let has_extension = name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("kdl"));
    let path = if has_extension { name.to_owned() } else { name.with_added_extension("kdl") };
    let original = from.map(|from| library.open(from)).transpose()?;
    let source = original.as_ref().map(|patch| &**patch.source());
    // The text lacks the file's encoding, and whatever its comments hold in a legacy code page.
    let bytes = source.and_then(|source| read_patch(source.path.as_ref()?).ok());
    let bytes = bytes.unwrap_or_else(|| source.map_or(TEMPLATE, |source| &source.text).into());

    let shown = path.display();
    let failed = |error: std::io::Error| match error.kind() {
        ErrorKind::AlreadyExists => {
            Diagnostic::new(format!("{shown} already exists")).help("choose another name")
        }
        _ => cannot("write", &path)(error),
    };
    if let Err(error) = File::create_new(&path).map_err(failed)?.write_all(&bytes) {
        let _ = fs::remove_file(&path);
        return Err(failed(error).into());
    }
    if let Some(warning) = source.and_then(|source| library.shadowing_warning(source)) {
        say(format_args!("warning: {warning}"));
    } else if let Err(errors) = library.open(&path) {
        say(format_args!("warning: the copy names files that were beside the original:\n{errors}\n"));
    }
    say(format_args!("wrote {shown}; edit it while this plays:\n  patchcord play {shown} --input pluck"));
    Ok(())
}
