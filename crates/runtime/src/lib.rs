//! What surrounds the engine: the patch library, live reload, audio files and rendering. Audio devices, MIDI and
//! OSC are behind the default feature `devices`.
//!
//! This crate serves the other Patchcord crates. Programs should use the `patchcord` package.

pub mod audio;
#[cfg(feature = "devices")]
pub mod control;
mod controller;
#[cfg(feature = "devices")]
pub mod device;
mod ladspa;
mod library;
pub mod render;
#[cfg(feature = "devices")]
pub mod session;
mod watch;

pub use ladspa::unloadable_plugins;
pub use library::{Library, Shipped};
pub use watch::Watcher;

// These were released here.
#[doc(hidden)]
pub use patchcord_engine::{
    Backend, Description, Engine, Fault, Pace, Player, Remote, Setup, StepDescription, compile,
    compile_graph, describe, live, realtime,
};
#[doc(hidden)]
pub use patchcord_ir::{Timing, elaborate};

/// For Patchcord's other crates only. It is not a stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::controller::{Build, BuildSpec, PatchController};
    pub use crate::library::{Found, UsedFiles, is_audio, is_patch_name, names_in, read_patch};
}
