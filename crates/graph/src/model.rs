//! A checked patch: its names are resolved, but its instances and repetitions are not yet written out.
//!
//! Whatever had an error is kept as `Broken`, about which later passes say nothing more.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::{
    Code, Controller, Diagnostic, Function, Location, Native, Param, Preset, Signature, Values, wording,
};

/// A file, a `define` or the body of a repetition.
#[derive(Debug)]
pub(crate) struct Definition {
    pub interface: Arc<Interface>,
    pub items: Vec<Item>,
    /// One for each output.
    pub results: Vec<Reference>,
    /// How many definitions lie one within another here, itself included.
    pub depth: usize,
}

/// What a definition looks like from outside.
#[derive(Debug, Default)]
pub(crate) struct Interface {
    pub title: Option<String>,
    pub about: Option<String>,
    pub params: Vec<Param>,
    /// One for each param.
    pub controllers: Vec<Option<Controller>>,
    pub presets: Vec<Preset>,
    pub inputs: Vec<String>,
    /// Empty only after an error.
    pub outputs: Vec<String>,
    pub sockets: HashMap<String, Socket>,
}

/// What a port of an instance leads to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Socket {
    Input(usize),
    Param(usize),
    Broken,
}

impl Interface {
    pub fn find_preset(&self, owner: &str, name: &str) -> Result<usize, Diagnostic> {
        let names = self.presets.iter().map(|preset| preset.name.as_str());
        names.clone().position(|known| known == name).ok_or_else(|| {
            Diagnostic::new(format!("`{owner}` has no preset `{name}`"))
                .code(Code::UnknownPreset)
                .advise(wording::alternatives(name, names, "presets"))
        })
    }

    /// The defaults, overlaid by a preset.
    pub fn values(&self, preset: Option<usize>) -> Values {
        let mut values = Values(self.params.iter().map(|param| param.default.clone()).collect());
        for (param, value) in preset.map_or(&[][..], |index| &self.presets[index].values) {
            values.set(*param, value.clone());
        }
        values
    }
}

/// Something with a name.
#[derive(Debug)]
pub(crate) struct Item {
    pub name: String,
    pub location: Location,
    pub role: Role,
}

#[derive(Debug)]
pub(crate) enum Role {
    Param {
        index: usize,
        structural: bool,
    },
    Input(usize),
    /// The number of a repetition's copy.
    Index,
    Output(Term),
    Primitive(Primitive),
    Group(Box<Group>),
    Broken,
}

/// An output of an item, `up` repetitions out from where it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reference {
    pub up: usize,
    pub item: usize,
    pub output: usize,
}

/// A formula with its names resolved.
#[derive(Debug)]
pub(crate) enum Term {
    Number(f64),
    SampleRate,
    /// A choice reads as the index of its word.
    Read(Reference),
    /// The entry of a table at the index of a choice's word.
    Lookup(Reference, Arc<[f64]>),
    Call(Function, Vec<Term>),
    Broken,
}

/// A value, and where the patch gives it.
#[derive(Debug)]
pub(crate) struct Placed<T> {
    pub value: T,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) struct Primitive {
    pub signature: &'static Signature,
    pub native: Option<&'static Native>,
    /// One for each port of the signature.
    pub ports: Vec<Option<Placed<Given>>>,
    pub bypass: Option<Term>,
}

/// What a patch gives to a port of a primitive or a param of an instance.
#[derive(Debug)]
pub(crate) enum Given {
    Formula(Term),
    /// A formula that needs no rounding to be a whole number.
    Whole(Term),
    List(Vec<Term>),
    /// Letters or branches: each with its place and name, and how many places there are.
    Spread(Vec<(usize, String, Term)>, usize),
    /// The index of one of the port's words.
    Word(Term),
    Line(Reference),
    File(Option<PathBuf>),
    FileParam(Reference),
    Broken,
}

/// An instance or a repetition.
#[derive(Debug)]
pub(crate) struct Group {
    pub definition: Arc<Definition>,
    pub inputs: HashMap<usize, Term>,
    /// What `in=` feeds to the other inputs.
    pub other_inputs: Term,
    pub oversample: Option<Placed<Term>>,
    pub bypass: Option<Term>,
    pub arrangement: Arrangement,
}

#[derive(Debug)]
pub(crate) enum Arrangement {
    Instance { preset: Option<usize>, params: HashMap<usize, Placed<Given>> },
    Repetition { series: bool, count: Placed<Term> },
}
