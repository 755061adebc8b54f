use patchcord_graph::{Accepts, Port, Role, Signature};

use super::{IN, KEEPS_WHOLE, Lowered, Node, OUT, Primitive, Properties};

mod curves;
mod harmonics;

const CURVES: &[&str] = &[
    "tanh",
    "hard",
    "cubic",
    "tube",
    "sinh",
    "exponential",
    "half",
    "stepped",
    "full",
    "soft-threshold",
    "hard-threshold",
    "polynomial",
    "harmonics",
    "exponentials",
    "points",
];

pub(super) static SHAPER: Primitive = Primitive {
    signature: Signature {
        kind: "shaper",
        role: Role::Shaper,
        summary: "Bends a signal through a curve, which adds harmonics.",
        details: "tanh, sinh: those functions.\n\
                  hard: x held between `low` and `high`.\n\
                  cubic: x - x^3 / 3, held at 2/3 beyond 1.\n\
                  tube: 2x - x abs(x), held at 1 beyond 1.\n\
                  exponential: a (exp(b x) - 1).\n\
                  half: max(x - T, 0), where T is `threshold`.\n\
                  stepped: the same, plus `step` above T.\n\
                  full: max(abs(x) - T, 0).\n\
                  soft-threshold: that, with the sign of x.\n\
                  hard-threshold: x where abs(x) > T, else 0.\n\
                  polynomial: c0 + c1 x + c2 x^2 + ...\n\
                  harmonics: the polynomial that gives a unit sine just these harmonics, and silence for silence; held \
                  beyond 1.\n\
                  exponentials: a sum of exponentials solved for up to 9 harmonics, with more above them; held beyond 1.\n\
                  points: straight lines through the points, level beyond the ends.\n\
                  With `antialias`, each sample is the mean of the curve between x[n-1] and x[n]. That lowers aliasing, \
                  dulls the top octave, and lags half a sample.",
        example: "shaper clip in=\"4 * x\" curve=hard low=-0.5 high=0.5",
        ports: &[
            IN,
            Port::word("curve", CURVES, "The curve."),
            Port::signal("low", -1.0, "For `hard`: the lower limit."),
            Port::signal("high", 1.0, "For `hard`: the upper limit."),
            Port::signal("threshold", 0.0, "For the rectifiers and thresholds: T."),
            Port::signal("step", 0.0, "For `stepped`: the jump at T."),
            Port::signal("a", 1.0, "For `exponential`: the scale."),
            Port::signal("b", 1.0, "For `exponential`: the steepness."),
            Port::optional("coefficients", Accepts::Signals, "For `polynomial`: c0, c1, c2 ..."),
            Port::optional(
                "harmonics",
                Accepts::Signals,
                "For `harmonics` and `exponentials`: orders 1, 2, 3 ...",
            ),
            Port::optional("points", Accepts::Signals, "For `points`: x1, y1, x2, y2 ... with x rising."),
            Port::optional("antialias", Accepts::Flag, "Antiderivative anti-aliasing."),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties { stepped_ports, ..KEEPS_WHOLE },
};

/// The curves that jump do so where these meet.
fn stepped_ports(node: &Node) -> &'static [&'static str] {
    if matches!(node.word("curve"), "stepped" | "hard-threshold") { &["in", "threshold"] } else { &[] }
}

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let (x, curve) = (node.signal("in"), curves::of(node)?);
    let (y, area) = curve(x);
    if !node.flag("antialias") {
        return Ok(vec![y]);
    }
    // Over a short step the difference of areas is mostly rounding, and the midpoint is closer to the mean.
    let last = x.previous("last");
    let short = (x - last).abs().less(x.abs().max(1.0) / 128.0);
    let mean = (area - curve(last).1) / short.select(1.0, x - last);
    // The division magnifies rounding, so the curve's own range is no proof.
    Ok(vec![
        short.select(curve((x + last) / 2.0).0, mean).with_nominal(y.nominal().with(curve(last).0.idle())),
    ])
}
