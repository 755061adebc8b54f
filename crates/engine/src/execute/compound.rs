//! Runs the steps that hold others: in their quick form while that applies, and else one by one.

use patchcord_nodes::kernels::WIDTH;

use super::reload::Fade;
use super::state::State;
use super::step::{Executor, Piece};
use crate::jit::{LANES, Memory};
use crate::schedule::{Cascade, Limit, Loop, MIN_CHUNK, Run, Sine, Step};

/// The samples that the filter kernel works on side by side.
const GROUP: usize = 4 * WIDTH;

impl Executor<'_> {
    #[inline(never)]
    fn run_all(&mut self, steps: &[Step], piece: Piece) {
        for step in steps {
            self.run(step, piece);
        }
    }

    #[inline(never)]
    pub(super) fn sine(&mut self, sine: &Sine, time: usize, piece: Piece) {
        let Some(rotation) = self.controls.rotation(self.schedule, sine.tone) else {
            return self.run_all(&sine.body, piece);
        };
        let output = &mut self.buffers[sine.output.offset as usize + piece.start..][..piece.len];
        self.schedule.kernels.sine(rotation, &mut self.state.phases[sine.phase], time, output);
    }

    /// Native code cannot blend what it writes to a line, so a reload takes the slow way for its few blocks.
    fn blends(&self, writes: bool) -> bool {
        writes && matches!(self.fade, Some(Fade::In { .. }))
    }

    #[inline(never)]
    pub(super) fn run_wide(&mut self, run: &Run, oversample: usize, piece: Piece) {
        let span = self.span(piece);
        let controls = self.controls;
        let slides = span.moving && run.resting.iter().any(|&control| controls.is_moving(control));
        let is_short = run.limits.iter().any(|limit| self.reach(limit, piece) < LANES);
        let applies = !(slides || is_short || self.blends(run.writes));
        match self.schedule.code.as_ref().filter(|_| applies) {
            Some(code) => {
                code.run_wide(
                    run.routine,
                    self.memory(oversample),
                    |control| controls.samples(control),
                    span,
                );
            }
            None => self.run_all(&run.body, piece),
        }
    }

    #[inline]
    fn memory(&mut self, oversample: usize) -> Memory<'_> {
        let State { clock, cells, lines, .. } = self.state;
        Memory { buffers: self.buffers, cells, lines, clock: clock.wrapping_mul(oversample) }
    }

    #[inline(never)]
    pub(super) fn cascade(&mut self, cascade: &Cascade, mut piece: Piece) {
        let span = self.span(piece);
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
            piece = Piece { start: span.start + span.len / WIDTH * WIDTH, len: span.len % WIDTH };
        }
        if piece.len > 0 {
            self.run_all(&cascade.body, piece);
        }
    }

    #[inline(never)]
    pub(super) fn run_loop(&mut self, inner: &Loop, oversample: usize, piece: Piece) {
        let span = self.span(piece);
        let mut reach = if inner.limits.is_empty() { 1 } else { usize::MAX };
        for limit in &inner.limits {
            reach = reach.min(self.reach(limit, piece)).max(1);
        }
        if let (Some(routine), Some(code), true) =
            (inner.native, &self.schedule.code, reach < MIN_CHUNK && !self.blends(inner.writes))
        {
            return code.run(routine, self.memory(oversample), span);
        }
        // The kernels like whole groups of vectors, and failing that whole vectors.
        let stride = match reach {
            _ if reach >= span.len => reach,
            GROUP.. if span.len <= reach / GROUP * GROUP * 2 => reach / GROUP * GROUP,
            WIDTH.. => reach / WIDTH * WIDTH,
            _ => reach,
        };
        let (mut start, end) = (span.start, span.start + span.len);
        while start < end {
            let piece = Piece { start, len: stride.min(end - start) };
            self.run_all(&inner.body, piece);
            start += piece.len;
        }
    }

    #[inline(always)]
    fn reach(&self, limit: &Limit, piece: Piece) -> usize {
        let Some(samples) = limit.varying else { return limit.fixed };
        match samples.control.filter(|&control| !self.controls.is_moving(control)) {
            Some(control) => limit.fixed + self.controls.samples(control),
            None => {
                let least = self.schedule.kernels.least(self.buffers.get(samples.slot, self.span(piece)));
                limit.fixed + least as u32 as usize
            }
        }
    }
}
