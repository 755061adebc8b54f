//! What a canvas draws, as a view of the checker's model: the nodes of one scope, their ports, and a wire for every
//! name in every formula. Any text has an outline, whatever errors it has.

pub(crate) mod flow;
mod highlight;
mod palette;
pub(crate) mod ports;
pub(crate) mod read;
pub(crate) mod scope;

use std::ops::Range;
use std::path::PathBuf;

pub use highlight::{Style, highlight, highlight_tree};
pub use palette::{Entry, palette};
use patchcord_graph::internal::model::{Imports, Model};
use patchcord_graph::internal::syntax::Keyword;
use patchcord_graph::{Diagnostic, Param};
pub use scope::Scope;

use crate::arrange::{Class, Point};
pub use crate::context::Context;

/// The nodes and wires of one scope.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outline {
    /// The text of `title`.
    pub title: Option<String>,
    /// The text of `about`.
    pub about: Option<String>,
    /// In the order of the text, followed by the stand-ins, which have no statement here.
    pub nodes: Vec<Node>,
    /// In the order of their readers and ports. A name that stands twice in a formula has two.
    pub wires: Vec<Wire>,
    /// The names of the presets.
    pub presets: Vec<String>,
}

/// Something with a name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    /// Its name.
    pub name: String,
    /// The first word of its statement.
    pub kind: String,
    /// What sort of thing it is.
    pub category: Category,
    /// The role of its signature, if it is a primitive or the stand-in of one.
    pub primitive: Option<patchcord_graph::Role>,
    /// Its statement, with any block. A stand-in has the place where it is declared.
    pub span: Range<usize>,
    /// Its name in the statement.
    pub name_span: Range<usize>,
    /// One line on what it does.
    pub doc: String,
    /// The value of `bypass`, if given.
    pub bypass: Option<String>,
    /// The value of `oversample`, if given.
    pub oversample: Option<String>,
    /// Its entry in `layout`.
    pub position: Option<Point>,
    /// All its ports, given or not. The [`Port::common`] ones come last.
    pub ports: Vec<Port>,
    /// The names of its outputs. An `output` has none unless something reads it.
    pub outputs: Vec<String>,
    /// What is inside it.
    pub contents: Option<Contents>,
    /// A param's declaration, also for the stand-in of one.
    pub param: Option<Param>,
}

/// The sorts of node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Category {
    /// An `input`.
    Input,
    /// An `output`.
    Output,
    /// A `param`.
    Param,
    /// A kind from the catalogue.
    Primitive,
    /// A kind from `use` or `define`.
    Instance,
    /// A `series` or a `parallel`.
    Repetition,
    /// A kind that cannot be found. Its ports are those that the text gives.
    #[default]
    Unknown,
    /// In a repetition's body: an outer name, the index, or the undeclared `in`.
    StandIn,
}

/// What a node opens into.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    /// A `define` or a body in the same text.
    Scope(Scope),
    /// A shipped patch.
    Shipped(String),
    /// A file.
    File(PathBuf),
}

/// A place on a node for a value or wires.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Port {
    /// The name left of `=`.
    pub name: String,
    /// What may stand right of it.
    pub kind: PortKind,
    /// Its value without quotes, if given.
    pub value: Option<String>,
    /// The value in the text, with any quotes.
    pub span: Option<Range<usize>>,
    /// The value, or if there is none the default, when that is a plain number.
    pub number: Option<f64>,
    /// What leaving it out means.
    pub default: Option<String>,
    /// The least and the greatest value: limits for a setting or a param, and a usual span for a signal.
    pub range: Option<(f64, f64)>,
    /// Whether a knob for it turns by ratios.
    pub log: bool,
    /// Whether it takes whole numbers only.
    pub whole: bool,
    /// What its number counts.
    pub unit: Option<String>,
    /// One line on it.
    pub doc: String,
    /// Whether it must be given.
    pub required: bool,
    /// Whether it is on the audio path, as `in` is and `freq` is not.
    pub audio: bool,
    /// Whether it is `bypass`, `oversample` or `preset`, which come with the sort of node.
    pub common: bool,
    /// As in [`patchcord_graph::Port`].
    pub alternative: bool,
    /// As in [`patchcord_graph::Port`].
    pub initial: Option<f64>,
}

/// What a port takes. All but a signal is fixed when the patch is built, and takes wires from params only.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum PortKind {
    /// A formula at audio rate.
    #[default]
    Signal,
    /// A list of them.
    Signals,
    /// A number.
    Setting,
    /// A list of numbers.
    Settings,
    /// The name of a delay.
    Line,
    /// One of these words.
    Word(Vec<String>),
    /// `#true` or `#false`.
    Flag,
    /// A path.
    File,
    /// Nothing: the repetition's body reads an outer name. The port is called that, in parentheses.
    Captured,
}

/// One name in one formula.
#[derive(Clone, Debug, PartialEq)]
pub struct Wire {
    /// The index of the node that is read.
    pub from: usize,
    /// The index among that node's outputs.
    pub output: usize,
    /// The index of the reader.
    pub to: usize,
    /// The index among the reader's ports.
    pub port: usize,
    /// The name in the text, with any `.output`.
    pub span: Range<usize>,
    /// How it is drawn.
    pub class: Class,
}

/// An output of a node, by name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outlet {
    /// The node.
    pub node: String,
    /// Which output, if it has several.
    pub output: Option<String>,
}

/// A port of a node, by name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inlet {
    /// The node.
    pub node: String,
    /// The port.
    pub port: String,
}

/// A wire by name, which unlike a [`Wire`] outlives an edit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    /// What is read.
    pub from: Outlet,
    /// Where.
    pub to: Inlet,
}

impl Outline {
    /// One scope of a model. It is an error only if there is no such scope.
    pub fn of(model: &Model, scope: &Scope) -> Result<Self, Diagnostic> {
        Ok(read::scopes(model, scope)?.pop().map(|innermost| innermost.outline).unwrap_or_default())
    }

    /// The same, or else the first syntax error, which stops the canvas from editing the text.
    pub fn editable(model: &Model, scope: &Scope) -> Result<Self, Diagnostic> {
        model.tree.errors.first().cloned().map_or_else(|| Self::of(model, scope), Err)
    }

    /// [`Outline::editable`], for a text that is not checked yet.
    pub fn read(text: &str, scope: &Scope, context: Context) -> Result<Self, Diagnostic> {
        Self::of(&context.check(text, Imports::default())?, scope)
    }

    /// The index of the node of this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.nodes.iter().position(|node| node.name == name)
    }

    /// The index of the node whose statement holds a byte offset, or ends at it.
    pub fn node_at(&self, offset: usize) -> Option<usize> {
        self.nodes.iter().position(|node| {
            node.category != Category::StandIn && (node.span.start..=node.span.end).contains(&offset)
        })
    }

    /// The index of the wire whose name holds a byte offset, or ends at it.
    pub fn wire_at(&self, offset: usize) -> Option<usize> {
        self.wires.iter().position(|wire| (wire.span.start..=wire.span.end).contains(&offset))
    }

    /// A wire's ends by name.
    pub fn link(&self, wire: &Wire) -> Link {
        Link { from: self.nodes[wire.from].outlet(wire.output), to: self.nodes[wire.to].inlet(wire.port) }
    }
}

impl Node {
    const INDEX: &str = "index";

    /// Whether it is this built-in statement, or stands in for one.
    pub fn is(&self, keyword: Keyword) -> bool {
        Keyword::parse(&self.kind) == Some(keyword)
    }

    /// Whether it stands for the index of a repetition.
    pub fn is_index(&self) -> bool {
        self.category == Category::StandIn && self.kind == Self::INDEX
    }

    /// The port of this name.
    pub fn port(&self, name: &str) -> Option<&Port> {
        self.ports.iter().find(|port| port.name == name)
    }

    /// The output at this index, by name.
    pub fn outlet(&self, output: usize) -> Outlet {
        let output = self.outputs.get(output).filter(|_| self.outputs.len() > 1).cloned();
        Outlet { node: self.name.clone(), output }
    }

    /// The port at this index, by name.
    pub fn inlet(&self, port: usize) -> Inlet {
        Inlet { node: self.name.clone(), port: self.ports[port].name.clone() }
    }
}

impl Port {
    /// Whether any node may be wired to it.
    pub fn takes_signal(&self) -> bool {
        matches!(self.kind, PortKind::Signal | PortKind::Signals)
    }
}

/// As a formula reads it: `name` or `name.output`.
impl std::fmt::Display for Outlet {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.node)?;
        self.output.iter().try_for_each(|output| write!(formatter, ".{output}"))
    }
}

impl From<&str> for Outlet {
    fn from(text: &str) -> Self {
        match text.split_once('.') {
            Some((node, output)) => Self { node: node.to_owned(), output: Some(output.to_owned()) },
            None => Self { node: text.to_owned(), output: None },
        }
    }
}

impl Inlet {
    /// A port of a node.
    pub fn new(node: &str, port: &str) -> Self {
        Self { node: node.to_owned(), port: port.to_owned() }
    }
}
