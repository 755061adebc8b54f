//! The intermediate representation: the ops that every primitive lowers to, and the passes that every back end shares.
//!
//! This crate is internal to Patchcord, and is not a stable API. Programs should use the `patchcord` package.

pub mod block;
pub mod ops;
pub mod passes;
pub mod probe;
