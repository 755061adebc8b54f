//! A patch once it is compiled.

use std::fmt;

use patchcord_engine::Engine;
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, ParamKind, Patch};

use crate::Error;

/// A compiled patch with its state. It can be sent to an audio thread: nothing that takes `&mut self`
/// allocates, locks or does I/O.
pub struct Effect {
    patch: Patch,
    engine: Engine,
}

/// A param that can move while sound plays. It serves every effect compiled from the same patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Knob {
    id: ParamId,
    whole: bool,
}

impl Effect {
    pub(crate) fn new(patch: Patch, engine: Engine) -> Self {
        Self { patch, engine }
    }

    /// The number of channels that go in.
    pub fn inputs(&self) -> usize {
        self.engine.inputs()
    }

    /// The number of channels that come out.
    pub fn outputs(&self) -> usize {
        self.engine.outputs()
    }

    /// How many frames late the output is.
    pub fn latency(&self) -> usize {
        self.engine.latency()
    }

    /// What will not sound as it is written, such as a truncated impulse response, as a sentence each.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.engine.warnings().iter().map(Diagnostic::one_line)
    }

    /// The knob of a param. A structural param has none: [set it](crate::Patch::set) and compile again.
    ///
    /// ```
    /// let limiter = patchcord::Patch::load("limiter").unwrap().compile(48_000, 2).unwrap();
    /// assert!(limiter.knob("drive").is_ok());
    /// assert!(limiter.knob("lookahead").unwrap_err().to_string().contains("structural"));
    /// ```
    pub fn knob(&self, param: &str) -> Result<Knob, Error> {
        let id = self.patch.param(param).map_err(Error::new)?;
        if self.engine.is_structural(id) {
            let error =
                Diagnostic::new(format!("`{param}` is structural, so it cannot move while sound plays"));
            return Err(Error::new(error.help("set it on the patch, and compile that again")));
        }
        Ok(Knob {
            id,
            whole: !matches!(self.patch.params()[id.0].kind, ParamKind::Number { whole: false, .. }),
        })
    }

    /// Glides a knob to `value` over 20 ms, holding it within its range. A choice counts its words from 0, and a
    /// switch is 0 or 1.
    pub fn set(&mut self, knob: Knob, value: f64) {
        self.engine.set(knob.id, if knob.whole { value.round() } else { value });
    }

    /// Processes any number of interleaved frames.
    ///
    /// # Panics
    /// If `input` and `output` do not hold the same number of frames.
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        self.engine.process(input, output);
    }

    /// Forgets all that has been played, and ends every glide.
    pub fn reset(&mut self) {
        self.engine.reset();
    }
}

impl fmt::Debug for Effect {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Effect").field("patch", &self.patch.source().name).finish_non_exhaustive()
    }
}

const _: () = {
    const fn can_be_sent<T: Send>() {}
    can_be_sent::<Effect>();
};
