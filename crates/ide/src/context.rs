//! From a text to the model that the queries read.

use std::path::Path;
use std::sync::Arc;

use patchcord_graph::internal::model::{Imports, Model};
use patchcord_graph::internal::syntax::Tree;
use patchcord_graph::{Diagnostic, Loader, Signature, Source};

/// What the kinds of a text are looked up in.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// Where `use` finds patches.
    pub loader: &'a dyn Loader,
    /// The primitives.
    pub catalogue: &'a [&'static Signature],
    /// The text's own file, to which the paths in it are relative.
    pub path: Option<&'a Path>,
}

impl Context<'_> {
    /// The model of a text with no syntax error. The files in `imports` are not read again.
    pub(crate) fn check(self, text: &str, imports: Imports) -> Result<Model, Diagnostic> {
        Ok(Model::of_tree(parse(text, self.path)?, self.loader, self.catalogue, imports))
    }
}

pub(crate) fn source(text: &str, path: Option<&Path>) -> Source {
    Source { name: "patch".into(), path: path.map(Path::to_owned), text: text.to_owned() }
}

/// The tree of a text, or its first syntax error. Edits need every span to be certain.
pub(crate) fn parse(text: &str, path: Option<&Path>) -> Result<Tree, Diagnostic> {
    let tree = Tree::parse(Arc::new(source(text, path)));
    tree.errors.first().cloned().map_or(Ok(tree), Err)
}
