//! A patch before it is compiled.

use std::fmt::Display;
use std::path::Path;

use patchcord_engine::{Backend, Setup, compile};
use patchcord_graph::{Diagnostic, Source, Values};
use patchcord_runtime::audio::{MAX_CHANNELS, RATES};

use crate::{Effect, Error, library};

/// A checked patch, and the values that its params will start at.
#[derive(Clone, Debug)]
pub struct Patch {
    patch: patchcord_graph::Patch,
    values: Values,
}

impl Patch {
    /// Loads a file, or a patch by its name, as the command line does.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        library().open(name_or_path).map(Self::new).map_err(Error::new)
    }

    /// Reads the text of a patch. Paths in it are relative to the current folder.
    ///
    /// ```
    /// let patch = patchcord::Patch::parse("param level 0.5; input x; output y in=\"level * x\"").unwrap();
    /// let mut output = [0.0; 2];
    /// patch.compile(44_100, 2).unwrap().process(&[1.0, -0.5], &mut output);
    /// assert_eq!(output, [0.5, -0.25]);
    /// ```
    pub fn parse(text: &str) -> Result<Self, Error> {
        let source = Source::decode("patch".to_owned(), None, text.as_bytes()).map_err(Error::new)?;
        library().load_patch(source).map(Self::new).map_err(Error::new)
    }

    fn new(patch: patchcord_graph::Patch) -> Self {
        Self { values: patch.defaults(), patch }
    }

    /// The names of its params, in the order of the text.
    pub fn params(&self) -> impl Iterator<Item = &str> {
        self.patch.params().iter().map(|param| param.name.as_str())
    }

    /// Sets where a param starts. The value is what `--set` takes: a number with or without its unit, a word of
    /// a choice, `true` or `false`, or a path. One out of range is an error.
    pub fn set(&mut self, param: &str, value: impl Display) -> Result<(), Error> {
        let id = self.patch.param(param).map_err(Error::new)?;
        self.values.set(id, self.patch.params()[id.0].parse(&value.to_string()).map_err(Error::new)?);
        Ok(())
    }

    /// Puts every param where one of the patch's presets has it.
    pub fn preset(&mut self, name: &str) -> Result<(), Error> {
        self.values = self.patch.preset(name).map_err(Error::new)?;
        Ok(())
    }

    /// Compiles it for a sample rate in Hz and a number of input channels. This allocates, and reads any audio
    /// files that the patch names.
    pub fn compile(&self, rate: u32, channels: usize) -> Result<Effect, Error> {
        let refuse = |message: String| Err(Error::new(Diagnostic::new(message)));
        if !RATES.contains(&rate) {
            let (least, most) = RATES.into_inner();
            return refuse(format!("the sample rate must be from {least} to {most} Hz, not {rate}"));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return refuse(format!("there must be from 1 to {MAX_CHANNELS} channels, not {channels}"));
        }
        let setup = Setup { rate, channels, backend: Backend::default() };
        let engine = compile(&self.patch, &self.values, &setup, &library()).map_err(Error::new)?;
        Ok(Effect::new(self.patch.clone(), engine))
    }
}
