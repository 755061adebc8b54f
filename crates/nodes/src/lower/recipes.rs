//! Lowering for export, which must see inside a patch's block kernels.

use std::cell::RefCell;
use std::collections::HashMap;

use patchcord_graph::Diagnostics;
use patchcord_graph::flat::{Graph, ParamId};
use patchcord_ir::ops::{Program, Signal, Value};

use super::{Clips, Scope, build};
use crate::blocks::player::Player;
use crate::blocks::sparse::Tap;

/// What a block kernel does.
#[derive(Debug)]
#[non_exhaustive]
pub enum Recipe {
    /// It doubles or halves the rate with each of these filters, given slowest first by the branch that is not a
    /// plain delay.
    HalfBands(&'static [Vec<f32>]),
    /// It sums delayed copies of its input.
    Taps(Vec<Tap>),
    /// It sums delayed copies of its input, at any sample rate.
    Echoes {
        /// The time in seconds and the gain of each.
        echoes: Vec<(f64, f64)>,
        /// Whether a time goes to the sample before it, rather than the nearest.
        round_down: bool,
    },
    /// It plays a recording.
    Recording(Player),
}

/// What goes with a program that is to be written out.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Recipes {
    /// By the op that runs the kernel. Some kernels have none.
    pub blocks: HashMap<Value, Recipe>,
    /// The knob that stands for the sample rate.
    pub rate_knob: Option<ParamId>,
}

/// Lowers one copy of `graph`, with a channel for each input.
///
/// With the `rate_knob` of [`patchcord_graph::Patch::flatten_for_rates`], whatever can be worked out from the sample
/// rate stays as ops that read that knob, and ranges hold for all of its span. What cannot is made for `sample_rate`.
pub fn lower_with_recipes(
    graph: &Graph,
    sample_rate: f64,
    rate_knob: Option<ParamId>,
    clips: &dyn Clips,
) -> Result<(Program, Recipes), Diagnostics> {
    let recipes = RefCell::new(Recipes { rate_knob, ..Recipes::default() });
    let program = build(graph, sample_rate, graph.inputs.len().max(1), clips, None, Some(&recipes))?;
    Ok((program, recipes.into_inner()))
}

impl Scope<'_> {
    pub(super) fn set_recipe(&self, block: Signal<'_>, recipe: impl FnOnce() -> Recipe) {
        if let Some(recipes) = self.recipes {
            recipes.borrow_mut().blocks.insert(block.value, recipe());
        }
    }
}
