//! Takes a block through an engine: in from the caller's frames, through the steps, and out again.

use patchcord_ir::block::MAX_BLOCK;
use patchcord_nodes::kernels::Span;

use super::fault::{Cause, RUNAWAY};
use super::realtime::{Status, realtime_unless};
use super::step::{Chunk, Executor};
use super::{Engine, Fade};

impl Engine {
    /// Processes any number of interleaved frames.
    ///
    /// # Panics
    /// If `input` and `output` do not hold the same number of frames.
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        let (inputs, outputs) = (self.inputs(), self.outputs());
        assert_eq!(input.len() * outputs, output.len() * inputs, "input and output differ in length");
        // If this is another thread than last time, it finds out after one block.
        let known_to_flush = self.caller_flushes && output.len() <= MAX_BLOCK * outputs;
        realtime_unless(known_to_flush, |caller_flushes| {
            self.caller_flushes = caller_flushes;
            match (inputs, outputs, output.len()) {
                (.., 0) => {}
                (1, 1, frames @ ..=MAX_BLOCK) => self.process_block(input, output, frames),
                _ => self.process_blocks(input, output),
            }
        });
    }

    #[inline(never)]
    fn process_blocks(&mut self, mut input: &[f32], mut output: &mut [f32]) {
        let (inputs, outputs) = (self.inputs(), self.outputs());
        let mut left = output.len() / outputs;
        while left > 0 {
            let frames = left.min(MAX_BLOCK);
            let (given, block);
            ((given, input), (block, output)) =
                (input.split_at(frames * inputs), output.split_at_mut(frames * outputs));
            self.process_block(given, block, frames);
            left -= frames;
        }
    }

    #[inline(never)]
    fn process_block(&mut self, input: &[f32], output: &mut [f32], frames: usize) {
        self.compute(input, frames, None);
        let in_range = self.write(output, frames);
        if self.finish_block(frames, in_range) {
            output.fill(0.0);
        }
    }

    /// Interleaves the block that has just been computed. Returns whether it is all in range.
    #[inline]
    fn write(&self, block: &mut [f32], frames: usize) -> bool {
        let (kernels, channel) = (self.schedule.kernels, |channel: usize| self.computed(channel, frames));
        match self.outputs() {
            1 => return kernels.copy_below(channel(0), RUNAWAY, block),
            2 => kernels.interleave([channel(0), channel(1)], block),
            outputs => (0..outputs).for_each(|index| {
                let places = block.chunks_exact_mut(outputs).map(|frame| &mut frame[index]);
                places.zip(channel(index)).for_each(|(place, sample)| *place = *sample);
            }),
        }
        kernels.is_below(block, RUNAWAY)
    }

    #[inline]
    fn computed(&self, channel: usize, frames: usize) -> &[f32] {
        self.buffers.get(self.schedule.outputs[channel], Span { start: 0, len: frames, moving: false })
    }

    /// One channel of the block that has just run, or silence after a fault.
    pub(crate) fn output(&self, channel: usize, frames: usize) -> &[f32] {
        if self.silenced { &[0.0; MAX_BLOCK][..frames] } else { self.computed(channel, frames) }
    }

    /// Runs one block of at most [`MAX_BLOCK`] frames.
    pub(crate) fn run(&mut self, input: &[f32], frames: usize, fade: Option<Fade>) {
        self.compute(input, frames, fade);
        let in_range = |channel| self.schedule.kernels.is_below(self.computed(channel, frames), RUNAWAY);
        self.finish_block(frames, (0..self.outputs()).all(in_range));
    }

    #[inline(always)]
    fn compute(&mut self, input: &[f32], frames: usize, fade: Option<Fade>) {
        if self.controls.advance(&self.schedule, &mut self.buffers, frames) {
            self.update_guards();
        }
        self.read(input, frames);
        let Self { schedule, controls, buffers, state, .. } = self;
        let mut executor = Executor { schedule, controls, buffers, state, fade };
        for &index in &self.running {
            let step = &schedule.steps[index].1;
            executor.run(step, Chunk { start: 0, len: frames * step.oversample });
        }
        state.advance(frames);
    }

    /// Copies each input channel to its buffer.
    #[inline(always)]
    fn read(&mut self, input: &[f32], frames: usize) {
        let is_clean = match (self.schedule.input_channels, &self.schedule.inputs[..]) {
            (1, &[(_, slot)]) => {
                let places = &mut self.buffers[slot.offset as usize..][..frames];
                self.schedule.kernels.copy_below(input, f32::INFINITY, places)
            }
            _ => self.deinterleave(input, frames),
        };
        if !is_clean {
            self.silence_non_finite(input, frames);
        }
    }

    #[inline(never)]
    fn deinterleave(&mut self, input: &[f32], frames: usize) -> bool {
        let (kernels, channels) = (self.schedule.kernels, self.schedule.input_channels);
        for &(channel, slot) in &self.schedule.inputs {
            let places = &mut self.buffers[slot.offset as usize..][..frames];
            match channels {
                2 => kernels.deinterleave(input, channel, places),
                _ => places
                    .iter_mut()
                    .zip(input.chunks_exact(channels))
                    .for_each(|(x, frame)| *x = frame[channel]),
            }
        }
        kernels.is_finite(input)
    }

    /// Input that is not finite counts as silence.
    #[cold]
    fn silence_non_finite(&mut self, input: &[f32], frames: usize) {
        for (_, slot) in &self.schedule.inputs {
            let places = self.buffers[slot.offset as usize..][..frames].iter_mut();
            places.filter(|sample| !sample.is_finite()).for_each(|sample| *sample = 0.0);
        }
        let first = input.iter().position(|sample| !sample.is_finite());
        self.record_fault(Cause::Input(first.unwrap_or(0) % self.inputs()), 0);
    }

    /// Ends a block. Returns whether it must be silenced.
    #[inline]
    fn finish_block(&mut self, frames: usize, in_range: bool) -> bool {
        let status = Status::take();
        self.caller_flushes &= status.is_flushing;
        self.silenced = (status.is_suspect || self.controls.has_non_finite || !in_range)
            && self.search(frames, !in_range);
        if self.silenced {
            self.faults += 1;
            self.state.clear_all(&self.schedule.layout);
        }
        self.silenced
    }
}
