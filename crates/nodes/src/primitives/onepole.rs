use patchcord_graph::{Accepts, Port, Role, Signature};
use patchcord_ir::ops::Signal;

use super::{IN, INEXACT, Lowered, NON_NEGATIVE, Node, OUT, Primitive, Properties};

pub(super) static ONEPOLE: Primitive = Primitive {
    signature: Signature {
        kind: "onepole",
        role: Role::Processor,
        summary: "A first-order filter, 6 dB an octave.",
        details: "By `freq`, the low-pass is 1 / (s + 1) through the pre-warped bilinear transform: 3 dB down at `freq`, \
                  and silent at half the sample rate.\n\
                  By `time`, it is the smoother y[n] = x[n] + c (y[n-1] - x[n]), with c = exp(-1 / (time fs)).\n\
                  The high-pass is the input less the low-pass.",
        example: "onepole dull in=x freq=2000",
        ports: &[
            IN,
            Port::word("type", &["lowpass", "highpass"], "The response."),
            Port::signal("freq", 1000.0, "The corner in Hz.").alternative(None),
            Port::optional("time", Accepts::Signal, "A time constant in ms, in place of `freq`.")
                .alternative(None),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties { limits: &[("freq", NON_NEGATIVE), ("time", NON_NEGATIVE)], ..INEXACT },
};

pub(super) static DCBLOCK: Primitive = Primitive {
    signature: Signature {
        kind: "dcblock",
        role: Role::Processor,
        summary: "Removes a constant offset.",
        details: "A `onepole` high-pass with a very low corner.",
        example: "dcblock centred in=x",
        ports: &[IN, Port::signal("freq", 10.0, "The corner in Hz.").usually(1.0, 200.0)],
        outputs: OUT,
    },
    lower: |node| Ok(vec![node.signal("in") - lowpass(node, node.signal("in"))]),
    properties: Properties { limits: &[("freq", NON_NEGATIVE)], ..INEXACT },
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    node.exclusive(&["freq"], &["time"])?;
    let x = node.signal("in");
    let low =
        if node.has("time") { smooth(node, "smoothed", x, node.signal("time")) } else { lowpass(node, x) };
    Ok(vec![if node.word("type") == "highpass" { x - low } else { low }])
}

fn lowpass<'a>(node: &Node<'a, '_>, x: Signal<'a>) -> Signal<'a> {
    let t = node.signal("freq").prewarp();
    let (share, state) = (t / (1.0 + t), node.cell("state"));
    state.feed(state + (x - state) * (2.0 * share));
    state + (x - state) * share
}

/// Smooths `x` with a time constant in ms.
pub(super) fn smooth<'a>(
    node: &Node<'a, '_>,
    role: &'static str,
    x: Signal<'a>,
    time: Signal<'a>,
) -> Signal<'a> {
    if time.constant() == Some(0.0) {
        return x;
    }
    let last = node.cell(role);
    last.feed(last + (x - last) * time.smoothing()).as_smoothed(x)
}
