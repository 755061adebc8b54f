//! The editor's sound. A thread of its own opens devices and compiles patches, to match the latest
//! [`DesiredState`] that the editor has sent.

mod monitor;
mod render;
mod worker;

use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use patchcord_graph::{Diagnostics, Patch, Values};
use patchcord_nodes::Probe;
use patchcord_runtime::Library;
use patchcord_runtime::audio::{self, Builtin, Input, Reader};
use patchcord_runtime::control::{Midi, MidiPort, OscRequest};
use patchcord_runtime::device::HostInfo;
use patchcord_runtime::session::Route;

pub use monitor::{Monitor, Tap};
pub use render::render;

/// What goes into the patch.
#[derive(Clone, Debug, PartialEq)]
pub enum SoundSource {
    Builtin(Builtin),
    File(PathBuf),
    Live,
}

impl SoundSource {
    fn open(&self) -> Result<Option<Input>, audio::Error> {
        Ok(match self {
            Self::Builtin(source) => Some(Input::Builtin(*source)),
            Self::File(path) => Some(Input::File(Reader::open(path)?)),
            Self::Live => None,
        })
    }
}

/// The chosen audio devices. Whatever is left out gets the system's default.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Devices {
    pub host: Option<String>,
    pub output: Option<String>,
    pub input: Option<String>,
    pub buffer: Option<u32>,
}

/// What should be heard.
#[derive(Clone)]
pub struct DesiredState {
    pub patch: Patch,
    pub values: Values,
    pub monitor: Monitor,
    pub source: SoundSource,
    pub devices: Devices,
}

impl DesiredState {
    fn has_same_patch(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.patch.source(), other.patch.source()) && self.monitor == other.monitor
    }

    fn has_same_route(&self, other: &Self) -> bool {
        let same_inputs =
            self.source != SoundSource::Live || self.patch.inputs().len() == other.patch.inputs().len();
        self.source == other.source && self.devices == other.devices && same_inputs
    }
}

impl PartialEq for DesiredState {
    fn eq(&self, other: &Self) -> bool {
        self.has_same_patch(other) && self.has_same_route(other) && self.values == other.values
    }
}

/// What has happened to the sound.
#[derive(Clone, Debug)]
pub enum SoundEvent {
    /// With the reason, if the null host is used because the chosen device failed.
    Started(Route, Option<String>),
    /// The sound cannot start or go on.
    Stopped(String),
    /// The device has gone, and is being waited for.
    Lost(String),
    Restored(Route),
    /// The errors of the latest patch at this rate and with this source. There are none if it is playing.
    Compiled(Diagnostics),
    UsedFileChanged,
    Warning(String),
    RecordingEnded(Result<String, String>),
    Hosts(Vec<HostInfo>, Vec<MidiPort>),
    Midi(Vec<Midi>),
    Osc(OscRequest),
}

/// What the meters show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Readings {
    /// Falling peaks of the input and the output, left and right.
    pub levels: [[f32; 2]; 2],
    pub clipped: [bool; 2],
    pub load: f64,
    pub latency: Duration,
}

/// The engine's own clock.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PlayTime {
    /// Changes whenever the sound stops or starts afresh.
    pub epoch: u64,
    pub seconds: f64,
}

#[derive(Default)]
struct SharedState {
    readings: Readings,
    probe: Option<Probe>,
    time: PlayTime,
}

fn lock(shared: &Mutex<SharedState>) -> MutexGuard<'_, SharedState> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub enum Instruction {
    Play(Option<Box<DesiredState>>),
    Record(Option<PathBuf>),
    ListHosts,
    /// The sender is dropped once any recording is complete.
    Finish(Sender<()>),
}

pub struct Sound {
    instructions: Sender<Instruction>,
    shared: Arc<Mutex<SharedState>>,
    desired: Option<DesiredState>,
}

impl Sound {
    pub fn new(library: Library, emit: impl Fn(SoundEvent) + Send + 'static) -> Self {
        let (instructions, inbox) = mpsc::channel();
        let shared = Arc::<Mutex<SharedState>>::default();
        let worker_shared = shared.clone();
        std::thread::spawn(move || worker::run(library, &inbox, worker_shared, Box::new(emit)));
        Self { instructions, shared, desired: None }
    }

    /// `None` stops the sound.
    pub fn play(&mut self, desired: Option<DesiredState>) {
        if desired != self.desired {
            self.send(Instruction::Play(desired.clone().map(Box::new)));
            self.desired = desired;
        }
    }

    pub fn readings(&self) -> Readings {
        lock(&self.shared).readings
    }

    /// Reads the engine's clock, from any thread.
    pub fn clock(&self) -> impl Fn() -> PlayTime + Send + Sync + use<> {
        let shared = self.shared.clone();
        move || lock(&shared).time
    }

    pub fn clear_clips(&self) {
        lock(&self.shared).readings.clipped = [false; 2];
    }

    /// The probe on the wire that is being watched.
    pub fn probe(&self) -> Option<Probe> {
        lock(&self.shared).probe.clone()
    }

    pub fn send(&self, instruction: Instruction) {
        // If the thread has died, the editor should still be able to save.
        let _ = self.instructions.send(instruction);
    }
}

impl Drop for Sound {
    fn drop(&mut self) {
        let (done, wait) = mpsc::channel();
        self.send(Instruction::Finish(done));
        // A stream on a dead server may never close.
        let _ = wait.recv_timeout(Duration::from_secs(3));
    }
}
