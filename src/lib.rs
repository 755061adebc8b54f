//! Patchcord's shipped patches. The language is in `patchcord_graph` and the engine in `patchcord_runtime`.

use include_dir::{Dir, File, include_dir};
use patchcord_runtime::{Library, Shipped};

static PATCHES: Dir = include_dir!("$CARGO_MANIFEST_DIR/patches");

/// The shipped patches, behind those in the folders of `PATCHCORD_PATH`.
///
/// ```
/// let echo = patchcord::library().open("echo").unwrap();
/// assert!(echo.param("time").is_ok());
/// ```
pub fn library() -> Library {
    let path = std::env::var_os("PATCHCORD_PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).filter(|folder| !folder.as_os_str().is_empty());
    Library::new(PATCHES.dirs().flat_map(Dir::files).filter_map(shipped).collect(), folders.collect())
}

fn shipped(file: &'static File) -> Option<Shipped> {
    Some(Shipped {
        name: file.path().file_name()?.to_str()?.strip_suffix(".kdl")?,
        family: file.path().parent()?.to_str()?,
        text: file.contents_utf8()?,
    })
}
