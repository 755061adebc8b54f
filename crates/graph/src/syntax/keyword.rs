//! The statements that are part of the language. Any other first word is the kind of a node.

/// The first word of a built-in statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Title,
    About,
    Param,
    Input,
    Output,
    Use,
    Define,
    Preset,
    Layout,
    Series,
    Parallel,
}

impl Keyword {
    pub(crate) const ALL: [(&str, Self); 11] = [
        ("title", Self::Title),
        ("about", Self::About),
        ("param", Self::Param),
        ("input", Self::Input),
        ("output", Self::Output),
        ("use", Self::Use),
        ("define", Self::Define),
        ("preset", Self::Preset),
        ("layout", Self::Layout),
        ("series", Self::Series),
        ("parallel", Self::Parallel),
    ];

    pub fn parse(word: &str) -> Option<Self> {
        Self::ALL.iter().find(|(spelling, _)| *spelling == word).map(|(_, keyword)| *keyword)
    }
}
