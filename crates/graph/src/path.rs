//! The paths of nodes in the flat graph. No other code knows how they are spelled.
//!
//! | Path | Names |
//! |---|---|
//! | `rack/echo/line` | The node `line`, in the instance `echo`, in the instance `rack` |
//! | `chain[3]/stage` | A node in the third copy of the repetition `chain` |
//! | `pair.real` | One output of a node that has several |
//! | `rack/x:up` | A synthetic node, which the text does not name. Its [`Mark`] says what it does for `x`. |

use std::fmt::{self, Display};

/// A borrowed path, as [`std::path::Path`] is for files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodePath<'a>(&'a str);

/// What a synthetic node is for. No name in a patch can clash with a marked one, so adding `bypass` or
/// `oversample` renames nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// Silences an input during a bypass.
    Send,
    /// Chooses between the wet and the dry signal.
    Return,
    /// Upsamples an input or a param.
    Up,
    /// Downsamples an output.
    Down,
    /// Upsamples an outer name for a repetition.
    Outer,
    /// Watches a wire for the editor or for a measurement.
    Probe,
}

impl Mark {
    /// The name or path of the synthetic node that serves `name`.
    pub fn on(self, name: impl Display) -> String {
        format!("{name}:{}", ["send", "return", "up", "down", "outer", "probe"][self as usize])
    }
}

impl<'a> NodePath<'a> {
    /// The top patch, which is the parent of its own nodes.
    pub const ROOT: Self = Self("");

    /// Views text as a path.
    pub fn new(text: &'a str) -> Self {
        Self(text)
    }

    /// Its text.
    pub fn as_str(self) -> &'a str {
        self.0
    }

    /// The path of a node inside this one.
    pub fn join(self, name: impl Display) -> String {
        if self == Self::ROOT { name.to_string() } else { format!("{self}/{name}") }
    }

    /// The path of one copy, from 1, of a repetition inside this one.
    pub fn join_copy(self, name: &str, index: usize) -> String {
        self.join(format_args!("{name}[{index}]"))
    }

    /// The path of one of this node's outputs.
    pub fn with_output(self, output: &str) -> String {
        format!("{self}.{output}")
    }

    /// The node, and the output if one is named.
    pub fn split_output(self) -> (Self, Option<&'a str>) {
        self.0.split_once('.').map_or((self, None), |(node, output)| (Self(node), Some(output)))
    }

    /// The instance or the copy that holds it.
    pub fn parent(self) -> Self {
        Self(self.0.rsplit_once('/').map_or("", |(parent, _)| parent))
    }

    /// Its own name, with no parent, index, output or mark.
    pub fn name(self) -> &'a str {
        let last = self.0.rsplit('/').next().unwrap_or_default();
        last.split(['[', '.', ':']).next().unwrap_or_default()
    }

    /// How many instances and copies it is inside.
    pub fn depth(self) -> usize {
        self.0.matches('/').count()
    }

    /// Whether it has a [`Mark`].
    pub fn is_synthetic(self) -> bool {
        self.0.contains(':')
    }

    /// The same without its [`Mark`].
    pub fn unmarked(self) -> Self {
        self.0.split_once(':').map_or(self, |(path, _)| Self(path))
    }

    /// The repetition that it is a copy of, if it is one.
    pub fn repetition(self) -> Option<Self> {
        Some(Self(self.0.strip_suffix(']')?.rsplit_once('[')?.0))
    }

    /// The instance or repetition around it that has this depth, if it lies deeper than that.
    pub fn owner(self, depth: usize) -> Option<Self> {
        let owner = Self(&self.0[..self.0.match_indices('/').nth(depth)?.0]);
        Some(owner.repetition().unwrap_or(owner))
    }

    /// The node of the top patch that it is, or is inside.
    pub fn outermost(self) -> Self {
        self.owner(0).unwrap_or(self)
    }

    /// Its path from an instance or a copy, if it is inside that.
    pub fn relative_to(self, ancestor: NodePath) -> Option<Self> {
        let rest = self.0.strip_prefix(ancestor.0)?;
        if ancestor == NodePath::ROOT { Some(self) } else { rest.strip_prefix('/').map(Self) }
    }

    /// Whether it is this node, or is inside it or a copy of it.
    pub fn is_within(self, node: NodePath) -> bool {
        self.0.strip_prefix(node.0).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '[']))
    }

    /// Where a name that is read in here is looked up, in order: a copy sees the names around it.
    pub fn visible_scopes(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |scope| scope.repetition().map(Self::parent))
    }
}

impl Display for NodePath<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_spelled_as_state_keys_and_commands_expect() {
        let copy = NodePath::new(&NodePath::ROOT.join("rack")).join_copy("chain", 3);
        assert_eq!(NodePath::new(&copy).join(Mark::Outer.on("x")), "rack/chain[3]/x:outer");
        assert_eq!(NodePath::new("a/pair").with_output("real"), "a/pair.real");
        assert_eq!(
            [Mark::Send, Mark::Return, Mark::Up, Mark::Down].map(|mark| mark.on("")),
            [":send", ":return", ":up", ":down"]
        );
    }

    #[test]
    fn a_path_comes_apart() {
        let new = NodePath::new;
        let path = new("rack/chain[3]/pair.real:outer");
        assert_eq!((path.name(), path.depth(), path.parent()), ("pair", 2, new("rack/chain[3]")));
        assert_eq!(path.unmarked().split_output(), (new("rack/chain[3]/pair"), Some("real")));
        assert_eq!(
            [0, 1, 2].map(|depth| path.owner(depth)),
            [Some(new("rack")), Some(new("rack/chain")), None]
        );
        assert_eq!((new("chain[1]/a").outermost(), new("a.b").outermost()), (new("chain"), new("a.b")));
        assert_eq!(path.relative_to(new("rack")), Some(new("chain[3]/pair.real:outer")));
        assert_eq!((path.relative_to(new("ra")), path.relative_to(NodePath::ROOT)), (None, Some(path)));
        assert!(path.is_within(new("rack/chain")) && !path.is_within(new("rack/cha")));
        assert!(new("a/b[1]/c[2]").visible_scopes().eq(["a/b[1]/c[2]", "a/b[1]", "a"].map(new)));
    }
}
