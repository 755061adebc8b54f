//! A patch playing on an audio device, with recording: a device on top of the [`PatchController`]. It reports
//! through [`Event`]s and prints nothing.

mod chain;
mod connection;
mod recorder;
mod start;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use patchcord_engine::{Engine, Remote};
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Source, Values};
use patchcord_nodes::Probe;

pub use crate::controller::Rewire;
pub use recorder::Recorded;
pub use start::{Options, Route};

use crate::audio::{self, Depth, Spec, Writer};
use crate::controller::{Build, PatchController};
use chain::Peaks;
use connection::Connection;
use recorder::Recorder;

/// A patch that keeps failing is reported again only after this long without a fault.
const FAULT_INTERVAL: Duration = Duration::from_secs(10);

/// Of the warnings of one compile, only so many are reported.
const MAX_WARNINGS: usize = 50;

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
    connection: Connection,
    controller: PatchController,
    recorder: Recorder,
    route: Route,
    peaks: Arc<Peaks>,
    is_finished: bool,
    last_fault: Option<Instant>,
    /// The messages of the playing engine's warnings.
    warned: Vec<String>,
    events: Vec<Event>,
}

impl Session {
    /// Waits up to `timeout` for a save and reloads if there is one. Returns what has happened since last time.
    pub fn poll(&mut self, timeout: Duration) -> Vec<Event> {
        if self.controller.files().take_save(timeout) {
            self.reload();
        }
        if let Some(fault) = self.controller.poll()
            && self.last_fault.replace(Instant::now()).is_none_or(|last| last.elapsed() > FAULT_INTERVAL)
        {
            let outcome =
                if fault.node().is_some() { "the patch was silenced and its state emptied: " } else { "" };
            self.events.push(Event::Warning(format!("{outcome}{fault}")));
        }
        self.events.extend(self.controller.files().take_watch_error().map(Event::Warning));
        if self.recorder.has_failed() {
            self.events.extend(self.recorder.finish().err().map(Event::RecordingFailed));
        }
        if !self.is_finished {
            self.is_finished = self.connection.is_finished(self.route.rate);
            match self.is_finished {
                true => self.events.push(Event::Finished),
                false => self.follow_device(),
            }
        }
        std::mem::take(&mut self.events)
    }

    fn reload(&mut self) {
        let started = Instant::now();
        match self.controller.reload() {
            Some(Ok(build)) => {
                self.swap(build);
                self.events.push(Event::Reloaded(started.elapsed()));
            }
            Some(Err(errors)) => self.events.push(Event::Rejected(errors)),
            None => {}
        }
    }

    /// Plays this text, as an editor has it, until the next save. On an error the old patch plays on.
    pub fn load(&mut self, source: Source) -> Result<(), Diagnostics> {
        let spec = self.controller.load(source, self.patch(), self.values())?;
        self.controller.compile(spec).map(|build| self.swap(build))
    }

    /// Plays this patch from now on. On an error the old one plays on.
    pub fn edit(&mut self, patch: &Patch, values: &Values, rewire: Rewire) -> Result<(), Diagnostics> {
        self.controller.rewire = Some(rewire);
        self.controller.edit(patch, values).map(|build| self.swap(build))
    }

    /// Moves the knobs to `values`, which must be the present patch's. If a structural one moves, the patch
    /// is built again. On an error none of them moves.
    pub fn set(&mut self, values: Values) -> Result<(), Diagnostics> {
        if let Some(build) = self.controller.set(values)? {
            self.swap(build);
        }
        Ok(())
    }

    fn swap(&mut self, build: Build) {
        if build.spec.patch.outputs().len() != self.patch().outputs().len() {
            self.events.extend(self.route.channel_warning(&build.engine));
        }
        self.events.extend(new_warnings(&mut self.warned, &build.engine));
        self.controller.swap(build);
    }

    /// The patch that is playing.
    pub fn patch(&self) -> &Patch {
        &self.controller.spec().patch
    }

    /// Where its knobs stand.
    pub fn values(&self) -> &Values {
        &self.controller.spec().values
    }

    /// Its probes.
    pub fn probes(&self) -> &[Probe] {
        self.controller.remote().map_or(&[], Remote::probes)
    }

    /// What it is connected to.
    pub fn route(&self) -> &Route {
        &self.route
    }

    /// How it is doing.
    pub fn status(&mut self) -> Status {
        let (peak, levels) = self.peaks.take();
        Status { peak, levels, ..self.connection.status(self.route.rate, self.patch_latency()) }
    }

    fn patch_latency(&self) -> usize {
        self.controller.remote().map_or(0, Remote::latency)
    }

    /// Starts a recording, unless one is running.
    pub fn record(&mut self, path: &Path, depth: Depth) -> Result<(), Diagnostics> {
        if self.recorder.is_recording() {
            return Err(Diagnostic::new("the last recording has not finished").into());
        }
        let (rate, channels) = (self.route.rate, self.route.channels);
        let writer = Writer::record(path, Spec { rate, channels, depth })?;
        self.recorder.arm(u64::MAX);
        self.recorder.write_to(writer);
        Ok(())
    }

    /// Completes the recording, if there is one. The sound goes on.
    pub fn stop_recording(&mut self) -> Result<Option<Recorded>, audio::Error> {
        self.recorder.finish()
    }

    /// Stops the sound and completes the recording, if there is one.
    pub fn stop(mut self) -> Result<Option<Recorded>, audio::Error> {
        drop(self.connection);
        self.recorder.finish()
    }
}

impl Route {
    fn channel_warning(&self, engine: &Engine) -> Option<Event> {
        let (made, open) = (engine.outputs(), self.channels);
        let warning = || format!("the patch makes {made} channels, but the output has only {open}");
        (made > open).then(warning).map(Event::Warning)
    }
}

/// Reports the warnings that the last engine did not have, so that a reload does not repeat them.
fn new_warnings(warned: &mut Vec<String>, engine: &Engine) -> Vec<Event> {
    let warnings = engine.warnings().iter().take(MAX_WARNINGS);
    let before = std::mem::replace(warned, warnings.clone().map(|warning| warning.message.clone()).collect());
    let new = warnings.filter(|warning| !before.contains(&warning.message));
    new.map(|warning| Event::Warning(warning.one_line())).collect()
}
