use patchcord_graph::{Port, Role, Signature};

use super::{IN, KEEPS_WHOLE, Lowered, NON_NEGATIVE, Node, OUT, Primitive, Properties};

pub(super) static SLEW: Primitive = Primitive {
    signature: Signature {
        kind: "slew",
        role: Role::Slew,
        summary: "Limits how fast a signal can move.",
        details: "It starts at 0 and follows its input, but no more steeply than `rise` and `fall` allow.",
        example: "slew ramp in=x rise=5 fall=20",
        ports: &[
            IN,
            Port::signal("rise", 10.0, "The least time to go up by 1, in ms."),
            Port::signal("fall", 10.0, "The least time to go down by 1, in ms."),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties { limits: &[("rise", NON_NEGATIVE), ("fall", NON_NEGATIVE)], ..KEEPS_WHOLE },
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let step = |port| 1.0 / node.signal(port).samples().max(1e-9);
    let (x, last) = (node.signal("in"), node.cell("level"));
    Ok(vec![last.feed(x.clamp(last - step("fall"), last + step("rise"))).as_smoothed(x)])
}
