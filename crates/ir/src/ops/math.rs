//! The ops that have no memory, and their exact values.

use std::f64::consts::{PI, TAU};

/// Arithmetic on up to three operands `a`, `b` and `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    /// `-a`
    Negate,
    /// `abs(a)`
    Abs,
    /// `sqrt(max(a, 0))`
    Sqrt,
    /// `floor(a)`
    Floor,
    /// `sin(2 pi a)`
    SinTurns,
    /// `tan(pi a)`
    TanHalfTurns,
    /// `tanh(a)`
    Tanh,
    /// `2^a`
    Exp2,
    /// `log2(a)`, and no lower than -126, so that silence has a finite level.
    Log2,
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a b`
    Multiply,
    /// `a / b`
    Divide,
    /// The lesser.
    Min,
    /// The greater.
    Max,
    /// `a^b`. A negative `a` counts as its magnitude, with the sign turned when `b` is odd.
    Power,
    /// 1 if `a < b`, else 0.
    Less,
    /// 1 if `a <= b`, else 0.
    LessOrEqual,
    /// 1 if `a == b`, else 0.
    Equal,
    /// `a b`, but exactly 0 when `a` is, so that `b` need not be computed then.
    Gate,
    /// `a b + c`
    MultiplyAdd,
    /// `a b - c`
    MultiplySubtract,
    /// `c - a b`
    SubtractProduct,
    /// `b` unless `a` is 0, else `c`.
    Select,
    /// `min(max(a, b), c)`. A NaN becomes `b`.
    Clamp,
}

impl Math {
    /// All of them, in order.
    pub const ALL: [Self; 25] = {
        use Math::*;
        [
            Negate,
            Abs,
            Sqrt,
            Floor,
            SinTurns,
            TanHalfTurns,
            Tanh,
            Exp2,
            Log2,
            Add,
            Subtract,
            Multiply,
            Divide,
            Min,
            Max,
            Power,
            Less,
            LessOrEqual,
            Equal,
            Gate,
            MultiplyAdd,
            MultiplySubtract,
            SubtractProduct,
            Select,
            Clamp,
        ]
    };

    /// Whether it takes only an instruction or two.
    pub fn is_cheap(self) -> bool {
        use Math::*;
        !matches!(self, Sqrt | SinTurns | TanHalfTurns | Tanh | Exp2 | Log2 | Divide | Power)
    }

    /// The result in double precision. Operands that it does not have are ignored.
    pub fn evaluate(self, [a, b, c]: [f64; 3]) -> f64 {
        let truth = |holds: bool| f64::from(u8::from(holds));
        match self {
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.max(0.0).sqrt(),
            Self::Floor => a.floor(),
            Self::SinTurns => (TAU * a).sin(),
            Self::TanHalfTurns => (PI * a).tan(),
            Self::Tanh => a.tanh(),
            Self::Exp2 => a.exp2(),
            Self::Log2 => a.max(f32::MIN_POSITIVE.into()).log2(),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Power if a < 0.0 && b.rem_euclid(2.0) == 1.0 => -(-a).powf(b),
            Self::Power => a.abs().powf(b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
            Self::Gate if a == 0.0 => 0.0,
            Self::Gate => a * b,
            Self::MultiplyAdd => a * b + c,
            Self::MultiplySubtract => a * b - c,
            Self::SubtractProduct => c - a * b,
            Self::Select if a == 0.0 => c,
            Self::Select => b,
            Self::Clamp => a.max(b).min(c),
        }
    }
}
