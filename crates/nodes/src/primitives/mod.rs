//! The catalogue. A primitive is one file, with its ports, docs and maths, and one line here.

use patchcord_graph::{Accepts, Port, Signature};

use crate::lower::{Lowered, Node};

mod allpass;
mod arithmetic;
mod biquad;
mod convolve;
mod delay;
mod envelope;
mod hilbert;
mod lfo;
mod lookahead;
mod noise;
mod onepole;
mod player;
mod probes;
mod ranges;
mod select;
mod shaper;
mod slew;
mod sparse;
mod vocoder;

pub use ranges::out_of_range;

static CATALOGUE: &[&Primitive] = &[
    &delay::DELAY,
    &delay::TAP,
    &biquad::BIQUAD,
    &allpass::ALLPASS,
    &onepole::ONEPOLE,
    &onepole::DCBLOCK,
    &hilbert::HILBERT,
    &lfo::LFO,
    &noise::NOISE,
    &player::PLAYER,
    &shaper::SHAPER,
    &envelope::ENVELOPE,
    &slew::SLEW,
    &lookahead::LOOKAHEAD,
    &vocoder::VOCODER,
    &convolve::CONVOLVE,
    &sparse::SPARSE,
    &arithmetic::GAIN,
    &arithmetic::MIX,
    &arithmetic::MATH,
    &select::SELECT,
    &probes::SCOPE,
    &probes::SPECTRUM,
    &probes::METER,
];

/// Turns a node into ops.
pub(crate) type Lowering = for<'a, 'b> fn(&Node<'a, 'b>) -> Lowered<'a>;

/// A kind of node.
struct Primitive {
    signature: Signature,
    lower: Lowering,
}

/// The port that most primitives start with.
const IN: Port = Port::required("in", Accepts::Signal, "The signal.");

/// The outputs of a primitive that has only one.
const OUT: &[&str] = &["out"];

/// The signature of every primitive, in the order of the manual.
pub fn signatures() -> Vec<&'static Signature> {
    CATALOGUE.iter().map(|primitive| &primitive.signature).collect()
}

pub(crate) fn lowering(kind: &str) -> Lowering {
    let primitive = CATALOGUE.iter().find(|primitive| primitive.signature.kind == kind);
    primitive.expect("the graph was checked against this catalogue").lower
}

/// About how many bytes a node's kernel takes, as far as that is known before it is lowered.
pub(crate) fn footprint(kind: &str, node: &Node) -> usize {
    match kind {
        "convolve" => convolve::footprint(node),
        "sparse" => sparse::footprint(node),
        "vocoder" => vocoder::footprint(node),
        "scope" | "spectrum" | "meter" => crate::probe::BYTES,
        _ => 0,
    }
}
