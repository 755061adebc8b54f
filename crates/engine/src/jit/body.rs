//! Writes the body of a loop.

use std::cell::RefCell;

use cranelift_codegen::ir::types::{F32, F32X4};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use patchcord_ir::ops::{Kind, Math, Rate, Value};
use patchcord_nodes::kernels::{Lanes, Scan, apply, filter};
use rustc_hash::FxHashMap;

use super::emit::{ACCESS, cells_of, displacement};
use super::register::Register;
use super::{LANES, LoopSource};

/// How many of the values loaded last are used again without another load.
const KEPT_LOADS: usize = 4;

/// A base and a number of samples past it.
pub(super) type Address = (ir::Value, usize);

/// What a function is given, and its body needs.
pub(super) struct Bases {
    pub buffers: ir::Value,
    pub lines: ir::Value,
    pub clock: ir::Value,
    pub moving: ir::Value,
    pub streams: Vec<ir::Value>,
}

/// The code for one sample; or in a vector loop, for one vector.
pub(super) struct BodyEmitter<'a, 'b> {
    pub source: &'a LoopSource<'a>,
    pub builder: &'a RefCell<FunctionBuilder<'b>>,
    /// The buffers, moved on to this sample.
    audio: ir::Value,
    /// The same while a knob moves, and else their start, which spares the cache.
    controls: ir::Value,
    /// In a vector loop, the streams' addresses, and how far along them this vector is.
    pub streams: Vec<ir::Value>,
    pub index: ir::Value,
    pub lines: ir::Value,
    pub time: ir::Value,
    state: FxHashMap<usize, ir::Value>,
    values: FxHashMap<Value, Register<'a, 'b>>,
    /// The latest first.
    loaded: Vec<(Value, Register<'a, 'b>)>,
    /// Comparisons as masks, which a selection can use without comparing again.
    masks: FxHashMap<Value, Register<'a, 'b>>,
    /// The times that each delay takes the samples back to.
    pub times: FxHashMap<Value, ir::Value>,
    /// What has been gathered, by line, delay and further delay.
    pub gathered: FxHashMap<(usize, Value, u32), Register<'a, 'b>>,
    scans: FxHashMap<Value, Scan<Register<'a, 'b>>>,
}

impl<'a, 'b> BodyEmitter<'a, 'b> {
    /// Starts the sample that is `index` bytes into the block.
    pub fn new(
        source: &'a LoopSource<'a>,
        builder: &'a RefCell<FunctionBuilder<'b>>,
        Bases { buffers, lines, clock, moving, streams }: Bases,
        index: ir::Value,
        state: FxHashMap<usize, ir::Value>,
        scans: FxHashMap<Value, Scan<Register<'a, 'b>>>,
    ) -> Self {
        let mut f = builder.borrow_mut();
        let (audio, glide, time) =
            (f.ins().iadd(buffers, index), f.ins().band(index, moving), f.ins().iadd(clock, index));
        let controls = f.ins().iadd(buffers, glide);
        let (values, loaded, masks, times, gathered) = Default::default();
        Self {
            source,
            builder,
            audio,
            controls,
            streams,
            index,
            lines,
            time,
            state,
            values,
            loaded,
            masks,
            times,
            gathered,
            scans,
        }
    }

    /// Returns the state for the next sample.
    pub fn emit(mut self) -> FxHashMap<usize, ir::Value> {
        let LoopSource { program, members, escapes, slot, vector, .. } = *self.source;
        let scans = vector.iter().flat_map(|vector| vector.scans);
        let scans: FxHashMap<Value, &super::ScanOps> =
            scans.flat_map(|scan| [(scan.members[0], scan), (scan.members[1], scan)]).collect();
        for &member in members {
            let result = match scans.get(&member) {
                Some(scan) => (member == scan.members[1]).then(|| self.scan(scan)),
                None => self.op(member),
            };
            let Some(result) = result else { continue };
            self.values.insert(member, result);
            if escapes(member) {
                self.store((self.audio, slot(member).offset as usize), result);
            }
        }
        for &member in members.iter().filter(|&&member| matches!(program[member].kind, Kind::Previous(_))) {
            let next = self.get(program[member].operands[0]).value;
            self.state.insert(cells_of(self.source, member).start, next);
        }
        self.state
    }

    fn cell(&self, index: usize) -> Register<'a, 'b> {
        Register::new(self.builder, self.state[&index])
    }

    /// What comes from outside is loaded again for a later use, which leaves the registers to the state.
    pub fn get(&mut self, value: Value) -> Register<'a, 'b> {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        let offset = (self.source.slot)(value).offset as usize;
        let loaded = match self.loaded.iter().position(|&(recent, _)| recent == value) {
            Some(place) => self.loaded.remove(place).1,
            None if self.source.program[value].rate == Rate::Audio => self.load((self.audio, offset)),
            None => self.load_vector((self.controls, offset)).known_as(self.source.program.constant(value)),
        };
        self.loaded.insert(0, (value, loaded));
        self.loaded.truncate(KEPT_LOADS);
        loaded
    }

    fn load_vector(&self, (base, samples): Address) -> Register<'a, 'b> {
        Register::new(
            self.builder,
            self.builder.borrow_mut().ins().load(F32X4, ACCESS, base, displacement(samples)),
        )
    }

    pub fn load(&self, address: Address) -> Register<'a, 'b> {
        if self.source.vector.is_some() {
            return self.load_vector(address);
        }
        let mut f = self.builder.borrow_mut();
        let sample = f.ins().load(F32, ACCESS, address.0, displacement(address.1));
        Register::new(self.builder, f.ins().splat(F32X4, sample))
    }

    pub fn store(&self, (base, samples): Address, register: Register) {
        let mut f = self.builder.borrow_mut();
        let value = if self.source.vector.is_some() {
            register.value
        } else {
            f.ins().extractlane(register.value, 0)
        };
        f.ins().store(ACCESS, value, base, displacement(samples));
    }

    fn op(&mut self, value: Value) -> Option<Register<'a, 'b>> {
        let op = &self.source.program[value];
        let cell = cells_of(self.source, value).start;
        Some(match op.kind {
            Kind::Math(math) => self.math(value, math, &op.operands),
            Kind::Previous(_) if self.source.vector.is_some() => {
                self.cell(cell).window(self.get(op.operands[0]), LANES - 1)
            }
            Kind::Previous(_) => self.cell(cell),
            Kind::Filter(_) => {
                let state = [self.cell(cell), self.cell(cell + 1)];
                let (state, y) = filter::tick(state, std::array::from_fn(|k| self.get(op.operands[k])));
                self.state.extend([(cell, state[0].value), (cell + 1, state[1].value)]);
                y
            }
            Kind::Write { .. } => {
                self.write(value, op.operands[0]);
                return None;
            }
            Kind::Read { further, .. } => self.read(value, op.operands[1], further),
            _ => unreachable!("the plan keeps {:?} out of native loops", op.kind),
        })
    }

    fn scan(&mut self, scan: &super::ScanOps) -> Register<'a, 'b> {
        let steps = self.scans.get(&scan.rate).copied().unwrap_or_else(|| Scan::new(self.get(scan.rate)));
        self.scans.insert(scan.rate, steps);
        steps.advance(self.cell(cells_of(self.source, scan.members[2]).start), self.get(scan.drive))
    }

    fn math(&mut self, value: Value, math: Math, operands: &[Value]) -> Register<'a, 'b> {
        if let (Math::Select, Some(&mask)) = (math, self.masks.get(&operands[0])) {
            return mask.select(self.get(operands[1]), self.get(operands[2]));
        }
        let given: Vec<_> = operands.iter().map(|&operand| self.get(operand)).collect();
        let [a, b, c] = [0, 1, 2].map(|k: usize| given[k.min(given.len() - 1)]);
        let mask = match math {
            Math::Less => a.is_less(b),
            Math::LessOrEqual => a.is_at_most(b),
            Math::Equal => a.is_equal(b),
            _ => return apply(math, a, b, c),
        };
        self.masks.insert(value, mask);
        apply(math, a, b, c)
    }
}
