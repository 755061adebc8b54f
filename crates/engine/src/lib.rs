//! Compiles a patch to a schedule, runs it and swaps it live. It knows nothing of files or devices.
//!
//! This crate is internal to Patchcord, and is not a stable API. Programs should use the `patchcord` package.

mod compile;
mod engine;
mod jit;
mod live;

pub use compile::{
    Backend, Description, Pace, Setup, StepDescription, compile, compile_graph, compile_program, describe,
};
pub use engine::{Engine, Fault, realtime};
pub use live::{Player, Remote, live};
