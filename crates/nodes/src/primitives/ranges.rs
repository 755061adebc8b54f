//! Warns of numbers that a signal port takes, but clamps to its limits.

use std::collections::HashSet;

use patchcord_graph::flat::{Argument, Body, Expr, Graph, Slot};
use patchcord_graph::{Code, Diagnostic};

use patchcord_ir::ops::Range;

/// A warning for each plain number that is out of its signal port's range, once for each place in the text.
pub fn out_of_range(graph: &Graph) -> Vec<Diagnostic> {
    let (mut warnings, mut seen) = (Vec::new(), HashSet::new());
    for node in &graph.nodes {
        let Body::Primitive { signature, arguments } = &node.body else { continue };
        for &(name, Range { low, high }) in super::properties(signature).limits {
            let slot = signature.ports.iter().zip(arguments).find(|(port, _)| port.name == name);
            let Some((
                _,
                Slot { argument: Argument::Signal(Expr::Number(value)), location: Some(location), .. },
            )) = slot
            else {
                continue;
            };
            let held = value.clamp(low, high);
            if held != *value && seen.insert((&location.source.name, location.span.start)) {
                let message = format!("`{name}` cannot be {value}, and is held at {held}");
                warnings.push(Diagnostic::at(location, message).code(Code::ClampedValue));
            }
        }
    }
    warnings
}
