//! A patch with the texts that it came from and its knobs.

use std::sync::Arc;

use patchcord_engine::{Backend, Setup, compile};
use patchcord_graph::{Diagnostics, Param, ParamKind, Patch, Source, Value, Values};
use patchcord_runtime::Library;
use patchcord_runtime::internal::{Build, BuildSpec};

use crate::knobs::{Knob, Knobs};
use crate::state::{Setting, State, Texts};

#[derive(Clone)]
pub struct LoadedPatch {
    pub patch: Patch,
    pub texts: Texts,
    pub knobs: Arc<Knobs>,
}

/// The channels of the plug-in's one input and one output.
#[derive(Clone, Copy, PartialEq)]
pub struct Ports {
    pub inputs: usize,
    pub outputs: usize,
}

impl LoadedPatch {
    pub fn new(patch: Patch, texts: Texts) -> Result<Self, Diagnostics> {
        Ok(Self { knobs: Arc::new(Knobs::new(&patch)?), patch, texts })
    }

    /// What plays when nothing else can.
    pub fn wire() -> Self {
        let source = Source { name: "wire".into(), path: None, text: "input x\noutput y in=x".into() };
        let patch = Patch::load(source, &Library::default(), &[]);
        patch.and_then(|patch| Self::new(patch, Texts::default())).expect("a wire is a patch")
    }

    /// Stereo, unless the patch has more than two of either.
    pub fn ports(&self) -> Ports {
        let (inputs, outputs) = (self.patch.inputs().len(), self.patch.outputs().len());
        let inputs = if inputs > 2 || inputs == 1 && outputs > 2 { inputs } else { 2 };
        Ports { inputs, outputs: outputs.max(2) }
    }

    pub fn param(&self, knob: &Knob) -> &Param {
        &self.patch.params()[knob.shape.param.0]
    }

    pub fn values(&self) -> Values {
        let mut values = self.patch.defaults();
        self.knobs.all().iter().for_each(|knob| values.set(knob.shape.param, Value::Number(knob.get())));
        values
    }

    /// What to compile for the knobs as they stand.
    pub fn spec(&self, rate: u32) -> BuildSpec {
        let setup = Setup { rate, channels: self.ports().inputs, backend: Backend::default() };
        BuildSpec { patch: self.patch.clone(), values: self.values(), setup }
    }

    /// Puts the knobs where a reload from `old` leaves them.
    pub fn carry(&self, old: &Self) {
        let values = self.patch.carry(&old.patch, &old.values());
        for knob in self.knobs.all() {
            if let &Value::Number(value) = values.get(knob.shape.param) {
                knob.set(value);
            }
        }
    }

    pub fn state(&self) -> State {
        let setting = |knob: &Knob| match &self.param(knob).kind {
            ParamKind::Choice(words) => Setting::Word(words[knob.get() as usize].clone()),
            ParamKind::Switch => Setting::Switch(knob.get() != 0.0),
            _ => Setting::Number(knob.get()),
        };
        let values = self.knobs.all().iter().map(|knob| (self.param(knob).name.clone(), setting(knob)));
        State::new(self.texts.clone(), values.collect())
    }

    /// Moves the knobs that `state` names.
    pub fn restore(&self, state: &State) {
        for knob in self.knobs.all() {
            let param = self.param(knob);
            let value = state.values.get(&param.name).and_then(|setting| match setting {
                Setting::Switch(on) => Some(f64::from(*on)),
                Setting::Number(number) => Some(*number),
                Setting::Word(word) => knob.shape.parse(param, word),
            });
            if let Some(value) = value {
                knob.set(value);
            }
        }
    }
}

/// A pass-through in place of a patch that does not compile. Every knob is structural, since any might be the cure.
pub fn dry_build(spec: BuildSpec) -> Build {
    let wire = LoadedPatch::wire().patch;
    let engine = compile(&wire, &wire.defaults(), &spec.setup, &Library::default());
    let structural = vec![true; spec.patch.params().len()];
    Build { spec, engine: engine.expect("a wire compiles for any channels"), structural }
}
