//! The passes that every back end shares. [`crate::compile`] gives their order.

pub mod align;
pub mod fuse;
pub mod guards;
pub(crate) mod interpolate;
pub mod limits;
pub mod loops;
pub mod order;
pub(crate) mod prune;
pub mod readers;
pub mod sines;
