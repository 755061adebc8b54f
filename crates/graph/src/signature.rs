//! What the checker needs to know about a kind of node.

/// A primitive's name, ports and documentation.
#[derive(Debug)]
pub struct Signature {
    /// The word that starts its statement.
    pub kind: &'static str,
    /// What it is to the code that treats some nodes specially.
    pub role: Role,
    /// One line on what it does.
    pub summary: &'static str,
    /// Its equation and anything else worth knowing.
    pub details: &'static str,
    /// One or more statements that use it. They may read the input `x`, and the last one is the node itself.
    pub example: &'static str,
    /// Its ports. Bypassing the node passes on the one called `in`, or the first of its letters.
    pub ports: &'static [Port],
    /// The names of its outputs. A lone output is called `out` and is reached by the node's bare name.
    pub outputs: &'static [&'static str],
}

/// What a node is to analysis, diagrams, export and the editor, which match on this and never on a kind's name.
/// A role promises the ports that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Any primitive that needs no special treatment.
    Processor,
    /// Gives the formula at `in` a name.
    Formula,
    /// Adds its letters.
    Sum,
    /// Multiplies `in` by `gain` and by `db` decibels.
    Gain,
    /// Passes on the branch that `by` picks.
    Selector,
    /// Writes `in` to a delay line, and reads it `time` or `samples` later.
    Delay,
    /// Reads the delay line of `line`, as a delay does.
    Tap,
    /// A filter of the response `type`, or of coefficients that the patch gives.
    GeneralFilter,
    /// Maps each sample through `curve`.
    Shaper,
    /// A periodic source, whose range is known.
    Oscillator,
    /// A random source.
    Noise,
    /// Gives the level of its input.
    Envelope,
    /// Limits how fast a signal changes.
    Slew,
    /// Passes `in` on, and shows it to the user.
    Probe,
    /// Runs a [`crate::Native`] plug-in.
    Plugin,
    /// Not a primitive, but a channel of the top patch, or the wiring, bypass or resampling of an instance.
    Wire,
}

impl Role {
    /// Whether its output is a function of its ports, so that constants give a constant.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Formula | Self::Sum | Self::Gain | Self::Selector)
    }

    /// Whether it reads a delay line.
    pub fn is_delay(self) -> bool {
        matches!(self, Self::Delay | Self::Tap)
    }
}

/// One port of a primitive.
#[derive(Debug)]
pub struct Port {
    /// The name left of `=`.
    pub name: &'static str,
    /// What may stand right of `=`.
    pub accepts: Accepts,
    /// What leaving it out means.
    pub missing: Missing,
    /// One line, with the unit.
    pub doc: &'static str,
    /// The span of a knob for it, if that differs from other ports of its name.
    pub usual: Option<(f64, f64)>,
    /// Whether it stands in place of the node's other ports that say so.
    pub alternative: bool,
    /// What an editor gives it in a new node, which needs one of its alternatives.
    pub initial: Option<f64>,
}

/// The kinds of value that ports take.
///
/// Signals run at audio rate. Everything else is a setting, fixed when the patch is built: a param that
/// reaches one is structural.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accepts {
    /// A number, a name or a formula.
    Signal,
    /// A signal that is written to a delay line. Only through such a port may a loop close.
    Delayed,
    /// The name of a node that has a [`Accepts::Delayed`] port, to read its line again.
    Line,
    /// Formulas separated by commas.
    Signals,
    /// Not one port but the signals `a`, `b` ... `z`.
    Letters,
    /// Like [`Accepts::Letters`]; but when the node's `by` port is a choice param, the ports are its words.
    Branches,
    /// A setting that is a number within limits.
    Number {
        /// The least allowed.
        min: f64,
        /// The greatest allowed.
        max: f64,
    },
    /// A setting that is a whole number within limits.
    Whole {
        /// The least allowed.
        min: i64,
        /// The greatest allowed.
        max: i64,
    },
    /// A setting that is numbers separated by commas.
    Numbers,
    /// A setting that is one of these words, or a choice param whose words are all among them.
    Word(&'static [&'static str]),
    /// A setting that is `#true` or `#false`.
    Flag,
    /// A setting that is an audio file. An empty name counts as leaving the port out.
    File,
}

/// What it means to leave a port out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Missing {
    /// It is an error.
    Required,
    /// The node decides; a flag is off.
    Optional,
    /// It has this value.
    Number(f64),
    /// It is this word.
    Word(&'static str),
}

impl Port {
    /// Any port.
    pub const fn new(name: &'static str, accepts: Accepts, missing: Missing, doc: &'static str) -> Self {
        Self { name, accepts, missing, doc, usual: None, alternative: false, initial: None }
    }

    /// Sets [`Port::usual`].
    pub const fn usually(self, min: f64, max: f64) -> Self {
        Self { usual: Some((min, max)), ..self }
    }

    /// Makes it an [alternative](Port::alternative), with any [initial](Port::initial) value.
    pub const fn alternative(self, initial: Option<f64>) -> Self {
        Self { alternative: true, initial, ..self }
    }

    /// A port that must be given.
    pub const fn required(name: &'static str, accepts: Accepts, doc: &'static str) -> Self {
        Self::new(name, accepts, Missing::Required, doc)
    }

    /// A port that may be left out.
    pub const fn optional(name: &'static str, accepts: Accepts, doc: &'static str) -> Self {
        Self::new(name, accepts, Missing::Optional, doc)
    }

    /// A signal with a default.
    pub const fn signal(name: &'static str, default: f64, doc: &'static str) -> Self {
        Self::new(name, Accepts::Signal, Missing::Number(default), doc)
    }

    /// A numeric setting with a default.
    pub const fn number(name: &'static str, default: f64, min: f64, max: f64, doc: &'static str) -> Self {
        Self::new(name, Accepts::Number { min, max }, Missing::Number(default), doc)
    }

    /// A whole-numbered setting with a default.
    pub const fn whole(name: &'static str, default: i64, min: i64, max: i64, doc: &'static str) -> Self {
        Self::new(name, Accepts::Whole { min, max }, Missing::Number(default as f64), doc)
    }

    /// A choice of words, the first being the default.
    pub const fn word(name: &'static str, words: &'static [&'static str], doc: &'static str) -> Self {
        Self::new(name, Accepts::Word(words), Missing::Word(words[0]), doc)
    }
}
