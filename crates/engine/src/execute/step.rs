//! Executes one step of the schedule over a chunk of samples.

use patchcord_ir::block::{MAX_BLOCK, Outputs};
use patchcord_nodes::kernels::{Buffers, Slot, Span, WIDTH, phase_step};

use super::controls::Controls;
use super::reload::Fade;
use super::state::{BlockState, State};
use crate::layout::{Ring, buffer_room};
use crate::schedule::{Action, BoundOperand, Recurrence, Schedule, Step};

/// A coefficient of 1 for a whole block, at the highest oversampling.
static ONES: [f32; 16 * MAX_BLOCK] = [1.0; _];

/// Everything that one block touches.
pub(super) struct Executor<'a> {
    pub schedule: &'a Schedule,
    pub controls: &'a Controls,
    pub buffers: &'a mut Buffers,
    pub state: &'a mut State,
    /// Set while this engine takes part in a reload.
    pub fade: Option<Fade>,
}

/// The samples that a step works on, counted at its own rate. Unlike a [`Span`], it is passed in registers.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub start: usize,
    pub len: usize,
}

impl Executor<'_> {
    #[inline(always)]
    pub fn span(&self, Chunk { start, len }: Chunk) -> Span {
        Span { start, len, moving: self.controls.moving }
    }

    /// Each kind of step is kept out of line, so that it does not pay for the stack frames of the others.
    #[inline(always)]
    pub fn run(&mut self, step: &Step, chunk: Chunk) {
        let time = self.state.clock.wrapping_mul(step.oversample).wrapping_add(chunk.start);
        match step.action {
            Action::Map(ref map) => {
                let span = self.span(chunk);
                map.run(self.buffers, span);
            }
            Action::Shift { cell, input, output } => {
                self.state.cells[cell] = self.shift(self.state.cells[cell], &input, &output, chunk);
            }
            Action::LoadCell { cell, output } => {
                self.buffers[output.offset as usize + chunk.start] = self.state.cells[cell]
            }
            Action::StoreCell { cell, input } => {
                self.state.cells[cell] = self.buffers[input.offset as usize + chunk.start]
            }
            Action::Write { ref line, input } => self.write(line, time, input, step.oversample, chunk),
            Action::Read { line, ref samples, further, output } => {
                self.read(line, time.wrapping_sub(further), samples, output, chunk);
            }
            Action::Filter { cells, ref operands, resting, ref output } => {
                self.filter(cells, operands, resting, output, chunk);
            }
            Action::Phasor { phase, ref hertz, sample_rate, ref output } => {
                self.phasor(phase, hertz, sample_rate, output, chunk);
            }
            Action::Noise { seed, output } => {
                let output = &mut self.buffers[output.offset as usize + chunk.start..][..chunk.len];
                self.schedule.kernels.noise(seed, time as u32, output);
            }
            Action::Block { block, ref inputs, output } => self.block(block, inputs, output, chunk),
            Action::Outlet => {}
            Action::Recursion { ref rule, cell, ref output, ref previous } => {
                let first = self.state.cells[cell];
                self.recursion(rule, cell, *output, chunk);
                if let Some(previous) = previous {
                    self.shift(first, output, previous, chunk);
                }
            }
            Action::Loop(ref inner) => self.run_loop(inner, step.oversample, chunk),
            Action::VectorLoop(ref inner) => self.run_vector_loop(inner, step.oversample, chunk),
            Action::Cascade(ref cascade) => self.cascade(cascade, chunk),
            Action::Sine(ref sine) => self.sine(sine, time, chunk),
        }
    }

    /// Moves `input` along by a sample, starting from `first`. Returns the sample that is left over.
    #[inline(never)]
    fn shift(&mut self, first: f32, input: &Slot, output: &Slot, chunk: Chunk) -> f32 {
        let span = self.span(chunk);
        let (output, sources) = self.buffers.split(*output, span);
        let Some((&last, earlier)) = sources.get(*input).split_last() else { return first };
        output[0] = first;
        output[1..].copy_from_slice(earlier);
        last
    }

    #[inline(never)]
    fn write(&mut self, line: &Ring, time: usize, input: Slot, oversample: usize, chunk: Chunk) {
        let (input, lines) = (self.buffers.get(input, self.span(chunk)), &mut self.state.lines);
        match self.fade {
            Some(fade @ Fade::In { .. }) => {
                fade.blend(line.samples(lines, time, chunk.len), input, chunk.start, oversample);
            }
            _ => line.write(lines, time, input),
        }
    }

    #[inline(never)]
    fn filter(
        &mut self,
        cells: usize,
        operands: &[Slot; 7],
        resting: Option<usize>,
        output: &Slot,
        chunk: Chunk,
    ) {
        let (kernels, span) = (self.schedule.kernels, self.span(chunk));
        let (output, sources) = self.buffers.split(*output, span);
        let cells = self.state.cells[cells..].first_chunk_mut().expect("a filter has two cells");
        if let Some(matrices) = resting.and_then(|filter| self.controls.matrices(self.schedule, filter)) {
            return kernels.resting_filter(matrices, cells, sources.get(operands[0]), output);
        }
        let mut samples: [&[f32]; 7] = Default::default();
        samples.iter_mut().zip(operands).for_each(|(samples, &operand)| *samples = sources.get(operand));
        if self.schedule.tuned {
            kernels.swept_filter(cells, samples, output);
        } else {
            kernels.plain_filter(cells, samples, output);
        }
    }

    #[inline(never)]
    fn phasor(&mut self, phase: usize, hertz: &BoundOperand, sample_rate: f64, output: &Slot, chunk: Chunk) {
        let (kernels, span) = (self.schedule.kernels, self.span(chunk));
        let ((output, sources), phase) = (self.buffers.split(*output, span), &mut self.state.phases[phase]);
        match self.controls.steady(*hertz) {
            Some(hertz) => kernels.phasor(phase, phase_step(hertz / sample_rate), output),
            None => kernels.swept_phasor(phase, sources.get(hertz.slot), sample_rate, output),
        }
    }

    #[inline(never)]
    fn read(&mut self, line: Ring, time: usize, samples: &BoundOperand, output: Slot, chunk: Chunk) {
        let (span, samples) = (self.span(chunk), *samples);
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
    fn recursion(&mut self, rule: &Recurrence<BoundOperand>, cell: usize, output: Slot, chunk: Chunk) {
        let span = self.span(chunk);
        let (kernels, state) = (self.schedule.kernels, &mut self.state.cells[cell]);
        let (output, sources) = self.buffers.split(output, span);
        match *rule {
            Recurrence::Scan { rate, drive } => {
                kernels.scan(state, sources.get(rate.slot), sources.get(drive.slot), output)
            }
            Recurrence::Follower { input, coefficients: [rise, fall] } => {
                let input = sources.get(input.slot);
                let steady = |k: Option<BoundOperand>| k.map_or(Some(1.0), |k| self.controls.steady(k));
                if let (Some(rise), Some(fall)) = (steady(rise), steady(fall)) {
                    return kernels.follower(state, [rise as f32, fall as f32], input, output);
                }
                let samples = |k: Option<BoundOperand>| k.map_or(&ONES[..], |k| sources.get(k.slot));
                kernels.swept_follower(state, [samples(rise), samples(fall)], input, output);
            }
        }
    }

    #[inline(never)]
    fn block(&mut self, index: usize, inputs: &[Slot], output: Slot, chunk: Chunk) {
        let (span, layout) = (self.span(chunk), &self.schedule.layout.blocks[index]);
        let BlockState { kernel, faded_inputs } = &mut self.state.blocks[index];
        let scale = |samples: usize| samples * layout.input_oversample / layout.info.oversample;
        let before = Span { start: scale(span.start), len: scale(span.len), ..span };
        let (output, sources) =
            self.buffers.split(output, Span { len: layout.last_output + span.len, ..span });
        let mut faded: &[Vec<f32>] = &[];
        if let Some(fade) = self.fade {
            for (old, &input) in faded_inputs.iter_mut().zip(inputs) {
                let (old, new) = (old[before.start..].iter_mut(), sources.within(input, before));
                fade.blend(old, new, before.start, layout.input_oversample);
            }
            faded = faded_inputs;
        }
        let input = |k: usize| match faded.get(k) {
            Some(samples) => &samples[before.start..][..before.len],
            None => sources.within(inputs[k], before),
        };
        match (inputs.len(), layout.last_output) {
            // The usual kernel is spared the indirect calls.
            (2, 0) => kernel.process(input(0), input(1), output),
            _ => kernel
                .process_multi(&input, Outputs::new(output, buffer_room(layout.info.oversample), span.len)),
        }
    }
}
