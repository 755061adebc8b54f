//! A document, and all that follows from its text: the patch, its errors, the scene and the selection.

mod mapping;
mod navigate;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::Range;

use patchcord_graph::internal::model::Model;
use patchcord_graph::{Diagnostic, Loader, Lookup, Patch, Signature, Source, Values};
use patchcord_ide::edit::rack::{self, Slot};
use patchcord_ide::edit::{self, Gesture, Refusal, Splice};
use patchcord_ide::history::Merge;
use patchcord_ide::outline::{self, Context, Entry, Link, Outline, Style};
use patchcord_runtime::Library;

use super::caret::{Caret, KeyAction};
use super::document::Document;
use super::scene::Scene;
pub use navigate::Breadcrumb;

/// Nodes, or one wire. A caret in a name selects that wire and the node that reads it; commands act on the node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub nodes: BTreeSet<String>,
    pub wire: Option<Link>,
}

pub struct Workspace {
    pub library: Library,
    /// The library as a shipped patch sees it.
    shipped_first: Library,
    catalogue: Vec<&'static Signature>,
    pub document: Document,
    /// The last patch that loaded, and where its knobs stand.
    pub last_good: Option<(Patch, Values)>,
    pub errors: Vec<Diagnostic>,
    /// The sub-patches that have been opened, outermost first.
    pub breadcrumbs: Vec<Breadcrumb>,
    pub scene: Scene,
    /// The scene shows an earlier text, because this one is broken.
    pub is_stale: bool,
    /// The effects, if the patch is a rack.
    pub rack: Result<Vec<Slot>, String>,
    pub selection: Selection,
    pub caret: Caret,
    pub tokens: Vec<(Range<usize>, Style)>,
    /// Grows whenever the text in view changes.
    pub revision: u64,
    /// The offset that the text pane should scroll to, and a count that grows with each request.
    pub reveal: (usize, u64),
}

/// Why the text is being read again.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Text,
    Gesture,
    Drag,
}

impl Workspace {
    pub fn new(library: Library, document: Document) -> Self {
        let mut workspace = Self {
            shipped_first: library.shipped_first(),
            library,
            catalogue: patchcord_nodes::signatures(),
            document,
            last_good: None,
            errors: Vec::new(),
            breadcrumbs: Vec::new(),
            scene: Scene::default(),
            is_stale: false,
            rack: Ok(Vec::new()),
            selection: Selection::default(),
            caret: Caret::default(),
            tokens: Vec::new(),
            revision: 0,
            reveal: (0, 0),
        };
        workspace.refresh();
        workspace
    }

    /// The text in view: the document's, or that of a patch that it uses.
    pub fn text(&self) -> &str {
        self.external().map_or(self.document.text(), |source| &source.text)
    }

    /// What the queries of `patchcord_ide` need to resolve names in the text in view.
    fn context(&self) -> Context<'_> {
        self.context_of(self.external())
    }

    /// The same for a patch that the document uses, or with `None` for the document itself.
    fn context_of<'a>(&'a self, external: Option<&'a Source>) -> Context<'a> {
        let Document { name, path, .. } = &self.document;
        let (name, path) = external.map_or((name, path), |source| (&source.name, &source.path));
        let source = Source { name: name.clone(), path: path.clone(), text: String::new() };
        let loader = match self.library.lookup(&source) {
            Lookup::UserFirst => &self.library,
            Lookup::ShippedFirst => &self.shipped_first,
        };
        Context { loader, catalogue: &self.catalogue, path: path.as_deref() }
    }

    /// Reads the text again, after it or a file that it uses has changed.
    pub fn refresh(&mut self) {
        self.reload(Cause::Text);
    }

    fn reload(&mut self, cause: Cause) {
        let model = Model::new(self.document.source(), &self.library, &self.catalogue);
        match self.document.checked_source().map_err(Into::into).and_then(|_| model.patch()) {
            Ok(patch) => {
                let carried = self.last_good.as_ref().map(|(old, values)| patch.carry(old, values));
                let values = carried.unwrap_or_else(|| patch.defaults());
                (self.last_good, self.errors) = (Some((patch, values)), Vec::new());
            }
            Err(errors) => self.errors = errors.0,
        }
        self.is_stale = cause == Cause::Text && !self.errors.is_empty() && self.last_good.is_some();
        if !self.is_stale {
            self.rack = rack::read(&model).map_err(|why| why.to_string());
        }
        self.rebuild_scene(Some(&model), cause == Cause::Drag);
    }

    /// Rebuilds the scene and the syntax tokens. If the open scope is gone, the one around it is shown.
    /// `own` is the document's model, if that is at hand.
    fn rebuild_scene(&mut self, own: Option<&Model>, stay: bool) {
        let in_view = |workspace: &Self| own.filter(|_| workspace.external().is_none());
        while !self.is_stale {
            let outline = match in_view(self) {
                Some(model) => Outline::editable(model, &self.scope()),
                None => Outline::read(self.text(), &self.scope(), self.context()),
            };
            match outline {
                Ok(outline) => {
                    self.scene = Scene::new(outline, &self.scene, stay);
                    break;
                }
                Err(_) => self.is_stale = self.breadcrumbs.pop().is_none(),
            }
        }
        self.tokens = in_view(self)
            .map_or_else(|| outline::highlight(self.text()), |model| outline::highlight_tree(&model.tree));
        self.caret = self.caret.within(self.text());
        self.revision += 1;
        self.selection.nodes.retain(|name| self.scene.node(name).is_some());
        self.selection.wire.take_if(|link| self.scene.find_wire(link).is_none());
    }

    /// Why the canvas cannot be edited now, if it cannot.
    pub fn read_only_reason(&self) -> Option<String> {
        match self.external() {
            Some(source) => Some(format!("`{}` is a patch of its own; open it to change it", source.name)),
            None => {
                self.is_stale.then(|| "the text has errors; mend them, or undo, to go on patching".into())
            }
        }
    }

    /// Does one gesture, and selects what it makes. Gestures of a [`Merge::Drag`] are one step of undo.
    pub fn perform(&mut self, gesture: &Gesture, merge: Merge) -> Result<Vec<String>, Refusal> {
        use Gesture::*;
        let is_of_top = matches!(gesture, SavePreset(..) | DeletePreset(_) | Rack(_));
        if let Some(why) = self.read_only_reason().filter(|_| self.is_stale || !is_of_top) {
            return Err(Diagnostic::new(why).into());
        }
        // Changing a value adds no `layout` to a patch. Changing its structure saves the positions in view.
        let is_of_value =
            matches!(gesture, Set(..) | SetDefault(..) | SetAttribute { .. } | ToggleBypass(_) | Rename(..));
        let shown = if is_of_top || is_of_value { Vec::new() } else { self.scene.positions() };
        let scope = if is_of_top { Default::default() } else { self.scope() };
        let edit = edit::perform(self.document.text(), &scope, self.context_of(None), gesture, &shown)?;
        self.apply(&edit.splices, merge);
        self.reload(if is_of_value && merge == Merge::Drag { Cause::Drag } else { Cause::Gesture });
        if !edit.nodes.is_empty() && !is_of_top {
            self.select(edit.nodes.iter().cloned().collect());
        }
        Ok(edit.nodes)
    }

    fn apply(&mut self, splices: &[Splice], merge: Merge) {
        self.document.history.apply(splices, merge);
        if self.external().is_none() {
            self.caret = self.caret.following(splices);
        }
    }

    /// Applies a key that was pressed in the text pane.
    pub fn apply_key(&mut self, action: KeyAction) -> Result<(), String> {
        let mut caret = self.caret;
        if let Some(splice) = caret.apply_key(self.text(), action) {
            if self.external().is_some() {
                return self.read_only_reason().map_or(Ok(()), Err);
            }
            let is_key = splice.text.chars().count() <= 2 && splice.range.len() <= 4;
            self.document.history.apply(&[splice], if is_key { Merge::Typing } else { Merge::Never });
            self.refresh();
        }
        self.place_caret(caret);
        Ok(())
    }

    /// Undoes or redoes a step, whichever view it was made in.
    pub fn undo_or_redo(&mut self, forwards: bool) {
        let history = &mut self.document.history;
        if let Some(place) = if forwards { history.redo() } else { history.undo() } {
            self.refresh();
            if self.external().is_none() {
                self.caret = Caret::at(place.end);
                self.reveal(place.end);
            }
        }
    }

    /// Moves the caret, and selects the nodes and the wire that it touches.
    pub fn place_caret(&mut self, caret: Caret) {
        self.caret = caret.within(self.text());
        self.reveal(self.caret.head);
        if self.is_stale {
            return;
        }
        let (outline, range) = (&self.scene.outline, self.caret.range());
        let touches = |span: &Range<usize>| match range.is_empty() {
            true => (span.start..=span.end).contains(&range.start),
            false => span.start < range.end && range.start < span.end,
        };
        let own = outline.nodes.iter().filter(|node| node.category != outline::Category::StandIn);
        let touched = own.filter(|node| touches(&node.span));
        let wire = outline.wire_at(range.start).filter(|&wire| range.end <= outline.wires[wire].span.end);
        self.selection = Selection {
            nodes: touched.map(|node| node.name.clone()).collect(),
            wire: wire.map(|wire| outline.link(&outline.wires[wire])),
        };
    }

    fn reveal(&mut self, offset: usize) {
        self.reveal = (offset, self.reveal.1 + 1);
    }

    pub fn select(&mut self, nodes: BTreeSet<String>) {
        self.set_selection(Selection { nodes, wire: None });
    }

    pub fn select_wire(&mut self, link: Link) {
        self.set_selection(Selection { nodes: BTreeSet::new(), wire: Some(link) });
    }

    fn set_selection(&mut self, selection: Selection) {
        self.selection = selection;
        if let Some(span) = self.selected_spans().first() {
            self.caret = Caret::at(span.start);
            self.reveal(span.start);
        }
    }

    /// The spans of the selection in the text, in order.
    pub fn selected_spans(&self) -> Vec<Range<usize>> {
        let (scene, Selection { nodes, wire }) = (&self.scene, &self.selection);
        let nodes =
            scene.outline.nodes.iter().filter(|node| nodes.contains(&node.name)).map(|node| &node.span);
        let wire = wire.as_ref().and_then(|link| Some(&scene.outline_wire(scene.find_wire(link)?).span));
        nodes.chain(wire).filter(|_| !self.is_stale).cloned().collect()
    }

    pub fn selected_names(&self) -> Vec<String> {
        self.selection.nodes.iter().cloned().collect()
    }

    /// The selected node, if there is just one.
    pub fn selected_node(&self) -> Option<&outline::Node> {
        self.scene.node(self.selection.nodes.first().filter(|_| self.selection.nodes.len() == 1)?)
    }

    /// The selected nodes as KDL.
    pub fn copy(&self) -> Result<String, Refusal> {
        edit::copy(self.text(), &self.scope(), self.context(), &self.selected_names())
    }

    pub fn palette(&self) -> Vec<Entry> {
        outline::palette(self.text(), &self.scope(), self.context())
    }

    /// The span of an error, if it is in the text in view.
    pub fn span_of(&self, error: &Diagnostic) -> Option<Range<usize>> {
        let location = error.location.as_ref()?;
        (location.source.text == self.text()).then(|| location.span.clone())
    }
}
