use std::f64::consts::PI;

use patchcord_graph::{Port, Role, Signature};
use patchcord_ir::ops::{Range, Signal};

use super::{INEXACT, Lowered, Node, OUT, Primitive};

pub(super) static NOISE: Primitive = Primitive {
    signature: Signature {
        kind: "noise",
        role: Role::Noise,
        summary: "A random signal within -1 to 1.",
        details: "`white` is uniform. `pink` falls 3 dB an octave from 20 Hz. `velvet` is one impulse of random sign at a \
                  random place in each period. `stepped` holds a new value each period, and `lines` goes straight from \
                  one such value to the next, starting at 0.\n\
                  The sequence depends on `seed` and on the node's name, so a render repeats exactly and no two nodes \
                  are alike.",
        example: "noise drift type=lines freq=200",
        ports: &[
            Port::word("type", &["white", "pink", "velvet", "stepped", "lines"], "The kind of noise."),
            Port::signal("freq", 10.0, "For `velvet`, `stepped` and `lines`: periods a second.")
                .usually(0.1, 5000.0),
            Port::whole("seed", 0, 0, u32::MAX as i64, "Picks another sequence."),
        ],
        outputs: OUT,
    },
    lower,
    properties: INEXACT,
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let white = node.noise(node.seed(node.number("seed") as u32));
    let noise = match node.word("type") {
        "white" => white,
        "pink" => pink(node, white),
        periodic => sample_and_hold(node, periodic, white),
    };
    Ok(vec![noise.within(Range::new(-1.0, 1.0))])
}

/// Poles and zeros that alternate an octave apart make a slope of half a pole.
fn pink<'a>(node: &Node<'a, '_>, white: Signal<'a>) -> Signal<'a> {
    let weights = |weights: [f64; 3]| weights.map(|weight| node.constant(weight));
    // The gain keeps the level in the audible band the same at every sample rate.
    let mut y = white * (4.0 * (node.fs() / 48_000.0).sqrt());
    for pole in [10.0, 160.0, 2560.0] {
        // (1 + s / 2) (1 + s / 8) / ((1 + s) (1 + s / 4))
        y = node.filter(y, PI * pole / node.fs(), weights([0.0625, 0.625, 1.0]), weights([0.25, 1.25, 1.0]));
    }
    y.clamp(-1.0, 1.0)
}

fn sample_and_hold<'a>(node: &Node<'a, '_>, kind: &str, white: Signal<'a>) -> Signal<'a> {
    let hertz = node.signal("freq").abs().min(node.fs() / 2.0);
    let phase = node.phasor(hertz);
    // Keeping the phase less 1 makes the very first sample begin a period.
    let begins = (phase - 1.0).less((phase - 1.0).previous("last"));
    let last = node.cell("value");
    let value = last.feed(begins.select(white, last));
    match kind {
        "stepped" => value,
        "lines" => {
            let from = node.cell("from");
            let from = from.feed(begins.select(last, from));
            from + phase * (value - from)
        }
        // The held value's size places the impulse, and its sign is the impulse's.
        _ => {
            let reached = value.abs().min(0.9999).less(phase + hertz / node.fs());
            let fires = reached * begins.select(1.0, 1.0 - reached.previous("reached"));
            fires * value.less(0.0).select(-1.0, 1.0)
        }
    }
}
