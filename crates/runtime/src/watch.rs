//! Tells when a set of files has been saved, and not before the save is complete.
//!
//! Folders are watched rather than files, because a watch on a file goes silent after a save by rename.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

/// Only inotify says when a writer closes a file. Elsewhere a pause has to stand for the end of a save.
const HAS_CLOSE_EVENTS: bool = cfg!(target_os = "linux");

/// Joins the events of one save.
const AFTER_SAVE: Duration = Duration::from_millis(2);
/// A removed file is usually about to come back, and a new one about to be written.
const AFTER_HALF_A_SAVE: Duration = Duration::from_millis(if HAS_CLOSE_EVENTS { 250 } else { 25 });
/// For a writer that never closes the file.
const AFTER_WRITE: Duration = if HAS_CLOSE_EVENTS { Duration::from_secs(10) } else { AFTER_HALF_A_SAVE };

const MAX_LINKS: usize = 40;

/// Watches files for complete saves.
pub struct Watcher {
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<notify::Event>>,
    /// Every folder entry on which the content of a watched path depends.
    entries: HashSet<PathBuf>,
    folders: HashSet<PathBuf>,
    /// The entries that have changed, and when each counts as settled.
    changed: HashMap<PathBuf, Instant>,
}

impl Watcher {
    /// Watches nothing yet.
    pub fn new() -> notify::Result<Self> {
        let (sender, events) = mpsc::channel();
        let watcher = notify::recommended_watcher(sender)?;
        Ok(Self {
            watcher,
            events,
            entries: HashSet::new(),
            folders: HashSet::new(),
            changed: HashMap::new(),
        })
    }

    /// Watches `path`, which need not exist. Call this before reading it, so that no save falls in between.
    pub fn add(&mut self, path: &Path) -> notify::Result<()> {
        for entry in entries(path) {
            if let Some(folder) = entry.parent().filter(|folder| !self.folders.contains(*folder)) {
                self.watcher.watch(folder, RecursiveMode::NonRecursive)?;
                self.folders.insert(folder.to_owned());
            }
            self.entries.insert(entry);
        }
        Ok(())
    }

    /// Stops watching everything but `paths`.
    pub fn keep_only(&mut self, paths: &[PathBuf]) {
        let wanted: HashSet<PathBuf> = paths.iter().flat_map(|path| entries(path)).collect();
        self.entries.retain(|entry| wanted.contains(entry));
        let unused = |folder: &PathBuf| self.entries.iter().all(|entry| entry.parent() != Some(folder));
        for folder in self.folders.extract_if(unused) {
            // This fails only if the folder, and so the watch, has gone already.
            let _ = self.watcher.unwatch(&folder);
        }
    }

    /// Waits up to `timeout` for a complete save, and tells whether there was one.
    pub fn saved(&mut self, timeout: Duration) -> bool {
        let deadline = Instant::now() + timeout;
        loop {
            self.is_changing();
            let (settled, now) = (self.changed.values().max().copied(), Instant::now());
            if settled.is_some_and(|settled| settled <= now) {
                self.changed.clear();
                return true;
            }
            if now >= deadline {
                return false;
            }
            if let Ok(event) = self.events.recv_timeout(settled.unwrap_or(deadline).min(deadline) - now) {
                self.note(event);
            }
        }
    }

    /// Whether a save has begun since the last one was reported. If so, what was just read may be half of it.
    pub fn is_changing(&mut self) -> bool {
        while let Ok(event) = self.events.try_recv() {
            self.note(event);
        }
        !self.changed.is_empty()
    }

    fn note(&mut self, event: notify::Result<notify::Event>) {
        let now = Instant::now();
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // Events were lost, so anything may have changed.
            self.changed.extend(self.entries.iter().map(|entry| (entry.clone(), now + AFTER_HALF_A_SAVE)));
            return;
        };
        let (wait, gone) = match event.kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => (AFTER_SAVE, false),
            // Reading makes events too, and a rename within a folder is also reported as its two halves.
            EventKind::Access(_)
            | EventKind::Modify(ModifyKind::Metadata(_) | ModifyKind::Name(RenameMode::Both)) => return,
            EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(RenameMode::From)) => {
                (AFTER_HALF_A_SAVE, true)
            }
            EventKind::Modify(ModifyKind::Name(_)) => (AFTER_SAVE, false),
            EventKind::Modify(_) => (AFTER_WRITE, false),
            _ => (AFTER_HALF_A_SAVE, false),
        };
        for path in event.paths {
            let folder_gone = gone && self.folders.remove(&path);
            if folder_gone {
                let _ = self.watcher.unwatch(&path);
            }
            if folder_gone || self.entries.contains(&path) {
                self.changed.insert(path, now + wait);
            }
        }
    }
}

/// The links on the way to `path`, and the place where the way ends: the file, or the first thing missing.
fn entries(path: &Path) -> Vec<PathBuf> {
    let mut links = Vec::new();
    let mut reached = PathBuf::new();
    let mut rest = std::path::absolute(path).unwrap_or_default();
    while let Some(part) = rest.components().next() {
        let mut after: PathBuf = rest.components().skip(1).collect();
        if part == std::path::Component::ParentDir {
            reached.pop();
        } else {
            reached.push(part);
        }
        match fs::read_link(&reached) {
            Ok(target) if links.len() < MAX_LINKS => {
                links.push(reached.clone());
                reached.pop();
                after = target.join(after);
            }
            _ if !reached.is_dir() => break,
            _ => {}
        }
        rest = after;
    }
    links.push(reached.components().collect());
    links
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::io::Write;
    use std::os::unix::fs::symlink;

    use super::*;

    /// Waits as a session does, watching again after each report, until the file reads as `text`.
    fn expect(watcher: &mut Watcher, path: &Path, text: &str) {
        loop {
            assert!(watcher.saved(Duration::from_secs(8)), "the save of {text:?} was missed");
            watcher.add(path).unwrap();
            if fs::read_to_string(path).is_ok_and(|read| read == text) {
                return;
            }
        }
    }

    fn watching(path: &Path) -> Watcher {
        let mut watcher = Watcher::new().unwrap();
        watcher.add(path).unwrap();
        watcher
    }

    #[test]
    fn every_way_of_saving_is_seen_every_time() {
        let folder = tempfile::tempdir().unwrap();
        let (path, draft) = (folder.path().join("a.kdl"), folder.path().join("draft"));
        let mut watcher = watching(&path);
        for round in 0..30 {
            let text = round.to_string();
            match round % 3 {
                0 => fs::write(&path, &text),
                1 => fs::write(&draft, &text).and_then(|()| fs::rename(&draft, &path)),
                _ => fs::remove_file(&path).and_then(|()| fs::write(&path, &text)),
            }
            .unwrap();
            expect(&mut watcher, &path, &text);
        }
    }

    #[test]
    fn reading_other_files_and_an_unfinished_write_are_not_saves() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.kdl");
        fs::write(&path, "old").unwrap();
        let mut watcher = watching(&path);
        fs::read(&path).unwrap();
        fs::write(folder.path().join("b.kdl"), "other").unwrap();
        assert!(!watcher.saved(Duration::from_millis(50)));

        let mut file = fs::File::create(&path).unwrap();
        file.write_all(b"half").unwrap();
        assert!(!watcher.saved(2 * AFTER_HALF_A_SAVE));
        drop(file);
        expect(&mut watcher, &path, "half");
    }

    #[test]
    fn links_are_followed_and_may_be_pointed_elsewhere() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for name in ["here", "there"] {
            fs::create_dir(at(name)).unwrap();
            fs::write(at(name).join("real.kdl"), name).unwrap();
        }
        let link = at("here/link.kdl");
        symlink("../there/real.kdl", &link).unwrap();
        let mut watcher = watching(&link);
        fs::write(at("there/real.kdl"), "edited").unwrap();
        expect(&mut watcher, &link, "edited");
        fs::remove_file(&link).and_then(|()| symlink("./real.kdl", &link)).unwrap();
        expect(&mut watcher, &link, "here");
        fs::write(at("here/real.kdl"), "again").unwrap();
        expect(&mut watcher, &link, "again");
    }

    #[test]
    fn a_folder_may_come_late_and_be_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let (parts, path) = (folder.path().join("parts"), folder.path().join("parts/a.kdl"));
        let mut watcher = watching(&path);
        for text in ["first", "second"] {
            let _ = fs::remove_dir_all(&parts);
            fs::create_dir(&parts).and_then(|()| fs::write(&path, text)).unwrap();
            expect(&mut watcher, &path, text);
            fs::write(&path, "edited").unwrap();
            expect(&mut watcher, &path, "edited");
        }
    }
}
