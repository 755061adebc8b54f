//! The catalogue. A primitive is one file, with its ports, docs and maths, and one line here.

use patchcord_graph::{Accepts, Port, Signature};
use patchcord_ir::ops::Range;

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
    properties: Properties,
}

/// What the compiler must know of a primitive apart from its ops.
pub(crate) struct Properties {
    /// Whether whole numbers that go in can come out whole, so that it must be [exact](patchcord_ir::ops::Op::exact) if
    /// what reads it is.
    pub keeps_whole: bool,
    /// The ports that it rounds or compares, whose formulas must be exact.
    pub stepped_ports: fn(&Node) -> &'static [&'static str],
    /// The signal ports that it holds within a range. A plain number outside that gets a warning.
    pub limits: &'static [(&'static str, Range)],
    /// About how many bytes its kernels take, as far as that is known before it is lowered.
    pub footprint: fn(&Node) -> usize,
}

/// The usual properties of a filter or a source.
const INEXACT: Properties =
    Properties { keeps_whole: false, stepped_ports: |_| &[], limits: &[], footprint: |_| 0 };
/// The usual properties of arithmetic, and of whatever only passes samples on.
const KEEPS_WHOLE: Properties = Properties { keeps_whole: true, ..INEXACT };

/// The limits of a time or a frequency.
const NON_NEGATIVE: Range = Range::new(0.0, f64::INFINITY);

/// The port that most primitives start with.
const IN: Port = Port::required("in", Accepts::Signal, "The signal.");

/// The outputs of a primitive that has only one.
const OUT: &[&str] = &["out"];

/// The signature of every primitive, in the order of the manual.
pub fn signatures() -> Vec<&'static Signature> {
    CATALOGUE.iter().map(|primitive| &primitive.signature).collect()
}

/// A kind that is not in the catalogue is a plug-in.
fn find(signature: &Signature) -> Option<&'static Primitive> {
    CATALOGUE.iter().copied().find(|primitive| primitive.signature.kind == signature.kind)
}

pub(crate) fn lowering(signature: &Signature) -> Lowering {
    find(signature).map_or(crate::native::lower, |primitive| primitive.lower)
}

pub(crate) fn properties(signature: &Signature) -> &'static Properties {
    find(signature).map_or(&INEXACT, |primitive| &primitive.properties)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_limit_is_on_a_signal_port() {
        for Primitive { signature, properties, .. } in CATALOGUE {
            for (name, _) in properties.limits {
                let port = signature.ports.iter().find(|port| port.name == *name);
                assert_eq!(port.map(|port| port.accepts), Some(Accepts::Signal), "{} {name}", signature.kind);
            }
        }
    }
}
