//! What all the copies of a patch share while it is lowered: the files that its nodes read, and their kernels' designs.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use patchcord_graph::{Code, Diagnostic, Location};

use super::{Budget, Clips};

/// A file can take long to refuse, so lowering stops after this many.
const MAX_BAD_FILES: usize = 8;

/// What a primitive makes of a file. It is cheap to clone.
pub(crate) trait Asset: Clone + 'static {
    /// How the file is to be read. Nodes that name one file with equal options share the asset.
    type Options: Copy + Debug;

    /// Reads the file, or says why it cannot be had.
    fn load(clips: &dyn Clips, path: &Path, options: Self::Options) -> Result<Self, String>;

    /// The memory that it takes.
    fn bytes(&self) -> usize;

    fn usage(&self) -> Usage;
}

/// What the user may have to be warned of in a file.
pub(crate) struct Usage {
    /// A sentence, if it is truncated or damaged.
    pub damage: Option<String>,
    pub channels: usize,
    /// The channels that no node has taken yet.
    pub unused: Vec<usize>,
}

pub(super) struct Assets<'a> {
    clips: &'a dyn Clips,
    cache: RefCell<HashMap<(TypeId, String), Box<dyn Any>>>,
    /// Each file that has been read, with the first port that names it.
    usages: RefCell<BTreeMap<PathBuf, (Location, Usage)>>,
    failures: Cell<usize>,
}

impl<'a> Assets<'a> {
    pub fn new(clips: &'a dyn Clips) -> Self {
        Self { clips, cache: RefCell::default(), usages: RefCell::default(), failures: Cell::new(0) }
    }

    pub fn has_too_many_failures(&self) -> bool {
        self.failures.get() >= MAX_BAD_FILES
    }

    /// Calls `make` only the first time that a `T` is asked for with this key.
    pub fn cached<T: Clone + 'static>(&self, key: impl Debug, make: impl FnOnce() -> T) -> T {
        let mut cache = self.cache.borrow_mut();
        let entry = cache.entry((TypeId::of::<T>(), format!("{key:?}"))).or_insert_with(|| Box::new(make()));
        entry.downcast_ref::<T>().expect("the type is part of the key").clone()
    }

    /// Reads a file and claims its memory, or gives what was read before.
    pub fn load<A: Asset>(
        &self,
        path: &Path,
        options: A::Options,
        budget: &Budget,
        location: &Location,
    ) -> Result<A, Diagnostic> {
        let mut new_bytes = 0;
        let loaded = self.cached((path.components(), options), || {
            let loaded = A::load(self.clips, path, options);
            loaded
                .inspect(|asset| new_bytes = asset.bytes())
                .inspect_err(|_| self.failures.update(|count| count + 1))
        });
        let asset = loaded.map_err(|reason| Diagnostic::at(location, reason).code(Code::UnreadableFile))?;
        budget.claim(new_bytes, location)?;
        self.usages.borrow_mut().entry(path.to_owned()).or_insert_with(|| (location.clone(), asset.usage()));
        Ok(asset)
    }

    /// Notes that some node takes this channel, counted from 0, of a file that has been read.
    pub fn mark_used(&self, path: &Path, channel: usize) {
        if let Some((_, usage)) = self.usages.borrow_mut().get_mut(path) {
            usage.unused.retain(|&unused| unused != channel);
        }
    }

    /// A warning for each file that is damaged, and for each that has channels that no node takes.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (path, (location, Usage { damage, channels, unused })) in self.usages.take() {
            warnings.extend(damage.map(|damage| Diagnostic::at(&location, damage).code(Code::DamagedFile)));
            let unused: Vec<String> = unused.iter().map(|channel| (channel + 1).to_string()).collect();
            let which = match &unused[..] {
                [] => continue,
                [only] => format!("channel {only} is"),
                [rest @ .., last] => format!("channels {} and {last} are", rest.join(", ")),
            };
            let message = format!("{} has {channels} channels, and {which} not used", path.display());
            let help =
                "a node takes one channel of a file: its `channel`, or else that of the audio it runs on";
            warnings.push(Diagnostic::at(&location, message).code(Code::UnusedChannel).help(help));
        }
        warnings
    }
}
