//! The block kernel that runs a plug-in.
//!
//! An instance cannot be copied, so on a reload the new kernel shares the old one's. While both engines run, whichever
//! comes to a sample first plays it, and the other repeats the result.

use std::sync::{Arc, Mutex};

use patchcord_ir::block::{Block, Design, Inputs, MAX_BLOCK, Nature, Outputs};
use patchcord_ir::ops::GLIDE_SECONDS;

use super::{Instance, MAX_LATENCY, MOST_FRAMES, Registered, naming};
use crate::blocks::{downcast, zeros};

/// The samples kept of each output for the other engine to repeat: a block at the highest oversampling.
const HISTORY: usize = 16 * MAX_BLOCK;
/// A plug-in does not say how long it rings, so a render waits this many seconds for more.
const TAIL_SECONDS: f64 = 10.0;

/// A plug-in at one sample rate. The kernel's inputs and outputs are those of the node, in order.
#[derive(Clone, Debug)]
pub(super) struct PluginDesign {
    plugin: &'static Registered,
    rate: f64,
    /// Whether each input is a constant, and so need not be searched for changes.
    is_constant: Vec<bool>,
    latency: usize,
}

impl PluginDesign {
    /// Runs a trial instance on the `idle` value of each input, to learn its latency. The error is what it did wrong.
    pub fn new(
        plugin: &'static Registered,
        rate: f64,
        idle: impl Iterator<Item = f32>,
        is_constant: Vec<bool>,
    ) -> Result<Self, String> {
        let mut instance = plugin.plugin.instantiate(rate as u32).ok_or("will not start")?;
        let mut latency = 0.0;
        if let Some(port) = plugin.latency {
            for (idle, &index) in idle.zip(&plugin.inputs) {
                instance.port(index).fill(sanitise(plugin, index, idle, rate));
            }
            instance.run(MOST_FRAMES);
            latency = instance.port(port)[0].round();
        }
        if !(0.0..=MAX_LATENCY).contains(&latency) {
            return Err(format!("reports a latency of {latency} samples"));
        }
        Ok(Self { plugin, rate, is_constant, latency: latency as usize })
    }
}

/// A plug-in may use a control as an index, so it gets none out of range; nor any sample that is not finite.
fn sanitise(plugin: &Registered, index: usize, value: f32, rate: f64) -> f32 {
    let socket = &plugin.sockets[index];
    let value = if socket.is_audio { value } else { socket.hints.fit(value.into(), rate) as f32 };
    if value.is_finite() { value } else { 0.0 }
}

impl Design for PluginDesign {
    fn build(&self) -> Box<dyn Block> {
        let silence = vec![0.0; self.plugin.inputs.len()];
        let shared = Arc::new(Mutex::new(SharedInstance {
            instance: self.plugin.plugin.instantiate(self.rate as u32),
            played: 0,
            is_fresh: true,
            last_inputs: silence.clone(),
            history: (0..self.outputs()).map(|_| zeros(HISTORY)).collect(),
        }));
        let (design, _own) = (self.clone(), shared.clone());
        Box::new(PluginKernel { design, shared, _own, position: 0, offsets: silence, glide_left: 0 })
    }

    fn audio_inputs(&self) -> usize {
        let Registered { inputs, sockets, .. } = self.plugin;
        inputs.iter().take_while(|&&index| naming::is_audio_signal(&sockets[index])).count()
    }

    fn outputs(&self) -> usize {
        self.plugin.outputs.len()
    }

    fn latency(&self) -> usize {
        self.latency
    }

    fn memory(&self) -> usize {
        (TAIL_SECONDS * self.rate) as usize
    }

    fn nature(&self) -> Nature {
        Nature::Unknown
    }
}

struct SharedInstance {
    /// None if the plug-in started once but not again. It then gives NaNs, which the engine reports.
    instance: Option<Box<dyn Instance>>,
    /// How many samples it has run.
    played: usize,
    /// Whether it has run none since it was last reset.
    is_fresh: bool,
    last_inputs: Vec<f32>,
    /// A ring of the latest samples of each output, indexed by their count.
    history: Vec<Vec<f32>>,
}

struct PluginKernel {
    design: PluginDesign,
    /// Only ever tried, so nothing waits for it: the two engines of a reload run on one thread.
    shared: Arc<Mutex<SharedInstance>>,
    /// Keeps the instance that the kernel was built with from being freed on the audio thread.
    _own: Arc<Mutex<SharedInstance>>,
    /// The next sample, as the instance counts.
    position: usize,
    /// How far the old engine's inputs were from these when it stopped. The offsets glide to 0 over `glide_left`.
    offsets: Vec<f32>,
    glide_left: usize,
}

impl PluginKernel {
    fn glide_length(&self) -> usize {
        (GLIDE_SECONDS * self.design.rate).ceil() as usize
    }

    /// Sample `n` of an input, with what is left of its offset.
    fn input(&self, port: usize, samples: &[f32], n: usize) -> f32 {
        match self.glide_left.saturating_sub(n) {
            0 => samples[n],
            left => samples[n] + self.offsets[port] * left as f32 / self.glide_length() as f32,
        }
    }

    /// Runs the plug-in for up to `most` samples, but only as long as its controls hold still. Returns how many.
    fn play(&mut self, shared: &mut SharedInstance, inputs: Inputs, most: usize) -> usize {
        let PluginDesign { plugin, rate, .. } = self.design;
        let mut frames = most.min(MOST_FRAMES);
        for (port, &index) in plugin.inputs.iter().enumerate() {
            if !plugin.sockets[index].is_audio && (!self.design.is_constant[port] || self.glide_left > 0) {
                let samples = inputs(port);
                let first = self.input(port, samples, 0);
                frames = (1..frames).find(|&n| self.input(port, samples, n) != first).unwrap_or(frames);
            }
        }
        if let Some(instance) = &mut shared.instance {
            for (port, &index) in plugin.inputs.iter().enumerate() {
                let samples = inputs(port);
                for (n, sample) in instance.port(index).iter_mut().take(frames).enumerate() {
                    *sample = sanitise(plugin, index, self.input(port, samples, n), rate);
                }
                shared.last_inputs[port] = self.input(port, samples, frames - 1);
            }
            instance.run(frames);
        }
        for (ring, &index) in shared.history.iter_mut().zip(&plugin.outputs) {
            let samples = shared.instance.as_mut().map_or(&[f32::NAN][..], |instance| instance.port(index));
            for n in 0..frames {
                ring[shared.played.wrapping_add(n) % HISTORY] = samples[n.min(samples.len() - 1)];
            }
        }
        (shared.played, shared.is_fresh) = (shared.played.wrapping_add(frames), false);
        self.glide_left = self.glide_left.saturating_sub(frames);
        frames
    }

    /// Passes over up to `most` samples that the other engine has played. Returns how many.
    fn repeat(&mut self, shared: &SharedInstance, inputs: Inputs, most: usize) -> usize {
        let frames = most.min(shared.played.wrapping_sub(self.position));
        for (port, (offset, last)) in self.offsets.iter_mut().zip(&shared.last_inputs).enumerate() {
            *offset = Some(last - inputs(port)[frames - 1]).filter(|gap| gap.is_finite()).unwrap_or(0.0);
        }
        self.glide_left = self.glide_length();
        frames
    }
}

impl Block for PluginKernel {
    fn process_multi(&mut self, inputs: Inputs, mut outputs: Outputs) {
        let shared = self.shared.clone();
        let Ok(mut shared) = shared.try_lock() else {
            return outputs.iter_mut().for_each(|output| output.fill(0.0));
        };
        if shared.played.wrapping_sub(self.position) > HISTORY {
            self.position = shared.played;
        }
        let mut done = 0;
        while done < outputs.frames() {
            let (inputs, left) = (&move |port| &inputs(port)[done..], outputs.frames() - done);
            let frames = match self.position == shared.played {
                true => self.play(&mut shared, inputs, left),
                false => self.repeat(&shared, inputs, left),
            };
            for (output, ring) in outputs.iter_mut().zip(&shared.history) {
                for (n, sample) in output[done..][..frames].iter_mut().enumerate() {
                    *sample = ring[self.position.wrapping_add(n) % HISTORY];
                }
            }
            (done, self.position) = (done + frames, self.position.wrapping_add(frames));
        }
    }

    fn reset(&mut self) {
        self.glide_left = 0;
        let Ok(mut shared) = self.shared.try_lock() else { return };
        self.position = shared.played;
        if let (false, Some(instance)) = (std::mem::replace(&mut shared.is_fresh, true), &mut shared.instance)
        {
            instance.reset();
        }
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = downcast::<Self>(old) else { return };
        if std::ptr::eq(self.design.plugin, old.design.plugin) && self.design.rate == old.design.rate {
            (self.shared, self.position) = (old.shared.clone(), old.position);
        }
    }
}
