//! Arithmetic as C expressions, with no more brackets than it needs.

use patchcord_ir::ops::Math;

/// An expression that is longer than this gets a variable.
const LONGEST_INLINE: usize = 56;

/// Signals are in single precision, as in the engine, and controls are in double.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    Double,
}

/// C's operator precedence, from the lowest to the highest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Conditional,
    Sum,
    Product,
    Prefix,
    Primary,
}

#[derive(Clone)]
pub struct Expression {
    pub text: String,
    precedence: Precedence,
    /// The comparison, if it is one made into a number.
    test: Option<String>,
}

pub fn single(number: f32) -> String {
    if number.is_finite() { format!("{number:?}f") } else { double(number.into()) }
}

pub fn double(number: f64) -> String {
    match number {
        f64::INFINITY => "INFINITY".into(),
        f64::NEG_INFINITY => "-INFINITY".into(),
        _ if number.is_nan() => "NAN".into(),
        _ => format!("{number:?}"),
    }
}

impl Expression {
    /// A name, an element or a call.
    pub fn primary(text: impl Into<String>) -> Self {
        Self::new(text.into(), Precedence::Primary)
    }

    fn new(text: String, precedence: Precedence) -> Self {
        Self { text, precedence, test: None }
    }

    pub fn number(number: f64, precision: Precision) -> Self {
        let text = if precision == Precision::Single { single(number as f32) } else { double(number) };
        Self::new(text, if number.is_sign_negative() { Precedence::Prefix } else { Precedence::Primary })
    }

    pub fn is_short(&self) -> bool {
        self.text.len() <= LONGEST_INLINE
    }

    /// The expression, cast to a C type.
    pub fn cast(&self, kind: &str) -> String {
        format!("({kind}){}", self.at_least(Precedence::Prefix))
    }

    /// The expression as the left side of a product or a quotient.
    pub fn factor(&self) -> String {
        self.at_least(Precedence::Product)
    }

    fn at_least(&self, least: Precedence) -> String {
        if self.precedence < least { format!("({})", self.text) } else { self.text.clone() }
    }

    /// Brackets on the right are kept, since rounding makes the order matter.
    fn infix(&self, operator: char, right: &Self) -> Self {
        let (own, tighter) = if "+-".contains(operator) {
            (Precedence::Sum, Precedence::Product)
        } else {
            (Precedence::Product, Precedence::Prefix)
        };
        Self::new(format!("{} {operator} {}", self.at_least(own), right.at_least(tighter)), own)
    }

    fn negated(&self) -> Self {
        Self::new(format!("-{}", self.at_least(Precedence::Primary)), Precedence::Prefix)
    }

    pub fn math(math: Math, operands: &[Self], precision: Precision) -> Self {
        let [a, b, c] = [0, 1, 2].map(|index| &operands[index.min(operands.len() - 1)]);
        let is_single = precision == Precision::Single;
        let apply = |name: &str, operands: &[&Self]| {
            let texts: Vec<&str> = operands.iter().map(|operand| operand.text.as_str()).collect();
            Self::primary(format!("{name}({})", texts.join(", ")))
        };
        let call = |single, double| apply(if is_single { single } else { double }, &Vec::from_iter(operands));
        let compare = |operator: &str| {
            let test = format!("{} {operator} {}", a.at_least(Precedence::Sum), b.at_least(Precedence::Sum));
            let text = format!("({})({test})", if is_single { "float" } else { "double" });
            Self { text, precedence: Precedence::Prefix, test: Some(test) }
        };
        match math {
            Math::Negate => a.negated(),
            Math::Add if b.precedence == Precedence::Prefix && b.text.starts_with('-') => {
                a.infix('-', &Self::primary(&b.text[1..]))
            }
            Math::Add => a.infix('+', b),
            Math::Subtract => a.infix('-', b),
            Math::Multiply => a.infix('*', b),
            Math::Divide => a.infix('/', b),
            Math::Less => compare("<"),
            Math::LessOrEqual => compare("<="),
            Math::Equal => compare("=="),
            Math::Select => {
                let test = a.test.clone().unwrap_or_else(|| format!("{} != 0", a.at_least(Precedence::Sum)));
                let [b, c] = [b, c].map(|branch| branch.at_least(Precedence::Sum));
                Self::new(format!("{test} ? {b} : {c}"), Precedence::Conditional)
            }
            Math::Abs => call("fabsf", "fabs"),
            Math::Floor => call("floorf", "floor"),
            Math::Tanh => call("tanhf", "tanh"),
            Math::Min => call("minf", "fmin"),
            Math::Max => call("maxf", "fmax"),
            Math::Exp2 => call("safe_exp2f", "exp2"),
            Math::Sqrt => call("safe_sqrtf", "safe_sqrt"),
            Math::SinTurns => call("sin_turnsf", "sin_turns"),
            Math::TanHalfTurns => call("tan_half_turnsf", "tan_half_turns"),
            Math::Log2 => call("safe_log2f", "safe_log2"),
            Math::Power => call("signed_powf", "signed_pow"),
            Math::Gate => call("gatedf", "gated"),
            Math::Clamp => call("clampf", "clamp"),
            Math::MultiplyAdd => apply("fmaf", &[a, b, c]),
            Math::MultiplySubtract => apply("fmaf", &[a, b, &c.negated()]),
            Math::SubtractProduct => apply("fmaf", &[&a.negated(), b, c]),
        }
    }
}
