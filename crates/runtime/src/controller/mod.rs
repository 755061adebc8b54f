//! Watch, compile, swap: keeps a [`Player`] in step with a patch's files and knobs. It needs no device, so `play`,
//! the editor and the plug-in all run on it.
//!
//! Compiling gives a [`Build`] and changes nothing. The caller then swaps that in, at once or when its host allows.

use std::path::{Path, PathBuf};

use patchcord_engine::{Backend, Engine, Fault, Player, Remote, Setup, compile_graph, live};
use patchcord_graph::flat::{Graph, ParamId};
use patchcord_graph::{Diagnostics, Patch, Source, Value, Values};

use crate::audio::DEFAULT_RATE;
use crate::library::{Found, Library, UsedFiles};

/// Changes the flat graph of a patch before it is compiled, as to add a probe.
pub type Rewire = Box<dyn Fn(&Patch, &mut Graph) + Send>;

/// What to compile.
#[derive(Clone)]
pub struct BuildSpec {
    /// The patch.
    pub patch: Patch,
    /// Where its knobs stand.
    pub values: Values,
    /// The sample rate, the input channels and the executor.
    pub setup: Setup,
}

/// A compiled patch that is ready to be swapped in.
pub struct Build {
    /// What was compiled.
    pub spec: BuildSpec,
    /// What is to play.
    pub engine: Engine,
    /// For each param, whether moving it takes a new build.
    pub structural: Vec<bool>,
}

/// The control thread's side of a live patch.
pub struct PatchController {
    library: Library,
    /// The file to read again after a save. A shipped patch has none, though it may use some.
    file: Option<PatchFile>,
    /// Applied to every build.
    pub rewire: Option<Rewire>,
    /// Of the latest build, with the knob moves since.
    spec: BuildSpec,
    structural: Vec<bool>,
    /// None while stopped.
    remote: Option<Remote>,
}

impl PatchController {
    /// A stopped controller, which builds for 48 kHz until it is started. It notices saves of the files that it
    /// reads if the library is [`watching`](Library::watching).
    pub fn new(library: Library, patch: Patch, values: Values) -> Self {
        let channels = patch.inputs().len().max(1);
        let setup = Setup { rate: DEFAULT_RATE, channels, backend: Backend::default() };
        let spec = BuildSpec { patch, values, setup };
        Self { library, file: None, rewire: None, spec, structural: Vec::new(), remote: None }
    }

    /// From now on, [`reload`](Self::reload) takes the patch's own text from its file, if it has one.
    pub fn follow_file(&mut self) {
        self.file = self.spec.patch.source().path.clone().filter(|path| path.is_file()).map(PatchFile::new);
        self.file.iter().for_each(|file| _ = file.watch(self.files()));
    }

    /// The library through which it reads.
    pub fn library(&self) -> &Library {
        &self.library
    }

    /// The files that it has read. When one has been saved, call [`reload`](Self::reload).
    pub fn files(&self) -> &UsedFiles {
        &self.library.used
    }

    /// What is playing.
    pub fn spec(&self) -> &BuildSpec {
        &self.spec
    }

    /// The handle on the player, unless it is stopped.
    pub fn remote(&self) -> Option<&Remote> {
        self.remote.as_ref()
    }

    /// Builds the patch as its files now are, keeping the knobs. None if another save has begun meanwhile.
    pub fn reload(&self) -> Option<Result<Build, Diagnostics>> {
        self.reload_with(|| {
            let source = match &self.file {
                Some(file) => Found::File(file.watch(self.files()).into()).source()?,
                None => Source::clone(self.spec.patch.source()),
            };
            self.compile(self.load(source, &self.spec.patch, &self.spec.values)?)
        })
    }

    /// The same for a caller that loads and compiles in its own way. If `build` succeeds, only the files that it
    /// read stay watched.
    pub fn reload_with<T, E>(&self, build: impl FnOnce() -> Result<T, E>) -> Option<Result<T, E>> {
        self.files().begin();
        let outcome = build();
        // What was read may be half of the next save, whose end brings another reload.
        (!self.files().is_changing()).then(|| outcome.inspect(|_| self.files().forget_unused()))
    }

    /// Builds a patch that was loaded elsewhere, as by an editor, and watches the files that it uses instead.
    pub fn edit(&self, patch: &Patch, values: &Values) -> Result<Build, Diagnostics> {
        self.files().begin();
        let build = self.compile(self.load(Source::clone(patch.source()), patch, values)?)?;
        self.files().forget_unused();
        Ok(build)
    }

    /// Loads a text, with the knobs carried over from where `values` has those of `old`.
    pub fn load(&self, source: Source, old: &Patch, values: &Values) -> Result<BuildSpec, Diagnostics> {
        let patch = self.library.load_patch(source)?;
        Ok(BuildSpec { values: patch.carry(old, values), patch, setup: self.spec.setup })
    }

    /// Flattens, rewires and compiles.
    pub fn compile(&self, spec: BuildSpec) -> Result<Build, Diagnostics> {
        let mut graph = spec.patch.flatten(&spec.values, spec.setup.rate.into())?;
        if let Some(rewire) = &self.rewire {
            rewire(&spec.patch, &mut graph);
        }
        let engine = compile_graph(&graph, &spec.setup, &self.library)?;
        let structural = (0..spec.patch.params().len()).map(|index| engine.is_structural(ParamId(index)));
        Ok(Build { structural: structural.collect(), spec, engine })
    }

    /// Starts afresh with a new player for the audio thread, which has this many output channels.
    pub fn start(&mut self, build: Build, channels: usize) -> Player {
        let (remote, player) = live(self.adopt(build), channels);
        self.remote = Some(remote);
        player
    }

    /// Lets go of the player.
    pub fn stop(&mut self) {
        self.remote = None;
    }

    /// Crossfades to a build for the same rate and input channels, keeping the state that the two share.
    pub fn swap(&mut self, build: Build) {
        let engine = self.adopt(build);
        if let Some(remote) = &mut self.remote {
            remote.swap(engine);
        }
    }

    /// Takes a build as the latest without playing it, as when a host must restart first.
    pub fn adopt(&mut self, build: Build) -> Engine {
        (self.spec, self.structural) = (build.spec, build.structural);
        build.engine
    }

    /// The moves that take the playing engine to `values`. None if it takes a new build.
    pub fn knob_moves(&self, values: &Values) -> Option<Vec<(ParamId, f64)>> {
        let params = (0..).map(ParamId).zip(self.spec.patch.params());
        let moved = params.filter(|&(id, _)| values.get(id) != self.spec.values.get(id));
        let moves = moved.map(|(id, param)| match values.get(id) {
            value @ &Value::Number(number) if param.accepts(value) => {
                (self.structural.get(id.0) == Some(&false)).then_some((id, number))
            }
            _ => None,
        });
        moves.collect()
    }

    /// Moves the knobs to `values`. If a structural one is among them, none moves, and a build with them is returned.
    pub fn set(&mut self, values: Values) -> Result<Option<Build>, Diagnostics> {
        let Some(moves) = self.knob_moves(&values) else {
            return self.compile(BuildSpec { values, ..self.spec.clone() }).map(Some);
        };
        if let Some(remote) = &mut self.remote {
            moves.into_iter().for_each(|(id, number)| remote.set(id, number));
        }
        self.spec.values = values;
        Ok(None)
    }

    /// Frees a replaced engine, sends what is waiting, and returns any new fault. Call it every few milliseconds.
    pub fn poll(&mut self) -> Option<Fault> {
        let remote = self.remote.as_mut()?;
        remote.poll();
        remote.next_fault()
    }
}

/// The path of the patch that is playing.
struct PatchFile {
    given: PathBuf,
    /// Where that was at the start. A relative path stays with the working folder when another takes its place.
    absolute: PathBuf,
}

impl PatchFile {
    fn new(given: PathBuf) -> Self {
        Self { absolute: std::path::absolute(&given).unwrap_or_else(|_| given.clone()), given }
    }

    /// Watches both forms, and returns the one to read.
    fn watch(&self, files: &UsedFiles) -> &Path {
        files.add(&self.given);
        files.add(&self.absolute);
        let has_moved = std::path::absolute(&self.given).ok().as_ref() != Some(&self.absolute);
        if has_moved && self.absolute.is_file() { &self.absolute } else { &self.given }
    }
}

#[cfg(test)]
mod tests;
