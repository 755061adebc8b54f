//! Going into sub-patches and out again.

use std::sync::Arc;

use patchcord_graph::Source;
use patchcord_graph::internal::NodePath;
use patchcord_ide::outline::{Category, Contents, Link, Outline, Scope};

use super::{Selection, Workspace};
use crate::model::caret::Caret;
use crate::model::document::Document;
use crate::model::scene::Scene;
use crate::sound::Tap;

/// A sub-patch or a repetition that has been opened.
#[derive(Clone, Debug)]
pub struct Breadcrumb {
    pub node: String,
    /// Its path in the flat graph. For a repetition, that of the first copy.
    path: String,
    scope: Scope,
    /// Its text, if that is not the document's. Such a text is read-only.
    external: Option<Arc<Source>>,
}

impl Workspace {
    pub fn external(&self) -> Option<&Source> {
        self.breadcrumbs.last()?.external.as_deref()
    }

    pub(super) fn scope(&self) -> Scope {
        self.breadcrumbs.last().map(|crumb| crumb.scope.clone()).unwrap_or_default()
    }

    /// The parent of the scene's nodes in the flat graph.
    pub fn parent(&self) -> NodePath<'_> {
        self.breadcrumbs.last().map_or(NodePath::ROOT, |crumb| NodePath::new(&crumb.path))
    }

    /// The place in the flat graph at which to probe a wire of the scene.
    pub fn tap(&self, link: &Link) -> Option<Tap> {
        let node = self.scene.node(&link.from.node)?;
        let output = link.from.output.as_ref().or(node.outputs.first())?.clone();
        Some(Tap { parent: self.parent().to_string(), node: node.name.clone(), output })
    }

    /// Opens a sub-patch or a repetition. Returns false for any other node.
    pub fn enter(&mut self, name: &str) -> Result<bool, String> {
        let Some((role, Some(opens))) =
            self.scene.node(name).map(|node| (node.category, node.contents.clone()))
        else {
            return Ok(false);
        };
        if self.is_stale {
            return self.read_only_reason().map_or(Ok(false), Err);
        }
        let (scope, external) = match opens {
            Contents::Scope(scope) => {
                (scope, self.breadcrumbs.last().and_then(|crumb| crumb.external.clone()))
            }
            Contents::Shipped(kind) => {
                let source =
                    self.context().loader.shipped(&kind).ok_or_else(|| format!("cannot find `{kind}`"))?;
                (Scope::default(), Some(Arc::new(source)))
            }
            Contents::File(path) => {
                let file = Document::open(&path)
                    .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
                (Scope::default(), Some(Arc::new(file.source())))
            }
        };
        let parent = self.parent();
        let path = if role == Category::Repetition { parent.join_copy(name, 1) } else { parent.join(name) };
        self.breadcrumbs.push(Breadcrumb { node: name.to_owned(), path, scope, external });
        self.show_new_scope();
        let first = self.scene.outline.nodes.iter().find(|node| node.category != Category::StandIn);
        self.caret = Caret::at(first.map_or(0, |node| node.span.start));
        self.reveal(self.caret.head);
        Ok(true)
    }

    /// Goes back out until `depth` levels are open.
    pub fn leave(&mut self, depth: usize) {
        if let Some(left) = self.breadcrumbs.get(depth).map(|crumb| crumb.node.clone()) {
            self.breadcrumbs.truncate(depth);
            self.show_new_scope();
            self.select([left].into());
        }
    }

    fn show_new_scope(&mut self) {
        self.selection = Selection::default();
        // While the text is broken, the outer scope is read from the last text that loaded.
        if let Some((patch, _)) = self.last_good.as_ref().filter(|_| self.is_stale)
            && let text = &self.external().unwrap_or(patch.source()).text
            && let Ok(outline) = Outline::read(text, &self.scope(), self.context())
        {
            self.scene = Scene::new(outline, &self.scene, false);
        }
        self.rebuild_scene(None, false);
    }

    /// Opens the `define` or the body that holds a place in the document. True if that changed the scene.
    pub fn follow(&mut self, offset: usize) -> bool {
        let may_move = !self.is_stale && self.external().is_none();
        let scope = may_move.then(|| Scope::at(self.text(), offset).ok()).flatten();
        let Some(scope) = scope.filter(|scope| *scope != self.scope()) else { return false };
        self.breadcrumbs.clear();
        if let Some(kind) = &scope.define {
            let top = Outline::read(self.text(), &Scope::default(), self.context()).unwrap_or_default();
            let node =
                top.nodes.iter().find(|node| node.kind == *kind).map_or(kind, |node| &node.name).clone();
            let scope = Scope { define: Some(kind.clone()), bodies: Vec::new() };
            self.breadcrumbs.push(Breadcrumb { path: node.clone(), node, scope, external: None });
        }
        for node in scope.bodies {
            let (path, scope) = (self.parent().join_copy(&node, 1), self.scope().body(&node));
            self.breadcrumbs.push(Breadcrumb { node, path, scope, external: None });
        }
        self.show_new_scope();
        true
    }
}
