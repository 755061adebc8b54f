//! Writes one loop as a Cranelift function.

use std::cell::RefCell;
use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F32X4, I32, I32X4, I64};
use cranelift_codegen::ir::{self, AbiParam, BlockArg, InstBuilder, MemFlagsData};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use patchcord_nodes::kernels::{Lanes, WHOLE_BITS, apply, filter};
use patchcord_nodes::ops::{Kind, Math, Rate, Value};

use super::register::Register;
use super::{LANES, Source};

/// The size of a sample.
const BYTES: i64 = 4;
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

/// A base and a number of samples past it.
type Address = (ir::Value, usize);

pub(super) fn function(
    source: &Source,
    function: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
    target: TargetFrontendConfig,
) {
    function.signature.params = vec![AbiParam::new(I64); 7];
    let mut f = FunctionBuilder::new(function, scratch);
    let [entry, body, exit] = [(); 3].map(|()| f.create_block());
    f.append_block_params_for_function_params(entry);
    let [buffers, cells, lines, start, end, clock, moving] =
        std::array::from_fn(|k| f.block_params(entry)[k]);

    // The cells stay in registers from one sample to the next.
    let kept: Vec<usize> = source.members.iter().flat_map(|&member| cells_of(source, member)).collect();
    f.switch_to_block(entry);
    let first: Vec<BlockArg> = [start]
        .into_iter()
        .chain(kept.iter().map(|&cell| load(&mut f, (cells, cell))))
        .map(Into::into)
        .collect();
    f.ins().jump(body, &first);

    f.switch_to_block(body);
    let index = f.append_block_param(body, I64);
    let state = kept.iter().map(|&cell| (cell, f.append_block_param(body, F32X4))).collect();
    let audio = f.ins().iadd(buffers, index);
    let glide = f.ins().band(index, moving);
    let controls = f.ins().iadd(buffers, glide);
    let time = f.ins().iadd(clock, index);
    let builder = RefCell::new(f);
    let (values, masks, times) = Default::default();
    let state = Sample {
        source,
        builder: &builder,
        audio,
        controls,
        streams: cells,
        index,
        lines,
        time,
        state,
        values,
        masks,
        times,
    }
    .emit();

    let mut f = builder.into_inner();
    let index = f.ins().iadd_imm_u(index, BYTES * if source.streams.is_some() { LANES as i64 } else { 1 });
    let more = f.ins().icmp(IntCC::UnsignedLessThan, index, end);
    let next: Vec<BlockArg> =
        [index].into_iter().chain(kept.iter().map(|cell| state[cell])).map(Into::into).collect();
    f.ins().brif(more, body, &next, exit, &[]);

    f.switch_to_block(exit);
    kept.iter().for_each(|&cell| store(&mut f, (cells, cell), state[&cell]));
    f.ins().return_(&[]);
    f.seal_all_blocks();
    f.finalize(target);
}

fn cells_of(source: &Source, value: Value) -> std::ops::Range<usize> {
    let first = source.places[value.index()].index;
    match source.program[value].kind {
        Kind::Previous(_) => first..first + 1,
        Kind::Filter(_) => first..first + 2,
        _ => 0..0,
    }
}

fn displacement(samples: usize) -> i32 {
    i32::try_from(samples as i64 * BYTES).expect("the compiler limits a patch's memory")
}

fn load(f: &mut FunctionBuilder, (base, samples): Address) -> ir::Value {
    let sample = f.ins().load(F32, ACCESS, base, displacement(samples));
    f.ins().scalar_to_vector(F32X4, sample)
}

fn store(f: &mut FunctionBuilder, (base, samples): Address, vector: ir::Value) {
    let sample = f.ins().extractlane(vector, 0);
    f.ins().store(ACCESS, sample, base, displacement(samples));
}

fn integers(f: &mut FunctionBuilder, lane: impl Fn(i64) -> i64) -> ir::Value {
    let bytes: Vec<u8> = (0..LANES as i64).flat_map(|k| (lane(k) as i32).to_le_bytes()).collect();
    let constant = f.func.dfg.constants.insert(bytes.into());
    f.ins().vconst(I32X4, constant)
}

/// The code for one sample; or in a run, for one vector.
struct Sample<'a, 'b> {
    source: &'a Source<'a>,
    builder: &'a RefCell<FunctionBuilder<'b>>,
    /// The buffers, moved on to this sample.
    audio: ir::Value,
    /// The same while a knob moves, and else their start, which spares the cache.
    controls: ir::Value,
    /// In a run, the table of the streams' addresses, and how far along them this vector is.
    streams: ir::Value,
    index: ir::Value,
    lines: ir::Value,
    time: ir::Value,
    state: HashMap<usize, ir::Value>,
    values: HashMap<Value, Register<'a, 'b>>,
    /// Comparisons as masks, which a selection can use without comparing again.
    masks: HashMap<Value, Register<'a, 'b>>,
    /// In a run, the time in bytes that each lane is taken back to by a modulated delay.
    times: HashMap<Value, ir::Value>,
}

impl<'a, 'b> Sample<'a, 'b> {
    /// Returns the state for the next sample.
    fn emit(mut self) -> HashMap<usize, ir::Value> {
        let Source { program, members, escapes, slot, .. } = *self.source;
        for &member in members {
            let Some(result) = self.op(member) else { continue };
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

    fn register(&self, value: ir::Value) -> Register<'a, 'b> {
        Register { builder: self.builder, value }
    }

    /// What comes from outside is loaded at each use, which leaves the registers to the state.
    fn get(&self, value: Value) -> Register<'a, 'b> {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        if let Some(number) = self.source.program.constant(value) {
            return Register::constant(self.builder, number as f32);
        }
        let offset = (self.source.slot)(value).offset as usize;
        match self.source.program[value].rate {
            Rate::Audio => self.load((self.audio, offset)),
            _ => self.load_vector((self.controls, offset)),
        }
    }

    fn load_vector(&self, (base, samples): Address) -> Register<'a, 'b> {
        self.register(self.builder.borrow_mut().ins().load(F32X4, ACCESS, base, displacement(samples)))
    }

    fn load(&self, address: Address) -> Register<'a, 'b> {
        match self.source.streams {
            Some(_) => self.load_vector(address),
            None => self.register(load(&mut self.builder.borrow_mut(), address)),
        }
    }

    fn store(&self, address: Address, register: Register) {
        let mut f = self.builder.borrow_mut();
        match self.source.streams {
            Some(_) => _ = f.ins().store(ACCESS, register.value, address.0, displacement(address.1)),
            None => store(&mut f, address, register.value),
        }
    }

    fn op(&mut self, value: Value) -> Option<Register<'a, 'b>> {
        let op = &self.source.program[value];
        let cell = cells_of(self.source, value).start;
        match op.kind {
            Kind::Math(math) => Some(self.math(value, math, &op.operands)),
            Kind::Previous(_) => Some(self.register(self.state[&cell])),
            Kind::Filter(_) => {
                let state = [cell, cell + 1].map(|cell| self.register(self.state[&cell]));
                let (state, y) = filter::tick(state, std::array::from_fn(|k| self.get(op.operands[k])));
                self.state.extend([(cell, state[0].value), (cell + 1, state[1].value)]);
                Some(y)
            }
            Kind::Write { .. } => {
                self.store(
                    self.stream(value).unwrap_or_else(|| self.in_line(value, self.time)),
                    self.get(op.operands[0]),
                );
                None
            }
            Kind::Read { further, .. } => Some(match (self.stream(value), self.source.streams) {
                (Some(address), _) => self.load(address),
                (None, Some(_)) => self.gather(value, op.operands[1], further),
                (None, None) => self.load(self.in_line(value, self.time_before(op.operands[1], further))),
            }),
            _ => unreachable!("the plan keeps {:?} out of native loops", op.kind),
        }
    }

    fn math(&mut self, value: Value, math: Math, operands: &[Value]) -> Register<'a, 'b> {
        if let (Math::Select, Some(&mask)) = (math, self.masks.get(&operands[0])) {
            return mask.choose(self.get(operands[1]), self.get(operands[2]));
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

    /// Where a stream is, if the op is one.
    fn stream(&self, value: Value) -> Option<Address> {
        let place = self.source.streams?.iter().position(|&stream| stream == value)?;
        let mut f = self.builder.borrow_mut();
        let base = f.ins().load(I64, ACCESS, self.streams, (place * size_of::<usize>()) as i32);
        Some((f.ins().iadd(base, self.index), 0))
    }

    /// Reads a line at a different delay for each lane.
    fn gather(&mut self, read: Value, samples: Value, further: u32) -> Register<'a, 'b> {
        let times = self.times.get(&samples).copied().unwrap_or_else(|| {
            let bits = (self.get(samples) + Register::constant(self.builder, WHOLE_BITS)).bits();
            let mut f = self.builder.borrow_mut();
            let now = f.ins().ireduce(I32, self.time);
            let (now, lanes) = (f.ins().splat(I32X4, now), integers(&mut f, |lane| lane * BYTES));
            let (now, back) = (f.ins().iadd(now, lanes), f.ins().ishl_imm_u(bits, i64::from(BYTES.ilog2())));
            f.ins().isub(now, back)
        });
        self.times.insert(samples, times);
        let line = &self.source.layout.lines[self.source.places[read.index()].index];
        let mut f = self.builder.borrow_mut();
        let further = integers(&mut f, |_| i64::from(further) * BYTES);
        let (times, mask) =
            (f.ins().isub(times, further), integers(&mut f, |_| (line.len as i64 - 1) * BYTES));
        let positions = f.ins().band(times, mask);
        let mut vector = None;
        for lane in 0..LANES as u8 {
            let position = f.ins().extractlane(positions, lane);
            let position = f.ins().uextend(I64, position);
            let address = f.ins().iadd(self.lines, position);
            let sample = f.ins().load(F32, ACCESS, address, displacement(line.offset));
            vector = Some(match vector {
                Some(vector) => f.ins().insertlane(vector, sample, lane),
                None => f.ins().scalar_to_vector(F32X4, sample),
            });
        }
        self.register(vector.expect("a vector has lanes"))
    }

    /// The time, in bytes, `samples + further` ago. Its high bits may be anything, since a line masks them off.
    fn time_before(&self, samples: Value, further: u32) -> ir::Value {
        let fixed = self.source.program.constant(samples);
        let back = (fixed.unwrap_or(0.0) as i64 + i64::from(further)) * BYTES;
        let time = self.builder.borrow_mut().ins().iadd_imm_s(self.time, -back);
        if fixed.is_some() {
            return time;
        }
        let bits = (self.get(samples) + Register::constant(self.builder, WHOLE_BITS)).bits();
        let mut f = self.builder.borrow_mut();
        let whole = f.ins().extractlane(bits, 0);
        let whole = f.ins().uextend(I64, whole);
        let bytes = f.ins().ishl_imm_u(whole, i64::from(BYTES.ilog2()));
        f.ins().isub(time, bytes)
    }

    /// Where `time` falls in the line that an op reads or writes.
    fn in_line(&self, value: Value, time: ir::Value) -> Address {
        let line = &self.source.layout.lines[self.source.places[value.index()].index];
        let mut f = self.builder.borrow_mut();
        let position = f.ins().band_imm_u(time, (line.len as i64 - 1) * BYTES);
        (f.ins().iadd(self.lines, position), line.offset)
    }
}
