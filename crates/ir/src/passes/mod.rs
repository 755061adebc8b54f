//! The passes that every back end shares.
#![allow(missing_docs)]

pub mod align;
pub mod fuse;
pub mod guards;
pub mod interpolate;
pub mod limits;
pub mod loops;
pub mod prune;

use patchcord_graph::Diagnostics;

pub use self::align::Timing;
use crate::ops::Program;

/// Aligns a lowered program and spells out its taps, as compiling does, but leaves every op at its index.
pub fn elaborate(program: Program) -> Result<(Program, Timing), Diagnostics> {
    limits::check_delays(&program)?;
    let (program, timing) = align::align(program)?;
    limits::check_latency(&program, &timing)?;
    Ok((interpolate::interpolate(program), timing))
}
