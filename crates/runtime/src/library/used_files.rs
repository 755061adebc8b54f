//! The files that a playing patch uses: each is watched for saves, and decoded audio is cached.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use patchcord_nodes::{AudioFile, Purpose};

use crate::watch::Watcher;

/// File times can be this coarse, so a younger file might change again and look the same.
const MTIME_RESOLUTION: Duration = Duration::from_secs(2);

/// A handle that threads can share. The default one watches and caches nothing.
#[derive(Clone, Debug, Default)]
pub struct UsedFiles(Option<Arc<Mutex<State>>>);

#[derive(Debug, Default)]
struct State {
    watcher: Option<Watcher>,
    /// Every path asked for since [`UsedFiles::begin`], found or not.
    paths: Vec<PathBuf>,
    /// Decoding and resampling can take longer than a whole reload may. The key's number is the rate's bits.
    clips: HashMap<(PathBuf, u64, Purpose), (Version, AudioFile)>,
    /// A complete save is waiting for [`UsedFiles::take_save`].
    is_saved: bool,
    watch_error: Option<String>,
}

/// A file's modification time and length.
type Version = (SystemTime, u64);

impl UsedFiles {
    pub(super) fn new() -> Self {
        let mut state = State::default();
        match Watcher::new() {
            Ok(watcher) => state.watcher = Some(watcher),
            Err(error) => state.watch_error = Some(format!("saves will not be noticed: {error}")),
        }
        Self(Some(Arc::new(Mutex::new(state))))
    }

    fn lock(&self) -> Option<MutexGuard<'_, State>> {
        Some(self.0.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Starts a new list of the files in use. The old ones stay watched until [`Self::forget_unused`].
    pub(crate) fn begin(&self) {
        self.lock().iter_mut().for_each(|state| state.paths.clear());
    }

    /// Watches a path. Call this before reading the file, so that no save falls in between.
    pub fn add(&self, path: &Path) {
        let Some(mut state) = self.lock() else { return };
        if !state.paths.iter().any(|known| known == path) {
            state.paths.push(path.to_owned());
        }
        if let Some(Err(error)) = state.watcher.as_mut().map(|watcher| watcher.add(path)) {
            state.watch_error = Some(format!("saves of {} will not be noticed: {error}", path.display()));
        }
    }

    /// Forgets the files that have not been added since [`Self::begin`].
    pub(crate) fn forget_unused(&self) {
        if let Some(State { watcher, paths, clips, .. }) = self.lock().as_deref_mut() {
            clips.retain(|(path, ..), _| paths.contains(path));
            watcher.iter_mut().for_each(|watcher| watcher.keep_only(paths));
        }
    }

    /// Waits up to `timeout` for a complete save, and tells whether one ended in that time.
    pub fn detect_save(&self, timeout: Duration) -> bool {
        if let Some(State { watcher: Some(watcher), is_saved, .. }) = self.lock().as_deref_mut() {
            let has_ended = watcher.saved(timeout);
            *is_saved |= has_ended;
            return has_ended;
        }
        std::thread::sleep(timeout);
        false
    }

    /// Waits likewise, but tells whether any thread has detected a save since this was last asked.
    pub fn take_save(&self, timeout: Duration) -> bool {
        self.detect_save(timeout);
        self.lock().is_some_and(|mut state| std::mem::take(&mut state.is_saved))
    }

    /// Whether another save has begun, or even ended. If so, what was just read may be half of it.
    pub(crate) fn is_changing(&self) -> bool {
        let Some(mut state) = self.lock() else { return false };
        state.is_saved || state.watcher.as_mut().is_some_and(Watcher::is_changing)
    }

    /// Why some file is not being watched, once.
    pub fn take_watch_error(&self) -> Option<String> {
        self.lock()?.watch_error.take()
    }

    /// The cached audio of a file that has not changed, or else what `decode` gives.
    pub(super) fn clip(
        &self,
        (path, rate, purpose): (&Path, f64, Purpose),
        decode: impl FnOnce() -> Result<AudioFile, String>,
    ) -> Result<AudioFile, String> {
        self.add(path);
        let version = path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
        let version = version.filter(|(time, _)| time.elapsed().is_ok_and(|age| age > MTIME_RESOLUTION));
        let Some((mut state, version)) = self.lock().zip(version) else { return decode() };
        let key = (path.to_owned(), rate.to_bits(), purpose);
        if let Some((_, clip)) = state.clips.get(&key).filter(|(known, _)| *known == version) {
            return Ok(clip.clone());
        }
        decode().inspect(|clip| _ = state.clips.insert(key, (version, clip.clone())))
    }
}
