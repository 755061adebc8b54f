//! The audio thread's half of a live engine.

#![deny(clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

use patchcord_graph::flat::ParamId;
use patchcord_ir::block::MAX_BLOCK;
use rtrb::{Consumer, Producer, PushError};

use super::{Command, SwapMessage};
use crate::execute::{Engine, Fade, Fault, StateTransfer, realtime};

/// Plays whichever engine its [`super::Remote`] sent last.
pub struct Player {
    engine: Engine,
    channels: usize,
    /// The engine being faded out, and the frames since that began.
    outgoing: Option<(Box<SwapMessage>, usize)>,
    swaps: u64,
    inbox: Consumer<Command>,
    outbox: Producer<Box<SwapMessage>>,
    faults: Producer<Fault>,
}

impl Player {
    pub(super) fn new(
        engine: Engine,
        channels: usize,
        inbox: Consumer<Command>,
        outbox: Producer<Box<SwapMessage>>,
        faults: Producer<Fault>,
    ) -> Self {
        Self { engine, channels, outgoing: None, swaps: 0, inbox, outbox, faults }
    }

    /// Moves a param of the engine that is playing, from the next frame on.
    pub fn set(&mut self, param: ParamId, value: f64) {
        self.engine.set(param, value);
    }

    /// Starts the latest engine from silence, with no fade and these params already in place.
    pub fn restart(&mut self, values: impl Iterator<Item = (ParamId, f64)>) {
        self.handle_commands();
        values.for_each(|(param, value)| self.engine.set(param, value));
        self.engine.reset();
        if let Some((swap, elapsed)) = &mut self.outgoing {
            swap.engine.reset();
            *elapsed = self.engine.layout().fade_frames;
        }
    }

    /// How many engines have taken over so far.
    pub fn swaps(&self) -> u64 {
        self.swaps
    }

    /// Whether a replaced engine has yet to go back to the [`super::Remote`].
    pub fn is_fading(&self) -> bool {
        self.outgoing.is_some()
    }

    /// Whether a fault is waiting for [`super::Remote::next_fault`].
    pub fn has_fault(&self) -> bool {
        self.faults.is_full()
    }

    /// Processes any number of interleaved frames.
    ///
    /// A lone output of the patch goes to every channel, a lone channel gets the mean of the outputs, and otherwise
    /// they pair off in order.
    ///
    /// # Panics
    /// If `input` holds fewer frames than `output`.
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        let inputs = self.engine.inputs();
        realtime(|| {
            for (block, output) in output.chunks_mut(MAX_BLOCK * self.channels).enumerate() {
                let frames = output.len() / self.channels;
                self.handle_commands();
                self.block(&input[block * MAX_BLOCK * inputs..][..frames * inputs], output, frames);
            }
        });
    }

    fn handle_commands(&mut self) {
        while let Ok(command) = self.inbox.pop() {
            match command {
                Command::Set(param, value) => self.engine.set(param, value),
                Command::Swap(mut swap) => {
                    swap.transfer.begin(&self.engine, &mut swap.engine);
                    std::mem::swap(&mut self.engine, &mut swap.engine);
                    self.outgoing = Some((swap, 0));
                    self.swaps += 1;
                }
            }
        }
    }

    fn block(&mut self, input: &[f32], output: &mut [f32], frames: usize) {
        let mut buffers = [[0.0; MAX_BLOCK]; 2];
        let [new, old] = buffers.each_mut().map(|buffer| &mut buffer[..frames]);
        let length = self.engine.layout().fade_frames;
        let fade = self.outgoing.as_mut().map(|(swap, elapsed)| {
            swap.engine.run(input, frames, Some(Fade::Out));
            swap.transfer.prepare(&swap.engine, &mut self.engine, frames);
            Fade::In { elapsed: std::mem::replace(elapsed, *elapsed + frames), frames: length }
        });
        self.engine.run(input, frames, fade);
        // A fault that finds no room is dropped here, which frees nothing: its names are the engine's.
        if let Some(fault) = self.engine.take_fault() {
            _ = self.faults.push(fault);
        }
        for channel in 0..self.channels {
            route(&self.engine, channel, self.channels, new);
            if let Some((fade, (swap, _))) = fade.zip(self.outgoing.as_ref()) {
                route(&swap.engine, channel, self.channels, old);
                fade.blend(old.iter_mut(), new, 0, 1);
                new.copy_from_slice(old);
            }
            output
                .chunks_exact_mut(self.channels)
                .zip(&*new)
                .for_each(|(frame, &sample)| frame[channel] = sample);
        }
        if let Some((swap, elapsed)) = self.outgoing.take_if(|(_, elapsed)| *elapsed >= length) {
            StateTransfer::end(&mut self.engine);
            if let Err(PushError::Full(swap)) = self.outbox.push(swap) {
                self.outgoing = Some((swap, elapsed));
            }
        }
    }
}

/// What `engine` has just played, for one of `channels` channels.
fn route(engine: &Engine, channel: usize, channels: usize, samples: &mut [f32]) {
    let (outputs, frames) = (engine.outputs(), samples.len());
    if outputs == 1 || (channels > 1 && channel < outputs) {
        return samples.copy_from_slice(engine.output(channel % outputs, frames));
    }
    samples.fill(0.0);
    for output in (0..outputs).filter(|_| channels == 1) {
        samples
            .iter_mut()
            .zip(engine.output(output, frames))
            .for_each(|(sum, sample)| *sum += sample / outputs as f32);
    }
}
