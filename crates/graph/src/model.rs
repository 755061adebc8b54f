//! The model of a patch: its names are resolved, but its instances and repetitions are not yet written out.
//!
//! Every text has one. Whatever had an error is kept as `Broken`, about which later passes say nothing more.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::report::Errors;
use crate::syntax::{Span, Statement, Tree, Word};
use crate::{
    Code, Controller, Diagnostic, Function, Location, Lookup, Native, Param, Preset, Signature, Values,
    wording,
};

/// What checking a text gives, however broken it is. Only past a limit, or 1,000 errors, is anything left out.
pub struct Model {
    pub tree: Tree,
    /// The top level.
    pub top: Arc<Definition>,
    /// In the order of the text.
    pub declared_kinds: Vec<DeclaredKind>,
    pub imports: Imports,
    /// Those of all files, each after those that it uses.
    pub(crate) definitions: Vec<Arc<Definition>>,
    pub(crate) errors: Errors,
}

impl Model {
    pub fn declared_kind(&self, name: &str) -> Option<&DeclaredKind> {
        self.declared_kinds.iter().find(|kind| kind.name.text == name)
    }

    /// The `use` or `define` of a kind.
    pub fn declaration(&self, kind: &DeclaredKind) -> &Statement {
        self.tree.statement(kind.start)
    }

    /// The statement of an item in this model's own text.
    pub fn statement(&self, item: &Item) -> &Statement {
        self.tree.statement(item.location.span.start)
    }
}

/// A kind that `use` or `define` makes.
pub struct DeclaredKind {
    pub name: Word,
    /// Where its statement starts.
    pub(crate) start: usize,
    /// What a `use` names.
    pub import: Option<Import>,
    /// Missing if it cannot be read, or its name is given twice.
    pub definition: Option<Arc<Definition>>,
}

/// A patch that another one uses.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Import {
    Named(String, Lookup),
    File(PathBuf),
}

/// The used files that have been checked. Handed to the check of an edited text, it saves reading them again.
#[derive(Clone, Default)]
pub struct Imports(pub(crate) HashMap<Import, Option<Arc<Definition>>>);

/// A file, a `define` or the body of a repetition.
#[derive(Debug, Default)]
pub struct Definition {
    pub interface: Arc<Interface>,
    pub items: Vec<Item>,
    /// One for each output.
    pub results: Vec<Reference>,
    /// How many definitions lie one within another here, itself included.
    pub(crate) depth: usize,
}

/// What a definition looks like from outside.
#[derive(Debug, Default)]
pub struct Interface {
    pub title: Option<String>,
    pub about: Option<String>,
    pub params: Vec<Param>,
    /// One for each param.
    pub controllers: Vec<Option<Controller>>,
    pub presets: Vec<Preset>,
    pub inputs: Vec<String>,
    /// Empty only after an error.
    pub outputs: Vec<String>,
    pub(crate) ports: HashMap<String, InstancePort>,
}

/// What a port of an instance leads to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum InstancePort {
    Input(usize),
    Param(usize),
    Broken,
}

impl Interface {
    pub(crate) fn find_preset(&self, owner: &str, name: &str) -> Result<usize, Diagnostic> {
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

/// A param, an input, an output or a node.
#[derive(Debug)]
pub struct Item {
    /// Empty if the statement gives none.
    pub name: String,
    pub name_span: Span,
    /// Its statement, without any block.
    pub location: Location,
    /// It is the index or the `in` of a repetition, whose statement it shares.
    pub is_implied: bool,
    pub kind: ItemKind,
    /// The names that its ports read, in the order of the text.
    pub names: Vec<NameUse>,
}

impl Item {
    /// Set for an instance or a repetition.
    pub fn group(&self) -> Option<&Group> {
        let (ItemKind::Group(group) | ItemKind::BrokenGroup(group)) = &self.kind else { return None };
        Some(group)
    }

    /// Set for a repetition.
    pub fn body(&self) -> Option<&Definition> {
        let group =
            self.group().filter(|group| matches!(group.arrangement, Arrangement::Repetition { .. }))?;
        Some(&group.definition)
    }
}

/// A `name` or a `name.output` in a port's value.
#[derive(Debug)]
pub struct NameUse {
    pub word: Word,
    pub target: Target,
}

/// What a name refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Of two items with one name it is the first, and so is the output unless the name picks another.
    Item(Reference),
    /// `pi` or `sr`.
    BuiltIn,
    Unknown,
}

/// What a statement resolves to.
#[derive(Debug)]
pub enum ItemKind {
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
    /// What could be read of a param with an error.
    BrokenParam(Box<Param>),
    /// An instance or a repetition that lacks the outputs that it needs.
    BrokenGroup(Box<Group>),
    Broken,
}

/// An output of an item, `up` repetitions out from where it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reference {
    pub up: usize,
    pub item: usize,
    pub output: usize,
}

/// A formula with its names resolved.
#[derive(Debug)]
pub enum Term {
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
pub struct Located<T> {
    pub value: T,
    pub location: Location,
}

#[derive(Debug)]
pub struct Primitive {
    pub signature: &'static Signature,
    pub native: Option<&'static Native>,
    /// One for each port of the signature.
    pub ports: Vec<Option<Located<Binding>>>,
    /// The words that name its branches, if `by` is a choice param.
    pub branch_words: Option<Vec<String>>,
    pub bypass: Option<Term>,
}

/// What a patch gives to a port of a primitive or a param of an instance.
#[derive(Debug)]
pub enum Binding {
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
pub struct Group {
    pub definition: Arc<Definition>,
    pub inputs: HashMap<usize, Term>,
    /// What `in=` feeds to the other inputs.
    pub other_inputs: Term,
    pub oversample: Option<Located<Term>>,
    pub bypass: Option<Term>,
    pub arrangement: Arrangement,
}

#[derive(Debug)]
pub enum Arrangement {
    Instance { preset: Option<usize>, params: HashMap<usize, Located<Binding>> },
    Repetition { series: bool, count: Located<Term> },
}
