//! Writing files so that nothing is ever half written or lost.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Replaces the file in one step. A link is written through, and permissions are kept.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(file) if !file.is_file() => return Err(io::Error::other("it is not a regular file")),
        Some(file) if file.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        _ => {}
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
    let mut draft =
        tempfile::Builder::new().prefix(".patchcord-").make_in(folder, |path| File::create_new(path))?;
    draft.write_all(bytes)?;
    if let Some(existing) = existing {
        // Not every file system has permissions, and the patch matters more.
        let _ = draft.as_file().set_permissions(existing.permissions());
    }
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

/// `STEM.EXTENSION` in `folder`, or else the first of `STEM-2.EXTENSION`, `STEM-3.EXTENSION` ... that is free.
pub fn unused(folder: &Path, stem: &str, extension: &str) -> PathBuf {
    let numbered = (2..).map(|number| format!("{stem}-{number}"));
    let stems = std::iter::once(stem.to_owned()).chain(numbered);
    let mut paths = stems.map(|stem| folder.join(format!("{stem}.{extension}")));
    paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

/// Keeps a version of the patch at `path` in a new file beside it.
pub fn keep_beside(path: &Path, label: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let copy = unused(path.parent().unwrap_or(Path::new(".")), &format!("{stem}-{label}"), "kdl");
    replace(&copy, bytes).map(|()| copy)
}
