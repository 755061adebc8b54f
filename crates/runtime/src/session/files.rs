//! Reads what a patch asks for, watching each file before it is read.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use patchcord_graph::{Diagnostic, Loader, Lookup, Native, Source};
use patchcord_nodes::{AudioFile, Clip, Clips, Purpose};

use crate::Library;
use crate::watch::Watcher;

/// File times can be this coarse, so a younger file might change again and look the same.
const CLOCK_GRAIN: Duration = Duration::from_secs(2);

pub(super) struct Files {
    library: Library,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    watcher: Option<Watcher>,
    /// Every path asked for since [`Files::begin`], found or not.
    used: Vec<PathBuf>,
    /// Decoding and resampling can take longer than a whole reload may. The key's number is the rate's bits.
    clips: HashMap<(PathBuf, u64, Purpose), (Version, AudioFile)>,
    trouble: Option<String>,
}

/// The path of the patch that is playing.
pub(super) struct PatchPath {
    given: PathBuf,
    /// Where that was at the start. A relative path stays with the working folder when another takes its place.
    absolute: PathBuf,
}

impl PatchPath {
    pub fn new(given: PathBuf) -> Self {
        Self { absolute: std::path::absolute(&given).unwrap_or_else(|_| given.clone()), given }
    }

    /// Watches both forms, and returns the one to read.
    pub fn watch(&self, files: &Files) -> &Path {
        files.watch(&self.given);
        files.watch(&self.absolute);
        let has_moved = std::path::absolute(&self.given).ok().as_ref() != Some(&self.absolute);
        if has_moved && self.absolute.is_file() { &self.absolute } else { &self.given }
    }
}

/// A file's time and length.
type Version = (SystemTime, u64);

impl Files {
    pub fn new(library: Library) -> Self {
        let state = match Watcher::new() {
            Ok(watcher) => State { watcher: Some(watcher), ..State::default() },
            Err(error) => {
                State { trouble: Some(format!("saves will not be noticed: {error}")), ..State::default() }
            }
        };
        Self { library, state: RefCell::new(state) }
    }

    pub fn watch(&self, path: &Path) {
        let state = &mut *self.state.borrow_mut();
        state.used.push(path.to_owned());
        if let Some(Err(error)) = state.watcher.as_mut().map(|watcher| watcher.add(path)) {
            state.trouble = Some(format!("saves of {} will not be noticed: {error}", path.display()));
        }
    }

    /// Starts a new list of the files in use.
    pub fn begin(&mut self) {
        self.state.get_mut().used.clear();
    }

    /// Forgets the files that have not been asked for since [`Files::begin`].
    pub fn forget_unused(&mut self) {
        let State { watcher, used, clips, .. } = self.state.get_mut();
        clips.retain(|(path, ..), _| used.contains(path));
        if let Some(watcher) = watcher {
            watcher.keep_only(used);
        }
    }

    pub fn saved(&mut self, timeout: Duration) -> bool {
        let Some(watcher) = &mut self.state.get_mut().watcher else {
            std::thread::sleep(timeout);
            return false;
        };
        watcher.saved(timeout)
    }

    pub fn is_changing(&mut self) -> bool {
        self.state.get_mut().watcher.as_mut().is_some_and(Watcher::is_changing)
    }

    /// Why some file is not being watched, once.
    pub fn take_trouble(&mut self) -> Option<String> {
        self.state.get_mut().trouble.take()
    }
}

impl Loader for Files {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.named(name, Lookup::UserFirst)?.ok()
    }

    fn lookup(&self, source: &Source) -> Lookup {
        self.library.lookup(source)
    }

    fn named(&self, name: &str, lookup: Lookup) -> Option<Result<Source, Diagnostic>> {
        self.library.find(name, lookup, |path| self.watch(path)).map(|found| found.source())
    }

    fn shipped_names(&self) -> Vec<String> {
        self.library.shipped_names()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.watch(path);
        self.library.read(path)
    }

    fn native(&self, label: &str) -> Result<&'static Native, Diagnostic> {
        self.library.native(label)
    }

    fn natives(&self) -> Vec<&'static Native> {
        self.library.natives()
    }
}

impl Clips for Files {
    fn load(&self, path: &Path, rate: f64) -> Result<Clip, String> {
        self.load_as(path, rate, Purpose::Sound).map(|file| file.clip)
    }

    fn load_as(&self, path: &Path, rate: f64, purpose: Purpose) -> Result<AudioFile, String> {
        self.watch(path);
        let version = path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
        let version = version.filter(|(time, _)| time.elapsed().is_ok_and(|age| age > CLOCK_GRAIN));
        let (clips, key) = (&mut self.state.borrow_mut().clips, (path.to_owned(), rate.to_bits(), purpose));
        if let Some((_, clip)) = clips.get(&key).filter(|(known, _)| Some(*known) == version) {
            return Ok(clip.clone());
        }
        let clip = self.library.load_as(path, rate, purpose)?;
        if let Some(version) = version {
            clips.insert(key, (version, clip.clone()));
        }
        Ok(clip)
    }
}
