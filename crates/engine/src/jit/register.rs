//! Arithmetic that emits instructions, so that generated code shares the kernels' maths and rounds as they do.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32X4, I8X16, I32X4};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use patchcord_nodes::kernels::{Lanes, Quad};
use patchcord_nodes::lane_methods;

/// A vector. A tight loop has its sample in the first lane, where Cranelift makes better code than for a scalar.
#[derive(Clone, Copy)]
pub(super) struct Register<'a, 'b> {
    pub builder: &'a RefCell<FunctionBuilder<'b>>,
    pub value: Value,
    /// What every lane holds, if that is known now. It spares a filter the terms that its type does not have.
    known: Option<f32>,
}

impl<'a, 'b> Register<'a, 'b> {
    pub fn new(builder: &'a RefCell<FunctionBuilder<'b>>, value: Value) -> Self {
        Self { builder, value, known: None }
    }

    pub fn constant(builder: &'a RefCell<FunctionBuilder<'b>>, number: f32) -> Self {
        let mut function = builder.borrow_mut();
        let bytes = function.func.dfg.constants.insert(number.to_le_bytes().repeat(4).into());
        Self { builder, value: function.ins().vconst(F32X4, bytes), known: Some(number) }
    }

    pub fn known_as(self, number: Option<f64>) -> Self {
        Self { known: number.map(|number| number as f32), ..self }
    }

    fn emit(self, instruction: impl FnOnce(&mut FunctionBuilder<'b>) -> Value) -> Self {
        Self::new(self.builder, instruction(&mut self.builder.borrow_mut()))
    }

    /// The product, if it needs no instruction.
    fn plain_product(self, b: Self) -> Option<Self> {
        match (self.known, b.known) {
            (Some(0.0), _) | (_, Some(1.0)) => Some(self),
            (_, Some(0.0)) | (Some(1.0), _) => Some(b),
            _ => None,
        }
    }

    /// Lanes `first..first + 4` of the eight in `self` and `next`.
    pub fn window(self, next: Self, first: usize) -> Self {
        self.shuffle(next, std::array::from_fn(|lane| first + lane))
    }

    /// These lanes of the eight in `self` and `next`.
    pub fn shuffle(self, next: Self, lanes: [usize; 4]) -> Self {
        let order = MemFlagsData::new().with_endianness(Endianness::Little);
        self.emit(|f| {
            let bytes: Vec<u8> =
                lanes.iter().flat_map(|lane| 4 * lane..4 * lane + 4).map(|k| k as u8).collect();
            let bytes = f.func.dfg.immediates.push(bytes.into());
            let [a, b] = [self, next].map(|half| f.ins().bitcast(I8X16, order, half.value));
            let mixed = f.ins().shuffle(a, b, bytes);
            f.ins().bitcast(F32X4, order, mixed)
        })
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

operators!(Add add fadd, Sub sub fsub, Div div fdiv);

impl Mul for Register<'_, '_> {
    type Output = Self;

    fn mul(self, b: Self) -> Self {
        match self.known.zip(b.known) {
            Some((a, b)) => self.splat(a * b),
            None => self.plain_product(b).unwrap_or_else(|| self.emit(|f| f.ins().fmul(self.value, b.value))),
        }
    }
}

impl Quad for Register<'_, '_> {
    lane_methods! {
        later(self, lanes: usize) => self.splat(0.0).window(self, 4 - lanes);
        last(self) => self.shuffle(self, [3; 4]);
    }
}

impl Lanes for Register<'_, '_> {
    lane_methods! {
        splat(self, number: f32) => Self::constant(self.builder, number);
        multiply_add(self, b: Self, c: Self) => match (self.plain_product(b), c.known) {
            (_, Some(0.0)) => self * b,
            (Some(Self { known: Some(0.0), .. }), _) => c,
            (Some(product), _) => product + c,
            _ => self.emit(|f| f.ins().fma(self.value, b.value, c.value)),
        };
        negate(self) => self.emit(|f| f.ins().fneg(self.value));
        min(self, b: Self) => self.is_less(b).select(self, b);
        max(self, b: Self) => b.is_less(self).select(self, b);
        sqrt(self) => self.emit(|f| f.ins().sqrt(self.value));
        floor(self) => self.emit(|f| f.ins().floor(self.value));
        nearest(self) => self.emit(|f| f.ins().nearest(self.value));
        is_less(self, b: Self) => self.compare(FloatCC::LessThan, b);
        is_at_most(self, b: Self) => self.compare(FloatCC::LessThanOrEqual, b);
        is_equal(self, b: Self) => self.compare(FloatCC::Equal, b);
        select(self, yes: Self, no: Self) => self.emit(|f| f.ins().bitselect(self.value, yes.value, no.value));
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
