//! A delay line: a ring whose length is a power of two, indexed by the engine's clock.

/// A ring's place in the memory that all the lines share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ring {
    pub offset: usize,
    pub len: usize,
}

impl Ring {
    #[inline]
    pub fn all(self, memory: &[f32]) -> &[f32] {
        &memory[self.offset..][..self.len]
    }

    #[inline]
    pub fn all_mut(self, memory: &mut [f32]) -> &mut [f32] {
        &mut memory[self.offset..][..self.len]
    }

    /// Fills `output` with the samples from time `start` on.
    #[inline]
    pub fn read(self, memory: &[f32], start: usize, output: &mut [f32]) {
        let (ring, start) = (self.all(memory), start & (self.len - 1));
        let (first, wrapped) = output.split_at_mut(output.len().min(self.len - start));
        first.copy_from_slice(&ring[start..][..first.len()]);
        if !wrapped.is_empty() {
            wrapped.copy_from_slice(&ring[..wrapped.len()]);
        }
    }

    /// The `count` samples from time `start` on, in two parts because they may wrap.
    pub fn slices(self, memory: &[f32], start: usize, count: usize) -> [&[f32]; 2] {
        let (wrapped, first) = self.all(memory).split_at(start & (self.len - 1));
        let fitting = count.min(first.len());
        [&first[..fitting], &wrapped[..count - fitting]]
    }

    /// Like [`Self::slices`], to be written.
    #[inline]
    pub fn slices_mut(self, memory: &mut [f32], start: usize, count: usize) -> (&mut [f32], &mut [f32]) {
        let (wrapped, first) = self.all_mut(memory).split_at_mut(start & (self.len - 1));
        let fitting = count.min(first.len());
        (&mut first[..fitting], &mut wrapped[..count - fitting])
    }

    #[inline]
    pub fn write(self, memory: &mut [f32], start: usize, input: &[f32]) {
        let (first, wrapped) = self.slices_mut(memory, start, input.len());
        first.copy_from_slice(&input[..first.len()]);
        if !wrapped.is_empty() {
            wrapped.copy_from_slice(&input[first.len()..]);
        }
    }

    /// The `count` samples from time `start` on.
    pub fn samples(self, memory: &mut [f32], start: usize, count: usize) -> impl Iterator<Item = &mut f32> {
        let (first, wrapped) = self.slices_mut(memory, start, count);
        first.iter_mut().chain(wrapped)
    }
}
