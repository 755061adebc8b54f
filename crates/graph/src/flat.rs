//! A patch with its sub-patches and repetitions written out, for one sample rate and one set of values.

use std::path::PathBuf;

use crate::{Function, Location, Role, Signature};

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
    /// Its present value.
    pub value: f64,
    /// The least it can be.
    pub min: f64,
    /// The greatest it can be.
    pub max: f64,
    /// What a change to it does.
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

impl Body {
    /// The role of a primitive, or else [`Role::Wire`].
    pub fn role(&self) -> Role {
        if let Self::Primitive { signature, .. } = self { signature.role } else { Role::Wire }
    }

    /// Internal. Calls `visit` on each node that it reads, in the order of its ports, and says whether that
    /// is only written to a delay line.
    #[doc(hidden)]
    pub fn visit_sources(&self, visit: &mut impl FnMut(NodeId, bool)) {
        let mut read = |expr: &Expr, is_delayed| expr.visit_sources(&mut |id| visit(id, is_delayed));
        match self {
            Self::Wire(input) | Self::Upsample { input, .. } | Self::Downsample { input, .. } => {
                read(input, false)
            }
            Self::Send { bypass, input } => [bypass, input].iter().for_each(|expr| read(expr, false)),
            Self::Return { bypass, dry, wet } => [bypass, dry, wet].iter().for_each(|expr| read(expr, false)),
            Self::Primitive { arguments, .. } => arguments.iter().for_each(|slot| match &slot.argument {
                Argument::Signal(expr) => read(expr, false),
                Argument::Delayed(expr) => read(expr, true),
                Argument::Signals(exprs) => exprs.iter().for_each(|expr| read(expr, false)),
                Argument::Line(id) => read(&Expr::Wire(*id, 0), false),
                _ => {}
            }),
        }
    }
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

impl Expr {
    /// Calls `visit` on every number, param, input and wire.
    pub(crate) fn visit_leaves(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Call(_, arguments) => arguments.iter().for_each(|argument| argument.visit_leaves(visit)),
            leaf => visit(leaf),
        }
    }

    /// Internal. Calls `visit` on each node that it reads.
    #[doc(hidden)]
    pub fn visit_sources(&self, visit: &mut impl FnMut(NodeId)) {
        self.visit_leaves(&mut |leaf| {
            if let Self::Wire(id, _) = leaf {
                visit(*id)
            }
        });
    }

    /// A balanced sum, so that its depth is the logarithm of its length.
    pub(crate) fn sum(mut terms: Vec<Self>) -> Self {
        if terms.len() < 2 {
            return terms.pop().unwrap_or(Self::Number(0.0));
        }
        let right = terms.split_off(terms.len().div_ceil(2));
        Self::Call(Function::Add, vec![Self::sum(terms), Self::sum(right)])
    }

    /// Internal. What one of `outputs` carries during a bypass: its own input if each has one, or else their mean.
    #[doc(hidden)]
    pub fn bypassed(inputs: &[Self], output: usize, outputs: usize) -> Self {
        match inputs.len() {
            0 | 1 => Self::sum(inputs.to_vec()),
            count if count == outputs => inputs[output].clone(),
            count => {
                Self::Call(Function::Divide, vec![Self::sum(inputs.to_vec()), Self::Number(count as f64)])
            }
        }
    }
}
