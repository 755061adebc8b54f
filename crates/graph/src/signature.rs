//! What the checker needs to know about a kind of node.

/// A primitive's name, ports and documentation.
#[derive(Debug)]
pub struct Signature {
    /// The word that starts its statement.
    pub kind: &'static str,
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
    /// A port that must be given.
    pub const fn required(name: &'static str, accepts: Accepts, doc: &'static str) -> Self {
        Self { name, accepts, missing: Missing::Required, doc }
    }

    /// A port that may be left out.
    pub const fn optional(name: &'static str, accepts: Accepts, doc: &'static str) -> Self {
        Self { name, accepts, missing: Missing::Optional, doc }
    }

    /// A signal with a default.
    pub const fn signal(name: &'static str, default: f64, doc: &'static str) -> Self {
        Self { name, accepts: Accepts::Signal, missing: Missing::Number(default), doc }
    }

    /// A numeric setting with a default.
    pub const fn number(name: &'static str, default: f64, min: f64, max: f64, doc: &'static str) -> Self {
        Self { name, accepts: Accepts::Number { min, max }, missing: Missing::Number(default), doc }
    }

    /// A whole-numbered setting with a default.
    pub const fn whole(name: &'static str, default: i64, min: i64, max: i64, doc: &'static str) -> Self {
        Self { name, accepts: Accepts::Whole { min, max }, missing: Missing::Number(default as f64), doc }
    }

    /// A choice of words, the first being the default.
    pub const fn word(name: &'static str, words: &'static [&'static str], doc: &'static str) -> Self {
        Self { name, accepts: Accepts::Word(words), missing: Missing::Word(words[0]), doc }
    }
}
