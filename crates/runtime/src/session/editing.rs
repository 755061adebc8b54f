//! What an editor needs of a session: playing a text that is not saved, listening inside it, and recording
//! without stopping the sound.

use std::path::Path;

use patchcord_graph::flat::Graph;
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Values};

use super::files::Files;
use super::{Options, Recorded, Session, load_patch, recorder, same_source};
use crate::audio::{self, Depth, Spec, Writer};
use crate::{Engine, Library, Setup, compile_graph};

/// Changes the flat graph of a patch before it is compiled, as to add a probe.
pub type Rewire = Box<dyn Fn(&Patch, &mut Graph) + Send>;

impl Session {
    /// As [`start`](Self::start), for a text that an editor holds: saves of its own file are not followed.
    pub fn start_edited(
        library: Library,
        patch: &Patch,
        values: &Values,
        options: Options,
        rewire: Rewire,
    ) -> Result<Self, Diagnostics> {
        Self::open(library, patch, values, options, Some(rewire))
    }

    /// Plays this patch from now on. On an error the old one plays on.
    pub fn edit(&mut self, patch: &Patch, values: &Values, rewire: Rewire) -> Result<(), Diagnostics> {
        self.rewire = Some(rewire);
        self.files.begin();
        let loaded = load_patch(same_source(patch), &self.files)?;
        let built = self.compile(loaded.carry(patch, values), loaded)?;
        self.install(built);
        self.files.forget_unused();
        Ok(())
    }

    /// Starts a recording, unless one is running.
    pub fn record(&mut self, path: &Path, depth: Depth) -> Result<(), Diagnostics> {
        if self.recorder.is_some() || !self.taps.is_ready() {
            return Err(Diagnostic::new("the last recording has not finished").into());
        }
        let (rate, channels) = (self.route.rate, self.route.channels);
        let writer = Writer::record(path, Spec { rate, channels, depth })?;
        let (tap, tape) = recorder::tap(rate, channels, u64::MAX);
        self.recorder = Some(tape.record(writer));
        self.taps.change(tap);
        Ok(())
    }

    /// Completes the recording, if there is one. The sound goes on.
    pub fn stop_recording(&mut self) -> Result<Option<Recorded>, audio::Error> {
        self.recorder.take().map(recorder::Recorder::finish).transpose()
    }
}

pub(super) fn compile(
    patch: &Patch,
    values: &Values,
    rewire: Option<&Rewire>,
    setup: &Setup,
    files: &Files,
) -> Result<Engine, Diagnostics> {
    let mut graph = patch.flatten(values, setup.rate.into())?;
    if let Some(rewire) = rewire {
        rewire(patch, &mut graph);
    }
    compile_graph(&graph, setup, files)
}
