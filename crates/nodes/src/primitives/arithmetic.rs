use patchcord_graph::{Accepts, Port, Role, Signature};

use super::{IN, KEEPS_WHOLE, Lowered, Node, OUT, Primitive};

pub(super) static GAIN: Primitive = Primitive {
    signature: Signature {
        kind: "gain",
        role: Role::Gain,
        summary: "Makes a signal louder or softer.",
        details: "y = x gain 10^(db / 20)",
        example: "gain quiet in=x db=-6",
        ports: &[IN, Port::signal("gain", 1.0, "A factor."), Port::signal("db", 0.0, "A level in dB.")],
        outputs: OUT,
    },
    lower: |node| Ok(vec![node.signal("in") * (node.signal("gain") * node.signal("db").gain())]),
    properties: KEEPS_WHOLE,
};

pub(super) static MIX: Primitive = Primitive {
    signature: Signature {
        kind: "mix",
        role: Role::Sum,
        summary: "Adds signals.",
        details: "y = a + b + ...",
        example: "mix sum a=x b=\"0.5 * x\"",
        ports: &[Port::required("a", Accepts::Letters, "The signals to add.")],
        outputs: OUT,
    },
    lower: mix,
    properties: KEEPS_WHOLE,
};

pub(super) static MATH: Primitive = Primitive {
    signature: Signature {
        kind: "math",
        role: Role::Formula,
        summary: "Gives a formula a name.",
        details: "Any port takes a formula; this node is for one that is used twice, or that deserves a name.",
        example: "math squared in=\"x * abs(x)\"",
        ports: &[Port::required("in", Accepts::Signal, "The formula.")],
        outputs: OUT,
    },
    lower: |node| Ok(vec![node.signal("in")]),
    properties: KEEPS_WHOLE,
};

fn mix<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    Ok(vec![node.signals("a").into_iter().fold(node.constant(0.0), |sum, next| sum + next)])
}
