//! Compiles a patch to a schedule, runs it and swaps it live; and the audio files and devices around that.
//!
//! This crate serves the other Patchcord crates. Programs should use the `patchcord` package.

pub mod audio;
mod compile;
pub mod control;
pub mod device;
mod engine;
mod jit;
mod ladspa;
mod library;
mod live;
pub mod render;
pub mod session;
mod watch;

pub use compile::{
    Backend, Description, Pace, Setup, StepDescription, Timing, compile, compile_graph, compile_program,
    describe, elaborate,
};
pub use engine::{Engine, Fault, realtime};
pub use ladspa::unloadable_plugins;
pub use library::{Found, Library, Shipped, is_audio, read_patch};
pub use live::{Player, Remote, live};
pub use watch::Watcher;
