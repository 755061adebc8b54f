//! Turns formulas into ops.

use std::f64::consts::LOG10_2;

use patchcord_graph::Function;
use patchcord_graph::flat::Expr;

use super::{Scope, switch};
use crate::ops::{Builder, Range, Rate, Signal};

impl<'a> Scope<'a> {
    pub(super) fn formula(&self, formula: &Expr) -> Signal<'a> {
        let builder = self.builder;
        match formula {
            Expr::Number(number) => builder.constant(*number),
            Expr::Param(id) => builder.param(*id),
            Expr::Input(index) => self.inputs[*index],
            // A node that failed has no outputs. A harmless constant keeps its error from causing others.
            Expr::Wire(node, output) => {
                self.wires[node.0].get(*output).copied().unwrap_or_else(|| builder.constant(1.0))
            }
            Expr::Call(function, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.formula(argument)).collect();
                let ops_each = if *function == Function::Pick { 8 } else { 1 };
                if !self.budget.has_room(builder, ops_each * arguments.len()) {
                    return builder.constant(1.0);
                }
                let result = call(builder, *function, &arguments);
                // Anything worked out from choices and switches alone goes straight to its new value.
                if result.rate() == Rate::Switch { builder.glide(result, 0) } else { result }
            }
        }
    }
}

fn call<'a>(builder: &'a Builder, function: Function, arguments: &[Signal<'a>]) -> Signal<'a> {
    let (a, rest) = (arguments[0], &arguments[1..]);
    let b = rest.first().copied().unwrap_or(a);
    let truth = |signal: Signal<'a>| 1.0 - signal.equals(0.0);
    match function {
        Function::Add => a + b,
        Function::Subtract => a - b,
        Function::Multiply => a * b,
        Function::Divide => a / b,
        Function::Power => a.pow(b),
        Function::Negate => -a,
        Function::Less => a.less(b),
        Function::LessOrEqual => a.at_most(b),
        Function::Greater => b.less(a),
        Function::GreaterOrEqual => b.at_most(a),
        Function::Equal => a.equals(b),
        Function::NotEqual => 1.0 - a.equals(b),
        Function::And => a.select(truth(b), 0.0),
        Function::Or => a.select(1.0, truth(b)),
        Function::Not => a.equals(0.0),
        Function::If if a.rate() == Rate::Switch => switch::crossfade(builder, truth(a), b, rest[1]),
        Function::If => a.select(b, rest[1]),
        Function::Sin => a.sin(),
        Function::Cos => a.cos(),
        Function::Tan => a.tan(),
        Function::Tanh => a.tanh(),
        Function::Exp => a.exp(),
        Function::Ln => a.ln(),
        Function::Log10 => a.log2() * LOG10_2,
        Function::Log2 => a.log2(),
        Function::Sqrt => a.sqrt(),
        Function::Abs => a.abs(),
        Function::Sign => a.sign(),
        Function::Min => rest.iter().fold(a, |least, &next| least.min(next)),
        Function::Max => rest.iter().fold(a, |greatest, &next| greatest.max(next)),
        Function::Clamp => a.clamp(b, rest[1]),
        Function::Floor => a.floor(),
        Function::Ceil => -(-a).floor(),
        Function::Round => a.round(),
        Function::Mod => (a - b * (a / b).floor()).within(Range::with(b.range(), 0.0)),
        Function::Db => a.gain(),
        Function::ToDb => a.abs().max(1e-10).log2() * (20.0 * LOG10_2),
        Function::Pick if a.rate() == Rate::Switch => switch::choose(builder, a - 1.0, rest),
        Function::Pick => switch::jump(a - 1.0, rest),
    }
}
