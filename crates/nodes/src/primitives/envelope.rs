use patchcord_graph::{Port, Role, Signature};
use patchcord_ir::ops::{Range, Signal};

use super::onepole::smooth;
use super::{IN, INEXACT, Lowered, NON_NEGATIVE, Node, OUT, Primitive, Properties};

pub(super) static ENVELOPE: Primitive = Primitive {
    signature: Signature {
        kind: "envelope",
        role: Role::Envelope,
        summary: "Follows the level of a signal.",
        details: "The detector a is abs(x) for `peak`; for `rms` it is the root of x^2 smoothed with the time constant \
                  `window`. Then e[n] = a[n] + c (e[n-1] - a[n]), where c = exp(-1 / (t fs)) and t is `attack` while \
                  a is above e and `release` otherwise.",
        example: "envelope level in=x attack=5 release=100",
        ports: &[
            IN,
            Port::word("mode", &["peak", "rms"], "The detector."),
            Port::signal("attack", 5.0, "The time constant of a rise, in ms."),
            Port::signal("release", 100.0, "The time constant of a fall, in ms."),
            Port::signal("window", 10.0, "For `rms`: the time constant of the mean, in ms."),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties {
        limits: &[("attack", NON_NEGATIVE), ("release", NON_NEGATIVE), ("window", NON_NEGATIVE)],
        ..INEXACT
    },
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let x = node.signal("in");
    let detected = match node.word("mode") {
        "rms" => smooth(node, "power", x * x, node.signal("window")).sqrt(),
        _ => x.magnitude(),
    };
    let (attack, release) = (node.signal("attack"), node.signal("release"));
    if attack.value == release.value {
        return Ok(vec![smooth(node, "level", detected, attack)]);
    }
    let last = node.cell("level");
    let towards = |time: Signal<'a>| last + (detected - last) * time.smoothing();
    let level = last.less(detected).select(towards(attack), towards(release));
    Ok(vec![last.feed(level).within(Range::new(0.0, f64::INFINITY)).as_smoothed(detected)])
}
