use patchcord_graph::{Accepts, Port, Role, Signature};
use patchcord_ir::ops::Range;
use patchcord_ir::ops::{Rate, Signal};

use super::{IN, INEXACT, Lowered, NON_NEGATIVE, Node, OUT, Primitive, Properties};

const TYPES: &[&str] =
    &["lowpass", "highpass", "bandpass", "notch", "allpass", "peak", "lowshelf", "highshelf"];
const MIN_Q: f64 = 1e-3;
const RAW: &[&str] = &["b0", "b1", "b2", "a1", "a2"];
const ANALOG: &[&str] = &["numerator", "denominator"];

pub(super) static BIQUAD: Primitive = Primitive {
    signature: Signature {
        kind: "biquad",
        role: Role::GeneralFilter,
        summary: "A second-order filter.",
        details: "By `type`, it has the responses of the Audio EQ Cookbook; the band-pass peaks at 0 dB.\n\
                  By `numerator` and `denominator`, it is any analog filter (n2 s^2 + n1 s + n0) / (d2 s^2 + d1 s + \
                  d0), with s = j at `freq`, through the pre-warped bilinear transform. Both forms stay stable however \
                  fast they are swept.\n\
                  By raw coefficients, it is (b0 + b1 z^-1 + b2 z^-2) / (1 + a1 z^-1 + a2 z^-2), and as stable as \
                  they are.",
        example: "biquad tone in=x type=lowpass freq=1200 q=2",
        ports: &[
            IN,
            Port::word("type", TYPES, "The response."),
            Port::signal("freq", 1000.0, "The corner or centre in Hz."),
            Port::signal("q", std::f64::consts::FRAC_1_SQRT_2, "Higher is narrower, or more resonant."),
            Port::signal("db", 0.0, "The gain of a peak or a shelf."),
            Port::optional("numerator", Accepts::Signals, "n2, n1, n0 of an analog filter."),
            Port::optional("denominator", Accepts::Signals, "d2, d1, d0 of an analog filter, all above 0."),
            Port::signal("b0", 1.0, "The weight of x[n]."),
            Port::signal("b1", 0.0, "The weight of x[n-1]."),
            Port::signal("b2", 0.0, "The weight of x[n-2]."),
            Port::signal("a1", 0.0, "The weight of -y[n-1]."),
            Port::signal("a2", 0.0, "The weight of -y[n-2]."),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties {
        limits: &[("freq", NON_NEGATIVE), ("q", Range::new(MIN_Q, f64::INFINITY))],
        ..INEXACT
    },
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    node.exclusive(&["type", "freq", "q", "db", "numerator", "denominator"], RAW)?;
    node.exclusive(&["type", "q", "db"], ANALOG)?;
    let x = node.signal("in");
    if RAW.iter().any(|port| node.has(port)) {
        return Ok(vec![raw(node, x)]);
    }
    let (numerator, denominator) = if ANALOG.iter().any(|port| node.has(port)) {
        let three = |port| {
            <[Signal; 3]>::try_from(node.signals(port)).map_err(|_| {
                node.error(port, format!("`{port}` needs three values"))
                    .help(format!("give the weights of s^2, s and 1, as in {port}=\"1, 1.4, 1\""))
            })
        };
        let denominator = three("denominator")?;
        if denominator.iter().any(|weight| weight.nominal().high <= 0.0) {
            return Err(node
                .error("denominator", "this filter is not stable")
                .help("keep all three above 0"));
        }
        (three("numerator")?, denominator.map(|weight| weight.max(1e-6)))
    } else {
        cookbook(node)
    };
    Ok(vec![node.filter(x, node.signal("freq").prewarp(), numerator, denominator)])
}

/// The analog prototype of each type.
fn cookbook<'a>(node: &Node<'a, '_>) -> ([Signal<'a>; 3], [Signal<'a>; 3]) {
    let (zero, one) = (node.constant(0.0), node.constant(1.0));
    let k = 1.0 / node.signal("q").max(MIN_Q);
    let a = (node.signal("db") / 2.0).gain();
    let plain = [one, k, one];
    let slope = a.sqrt() * k;
    match node.word("type") {
        "highpass" => ([one, zero, zero], plain),
        "bandpass" => ([zero, k, zero], plain),
        "notch" => ([one, zero, one], plain),
        "allpass" => ([one, -k, one], plain),
        "peak" => ([one, k * a, one], [one, k / a, one]),
        "lowshelf" => ([a, a * slope, a * a], [a, slope, one]),
        "highshelf" => ([a * a, a * slope, a], [one, slope, a]),
        _ => ([zero, zero, one], plain),
    }
}

fn raw<'a>(node: &Node<'a, '_>, x: Signal<'a>) -> Signal<'a> {
    let [b0, b1, b2, a1, a2] = ["b0", "b1", "b2", "a1", "a2"].map(|port| node.signal(port));
    // Undoing the bilinear transform gives the more precise state-variable form, which only stable poles have.
    let analog =
        |c0: Signal<'a>, c1: Signal<'a>, c2: Signal<'a>| [c0 - c1 + c2, 2.0 * (c0 - c2), c0 + c1 + c2];
    let denominator = analog(node.constant(1.0), a1, a2);
    let fixed = [b0, b1, b2, a1, a2].iter().all(|weight| weight.rate() == Rate::Constant);
    let recursive = a1.constant() != Some(0.0) || a2.constant() != Some(0.0);
    if fixed && recursive && denominator.iter().all(|weight| weight.idle() > 1e-9) {
        return node.filter(x, 1.0, analog(b0, b1, b2), denominator);
    }
    let (x1, y1) = (x.previous("x1"), node.cell("y1"));
    y1.feed(b0 * x + b1 * x1 + b2 * x1.previous("x2") - a2 * y1.previous("y2") - a1 * y1)
}
