//! Plug-ins as nodes. Whoever loads one hands it to [`register`], and gets a kind that patches can use.

mod hints;
mod kernels;
mod naming;

use std::fmt::Debug;
use std::sync::{PoisonError, RwLock};

use patchcord_graph::{Code, Diagnostic, Native, Signature};

pub use hints::{Hints, Start};
use kernels::PluginDesign;

use crate::lower::{Lowered, Node};

/// The latency that a plug-in may report, in samples.
const MAX_LATENCY: f32 = 1_048_576.0;

/// What a plug-in says of itself.
#[derive(Clone, Debug)]
pub struct Description {
    /// What a patch calls it.
    pub label: String,
    /// Its full name.
    pub name: String,
    /// Who made it, and where it was found.
    pub details: String,
    /// Its ports, in its own order.
    pub ports: Vec<Socket>,
}

/// One port of a plug-in.
#[derive(Clone, Debug)]
pub struct Socket {
    /// Any text.
    pub name: String,
    /// Whether the plug-in writes it.
    pub is_output: bool,
    /// Whether it has a value for each sample, rather than one for each run.
    pub is_audio: bool,
    /// What it expects.
    pub hints: Hints,
}

/// The code of a plug-in.
pub trait Plugin: Debug + Send + Sync {
    /// Makes an instance that is ready to run at this rate in Hz, unless the plug-in declines.
    fn instantiate(&self, rate: u32) -> Option<Box<dyn Instance>>;
}

/// A running plug-in.
pub trait Instance: Send {
    /// A port's memory: [`MOST_FRAMES`] samples if it is audio, and otherwise one.
    fn port(&mut self, index: usize) -> &mut [f32];

    /// Turns this many samples at the input ports into as many at the output ports.
    fn run(&mut self, frames: usize);

    /// Clears its state.
    fn reset(&mut self);
}

/// The most samples in one run.
pub const MOST_FRAMES: usize = crate::blocks::MAX_BLOCK;

/// A plug-in, and where its ports are among those of its node.
#[derive(Debug)]
struct Registered {
    native: Native,
    plugin: Box<dyn Plugin>,
    sockets: Vec<Socket>,
    /// The socket of each port of the signature, and of each of its outputs.
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    latency: Option<usize>,
}

/// A flat graph carries only a node's signature, and this leads back from there to the code.
static REGISTERED: RwLock<Vec<&'static Registered>> = RwLock::new(Vec::new());

/// Makes a kind of node, which lasts as long as the program; or says why the plug-in cannot be one.
pub fn register(description: Description, plugin: Box<dyn Plugin>) -> Result<&'static Native, String> {
    let sockets = &description.ports;
    let latency = sockets.iter().position(|socket| {
        socket.is_output && !socket.is_audio && naming::snake_case(&socket.name, false) == "latency"
    });
    let (mut outputs, mut inputs): (Vec<usize>, Vec<usize>) = (0..sockets.len())
        .filter(|&index| Some(index) != latency)
        .partition(|&index| sockets[index].is_output);
    if outputs.is_empty() {
        return Err(format!("`{}` has no outputs", description.label));
    }
    inputs.sort_by_key(|&index| !naming::is_audio_signal(&sockets[index]));
    outputs.sort_by_key(|&index| !sockets[index].is_audio);
    let native = naming::kind(&description, &inputs, &outputs);
    let registered: &'static Registered = Box::leak(Box::new(Registered {
        native,
        plugin,
        sockets: description.ports,
        inputs,
        outputs,
        latency,
    }));
    REGISTERED.write().unwrap_or_else(PoisonError::into_inner).push(registered);
    Ok(&registered.native)
}

fn registered(signature: &Signature) -> Option<&'static Registered> {
    let all = REGISTERED.read().unwrap_or_else(PoisonError::into_inner);
    all.iter().copied().find(|known| std::ptr::eq(&known.native.signature, signature))
}

/// A plug-in's node is one block kernel.
pub(crate) fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let signature = node.signature();
    let unknown =
        || Diagnostic::new(format!("`{}` was never loaded", signature.kind)).code(Code::UnknownPlugin);
    let (plugin, rate) = (registered(signature).ok_or_else(unknown)?, node.sample_rate());
    let mut signals = Vec::new();
    for (port, &index) in signature.ports.iter().zip(&plugin.inputs) {
        let Socket { is_audio, hints, .. } = plugin.sockets[index];
        let signal =
            if node.has(port.name) { node.signal(port.name) } else { node.constant(hints.start(rate)) };
        if let Some(value) = signal.constant().filter(|&value| !is_audio && !hints.accepts(value, rate)) {
            let message = format!("`{}` must be {}, not {value}", port.name, hints.expected(Some(rate)));
            return Err(node.error(port.name, message));
        }
        signals.push(signal);
    }

    let idle = signals.iter().map(|signal| signal.idle() as f32);
    let is_constant = signals.iter().map(|signal| signal.constant().is_some()).collect();
    let refused = |what: String| {
        node.node_error(format!("`{}` {what} at {rate} Hz", signature.kind)).code(Code::PluginFailed)
    };
    Ok(node.call_multi(PluginDesign::new(plugin, rate, idle, is_constant).map_err(refused)?, &signals))
}
