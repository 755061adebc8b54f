//! The patch language: KDL text in, a checked and flattened graph out. There is no signal processing here;
//! a patch is checked against a catalogue of [`Signature`]s that the caller hands in. Nor is there any I/O:
//! other files come from the caller's [`Loader`].
//!
//! [`Patch::load`] parses each file (`syntax`) and resolves its names (`check`) into definitions (`model`).
//! [`Patch::flatten`] writes those out (`expand`) as a [`flat::Graph`].
//!
//! [`outline`], [`edit`], [`history`] and [`arrange`] are the editor's model, and are not a stable API.

pub mod arrange;
mod check;
mod controller;
mod decode;
mod diagnostic;
pub mod edit;
mod encoding;
mod expand;
pub mod flat;
mod function;
pub mod history;
mod limits;
mod model;
mod native;
pub mod outline;
mod param;
mod patch;
mod report;
mod signature;
mod syntax;
mod wording;

pub use controller::Controller;
pub use diagnostic::{Diagnostic, Diagnostics, Location, Source};
pub use function::Function;
pub use native::{Dial, Native};
pub use param::{Param, ParamKind, Preset, Value, Values};
pub use patch::{Loader, Lookup, Patch};
pub use signature::{Accepts, Missing, Port, Signature};
pub use wording::suggest;
