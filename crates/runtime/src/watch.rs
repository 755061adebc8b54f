//! Tells when a set of files has been saved, and not before the save is complete.
//!
//! Folders are watched rather than files, because a watch on a file goes silent after a save by rename.
//! A watch stays with its folder wherever that is moved, and hears nothing when a folder above it is replaced. So
//! each path is also resolved again a few times a second.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant, SystemTime};

use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

/// Only inotify says when a writer closes a file. Elsewhere a pause has to stand for the end of a save.
const HAS_CLOSE_EVENTS: bool = cfg!(target_os = "linux");

/// The debounce time that joins the events of one save.
const AFTER_SAVE: Duration = Duration::from_millis(2);
/// A removed file is usually about to come back, and a new one about to be written.
const AFTER_PARTIAL_SAVE: Duration = Duration::from_millis(if HAS_CLOSE_EVENTS { 250 } else { 25 });
/// The wait for a writer that never closes the file.
const AFTER_WRITE: Duration = if HAS_CLOSE_EVENTS { Duration::from_secs(10) } else { AFTER_PARTIAL_SAVE };

/// How often the paths are resolved again.
const RESOLVE_INTERVAL: Duration = Duration::from_millis(200);

const MAX_LINKS: usize = 40;

/// Watches files for complete saves.
#[derive(Debug)]
pub struct Watcher {
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<notify::Event>>,
    paths: HashSet<PathBuf>,
    /// Every folder entry on which the content of a watched path depends.
    entries: HashSet<PathBuf>,
    /// The folders that hold those, each as it was when its watch began.
    folders: HashMap<PathBuf, FolderId>,
    resolved: Instant,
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
            paths: HashSet::new(),
            entries: HashSet::new(),
            folders: HashMap::new(),
            resolved: Instant::now(),
            changed: HashMap::new(),
        })
    }

    /// Watches `path`, which need not exist. Call this before reading it, so that no save falls in between.
    pub fn add(&mut self, path: &Path) -> notify::Result<()> {
        self.paths.insert(path.to_owned());
        let entries = entries(path);
        self.entries.extend(entries.iter().cloned());
        for folder in entries.iter().filter_map(|entry| entry.parent()) {
            let was_watched = self.folders.contains_key(folder);
            // Other paths may lead through the folder that this one has replaced.
            if self.watch(folder)? && was_watched {
                self.changed.insert(folder.to_owned(), Instant::now() + AFTER_SAVE);
            }
        }
        Ok(())
    }

    /// Stops watching everything but `paths`.
    pub fn keep_only(&mut self, paths: &[PathBuf]) {
        self.paths.retain(|path| paths.contains(path));
        self.record_moves();
    }

    /// Watches the folder that is now at this path. False if that is watched already.
    fn watch(&mut self, folder: &Path) -> notify::Result<bool> {
        let id = FolderId::of(folder)?;
        if self.folders.get(folder) == Some(&id) {
            return Ok(false);
        }
        self.unwatch(|watched| watched == folder);
        self.watcher.watch(folder, RecursiveMode::NonRecursive)?;
        self.folders.insert(folder.to_owned(), id);
        Ok(true)
    }

    /// Stops watching the chosen folders. False if there were none.
    fn unwatch(&mut self, is_chosen: impl Fn(&Path) -> bool) -> bool {
        let before = self.folders.len();
        for (folder, _) in self.folders.extract_if(|folder, _| is_chosen(folder)) {
            // This fails only if the folder, and so the watch, has gone already.
            let _ = self.watcher.unwatch(&folder);
        }
        self.folders.len() < before
    }

    /// Moves the watches to where the paths lead now, and returns the entries that are new or in a new folder.
    fn resolve_again(&mut self) -> Vec<PathBuf> {
        self.resolved = Instant::now();
        let wanted: HashSet<PathBuf> = self.paths.iter().flat_map(|path| entries(path)).collect();
        let mut folders: HashSet<&Path> = wanted.iter().filter_map(|entry| entry.parent()).collect();
        self.unwatch(|folder| !folders.contains(folder));
        // One that cannot be watched is tried again next time.
        folders.retain(|folder| self.watch(folder).unwrap_or(false));
        let has_moved = |entry: &&PathBuf| {
            !self.entries.contains(*entry) || entry.parent().is_some_and(|folder| folders.contains(folder))
        };
        let moved = wanted.iter().filter(has_moved).cloned().collect();
        self.entries = wanted;
        moved
    }

    /// A file that has come with a new folder counts as saved, once a copy that is under way has had time to show.
    fn record_moves(&mut self) {
        for entry in self.resolve_again() {
            self.changed.entry(entry).or_insert(self.resolved + AFTER_PARTIAL_SAVE);
        }
    }

    /// Waits up to `timeout` for a complete save, and tells whether there was one.
    pub fn saved(&mut self, timeout: Duration) -> bool {
        let deadline = Instant::now() + timeout;
        loop {
            self.is_changing();
            if self.resolved.elapsed() >= RESOLVE_INTERVAL {
                self.record_moves();
            }
            let (settled, now) = (self.changed.values().max().copied(), Instant::now());
            if settled.is_some_and(|settled| settled <= now) {
                self.changed.clear();
                self.resolve_again();
                return true;
            }
            if now >= deadline {
                return false;
            }
            let until = settled.unwrap_or(deadline).min(deadline).min(self.resolved + RESOLVE_INTERVAL);
            if let Ok(event) = self.events.recv_timeout(until.saturating_duration_since(now)) {
                self.record(event);
            }
        }
    }

    /// Whether a save has begun since the last one was reported. If so, what was just read may be half of it.
    pub fn is_changing(&mut self) -> bool {
        while let Ok(event) = self.events.try_recv() {
            self.record(event);
        }
        !self.changed.is_empty()
    }

    fn record(&mut self, event: notify::Result<notify::Event>) {
        let now = Instant::now();
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // Events were lost, so anything may have changed.
            self.changed.extend(self.entries.iter().map(|entry| (entry.clone(), now + AFTER_PARTIAL_SAVE)));
            return;
        };
        let (wait, gone) = match event.kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => (AFTER_SAVE, false),
            // Reading makes events too, and a rename within a folder is also reported as its two halves.
            EventKind::Access(_)
            | EventKind::Modify(ModifyKind::Metadata(_) | ModifyKind::Name(RenameMode::Both)) => return,
            EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(RenameMode::From)) => {
                (AFTER_PARTIAL_SAVE, true)
            }
            EventKind::Modify(ModifyKind::Name(_)) => (AFTER_SAVE, false),
            EventKind::Modify(_) => (AFTER_WRITE, false),
            _ => (AFTER_PARTIAL_SAVE, false),
        };
        for path in event.paths {
            let folder_gone = gone && self.unwatch(|folder| folder.starts_with(&path));
            if folder_gone || self.entries.contains(&path) {
                self.changed.insert(path, now + wait);
            }
        }
    }
}

/// Tells a folder from another that has taken its path. A new one may get an old inode, but has its own birth time.
#[derive(Debug, PartialEq)]
struct FolderId {
    #[cfg(unix)]
    inode: (u64, u64),
    created: Option<SystemTime>,
}

impl FolderId {
    fn of(folder: &Path) -> std::io::Result<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        let metadata = fs::metadata(folder)?;
        Ok(Self {
            #[cfg(unix)]
            inode: (metadata.dev(), metadata.ino()),
            created: metadata.created().ok(),
        })
    }
}

/// The symbolic links that resolving `path` follows, and where it ends: at the file, or the first missing part.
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
mod tests;
