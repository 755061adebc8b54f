use patchcord_graph::{Port, Role, Signature};
use patchcord_ir::ops::Range;

use super::{INEXACT, Lowered, Node, OUT, Primitive};

pub(super) static LFO: Primitive = Primitive {
    signature: Signature {
        kind: "lfo",
        role: Role::Oscillator,
        summary: "An oscillator that swings from -1 to 1.",
        details: "The sine, triangle and saw start at 0, rising; the square starts at 1. The phase is counted in whole \
                  numbers, so it does not drift. It runs at any frequency, but only the sine is free of aliasing.",
        example: "lfo sweep freq=0.5 shape=triangle",
        ports: &[
            Port::signal("freq", 1.0, "In Hz.").usually(0.01, 20.0),
            Port::word("shape", &["sine", "triangle", "saw", "square"], "The waveform."),
            Port::signal("phase", 0.0, "How far ahead it is, in degrees."),
        ],
        outputs: OUT,
    },
    lower,
    properties: INEXACT,
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let turns = node.phasor(node.signal("freq")) + node.signal("phase") / 360.0;
    let wave = match node.word("shape") {
        "triangle" => 1.0 - 4.0 * ((turns + 0.25).fraction() - 0.5).abs(),
        "saw" => 2.0 * (turns - (turns + 0.5).floor()),
        "square" => turns.fraction().less(0.5).select(1.0, -1.0),
        _ => turns.sin_turns(),
    };
    Ok(vec![wave.within(Range::new(-1.0, 1.0))])
}
