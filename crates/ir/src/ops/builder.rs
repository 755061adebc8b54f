//! Adds ops to a program, working out the rate and range of each and sharing repeats.

use std::cell::{Cell, Ref, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use patchcord_graph::Diagnostic;
use patchcord_graph::flat::{Motion, ParamId};

use super::bounds::Bounds;
use super::{Interpolation, Kind, Math, Op, Operand, Origin, Program, Range, Rate, Signal, StateKey, Value};
use crate::block::Design;
use crate::probe::Probe;

/// The key for sharing common subexpressions: what makes two stateless ops the same op.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Constant(u64),
    Knob(ParamId),
    Glide(Value, usize),
    Math { math: Math, operands: [Option<Value>; 3], exact: bool },
}

/// Builds a [`Program`]. Its [`Signal`]s can be combined with the usual operators.
pub struct Builder {
    program: RefCell<Program>,
    known: RefCell<HashMap<(Identity, u32), Value>>,
    roles: RefCell<HashMap<(usize, &'static str), usize>>,
    origin: Cell<usize>,
    oversample: Cell<u32>,
    exact: Cell<bool>,
    /// The knob that stands for the sample rate, where that is left open.
    pub rate_knob: Option<ParamId>,
}

impl Builder {
    /// Starts to add to `program`.
    pub fn new(program: Program) -> Self {
        Self {
            program: RefCell::new(program),
            known: RefCell::default(),
            roles: RefCell::default(),
            origin: Cell::new(0),
            oversample: Cell::new(1),
            exact: Cell::new(false),
            rate_knob: None,
        }
    }

    /// Gives the program back.
    pub fn finish(self) -> Program {
        self.program.into_inner()
    }

    /// The program so far. Drop it before adding an op.
    pub fn program(&self) -> Ref<'_, Program> {
        self.program.borrow()
    }

    /// Adds to [`Program::warnings`]. Lowering drops the repeats that channels and instances make.
    pub fn warn(&self, warning: Diagnostic) {
        self.program.borrow_mut().warnings.push(warning);
    }

    /// Starts a node: the ops that follow belong to it.
    pub fn enter(&self, origin: Origin, oversample: u32) {
        let origins = &mut self.program.borrow_mut().origins;
        self.origin.set(origins.len());
        self.oversample.set(oversample);
        self.exact.set(false);
        origins.push(origin);
    }

    /// The ops that follow run at this multiple of the sample rate.
    pub fn oversample(&self, factor: u32) {
        self.oversample.set(factor);
    }

    /// Makes the ops that `build` adds [exact](Op::exact), if `exact` holds or they would be anyway.
    pub fn exact_if<T>(&self, exact: bool, build: impl FnOnce() -> T) -> T {
        let before = self.exact.replace(exact || self.is_exact());
        let built = build();
        self.exact.set(before);
        built
    }

    /// Whether the ops that follow are [exact](Op::exact).
    pub fn is_exact(&self) -> bool {
        self.exact.get()
    }

    /// The ops that follow belong to the same node as `value`, run at its rate and are as exact.
    pub fn beside(&self, value: Value) -> Signal<'_> {
        let op = &self.program()[value];
        self.origin.set(op.origin);
        self.oversample.set(op.oversample);
        self.exact.set(op.exact);
        self.signal(value)
    }

    /// A handle on an op that is already there.
    pub fn signal(&self, value: Value) -> Signal<'_> {
        Signal { builder: self, value }
    }

    /// The sample rate of the current node, in Hz.
    pub fn sample_rate(&self) -> f64 {
        self.program().sample_rate * f64::from(self.oversample.get())
    }

    /// The sample rate as a signal. Maths that uses this, and not the number, is exported for any rate.
    pub fn fs(&self) -> Signal<'_> {
        match self.rate_knob {
            Some(knob) => self.param(knob) * f64::from(self.oversample.get()),
            None => self.constant(self.sample_rate()),
        }
    }

    fn push(&self, kind: Kind, operands: Vec<Value>, rate: Rate, range: Range, idle: f64) -> Signal<'_> {
        let ops = &mut self.program.borrow_mut().ops;
        let (origin, oversample) = (self.origin.get(), self.oversample.get());
        let (nominal, singular, exact) = (range, false, self.is_exact());
        ops.push(Op { kind, operands, rate, oversample, range, nominal, singular, exact, idle, origin });
        self.signal(Value(ops.len() as u32 - 1))
    }

    /// Adds an audio-rate op about which nothing is known.
    fn audio(&self, kind: Kind, operands: &[Signal<'_>]) -> Signal<'_> {
        self.push(kind, operands.iter().map(|signal| signal.value).collect(), Rate::Audio, Range::ANY, 0.0)
    }

    fn shared<'a>(&'a self, identity: Identity, make: impl FnOnce() -> Signal<'a>) -> Signal<'a> {
        let mut known = self.known.borrow_mut();
        self.signal(*known.entry((identity, self.oversample.get())).or_insert_with(|| make().value))
    }

    /// Names the current node's next piece of state with this role.
    fn key(&self, role: &'static str) -> StateKey {
        let mut roles = self.roles.borrow_mut();
        let count = roles.entry((self.origin.get(), role)).or_default();
        *count += 1;
        let Origin { path, kind, channel, .. } = &self.program().origins[self.origin.get()];
        StateKey { owner: format!("{channel} {path} {kind} {}x {count}", self.oversample.get()).into(), role }
    }

    /// Changes an op in place.
    pub fn edit(&self, value: Value, change: impl FnOnce(&mut Op)) {
        change(&mut self.program.borrow_mut()[value]);
    }

    /// A constant.
    pub fn constant(&self, number: f64) -> Signal<'_> {
        let range = if number.is_nan() { Range::ANY } else { Range::new(number, number) };
        self.shared(Identity::Constant(number.to_bits()), || {
            let constant = self.push(Kind::Constant(number), Vec::new(), Rate::Constant, range, number);
            self.edit(constant.value, |op| op.singular = !number.is_finite());
            constant
        })
    }

    /// A param: smoothed, or a constant if it is structural.
    pub fn param(&self, id: ParamId) -> Signal<'_> {
        let knob = self.program().knobs[id.0];
        let rate = match knob.motion {
            Motion::Rebuild => return self.constant(knob.value),
            _ if self.rate_knob == Some(id) => Rate::Constant,
            Motion::Switch => Rate::Switch,
            Motion::Glide => Rate::Control,
        };
        let range = Range::new(knob.min, knob.max);
        let set = self
            .shared(Identity::Knob(id), || self.push(Kind::Knob(id), Vec::new(), rate, range, knob.value));
        self.glide(set, 0)
    }

    /// Smooths a value that is below audio rate, and brings it to the current node's multiple of the rate.
    pub fn glide(&self, target: Signal<'_>, wait: usize) -> Signal<'_> {
        let Op { kind, operands, rate, idle, .. } = self.program()[target.value].clone();
        debug_assert!(rate < Rate::Audio);
        let target = match kind {
            Kind::Constant(number) => return self.constant(number),
            _ if rate == Rate::Constant => return self.signal(target.value),
            Kind::Glide { .. } => operands[0],
            _ => target.value,
        };
        self.shared(Identity::Glide(target, wait), || {
            self.push(Kind::Glide { wait }, vec![target], rate, Range::ANY, idle)
                .standing_for(self.signal(target))
        })
    }

    /// An input channel.
    pub fn input(&self, channel: usize) -> Signal<'_> {
        self.audio(Kind::Input(channel), &[])
    }

    /// Arithmetic, folded where it can be.
    pub fn math<'a>(&'a self, math: Math, operands: &[Signal<'a>]) -> Signal<'a> {
        let operand = |index: usize| operands[index.min(operands.len() - 1)];
        let padded = [0, 1, 2].map(operand);
        let rate = padded.map(Signal::rate).into_iter().fold(Rate::Constant, Rate::max);
        let idle = math.evaluate(padded.map(Signal::idle));
        if padded.iter().all(|operand| operand.constant().is_some()) {
            return self.constant(idle);
        }
        let Bounds { range, nominal, singular } = Bounds::of(math, padded);
        if rate == Rate::Constant && range.low == range.high && !singular {
            return self.constant(idle);
        }
        if let Some(simpler) = super::fold::simplify(math, padded) {
            return simpler.with_ranges(range, nominal);
        }
        let values = [0, 1, 2].map(|index| operands.get(index).map(|signal| signal.value));
        self.shared(Identity::Math { math, operands: values, exact: self.is_exact() }, || {
            let result =
                self.push(Kind::Math(math), values.into_iter().flatten().collect(), rate, range, idle);
            self.edit(result.value, |op| (op.nominal, op.singular) = (nominal, singular));
            result
        })
    }

    /// A state cell, which gives the last sample of whatever [`Signal::feed`] later hands it.
    pub fn cell(&self, role: &'static str) -> Signal<'_> {
        self.audio(Kind::Previous(self.key(role)), &[self.constant(0.0)])
    }

    /// A delay line, to be written with [`Signal::feed`].
    pub fn line(&self, role: &'static str, initial: f64) -> Signal<'_> {
        self.audio(Kind::Write { key: self.key(role), initial }, &[self.constant(0.0)])
    }

    /// Reads `line` at a delay of up to `longest` samples.
    pub fn tap(
        &self,
        line: Signal<'_>,
        samples: Signal<'_>,
        interpolation: Interpolation,
        longest: f64,
    ) -> Signal<'_> {
        self.audio(Kind::Tap { interpolation, longest }, &[line, samples])
    }

    /// Reads `line` at a delay of `samples + further`, which must be whole.
    pub fn read(&self, line: Signal<'_>, samples: Signal<'_>, further: u32) -> Signal<'_> {
        let instant = samples.range().low + f64::from(further) < 1.0;
        self.audio(Kind::Read { further, instant }, &[line, samples])
    }

    /// The filter `(n2 s^2 + n1 s + n0) / (d2 s^2 + d1 s + d0)`, where `s = (1 - z^-1) / (warp (1 + z^-1))`.
    ///
    /// It runs as a trapezoidal state-variable filter, which stays stable however fast it is swept.
    pub fn filter<'a>(
        &'a self,
        x: Signal<'a>,
        warp: impl Operand<'a>,
        [n2, n1, n0]: [Signal<'a>; 3],
        [d2, d1, d0]: [Signal<'a>; 3],
    ) -> Signal<'a> {
        let natural = (d0 / d2).sqrt();
        let g = natural * warp;
        let damping = d1 / (d2 * natural);
        let dry = n2 / d2;
        let band = n1 / (d2 * natural) - damping * dry;
        let low = n0 / d0 - dry;
        let around = g * (g + damping);
        let scale = 1.0 / (1.0 + around);
        let c2 = g * scale;
        self.audio(Kind::Filter(self.key("filter")), &[x, -(around * scale), c2, g * c2, dry, band, low])
    }

    /// A phase in 0..1 that turns `hertz` times a second.
    pub fn phasor(&self, hertz: Signal<'_>) -> Signal<'_> {
        self.audio(Kind::Phasor(self.key("phase")), &[hertz]).within(Range::new(0.0, 1.0))
    }

    /// White noise in -1..1.
    pub fn noise(&self, seed: u32) -> Signal<'_> {
        self.audio(Kind::Noise(seed), &[]).within(Range::new(-1.0, 1.0))
    }

    /// Runs a block kernel.
    pub fn call(&self, design: impl Design + 'static, input: Signal<'_>, control: Signal<'_>) -> Signal<'_> {
        self.call_multi(design, &[input, control])[0]
    }

    /// Runs a block kernel with any number of inputs, and gives each of its outputs.
    pub fn call_multi(&self, design: impl Design + 'static, inputs: &[Signal<'_>]) -> Vec<Signal<'_>> {
        let count = design.outputs();
        let block = self.audio(Kind::Block(self.key("block"), Arc::new(design)), inputs);
        [block].into_iter().chain((1..count).map(|k| self.audio(Kind::Outlet(k), &[block]))).collect()
    }

    /// `x`, declared to be late.
    pub fn late(&self, x: Signal<'_>, samples: usize) -> Signal<'_> {
        self.push(Kind::Late(samples), vec![x.value], Rate::Audio, Range::ANY, x.idle()).standing_for(x)
    }

    /// Adds signals to [`Program::wires`].
    pub fn record_wires(&self, outputs: &[Signal<'_>]) {
        self.program.borrow_mut().wires.extend(outputs.iter().map(|output| output.value));
    }

    /// Registers a probe and the op that fills it.
    pub fn watch(&self, signal: Signal<'_>, probe: Probe) {
        self.program.borrow_mut().probes.push((signal.value, probe));
    }
}
