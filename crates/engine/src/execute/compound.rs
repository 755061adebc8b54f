//! Executes the steps that contain others: in their fused form while that applies, and otherwise one by one.

use patchcord_nodes::kernels::WIDTH;

use super::reload::Fade;
use super::state::State;
use super::step::{Chunk, Executor};
use crate::jit::{LANES, Memory};
use crate::schedule::{CascadeStep, LoopStep, MIN_CHUNK, ReadDelay, SineStep, Step, VectorLoop};

/// The samples that the filter kernel works on side by side.
const GROUP: usize = 4 * WIDTH;

impl Executor<'_> {
    #[inline(never)]
    fn run_all(&mut self, steps: &[Step], chunk: Chunk) {
        for step in steps {
            self.run(step, chunk);
        }
    }

    #[inline(never)]
    pub(super) fn sine(&mut self, sine: &SineStep, time: usize, chunk: Chunk) {
        let Some(rotation) = self.controls.rotation(self.schedule, sine.index) else {
            return self.run_all(&sine.body, chunk);
        };
        let output = &mut self.buffers[sine.output.offset as usize + chunk.start..][..chunk.len];
        self.schedule.kernels.sine(rotation, &mut self.state.phases[sine.phase], time, output);
    }

    /// Native code cannot blend what it writes to a line, so a reload takes the slow way for its few blocks.
    fn blends(&self, writes: bool) -> bool {
        writes && matches!(self.fade, Some(Fade::In { .. }))
    }

    #[inline(never)]
    pub(super) fn run_vector_loop(&mut self, step: &VectorLoop, oversample: usize, chunk: Chunk) {
        let span = self.span(chunk);
        let controls = self.controls;
        let slides = span.moving && step.resting.iter().any(|&control| controls.is_moving(control));
        let is_short = step.delays.iter().any(|delay| self.shortest_delay(delay, chunk) < LANES);
        let applies = !(slides || is_short || self.blends(step.writes));
        match self.schedule.code.as_ref().filter(|_| applies) {
            Some(code) => {
                code.run_vector_loop(
                    step.routine,
                    self.memory(oversample),
                    |control| controls.samples(control),
                    span,
                );
            }
            None => self.run_all(&step.body, chunk),
        }
    }

    #[inline]
    fn memory(&mut self, oversample: usize) -> Memory<'_> {
        let State { clock, cells, lines, .. } = self.state;
        Memory { buffers: self.buffers, cells, lines, clock: clock.wrapping_mul(oversample) }
    }

    #[inline(never)]
    pub(super) fn cascade(&mut self, cascade: &CascadeStep, mut chunk: Chunk) {
        let span = self.span(chunk);
        if let Some(matrices) =
            self.controls.cascade(self.schedule, cascade.index).filter(|_| span.len >= WIDTH)
        {
            let (cells, mut state) = (&mut self.state.cells, [0.0; WIDTH]);
            state
                .chunks_exact_mut(2)
                .zip(&cascade.cells)
                .for_each(|(pair, &cell)| pair.copy_from_slice(&cells[cell..cell + 2]));
            let (output, sources) = self.buffers.split(cascade.output, span);
            self.schedule.kernels.cascade(matrices, &mut state, sources.get(cascade.input), output);
            state
                .chunks_exact(2)
                .zip(&cascade.cells)
                .for_each(|(pair, &cell)| cells[cell..cell + 2].copy_from_slice(pair));
            chunk = Chunk { start: span.start + span.len / WIDTH * WIDTH, len: span.len % WIDTH };
        }
        if chunk.len > 0 {
            self.run_all(&cascade.body, chunk);
        }
    }

    #[inline(never)]
    pub(super) fn run_loop(&mut self, inner: &LoopStep, oversample: usize, chunk: Chunk) {
        let span = self.span(chunk);
        let mut shortest = if inner.delays.is_empty() { 1 } else { usize::MAX };
        for delay in &inner.delays {
            shortest = shortest.min(self.shortest_delay(delay, chunk)).max(1);
        }
        if let (Some(routine), Some(code), true) =
            (inner.native, &self.schedule.code, shortest < MIN_CHUNK && !self.blends(inner.writes))
        {
            return code.run(routine, self.memory(oversample), span);
        }
        // The kernels are quickest on whole groups of vectors, and failing that whole vectors.
        let stride = match shortest {
            _ if shortest >= span.len => shortest,
            GROUP.. if span.len <= shortest / GROUP * GROUP * 2 => shortest / GROUP * GROUP,
            WIDTH.. => shortest / WIDTH * WIDTH,
            _ => shortest,
        };
        let (mut start, end) = (span.start, span.start + span.len);
        while start < end {
            let chunk = Chunk { start, len: stride.min(end - start) };
            self.run_all(&inner.body, chunk);
            start += chunk.len;
        }
    }

    #[inline(always)]
    fn shortest_delay(&self, delay: &ReadDelay, chunk: Chunk) -> usize {
        let Some(samples) = delay.varying else { return delay.fixed };
        match samples.control.filter(|&control| !self.controls.is_moving(control)) {
            Some(control) => delay.fixed + self.controls.samples(control),
            None => {
                let least = self.schedule.kernels.least(self.buffers.get(samples.slot, self.span(chunk)));
                delay.fixed + least as u32 as usize
            }
        }
    }
}
