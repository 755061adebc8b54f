//! What the compiler and the engine know of a block kernel: work that is not worth spelling out as ops.

use std::any::Any;
use std::fmt::Debug;

/// The most frames that the engine runs at once, before oversampling.
pub const MAX_BLOCK: usize = 128;

/// The fixed part of a block kernel: its tables and sizes. It is made while compiling.
pub trait Design: Debug + Send + Sync {
    /// Makes a kernel at rest. This is where memory is allocated.
    fn build(&self) -> Box<dyn Block>;

    /// How late its output is, in samples at the faster of its input and output rates.
    fn latency(&self) -> usize {
        0
    }

    /// For how many samples of its output an input sample can still be heard.
    fn memory(&self) -> usize;

    /// What analysis may assume of it.
    fn nature(&self) -> Nature {
        Nature::Filter
    }
}

/// The kinds of block kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    /// Linear, with an impulse response no longer than its memory.
    Filter,
    /// A plain delay while its control is 0. Otherwise it moves frequencies.
    Shifter,
    /// It makes a sound of its own.
    Source,
}

/// A running block kernel. No method may allocate, free, lock or do I/O.
pub trait Block: Any + Send {
    /// Fills `output`. Any split of a signal into calls, down to single samples, gives the same result.
    ///
    /// `input` and `control` are as long as each other, and as `output` unless the kernel changes the rate.
    /// `control` is the kernel's one modulation signal, and zeros if it has none.
    fn process(&mut self, input: &[f32], control: &[f32], output: &mut [f32]);

    /// Goes back to how it was built.
    fn reset(&mut self);

    /// Carries on from `old`, the same node's kernel before a reload, which goes on running for a moment.
    ///
    /// With an equal design the output continues sample for sample. With another, as much of the past input
    /// as fits is kept. A kernel of another type is ignored.
    fn adopt(&mut self, old: &dyn Block);
}
