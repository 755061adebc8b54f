//! Finds the nodes whose outputs reach a step function, and so must be [exact](patchcord_ir::ops::Op::exact).
//!
//! `n * (1 / 41)` is as good as `n / 41` to the ear, but not under a `floor`. The need goes back along every wire
//! that can carry a whole number, also round loops, and ends at filters and oscillators.

use patchcord_graph::Function;
use patchcord_graph::flat::{Argument, Body, Expr, Graph};

use super::{Node, Scope};

/// Whether a function's value can jump with any of its arguments.
pub(super) fn is_step(function: Function) -> bool {
    use Function::*;
    matches!(function, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or | Not)
        || matches!(function, Sign | Floor | Ceil | Round | Mod)
}

/// Whether a function's value can jump with the argument at `position`.
pub(super) fn is_stepped_on(function: Function, arguments: &[Expr], position: usize) -> bool {
    match function {
        Function::If | Function::Pick => position == 0,
        // A negative base keeps its sign only where the exponent is odd.
        Function::Power => position == 1 && !matches!(arguments[0], Expr::Number(0.0..)),
        _ => is_step(function),
    }
}

impl Scope<'_> {
    /// For each node, whether its outputs reach a step function.
    pub(super) fn find_exact(&self, graph: &Graph) -> Vec<bool> {
        let mut reached = Vec::new();
        graph.outputs.iter().for_each(|output| reach(&output.signal, false, &mut reached));
        graph.nodes.iter().for_each(|node| self.reach_from(node, false, &mut reached));
        let mut exact = vec![false; graph.nodes.len()];
        while let Some(index) = reached.pop() {
            if !std::mem::replace(&mut exact[index], true) {
                self.reach_from(&graph.nodes[index], true, &mut reached);
            }
        }
        exact
    }

    /// Adds the nodes that must be exact for the sake of `node`.
    fn reach_from(&self, node: &patchcord_graph::flat::Node, exact: bool, reached: &mut Vec<usize>) {
        match &node.body {
            Body::Primitive { signature, arguments } => {
                let node = Node::new(self, node, signature, arguments);
                let stepped = (node.properties.stepped_ports)(&node);
                for (port, slot) in signature.ports.iter().zip(arguments) {
                    let exact = exact && node.properties.keeps_whole || stepped.contains(&port.name);
                    match &slot.argument {
                        Argument::Signal(formula) | Argument::Delayed(formula) => {
                            reach(formula, exact, reached)
                        }
                        Argument::Signals(list) => {
                            list.iter().for_each(|formula| reach(formula, exact, reached))
                        }
                        Argument::Line(delay) if exact => reached.push(delay.0),
                        _ => {}
                    }
                }
            }
            Body::Wire(input) | Body::Upsample { input, .. } | Body::Downsample { input, .. } => {
                reach(input, exact, reached)
            }
            Body::Send { bypass, input } => {
                reach(bypass, true, reached);
                reach(input, exact, reached);
            }
            Body::Return { bypass, dry, wet } => {
                reach(bypass, true, reached);
                [dry, wet].into_iter().for_each(|formula| reach(formula, exact, reached));
            }
        }
    }
}

/// Adds the nodes that `formula` reads under a step function, or all that it reads if it is `exact` itself.
fn reach(formula: &Expr, exact: bool, reached: &mut Vec<usize>) {
    match formula {
        Expr::Wire(node, _) if exact => reached.push(node.0),
        Expr::Call(function, arguments) => {
            for (position, argument) in arguments.iter().enumerate() {
                reach(argument, exact || is_stepped_on(*function, arguments, position), reached);
            }
        }
        _ => {}
    }
}
