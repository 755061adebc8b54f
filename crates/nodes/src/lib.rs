//! The primitives of Patchcord, their lowering to ops, and the kernels that run those ops.
//!
//! This crate serves the other Patchcord crates. Programs should use the `patchcord` package.

pub mod blocks;
pub mod kernels;
mod lower;
pub mod native;
mod primitives;

pub use blocks::Clip;
pub use lower::{AudioFile, Clips, Purpose, Recipe, Recipes, Trace, lower, lower_traced, lower_with_recipes};
pub use primitives::{out_of_range, signatures};

// These were released here.
#[doc(hidden)]
pub use patchcord_ir::ops;
#[doc(hidden)]
pub use patchcord_ir::probe::{Level, Probe, ProbeKind};

/// Internal. What only the other Patchcord crates need.
#[doc(hidden)]
pub mod internal {
    pub use crate::blocks::fft::file_resampler;
}
