//! The operators and functions of formulas.

/// An operator or function. Truth is 1 and falsehood 0; any value but 0 counts as true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `a ^ b`. A negative base is allowed with a whole exponent.
    Power,
    Negate,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    /// `if(condition, a, b)`.
    If,
    Sin,
    Cos,
    Tan,
    Tanh,
    Exp,
    Ln,
    Log10,
    Log2,
    Sqrt,
    Abs,
    /// -1, 0 or 1.
    Sign,
    /// Two or more arguments.
    Min,
    /// Two or more arguments.
    Max,
    /// `clamp(x, low, high)` is `min(max(x, low), high)`.
    Clamp,
    Floor,
    Ceil,
    /// `floor(x + 0.5)`.
    Round,
    /// `mod(a, b)` is `a - b * floor(a / b)`.
    Mod,
    /// Decibels to gain.
    Db,
    /// Gain to decibels, of the magnitude, and no lower than -200.
    ToDb,
    /// `pick(i, a, b, ...)`: `a` when `i` rounds to 1 or less, `b` when to 2, and so on; the last beyond that.
    Pick,
}
