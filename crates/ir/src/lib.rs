//! The intermediate representation: the ops that every primitive lowers to, and the passes that every back end shares.
//!
//! [`compile`] takes a lowered [`ops::Program`] to a [`Frame`]. The engine schedules a frame in blocks, an exporter
//! prints its [sections](Frame::sections), and analysis runs it with the [`Interpreter`].
//!
//! This crate is internal to Patchcord, and is not a stable API. Programs should use the `patchcord` package.

pub mod block;
pub mod digraph;
mod interpreter;
pub mod ops;
pub mod passes;
mod pipeline;
pub mod probe;
pub mod slopes;
pub mod stateful;

pub use interpreter::Interpreter;
pub use passes::align::Timing;
pub use pipeline::{Frame, Target, compile, elaborate};
