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
    exactness: Exactness,
}

/// Where a primitive needs [exact](patchcord_ir::ops::Op::exact) arithmetic.
#[derive(Clone, Copy)]
pub(crate) struct Exactness {
    /// Whether whole numbers that go in can come out whole, so that it must be exact if what reads it is.
    pub keeps_whole: bool,
    /// The ports that it rounds or compares.
    pub steps: fn(&Node) -> &'static [&'static str],
}

/// That of a filter or a source.
const INEXACT: Exactness = Exactness { keeps_whole: false, steps: |_| &[] };
/// That of arithmetic, and of whatever only passes samples on.
const KEEPS_WHOLE: Exactness = Exactness { keeps_whole: true, ..INEXACT };

/// The port that most primitives start with.
const IN: Port = Port::required("in", Accepts::Signal, "The signal.");

/// The outputs of a primitive that has only one.
const OUT: &[&str] = &["out"];

/// The signature of every primitive, in the order of the manual.
pub fn signatures() -> Vec<&'static Signature> {
    CATALOGUE.iter().map(|primitive| &primitive.signature).collect()
}

fn find(kind: &str) -> Option<&'static Primitive> {
    CATALOGUE.iter().copied().find(|primitive| primitive.signature.kind == kind)
}

pub(crate) fn lowering(kind: &str) -> Lowering {
    find(kind).expect("the graph was checked against this catalogue").lower
}

/// A plug-in counts as a filter.
pub(crate) fn exactness(kind: &str) -> Exactness {
    find(kind).map_or(INEXACT, |primitive| primitive.exactness)
}

/// About how many bytes a node's kernel takes, as far as that is known before it is lowered.
pub(crate) fn footprint(kind: &str, node: &Node) -> usize {
    match kind {
        "convolve" => convolve::footprint(node),
        "sparse" => sparse::footprint(node),
        "vocoder" => vocoder::footprint(node),
        "scope" | "spectrum" | "meter" => patchcord_ir::probe::BYTES,
        _ => 0,
    }
}
