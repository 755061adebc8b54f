//! The patch language: KDL text in, a checked and flattened graph out. There is no signal processing here;
//! a patch is checked against a catalogue of [`Signature`]s that the caller hands in.

mod diagnostic;
pub mod flat;
mod function;
mod signature;

pub use diagnostic::{Diagnostic, Diagnostics, Location, Source};
pub use function::Function;
pub use signature::{Accepts, Missing, Port, Signature};
