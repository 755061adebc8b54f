//! The transfer function by Mason's rule, at the level of the patch's nodes and in its own names.
//!
//! `flow` builds the signal-flow graph, with `names` for its coefficients and `blocks` for its delays and filters.
//! `mason` finds the paths and the loops, and `fold` solves instances apart if there are too many. The result is
//! checked against the numerical model before it is given out.

mod blocks;
mod flow;
mod fold;
mod mason;
mod names;
mod print;
mod term;

pub use print::Notation;
pub use term::Term;

use crate::{Circuit, Route, Unknown};

/// A transfer function, with the working.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Transfer {
    /// H(z), with latency taken out.
    pub formula: Term,
    /// The working, for H1, H2 ... A long patch is cut into stages; those that are not inner multiply to the whole.
    pub stages: Vec<Stage>,
    /// What each name in the formula stands for, and then each name in those.
    #[serde(rename = "where")]
    pub definitions: Vec<Definition>,
    /// Whether it passes through oversampling. It then leaves out the images, which matter above 0.41 fs.
    #[serde(skip)]
    pub oversampled: bool,
}

/// Mason's rule from one wire to another: the sum of each path's gain times its cofactor, over the determinant.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Stage {
    /// Whether it is part of an instance that a later stage passes through, and which that one calls by number.
    pub inner: bool,
    /// The wire at which it starts.
    pub from: String,
    /// The wire at which it ends.
    pub to: String,
    /// Its transfer function.
    pub formula: Term,
    /// The forward paths, P1, P2 ...
    pub paths: Vec<Path>,
    /// The loops, L1, L2 ...
    pub loops: Vec<Loop>,
    /// The determinant, in terms of L1, L2 ...
    pub determinant: Term,
    /// The terms of its factors, other than 1.
    #[serde(skip)]
    pub loop_sets: Vec<LoopSet>,
}

/// A path from start to end that meets no wire twice.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Path {
    /// The paths of the nodes on it, in order, with the patch's input and output by their names.
    pub nodes: Vec<String>,
    /// The product of the gains along it.
    pub gain: Term,
    /// The determinant of the loops that it does not touch, in terms of L1, L2 ...
    pub cofactor: Term,
    /// Its term of H(z): the gain times the cofactor, over the determinant, with common factors cancelled.
    #[serde(skip)]
    pub term: Term,
    /// The nodes of that term: those on the path, and those of the loops that are left in it.
    #[serde(skip)]
    pub term_nodes: Vec<String>,
}

/// A cycle that meets no wire twice.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Loop {
    /// The paths of the nodes on it, in order. The last feeds the first.
    pub nodes: Vec<String>,
    /// The product of the gains round it.
    pub gain: Term,
}

/// Loops that do not touch one another, whose product is a term of the determinant.
#[derive(Clone, Debug)]
pub struct LoopSet {
    /// Indices into [`Stage::loops`]. The term is negative if there is an odd number.
    pub loops: Vec<usize>,
    /// The paths of their nodes.
    pub nodes: Vec<String>,
}

/// A `where` line.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The name.
    pub symbol: Term,
    /// What it stands for, if that has a formula.
    pub formula: Option<Term>,
    /// Its value, if it is a number.
    pub value: Option<f64>,
    /// A unit or a few words, or nothing.
    pub remark: String,
    /// The path of the node that it comes from, if it does.
    pub node: Option<String>,
}

impl Circuit {
    /// The transfer function along a route, at the moment at which the circuit is frozen.
    pub fn transfer(&self, route: &Route) -> Result<Transfer, Unknown> {
        let model = self.model(route)?;
        let (flow, mut names) = flow::build(self, route);
        let mut stages = Vec::new();
        let outer = fold::solve(&flow, 0, &mut stages)?;
        let formula = Term::product(outer.iter().map(|stage| stage.formula.clone()));
        stages.extend(outer);
        let expected = model.response([0.0013, 0.0171, 0.1093, 0.2711].map(|share| share * self.rate()));
        let scale = expected.iter().fold(1e-9, |most, at| at.value.norm().max(most));
        if !expected.iter().all(|at| (formula.evaluate(at.hz, self.rate()) - at.value).norm() <= 1e-3 * scale)
        {
            return Err(Unknown::because("the signal takes a way that no formula of its nodes shows"));
        }
        let definitions =
            names.define(std::iter::once(&formula).chain(stages.iter().map(|stage| &stage.formula)));
        Ok(Transfer { formula, stages, definitions, oversampled: model.network.oversample() > 1 })
    }
}
