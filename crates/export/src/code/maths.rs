//! Arithmetic as C expressions, with no more brackets than it needs.

use patchcord_ir::ops::Math;

/// An expression that is longer than this gets a variable.
const LONGEST_INLINE: usize = 56;

/// Signals are single, as in the engine, and what is worked out from knobs is double.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    Double,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sum,
    Product,
    Prefix,
    Whole,
}

#[derive(Clone)]
pub struct Expression {
    pub text: String,
    binding: Binding,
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
    pub fn whole(text: impl Into<String>) -> Self {
        Self::new(text.into(), Binding::Whole)
    }

    fn new(text: String, binding: Binding) -> Self {
        Self { text, binding, test: None }
    }

    pub fn number(number: f64, precision: Precision) -> Self {
        let text = if precision == Precision::Single { single(number as f32) } else { double(number) };
        Self::new(text, if number.is_sign_negative() { Binding::Prefix } else { Binding::Whole })
    }

    pub fn is_short(&self) -> bool {
        self.text.len() <= LONGEST_INLINE
    }

    /// Converted to another type.
    pub fn cast(&self, kind: &str) -> String {
        format!("({kind}){}", self.within(Binding::Prefix))
    }

    /// As the left side of a product or a quotient.
    pub fn factor(&self) -> String {
        self.within(Binding::Product)
    }

    fn within(&self, least: Binding) -> String {
        if self.binding < least { format!("({})", self.text) } else { self.text.clone() }
    }

    /// Brackets on the right are kept, since rounding makes the order matter.
    fn infix(&self, operator: char, right: &Self) -> Self {
        let (own, tighter) = if "+-".contains(operator) {
            (Binding::Sum, Binding::Product)
        } else {
            (Binding::Product, Binding::Prefix)
        };
        Self::new(format!("{} {operator} {}", self.within(own), right.within(tighter)), own)
    }

    fn negated(&self) -> Self {
        Self::new(format!("-{}", self.within(Binding::Whole)), Binding::Prefix)
    }

    pub fn math(math: Math, operands: &[Self], precision: Precision) -> Self {
        let [a, b, c] = [0, 1, 2].map(|index| &operands[index.min(operands.len() - 1)]);
        let is_single = precision == Precision::Single;
        let apply = |name: &str, operands: &[&Self]| {
            let texts: Vec<&str> = operands.iter().map(|operand| operand.text.as_str()).collect();
            Self::whole(format!("{name}({})", texts.join(", ")))
        };
        let call = |single, double| apply(if is_single { single } else { double }, &Vec::from_iter(operands));
        let compare = |operator: &str| {
            let test = format!("{} {operator} {}", a.within(Binding::Sum), b.within(Binding::Sum));
            let text = format!("({})({test})", if is_single { "float" } else { "double" });
            Self { text, binding: Binding::Prefix, test: Some(test) }
        };
        match math {
            Math::Negate => a.negated(),
            Math::Add if b.binding == Binding::Prefix && b.text.starts_with('-') => {
                a.infix('-', &Self::whole(&b.text[1..]))
            }
            Math::Add => a.infix('+', b),
            Math::Subtract => a.infix('-', b),
            Math::Multiply => a.infix('*', b),
            Math::Divide => a.infix('/', b),
            Math::Less => compare("<"),
            Math::LessOrEqual => compare("<="),
            Math::Equal => compare("=="),
            Math::Select => {
                let test = a.test.clone().unwrap_or_else(|| format!("{} != 0", a.within(Binding::Sum)));
                Self::new(
                    format!("{test} ? {} : {}", b.within(Binding::Sum), c.within(Binding::Sum)),
                    Binding::Choice,
                )
            }
            Math::Abs => call("fabsf", "fabs"),
            Math::Floor => call("floorf", "floor"),
            Math::Tanh => call("tanhf", "tanh"),
            Math::Min => call("lesser", "fmin"),
            Math::Max => call("greater", "fmax"),
            Math::Exp2 => call("two_tof", "exp2"),
            Math::Sqrt => call("rootf", "root"),
            Math::SinTurns => call("sin_turnsf", "sin_turns"),
            Math::TanHalfTurns => call("tan_half_turnsf", "tan_half_turns"),
            Math::Log2 => call("octavesf", "octaves"),
            Math::Power => call("signed_powerf", "signed_power"),
            Math::Gate => call("gatedf", "gated"),
            Math::Clamp => call("clampf", "clamp"),
            Math::MultiplyAdd => apply("fmaf", &[a, b, c]),
            Math::MultiplySubtract => apply("fmaf", &[a, b, &c.negated()]),
            Math::SubtractProduct => apply("fmaf", &[&a.negated(), b, c]),
        }
    }
}
