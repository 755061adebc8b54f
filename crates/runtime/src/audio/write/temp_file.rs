//! A file that is written under another name, and takes the place of its target only when it is complete.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::audio::reason;

/// An output under its temporary name. Dropping it removes the file.
pub(super) struct TempFile {
    path: TempPath,
    target: PathBuf,
    /// Whether the target must be overwritten, since a new file in its place would differ in more than content.
    in_place: bool,
}

impl TempFile {
    /// `target` is a regular file or nothing, and no symbolic link.
    pub fn new(target: PathBuf) -> io::Result<(File, Self)> {
        let existing = fs::metadata(&target).ok();
        if let Some(existing) = &existing {
            if existing.permissions().readonly() {
                return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
            }
            // The right to replace a file is not the right to write it.
            #[cfg(unix)]
            nix::unistd::access(&target, nix::unistd::AccessFlags::W_OK)?;
        }
        let folder = target.parent().filter(|folder| folder.is_dir());
        let folder =
            folder.ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"))?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".patchcord-").suffix(".part");
        let (temp, in_place) = match (builder.make_in(folder, |temp| File::create_new(temp)), existing) {
            (Ok(temp), Some(existing)) => {
                let can_replace = copy_ownership(temp.as_file(), &existing);
                (temp, !can_replace)
            }
            (Ok(temp), None) => (temp, false),
            // A file may be writable in a folder that is not.
            (Err(error), Some(_)) if error.kind() != io::ErrorKind::StorageFull => {
                (builder.tempfile()?, true)
            }
            (Err(error), _) => return Err(error),
        };
        let (file, path) = temp.into_parts();
        Ok((file, Self { path, target, in_place }))
    }

    /// Moves the file into its target's place. It must have been closed.
    pub fn commit(self) -> io::Result<()> {
        let Self { mut path, target, in_place } = self;
        if !in_place {
            match path.persist(&target) {
                Ok(()) => return Ok(()),
                // Nothing can be renamed onto a file that is mounted, as into a container.
                Err(failure) if target.is_file() => path = failure.path,
                Err(failure) => return Err(failure.error),
            }
        }
        overwrite(path, &target)
    }
}

/// Gives a temporary file the owner and permissions of `existing`. Returns whether it can then replace that.
fn copy_ownership(temp: &File, existing: &fs::Metadata) -> bool {
    #[cfg(unix)]
    let can_replace = {
        use std::os::unix::fs::{MetadataExt, fchown};
        let owner = (existing.uid(), existing.gid());
        let has_owner = temp.metadata().is_ok_and(|own| (own.uid(), own.gid()) == owner);
        existing.nlink() == 1 && (has_owner || fchown(temp, Some(owner.0), Some(owner.1)).is_ok())
    };
    #[cfg(not(unix))]
    let can_replace = true;
    // Not every file system has permissions, and the audio matters more.
    let _ = temp.set_permissions(existing.permissions());
    can_replace
}

/// Copies a temporary file into its target. The target grows first, so a full disk is met before it has changed.
fn overwrite(temp: TempPath, target: &Path) -> io::Result<()> {
    let (mut from, mut to) = (File::open(&temp)?, File::options().write(true).open(target)?);
    let (new, old) = (from.metadata()?.len(), to.metadata()?.len());
    let mut copy = |to: &mut File, start: u64, count: u64| {
        from.seek(SeekFrom::Start(start))?;
        to.seek(SeekFrom::Start(start))?;
        io::copy(&mut from.by_ref().take(count), to)?;
        to.sync_data()
    };
    if let Err(error) = copy(&mut to, old, new.saturating_sub(old)) {
        to.set_len(old)?;
        return Err(error);
    }
    copy(&mut to, 0, new.min(old)).and_then(|()| to.set_len(new)).map_err(|error| match temp.keep() {
        Ok(kept) => {
            let message = format!("{}; the whole output is in {}", reason(&error), kept.display());
            io::Error::new(error.kind(), message)
        }
        Err(_) => error,
    })
}
