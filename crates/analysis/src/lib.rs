//! Explains a patch from the ops that run it.
//!
//! A [`Circuit`] is a patch at one sample rate, one setting and one moment. Along a [`Route`] it gives a linear
//! [`Model`] with its response, poles and zeros; a [`Transfer`] function in the patch's own names; and a [`Bench`]
//! that measures the real engine. Latency is taken out of all of them, as it is out of a render.
//!
//! This crate serves the other Patchcord crates. Programs should use the `patchcord` package.

mod circuit;
mod diagram;
mod instability;
mod json;
mod linear;
mod measure;
mod model;
mod oscillators;
pub mod plot;
mod point;
mod poles;
mod precision;
mod roots;
mod route;
mod series;
mod symbolic;
mod wording;

pub use circuit::Circuit;
pub use diagram::diagram;
pub use instability::{Evidence, UnstableLoop};
pub use linear::{Note, NoteKind};
pub use measure::{Bench, Curve, Impulse, Spectrogram, Stimulus, Tone};
pub use model::{Model, Response};
pub use num_complex::Complex64;
pub use poles::{Roots, Stability};
pub use precision::ImpreciseLoop;
pub use route::Route;
pub use symbolic::{Definition, Loop, LoopSet, Notation, Path, Stage, Term, Transfer};
pub use wording::{listed, rounded};

/// The level given for silence, in dB.
pub const FLOOR_DB: f64 = -300.0;

/// Why something cannot be worked out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Unknown {
    /// A clause that can follow "unknown: ".
    pub reason: String,
    /// The paths of the nodes that are the cause, if any are.
    pub nodes: Vec<String>,
}

impl Unknown {
    fn because(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), nodes: Vec::new() }
    }
}

fn decibels(magnitude: f64) -> f64 {
    (20.0 * magnitude.log10()).clamp(FLOOR_DB, -FLOOR_DB)
}
