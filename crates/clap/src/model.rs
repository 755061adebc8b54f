//! One plug-in's patch through saves, restored projects and restarts.
//!
//! While a plug-in is active, CLAP lets neither its list of params, nor its ports, nor its latency change. Such
//! a change waits, with the old sound going on, until the host has answered a request to restart.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use clack_extensions::params::ParamRescanFlags;
use clack_plugin::utils::ClapId;
use patchcord_engine::Player;
use patchcord_graph::{Diagnostics, Value};
use patchcord_runtime::internal::{Build, BuildSpec, PatchController};

use crate::loaded::{LoadedPatch, dry_build};
use crate::origin::Origin;
use crate::poller::Poller;
use crate::project::{self, Prefer};
use crate::state::{State, Texts};
use crate::tail::Tail;

const SAVE_POLL: Duration = Duration::from_millis(25);
/// The seconds of sound that activation spends on measuring the tail. A longer one is left to a thread.
const QUICK_TAIL_SECONDS: usize = 3;
/// Of the warnings of one compile, only so many are logged.
const MAX_WARNINGS: usize = 8;

/// Something to tell the host. The host may call back at once, so these are queued while the model is borrowed.
pub enum Notice {
    Restart,
    Rescan(ParamRescanFlags),
    ParamRemoved(ClapId),
    Ports,
    Latency,
    Dirty,
    Error(String),
}

pub struct Model {
    /// The patch whose params and ports the host has been told.
    pub current: LoadedPatch,
    pub latency: usize,
    pub tail: Arc<Tail>,
    notices: Vec<Notice>,
    /// A patch that waits for a restart.
    pending: Option<Pending>,
    origin: Origin,
    controller: PatchController,
    save_poller: Option<Poller>,
    tail_poller: Option<Poller>,
    /// The patch does not compile, and the sound passes through.
    is_dry: bool,
    /// The fault that was logged last. One that goes on is not logged again.
    last_fault: String,
    refused: Option<Refused>,
}

struct Pending {
    loaded: LoadedPatch,
    /// The values of the current patch's knobs at the last [`Pending::catch_up`].
    seen: Vec<f64>,
}

/// A Patchcord state that could not be opened. Saving returns it for as long as the plug-in's own state is `own`.
struct Refused {
    state: Vec<u8>,
    own: Vec<u8>,
}

impl Pending {
    /// Copies the knobs that the host has moved meanwhile.
    fn catch_up(&mut self, current: &LoadedPatch) {
        for (knob, seen) in current.knobs.all().iter().zip(&mut self.seen) {
            let value = knob.get();
            if let (true, Some(successor)) = (value != *seen, self.loaded.knobs.find(knob.shape.id)) {
                successor.set(value);
            }
            *seen = value;
        }
    }
}

impl Model {
    /// After a save, `wake` is called on another thread; never after the model is dropped.
    pub fn new(origin: Origin, wake: impl Fn() + Send + 'static) -> Self {
        // A shipped effect has nothing to watch.
        let is_watched = matches!(origin, Origin::User(_));
        let library = if is_watched { origin.library().watching() } else { origin.library() };
        let current = LoadedPatch::wire();
        let mut model = Self {
            controller: PatchController::new(library, current.patch.clone(), current.values()),
            current,
            latency: 0,
            tail: Arc::new(Tail::new()),
            notices: Vec::new(),
            pending: None,
            origin,
            save_poller: None,
            tail_poller: None,
            is_dry: false,
            last_fault: String::new(),
            refused: None,
        };
        match model.load(&Texts::default(), Prefer::Disk) {
            Ok(loaded) => model.current = loaded,
            Err(errors) => model.log_error(errors),
        }
        if is_watched {
            let files = model.controller.files().clone();
            let poll = move |_: &_| _ = files.detect_save(Duration::ZERO).then(&wake);
            match Poller::start("patchcord saves", SAVE_POLL, poll) {
                Ok(poller) => model.save_poller = Some(poller),
                Err(error) => model.log_error(format_args!("saves will not be noticed: {error}")),
            }
        }
        model
    }

    fn load(&self, stored: &Texts, prefer: Prefer) -> Result<LoadedPatch, Diagnostics> {
        project::load(&self.origin, self.controller.library(), stored, prefer)
    }

    /// The latest sample rate. While the plug-in is inactive, saves are checked at it.
    fn rate(&self) -> u32 {
        self.controller.spec().setup.rate
    }

    fn is_active(&self) -> bool {
        self.controller.remote().is_some()
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        if let Some(error) = self.controller.files().take_watch_error() {
            self.log_error(error);
        }
        std::mem::take(&mut self.notices)
    }

    fn log_error(&mut self, why: impl Display) {
        self.notices.push(Notice::Error(format!("Patchcord, {}: {why}", self.origin.name())));
    }

    pub fn activate(&mut self, rate: u32) -> Player {
        self.last_fault.clear();
        let spec = self.current.spec(rate);
        let build = self.prepare(self.controller.compile(spec.clone()), spec);
        if std::mem::replace(&mut self.latency, build.engine.latency()) != self.latency {
            self.notices.push(Notice::Latency);
        }
        let player = self.controller.start(build, self.current.ports().outputs);
        self.tail.invalidate();
        let is_quick = |frames| frames < QUICK_TAIL_SECONDS * rate as usize;
        self.tail.measure(&self.current, rate, is_quick);
        self.follow_tail();
        player
    }

    pub fn deactivate(&mut self) {
        self.tail_poller = None;
        self.controller.stop();
        if let Some(pending) = self.pending.take() {
            self.install(pending, None);
        }
    }

    /// The host's main-thread callback, which the audio thread and the save poller request.
    pub fn on_main_thread(&mut self) {
        if self.controller.files().take_save(Duration::ZERO) {
            self.reload();
        }
        self.rebuild();
        if let Some(fault) = self.controller.poll()
            && std::mem::replace(&mut self.last_fault, fault.to_string()) != self.last_fault
        {
            self.log_error(fault);
        }
    }

    pub fn save(&mut self) -> Vec<u8> {
        if let Err(error) = self.origin.remember() {
            self.log_error(format_args!("it will be listed only while its file is there: {error}"));
        }
        let own = self.newest().state().write();
        self.refused.take_if(|refused| refused.own != own);
        self.refused.as_ref().map_or(own, |refused| refused.state.clone())
    }

    /// On a failure nothing changes.
    pub fn restore(&mut self, bytes: Vec<u8>) -> Result<(), ()> {
        let opened = State::read(&bytes).and_then(|state| match self.load(&state.texts, Prefer::Project) {
            Err(_) if state.texts.patch.is_none() => Ok(LoadedPatch::wire()),
            loaded => loaded.inspect(|loaded| loaded.restore(&state)).map_err(|errors| errors.to_string()),
        });
        match opened {
            Ok(loaded) => {
                self.refused = None;
                self.install(Pending { loaded, seen: self.current.knobs.values() }, None);
                Ok(())
            }
            Err(why) => {
                self.log_error(why);
                if State::is_ours(&bytes) {
                    self.refused = Some(Refused { state: bytes, own: self.newest().state().write() });
                }
                Err(())
            }
        }
    }

    fn newest(&mut self) -> &LoadedPatch {
        let Some(pending) = &mut self.pending else { return &self.current };
        pending.catch_up(&self.current);
        &pending.loaded
    }

    fn reload(&mut self) {
        let (seen, old) = (self.current.knobs.values(), self.newest().clone());
        let reloaded = self.controller.reload_with(|| {
            let loaded = self.load(&old.texts, Prefer::Disk)?;
            loaded.carry(&old);
            self.controller.compile(loaded.spec(self.rate())).map(|build| (loaded, build))
        });
        match reloaded {
            Some(Ok((loaded, build))) => {
                self.notices.extend((loaded.texts != old.texts).then_some(Notice::Dirty));
                self.install(Pending { loaded, seen }, Some(build));
            }
            Some(Err(errors)) => self.log_error(errors),
            None => {}
        }
    }

    /// Makes `pending` the current patch as soon as that is allowed. It is compiled unless `build` is given.
    fn install(&mut self, mut pending: Pending, build: Option<Build>) {
        pending.catch_up(&self.current);
        let same_knobs = pending.loaded.knobs.has_shape_of(&self.current.knobs);
        let same_ports = pending.loaded.ports() == self.current.ports();
        if self.is_active() && !(same_knobs && same_ports) {
            self.pending = Some(pending);
            return self.notices.push(Notice::Restart);
        }
        self.pending = None;
        let old = std::mem::replace(&mut self.current, pending.loaded);
        self.notices.extend((!same_ports).then_some(Notice::Ports));
        if same_knobs {
            self.keep_knobs_of(&old, &pending.seen);
        } else {
            let ids = old.knobs.all().iter().map(|knob| knob.shape.id);
            self.notices
                .extend(ids.filter(|&id| self.current.knobs.find(id).is_none()).map(Notice::ParamRemoved));
            self.notices.push(Notice::Rescan(ParamRescanFlags::ALL));
        }
        if self.is_active() {
            let spec = self.current.spec(self.rate());
            self.play(build.map_or_else(|| self.controller.compile(spec.clone()), Ok), spec);
        }
    }

    /// The audio thread holds the old knobs, so it is their values that change.
    fn keep_knobs_of(&mut self, old: &LoadedPatch, seen: &[f64]) {
        let values = std::mem::replace(&mut self.current.knobs, old.knobs.clone()).values();
        let mut flags = ParamRescanFlags::empty();
        for ((knob, value), &seen) in old.knobs.all().iter().zip(values).zip(seen) {
            if value != seen && knob.set(value) {
                flags |= ParamRescanFlags::VALUES;
            }
        }
        if old.patch.params() != self.current.patch.params() {
            flags |= ParamRescanFlags::INFO | ParamRescanFlags::TEXT;
        }
        self.notices.extend((!flags.is_empty()).then_some(Notice::Rescan(flags)));
    }

    /// Builds the patch again if a structural knob has moved. If that fails, the knob goes back.
    fn rebuild(&mut self) {
        let spec = self.current.spec(self.rate());
        // The audio thread makes all other moves, each at its own sample.
        if !self.is_active() || self.controller.knob_moves(&spec.values).is_some() {
            return;
        }
        match self.controller.compile(spec.clone()) {
            Err(errors) if !self.is_dry => {
                for knob in self.current.knobs.all().iter().filter(|knob| knob.is_structural()) {
                    if let &Value::Number(value) = self.controller.spec().values.get(knob.shape.param) {
                        knob.set(value);
                    }
                }
                self.tail.invalidate();
                self.notices.push(Notice::Rescan(ParamRescanFlags::VALUES));
                self.log_error(errors);
            }
            compiled => self.play(compiled, spec),
        }
    }

    /// The build to play: a dry one if `spec` did not compile. Logs its errors and marks the structural knobs.
    fn prepare(&mut self, compiled: Result<Build, Diagnostics>, spec: BuildSpec) -> Build {
        self.is_dry = compiled.is_err();
        let build = compiled.unwrap_or_else(|errors| {
            self.log_error(format_args!("the sound passes through unchanged\n{errors}"));
            dry_build(spec)
        });
        for warning in build.engine.warnings().iter().take(MAX_WARNINGS) {
            self.log_error(warning.one_line());
        }
        for knob in self.current.knobs.all() {
            knob.structural.store(build.structural[knob.shape.param.0], Ordering::Release);
        }
        build
    }

    fn play(&mut self, compiled: Result<Build, Diagnostics>, spec: BuildSpec) {
        let build = self.prepare(compiled, spec);
        // The old patch's measurement must end before its result is invalidated.
        self.tail_poller = None;
        if build.engine.latency() == self.latency {
            self.controller.swap(build);
        } else {
            self.controller.adopt(build);
            self.notices.push(Notice::Restart);
        }
        self.tail.invalidate();
        self.follow_tail();
    }

    /// With no thread to be had, the tail stays endless.
    fn follow_tail(&mut self) {
        self.tail_poller = self.tail.clone().follow(self.current.clone(), self.rate()).ok();
    }
}
