//! Wakes the main thread when a file has been saved.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use patchcord_runtime::Watcher;

use crate::worker::Worker;

const PAUSE: Duration = Duration::from_millis(25);

pub struct Saves {
    watch: Arc<Mutex<Watch>>,
    _worker: Worker,
}

struct Watch {
    watcher: Watcher,
    /// Every path asked for since [`Saves::begin`], found or not.
    used: Vec<PathBuf>,
    saved: bool,
}

impl Saves {
    /// `wake` is called on another thread, and never after this is dropped.
    pub fn new(wake: impl Fn() + Send + 'static) -> Result<Self, Box<dyn Error>> {
        let watch = Arc::new(Mutex::new(Watch { watcher: Watcher::new()?, used: Vec::new(), saved: false }));
        let shared = watch.clone();
        let worker = Worker::start("patchcord saves", PAUSE, move |_| {
            let mut watch = lock(&shared);
            if watch.watcher.saved(Duration::ZERO) {
                watch.saved = true;
                drop(watch);
                wake();
            }
        })?;
        Ok(Self { watch, _worker: worker })
    }

    /// Starts a new list of the files in use.
    pub fn begin(&self) {
        lock(&self.watch).used.clear();
    }

    pub fn watch(&self, path: &Path) -> Result<(), Box<dyn Error>> {
        let mut watch = lock(&self.watch);
        if !watch.used.iter().any(|known| known == path) {
            watch.used.push(path.to_owned());
        }
        Ok(watch.watcher.add(path)?)
    }

    pub fn forget_unused(&self) {
        let Watch { watcher, used, .. } = &mut *lock(&self.watch);
        watcher.keep_only(used);
    }

    /// Whether there has been a complete save since this was last asked.
    pub fn take(&self) -> bool {
        std::mem::take(&mut lock(&self.watch).saved)
    }

    /// Whether another save has begun, or even ended. If so, what was just read may be half of it.
    pub fn is_changing(&self) -> bool {
        let mut watch = lock(&self.watch);
        watch.saved || watch.watcher.is_changing()
    }
}

fn lock(watch: &Mutex<Watch>) -> MutexGuard<'_, Watch> {
    watch.lock().unwrap_or_else(PoisonError::into_inner)
}
