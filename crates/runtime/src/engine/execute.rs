//! Runs steps.

use patchcord_nodes::kernels::{Buffers, Slot, Span, WIDTH, phase_step};

use super::controls::Controls;
use super::handover::Fade;
use super::ring::Ring;
use super::state::State;
use super::{Action, Limit, Loop, Reading, Schedule, Step};
use crate::compile::plan::LONG;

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
    /// Runs a step over `span`, which counts the step's own samples.
    #[inline]
    pub fn run(&mut self, step: &Step, span: Span) {
        match &step.action {
            Action::Map(map) => map.run(self.buffers, span),
            _ => self.run_stateful(step, span),
        }
    }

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

    fn run_loop(&mut self, inner: &Loop, oversample: usize, span: Span) {
        let reach = inner.limits.iter().map(|limit| self.reach(limit, span)).min().unwrap_or(1).max(1);
        // Native code cannot blend what it writes to a line, so a reload takes the slow way for its few blocks.
        let blends = inner.writes && matches!(self.fade, Some(Fade::In { .. }));
        if let (Some(routine), Some(code), true) =
            (inner.native, &self.schedule.code, reach < LONG && !blends)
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
        // Numbers that are not negative are in the same order as their bits, whose least is found in parallel.
        let least = || {
            self.buffers
                .get(samples.slot, span)
                .iter()
                .fold(i32::MAX, |least, x| least.min(x.to_bits() as i32))
        };
        limit.fixed
            + self
                .controls
                .steady(samples)
                .map_or_else(|| f32::from_bits(least() as u32) as usize, |x| x as usize)
    }
}
