//! What the compiler and the engine know of a block kernel: work that is not worth spelling out as ops.

use std::any::Any;
use std::fmt::Debug;

/// The most frames that the engine runs at once, before oversampling.
pub const MAX_BLOCK: usize = 128;

/// The fixed part of a block kernel: its tables and sizes. It is made while compiling.
pub trait Design: Debug + Send + Sync {
    /// Makes a kernel at rest. This is where memory is allocated.
    fn build(&self) -> Box<dyn Block>;

    /// How many of the kernel's first inputs are audio, which a reload crossfades. The rest are controls.
    fn audio_inputs(&self) -> usize {
        1
    }

    /// How many outputs the kernel has: one or more.
    fn outputs(&self) -> usize {
        1
    }

    /// How late all its outputs are, in samples at the faster of its input and output rates.
    fn latency(&self) -> usize {
        0
    }

    /// For how many samples of its output an input sample can still be heard.
    fn memory(&self) -> usize;

    /// What analysis may assume of it.
    fn nature(&self) -> Nature {
        if (self.audio_inputs(), self.outputs()) == (1, 1) { Nature::Filter } else { Nature::Unknown }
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
    /// Nothing may be assumed.
    Unknown,
}

/// A running block kernel. No method may allocate, free, lock or do I/O.
///
/// Implement either [`Self::process`] or [`Self::process_multi`]. By default, each calls the other.
pub trait Block: Any + Send {
    /// [`Self::process_multi`] for the usual kernel, which has one audio input, one control and one output.
    /// `control` is zeros if the kernel needs none.
    fn process(&mut self, input: &[f32], control: &[f32], output: &mut [f32]) {
        let frames = output.len();
        self.process_multi(&|k| if k == 0 { input } else { control }, Outputs::new(output, frames, frames));
    }

    /// Fills every output. Any split of a signal into calls, down to single samples, gives the same result.
    ///
    /// The inputs are as long as each other, and as the outputs unless the kernel changes the rate.
    fn process_multi(&mut self, inputs: Inputs, outputs: Outputs) {
        self.process(inputs(0), inputs(1), &mut outputs.samples[..outputs.frames]);
    }

    /// Goes back to how it was built.
    fn reset(&mut self);

    /// Carries on from `old`, the same node's kernel before a reload, which goes on running for a moment.
    ///
    /// With an equal design the output continues sample for sample. With another, as much of the past input
    /// as fits is kept. A kernel of another type is ignored.
    fn adopt(&mut self, old: &dyn Block);
}

/// Gives the samples of each of a kernel's inputs, by its position among the op's operands.
pub type Inputs<'a> = &'a dyn Fn(usize) -> &'a [f32];

/// The buffers that a kernel writes its outputs to.
pub struct Outputs<'a> {
    samples: &'a mut [f32],
    stride: usize,
    frames: usize,
}

impl<'a> Outputs<'a> {
    /// Output `k` is the `frames` samples that start at `samples[k * stride]`.
    #[inline]
    pub fn new(samples: &'a mut [f32], stride: usize, frames: usize) -> Self {
        Self { samples, stride: stride.max(1), frames }
    }

    /// The length of each output.
    #[inline]
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// The outputs, in order.
    #[inline]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.samples.chunks_mut(self.stride).map(|output| &mut output[..self.frames])
    }
}
