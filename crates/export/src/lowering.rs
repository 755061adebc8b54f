//! One lowering of a patch, compiled to the frame that is printed.

use std::collections::{HashMap, HashSet};

use patchcord_graph::flat::{Graph, ParamId};
use patchcord_graph::{Code, Diagnostic, Diagnostics, Role};
use patchcord_ir::ops::{Kind, Op, Origin, StateKey, Value};
use patchcord_ir::passes::fuse::{Fusion, precision_sensitive};
use patchcord_ir::{Frame, Target, compile};
use patchcord_nodes::{Clips, Recipe, lower_with_recipes};

/// A patch at one sample rate, or with the rate left open.
pub struct Lowering {
    pub frame: Frame,
    /// The highest sample rate to be served, before oversampling.
    pub highest_rate: f64,
    /// The ops that carry an input or a node's output, and so may have its name.
    pub wires: HashSet<Value>,
    /// See [`precision_sensitive`].
    pub precision_sensitive: Vec<bool>,
    recipes: HashMap<StateKey, Recipe>,
}

impl Lowering {
    /// `rate_knob` is the knob that stands for the sample rate, if that is open.
    pub fn new(
        graph: &Graph,
        rate: u32,
        rate_knob: Option<ParamId>,
        clips: &dyn Clips,
    ) -> Result<Self, Diagnostics> {
        let (mut program, recipes) = lower_with_recipes(graph, rate.into(), rate_knob, clips)?;
        // A probe passes its input on, and an export has nowhere to show it.
        for (probe, _) in std::mem::take(&mut program.probes) {
            program[probe].kind = Kind::Late(0);
            program[probe].operands.truncate(1);
        }
        let recipes = recipes.blocks.into_iter().filter_map(|(value, recipe)| match &program[value].kind {
            Kind::Block(key, _) => Some((key.clone(), recipe)),
            _ => None,
        });
        let recipes: HashMap<StateKey, Recipe> = recipes.collect();
        // Plain operators read better than `fmaf`, so only what must round as in the engine is fused.
        let frame = compile(program, Target { fusion: Fusion::PrecisionSensitive, rewrite: None })?;

        let program = &frame.program;
        let is_opaque = |op: &&Op| matches!(&op.kind, Kind::Block(key, _) if !recipes.contains_key(key));
        let mut refused: Vec<usize> = program.ops.iter().filter(is_opaque).map(|op| op.origin).collect();
        refused.dedup();
        if !refused.is_empty() {
            return Err(Diagnostics(refused.iter().map(|&at| refusal(&program.origins[at])).collect()));
        }
        let highest_rate = rate_knob.map_or(program.sample_rate, |knob| program.knobs[knob.0].max);
        let (wires, precision_sensitive) =
            (program.wires.iter().copied().collect(), precision_sensitive(program));
        Ok(Self { frame, highest_rate, wires, precision_sensitive, recipes })
    }

    /// What a block kernel does.
    pub fn recipe(&self, block: Value) -> &Recipe {
        let Kind::Block(key, _) = &self.frame.program[block].kind else {
            unreachable!("only a block has a recipe")
        };
        &self.recipes[key]
    }
}

fn refusal(origin: &Origin) -> Diagnostic {
    let why = if origin.role == Role::Plugin { "is a plug-in" } else { "needs an FFT" };
    let message = format!("`{}` cannot be exported: `{}` {why}", origin.path, origin.kind);
    let help = "export a copy of the patch without this node; `patchcord new NAME --from PATCH` makes one";
    Diagnostic::new(message).code(Code::NotExportable).help(help).place(origin.location.as_ref())
}
