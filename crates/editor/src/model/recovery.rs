//! Unsaved work, kept on disk from one edit to the next so that it outlives a crash.
//!
//! Each editor with changes has a folder, and holds a lock in it. A folder whose lock is free is an orphan.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const LOCK: &str = "lock";
const DRAFT: &str = "draft.kdl";
const BASE: &str = "base.kdl";
const NAME: &str = "name";
const PATH: &str = "path";

/// What it takes to go on with a document.
#[derive(Debug, PartialEq)]
pub struct Unsaved {
    pub name: String,
    pub path: Option<PathBuf>,
    /// The bytes last read or saved.
    pub base: Vec<u8>,
    pub draft: Vec<u8>,
}

pub struct Recovery {
    root: PathBuf,
    held: Option<(PathBuf, File)>,
}

impl Recovery {
    pub fn new(root: PathBuf) -> Self {
        Self { root, held: None }
    }

    pub fn keep(&mut self, work: &Unsaved) -> io::Result<()> {
        let (folder, _) = match &mut self.held {
            Some(held) => held,
            none => {
                fs::create_dir_all(&self.root)?;
                let folder = tempfile::Builder::new().prefix("unsaved-").tempdir_in(&self.root)?.keep();
                let lock = File::create(folder.join(LOCK))?;
                lock.lock()?;
                none.insert((folder, lock))
            }
        };
        let path = work.path.as_deref().unwrap_or(Path::new("")).as_os_str().as_encoded_bytes();
        for (name, bytes) in
            [(NAME, work.name.as_bytes()), (PATH, path), (BASE, &work.base), (DRAFT, &work.draft)]
        {
            if fs::read(folder.join(name)).ok().as_deref() != Some(bytes) {
                let part = folder.join("part");
                fs::write(&part, bytes).and_then(|()| fs::rename(&part, folder.join(name)))?;
            }
        }
        Ok(())
    }

    /// The work is saved, or not wanted.
    pub fn forget(&mut self) {
        if let Some((folder, lock)) = self.held.take() {
            // Without its draft the folder is never offered, even if it cannot be removed.
            let _ = fs::remove_file(folder.join(DRAFT));
            drop(lock);
            let _ = fs::remove_dir_all(folder);
        }
    }

    /// Takes over the newest orphan that is `wanted`.
    pub fn adopt(&mut self, wanted: impl Fn(&Unsaved) -> bool) -> Option<Unsaved> {
        let mut folders: Vec<_> =
            fs::read_dir(&self.root).ok()?.flatten().map(|entry| entry.path()).collect();
        folders
            .sort_by_cached_key(|folder| folder.join(DRAFT).metadata().and_then(|file| file.modified()).ok());
        let (held, work) = folders.into_iter().rev().find_map(|folder| {
            let work = read(&folder).ok().filter(&wanted)?;
            let lock = File::options().write(true).open(folder.join(LOCK)).ok()?;
            lock.try_lock().ok().map(|()| ((folder, lock), work))
        })?;
        self.forget();
        self.held = Some(held);
        Some(work)
    }
}

fn read(folder: &Path) -> io::Result<Unsaved> {
    #[cfg(unix)]
    let path: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(fs::read(folder.join(PATH))?);
    #[cfg(not(unix))]
    let path = fs::read_to_string(folder.join(PATH))?;
    Ok(Unsaved {
        name: fs::read_to_string(folder.join(NAME))?,
        path: (!path.is_empty()).then(|| path.into()),
        base: fs::read(folder.join(BASE))?,
        draft: fs::read(folder.join(DRAFT))?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_work_of_an_editor_that_has_gone_comes_back() {
        let root = tempfile::tempdir().unwrap();
        let start = || Recovery::new(root.path().join("recovery"));
        let work = Unsaved { name: "a".into(), path: Some("/a.kdl".into()), base: vec![1], draft: vec![2] };
        let mut first = start();
        first.keep(&work).unwrap();
        assert_eq!(start().adopt(|_| true), None);
        drop(first);
        assert_eq!(start().adopt(|work| work.path.is_none()), None);
        let mut second = start();
        assert_eq!(second.adopt(|_| true), Some(work));
        second.forget();
        assert_eq!(start().adopt(|_| true), None);
    }
}
