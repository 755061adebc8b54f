//! The ops as loops over blocks of samples, with an instruction set chosen at run time.

mod approximate;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod buffers;
pub mod cascade;
pub mod filter;
mod lanes;
mod map;
mod range_check;
mod recursion;
mod sine;
mod sources;
mod table;
mod unrolled;

pub use approximate::{WHOLE_BITS, apply};
pub use buffers::{Buffers, Slot, Sources, Span};
pub use lanes::{Lanes, Quad, WIDTH};
pub use map::Map;
pub use patchcord_ir::stateful::phase_step;
pub use recursion::Scan;
pub use sine::Rotation;
pub use table::Kernels;
