//! A patch's state: what it keeps from one block to the next.

use patchcord_ir::block::{Block, MAX_BLOCK};
use patchcord_nodes::kernels::Buffers;

use crate::jit::LANES;
use crate::layout::Layout;

pub(crate) struct State {
    /// Frames run so far. It indexes every delay line and drives the noise.
    pub clock: usize,
    /// How many of the latest frames may have left something in the lines.
    pub age: usize,
    pub cells: Vec<f32>,
    pub phases: Vec<u64>,
    pub lines: Buffers,
    pub blocks: Vec<BlockState>,
}

pub(crate) struct BlockState {
    pub kernel: Box<dyn Block>,
    /// During a reload, the latest block of each audio input, crossfaded.
    pub faded_inputs: Vec<Vec<f32>>,
}

impl State {
    pub fn new(layout: &Layout) -> Self {
        let blocks = layout.blocks.iter();
        let blocks = blocks.map(|block| BlockState {
            kernel: block.design.build(),
            faded_inputs: vec![vec![0.0; MAX_BLOCK * block.input_oversample]; block.design.audio_inputs()],
        });
        let mut lines = Buffers::new(layout.line_samples);
        for line in layout.lines.iter().filter(|line| line.initial != 0.0) {
            line.ring().all_mut(&mut lines).fill(line.initial);
        }
        let (cells, phases) = (vec![0.0; layout.cells.len()], vec![0; layout.phases.len()]);
        Self { clock: 0, age: 0, cells, phases, lines, blocks: blocks.collect() }
    }

    #[inline]
    pub fn advance(&mut self, frames: usize) {
        (self.clock, self.age) = (self.clock.wrapping_add(frames), self.age.saturating_add(frames));
    }

    /// Clears all state. Resetting `age` makes a fault that comes back in every block cheap, however long the lines.
    pub fn clear_all(&mut self, layout: &Layout) {
        self.clear(layout, |_| true);
        self.age = 0;
    }

    /// Clears the state under the guards for which `chosen` holds.
    pub fn clear(&mut self, layout: &Layout, chosen: impl Fn(usize) -> bool) {
        for (cell, _) in self.cells.iter_mut().zip(&layout.cells).filter(|(_, info)| chosen(info.guard)) {
            *cell = 0.0;
        }
        for (phase, _) in self.phases.iter_mut().zip(&layout.phases).filter(|(_, info)| chosen(info.guard)) {
            *phase = 0;
        }
        for line in layout.lines.iter().filter(|line| chosen(line.info.guard)) {
            // Native code may have written a vector past the end of the block.
            let count = self.age.saturating_mul(line.info.oversample).saturating_add(LANES).min(line.len);
            let end = self.clock.wrapping_mul(line.info.oversample).wrapping_add(LANES);
            let (first, wrapped) = line.ring().slices_mut(&mut self.lines, end.wrapping_sub(count), count);
            first.fill(line.initial);
            wrapped.fill(line.initial);
        }
        for (block, _) in
            self.blocks.iter_mut().zip(&layout.blocks).filter(|(_, block)| chosen(block.info.guard))
        {
            block.kernel.reset();
            block.faded_inputs.iter_mut().for_each(|input| input.fill(0.0));
        }
    }
}
