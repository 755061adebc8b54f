use patchcord_graph::{Accepts, Code, Port, Role, Signature};
use patchcord_ir::ops::Signal;

use super::{IN, INEXACT, Lowered, NON_NEGATIVE, Node, OUT, Primitive, Properties};

pub(super) static ALLPASS: Primitive = Primitive {
    signature: Signature {
        kind: "allpass",
        role: Role::Processor,
        summary: "Turns the phase and leaves every level alone.",
        details: "Order 1 is A(z) = (c + z^-1) / (1 + c z^-1), with c = (t - 1) / (t + 1) and t = tan(pi freq / fs). It \
                  turns `freq` by 90 degrees; (1 + A) / 2 is a low-pass and (1 - A) / 2 a high-pass.\n\
                  Order 2 is A(z) = (-c + d (1 - c) z^-1 + z^-2) / (1 + d (1 - c) z^-1 - c z^-2), with d = -cos(2 pi \
                  freq / fs) and c from `bandwidth`. It turns `freq` by 180 degrees; (1 - A) / 2 is a band-pass and \
                  (1 + A) / 2 a notch.",
        example: "allpass turn in=x freq=800",
        ports: &[
            IN,
            Port::signal("freq", 1000.0, "Where the phase has turned half way, in Hz."),
            Port::whole("order", 1, 1, 2, "1 or 2."),
            Port::optional(
                "bandwidth",
                Accepts::Signal,
                "For order 2: the width of the turn in Hz. By default, `freq`.",
            ),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties { limits: &[("freq", NON_NEGATIVE), ("bandwidth", NON_NEGATIVE)], ..INEXACT },
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let (x, warp) = (node.signal("in"), node.signal("freq").prewarp());
    if node.number("order") == 1.0 {
        if node.has("bandwidth") && !node.has("order") {
            return Err(node
                .error("bandwidth", "a first-order allpass has no bandwidth")
                .code(Code::ConflictingPorts)
                .help("add `order=2`"));
        }
        return Ok(vec![first_order(node, x, warp)]);
    }
    let width = if node.has("bandwidth") { node.signal("bandwidth").prewarp() } else { warp };
    let (one, damping) = (node.constant(1.0), width * (warp + 1.0 / warp));
    Ok(vec![node.filter(x, warp, [one, -damping, one], [one, damping, one])])
}

fn first_order<'a>(node: &Node<'a, '_>, x: Signal<'a>, t: Signal<'a>) -> Signal<'a> {
    let c = (t - 1.0) / (t + 1.0);
    let state = node.cell("state");
    let y = c * x + state;
    state.feed(x - c * y);
    y
}
