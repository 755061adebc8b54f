//! A patch with its sub-patches and repetitions written out, for one sample rate and one set of values.

use std::path::PathBuf;

use crate::{Function, Location, Signature};

/// The index of a param among the top patch's params, in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ParamId(pub usize);

/// The index of a node in [`Graph::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub usize);

/// A flat, checked graph.
#[derive(Debug)]
pub struct Graph {
    /// One for each param of the top patch.
    pub knobs: Vec<Knob>,
    /// The names of the input channels, in the order of the text.
    pub inputs: Vec<String>,
    /// The output channels, in the order of the text. There is at least one.
    pub outputs: Vec<Output>,
    /// Each node comes after those it reads, except through [`Argument::Delayed`]. The order depends on the
    /// nodes' names and wiring, never on the order of statements.
    pub nodes: Vec<Node>,
}

/// A param as the compiler sees it: a number. A choice counts its words from 0, and a switch is 0 or 1.
#[derive(Clone, Copy, Debug)]
pub struct Knob {
    /// Where it stands.
    pub value: f64,
    /// The least it can be.
    pub min: f64,
    /// The greatest it can be.
    pub max: f64,
    /// How it moves.
    pub motion: Motion,
}

/// What happens when a param is given a new value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// A number glides to it.
    Glide,
    /// A choice or a switch crossfades what it selects.
    Switch,
    /// The patch is built again.
    Rebuild,
}

/// An output channel.
#[derive(Debug)]
pub struct Output {
    /// Its name.
    pub name: String,
    /// What it carries.
    pub signal: Expr,
    /// Its statement.
    pub location: Location,
}

/// A node of the flat graph.
#[derive(Debug)]
pub struct Node {
    /// Its name under the instances that hold it, as in `rack/chain[3]/stage`. Unique, and the key of its
    /// state across reloads.
    pub path: String,
    /// Its statement.
    pub location: Location,
    /// The multiple of the sample rate at which its output runs.
    pub oversample: u32,
    /// What it does.
    pub body: Body,
}

/// What a node does. Its expressions read only nodes that run at its own rate, except where noted; inputs and
/// params of the top patch run at the plain rate.
#[derive(Debug)]
pub enum Body {
    /// A primitive from the catalogue.
    Primitive {
        /// Its kind.
        signature: &'static Signature,
        /// One for each port of the signature.
        arguments: Vec<Slot>,
    },
    /// An input, param or output of an instance.
    Wire(Expr),
    /// Enters an oversampled instance.
    Upsample {
        /// Runs at `1 / factor` of this node's rate.
        input: Expr,
        /// 2, 4, 8 or 16.
        factor: u32,
    },
    /// Leaves an oversampled instance.
    Downsample {
        /// Runs at `factor` times this node's rate.
        input: Expr,
        /// 2, 4, 8 or 16.
        factor: u32,
    },
    /// An input of something that can be bypassed: `input`, or silence while `bypass` is true.
    Send {
        /// True to bypass.
        bypass: Expr,
        /// What goes in.
        input: Expr,
    },
    /// An output of something that can be bypassed: `wet`, or `dry` while `bypass` is true.
    Return {
        /// True to bypass.
        bypass: Expr,
        /// What went in, taken before its [`Body::Send`].
        dry: Expr,
        /// What came out.
        wet: Expr,
    },
}

/// What stands at one port of a primitive.
#[derive(Debug)]
pub struct Slot {
    /// The value, with the port's default filled in.
    pub argument: Argument,
    /// Where the patch gives it, if it does.
    pub location: Option<Location>,
}

/// A port's value.
#[derive(Debug)]
pub enum Argument {
    /// An optional port that was left out.
    Absent,
    /// A signal.
    Signal(Expr),
    /// What is written to this node's delay line.
    Delayed(Expr),
    /// The node whose delay line is read.
    Line(NodeId),
    /// A list, the letters that were given, or branches in the order of selection with 0 in any gap.
    Signals(Vec<Expr>),
    /// A number, whole or not.
    Number(f64),
    /// A list of numbers.
    Numbers(Vec<f64>),
    /// One of the port's words.
    Word(&'static str),
    /// A flag.
    Flag(bool),
    /// A file, resolved against the folder of the patch that names it.
    File(PathBuf),
}

/// A formula with its names resolved. `pi`, `sr` and indices have become numbers.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// A constant.
    Number(f64),
    /// A param of the top patch.
    Param(ParamId),
    /// An input channel of the top patch.
    Input(usize),
    /// A node's output, by its index among the signature's outputs.
    Wire(NodeId, usize),
    /// An operator or function with the right number of arguments.
    Call(Function, Vec<Expr>),
}
