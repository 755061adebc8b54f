//! The symbols of one diagram and the wires between them, before they are placed.

use patchcord_graph::{Code, Diagnostic, Role};
use patchcord_ir::digraph::reachable;

/// The most symbols in one diagram.
pub const MAX_SYMBOLS: usize = 300;

/// The symbols of one scope, and what drives each of their inputs.
#[derive(Debug, Default)]
pub struct Netlist {
    pub elements: Vec<Element>,
}

#[derive(Clone, Debug)]
pub struct Element<From = Pin> {
    pub symbol: Symbol,
    /// The node whose value it gives, if any.
    pub name: String,
    pub inputs: Vec<Input<From>>,
    /// The names of its outputs, if it has several.
    pub outputs: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Symbol {
    Input,
    Output,
    /// A coefficient that is added to a signal, or fed to a box.
    Constant,
    Adder,
    Multiplier,
    Gain(String),
    /// With its length in samples.
    Delay(String),
    Box {
        title: String,
        details: String,
        /// That of the primitive that it stands for, if any.
        role: Option<Role>,
    },
    /// Arithmetic on signals that has no symbol of its own.
    Formula(String),
    /// Stands for the copies of a repetition that are not drawn.
    Ellipsis,
}

#[derive(Clone, Debug)]
pub struct Input<From = Pin> {
    pub from: From,
    /// The name of its port, where a box has several.
    pub label: String,
    pub negative: bool,
    /// Whether it is a control signal, and not the audio that is processed.
    pub control: bool,
}

/// An element, and one of its outputs.
pub type Pin = (usize, usize);

/// A wire, from an element to an input of another.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub input: usize,
    pub control: bool,
}

impl<From> Element<From> {
    pub fn new(symbol: Symbol, inputs: Vec<Input<From>>) -> Self {
        Self { symbol, name: String::new(), inputs, outputs: Vec::new() }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.symbol, Symbol::Input | Symbol::Output)
    }

    pub fn signals(&self) -> usize {
        self.inputs.iter().filter(|input| !input.control).count()
    }

    /// Whether each input has a side of its own. Otherwise they are stacked on its left, one to a row.
    pub fn is_small(&self) -> bool {
        let is_labelled = self.inputs.iter().any(|input| !input.label.is_empty());
        self.inputs.len() <= 3 && self.outputs.len() <= 1 && !is_labelled
    }

    /// The row at which each input enters from the left. One with none comes in from above or below.
    pub fn input_rows(&self) -> Vec<Option<usize>> {
        let (mut next, mut ends) = (0, 2);
        let row = |input: &Input<From>| {
            if input.control && ends > 0 {
                ends -= 1;
                return None;
            }
            next += 1;
            Some(next - 1)
        };
        self.inputs.iter().map(row).collect()
    }

    pub fn rows(&self) -> usize {
        let stacked = if self.is_small() { 0 } else { self.input_rows().iter().flatten().count() };
        stacked.max(self.outputs.len()).max(1)
    }

    pub fn output_row(&self, output: usize) -> usize {
        (self.rows() - self.outputs.len().max(1)) / 2 + output
    }
}

impl<From> Input<From> {
    pub fn signal(from: From) -> Self {
        Self { from, label: String::new(), negative: false, control: false }
    }

    pub fn control(from: From) -> Self {
        Self { control: true, ..Self::signal(from) }
    }
}

impl Netlist {
    /// Which elements lead to one for which `is_end` holds, along the edges for which `follows` does.
    pub fn upstream(&self, is_end: impl Fn(&Element) -> bool, follows: impl Fn(&Edge) -> bool) -> Vec<bool> {
        let ends = (0..self.elements.len()).filter(|&at| is_end(&self.elements[at]));
        reachable(self.elements.len(), ends, self.edges().filter(follows).map(|edge| (edge.to, edge.from)))
    }

    /// Which elements are on the audio path.
    pub fn audio_path(&self) -> Vec<bool> {
        self.upstream(Element::is_terminal, |edge| !edge.control)
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.elements.iter().enumerate().flat_map(|(to, element)| {
            let inputs = element.inputs.iter().enumerate();
            inputs.map(move |(input, own)| Edge { from: own.from.0, to, input, control: own.control })
        })
    }

    /// The output that drives an edge.
    pub fn driver(&self, edge: Edge) -> Pin {
        self.elements[edge.to].inputs[edge.input].from
    }
}

pub fn too_large() -> Diagnostic {
    Diagnostic::new("the patch is too large for a block diagram")
        .code(Code::LimitExceeded)
        .help(format!("group its nodes with `define`, so that at most {MAX_SYMBOLS} symbols are left"))
}
