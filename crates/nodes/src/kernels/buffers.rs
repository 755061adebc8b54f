//! The memory that steps pass their signals through.

use std::ops::{Deref, DerefMut};

/// The samples in a cache line.
const LINE: usize = 16;

/// Where a value's samples are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The index of its first sample in the [`Buffers`].
    pub offset: u32,
    /// Whether it holds one number throughout while no knob moves. Kernels then read only its start.
    pub steady: bool,
}

/// The part of a block that a step works on.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// The first sample.
    pub start: usize,
    /// How many.
    pub len: usize,
    /// Whether any knob is moving.
    pub moving: bool,
}

/// All the buffers of a schedule, end to end, starting on a cache line.
pub struct Buffers {
    memory: Box<[f32]>,
    start: usize,
}

impl Buffers {
    /// The room taken by a buffer for `samples` samples. A kernel may run a vector past the end.
    pub const fn room(samples: usize) -> usize {
        (samples + super::WIDTH).next_multiple_of(LINE)
    }

    /// Buffers of `len` samples in all, holding zeros.
    pub fn new(len: usize) -> Self {
        let mut memory = vec![0.0; len + LINE].into_boxed_slice();
        // Writing maps the pages now, and not on the audio thread.
        std::hint::black_box(&mut memory).fill(0.0);
        Self { start: memory.as_ptr().align_offset(LINE * size_of::<f32>()).min(LINE), memory }
    }

    /// The samples of `slot` in `span`.
    #[inline]
    pub fn get(&self, slot: Slot, span: Span) -> &[f32] {
        &self[slot.offset as usize + span.start..][..span.len]
    }

    /// The samples of `output` in `span`, to be written, and a way to read the same span of other slots.
    #[inline]
    pub fn split(&mut self, output: Slot, span: Span) -> (&mut [f32], Sources<'_>) {
        let (before, rest) = self.split_at_mut(output.offset as usize + span.start);
        let (output, after) = rest.split_at_mut(span.len);
        (output, Sources { before, after, start: span.start, len: span.len })
    }
}

impl Deref for Buffers {
    type Target = [f32];

    #[inline]
    fn deref(&self) -> &[f32] {
        &self.memory[self.start..]
    }
}

impl DerefMut for Buffers {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.memory[self.start..]
    }
}

/// The buffers other than the one being written.
pub struct Sources<'a> {
    before: &'a [f32],
    after: &'a [f32],
    start: usize,
    len: usize,
}

impl<'a> Sources<'a> {
    /// The samples of `slot` in the span that is being written.
    #[inline]
    pub fn get(&self, slot: Slot) -> &'a [f32] {
        self.within(slot, Span { start: self.start, len: self.len, moving: false })
    }

    /// The samples of `slot` in another span.
    #[inline]
    pub fn within(&self, slot: Slot, span: Span) -> &'a [f32] {
        let first = slot.offset as usize + span.start;
        match first.checked_sub(self.before.len() + self.len) {
            Some(first) => &self.after[first..][..span.len],
            None => &self.before[first..][..span.len],
        }
    }
}
