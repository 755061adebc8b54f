//! The symbol table of a body, and name resolution through the bodies around it.

use std::collections::HashMap;
use std::sync::Arc;

use crate::model::{Definition, Interface, Reference, Target, Term};
use crate::syntax::{Literal, Statement, Word};
use crate::{Param, Signature};

/// A body whose names are known, and whose ports are yet to be read.
pub(super) struct SymbolTable<'s> {
    pub interface: Arc<Interface>,
    pub entries: Vec<Declaration<'s>>,
    /// The first entry of each name, and whether there is a second.
    pub names: HashMap<String, (usize, bool)>,
    /// The entry and output behind each of the body's outputs.
    pub results: Vec<(usize, usize)>,
    /// The numbers of each choice param whose words are all numbers.
    pub numbered: HashMap<usize, Arc<[f64]>>,
}

pub(super) struct Declaration<'s> {
    pub name: Word,
    pub statement: &'s Statement,
    pub symbol: Symbol<'s>,
}

pub(super) enum Symbol<'s> {
    Param {
        index: usize,
        structural: bool,
    },
    Input(usize),
    Index,
    Output,
    Primitive(&'static Signature),
    Instance(Arc<Definition>),
    Repetition(Box<SymbolTable<'s>>),
    /// With what could be read of a param.
    Broken(Option<Box<Param>>),
}

impl Symbol<'_> {
    /// The names of a node's outputs. Other entries, and broken nodes, have none.
    pub fn outputs(&self) -> impl Iterator<Item = &str> + Clone {
        let (fixed, own): (&[&str], &[String]) = match self {
            Self::Primitive(signature) => (signature.outputs, &[]),
            Self::Instance(definition) => (&[], &definition.interface.outputs),
            Self::Repetition(body) => (&[], &body.interface.outputs),
            _ => (&[], &[]),
        };
        fixed.iter().copied().chain(own.iter().map(String::as_str))
    }
}

/// The names in view: a body's own, then those around it if it is a repetition's.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub body: &'a SymbolTable<'a>,
    pub outer: Option<&'a Scope<'a>>,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Resolved<'a> {
    pub reference: Reference,
    pub symbol: &'a Symbol<'a>,
    body: &'a SymbolTable<'a>,
}

impl<'a> Resolved<'a> {
    pub fn param(&self) -> Option<&'a Param> {
        let Symbol::Param { index, .. } = self.symbol else { return None };
        Some(&self.body.interface.params[*index])
    }

    pub fn choices(&self) -> Option<&'a [String]> {
        self.param()?.choices()
    }

    /// What a choice among numbers is worth in a formula.
    pub fn numbers(&self) -> Option<Arc<[f64]>> {
        let Symbol::Param { index, .. } = self.symbol else { return None };
        self.body.numbered.get(index).cloned()
    }

    pub fn is_broken(&self) -> bool {
        match self.symbol {
            Symbol::Instance(_) | Symbol::Repetition(_) => self.symbol.outputs().next().is_none(),
            symbol => matches!(symbol, Symbol::Broken(_)),
        }
    }
}

impl<'a> Scope<'a> {
    fn bodies(self) -> impl Iterator<Item = &'a SymbolTable<'a>> + Clone {
        std::iter::successors(Some(self), |scope| scope.outer.copied()).map(|scope| scope.body)
    }

    pub fn find(self, name: &str) -> Option<Resolved<'a>> {
        self.bodies().enumerate().find_map(|(up, body)| {
            let (item, is_ambiguous) = *body.names.get(name)?;
            let symbol = if is_ambiguous { &Symbol::Broken(None) } else { &body.entries[item].symbol };
            Some(Resolved { reference: Reference { up, item, output: 0 }, symbol, body })
        })
    }

    /// What `name` or `name.output` refers to.
    pub fn target(self, dotted: &str) -> Target {
        let (name, output) = dotted.split_once('.').unwrap_or((dotted, ""));
        let Some(found) = self.find(name) else {
            return built_in(name).map_or(Target::Unknown, |_| Target::BuiltIn);
        };
        let output = found.symbol.outputs().position(|known| known == output).unwrap_or(0);
        Target::Item(Reference { output, ..found.reference })
    }

    /// What a value stands for, if it is just a name.
    pub fn named(self, literal: &Literal) -> Option<Resolved<'a>> {
        self.find(literal.text()?.trim())
    }

    pub fn entries(self) -> impl Iterator<Item = &'a Declaration<'a>> + Clone {
        self.bodies().flat_map(|body| &body.entries)
    }
}

/// What a name is worth that no patch needs to declare.
pub(super) fn built_in(name: &str) -> Option<Term> {
    match name {
        "pi" => Some(Term::Number(std::f64::consts::PI)),
        "sr" => Some(Term::SampleRate),
        _ => None,
    }
}
