//! Unsaved work, kept on disk from one edit to the next so that it outlives a crash.
//!
//! Each editor with changes has a folder, and holds a lock in it. A folder whose lock is free is an orphan.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

const LOCK: &str = "lock";
const DRAFT: &str = "draft.kdl";
const BASE: &str = "base.kdl";
const RECORD: &str = "record.json";

/// All that is needed to restore a document.
#[derive(Debug, PartialEq)]
pub struct Unsaved {
    pub name: String,
    pub path: Option<PathBuf>,
    /// The bytes last read or saved.
    pub base: Vec<u8>,
    pub draft: Vec<u8>,
}

/// What is kept besides the two texts, which stay plain files that a user can open.
#[derive(Serialize, Deserialize)]
struct Record {
    name: String,
    /// serde refuses a `PathBuf` that is not UTF-8, but takes any `OsString`.
    path: Option<OsString>,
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
        let record = Record { name: work.name.clone(), path: work.path.clone().map(Into::into) };
        for (name, bytes) in
            [(RECORD, &serde_json::to_vec(&record)?), (BASE, &work.base), (DRAFT, &work.draft)]
        {
            if fs::read(folder.join(name)).ok().as_ref() != Some(bytes) {
                let part = folder.join("part");
                fs::write(&part, bytes).and_then(|()| fs::rename(&part, folder.join(name)))?;
            }
        }
        Ok(())
    }

    /// Deletes the record, once the work is saved or discarded.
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
    let file = |name| fs::read(folder.join(name));
    let Record { name, path } =
        serde_json::from_slice(&file(RECORD).unwrap_or_default()).unwrap_or_else(|_| {
            // Version 1 has a file for each field. Without those either, the draft comes back untitled.
            let text = |name| {
                Some(String::from_utf8_lossy(&file(name).ok()?).into_owned()).filter(|text| !text.is_empty())
            };
            Record { name: text("name").unwrap_or("untitled".into()), path: text("path").map(Into::into) }
        });
    Ok(Unsaved { name, path: path.map(Into::into), base: file(BASE)?, draft: file(DRAFT)? })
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

    #[test]
    #[cfg(unix)]
    fn any_path_is_kept_and_a_damaged_record_does_not_lose_the_draft() {
        let root = tempfile::tempdir().unwrap();
        let start = || Recovery::new(root.path().into());
        let path: OsString = std::os::unix::ffi::OsStringExt::from_vec(b"/caf\xe9.kdl".into());
        let work = || Unsaved { name: "a".into(), path: Some((&path).into()), base: vec![1], draft: vec![2] };
        start().keep(&work()).unwrap();
        assert_eq!(start().adopt(|_| true), Some(work()));
        let folder = fs::read_dir(&root).unwrap().next().unwrap().unwrap().path();
        fs::write(folder.join(RECORD), "{\"name\":\"a").unwrap();
        assert_eq!(start().adopt(|_| true), Some(Unsaved { name: "untitled".into(), path: None, ..work() }));
    }
}
