//! Block kernels: the work that is not worth spelling out as ops, such as FFTs and resampling.

pub mod convolve;
pub(crate) mod fft;
mod history;
pub mod player;
pub mod resample;
mod simd;
pub mod sparse;
#[cfg(test)]
mod testing;
pub mod vocoder;

use std::any::Any;

#[doc(hidden)]
pub use patchcord_ir::block::{Block, Design, Inputs, MAX_BLOCK, Nature, Outputs};

pub(crate) use simd::zeros;

/// Audio from a file, already at the rate of the node that asked for it.
#[derive(Clone, Debug)]
pub struct Clip {
    /// The samples of each channel, resampled so that a tone keeps its amplitude. None is empty.
    pub channels: Vec<Vec<f32>>,
    /// The file's own sample rate.
    pub original_rate: f64,
}

/// `block` as a `T`, if it is one.
pub(crate) fn downcast<T: Block>(block: &dyn Block) -> Option<&T> {
    (block as &dyn Any).downcast_ref()
}
