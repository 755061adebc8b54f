//! The operators and functions of formulas.

/// An operator or function. Truth is 1 and falsehood 0; any value but 0 counts as true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `a ^ b`. A negative base counts as its magnitude, and an odd whole exponent gives the sign back.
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
    /// Like the other logarithms, it takes anything below 2^-126 as that, so that silence has a finite level.
    Ln,
    Log10,
    Log2,
    /// 0 for a negative number.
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
    /// `mod(a, b)` is `a - b * floor(a / b)`, which lies between 0 and `b`; or `a` if `b` is 0.
    Mod,
    /// Decibels to gain.
    Db,
    /// Gain to decibels, of the magnitude, and no lower than -200.
    ToDb,
    /// `pick(i, a, b, ...)`: `a` when `i` rounds to 1 or less, `b` when to 2, and so on; the last beyond that.
    Pick,
}

/// The functions that a formula calls by name, with their arguments as a message shows them.
pub const NAMED: &[(&str, Function, &[&str])] = &[
    ("if", Function::If, &["condition", "a", "b"]),
    ("sin", Function::Sin, &["x"]),
    ("cos", Function::Cos, &["x"]),
    ("tan", Function::Tan, &["x"]),
    ("tanh", Function::Tanh, &["x"]),
    ("exp", Function::Exp, &["x"]),
    ("ln", Function::Ln, &["x"]),
    ("log10", Function::Log10, &["x"]),
    ("log2", Function::Log2, &["x"]),
    ("sqrt", Function::Sqrt, &["x"]),
    ("abs", Function::Abs, &["x"]),
    ("sign", Function::Sign, &["x"]),
    ("min", Function::Min, &["a", "b", "..."]),
    ("max", Function::Max, &["a", "b", "..."]),
    ("clamp", Function::Clamp, &["x", "low", "high"]),
    ("floor", Function::Floor, &["x"]),
    ("ceil", Function::Ceil, &["x"]),
    ("round", Function::Round, &["x"]),
    ("mod", Function::Mod, &["a", "b"]),
    ("db", Function::Db, &["decibels"]),
    ("todb", Function::ToDb, &["gain"]),
    ("pick", Function::Pick, &["i", "a", "..."]),
];

impl Function {
    /// The value at these arguments. A missing argument counts as NaN.
    #[inline]
    pub fn eval(self, arguments: &[f64]) -> f64 {
        let at = |index: usize| arguments.get(index).copied().unwrap_or(f64::NAN);
        let (a, b) = (at(0), at(1));
        let positive = a.max(f32::MIN_POSITIVE.into());
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power if a < 0.0 && b.rem_euclid(2.0) == 1.0 => -(-a).powf(b),
            Self::Power => a.abs().powf(b),
            Self::Negate => -a,
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::GreaterOrEqual => f64::from(a >= b),
            Self::Equal => f64::from(a == b),
            Self::NotEqual => f64::from(a != b),
            Self::And => f64::from(a != 0.0 && b != 0.0),
            Self::Or => f64::from(a != 0.0 || b != 0.0),
            Self::Not => f64::from(a == 0.0),
            Self::If => at(if a != 0.0 { 1 } else { 2 }),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Tanh => a.tanh(),
            Self::Exp => a.exp(),
            Self::Ln => positive.ln(),
            Self::Log10 => positive.log10(),
            Self::Log2 => positive.log2(),
            Self::Sqrt => a.max(0.0).sqrt(),
            Self::Abs => a.abs(),
            Self::Sign => f64::from(a > 0.0) - f64::from(a < 0.0),
            Self::Min => arguments.iter().copied().fold(a, f64::min),
            Self::Max => arguments.iter().copied().fold(a, f64::max),
            Self::Clamp => a.max(b).min(at(2)),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => (a + 0.5).floor(),
            Self::Mod if b == 0.0 => a,
            Self::Mod => (a - b * (a / b).floor()).clamp(b.min(0.0), b.max(0.0)),
            Self::Db => 10f64.powf(a / 20.0),
            Self::ToDb => (20.0 * a.abs().log10()).max(-200.0),
            Self::Pick => at(((a + 0.5) as usize).min(arguments.len().saturating_sub(1)).max(1)),
        }
    }
}
