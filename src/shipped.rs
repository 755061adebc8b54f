//! Where patches are found by name.

use std::env;
use std::path::PathBuf;

use include_dir::{Dir, File, include_dir};
use patchcord_runtime::{Library, Shipped};

static PATCHES: Dir = include_dir!("$CARGO_MANIFEST_DIR/patches");

/// The shipped patches, behind those in the user's [`folders`].
///
/// ```
/// let echo = patchcord::library().open("echo").unwrap();
/// assert!(echo.param("time").is_ok());
/// ```
pub fn library() -> Library {
    Library::new(PATCHES.dirs().flat_map(Dir::files).filter_map(shipped).collect(), folders())
}

/// The user's folders of patches: those of `PATCHCORD_PATH`, or if that is not set, `patchcord/patches` in the
/// user's data folder, which on Linux is `~/.local/share`.
pub fn folders() -> Vec<PathBuf> {
    match env::var_os("PATCHCORD_PATH") {
        Some(path) => env::split_paths(&path).filter(|folder| !folder.as_os_str().is_empty()).collect(),
        None => dirs::data_dir().map(|data| data.join("patchcord/patches")).into_iter().collect(),
    }
}

fn shipped(file: &'static File) -> Option<Shipped> {
    Some(Shipped {
        name: file.path().file_name()?.to_str()?.strip_suffix(".kdl")?,
        family: file.path().parent()?.to_str()?,
        text: file.contents_utf8()?,
    })
}
