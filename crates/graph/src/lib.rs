//! The patch language: KDL text in, a checked and flattened graph out. There is no signal processing here;
//! a patch is checked against a catalogue of [`Signature`]s that the caller hands in. Nor is there any I/O:
//! other files come from the caller's [`Loader`].
//!
//! [`Patch::load`] parses each file (`syntax`) and resolves its names (`check`) into definitions (`model`).
//! [`Patch::flatten`] writes those out (`expand`) as a [`flat::Graph`].

mod check;
mod decode;
mod diagnostic;
mod expand;
pub mod flat;
mod function;
mod limits;
mod model;
mod param;
mod patch;
mod report;
mod signature;
mod syntax;
mod wording;

pub use diagnostic::{Diagnostic, Diagnostics, Location, Source};
pub use function::Function;
pub use param::{Param, ParamKind, Preset, Value, Values};
pub use patch::{Loader, Patch};
pub use signature::{Accepts, Missing, Port, Signature};
pub use wording::suggest;
