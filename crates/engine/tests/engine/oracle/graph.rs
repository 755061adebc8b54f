//! Runs a flat graph one node and one sample at a time, with each primitive as its manual entry gives it.

use std::f64::consts::TAU;

use patchcord_graph::Function::*;
use patchcord_graph::flat::{Argument, Body, Expr, Graph, Node};

use super::Number;

/// The interleaved outputs for an interleaved input, with the params at rest at `knobs`.
///
/// Every delay must be of a sample or more, and no node may have latency.
pub fn evaluate(graph: &Graph, rate: f64, knobs: &[f64], input: &[f32]) -> Vec<Number> {
    let (mut pasts, mut outputs) = (vec![Vec::new(); graph.nodes.len()], Vec::new());
    for (time, inputs) in input.chunks(graph.inputs.len()).enumerate() {
        let mut frame = Frame { rate, time, knobs, inputs, wires: Vec::new() };
        for (index, node) in graph.nodes.iter().enumerate() {
            let output = frame.node(node, index, &pasts);
            frame.wires.push(output);
        }
        // A delay remembers what goes into it, and any other node what comes out.
        for ((node, past), &output) in graph.nodes.iter().zip(&mut pasts).zip(&frame.wires) {
            let kept = if let Argument::Delayed(input) = argument(node, "in") {
                frame.formula(input)
            } else {
                output
            };
            // A loop may add a change to its state, four samples at a time, which rounds at the size of those.
            let size = past.iter().rev().take(4).fold(0.0, |size, x: &Number| x.value.abs().max(size));
            past.push(kept.give_or_take(size * f64::from(f32::EPSILON)));
        }
        outputs.extend(graph.outputs.iter().map(|output| frame.formula(&output.signal)));
    }
    outputs
}

fn argument<'a>(node: &'a Node, port: &str) -> &'a Argument {
    let Body::Primitive { signature, arguments } = &node.body else { return &Argument::Absent };
    let place = signature.ports.iter().position(|known| known.name == port);
    place.map_or(&Argument::Absent, |place| &arguments[place].argument)
}

struct Frame<'a> {
    rate: f64,
    time: usize,
    knobs: &'a [f64],
    inputs: &'a [f32],
    /// The output of each node so far.
    wires: Vec<Number>,
}

impl Frame<'_> {
    fn formula(&self, formula: &Expr) -> Number {
        match formula {
            Expr::Number(number) => (*number).into(),
            Expr::Param(param) => self.knobs[param.0].into(),
            Expr::Input(channel) => f64::from(self.inputs[*channel]).into(),
            Expr::Wire(node, _) => self.wires[node.0],
            Expr::Call(function, arguments) => {
                let values: Vec<Number> = arguments.iter().map(|argument| self.formula(argument)).collect();
                values[0].apply(*function, &values[1..])
            }
        }
    }

    fn node(&self, node: &Node, index: usize, pasts: &[Vec<Number>]) -> Number {
        let n = Number::from;
        let kind = match &node.body {
            Body::Primitive { signature, .. } => signature.kind,
            Body::Wire(signal) => return self.formula(signal),
            Body::Send { bypass, input } => {
                return self.formula(bypass).apply(If, &[n(0.0), self.formula(input)]);
            }
            Body::Return { bypass, dry, wet } => {
                return self.formula(bypass).apply(If, &[self.formula(dry), self.formula(wet)]);
            }
            other => panic!("the oracle has no {other:?}"),
        };
        let list = |port| match argument(node, port) {
            Argument::Signal(formula) => vec![self.formula(formula)],
            Argument::Signals(formulas) => formulas.iter().map(|formula| self.formula(formula)).collect(),
            other => panic!("`{port}` of `{kind}` is {other:?}"),
        };
        let signal = |port| list(port)[0];
        let word = |port| if let Argument::Word(word) = argument(node, port) { *word } else { "" };
        let samples = |port| signal(port) * n(self.rate) / n(1000.0);
        let last = pasts[index].last().copied().unwrap_or(n(0.0));
        match kind {
            "math" | "scope" => signal("in"),
            "gain" => signal("in") * signal("gain"),
            "mix" => list("a").into_iter().fold(n(0.0), |sum, term| sum + term),
            "select" => (signal("by") + n(1.0)).apply(Pick, &list("a")),
            "delay" | "tap" => {
                let line = if let Argument::Line(delay) = argument(node, "line") { delay.0 } else { index };
                let back = signal("samples");
                read(&pasts[line], if word("interp") == "none" { back.apply(Round, &[]) } else { back })
            }
            "onepole" => {
                let kept = (n(-1.0) / samples("time")).apply(Exp, &[]);
                kept * last + (n(1.0) - kept) * signal("in")
            }
            "slew" => {
                signal("in").apply(Clamp, &[last - n(1.0) / samples("fall"), last + n(1.0) / samples("rise")])
            }
            "shaper" => {
                let held = signal("in").apply(Clamp, &[n(-1.0), n(1.0)]);
                match word("curve") {
                    "tanh" => signal("in").apply(Tanh, &[]),
                    "hard" => held,
                    "cubic" => held - held * held * held / n(3.0),
                    "tube" => held * (n(2.0) - held.apply(Abs, &[])),
                    other => panic!("the oracle has no curve `{other}`"),
                }
            }
            "lfo" => {
                let turns =
                    signal("freq").value * self.time as f64 / self.rate + signal("phase").value / 360.0;
                let part =
                    |ahead: f64| Number::about((turns + ahead).rem_euclid(1.0), 5e-7).apply(Mod, &[n(1.0)]);
                match word("shape") {
                    "sine" => Number::about((TAU * turns).sin(), 4e-6),
                    "saw" => n(2.0) * part(0.5) - n(1.0),
                    "square" => part(0.0).apply(Less, &[n(0.5)]).apply(If, &[n(1.0), n(-1.0)]),
                    _ => n(1.0) - n(4.0) * (part(0.25) - n(0.5)).apply(Abs, &[]),
                }
            }
            other => panic!("the oracle has no `{other}`"),
        }
    }
}

/// Linear interpolation, `back` samples before the one that is about to be written.
fn read(past: &[Number], back: Number) -> Number {
    let at = |back: f64| past.len().checked_sub(back.max(1.0) as usize).map_or(0.0.into(), |then| past[then]);
    let (whole, fraction) = (back.value.floor(), back.value.fract());
    if back.error == 0.0 && fraction == 0.0 {
        return at(whole);
    }
    let near = [-1.0, 0.0, 1.0, 2.0].map(|offset| at(whole + offset));
    let largest = |of: fn(&Number) -> f64| near.iter().map(of).fold(0.0, f64::max);
    let slip =
        if back.error < 0.5 { back.error + f64::from(f32::EPSILON) * back.value } else { f64::INFINITY };
    let error = largest(|x| x.error) + slip * (4.0 * largest(|x| x.value.abs()) + 1e-30);
    Number::about(near[1].value + fraction * (near[2].value - near[1].value), error)
}
