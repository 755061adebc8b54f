//! The public names of an export, which are the same at every rate.

use std::path::Path;

use patchcord_graph::flat::{Knob, Motion};
use patchcord_graph::{ParamKind, Patch, Values};

use crate::text::{Names, identifier};

/// A patch of one of these names would replace `main.c`, or hide a system header from a build with `-I`.
const TAKEN_FILES: &str = "main math stdio stdlib stddef stdint stdarg string strings float limits features endian \
    alloca time signal errno assert ctype locale complex fcntl io unistd memory";

pub struct Interface<'a> {
    pub patch: &'a Patch,
    pub values: &'a Values,
    /// What files, types and functions start with; and the same in capitals, for constants.
    pub name: String,
    pub capitals: String,
    /// One for each param.
    pub params: Vec<CParam>,
    /// The names in capitals that are in use.
    pub constants: Names,
}

/// A param as the header shows it.
pub struct CParam {
    pub knob: Knob,
    /// Its constant, unless it is structural.
    pub constant: Option<String>,
    /// The constant of each of its words, if it is a choice that can move.
    pub words: Vec<String>,
}

impl<'a> Interface<'a> {
    pub fn new(patch: &'a Patch, values: &'a Values) -> Self {
        let stem = Path::new(&patch.source().name).file_stem().unwrap_or_default().to_string_lossy();
        let mut name = identifier(&stem, "patch");
        if TAKEN_FILES.split_whitespace().any(|taken| taken == name) {
            name += "_patch";
        }
        let capitals = name.to_ascii_uppercase();
        Self { patch, values, name, capitals, params: Vec::new(), constants: Names::new() }
    }

    /// Names the params, once it is known which of them can move.
    pub fn name_params(&mut self, knobs: &[Knob]) {
        for (param, &knob) in self.patch.params().iter().zip(knobs) {
            let (prefix, own) = (&self.capitals, identifier(&param.name, "knob"));
            let mut claim = |hint: String| self.constants.claim(&hint.to_ascii_uppercase());
            let constant = (knob.motion != Motion::Rebuild).then(|| claim(format!("{prefix}_param_{own}")));
            let words = match (&param.kind, &constant) {
                (ParamKind::Choice(words), Some(_)) => &words[..],
                _ => &[],
            };
            let words =
                words.iter().map(|word| claim(format!("{prefix}_{own}_is_{}", identifier(word, "word"))));
            self.params.push(CParam { knob, words: words.collect(), constant });
        }
    }
}
