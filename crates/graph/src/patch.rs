//! A loaded patch.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::flat::{Graph, ParamId};
use crate::model::{Definition, InstancePort, Model};
use crate::{
    Code, Controller, Diagnostic, Diagnostics, Loader, Param, Preset, Signature, Source, Values, expand,
    wording,
};

/// A checked patch, with all that it uses. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Patch {
    source: Arc<Source>,
    definition: Arc<Definition>,
}

impl Model {
    /// Everything that is wrong: the checker's errors, and those that show only when the patch is flattened.
    pub fn diagnostics(&self) -> Diagnostics {
        let mut errors = self.errors.clone();
        if !self.tree.is_guessed {
            expand::dry_run(&self.top, &self.definitions, &mut errors);
        }
        errors.into_diagnostics()
    }

    /// The patch, if nothing is wrong.
    pub fn patch(&self) -> Result<Patch, Diagnostics> {
        let diagnostics = self.diagnostics();
        let patch = Patch { source: self.tree.source.clone(), definition: self.top.clone() };
        if diagnostics.0.is_empty() { Ok(patch) } else { Err(diagnostics) }
    }
}

impl Patch {
    /// Reads and checks a patch. What depends on values, as loops and the ranges of settings do, is checked
    /// at the defaults and 48 kHz, and again by [`Patch::flatten`].
    pub fn load(
        source: Source,
        loader: &dyn Loader,
        catalogue: &[&'static Signature],
    ) -> Result<Self, Diagnostics> {
        Model::new(source, loader, catalogue).patch()
    }

    /// Its text.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Its `title`.
    pub fn title(&self) -> Option<&str> {
        self.definition.interface.title.as_deref()
    }

    /// Its `about` line.
    pub fn about(&self) -> Option<&str> {
        self.definition.interface.about.as_deref()
    }

    /// Its params in the order of the text, which a [`ParamId`] indexes.
    pub fn params(&self) -> &[Param] {
        &self.definition.interface.params
    }

    /// The param of this name.
    pub fn param(&self, name: &str) -> Result<ParamId, Diagnostic> {
        self.find_param(name).ok_or_else(|| {
            let names = self.params().iter().map(|param| param.name.as_str());
            Diagnostic::new(format!("`{}` has no param `{name}`", self.source.name))
                .code(Code::UnknownParam)
                .advise(wording::alternatives(name, names, "params"))
        })
    }

    fn find_param(&self, name: &str) -> Option<ParamId> {
        match self.definition.interface.ports.get(name)? {
            InstancePort::Param(index) => Some(ParamId(*index)),
            _ => None,
        }
    }

    /// The MIDI controller that a param follows.
    pub fn controller(&self, param: ParamId) -> Option<Controller> {
        *self.definition.interface.controllers.get(param.0)?
    }

    /// Its presets in the order of the text.
    pub fn presets(&self) -> &[Preset] {
        &self.definition.interface.presets
    }

    /// The names of its input channels.
    pub fn inputs(&self) -> &[String] {
        &self.definition.interface.inputs
    }

    /// The names of its output channels. There is at least one.
    pub fn outputs(&self) -> &[String] {
        &self.definition.interface.outputs
    }

    /// Every param at its default.
    pub fn defaults(&self) -> Values {
        self.definition.interface.values(None)
    }

    /// The defaults, overlaid by the preset of this name.
    pub fn preset(&self, name: &str) -> Result<Values, Diagnostic> {
        let interface = &self.definition.interface;
        Ok(interface.values(Some(interface.find_preset(&self.source.name, name)?)))
    }

    /// Sets the param that `name=value` names.
    pub fn assign(&self, values: &mut Values, assignment: &str) -> Result<ParamId, Diagnostic> {
        let Some((name, text)) = assignment.split_once('=') else {
            return Err(
                Diagnostic::new(format!("`{assignment}` gives no value")).help("write it as `name=value`")
            );
        };
        let id = self.param(name.trim())?;
        values.set(id, self.params()[id.0].parse(text)?);
        Ok(id)
    }

    /// The values to go on with when this patch replaces `old`. A param that was moved keeps its place,
    /// unless its default has changed in the text or the value no longer fits.
    pub fn carry(&self, old: &Patch, old_values: &Values) -> Values {
        let carried = |param: &Param| {
            let id = old.find_param(&param.name)?;
            let before = &old.params()[id.0];
            param.translate(before, &before.default).filter(|default| *default == param.default)?;
            param.translate(before, old_values.0.get(id.0)?)
        };
        Values(
            self.params()
                .iter()
                .map(|param| carried(param).unwrap_or_else(|| param.default.clone()))
                .collect(),
        )
    }

    /// Writes the patch out as primitives, for these values and a sample rate in Hz.
    pub fn flatten(&self, values: &Values, rate: f64) -> Result<Graph, Diagnostics> {
        self.expand(values, rate, None)
    }

    /// The same, with `sr` left open: it reads one more knob, after those of the params, which stands at `rate`
    /// and spans `rates`. If `sr` reaches a setting, that knob is structural, and the graph holds for `rate` alone.
    pub fn flatten_for_rates(
        &self,
        values: &Values,
        rate: f64,
        rates: RangeInclusive<f64>,
    ) -> Result<Graph, Diagnostics> {
        self.expand(values, rate, Some(rates))
    }

    fn expand(
        &self,
        values: &Values,
        rate: f64,
        rates: Option<RangeInclusive<f64>>,
    ) -> Result<Graph, Diagnostics> {
        if !(rate.is_finite() && rate > 0.0) {
            return Err(Diagnostic::new(format!("the sample rate must be above 0, not {rate}")).into());
        }
        if values.0.len() != self.params().len() {
            return Err(
                Diagnostic::new(format!("these values are not those of `{}`", self.source.name)).into()
            );
        }
        let refused = self.params().iter().zip(&values.0).filter(|(param, value)| !param.accepts(value));
        let refused: Vec<_> = refused.map(|(param, value)| param.refusal(&param.show(value))).collect();
        if !refused.is_empty() {
            return Err(Diagnostics(refused));
        }
        expand::flatten(&self.definition, values, rate, rates)
    }
}
