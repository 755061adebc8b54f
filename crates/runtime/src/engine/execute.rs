//! Runs steps.

use patchcord_nodes::kernels::{Buffers, Slot, Span, WIDTH, phase_step};

use super::controls::Controls;
use super::handover::Fade;
use super::ring::Ring;
use super::state::State;
use super::{Action, Cascade, Limit, Loop, Reading, Run, Schedule, Step};
use crate::compile::plan::LONG;
use crate::jit::{LANES, MOST_STREAMS};

/// Everything that one block touches.
pub(super) struct Executor<'a> {
    pub schedule: &'a Schedule,
    pub controls: &'a Controls,
    pub buffers: &'a mut Buffers,
    pub state: &'a mut State,
    /// Set while this engine takes part in a reload.
    pub fade: Option<Fade>,
}

impl Executor<'_> {
    /// Runs a step over `span`, which counts the step's own samples. The larger kinds are kept out of line, so that
    /// the small ones do not pay for their stack frames.
    #[inline]
    pub fn run(&mut self, step: &Step, span: Span) {
        match &step.action {
            Action::Map(map) => map.run(self.buffers, span),
            Action::Run(run) => self.run_wide(run, step.oversample, span),
            _ => self.run_stateful(step, span),
        }
    }

    #[inline(never)]
    fn run_stateful(&mut self, step: &Step, span: Span) {
        let (kernels, state) = (self.schedule.kernels, &mut *self.state);
        let time = state.clock.wrapping_mul(step.oversample).wrapping_add(span.start);
        match step.action {
            Action::Map(ref map) => map.run(self.buffers, span),
            Action::Shift { cell, input, output } => {
                let (output, sources) = self.buffers.split(output, span);
                if let Some((&last, earlier)) = sources.get(input).split_last() {
                    output[1..].copy_from_slice(earlier);
                    output[0] = std::mem::replace(&mut state.cells[cell], last);
                }
            }
            Action::Recall { cell, output } => {
                self.buffers[output.offset as usize + span.start] = state.cells[cell]
            }
            Action::Remember { cell, input } => {
                state.cells[cell] = self.buffers[input.offset as usize + span.start]
            }
            Action::Write { line, input } => {
                let input = self.buffers.get(input, span);
                match self.fade {
                    Some(fade @ Fade::In { .. }) => {
                        fade.blend(
                            line.samples(&mut state.lines, time, span.len),
                            input,
                            span.start,
                            step.oversample,
                        );
                    }
                    _ => line.write(&mut state.lines, time, input),
                }
            }
            Action::Read { line, samples, further, output } => {
                self.read(line, time.wrapping_sub(further), samples, output, span);
            }
            Action::Filter { cells, ref operands, resting, output } => {
                let (output, sources) = self.buffers.split(output, span);
                let cells = state.cells[cells..].first_chunk_mut().expect("a filter has two cells");
                match resting.and_then(|filter| self.controls.matrices(self.schedule, filter)) {
                    Some(matrices) => {
                        kernels.resting_filter(matrices, cells, sources.get(operands[0]), output)
                    }
                    None => kernels.swept_filter(cells, operands.map(|operand| sources.get(operand)), output),
                }
            }
            Action::Phasor { phase, hertz, sample_rate, output } => {
                let ((output, sources), phase) = (self.buffers.split(output, span), &mut state.phases[phase]);
                match self.controls.steady(hertz) {
                    Some(hertz) => kernels.phasor(phase, phase_step(hertz / sample_rate), output),
                    None => kernels.swept_phasor(phase, sources.get(hertz.slot), sample_rate, output),
                }
            }
            Action::Noise { seed, output } => {
                kernels.noise(seed, time as u32, self.buffers.split(output, span).0)
            }
            Action::Block { block, input, control, output } => {
                self.block(block, [input, control], output, span)
            }
            Action::Loop(ref inner) => self.run_loop(inner, step.oversample, span),
            Action::Run(ref run) => self.run_wide(run, step.oversample, span),
            Action::Cascade(ref cascade) => self.cascade(cascade, span),
        }
    }

    #[inline]
    fn read(&mut self, line: Ring, time: usize, samples: Reading, output: Slot, span: Span) {
        if let Some(samples) = self.controls.steady(samples) {
            return line.read(
                &self.state.lines,
                time.wrapping_sub(samples as usize),
                self.buffers.split(output, span).0,
            );
        }
        let (output, sources) =
            self.buffers.split(output, Span { len: span.len.next_multiple_of(WIDTH), ..span });
        self.schedule.kernels.gather(line.all(&self.state.lines), time, sources.get(samples.slot), output);
    }

    #[inline(never)]
    fn block(&mut self, index: usize, [input, control]: [Slot; 2], output: Slot, span: Span) {
        let (kernel, running) = (&self.schedule.layout.blocks[index], &mut self.state.blocks[index]);
        let scale = |samples: usize| samples * kernel.input_oversample / kernel.piece.oversample;
        let before = Span { start: scale(span.start), len: scale(span.len), ..span };
        let (output, sources) = self.buffers.split(output, span);
        let mut input = sources.within(input, before);
        if let Some(fade) = self.fade {
            let tape = &mut running.tape[before.start..][..before.len];
            fade.blend(tape.iter_mut(), input, before.start, kernel.input_oversample);
            input = tape;
        }
        running.kernel.process(input, sources.within(control, before), output);
    }

    /// Native code cannot blend what it writes to a line, so a reload takes the slow way for its few blocks.
    fn blends(&self, writes: bool) -> bool {
        writes && matches!(self.fade, Some(Fade::In { .. }))
    }

    #[inline(never)]
    fn run_wide(&mut self, run: &Run, oversample: usize, span: Span) {
        let mut applies =
            !self.blends(run.writes) && run.limits.iter().all(|limit| self.reach(limit, span) >= LANES);
        let mut times = [self.state.clock.wrapping_mul(oversample); MOST_STREAMS];
        for (time, stream) in times.iter_mut().zip(&run.streams) {
            let samples = stream.varying.map_or(Some(0.0), |samples| self.controls.steady(samples));
            applies &= samples.is_some();
            *time = time.wrapping_sub(stream.fixed + samples.unwrap_or(0.0) as u32 as usize);
        }
        match self.schedule.code.as_ref().filter(|_| applies) {
            Some(code) => code.run_wide(
                run.routine,
                self.buffers,
                &mut self.state.lines,
                &times,
                self.state.clock.wrapping_mul(oversample),
                span,
            ),
            None => run.body.iter().for_each(|step| self.run(step, span)),
        }
    }

    #[inline(never)]
    fn cascade(&mut self, cascade: &Cascade, mut span: Span) {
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
            span = Span { start: span.start + span.len / WIDTH * WIDTH, len: span.len % WIDTH, ..span };
        }
        if span.len > 0 {
            cascade.body.iter().for_each(|step| self.run(step, span));
        }
    }

    #[inline(never)]
    fn run_loop(&mut self, inner: &Loop, oversample: usize, span: Span) {
        let reach = inner.limits.iter().map(|limit| self.reach(limit, span)).min().unwrap_or(1).max(1);
        if let (Some(routine), Some(code), true) =
            (inner.native, &self.schedule.code, reach < LONG && !self.blends(inner.writes))
        {
            let State { clock, cells, lines, .. } = self.state;
            return code.run(routine, self.buffers, cells, lines, clock.wrapping_mul(oversample), span);
        }
        let stride = if (WIDTH..span.len).contains(&reach) { reach / WIDTH * WIDTH } else { reach };
        let (mut start, end) = (span.start, span.start + span.len);
        while start < end {
            let piece = Span { start, len: stride.min(end - start), ..span };
            inner.body.iter().for_each(|step| self.run(step, piece));
            start += piece.len;
        }
    }

    #[inline]
    fn reach(&self, limit: &Limit, span: Span) -> usize {
        let Some(samples) = limit.varying else { return limit.fixed };
        let least = || self.schedule.kernels.least(self.buffers.get(samples.slot, span)).into();
        limit.fixed + self.controls.steady(samples).unwrap_or_else(least) as u32 as usize
    }
}
