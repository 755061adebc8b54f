//! The patch language: KDL text in, a checked and flattened graph out. There is no signal processing here;
//! a patch is checked against a catalogue of [`Signature`]s that the caller hands in. Nor is there any I/O:
//! other files come from the caller's [`Loader`].
//!
//! [`Patch::load`] parses each file (`syntax`) and resolves its names (`check`) into a `model`. That never fails: any
//! text gives a model with spans, which the editing tools query, and diagnostics, which may refuse it as a patch.
//! [`Patch::flatten`] writes those out (`expand`) as a [`flat::Graph`].

#[allow(missing_docs, reason = "it is internal")]
mod check;
mod code;
mod controller;
mod decode;
mod diagnostic;
mod encoding;
mod expand;
mod fix;
pub mod flat;
mod function;
mod limits;
mod loader;
#[allow(missing_docs, reason = "it is internal")]
mod model;
mod native;
mod param;
mod patch;
mod path;
mod report;
mod signature;
#[allow(missing_docs, reason = "it is internal")]
mod spelling;
#[allow(missing_docs, reason = "it is internal")]
mod syntax;
mod taper;
mod wording;

pub use code::{Code, Severity};
pub use controller::Controller;
pub use diagnostic::{Diagnostic, Diagnostics, Location, Source};
pub use fix::{Fix, Splice};
pub use function::Function;
pub use loader::{Loader, Lookup};
pub use native::{Dial, Native};
pub use param::{Param, ParamKind, Preset, Value, Values};
pub use patch::Patch;
pub use signature::{Accepts, Missing, Port, Role, Signature};
pub use wording::suggest;

/// What only Patchcord's own crates need. It is not a stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::name_error;
    pub use crate::diagnostic::DiagnosticKey;
    pub use crate::encoding::Encoding;
    pub use crate::fix::{Help, Remedy};
    pub use crate::function::NAMED;
    pub use crate::param::{find_word, finite};
    pub use crate::path::{Mark, NodePath};
    pub use crate::taper::Taper;

    pub mod model {
        pub use crate::check::NodeKind;
        pub use crate::model::*;
    }
    pub mod syntax {
        pub use crate::syntax::*;
    }
    pub mod wording {
        pub use crate::wording::*;
    }
}
