//! The primitives of Patchcord, the ops they lower to, and the kernels that run those ops.
//!
//! This crate serves the other Patchcord crates. Programs should use the `patchcord` package.

pub mod blocks;
pub mod kernels;
mod lower;
pub mod native;
pub mod ops;
mod primitives;
mod probe;

pub use blocks::Clip;
pub use lower::{AudioFile, Clips, Purpose, Recipe, Recipes, Trace, lower, lower_traced, lower_with_recipes};
pub use primitives::{out_of_range, signatures};
pub use probe::{Level, Probe, ProbeKind};
