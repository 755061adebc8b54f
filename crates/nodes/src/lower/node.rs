//! What a primitive sees of its node while it lowers.
//!
//! The checker has already matched every argument to its port, so asking for a port that the signature lacks,
//! or for the wrong type, is a fault in the primitive and panics.

use std::ops::Deref;

use patchcord_graph::flat::{self, Argument, Slot};
use patchcord_graph::{Code, Diagnostic, Location, Signature};
use patchcord_ir::ops::{Builder, Signal};

use super::{Asset, Recipe, Scope};
use crate::primitives::{self, Properties};

/// A node's outputs in the order of its signature, or what is wrong with it.
pub(crate) type Lowered<'a> = Result<Vec<Signal<'a>>, Diagnostic>;

/// A node's arguments. It dereferences to the [`Builder`].
pub(crate) struct Node<'a, 'b> {
    pub builder: &'a Builder,
    scope: &'b Scope<'a>,
    node: &'b flat::Node,
    signature: &'static Signature,
    arguments: &'b [Slot],
    pub properties: &'static Properties,
}

impl<'a> Deref for Node<'a, '_> {
    type Target = &'a Builder;

    fn deref(&self) -> &Self::Target {
        &self.builder
    }
}

macro_rules! argument {
    ($node:ident, $port:ident, $pattern:pat => $value:expr) => {
        match &$node.slot($port).argument {
            $pattern => $value,
            other => panic!("port `{}` of `{}` holds {other:?}", $port, $node.signature.kind),
        }
    };
}

impl<'a, 'b> Node<'a, 'b> {
    pub(super) fn new(
        scope: &'b Scope<'a>,
        node: &'b flat::Node,
        signature: &'static Signature,
        arguments: &'b [Slot],
    ) -> Self {
        Self {
            builder: scope.builder,
            scope,
            node,
            signature,
            arguments,
            properties: primitives::properties(signature),
        }
    }

    fn slot(&self, port: &str) -> &'b Slot {
        let index = self.signature.ports.iter().position(|known| known.name == port);
        &self.arguments[index.unwrap_or_else(|| panic!("`{}` has no port `{port}`", self.signature.kind))]
    }

    pub fn signature(&self) -> &'static Signature {
        self.signature
    }

    /// Tells an exporter what is inside a block kernel.
    pub fn set_recipe(&self, block: Signal<'_>, recipe: impl FnOnce() -> Recipe) {
        self.scope.set_recipe(block, recipe);
    }

    pub fn path(&self) -> &str {
        &self.node.path
    }

    /// Which copy this is, when the patch runs once per channel.
    pub fn channel(&self) -> usize {
        self.scope.channel
    }

    /// Whether the patch gives this port a value.
    pub fn has(&self, port: &str) -> bool {
        let slot = self.slot(port);
        slot.location.is_some() && !matches!(slot.argument, Argument::Absent)
    }

    /// An invalid value at a port, or at the node if the port is left out.
    pub fn error(&self, port: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.place(port), message).code(Code::InvalidValue)
    }

    fn place(&self, port: &str) -> &'b Location {
        self.slot(port).location.as_ref().unwrap_or(&self.node.location)
    }

    /// Takes memory that the primitive's footprint could not foresee, before it is allocated.
    pub fn claim(&self, bytes: usize) -> Result<(), Diagnostic> {
        self.scope.budget.claim(bytes, &self.node.location)
    }

    /// An error at the node.
    pub fn node_error(&self, message: String) -> Diagnostic {
        Diagnostic::at(&self.node.location, message)
    }

    /// Fails if the patch gives both one of `these` ports and one of `those`.
    pub fn exclusive(&self, these: &[&str], those: &[&str]) -> Result<(), Diagnostic> {
        match (these.iter().find(|port| self.has(port)), those.iter().find(|port| self.has(port))) {
            (Some(this), Some(that)) => Err(self
                .error(that, format!("`{this}` and `{that}` do not go together"))
                .code(Code::ConflictingPorts)
                .help("remove one of them")),
            _ => Ok(()),
        }
    }

    pub fn signal(&self, port: &str) -> Signal<'a> {
        let formula = argument!(self, port, Argument::Signal(formula) => formula);
        self.exact_if((self.properties.stepped_ports)(self).contains(&port), || match port {
            "in" => self.scope.entry(self.scope.wires.len(), formula),
            _ => self.scope.formula(formula),
        })
    }

    pub fn signals(&self, port: &str) -> Vec<Signal<'a>> {
        if matches!(self.slot(port).argument, Argument::Absent) {
            return Vec::new();
        }
        argument!(self, port, Argument::Signals(list) => list.iter().map(|item| self.scope.formula(item)).collect())
    }

    /// The delay line that a port writes or names.
    pub fn line(&self, port: &str) -> Signal<'a> {
        self.scope.budget.count_tap();
        let line = match self.slot(port).argument {
            Argument::Line(node) => self.scope.lines[node.0],
            _ => self.scope.lines[self.scope.wires.len()],
        };
        line.expect("the checker lets only nodes with a line be named")
    }

    pub fn number(&self, port: &str) -> f64 {
        argument!(self, port, Argument::Number(number) => *number)
    }

    pub fn numbers(&self, port: &str) -> &'b [f64] {
        argument!(self, port, Argument::Numbers(numbers) => numbers)
    }

    pub fn word(&self, port: &str) -> &'static str {
        argument!(self, port, Argument::Word(word) => word)
    }

    pub fn flag(&self, port: &str) -> bool {
        matches!(self.slot(port).argument, Argument::Flag(true))
    }

    /// What the file at a port holds.
    pub fn asset<A: Asset>(&self, port: &str, options: A::Options) -> Result<A, Diagnostic> {
        let path = argument!(self, port, Argument::File(path) => path);
        self.scope.assets.load(path, options, self.scope.budget, self.place(port))
    }

    /// A design that is slow to make. The node's copies on other channels share it, if they ask for the same `variant`.
    pub fn shared<T: Clone + 'static>(&self, variant: usize, make: impl FnOnce() -> T) -> T {
        self.scope.assets.cached((self.path(), variant), make)
    }

    /// Notes that the node takes this channel of that file. Those that no node takes get a warning.
    pub fn use_channel(&self, port: &str, channel: usize) {
        self.scope.assets.mark_used(argument!(self, port, Argument::File(path) => path), channel);
    }

    /// A seed for this node: `seed` mixed with its path (FNV-1a), so that instances differ and renders repeat.
    pub fn seed(&self, seed: u32) -> u32 {
        let bytes = self.path().bytes().chain(seed.to_le_bytes());
        bytes.fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
    }
}
