//! The ops that have no memory, and their exact values.

use std::f64::consts::{PI, TAU};

use patchcord_graph::Function;

/// Defines [`Math`] together with the list of its variants.
macro_rules! maths {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// Arithmetic on up to three operands `a`, `b` and `c`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Math { $($(#[$doc])* $name,)* }

        impl Math {
            /// Every variant, in order.
            pub const ALL: [Self; [$(Math::$name),*].len()] = [$(Self::$name),*];
        }
    };
}

maths! {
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
    /// `min(a, b)`
    Min,
    /// `max(a, b)`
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
    /// Whether it takes only an instruction or two.
    pub fn is_cheap(self) -> bool {
        use Math::*;
        !matches!(self, Sqrt | SinTurns | TanHalfTurns | Tanh | Exp2 | Log2 | Divide | Power)
    }

    /// The result in double precision. Operands that it does not have are ignored.
    pub fn evaluate(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Self::Negate => Function::Negate.eval(&[a]),
            Self::Abs => Function::Abs.eval(&[a]),
            Self::Sqrt => Function::Sqrt.eval(&[a]),
            Self::Floor => Function::Floor.eval(&[a]),
            Self::SinTurns => Function::Sin.eval(&[TAU * a]),
            Self::TanHalfTurns => Function::Tan.eval(&[PI * a]),
            Self::Tanh => Function::Tanh.eval(&[a]),
            Self::Log2 => Function::Log2.eval(&[a]),
            Self::Add => Function::Add.eval(&[a, b]),
            Self::Subtract => Function::Subtract.eval(&[a, b]),
            Self::Multiply => Function::Multiply.eval(&[a, b]),
            Self::Divide => Function::Divide.eval(&[a, b]),
            Self::Min => Function::Min.eval(&[a, b]),
            Self::Max => Function::Max.eval(&[a, b]),
            Self::Power => Function::Power.eval(&[a, b]),
            Self::Less => Function::Less.eval(&[a, b]),
            Self::LessOrEqual => Function::LessOrEqual.eval(&[a, b]),
            Self::Equal => Function::Equal.eval(&[a, b]),
            Self::Select => Function::If.eval(&[a, b, c]),
            Self::Clamp => Function::Clamp.eval(&[a, b, c]),
            // Formulas have no function for the rest.
            Self::Exp2 => a.exp2(),
            Self::Gate if a == 0.0 => 0.0,
            Self::Gate => a * b,
            Self::MultiplyAdd => a * b + c,
            Self::MultiplySubtract => a * b - c,
            Self::SubtractProduct => c - a * b,
        }
    }
}
