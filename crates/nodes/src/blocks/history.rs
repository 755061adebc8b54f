//! A kernel's memory of its input.

use super::simd::zeros;

/// A ring of the latest samples. A sample's age is 1 when it is the newest.
pub(super) struct History {
    /// The ring, followed by a copy of its start so that no window has to wrap.
    samples: Vec<f32>,
    /// Where the next sample goes.
    next: usize,
}

impl History {
    /// The longest slice that [`Self::window`] gives.
    pub const WINDOW: usize = 256;

    pub fn new(length: usize) -> Self {
        Self { samples: zeros(length.max(Self::WINDOW) + Self::WINDOW), next: 0 }
    }

    fn length(&self) -> usize {
        self.samples.len() - Self::WINDOW
    }

    fn index(&self, age: usize) -> usize {
        if age <= self.next { self.next - age } else { self.next + self.length() - age }
    }

    pub fn push(&mut self, mut input: &[f32]) {
        let length = self.length();
        while !input.is_empty() {
            let (now, later) = input.split_at(input.len().min(length - self.next));
            let end = self.next + now.len();
            self.samples[self.next..end].copy_from_slice(now);
            if self.next < Self::WINDOW {
                self.samples.copy_within(self.next..end.min(Self::WINDOW), length + self.next);
            }
            (self.next, input) = (if end == length { 0 } else { end }, later);
        }
    }

    /// [`Self::WINDOW`] samples, from the one of this age forwards.
    #[inline(always)]
    pub fn window(&self, age: usize) -> &[f32] {
        &self.samples[self.index(age)..][..Self::WINDOW]
    }

    /// Copies out samples from the one of this age forwards.
    pub fn read(&self, age: usize, output: &mut [f32]) {
        let (older, newer) = self.slices(age, output.len());
        output[..older.len()].copy_from_slice(older);
        output[older.len()..].copy_from_slice(newer);
    }

    fn slices(&self, age: usize, count: usize) -> (&[f32], &[f32]) {
        let start = self.index(age);
        let before_wrap = count.min(self.length() - start);
        (&self.samples[start..][..before_wrap], &self.samples[..count - before_wrap])
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
        self.next = 0;
    }

    /// Takes as much of `old` as fits, with silence before it.
    pub fn adopt(&mut self, old: &Self) {
        let count = self.length().min(old.length());
        let (older, newer) = old.slices(count, count);
        self.samples[count..].fill(0.0);
        self.next = 0;
        self.push(older);
        self.push(newer);
    }
}
