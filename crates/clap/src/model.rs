//! One plug-in's patch through saves, restored projects and restarts.
//!
//! While a plug-in is active, CLAP lets neither its list of params, nor its ports, nor its latency change. Such
//! a change waits, with the old sound going on, until the host has answered a request to restart.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use clack_extensions::params::ParamRescanFlags;
use clack_plugin::utils::ClapId;
use patchcord_graph::{Diagnostics, Value, Values};
use patchcord_runtime::{Engine, Player, Remote, live};

use crate::catalogue::{self, Origin};
use crate::files::{Files, Prefer};
use crate::loaded::Loaded;
use crate::saves::Saves;
use crate::state::{State, Texts};
use crate::tail::Tail;
use crate::worker::Worker;

/// The seconds of sound that activation spends on measuring the tail. A longer one is left to a thread.
const PROMPT_TAIL: usize = 3;
/// Of the warnings of one compile, only so many are logged.
const MOST_WARNINGS: usize = 8;

/// Something that the host must be told. It may call back at once, so that is left until the model is at rest.
pub enum Notice {
    Restart,
    Rescan(ParamRescanFlags),
    Gone(ClapId),
    Ports,
    Latency,
    Unsaved,
    Error(String),
}

pub struct Model {
    /// What the host knows of.
    pub current: Loaded,
    pub latency: usize,
    pub tail: Arc<Tail>,
    notices: Vec<Notice>,
    /// What waits for a restart.
    next: Option<Next>,
    running: Option<Running>,
    /// The latest sample rate. While inactive, saves are checked at it.
    rate: u32,
    files: Files,
    refused: Option<Refused>,
}

struct Next {
    loaded: Loaded,
    /// Where the current knobs stood when it last caught up with them.
    seen: Vec<f64>,
}

struct Running {
    remote: Remote,
    /// The values of the latest build.
    built: Values,
    is_dry: bool,
    tail_worker: Option<Worker>,
    /// The fault that was logged last. One that goes on is not logged again.
    fault: String,
}

/// A state of ours that could not be opened. Saving gives it back for as long as ours is still `instead`.
struct Refused {
    state: Vec<u8>,
    instead: Vec<u8>,
}

impl Next {
    /// Takes over what the host has moved meanwhile.
    fn catch_up(&mut self, current: &Loaded) {
        for (knob, seen) in current.knobs.all().iter().zip(&mut self.seen) {
            let value = knob.get();
            if let (true, Some(heir)) = (value != *seen, self.loaded.knobs.find(knob.shape.id)) {
                heir.set(value);
            }
            *seen = value;
        }
    }
}

impl Model {
    pub fn new(files: Files) -> Self {
        let opened = files.open(&Texts::default(), Prefer::Disk).and_then(Loaded::new);
        let mut model = Self {
            current: Loaded::wire(),
            latency: 0,
            tail: Arc::new(Tail::new()),
            notices: Vec::new(),
            next: None,
            running: None,
            rate: 48_000,
            files,
            refused: None,
        };
        match opened {
            Ok(loaded) => model.current = loaded,
            Err(errors) => model.complain(errors),
        }
        model
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        if let Some(trouble) = self.files.take_trouble() {
            self.complain(trouble);
        }
        std::mem::take(&mut self.notices)
    }

    fn complain(&mut self, why: impl Display) {
        self.notices.push(Notice::Error(format!("Patchcord, {}: {why}", self.files.name())));
    }

    pub fn activate(&mut self, rate: u32) -> Player {
        self.rate = rate;
        let values = self.current.values();
        let built = self.build(&self.current, &values);
        let (engine, is_dry) = self.engine_or_dry(built);
        if std::mem::replace(&mut self.latency, engine.latency()) != self.latency {
            self.notices.push(Notice::Latency);
        }
        let (remote, player) = live(engine, self.current.ports().outputs);
        self.running =
            Some(Running { remote, built: values, is_dry, tail_worker: None, fault: String::new() });
        self.tail.forget();
        let prompt = |frames| frames < PROMPT_TAIL * rate as usize;
        self.tail.measure(&self.current, rate, &self.files.library, prompt);
        self.follow_tail();
        player
    }

    pub fn deactivate(&mut self) {
        self.running = None;
        if let Some(next) = self.next.take() {
            self.install(next, None);
        }
    }

    /// Does whatever another thread has asked for.
    pub fn attend(&mut self) {
        if self.files.saves.as_ref().is_some_and(Saves::take) {
            self.reload();
        }
        self.rebuild();
        if let Some(running) = &mut self.running {
            running.remote.poll();
            if let Some(fault) = running.remote.next_fault().map(|fault| fault.to_string())
                && fault != std::mem::replace(&mut running.fault, fault.clone())
            {
                self.complain(fault);
            }
        }
    }

    pub fn save(&mut self) -> Vec<u8> {
        if let Origin::User(name) = &self.files.origin
            && let Err(error) = catalogue::remember(name)
        {
            self.complain(format_args!("it will be listed only while its file is there: {error}"));
        }
        let own = self.newest().state().write();
        self.refused.take_if(|refused| refused.instead != own);
        self.refused.as_ref().map_or(own, |refused| refused.state.clone())
    }

    /// On a failure nothing changes.
    pub fn restore(&mut self, bytes: Vec<u8>) -> Result<(), ()> {
        let opened = State::read(&bytes).and_then(|state| {
            let loaded = self.files.open(&state.texts, Prefer::Kept).and_then(Loaded::new);
            match loaded {
                Err(_) if state.texts.patch.is_none() => Ok(Loaded::wire()),
                loaded => {
                    loaded.inspect(|loaded| loaded.restore(&state)).map_err(|errors| errors.to_string())
                }
            }
        });
        match opened {
            Ok(loaded) => {
                self.refused = None;
                self.install(Next { loaded, seen: self.current.knobs.places() }, None);
                Ok(())
            }
            Err(why) => {
                self.complain(why);
                if State::is_ours(&bytes) {
                    self.refused = Some(Refused { state: bytes, instead: self.newest().state().write() });
                }
                Err(())
            }
        }
    }

    fn newest(&mut self) -> &Loaded {
        let Some(next) = &mut self.next else { return &self.current };
        next.catch_up(&self.current);
        &next.loaded
    }

    fn reload(&mut self) {
        let (seen, old) = (self.current.knobs.places(), self.newest().clone());
        let built = self.files.open(&old.texts, Prefer::Disk).and_then(Loaded::new).and_then(|loaded| {
            loaded.carry(&old);
            let values = loaded.values();
            Ok(((self.build(&loaded, &values)?, values), loaded))
        });
        // The end of that save brings us back here.
        if self.files.saves.as_ref().is_some_and(Saves::is_changing) {
            return;
        }
        match built {
            Ok((engine, loaded)) => {
                self.notices.extend((loaded.texts != old.texts).then_some(Notice::Unsaved));
                self.install(Next { loaded, seen }, Some(engine));
                self.files.saves.iter().for_each(Saves::forget_unused);
            }
            Err(errors) => self.complain(errors),
        }
    }

    /// Makes `next` the current patch as soon as that is allowed. `built` is its engine, if there is one yet.
    fn install(&mut self, mut next: Next, built: Option<(Engine, Values)>) {
        next.catch_up(&self.current);
        let same_knobs = next.loaded.knobs.has_shape_of(&self.current.knobs);
        let same_ports = next.loaded.ports() == self.current.ports();
        if self.running.is_some() && !(same_knobs && same_ports) {
            self.next = Some(next);
            return self.notices.push(Notice::Restart);
        }
        self.next = None;
        let old = std::mem::replace(&mut self.current, next.loaded);
        self.notices.extend((!same_ports).then_some(Notice::Ports));
        if same_knobs {
            self.keep_knobs_of(&old, &next.seen);
        } else {
            let ids = old.knobs.all().iter().map(|knob| knob.shape.id);
            self.notices.extend(ids.filter(|&id| self.current.knobs.find(id).is_none()).map(Notice::Gone));
            self.notices.push(Notice::Rescan(ParamRescanFlags::ALL));
        }
        if self.running.is_some() {
            let (engine, values) = built.map(|(engine, values)| (Ok(engine), values)).unwrap_or_else(|| {
                let values = self.current.values();
                (self.build(&self.current, &values), values)
            });
            self.play(engine, values);
        }
    }

    /// The audio thread holds the old knobs, so it is their values that change.
    fn keep_knobs_of(&mut self, old: &Loaded, seen: &[f64]) {
        let places = std::mem::replace(&mut self.current.knobs, old.knobs.clone()).places();
        let mut flags = ParamRescanFlags::empty();
        for ((knob, place), &seen) in old.knobs.all().iter().zip(places).zip(seen) {
            if place != seen && knob.set(place) {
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
        let Some(Running { built, is_dry, .. }) = &self.running else { return };
        let values = self.current.values();
        let structural = || self.current.knobs.all().iter().filter(|knob| knob.is_structural());
        if structural().all(|knob| values.get(knob.shape.param) == built.get(knob.shape.param)) {
            return;
        }
        match self.build(&self.current, &values) {
            Err(errors) if !is_dry => {
                for knob in structural() {
                    if let &Value::Number(value) = built.get(knob.shape.param) {
                        knob.set(value);
                    }
                }
                self.tail.forget();
                self.notices.push(Notice::Rescan(ParamRescanFlags::VALUES));
                self.complain(errors);
            }
            engine => self.play(engine, values),
        }
    }

    fn build(&self, loaded: &Loaded, values: &Values) -> Result<Engine, Diagnostics> {
        loaded.compile(values, self.rate, &self.files)
    }

    /// Also marks the structural knobs. While the sound is dry that is all of them, since any might be the cure.
    fn engine_or_dry(&mut self, built: Result<Engine, Diagnostics>) -> (Engine, bool) {
        for knob in self.current.knobs.all() {
            let structural = built.as_ref().map_or(true, |engine| engine.is_structural(knob.shape.param));
            knob.structural.store(structural, Ordering::Release);
        }
        match built {
            Ok(engine) => {
                engine
                    .warnings()
                    .iter()
                    .take(MOST_WARNINGS)
                    .for_each(|warning| self.complain(warning.one_line()));
                (engine, false)
            }
            Err(errors) => {
                self.complain(format_args!("the sound passes through unchanged\n{errors}"));
                (self.current.dry(self.rate), true)
            }
        }
    }

    fn play(&mut self, built: Result<Engine, Diagnostics>, values: Values) {
        let (engine, is_dry) = self.engine_or_dry(built);
        let Some(running) = &mut self.running else { return };
        (running.built, running.is_dry, running.tail_worker) = (values, is_dry, None);
        if engine.latency() == self.latency {
            running.remote.swap(engine);
        } else {
            self.notices.push(Notice::Restart);
        }
        self.tail.forget();
        self.follow_tail();
    }

    /// With no thread to be had, the tail stays endless.
    fn follow_tail(&mut self) {
        if let Some(running) = &mut self.running {
            let (loaded, library) = (self.current.clone(), self.files.library.clone());
            running.tail_worker = self.tail.clone().follow(loaded, self.rate, library).ok();
        }
    }
}
