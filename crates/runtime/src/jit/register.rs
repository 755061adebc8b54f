//! Arithmetic that emits instructions, so that generated code shares the kernels' maths and rounds as they do.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32X4, I32X4};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use patchcord_nodes::kernels::Lanes;
use patchcord_nodes::lane_methods;

/// A sample in the first lane of a vector, where Cranelift makes better code than it does for a scalar.
#[derive(Clone, Copy)]
pub(super) struct Register<'a, 'b> {
    pub builder: &'a RefCell<FunctionBuilder<'b>>,
    pub value: Value,
}

impl<'a, 'b> Register<'a, 'b> {
    pub fn constant(builder: &'a RefCell<FunctionBuilder<'b>>, number: f32) -> Self {
        let mut function = builder.borrow_mut();
        let bytes = function.func.dfg.constants.insert(number.to_le_bytes().repeat(4).into());
        Self { builder, value: function.ins().vconst(F32X4, bytes) }
    }

    fn emit(self, instruction: impl FnOnce(&mut FunctionBuilder<'b>) -> Value) -> Self {
        Self { value: instruction(&mut self.builder.borrow_mut()), ..self }
    }

    /// Emits an instruction that gives integer lanes, and takes their bits as floats.
    fn emit_bits(self, instruction: impl FnOnce(&mut FunctionBuilder<'b>) -> Value) -> Self {
        let bits = self.emit(instruction).value;
        self.emit(|f| f.ins().bitcast(F32X4, MemFlagsData::new(), bits))
    }

    pub fn bits(self) -> Value {
        self.builder.borrow_mut().ins().bitcast(I32X4, MemFlagsData::new(), self.value)
    }

    fn compare(self, condition: FloatCC, b: Self) -> Self {
        self.emit_bits(|f| f.ins().fcmp(condition, self.value, b.value))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $instruction:ident),*) => {$(
        impl $trait for Register<'_, '_> {
            type Output = Self;

            lane_methods!($method(self, b: Self) => self.emit(|f| f.ins().$instruction(self.value, b.value)););
        }
    )*};
}

operators!(Add add fadd, Sub sub fsub, Mul mul fmul, Div div fdiv);

impl Lanes for Register<'_, '_> {
    lane_methods! {
        splat(self, number: f32) => Self::constant(self.builder, number);
        multiply_add(self, b: Self, c: Self) => self.emit(|f| f.ins().fma(self.value, b.value, c.value));
        negate(self) => self.emit(|f| f.ins().fneg(self.value));
        lesser(self, b: Self) => self.is_less(b).choose(self, b);
        greater(self, b: Self) => b.is_less(self).choose(self, b);
        root(self) => self.emit(|f| f.ins().sqrt(self.value));
        round_down(self) => self.emit(|f| f.ins().floor(self.value));
        nearest(self) => self.emit(|f| f.ins().nearest(self.value));
        is_less(self, b: Self) => self.compare(FloatCC::LessThan, b);
        is_at_most(self, b: Self) => self.compare(FloatCC::LessThanOrEqual, b);
        is_equal(self, b: Self) => self.compare(FloatCC::Equal, b);
        choose(self, yes: Self, no: Self) => self.emit(|f| f.ins().bitselect(self.value, yes.value, no.value));
        and(self, b: Self) => self.emit(|f| f.ins().band(self.value, b.value));
        xor(self, b: Self) => self.emit(|f| f.ins().bxor(self.value, b.value));
        shift_up(self) => {
            let bits = self.bits();
            self.emit_bits(|f| f.ins().ishl_imm_u(bits, 23))
        };
        shift_down(self) => {
            let bits = self.bits();
            self.emit_bits(|f| f.ins().ushr_imm_u(bits, 23))
        };
    }
}
