//! A patch playing live: devices, knobs, reloading on save and recording. It reports through [`Event`]s and
//! prints nothing.

mod chain;
mod editing;
mod files;
mod link;
mod recorder;
mod start;

use std::sync::Arc;
use std::time::{Duration, Instant};

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Source, Value, Values};
use patchcord_nodes::Probe;

pub use editing::Rewire;
pub use recorder::Recorded;
pub use start::{Options, Route};

use crate::{Engine, Remote, Setup, audio, library};
use chain::{Peaks, TapChanger};
use files::{Files, PatchPath};
use link::Link;
use recorder::Recorder;

/// A patch that keeps failing is reported again only after it has been well for this long.
const FAULT_PAUSE: Duration = Duration::from_secs(10);

/// Of the warnings of one compile, only so many are reported.
const MOST_WARNINGS: usize = 50;

/// Something that happened while playing.
#[derive(Debug)]
pub enum Event {
    /// A save was compiled, in this time, and is now playing.
    Reloaded(Duration),
    /// A save has errors. The last good patch plays on.
    Rejected(Diagnostics),
    /// Something is not as asked, but the sound goes on.
    Warning(String),
    /// The recording cannot be written any further. The sound goes on.
    RecordingFailed(audio::Error),
    /// The device has gone, and the sound with it. Both are back once [`Session::is_lost`] is false again.
    Lost(Diagnostic),
    /// [`Options::duration`] has passed.
    Finished,
}

/// Running totals and present figures.
#[derive(Clone, Copy, Debug, Default)]
pub struct Status {
    /// How much sound has been played.
    pub played: Duration,
    /// How long the audio thread has worked on it.
    pub busy: Duration,
    /// The greatest magnitude since the last status, before the limiter, which acts above 1.
    pub peak: f32,
    /// The same for the first two channels of the input, and of the output.
    pub levels: [[f32; 2]; 2],
    /// How many gaps there have been in the sound.
    pub dropouts: u64,
    /// From input to output: the devices' buffers, the ring between them, and the patch.
    pub latency: Duration,
}

impl Status {
    /// The share of the available time that the audio thread has used since `earlier`.
    pub fn load_since(&self, earlier: &Self) -> f64 {
        let played = self.played.saturating_sub(earlier.played);
        if played.is_zero() { 0.0 } else { self.busy.saturating_sub(earlier.busy).div_duration_f64(played) }
    }
}

/// A playing patch. Call [`poll`](Self::poll) every few milliseconds; dropping the session stops the sound.
pub struct Session {
    link: Link,
    remote: Remote,
    recorder: Option<Recorder>,
    files: Files,
    /// The file to read again after a save. A shipped patch has none, though it may use some.
    path: Option<PatchPath>,
    patch: Patch,
    values: Values,
    structural: Vec<bool>,
    setup: Setup,
    route: Route,
    peaks: Arc<Peaks>,
    taps: TapChanger,
    /// Set when an editor holds the text.
    rewire: Option<Rewire>,
    over: bool,
    last_fault: Option<Instant>,
    /// The messages of the playing engine's warnings.
    warned: Vec<String>,
    events: Vec<Event>,
}

/// A patch that is ready to go in.
struct Built {
    patch: Patch,
    values: Values,
    engine: Engine,
}

impl Session {
    /// Waits up to `timeout` for a save and reloads if there is one. Returns what has happened since last time.
    pub fn poll(&mut self, timeout: Duration) -> Vec<Event> {
        if self.files.saved(timeout) {
            self.reload();
        }
        self.remote.poll();
        if let Some(fault) = self.remote.next_fault()
            && self.last_fault.replace(Instant::now()).is_none_or(|last| last.elapsed() > FAULT_PAUSE)
        {
            let outcome =
                if fault.node().is_some() { "the patch was silenced and its state emptied: " } else { "" };
            self.events.push(Event::Warning(format!("{outcome}{fault}")));
        }
        self.events.extend(self.files.take_trouble().map(Event::Warning));
        if let Some(Err(error)) =
            self.recorder.take_if(|recorder| recorder.has_failed()).map(Recorder::finish)
        {
            self.events.push(Event::RecordingFailed(error));
        }
        if !self.over {
            self.over = self.link.is_finished(self.route.rate);
            match self.over {
                true => self.events.push(Event::Finished),
                false => self.follow_device(),
            }
        }
        std::mem::take(&mut self.events)
    }

    fn reload(&mut self) {
        let started = Instant::now();
        self.files.begin();
        let source = match &self.path {
            Some(path) => library::read_source(path.watch(&self.files)),
            None => Ok(same_source(&self.patch)),
        };
        let built = source.map_err(Diagnostics::from).and_then(|source| self.build(source));
        // Another save has begun, and what was read may be half of it. Its end brings us back here.
        if self.files.is_changing() {
            return;
        }
        match built {
            Ok(built) => {
                self.install(built);
                self.events.push(Event::Reloaded(started.elapsed()));
                self.files.forget_unused();
            }
            Err(errors) => self.events.push(Event::Rejected(errors)),
        }
    }

    /// Plays this text, as an editor has it, until the next save. On an error the old patch plays on.
    pub fn load(&mut self, source: Source) -> Result<(), Diagnostics> {
        self.build(source).map(|built| self.install(built))
    }

    fn build(&self, source: Source) -> Result<Built, Diagnostics> {
        let patch = load_patch(source, &self.files)?;
        self.compile(patch.carry(&self.patch, &self.values), patch)
    }

    fn compile(&self, values: Values, patch: Patch) -> Result<Built, Diagnostics> {
        let engine = editing::compile(&patch, &values, self.rewire.as_ref(), &self.setup, &self.files)?;
        Ok(Built { engine, patch, values })
    }

    fn install(&mut self, Built { patch, values, engine }: Built) {
        if patch.outputs().len() != self.patch.outputs().len() {
            self.events.extend(self.route.unheard(&engine));
        }
        self.events.extend(new_warnings(&mut self.warned, &engine));
        self.structural = structural(&patch, &engine);
        (self.patch, self.values) = (patch, values);
        self.remote.swap(engine);
        self.remote.poll();
    }

    /// Moves the knobs to `values`, which must be the present patch's. If a structural one moves, the patch
    /// is built again. On an error none of them moves.
    pub fn set(&mut self, values: Values) -> Result<(), Diagnostics> {
        let mut moves = Vec::new();
        for (index, param) in self.patch.params().iter().enumerate() {
            let id = ParamId(index);
            match values.get(id) {
                value if value == self.values.get(id) => {}
                value @ &Value::Number(number) if !self.structural[index] && param.accepts(value) => {
                    moves.push((id, number));
                }
                _ => return self.compile(values, self.patch.clone()).map(|built| self.install(built)),
            }
        }
        moves.into_iter().for_each(|(id, number)| self.remote.set(id, number));
        self.remote.poll();
        self.values = values;
        Ok(())
    }

    /// The patch that is playing.
    pub fn patch(&self) -> &Patch {
        &self.patch
    }

    /// Where its knobs stand.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// Its probes.
    pub fn probes(&self) -> &[Probe] {
        self.remote.probes()
    }

    /// What it is connected to.
    pub fn route(&self) -> &Route {
        &self.route
    }

    /// How it is doing.
    pub fn status(&mut self) -> Status {
        let (peak, levels) = self.peaks.take();
        Status { peak, levels, ..self.link.status(self.route.rate, self.remote.latency()) }
    }

    /// Stops the sound and completes the recording, if there is one.
    pub fn stop(self) -> Result<Option<Recorded>, audio::Error> {
        drop(self.link);
        self.recorder.map(Recorder::finish).transpose()
    }
}

impl Route {
    fn unheard(&self, engine: &Engine) -> Option<Event> {
        let (made, open) = (engine.outputs(), self.channels);
        let warning = || format!("the patch makes {made} channels, but the output has only {open}");
        (made > open).then(warning).map(Event::Warning)
    }
}

/// Reports the warnings that the last engine did not have, so that a reload does not repeat them.
fn new_warnings(warned: &mut Vec<String>, engine: &Engine) -> Vec<Event> {
    let warnings = engine.warnings().iter().take(MOST_WARNINGS);
    let before = std::mem::replace(warned, warnings.clone().map(|warning| warning.message.clone()).collect());
    let new = warnings.filter(|warning| !before.contains(&warning.message));
    new.map(|warning| Event::Warning(warning.one_line())).collect()
}

fn load_patch(source: Source, files: &Files) -> Result<Patch, Diagnostics> {
    Patch::load(source, files, &patchcord_nodes::signatures())
}

fn same_source(patch: &Patch) -> Source {
    let Source { name, path, text } = &**patch.source();
    Source { name: name.clone(), path: path.clone(), text: text.clone() }
}

fn structural(patch: &Patch, engine: &Engine) -> Vec<bool> {
    (0..patch.params().len()).map(|index| engine.is_structural(ParamId(index))).collect()
}
