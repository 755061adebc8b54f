//! The audio files that a patch names: how they are asked for, and what the user is told of them.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use patchcord_graph::{Diagnostic, Location};

use super::Budget;
use crate::blocks::Clip;

/// A file can take long to refuse, so lowering stops after this many.
const MOST_BAD_FILES: usize = 8;

/// Reads the audio files that a patch names.
pub trait Clips {
    /// The file at `path`, resampled to `rate` Hz; or why it cannot be had.
    fn load(&self, path: &Path, rate: f64) -> Result<Clip, String>;

    /// The same, resampled to suit its purpose, and with what is wrong with it. Lowering calls only this.
    fn load_as(&self, path: &Path, rate: f64, _purpose: Purpose) -> Result<AudioFile, String> {
        Ok(AudioFile { clip: self.load(path, rate)?, ringing: 0, damage: None })
    }
}

/// What an audio file is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To be played. It keeps its duration.
    Sound,
    /// To be convolved with. It keeps its frequency response.
    Response,
}

/// An audio file that has been read.
#[derive(Clone, Debug)]
pub struct AudioFile {
    /// Its samples.
    pub clip: Clip,
    /// How many of the last frames are the resampler's ringing, past the end of the file.
    pub ringing: usize,
    /// A sentence for the user, if it was truncated or damaged.
    pub damage: Option<String>,
}

/// An audio file at one rate, which all the nodes that name it share.
#[derive(Clone)]
pub(crate) struct Recording {
    /// None is empty.
    pub channels: Vec<Arc<[f32]>>,
    pub original_rate: f64,
    /// Its length in frames, without any ringing past its end.
    pub frames: usize,
}

/// What a patch does with one file, at whatever rates.
struct Usage {
    /// The first port that names it.
    location: Location,
    damage: Option<String>,
    channels: usize,
    used: BTreeSet<usize>,
}

/// A path, the bits of a rate, and a purpose.
type Request = (PathBuf, u64, Purpose);

/// The files that all the copies of a patch have read so far.
pub(super) struct Files<'a> {
    clips: &'a dyn Clips,
    recordings: RefCell<HashMap<Request, Result<Recording, String>>>,
    usages: RefCell<BTreeMap<PathBuf, Usage>>,
    failures: Cell<usize>,
}

impl<'a> Files<'a> {
    pub fn new(clips: &'a dyn Clips) -> Self {
        Self { clips, recordings: RefCell::default(), usages: RefCell::default(), failures: Cell::new(0) }
    }

    pub fn has_too_many_failures(&self) -> bool {
        self.failures.get() >= MOST_BAD_FILES
    }

    /// Reads a file, or gives what was read before.
    pub fn recording(
        &self,
        path: &Path,
        rate: f64,
        purpose: Purpose,
        budget: &Budget,
        location: &Location,
    ) -> Result<Recording, Diagnostic> {
        let (mut recordings, key) =
            (self.recordings.borrow_mut(), (path.to_owned(), rate.to_bits(), purpose));
        if !recordings.contains_key(&key) {
            let loaded = self.clips.load_as(path, rate, purpose);
            match &loaded {
                Ok(AudioFile { clip, damage, .. }) => {
                    budget.claim(
                        clip.channels.iter().map(|samples| size_of_val(&samples[..])).sum(),
                        location,
                    )?;
                    self.usages.borrow_mut().entry(path.to_owned()).or_insert_with(|| Usage {
                        location: location.clone(),
                        damage: damage.clone(),
                        channels: clip.channels.len(),
                        used: BTreeSet::new(),
                    });
                }
                Err(_) => self.failures.set(self.failures.get() + 1),
            }
            let recording = loaded.map(|AudioFile { clip, ringing, .. }| Recording {
                frames: clip.channels[0].len() - ringing,
                channels: clip.channels.into_iter().map(Arc::from).collect(),
                original_rate: clip.original_rate,
            });
            recordings.insert(key.clone(), recording);
        }
        recordings[&key].clone().map_err(|reason| Diagnostic::at(location, reason))
    }

    /// Notes that some node takes this channel, counted from 0, of a file that has been read.
    pub fn mark_used(&self, path: &Path, channel: usize) {
        if let Some(usage) = self.usages.borrow_mut().get_mut(path) {
            usage.used.insert(channel);
        }
    }

    /// A warning for each file that is damaged, and for each that has channels that no node takes.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (path, Usage { location, damage, channels, used }) in self.usages.take() {
            warnings.extend(damage.map(|damage| Diagnostic::at(&location, damage)));
            let unused = (0..channels).filter(|channel| !used.contains(channel));
            let unused: Vec<String> = unused.map(|channel| (channel + 1).to_string()).collect();
            let which = match &unused[..] {
                [] => continue,
                [only] => format!("channel {only} is"),
                [rest @ .., last] => format!("channels {} and {last} are", rest.join(", ")),
            };
            let message = format!("{} has {channels} channels, and {which} not used", path.display());
            let help =
                "a node takes one channel of a file: its `channel`, or else that of the audio it runs on";
            warnings.push(Diagnostic::at(&location, message).help(help));
        }
        warnings
    }
}
