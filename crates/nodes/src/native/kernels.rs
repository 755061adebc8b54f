//! The block kernels that run a plug-in.
//!
//! An instance cannot be copied, so on a reload the new kernel shares the old one's. While both engines run, whichever
//! comes to a sample first plays it, and the other repeats the result.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::{Instance, MOST_FRAMES, MOST_LATENCY, Registered};
use crate::blocks::{Block, Design, MAX_BLOCK, Nature};
use patchcord_ir::ops::GLIDE_SECONDS;

/// A tape holds a block at the highest oversampling.
const TAPE: usize = 16 * MAX_BLOCK;
/// A plug-in does not say how long it rings, so a render waits this many seconds for more.
const PATIENCE: f64 = 10.0;

/// The latest samples of one port, by their count.
#[derive(Debug)]
pub(super) struct Tape(Box<[AtomicU32]>);

impl Tape {
    pub fn new() -> Arc<Self> {
        Arc::new(Self((0..TAPE).map(|_| AtomicU32::new(0)).collect()))
    }

    fn get(&self, place: usize) -> f32 {
        f32::from_bits(self.0[place % TAPE].load(Relaxed))
    }

    fn set(&self, place: usize, sample: f32) {
        self.0[place % TAPE].store(sample.to_bits(), Relaxed);
    }
}

/// Records an input, and gives silence. Sound is its first operand, which a reload crossfades; a control is its second.
#[derive(Clone, Debug)]
pub(super) struct Feed {
    tape: Arc<Tape>,
    is_sound: bool,
    count: usize,
}

impl Feed {
    pub fn new(tape: Arc<Tape>, is_sound: bool) -> Self {
        Self { tape, is_sound, count: 0 }
    }
}

impl Block for Feed {
    fn process(&mut self, input: &[f32], control: &[f32], output: &mut [f32]) {
        for &sample in if self.is_sound { input } else { control } {
            self.tape.set(self.count, sample);
            self.count = (self.count + 1) % TAPE;
        }
        output.fill(0.0);
    }

    fn reset(&mut self) {
        self.count = 0;
    }

    fn adopt(&mut self, _: &dyn Block) {}
}

/// Gives an output. It may rest while the plug-in runs on, so it keeps no count: its second operand says where to read.
#[derive(Clone, Debug)]
pub(super) struct Fetch(pub Arc<Tape>);

impl Block for Fetch {
    fn process(&mut self, _: &[f32], places: &[f32], output: &mut [f32]) {
        output.iter_mut().zip(places).for_each(|(sample, &place)| *sample = self.0.get(place as usize));
    }

    fn reset(&mut self) {}

    fn adopt(&mut self, _: &dyn Block) {}
}

macro_rules! own_design {
    ($($kernel:ident),*) => {$(
        impl Design for $kernel {
            fn build(&self) -> Box<dyn Block> {
                Box::new(self.clone())
            }

            fn memory(&self) -> usize {
                0
            }

            fn nature(&self) -> Nature {
                Nature::Source
            }
        }
    )*};
}

own_design!(Feed, Fetch);

/// What a port is given: a tape, or else its idle value for ever.
#[derive(Clone, Debug)]
pub(super) struct Inlet {
    pub tape: Option<Arc<Tape>>,
    pub idle: f32,
}

impl Inlet {
    fn get(&self, place: usize) -> f32 {
        self.tape.as_ref().map_or(self.idle, |tape| tape.get(place))
    }
}

/// Runs the plug-in from the tapes of its inputs to those of its outputs, and gives each sample's place on them.
#[derive(Clone, Debug)]
pub(super) struct Run {
    plugin: &'static Registered,
    rate: f64,
    inlets: Vec<Inlet>,
    outlets: Vec<Arc<Tape>>,
    latency: usize,
}

impl Run {
    /// Tries the plug-in out, which also tells its latency. The error is what it did wrong.
    pub fn new(
        plugin: &'static Registered,
        rate: f64,
        inlets: Vec<Inlet>,
        outlets: Vec<Arc<Tape>>,
    ) -> Result<Self, String> {
        let mut instance = plugin.plugin.instantiate(rate as u32).ok_or("will not start")?;
        let mut latency = 0.0;
        if let Some(port) = plugin.latency {
            for (inlet, &index) in inlets.iter().zip(&plugin.inputs) {
                instance.port(index).fill(fit(plugin, index, inlet.idle, rate));
            }
            instance.run(MOST_FRAMES);
            latency = instance.port(port)[0].round();
        }
        if !(0.0..=MOST_LATENCY).contains(&latency) {
            return Err(format!("reports a latency of {latency} samples"));
        }
        Ok(Self { plugin, rate, inlets, outlets, latency: latency as usize })
    }
}

/// A plug-in may use a control as an index, so it gets none out of range; nor any sample that is not finite.
fn fit(plugin: &Registered, index: usize, value: f32, rate: f64) -> f32 {
    let socket = &plugin.sockets[index];
    let value = if socket.is_audio { value } else { socket.hints.fit(value.into(), rate) as f32 };
    if value.is_finite() { value } else { 0.0 }
}

impl Design for Run {
    fn build(&self) -> Box<dyn Block> {
        let shared = Shared {
            instance: self.plugin.plugin.instantiate(self.rate as u32),
            played: 0,
            is_fresh: true,
            heard: vec![0.0; self.inlets.len()],
            results: self.outlets.iter().map(|_| Tape::new()).collect(),
        };
        let shared = Arc::new(Mutex::new(shared));
        let (gaps, closing) = (vec![0.0; self.inlets.len()], 0);
        Box::new(Running {
            run: self.clone(),
            _own: shared.clone(),
            shared,
            position: 0,
            count: 0,
            gaps,
            closing,
        })
    }

    fn latency(&self) -> usize {
        self.latency
    }

    fn memory(&self) -> usize {
        (PATIENCE * self.rate) as usize
    }

    fn nature(&self) -> Nature {
        Nature::Source
    }
}

struct Shared {
    /// None if the plug-in started once but not again. It then gives NaNs, which the engine reports.
    instance: Option<Box<dyn Instance>>,
    /// How many samples it has run.
    played: usize,
    /// Whether it has run none since it was last reset.
    is_fresh: bool,
    /// The last sample of each input, and the latest ones of each output.
    heard: Vec<f32>,
    results: Vec<Arc<Tape>>,
}

struct Running {
    run: Run,
    /// Only ever tried, so nothing waits for it: the two engines of a reload run on one thread.
    shared: Arc<Mutex<Shared>>,
    /// Keeps the instance that it was built with from being freed on the audio thread.
    _own: Arc<Mutex<Shared>>,
    /// The next sample, as the instance counts and as the tapes do.
    position: usize,
    count: usize,
    /// How far the old engine's inputs were from these when it let go, and the samples left to close that gap.
    gaps: Vec<f32>,
    closing: usize,
}

impl Running {
    fn glide(&self) -> usize {
        (GLIDE_SECONDS * self.run.rate).ceil() as usize
    }

    /// What a port is given, this many samples on.
    fn input(&self, port: usize, ahead: usize) -> f32 {
        let mut value = self.run.inlets[port].get(self.count + ahead);
        if self.closing > ahead {
            value += self.gaps[port] * (self.closing - ahead) as f32 / self.glide() as f32;
        }
        value
    }

    /// Runs the plug-in for up to `most` samples, but only as long as its controls hold still. Returns how many.
    fn play(&mut self, shared: &mut Shared, most: usize) -> usize {
        let Run { plugin, rate, .. } = self.run;
        let mut frames = most.min(MOST_FRAMES);
        for (port, &index) in plugin.inputs.iter().enumerate() {
            if !plugin.sockets[index].is_audio && (self.run.inlets[port].tape.is_some() || self.closing > 0) {
                let first = self.input(port, 0);
                frames = (1..frames).find(|&ahead| self.input(port, ahead) != first).unwrap_or(frames);
            }
        }
        if let Some(instance) = &mut shared.instance {
            for (port, &index) in plugin.inputs.iter().enumerate() {
                for (ahead, sample) in instance.port(index).iter_mut().take(frames).enumerate() {
                    *sample = fit(plugin, index, self.input(port, ahead), rate);
                }
                shared.heard[port] = self.input(port, frames - 1);
            }
            instance.run(frames);
        }
        for (tape, &index) in shared.results.iter().zip(&plugin.outputs) {
            let samples = shared.instance.as_mut().map_or(&[f32::NAN][..], |instance| instance.port(index));
            (0..frames).for_each(|ahead| {
                tape.set(shared.played % TAPE + ahead, samples[ahead.min(samples.len() - 1)])
            });
        }
        (shared.played, shared.is_fresh) = (shared.played.wrapping_add(frames), false);
        self.closing = self.closing.saturating_sub(frames);
        frames
    }

    /// Passes over up to `most` samples that the other engine has played. Returns how many.
    fn repeat(&mut self, shared: &Shared, most: usize) -> usize {
        let frames = most.min(shared.played.wrapping_sub(self.position));
        for ((gap, inlet), heard) in self.gaps.iter_mut().zip(&self.run.inlets).zip(&shared.heard) {
            *gap =
                Some(heard - inlet.get(self.count + frames - 1)).filter(|gap| gap.is_finite()).unwrap_or(0.0);
        }
        self.closing = self.glide();
        frames
    }
}

impl Block for Running {
    fn process(&mut self, _: &[f32], _: &[f32], mut places: &mut [f32]) {
        let shared = self.shared.clone();
        let Ok(mut shared) = shared.try_lock() else {
            self.count = (self.count + places.len()) % TAPE;
            return places.fill(0.0);
        };
        if shared.played.wrapping_sub(self.position) > TAPE {
            self.position = shared.played;
        }
        while !places.is_empty() {
            let frames = match self.position == shared.played {
                true => self.play(&mut shared, places.len()),
                false => self.repeat(&shared, places.len()),
            };
            for (outlet, result) in self.run.outlets.iter().zip(&shared.results) {
                (0..frames).for_each(|ahead| {
                    outlet.set(self.count + ahead, result.get(self.position % TAPE + ahead))
                });
            }
            let (done, rest) = places.split_at_mut(frames);
            done.iter_mut().zip(self.count..).for_each(|(place, count)| *place = count as f32);
            (places, self.count) = (rest, (self.count + frames) % TAPE);
            self.position = self.position.wrapping_add(frames);
        }
    }

    fn reset(&mut self) {
        (self.count, self.closing) = (0, 0);
        let Ok(mut shared) = self.shared.try_lock() else { return };
        self.position = shared.played;
        if let (false, Some(instance)) = (std::mem::replace(&mut shared.is_fresh, true), &mut shared.instance)
        {
            instance.reset();
        }
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = (old as &dyn std::any::Any).downcast_ref::<Self>() else { return };
        if std::ptr::eq(self.run.plugin, old.run.plugin) && self.run.rate == old.run.rate {
            (self.shared, self.position) = (old.shared.clone(), old.position);
        }
    }
}
