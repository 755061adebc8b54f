//! The audio thread's half of a plug-in.

#![deny(clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

use std::ops::Range;
use std::sync::Arc;

use clack_extensions::params::PluginAudioProcessorParams;
use clack_extensions::tail::{HostTail, PluginTailImpl, TailLength};
use clack_plugin::events::event_types::ParamValueEvent;
use clack_plugin::prelude::*;
use clack_plugin::process::ConstantMask;
use patchcord_engine::{Player, realtime};
use patchcord_nodes::blocks::MAX_BLOCK;
use patchcord_runtime::audio::RATES;

use crate::instance::Instance;
use crate::knobs::Knobs;
use crate::loaded::Ports;
use crate::model::Model;
use crate::tail::Tail;

pub struct Processor<'a> {
    host: HostAudioProcessorHandle<'a>,
    host_tail: Option<HostTail>,
    player: Player,
    knobs: Arc<Knobs>,
    ports: Ports,
    /// One interleaved block of each, which also lets the host process in place.
    input: Vec<f32>,
    output: Vec<f32>,
    tail: Arc<Tail>,
    reported_tail: TailLength,
    /// Nothing has been played since activation or a reset.
    at_start: bool,
    /// How many new engines have been given the knobs' latest values, and how many have finished fading in.
    updated: u64,
    settled: u64,
    needs_main_thread: bool,
}

impl<'a> PluginAudioProcessor<'a, (), Instance<'a>> for Processor<'a> {
    fn activate(
        host: HostAudioProcessorHandle<'a>,
        instance: &Instance<'a>,
        _: &'a (),
        configuration: PluginAudioConfiguration,
    ) -> Result<Self, PluginError> {
        let rate = configuration.sample_rate.round() as u32;
        if !RATES.contains(&rate) {
            return Err(PluginError::Message("the sample rate must be from 1 to 768 kHz"));
        }
        Ok(instance.change(|model| {
            let (player, ports) = (model.activate(rate), model.current.ports());
            Self {
                host_tail: host.get_extension(),
                host,
                player,
                knobs: model.current.knobs.clone(),
                ports,
                input: vec![0.0; MAX_BLOCK * ports.inputs],
                output: vec![0.0; MAX_BLOCK * ports.outputs],
                tail: model.tail.clone(),
                reported_tail: model.tail.get(),
                at_start: true,
                updated: 0,
                settled: 0,
                needs_main_thread: false,
            }
        }))
    }

    fn deactivate(self, instance: &Instance<'a>) {
        instance.change(Model::deactivate);
    }

    fn reset(&mut self) {
        self.at_start = true;
    }

    fn process(
        &mut self,
        _: Process,
        mut audio: Audio,
        events: Events,
    ) -> Result<ProcessStatus, PluginError> {
        realtime(|| {
            let (frames, mut done) = (audio.frames_count() as usize, 0);
            for event in events.input.iter().filter(|event| event.as_event::<ParamValueEvent>().is_some()) {
                let time = (event.header().time() as usize).clamp(done, frames);
                self.play(&mut audio, done..time);
                self.handle(event);
                done = time;
            }
            self.play(&mut audio, done..frames);
            self.notify_host();
        });
        // Sleep would stop the patch's oscillators, and with them its likeness to a render.
        Ok(ProcessStatus::Continue)
    }
}

impl Processor<'_> {
    fn handle(&mut self, event: &UnknownEvent) {
        if let Some((knob, value)) = self.knobs.moved_by(event)
            && knob.set(value)
        {
            self.player.set(knob.shape.param, knob.get());
            self.needs_main_thread |= knob.is_structural();
            self.tail.invalidate();
        }
    }

    fn play(&mut self, audio: &mut Audio, frames: Range<usize>) {
        for start in frames.clone().step_by(MAX_BLOCK) {
            let block = start..frames.end.min(start + MAX_BLOCK);
            let values = self.knobs.all().iter().map(|knob| (knob.shape.param, knob.get()));
            if std::mem::take(&mut self.at_start) {
                // A render starts with every param already at its value.
                self.player.restart(values);
            } else if std::mem::replace(&mut self.updated, self.player.swaps()) != self.updated {
                // The host may have moved some since this engine was compiled.
                values.for_each(|(param, value)| self.player.set(param, value));
            }
            let input = &mut self.input[..block.len() * self.ports.inputs];
            let output = &mut self.output[..block.len() * self.ports.outputs];
            if interleave(audio, block.clone(), input, self.ports.inputs).is_none() {
                input.fill(0.0);
            }
            self.player.process(input, output);
            deinterleave(audio, block, output, self.ports.outputs);
        }
    }

    fn notify_host(&mut self) {
        // The old engine is to be freed, and another may be waiting for that.
        if !self.player.is_fading() {
            self.needs_main_thread |=
                std::mem::replace(&mut self.settled, self.player.swaps()) != self.settled;
        }
        if std::mem::take(&mut self.needs_main_thread) || self.player.has_fault() {
            self.host.request_callback();
        }
        if std::mem::replace(&mut self.reported_tail, self.tail.get()) != self.reported_tail
            && let Some(tail) = self.host_tail
        {
            tail.changed(&mut self.host);
        }
    }
}

/// If the host brings too few channels, as for a mono track, they are used again.
fn interleave(audio: &Audio, block: Range<usize>, samples: &mut [f32], width: usize) -> Option<()> {
    let channels = audio.input_port(0)?.channels().ok()?.into_f32()?;
    for index in 0..width {
        let channel = channels.channel((index as u32).checked_rem(channels.channel_count())?)?;
        let slots = samples[index..].iter_mut().step_by(width);
        slots.zip(channel.get(block.clone())?).for_each(|(slot, sample)| *slot = *sample);
    }
    Some(())
}

fn deinterleave(audio: &mut Audio, block: Range<usize>, samples: &[f32], width: usize) -> Option<()> {
    let mut port = audio.output_port(0)?;
    port.set_constant_mask(ConstantMask::FULLY_DYNAMIC);
    for (index, channel) in port.channels().ok()?.into_f32()?.iter_mut().enumerate() {
        let samples = samples[index % width..].iter().step_by(width);
        channel.get_mut(block.clone())?.iter_mut().zip(samples).for_each(|(slot, sample)| *slot = *sample);
    }
    Some(())
}

impl PluginAudioProcessorParams for Processor<'_> {
    fn flush(&mut self, input: &InputEvents, _: &mut OutputEvents) {
        realtime(|| {
            input.iter().for_each(|event| self.handle(event));
            self.notify_host();
        });
    }
}

impl PluginTailImpl for Processor<'_> {
    fn get(&self) -> TailLength {
        self.tail.get()
    }
}
