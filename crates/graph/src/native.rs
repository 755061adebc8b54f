//! Kinds of node that come from plug-ins, and so are known only to a [`crate::Loader`].

use crate::Signature;

/// The kind of node that a plug-in makes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Native {
    /// Its ports are all signals. Those that must be given carry sound, and the others are controls.
    pub signature: Signature,
    /// One for each port.
    pub dials: Vec<Dial>,
    /// How many of the outputs carry sound. They come first, and the others are readings.
    pub sounding: usize,
}

/// How to show a port as a knob.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dial {
    /// The least and the greatest value to offer.
    pub range: Option<(f64, f64)>,
    /// Whether it turns by ratios.
    pub log: bool,
    /// Whether it takes whole numbers only.
    pub whole: bool,
    /// What its number counts.
    pub unit: Option<&'static str>,
}

impl Native {
    /// What such a kind starts with, as in `ladspa:amp_mono`. No other kind can hold a colon.
    pub const PREFIX: &str = "ladspa:";

    /// A kind with a dial for each port, and whose first `sounding` outputs carry sound.
    pub fn new(signature: Signature, dials: Vec<Dial>, sounding: usize) -> Self {
        Self { signature, dials, sounding }
    }

    /// The plug-in's label, if `kind` names one.
    pub fn label(kind: &str) -> Option<&str> {
        kind.strip_prefix(Self::PREFIX)
    }
}
