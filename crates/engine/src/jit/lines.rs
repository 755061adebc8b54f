//! The code that reads and writes delay lines. Every index is masked by its line's length.

use cranelift_codegen::ir::types::{F32X4, F64, F64X2, I32, I32X4, I64};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData};
use cranelift_frontend::FunctionBuilder;
use patchcord_ir::ops::{Kind, Value};
use patchcord_nodes::kernels::WHOLE_BITS;

use super::body::{Address, BodyEmitter};
use super::emit::{ACCESS, BYTES, displacement, spill};
use super::register::Register;
use super::{LANES, LoopSource};

/// Whether a vector loop may take a read of a modulated delay together with the sample before it.
///
/// Such a pair can straddle the end of the ring, where a copy of the first sample stands in. That copy is made
/// between calls, so the read must not reach what the same vector has written.
pub(super) fn is_paired(source: &LoopSource, read: Value) -> bool {
    let op = &source.program[read];
    let (Kind::Read { .. }, Some(vector)) = (&op.kind, source.vector) else { return false };
    let is_far = source.program.delay(read).low >= LANES as f64;
    let mut earlier = source.members.iter().take_while(|&&member| member != read);
    !vector.stream_of.contains_key(&read) && (is_far || !earlier.any(|&member| member == op.operands[0]))
}

fn integers(f: &mut FunctionBuilder, lane: impl Fn(i64) -> i64) -> ir::Value {
    let bytes: Vec<u8> = (0..LANES as i64).flat_map(|k| (lane(k) as i32).to_le_bytes()).collect();
    let constant = f.func.dfg.constants.insert(bytes.into());
    f.ins().vconst(I32X4, constant)
}

impl<'a, 'b> BodyEmitter<'a, 'b> {
    pub fn write(&mut self, write: Value, input: Value) {
        let (address, input) =
            (self.stream(write).unwrap_or_else(|| self.in_line(write, self.time)), self.get(input));
        self.store(address, input);
    }

    pub fn read(&mut self, read: Value, samples: Value, further: u32) -> Register<'a, 'b> {
        if let Some(address) = self.stream(read) {
            return self.load(address);
        }
        if self.source.vector.is_none() {
            let time = self.time_before(samples);
            let time = self.builder.borrow_mut().ins().iadd_imm_s(time, -i64::from(further) * BYTES);
            return self.load(self.in_line(read, time));
        }
        let line = self.source.layout.index(read);
        if let Some(&known) = self.gathered.get(&(line, samples, further)) {
            return known;
        }
        // Interpolation reads neighbours, so one load for each lane serves an even read and the odd one after it.
        let nearer = further & !1;
        let is_nearer = |&member: &Value| {
            let op = &self.source.program[member];
            matches!(op.kind, Kind::Read { further, .. } if further == nearer)
                && op.operands == self.source.program[read].operands
        };
        let partner = self.source.members.iter().copied().find(is_nearer);
        if !partner.is_some_and(|partner| is_paired(self.source, partner)) {
            return self.gather(line, samples, further)[0];
        }
        let [older, newer] = self.gather(line, samples, nearer + 1);
        self.gathered.extend([((line, samples, nearer + 1), older), ((line, samples, nearer), newer)]);
        if further == nearer { newer } else { older }
    }

    /// Reads a line at a different delay for each lane. Also gives what follows each sample in memory.
    fn gather(&mut self, line: usize, samples: Value, further: u32) -> [Register<'a, 'b>; 2] {
        let (time, line) = (self.time_before(samples), &self.source.layout.lines[line]);
        let mut f = self.builder.borrow_mut();
        let lanes = integers(&mut f, |lane| (lane - i64::from(further)) * BYTES);
        let (times, mask) = (f.ins().iadd(time, lanes), integers(&mut f, |_| (line.len as i64 - 1) * BYTES));
        let positions = f.ins().band(times, mask);
        // Lanes reach the integer registers sooner through memory than one by one.
        let positions = spill(&mut f, positions);
        let [a, b, c, d] = std::array::from_fn(|lane| {
            let position = f.ins().uload32(ACCESS, positions, displacement(lane));
            let address = f.ins().iadd(self.lines, position);
            let pair = f.ins().load(F64, ACCESS, address, displacement(line.offset));
            let pair = f.ins().splat(F64X2, pair);
            let order = MemFlagsData::new().with_endianness(Endianness::Little);
            Register::new(self.builder, f.ins().bitcast(F32X4, order, pair))
        });
        drop(f);
        let (early, late) = (a.shuffle(b, [0, 4, 1, 5]), c.shuffle(d, [0, 4, 1, 5]));
        [early.shuffle(late, [0, 1, 4, 5]), early.shuffle(late, [2, 3, 6, 7])]
    }

    /// Where a stream is, if the op is one.
    fn stream(&self, value: Value) -> Option<Address> {
        let base = self.streams[*self.source.vector?.stream_of.get(&value)?];
        let offset = self.source.layout.line(value).offset;
        Some((self.builder.borrow_mut().ins().iadd(base, self.index), offset))
    }

    /// The time in bytes `samples` before this sample; in a vector loop, each lane's delay before the first.
    /// Its high bits may be anything, since a line masks them off.
    fn time_before(&mut self, samples: Value) -> ir::Value {
        if let Some(&time) = self.times.get(&samples) {
            return time;
        }
        if let Some(fixed) = self.source.program.constant(samples) {
            return self.builder.borrow_mut().ins().iadd_imm_s(self.time, -(fixed as i64) * BYTES);
        }
        let whole = (self.get(samples) + Register::constant(self.builder, WHOLE_BITS)).bits();
        let mut f = self.builder.borrow_mut();
        let (now, whole) = if self.source.vector.is_some() {
            let now = f.ins().ireduce(I32, self.time);
            (f.ins().splat(I32X4, now), whole)
        } else {
            let whole = f.ins().extractlane(whole, 0);
            (self.time, f.ins().uextend(I64, whole))
        };
        let back = f.ins().ishl_imm_u(whole, i64::from(BYTES.ilog2()));
        *self.times.entry(samples).or_insert(f.ins().isub(now, back))
    }

    /// Where `time` falls in the line that an op reads or writes.
    fn in_line(&self, value: Value, time: ir::Value) -> Address {
        let line = self.source.layout.line(value);
        let mut f = self.builder.borrow_mut();
        let position = f.ins().band_imm_u(time, (line.len as i64 - 1) * BYTES);
        (f.ins().iadd(self.lines, position), line.offset)
    }
}
