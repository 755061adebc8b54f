//! Going into sub-patches and out again.

use std::sync::Arc;

use patchcord_graph::Source;
use patchcord_ide::outline::{Link, Opens, Outline, Role, Scope};

use super::{Selection, Workspace};
use crate::model::board::Board;
use crate::model::caret::Caret;
use crate::model::document::Document;
use crate::sound::Tap;

/// A node that has been opened.
#[derive(Clone, Debug)]
pub struct Level {
    pub node: String,
    /// Where its nodes are in the flat graph. A repetition is watched in its first copy.
    prefix: String,
    scope: Scope,
    /// Its text, if that is not the document's. It can be looked at but not changed.
    foreign: Option<Arc<Source>>,
}

impl Workspace {
    pub fn foreign(&self) -> Option<&Source> {
        self.trail.last()?.foreign.as_deref()
    }

    pub(super) fn scope(&self) -> Scope {
        self.trail.last().map(|level| level.scope.clone()).unwrap_or_default()
    }

    /// Where the nodes of the board are in the flat graph.
    pub fn prefix(&self) -> &str {
        self.trail.last().map_or("", |level| &level.prefix)
    }

    /// Where to listen for a wire of the board.
    pub fn tap(&self, link: &Link) -> Option<Tap> {
        let node = self.board.node(&link.from.node)?;
        let output = link.from.output.as_ref().or(node.outputs.first())?.clone();
        Some(Tap { prefix: self.prefix().to_owned(), node: node.name.clone(), output })
    }

    /// False if the node has no inside.
    pub fn enter(&mut self, name: &str) -> Result<bool, String> {
        let Some((role, Some(opens))) = self.board.node(name).map(|node| (node.role, node.opens.clone()))
        else {
            return Ok(false);
        };
        if self.is_stale {
            return self.lock().map_or(Ok(false), Err);
        }
        let (scope, foreign) = match opens {
            Opens::Scope(scope) => (scope, self.trail.last().and_then(|level| level.foreign.clone())),
            Opens::Shipped(kind) => {
                let source =
                    self.context().loader.shipped(&kind).ok_or_else(|| format!("cannot find `{kind}`"))?;
                (Scope::default(), Some(Arc::new(source)))
            }
            Opens::File(path) => {
                let file = Document::open(&path)
                    .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
                (Scope::default(), Some(Arc::new(file.source())))
            }
        };
        let prefix = format!("{}{name}{}/", self.prefix(), if role == Role::Repetition { "[1]" } else { "" });
        self.trail.push(Level { node: name.to_owned(), prefix, scope, foreign });
        self.arrive();
        let start = self
            .board
            .outline
            .nodes
            .iter()
            .find(|node| node.role != Role::StandIn)
            .map(|node| node.span.start);
        self.caret = Caret::at(start.unwrap_or(0));
        self.reveal(self.caret.head);
        Ok(true)
    }

    /// Goes back out until `depth` levels are open.
    pub fn leave(&mut self, depth: usize) {
        if let Some(left) = self.trail.get(depth).map(|level| level.node.clone()) {
            self.trail.truncate(depth);
            self.arrive();
            self.select([left].into());
        }
    }

    fn arrive(&mut self) {
        self.selection = Selection::default();
        // While the text is broken, the way out leads through the last one that loaded.
        if let Some((patch, _)) = self.good.as_ref().filter(|_| self.is_stale)
            && let text = &self.foreign().unwrap_or(patch.source()).text
            && let Ok(outline) = Outline::read(text, &self.scope(), self.context())
        {
            self.board = Board::new(outline, &self.board, false);
        }
        self.show(false);
    }

    /// Opens the `define` or the body that holds a place in the document. True if that changed the board.
    pub fn follow(&mut self, offset: usize) -> bool {
        let may_move = !self.is_stale && self.foreign().is_none();
        let scope = may_move.then(|| Scope::at(self.text(), offset).ok()).flatten();
        let Some(scope) = scope.filter(|scope| *scope != self.scope()) else { return false };
        self.trail.clear();
        if let Some(kind) = &scope.define {
            let top = Outline::read(self.text(), &Scope::default(), self.context()).unwrap_or_default();
            let node =
                top.nodes.iter().find(|node| node.kind == *kind).map_or(kind, |node| &node.name).clone();
            let scope = Scope { define: Some(kind.clone()), bodies: Vec::new() };
            self.trail.push(Level { prefix: format!("{node}/"), node, scope, foreign: None });
        }
        for node in scope.bodies {
            let (prefix, scope) = (format!("{}{node}[1]/", self.prefix()), self.scope().body(&node));
            self.trail.push(Level { node, prefix, scope, foreign: None });
        }
        self.arrive();
        true
    }
}
