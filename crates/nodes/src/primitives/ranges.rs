//! Warns of numbers that a signal port takes, but clamps to its limits.

use std::collections::HashSet;

use patchcord_graph::flat::{Argument, Body, Expr, Graph};
use patchcord_graph::{Code, Diagnostic};

/// A warning for each plain number that is out of its signal port's range, once for each place in the text.
pub fn out_of_range(graph: &Graph) -> Vec<Diagnostic> {
    let (mut warnings, mut seen) = (Vec::new(), HashSet::new());
    for node in &graph.nodes {
        let Body::Primitive { signature, arguments } = &node.body else { continue };
        for (port, slot) in signature.ports.iter().zip(arguments) {
            let (Argument::Signal(Expr::Number(value)), Some(location)) = (&slot.argument, &slot.location)
            else {
                continue;
            };
            let limits = super::properties(signature).limits.iter().find(|(name, _)| *name == port.name);
            let Some((name, range)) = limits else { continue };
            let held = value.clamp(range.low, range.high);
            if held != *value && seen.insert((&location.source.name, location.span.start)) {
                let message = format!("`{name}` cannot be {value}, and is held at {held}");
                warnings.push(Diagnostic::at(location, message).code(Code::ClampedValue));
            }
        }
    }
    warnings
}
