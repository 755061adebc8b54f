use patchcord_graph::{Accepts, Port, Role, Signature};
use patchcord_ir::ops::Range;

use super::{IN, INEXACT, Lowered, Node, OUT, Primitive, Properties};
use crate::blocks::vocoder::{MAX_SHIFT, Vocoder};

pub(super) static VOCODER: Primitive = Primitive {
    signature: Signature {
        kind: "vocoder",
        role: Role::Processor,
        summary: "Shifts pitch without changing speed.",
        details: "A phase vocoder with phase locking. Every `hop` samples it takes the spectrum of the last `size`, \
                  and moves each peak, with the bins round it, to 2^(semitones / 12) times its frequency. What would \
                  go past half the sample rate is dropped, and the rest keeps its level.\n\
                  Its latency is `size` + `hop`. At 0 semitones it is a plain delay; after a shift, that takes half a \
                  second to come back. Partials closer than 4 sr / `size` Hz are not told apart, so a larger `size` \
                  suits low notes and chords, and a smaller one keeps attacks sharper.",
        example: "vocoder fifth in=x semitones=7",
        ports: &[
            IN,
            Port::signal("semitones", 0.0, "The shift, held within -48 to 48."),
            Port::optional(
                "size",
                Accepts::Whole { min: 64, max: 65_536 },
                "The frame, in samples. Left out, it is about 50 ms, which holds a guitar's low E.",
            ),
            Port::optional(
                "hop",
                Accepts::Whole { min: 2, max: 32_768 },
                "The samples between frames, from 1/32 to 1/2 of `size`. Left out, it is a quarter.",
            ),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties {
        limits: &[("semitones", Range::new(-MAX_SHIFT as f64, MAX_SHIFT as f64))],
        footprint: |node| Vocoder::bytes(size(node)),
        ..INEXACT
    },
};

fn size(node: &Node) -> usize {
    if node.has("size") { node.number("size") as usize } else { Vocoder::default_size(node.sample_rate()) }
}

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let size = size(node);
    let hop = if node.has("hop") { node.number("hop") as usize } else { size / 4 };
    let (least, most) = (size.div_ceil(32), size / 2);
    if !(least..=most).contains(&hop) {
        let message = format!("with a `size` of {size}, `hop` must be from {least} to {most}, not {hop}");
        return Err(node.error("hop", message).help("leave `hop` out to get a quarter of `size`"));
    }
    Ok(vec![node.call(
        Vocoder::new(size, hop, node.sample_rate()),
        node.signal("in"),
        node.signal("semitones"),
    )])
}
