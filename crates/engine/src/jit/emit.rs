//! Writes the Cranelift function around a loop: its arguments, its state and its back edge.

use std::cell::RefCell;
use std::collections::BTreeSet;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F32X4, I64};
use cranelift_codegen::ir::{
    self, AbiParam, BlockArg, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use patchcord_ir::ops::{Kind, Rate, Value};
use patchcord_nodes::kernels::Scan;
use rustc_hash::FxHashMap;

use super::body::{Bases, BodyEmitter};
use super::register::Register;
use super::{LANES, LoopSource};

/// The size of a sample.
pub(super) const BYTES: i64 = 4;
pub(super) const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

pub(super) fn function(
    source: &LoopSource,
    function: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
    target: TargetFrontendConfig,
) {
    function.signature.params = vec![AbiParam::new(I64); 8];
    let mut f = FunctionBuilder::new(function, scratch);
    let [entry, body, exit] = [(); 3].map(|()| f.create_block());
    f.append_block_params_for_function_params(entry);
    let [buffers, cells, lines, start, end, clock, moving, table] =
        std::array::from_fn(|k| f.block_params(entry)[k]);

    f.switch_to_block(entry);
    let streams = (0..source.vector.map_or(0, |vector| vector.streams.len()))
        .map(|stream| f.ins().load(I64, ACCESS, table, (stream * size_of::<usize>()) as i32))
        .collect();
    // The cells stay in registers. In a vector loop, each is the last vector that went into it.
    let kept: Vec<usize> = source.members.iter().flat_map(|&member| cells_of(source, member)).collect();
    let mut first = vec![start];
    for &cell in &kept {
        let sample = f.ins().load(F32, ACCESS, cells, displacement(cell));
        first.push(f.ins().splat(F32X4, sample));
    }
    let builder = RefCell::new(f);
    let mut f = builder.borrow_mut();
    let carried = |f: &mut FunctionBuilder, block: ir::Block| -> Vec<ir::Value> {
        f.switch_to_block(block);
        [I64]
            .into_iter()
            .chain(kept.iter().map(|_| F32X4))
            .map(|kind| f.append_block_param(block, kind))
            .collect()
    };
    // What a scan needs of a knob is hoisted to a preheader, to which the loop returns only while a knob moves.
    let rates = source.vector.iter().flat_map(|vector| vector.scans).map(|scan| scan.rate);
    let rates: BTreeSet<Value> = rates.filter(|&rate| source.program[rate].rate < Rate::Audio).collect();
    let (preheader, mut scans) = ((!rates.is_empty()).then(|| f.create_block()), FxHashMap::default());
    if let Some(preheader) = preheader {
        f.ins().jump(preheader, &arguments(&first));
        first = carried(&mut f, preheader);
        let controls = f.ins().iadd(buffers, first[0]);
        drop(f);
        for rate in rates {
            let offset = displacement((source.slot)(rate).offset as usize);
            let loaded = builder.borrow_mut().ins().load(F32X4, ACCESS, controls, offset);
            scans.insert(rate, Scan::new(Register::new(&builder, loaded)));
        }
        f = builder.borrow_mut();
    }
    f.ins().jump(body, &arguments(&first));

    let now = carried(&mut f, body);
    let (index, state) = (now[0], kept.iter().copied().zip(now[1..].iter().copied()).collect());
    drop(f);
    let state = BodyEmitter::new(
        source,
        &builder,
        Bases { buffers, lines, clock, moving, streams },
        index,
        state,
        scans,
    )
    .emit();

    let mut f = builder.into_inner();
    let index = f.ins().iadd_imm_u(index, BYTES * if source.vector.is_some() { LANES as i64 } else { 1 });
    let more = f.ins().icmp(IntCC::UnsignedLessThan, index, end);
    let next = arguments(&[index].into_iter().chain(kept.iter().map(|cell| state[cell])).collect::<Vec<_>>());
    if let Some(preheader) = preheader {
        let again = f.create_block();
        f.ins().brif(more, again, &[], exit, &[]);
        f.switch_to_block(again);
        f.ins().brif(moving, preheader, &next, body, &next);
    } else {
        f.ins().brif(more, body, &next, exit, &[]);
    }

    f.switch_to_block(exit);
    // A vector loop's span may end in any lane.
    let length = f.ins().isub(end, start);
    let last = f.ins().iadd_imm_s(length, -BYTES);
    let lane = f.ins().band_imm_u(last, (LANES as i64 - 1) * BYTES);
    for &cell in &kept {
        let sample = if source.vector.is_some() {
            let place = spill(&mut f, state[&cell]);
            let place = f.ins().iadd(place, lane);
            f.ins().load(F32, ACCESS, place, 0)
        } else {
            f.ins().extractlane(state[&cell], 0)
        };
        f.ins().store(ACCESS, sample, cells, displacement(cell));
    }
    f.ins().return_(&[]);
    f.seal_all_blocks();
    f.finalize(target);
}

fn arguments(values: &[ir::Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::from).collect()
}

pub(super) fn cells_of(source: &LoopSource, value: Value) -> std::ops::Range<usize> {
    let first = source.layout.index(value);
    match source.program[value].kind {
        Kind::Previous(_) => first..first + 1,
        Kind::Filter(_) => first..first + 2,
        _ => 0..0,
    }
}

pub(super) fn displacement(samples: usize) -> i32 {
    i32::try_from(samples as i64 * BYTES).expect("the compiler limits a patch's memory")
}

/// Puts a vector on the stack, and gives its address.
pub(super) fn spill(f: &mut FunctionBuilder, vector: ir::Value) -> ir::Value {
    let bytes = LANES as u32 * BYTES as u32;
    let slot = f.create_sized_stack_slot(StackSlotData::new(
        StackSlotKind::ExplicitSlot,
        bytes,
        bytes.ilog2() as u8,
    ));
    let place = f.ins().stack_addr(I64, slot, 0);
    f.ins().store(ACCESS, vector, place, 0);
    place
}
