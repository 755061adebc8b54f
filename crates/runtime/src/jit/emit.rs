//! Writes one loop as a Cranelift function.

use std::cell::RefCell;
use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F32X4, I64};
use cranelift_codegen::ir::{self, AbiParam, BlockArg, InstBuilder, MemFlagsData};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use patchcord_nodes::kernels::{Lanes, WHOLE_BITS, apply, filter};
use patchcord_nodes::ops::{Kind, Math, Rate, Value};

use super::Source;
use super::register::Register;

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
    let (values, masks) = Default::default();
    let state =
        Sample { source, builder: &builder, audio, controls, lines, time, state, values, masks }.emit();

    let mut f = builder.into_inner();
    let index = f.ins().iadd_imm_u(index, BYTES);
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

/// The code for one sample.
struct Sample<'a, 'b> {
    source: &'a Source<'a>,
    builder: &'a RefCell<FunctionBuilder<'b>>,
    /// The buffers, moved on to this sample.
    audio: ir::Value,
    /// The same while a knob moves, and else their start, which spares the cache.
    controls: ir::Value,
    lines: ir::Value,
    time: ir::Value,
    state: HashMap<usize, ir::Value>,
    values: HashMap<Value, Register<'a, 'b>>,
    /// Comparisons as masks, which a selection can use without comparing again.
    masks: HashMap<Value, Register<'a, 'b>>,
}

impl<'a, 'b> Sample<'a, 'b> {
    /// Returns the state for the next sample.
    fn emit(mut self) -> HashMap<usize, ir::Value> {
        let Source { program, members, escapes, slot, .. } = *self.source;
        for &member in members {
            let Some(result) = self.op(member) else { continue };
            self.values.insert(member, result);
            if escapes(member) {
                store(
                    &mut self.builder.borrow_mut(),
                    (self.audio, slot(member).offset as usize),
                    result.value,
                );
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
        let (offset, mut f) = ((self.source.slot)(value).offset as usize, self.builder.borrow_mut());
        self.register(match self.source.program[value].rate {
            Rate::Audio => load(&mut f, (self.audio, offset)),
            _ => f.ins().load(F32X4, ACCESS, self.controls, displacement(offset)),
        })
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
                let (input, address) = (self.get(op.operands[0]), self.in_line(value, self.time));
                store(&mut self.builder.borrow_mut(), address, input.value);
                None
            }
            Kind::Read { further, .. } => {
                let address = self.in_line(value, self.time_before(op.operands[1], further));
                Some(self.register(load(&mut self.builder.borrow_mut(), address)))
            }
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
