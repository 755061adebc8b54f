//! Keeps a short patch from asking for more memory or work than a computer has. `docs/limits.md` has the figures.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use patchcord_graph::{Diagnostic, Location};

use super::Clips;
use crate::ops::Builder;

/// The most bytes in audio files, block kernels and probes, over all channels.
const MOST_BYTES: usize = 512 << 20;
/// The most ops, over all channels.
const MOST_OPS: usize = 1_000_000;
/// What a tap counts as, since the compiler spells each out.
const OPS_IN_TAP: usize = 16;
/// A file can take long to refuse, so lowering stops after this many.
const MOST_BAD_FILES: usize = 8;

/// An audio file at one rate, which all the nodes that name it share.
#[derive(Clone)]
pub(crate) struct Recording {
    /// None is empty.
    pub channels: Vec<Arc<[f32]>>,
    pub original_rate: f64,
}

/// What all the copies of a patch have taken so far.
#[derive(Default)]
pub(super) struct Budget {
    bytes: Cell<usize>,
    taps: Cell<usize>,
    has_too_many_ops: Cell<bool>,
    bad_files: Cell<usize>,
    /// By path and the bits of the rate.
    files: RefCell<HashMap<(PathBuf, u64), Result<Recording, String>>>,
}

impl Budget {
    /// Takes memory, before it is allocated.
    pub fn claim(&self, bytes: usize, location: &Location) -> Result<(), Diagnostic> {
        self.bytes.set(self.bytes.get().saturating_add(bytes));
        if self.bytes.get() <= MOST_BYTES {
            return Ok(());
        }
        Err(Diagnostic::at(location, "the patch needs too much memory from here on").help(format!(
            "audio files, kernels and probes may take {} MB over all channels; use fewer, or shorter ones",
            MOST_BYTES >> 20
        )))
    }

    pub fn count_tap(&self) {
        self.taps.set(self.taps.get() + 1);
    }

    /// Whether `more` ops can be added. Once they cannot, [`Self::check_ops`] fails.
    pub fn has_room(&self, builder: &Builder, more: usize) -> bool {
        if builder.program().ops.len() + OPS_IN_TAP * self.taps.get() + more > MOST_OPS {
            self.has_too_many_ops.set(true);
        }
        !self.has_too_many_ops.get()
    }

    pub fn check_ops(&self, builder: &Builder, location: &Location) -> Result<(), Diagnostic> {
        if self.has_room(builder, 0) {
            return Ok(());
        }
        Err(Diagnostic::at(location, "the patch needs too many operations from here on")
            .help(format!("the limit is {MOST_OPS} over all channels; use fewer nodes, or fewer channels")))
    }

    /// Whether the error just found should be the last.
    pub fn is_spent(&self) -> bool {
        self.bytes.get() > MOST_BYTES || self.bad_files.get() >= MOST_BAD_FILES
    }

    /// Reads a file, or gives what was read before.
    pub fn recording(
        &self,
        clips: &dyn Clips,
        path: &Path,
        rate: f64,
        location: &Location,
    ) -> Result<Recording, Diagnostic> {
        let (mut files, key) = (self.files.borrow_mut(), (path.to_owned(), rate.to_bits()));
        if !files.contains_key(&key) {
            let loaded = clips.load(path, rate);
            match &loaded {
                Ok(clip) => {
                    self.claim(clip.channels.iter().map(|samples| size_of_val(&samples[..])).sum(), location)?
                }
                Err(_) => self.bad_files.set(self.bad_files.get() + 1),
            }
            let recording = loaded.map(|clip| Recording {
                channels: clip.channels.into_iter().map(Arc::from).collect(),
                original_rate: clip.original_rate,
            });
            files.insert(key.clone(), recording);
        }
        files[&key].clone().map_err(|reason| Diagnostic::at(location, reason))
    }
}
