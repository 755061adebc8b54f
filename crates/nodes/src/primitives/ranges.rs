//! Finds numbers that a signal port takes, but holds in range without a word.

use std::collections::HashSet;

use patchcord_graph::Diagnostic;
use patchcord_graph::flat::{Argument, Body, Expr, Graph};

/// The least number that means something at a port.
fn least(kind: &str, port: &str) -> Option<f64> {
    match (kind, port) {
        ("biquad" | "allpass" | "onepole" | "dcblock", "freq" | "bandwidth" | "time")
        | ("envelope", "attack" | "release" | "window")
        | ("slew", "rise" | "fall") => Some(0.0),
        ("biquad", "q") => Some(0.001),
        ("vocoder", "semitones") => Some(-48.0),
        ("player", "speed") => Some(-64.0),
        _ => None,
    }
}

/// A warning for each plain number that is out of its signal port's range, once for each place in the text.
pub fn out_of_range(graph: &Graph) -> Vec<Diagnostic> {
    let (mut warnings, mut seen) = (Vec::new(), HashSet::new());
    for node in &graph.nodes {
        let Body::Primitive { signature, arguments } = &node.body else { continue };
        for (port, slot) in signature.ports.iter().zip(arguments) {
            let (Argument::Signal(Expr::Number(value)), Some(location), Some(least)) =
                (&slot.argument, &slot.location, least(signature.kind, port.name))
            else {
                continue;
            };
            // A range that reaches below zero reaches as far above.
            let held = value.clamp(least, if least < 0.0 { -least } else { f64::INFINITY });
            if held != *value && seen.insert((&location.source.name, location.span.start)) {
                let message = format!("`{}` cannot be {value}, and is held at {held}", port.name);
                warnings.push(Diagnostic::at(location, message));
            }
        }
    }
    warnings
}
