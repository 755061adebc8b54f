//! Compiles a patch to a schedule, runs it and swaps it live. It knows nothing of files or devices.
//!
//! Each module uses only those before it in this list: `layout` (where state is kept), `jit` (native code),
//! `schedule` (a compiled patch), `execute` (the [`Engine`]), and then `compile` and `live`.
//!
//! This crate is internal to Patchcord, and is not a stable API. Programs should use the `patchcord` package.

mod compile;
mod execute;
mod jit;
mod layout;
mod live;
mod schedule;

pub use compile::{
    Backend, Description, Pace, Setup, StepDescription, compile, compile_graph, compile_program, describe,
};
pub use execute::{Engine, Fault, realtime};
pub use live::{Player, Remote, live};
