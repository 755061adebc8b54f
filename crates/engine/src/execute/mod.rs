//! A compiled patch with its state, ready to run.

// Whatever could make the audio thread wait has no place here.
#![deny(clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod compound;
mod controls;
mod fault;
mod process;
mod realtime;
mod reload;
mod state;
mod step;

use std::sync::Arc;

use patchcord_graph::Diagnostic;
use patchcord_graph::flat::{Motion, ParamId};
use patchcord_ir::probe::Probe;
use patchcord_nodes::kernels::Buffers;

use controls::Controls;
use fault::Cause;
pub use fault::Fault;
pub use realtime::realtime;
pub(crate) use reload::{Fade, StateTransfer};
use state::State;

use crate::layout::Layout;
use crate::schedule::{ReadDelay, Schedule};

/// A patch that is ready to process audio. Nothing that takes `&mut self` allocates, locks or does I/O.
pub struct Engine {
    schedule: Schedule,
    latency: usize,
    warnings: Vec<Diagnostic>,
    state: State,
    controls: Controls,
    buffers: Buffers,
    /// Whether each guard is open, now and before the last change.
    open: Vec<bool>,
    was_open: Vec<bool>,
    /// The steps under open guards.
    running: Vec<usize>,
    faults: u64,
    /// The cause and the node of a fault that has not been asked for yet.
    fault: Option<(Cause, usize)>,
    /// Whether the latest block was a fault.
    silenced: bool,
    /// Whether the latest block was run from a thread that flushes to zero, as an audio thread does.
    caller_flushes: bool,
}

impl Engine {
    pub(crate) fn new(schedule: Schedule, latency: usize, warnings: Vec<Diagnostic>) -> Self {
        let mut buffers = Buffers::new(schedule.buffer_samples);
        let mut engine = Self {
            latency,
            warnings,
            state: State::new(&schedule.layout),
            controls: Controls::new(&schedule, &mut buffers),
            buffers,
            open: vec![false; schedule.guards.len()],
            was_open: vec![false; schedule.guards.len()],
            running: Vec::with_capacity(schedule.steps.len()),
            faults: 0,
            fault: None,
            silenced: false,
            caller_flushes: false,
            schedule,
        };
        engine.update_guards();
        engine
    }

    /// The number of channels that go in.
    pub fn inputs(&self) -> usize {
        self.schedule.input_channels
    }

    /// The number of channels that come out.
    pub fn outputs(&self) -> usize {
        self.schedule.outputs.len()
    }

    /// How many frames late the output is.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// What compiling found that will not sound as it is written.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The longest silence, in frames, after which sound could still come back.
    pub fn memory(&self) -> usize {
        let layout = &self.schedule.layout;
        let mut reaches = vec![0; layout.lines.len()];
        for &(line, ReadDelay { fixed, varying }) in &self.schedule.reads {
            let reach = match varying.map(|samples| self.controls.steady(samples)) {
                None => fixed,
                Some(Some(samples)) => fixed + samples as usize,
                Some(None) => layout.lines[line].longest,
            };
            reaches[line] = reach.max(reaches[line]);
        }
        let lines = layout.lines.iter().map(|line| &line.info).zip(reaches);
        let blocks = layout.blocks.iter().map(|block| (&block.info, block.design.memory()));
        let infos = lines.chain(blocks).chain(layout.cells.iter().map(|cell| (cell, 1)));
        let heard = infos.filter(|(info, _)| self.open[info.guard]);
        heard.fold(0, |sum: usize, (info, samples)| sum.saturating_add(samples.div_ceil(info.oversample)))
    }

    /// Whether a new value of this param needs the patch to be compiled again.
    pub fn is_structural(&self, param: ParamId) -> bool {
        self.schedule.knobs.get(param.0).is_some_and(|knob| knob.motion == Motion::Rebuild)
    }

    /// The patch's `scope`, `spectrum` and `meter` nodes.
    pub fn probes(&self) -> &[Probe] {
        &self.schedule.probes
    }

    /// How many blocks have been silenced for a NaN, an infinity or a runaway loop.
    pub fn faults(&self) -> u64 {
        self.faults
    }

    /// How many ops run for each sample, with the switches as they are.
    pub fn running_ops(&self) -> usize {
        self.running.iter().map(|&step| self.schedule.steps[step].1.ops).sum()
    }

    /// Moves a param, which is held within its range. A structural one stays as it is.
    pub fn set(&mut self, param: ParamId, value: f64) {
        self.controls.set(param, value);
    }

    /// Clears all state, and puts every knob at once where it was last set.
    pub fn reset(&mut self) {
        self.controls.jump_to_targets(&self.schedule, &mut self.buffers);
        self.update_guards();
        self.state.clear_all(&self.schedule.layout);
        self.state.clock = 0;
    }

    pub(crate) fn layout(&self) -> &Arc<Layout> {
        &self.schedule.layout
    }

    /// Stops the steps whose gates have shut and empties their state, so that they start from silence next time.
    #[inline(never)]
    fn update_guards(&mut self) {
        self.was_open.copy_from_slice(&self.open);
        for (index, guard) in self.schedule.guards.iter().enumerate() {
            let lets_through =
                |&weight: &usize| self.controls.is_moving(weight) || self.controls.target(weight) != 0.0;
            self.open[index] =
                index == 0 || self.open[guard.parent] && guard.weights.iter().any(lets_through);
        }
        if self.open != self.was_open {
            self.state.clear(&self.schedule.layout, |guard| self.was_open[guard] && !self.open[guard]);
            self.running.clear();
            let steps = self.schedule.steps.iter().enumerate();
            self.running.extend(steps.filter(|(_, (guard, _))| self.open[*guard]).map(|(index, _)| index));
        }
    }
}
