//! The primitives of Patchcord, the ops they lower to, and the kernels that run those ops.

pub mod blocks;
