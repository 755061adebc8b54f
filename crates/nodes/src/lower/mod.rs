//! Turns a flat graph into ops.

mod assets;
mod budget;
mod channels;
mod clips;
mod exact;
mod formula;
mod node;
mod recipes;
mod switch;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use patchcord_graph::flat::{self, Argument, Body, Expr, Graph};
use patchcord_graph::{Diagnostic, Diagnostics, Role};

use assets::{Asset, Assets};
use budget::Budget;
pub(crate) use clips::Recording;
pub use clips::{AudioFile, Clips, Purpose};
pub(crate) use node::{Lowered, Node};
use patchcord_ir::ops::{Builder, Origin, Program, Rate, Signal, Value};
pub use recipes::{Recipe, Recipes, lower_with_recipes};
pub(crate) use switch::choose;

use crate::blocks::resample::{self, Down, Up, l1_norm, stages};
use crate::primitives;

/// Lowers `graph` for an input of `channels` channels at `sample_rate` Hz.
pub fn lower(
    graph: &Graph,
    sample_rate: f64,
    channels: usize,
    clips: &dyn Clips,
) -> Result<Program, Diagnostics> {
    build(graph, sample_rate, channels, clips, None, None)
}

/// Where the nodes of a graph are among its ops.
#[derive(Debug, Default)]
pub struct Trace {
    /// Each input of the patch.
    pub inputs: Vec<Value>,
    /// The outputs of each node.
    pub outputs: Vec<Vec<Value>>,
    /// By the index of a node that has audio at its `in`: an op that passes that on, and that only the node reads.
    pub entries: HashMap<usize, Value>,
}

/// Lowers one copy of `graph`, with a channel for each input, so that each node can be found among the ops.
pub fn lower_traced(
    graph: &Graph,
    sample_rate: f64,
    clips: &dyn Clips,
) -> Result<(Program, Trace), Diagnostics> {
    let trace = RefCell::default();
    let program = build(graph, sample_rate, graph.inputs.len().max(1), clips, Some(&trace), None)?;
    Ok((program, trace.into_inner()))
}

fn build(
    graph: &Graph,
    sample_rate: f64,
    channels: usize,
    clips: &dyn Clips,
    trace: Option<&RefCell<Trace>>,
    recipes: Option<&RefCell<Recipes>>,
) -> Result<Program, Diagnostics> {
    let mut builder = Builder::new(Program {
        sample_rate,
        inputs: channels,
        knobs: graph.knobs.clone(),
        ..Program::default()
    });
    builder.rate_knob = recipes.and_then(|recipes| recipes.borrow().rate_knob);
    let (mut outputs, budget, assets) = (Vec::new(), &Budget::default(), &Assets::new(clips));
    let copies = channels::route(&builder, graph, channels)?;
    let scope = |channel, inputs| {
        let (wires, lines) = (Vec::new(), Vec::new());
        Scope { builder: &builder, budget, assets, trace, recipes, channel, inputs, wires, lines }
    };
    let survey = scope(0, Vec::new());
    survey.reserve(graph, copies.len())?;
    let exact = survey.find_exact(graph);
    for (channel, inputs) in copies.into_iter().enumerate() {
        outputs.extend(scope(channel, inputs).lower(graph, &exact)?.iter().map(|output| output.value));
    }
    primitives::out_of_range(graph)
        .into_iter()
        .chain(assets.warnings())
        .for_each(|warning| builder.warn(warning));
    let (mut program, mut seen) = (Program { outputs, ..builder.finish() }, HashSet::new());
    program.warnings.retain(|warning| seen.insert(warning.key()));
    Ok(program)
}

/// What has been lowered of one copy of the patch.
struct Scope<'a> {
    builder: &'a Builder,
    budget: &'a Budget,
    assets: &'a Assets<'a>,
    trace: Option<&'a RefCell<Trace>>,
    recipes: Option<&'a RefCell<Recipes>>,
    channel: usize,
    inputs: Vec<Signal<'a>>,
    /// The outputs of each node. A node that failed has none.
    wires: Vec<Vec<Signal<'a>>>,
    /// The delay line of each node that has one.
    lines: Vec<Option<Signal<'a>>>,
}

impl<'a> Scope<'a> {
    /// Claims the memory that is known in advance, so that a refusal need not wait for any kernel to be made.
    fn reserve(&self, graph: &Graph, copies: usize) -> Result<(), Diagnostic> {
        for node in &graph.nodes {
            self.builder.oversample(node.oversample);
            let kernel = match &node.body {
                Body::Primitive { signature, arguments } => {
                    let node = Node::new(self, node, signature, arguments);
                    (node.properties.footprint)(&node)
                }
                Body::Upsample { factor, .. } | Body::Downsample { factor, .. } => resample::bytes(*factor),
                _ => 0,
            };
            // Its origin, and the keys of its state, each spell out its path.
            let names = size_of::<Origin>() + 4 * node.path.len();
            self.budget.claim(copies * (kernel + names), &node.location)?;
        }
        Ok(())
    }

    fn lower(mut self, graph: &Graph, exact: &[bool]) -> Result<Vec<Signal<'a>>, Diagnostics> {
        self.builder.record_wires(&self.inputs);
        let mut errors = Vec::new();
        for (node, &exact) in graph.nodes.iter().zip(exact) {
            let kind =
                if let Body::Primitive { signature, .. } = node.body { signature.kind } else { "wire" };
            let location = Some(node.location.clone());
            self.builder.enter(
                Origin {
                    path: node.path.clone(),
                    kind,
                    role: node.body.role(),
                    channel: self.channel,
                    location,
                },
                node.oversample,
            );
            self.lines
                .push(delayed(node).map(|_| self.builder.exact_if(exact, || self.builder.line("line", 0.0))));
            let outputs = self.node_as(exact, node).unwrap_or_else(|error| {
                errors.push(error);
                Vec::new()
            });
            self.budget.check_ops(self.builder, &node.location)?;
            if self.budget.is_exceeded() || self.assets.has_too_many_failures() {
                return Err(Diagnostics(errors));
            }
            self.builder.record_wires(&outputs);
            self.wires.push(outputs);
        }
        // Lines are written last, since what goes into one may be computed from what comes out.
        for (index, (node, line)) in graph.nodes.iter().zip(&self.lines).enumerate() {
            if let (Some(input), Some(line)) = (delayed(node), line) {
                self.builder.beside(line.value).feed(self.entry(index, input));
                self.budget.check_ops(self.builder, &node.location)?;
            }
        }
        if let Some(mut trace) = self.trace.map(RefCell::borrow_mut) {
            let values = |signals: &Vec<Signal>| signals.iter().map(|signal| signal.value).collect();
            (trace.inputs, trace.outputs) = (values(&self.inputs), self.wires.iter().map(values).collect());
        }
        let outputs = graph.outputs.iter().map(|output| {
            let (path, location) = (output.name.clone(), Some(output.location.clone()));
            self.builder
                .enter(Origin { path, kind: "output", role: Role::Wire, channel: self.channel, location }, 1);
            let signal = self.formula(&output.signal);
            self.budget.check_ops(self.builder, &output.location).map(|()| signal)
        });
        if errors.is_empty() { Ok(outputs.collect::<Result<_, _>>()?) } else { Err(Diagnostics(errors)) }
    }

    /// What goes into the node at `index`. In a trace it gets an op of its own, across which nothing is folded.
    fn entry(&self, index: usize, input: &Expr) -> Signal<'a> {
        let signal = self.formula(input);
        let Some(trace) = self.trace.filter(|_| signal.rate() == Rate::Audio) else { return signal };
        let mark = || self.builder.late(signal, 0).value;
        self.builder.signal(*trace.borrow_mut().entries.entry(index).or_insert_with(mark))
    }

    /// Lowers a node, whose outputs reach a step function if it is to be `exact`.
    fn node_as(&self, exact: bool, node: &flat::Node) -> Result<Vec<Signal<'a>>, Diagnostic> {
        match node.body {
            // Its range holds only to within rounding: an oscillator's -1.0000001 would have a floor of -2.
            Body::Primitive { signature, .. } if exact && !primitives::properties(signature).keeps_whole => {
                let confined =
                    |output: Signal<'a>| self.builder.exact_if(true, || output.clamped_to(output.range()));
                Ok(self.node(node)?.into_iter().map(confined).collect())
            }
            _ => self.builder.exact_if(exact, || self.node(node)),
        }
    }

    fn node(&self, node: &flat::Node) -> Result<Vec<Signal<'a>>, Diagnostic> {
        let builder = self.builder;
        let active = |bypass| builder.exact_if(true, || self.formula(bypass).equals(0.0));
        let output = match &node.body {
            Body::Primitive { signature, arguments } => {
                return primitives::lowering(signature)(&Node::new(self, node, signature, arguments));
            }
            Body::Wire(signal) => self.formula(signal),
            Body::Upsample { input, factor } => {
                self.resample(input, node, node.oversample / factor, Up::new(*factor))
            }
            Body::Downsample { input, factor } => {
                self.resample(input, node, node.oversample * factor, Down::new(*factor))
            }
            Body::Send { bypass, input } => switch::send(builder, active(bypass), self.formula(input)),
            Body::Return { bypass, dry, wet } => {
                switch::bypass(builder, active(bypass), self.formula(wet), self.formula(dry))
            }
        };
        Ok(vec![output])
    }

    /// Brings `input` from the multiple `from` of the sample rate to that of `node`.
    fn resample(
        &self,
        input: &Expr,
        node: &flat::Node,
        from: u32,
        design: impl crate::blocks::Design + 'static,
    ) -> Signal<'a> {
        let builder = self.builder;
        builder.oversample(from);
        let input = self.entry(self.wires.len(), input);
        // The filter starts empty, so it carries only the deviation from the idle value.
        let idle = if input.idle().is_finite() { input.idle() } else { 0.0 };
        let (deviation, unused) = (input - idle, builder.constant(0.0));
        builder.oversample(node.oversample);
        if input.rate() < Rate::Audio {
            return builder.glide(input, 0);
        }
        let resampled = builder.call(design, deviation, unused);
        let stages = stages(from.max(node.oversample) / from.min(node.oversample));
        self.set_recipe(resampled, || Recipe::HalfBands(stages));
        let range = input.range().with(idle).with_overshoot(l1_norm(stages, from < node.oversample));
        (resampled + idle).with_ranges(range, input.nominal())
    }
}

/// What a node writes to its delay line, if it has one.
fn delayed(node: &flat::Node) -> Option<&Expr> {
    let Body::Primitive { arguments, .. } = &node.body else { return None };
    arguments.iter().find_map(|slot| match &slot.argument {
        Argument::Delayed(input) => Some(input),
        _ => None,
    })
}
