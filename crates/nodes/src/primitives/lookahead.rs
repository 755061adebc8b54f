use patchcord_graph::{Accepts, Port, Role, Signature};

use super::{IN, KEEPS_WHOLE, Lowered, Node, OUT, Primitive};

pub(super) static LOOKAHEAD: Primitive = Primitive {
    signature: Signature {
        kind: "lookahead",
        role: Role::Processor,
        summary: "Lets one path see a signal before the others do.",
        details: "It passes its input on at once and declares this much latency, so every path that meets it later is \
                  delayed to match. Put it ahead of a detector, and the gain moves before the sound arrives.",
        example: "lookahead soon in=x time=2",
        ports: &[
            IN,
            Port::number("time", 0.0, 0.0, 1000.0, "How far ahead in ms, rounded to whole samples.")
                .alternative(None),
            Port::optional(
                "samples",
                Accepts::Whole { min: 0, max: 1 << 20 },
                "The same in samples, in place of `time`.",
            )
            .alternative(None),
        ],
        outputs: OUT,
    },
    lower,
    properties: KEEPS_WHOLE,
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    node.exclusive(&["time"], &["samples"])?;
    let samples = if node.has("samples") {
        node.number("samples")
    } else {
        node.number("time") * node.sample_rate() / 1000.0
    };
    Ok(vec![node.late(node.signal("in"), samples.round() as usize)])
}
