//! Where written bytes go, and when they take the place of an existing file.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::invalid;

pub(super) struct Destination {
    pub file: File,
    seekable: bool,
    /// A draft, removed if this is dropped, and the file that it is to become.
    draft: Option<(TempPath, PathBuf)>,
}

impl Destination {
    /// Writes to a draft beside `path`. Pipes and devices are written directly.
    pub fn atomic(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if path == Path::new("-") || existing.as_ref().is_some_and(|file| !file.is_file()) {
            return Self::direct(path);
        }
        if existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        // A link is written through, not replaced.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().filter(|folder| folder.is_dir());
        let folder =
            folder.ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"))?;
        let (file, draft) = tempfile::Builder::new()
            .prefix(".patchcord-")
            .suffix(".part")
            .make_in(folder, |draft| File::create_new(draft))?
            .into_parts();
        if let Some(existing) = existing {
            // Not every file system has permissions, and the audio matters more.
            let _ = file.set_permissions(existing.permissions());
        }
        Ok(Self { file, seekable: true, draft: Some((draft, target)) })
    }

    pub fn direct(path: &Path) -> io::Result<Self> {
        let mut file = if path == Path::new("-") { standard_output()? } else { File::create(path)? };
        if file.is_terminal() {
            return Err(invalid("it is a terminal; send the audio to a file or a pipe"));
        }
        let seekable = file.metadata()?.is_file() && file.stream_position()? == 0;
        Ok(Self { file, seekable, draft: None })
    }

    /// Replaces the start of the file, unless it is a stream and that has gone.
    pub fn rewrite_header(&mut self, header: &[u8]) -> io::Result<()> {
        if self.seekable {
            self.file.rewind()?;
            self.file.write_all(header)?;
            self.file.seek(io::SeekFrom::End(0))?;
        }
        Ok(())
    }

    pub fn is_seekable(&self) -> bool {
        self.seekable
    }

    pub fn commit(self) -> io::Result<()> {
        // A network disk may tell only now that it is full.
        #[cfg(unix)]
        nix::unistd::close(self.file)?;
        #[cfg(not(unix))]
        drop(self.file);
        match self.draft {
            Some((draft, target)) => draft.persist(target).map_err(|failure| failure.error),
            None => Ok(()),
        }
    }
}

/// As a file: `Stdout` searches all that it writes for line ends, and cannot seek.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    owned.map(File::from)
}
