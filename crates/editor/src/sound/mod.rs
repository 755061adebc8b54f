//! The sound, which a thread of its own keeps in step with what the editor wishes for. Devices are opened and
//! patches compiled there, and only the latest wish counts.

mod clock;
mod listen;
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
use patchcord_runtime::control::{Midi, MidiInputs, MidiPort, OscRequest};
use patchcord_runtime::device::HostInfo;
use patchcord_runtime::session::Route;

pub use clock::Moment;
pub use listen::{Listen, Tap};
pub use render::render;

/// What goes into the patch.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Builtin(Builtin),
    File(PathBuf),
    Live,
}

impl Source {
    fn open(&self) -> Result<Option<Input>, audio::Error> {
        Ok(match self {
            Self::Builtin(source) => Some(Input::Builtin(*source)),
            Self::File(path) => Some(Input::File(Reader::open(path)?)),
            Self::Live => None,
        })
    }
}

/// Whatever is left out of the sound's gets the system's default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Devices {
    pub host: Option<String>,
    pub output: Option<String>,
    pub input: Option<String>,
    pub buffer: Option<u32>,
    /// With none, MIDI is off.
    pub midi: Option<MidiInputs>,
}

/// What should be heard.
#[derive(Clone)]
pub struct Wish {
    pub patch: Patch,
    pub values: Values,
    pub listen: Listen,
    pub source: Source,
    pub devices: Devices,
}

impl Wish {
    fn has_patch_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.patch.source(), other.patch.source()) && self.listen == other.listen
    }

    fn has_route_of(&self, other: &Self) -> bool {
        let same_inputs =
            self.source != Source::Live || self.patch.inputs().len() == other.patch.inputs().len();
        self.source == other.source && self.devices == other.devices && same_inputs
    }
}

impl PartialEq for Wish {
    fn eq(&self, other: &Self) -> bool {
        self.has_patch_of(other) && self.has_route_of(other) && self.values == other.values
    }
}

/// What has happened to the sound.
#[derive(Clone, Debug)]
pub enum Report {
    /// With the reason, if the null host is standing in.
    Started(Route, Option<String>),
    /// The sound cannot start or go on.
    Stopped(String),
    /// The device has gone, and is being waited for.
    Lost(String),
    Back(Route),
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

#[derive(Default)]
struct Shared {
    readings: Readings,
    probe: Option<Probe>,
    moment: Moment,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

enum Order {
    Play(Option<Box<Wish>>),
    Record(Option<PathBuf>),
    ListHosts,
    /// The sender is dropped once any recording is complete.
    Finish(Sender<()>),
}

pub struct Sound {
    orders: Sender<Order>,
    shared: Arc<Mutex<Shared>>,
    wish: Option<Wish>,
}

impl Sound {
    pub fn new(library: Library, report: impl Fn(Report) + Send + 'static) -> Self {
        let (orders, inbox) = mpsc::channel();
        let shared = Arc::<Mutex<Shared>>::default();
        let theirs = shared.clone();
        std::thread::spawn(move || worker::run(library, &inbox, theirs, Box::new(report)));
        Self { orders, shared, wish: None }
    }

    /// With `None` it stops.
    pub fn play(&mut self, wish: Option<Wish>) {
        if wish != self.wish {
            self.order(Order::Play(wish.clone().map(Box::new)));
            self.wish = wish;
        }
    }

    pub fn record(&self, path: Option<PathBuf>) {
        self.order(Order::Record(path));
    }

    pub fn list_hosts(&self) {
        self.order(Order::ListHosts);
    }

    pub fn readings(&self) -> Readings {
        lock(&self.shared).readings
    }

    pub fn clear_clips(&self) {
        lock(&self.shared).readings.clipped = [false; 2];
    }

    /// The probe on the wire that is being watched.
    pub fn probe(&self) -> Option<Probe> {
        lock(&self.shared).probe.clone()
    }

    fn order(&self, order: Order) {
        // If the thread has died, the editor should still be able to save.
        let _ = self.orders.send(order);
    }
}

impl Drop for Sound {
    fn drop(&mut self) {
        let (done, wait) = mpsc::channel();
        self.order(Order::Finish(done));
        // A stream on a dead server may never close.
        let _ = wait.recv_timeout(Duration::from_secs(3));
    }
}

/// The first error, as one line.
pub fn summary(errors: impl Into<Diagnostics>) -> String {
    errors.into().0.into_iter().next().map(|error| error.message).unwrap_or_default()
}
