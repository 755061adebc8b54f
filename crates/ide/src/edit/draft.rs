//! A text in the middle of a gesture. Each step splices it and checks it again, so that no span is ever stale.

use std::collections::HashSet;
use std::rc::Rc;

use patchcord_graph::internal::model::{Definition, Imports, Item, Model, NodeKind};
use patchcord_graph::internal::syntax::{Keyword, Span, Statement};
use patchcord_graph::{Code, Diagnostic};

use super::splice::{self, OffsetMap, Splice};
use crate::arrange::Class;
use crate::outline::scope::ScopeBody;
use crate::outline::{
    Category, Contents, Context, Inlet, Link, Node, Outlet, Outline, Port, PortKind, Scope, Wire,
};

pub(super) type Result<T = ()> = std::result::Result<T, Diagnostic>;

#[derive(Clone)]
pub(super) struct Draft<'a> {
    original: &'a str,
    /// The files that the original uses.
    imports: Imports,
    offsets: OffsetMap,
    pub context: Context<'a>,
    pub model: Rc<Model>,
    pub scope: Scope,
    pub outline: Rc<Outline>,
    /// The gesture changes the inputs or the outputs, and another may be needed to make the patch whole.
    pub may_be_unfinished: bool,
}

/// A port that reads names, in the scope or in a body inside it.
pub(super) struct ReadingPort {
    pub node: Node,
    pub port: Port,
    pub reads: Vec<NameRead>,
    /// The names that mean something else here than in the scope.
    pub shadowed: Rc<HashSet<String>>,
}

pub(super) struct NameRead {
    pub outlet: Outlet,
    pub span: Span,
    pub class: Class,
    /// The name is not shadowed, so it means what it does in the scope.
    pub is_visible: bool,
}

pub(super) fn is_loop(error: &Diagnostic) -> bool {
    error.code == Code::DelayFreeLoop
}

/// Every statement of a body and of the blocks inside it, but for the entries of a `layout`.
pub(super) fn descendants(body: &[Statement]) -> Vec<&Statement> {
    let owners = body.iter().filter(|statement| !statement.is(Keyword::Layout));
    body.iter().chain(owners.flat_map(|statement| descendants(statement.children()))).collect()
}

/// Every item of a definition and of the repetitions inside it.
pub(super) fn nested_items(definition: &Definition) -> Vec<&Item> {
    let inner = definition.items.iter().filter_map(Item::body).flat_map(nested_items);
    definition.items.iter().chain(inner).collect()
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a str, scope: &Scope, context: Context<'a>) -> Result<Self> {
        let model = context.check(text, Imports::default()).map_err(|error| {
            let line = error.location.as_ref().map_or(1, |location| location.line_and_column().0);
            Diagnostic::new(format!("the text has an error on line {line}")).help(error.message)
        })?;
        Ok(Self {
            original: text,
            imports: model.imports.clone(),
            offsets: OffsetMap::new(text.len()),
            outline: Rc::new(Outline::of(&model, scope)?),
            model: Rc::new(model),
            context,
            scope: scope.clone(),
            may_be_unfinished: false,
        })
    }

    pub fn text(&self) -> &str {
        self.model.tree.text()
    }

    pub fn splice(&mut self, splices: impl IntoIterator<Item = Splice>) -> Result {
        let splices = splice::normalise(splices.into_iter().collect());
        if !splices.is_empty() {
            let text = splice::apply(self.text(), &splices);
            let model = self.context.check(&text, self.model.imports.clone())?;
            self.outline = Rc::new(Outline::of(&model, &self.scope)?);
            self.model = Rc::new(model);
            self.offsets.follow(&splices);
        }
        Ok(())
    }

    pub fn splices(&self) -> Vec<Splice> {
        self.offsets.splices(self.original, self.text())
    }

    /// An error that the gesture has brought in. One that it only uncovers, by mending another, does not count.
    pub fn new_error(&self) -> Option<Diagnostic> {
        let errors = |text| Some(self.context.check(text, self.imports.clone()).ok()?.diagnostics().0);
        let after = errors(self.text()).filter(|after| !after.is_empty())?;
        let before = errors(self.original)?;
        let lacks = |errors: &[Diagnostic], error: &Diagnostic| {
            errors.iter().all(|other| other.message != error.message)
        };
        let mends = before.iter().any(|error| lacks(&after, error));
        after.into_iter().find(|error| !mends && lacks(&before, error))
    }

    /// Takes some steps in another scope.
    pub fn within<T>(&mut self, scope: &Scope, steps: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let home = self.scope.clone();
        self.enter(scope)?;
        let result = steps(self)?;
        self.enter(&home).map(|()| result)
    }

    fn enter(&mut self, scope: &Scope) -> Result {
        if self.scope != *scope {
            self.outline = Rc::new(Outline::of(&self.model, scope)?);
            self.scope = scope.clone();
        }
        Ok(())
    }

    /// The `define` or the top level that the scope is in, where its params stand.
    pub fn root(&self) -> Scope {
        Scope { define: self.scope.define.clone(), bodies: Vec::new() }
    }

    pub fn body(&self) -> ScopeBody<'_> {
        self.scope.resolve(&self.model).expect("the outline is read from this scope")
    }

    /// The statements of one keyword in this scope.
    pub fn statements(&self, keyword: Keyword) -> impl DoubleEndedIterator<Item = &Statement> {
        self.body().statements.iter().filter(move |statement| statement.is(keyword))
    }

    pub fn is_in_series(&self) -> bool {
        self.body().owner.is_some_and(|owner| owner.is(Keyword::Series))
    }

    /// Each kind of a `use` or a `define`, with that statement.
    pub fn declared_kinds(&self) -> impl Iterator<Item = (&str, &Statement)> {
        self.model.declared_kinds.iter().map(|kind| (kind.name.text.as_str(), self.model.declaration(kind)))
    }

    /// What a word would name as the kind of a node in this scope.
    pub fn kind(&self, word: &str) -> NodeKind {
        let (is_declared, defining) =
            (self.model.declared_kind(word).is_some(), self.scope.define.as_deref());
        NodeKind::of(word, is_declared, defining, self.context.loader, self.context.catalogue)
    }

    /// The definition that an instance of this kind would have in this scope.
    pub fn definition_of(&self, word: &str) -> Option<&Definition> {
        let kind = self.model.declared_kind(word).filter(|_| self.scope.define.as_deref() != Some(word));
        kind?.definition.as_deref()
    }

    pub fn has_kind(&self, word: &str) -> bool {
        matches!(self.kind(word), NodeKind::Repetition | NodeKind::Primitive(_))
            || self.definition_of(word).is_some()
    }

    pub fn node(&self, name: &str) -> Result<&Node> {
        let found = self.outline.find(name).map(|index| &self.outline.nodes[index]);
        found.ok_or_else(|| Diagnostic::new(format!("nothing is called `{name}`")))
    }

    /// The nodes of these names, each once, in the order of the text.
    pub fn nodes(&self, names: &[String]) -> Result<Vec<&Node>> {
        names.iter().try_for_each(|name| self.node(name).map(drop))?;
        let names: HashSet<_> = names.iter().collect();
        Ok(self.outline.nodes.iter().filter(|node| names.contains(&node.name)).collect())
    }

    /// A node that has its statement in this scope.
    pub fn own_node(&self, name: &str) -> Result<&Node> {
        Some(self.node(name)?).filter(|node| node.category != Category::StandIn).ok_or_else(|| {
            Diagnostic::new(format!("`{name}` comes from outside this body")).help("change it there")
        })
    }

    pub fn port(&self, inlet: &Inlet) -> Result<(&Node, &Port)> {
        let node = self.node(&inlet.node)?;
        let missing = || Diagnostic::new(format!("`{}` has no port `{}`", inlet.node, inlet.port));
        Ok((node, node.port(&inlet.port).ok_or_else(missing)?))
    }

    /// The statement of a node of the text as it is now.
    pub fn statement(&self, node: &Node) -> &Statement {
        self.model.tree.statement(node.span.start)
    }

    /// Every name that a new one must differ from, so that it neither hides one nor is hidden.
    pub fn taken(&self) -> HashSet<String> {
        let items = self.root().resolve(&self.model).map_or(Vec::new(), |root| nested_items(root.definition));
        let names = items.iter().map(|item| item.name.as_str());
        names.chain(["pi", "sr", "in", "true", "false", "null"]).map(String::from).collect()
    }

    pub fn fresh(&self, stem: &str) -> String {
        let taken = self.taken();
        super::add::fresh(stem, |name| taken.contains(name))
    }

    /// A scope and all the bodies inside it.
    pub fn descend(&self, scope: &Scope) -> Result<Vec<(Scope, Rc<Outline>)>> {
        let (mut found, mut waiting) = (Vec::new(), vec![scope.clone()]);
        while let Some(scope) = waiting.pop() {
            let outline = match scope == self.scope {
                true => self.outline.clone(),
                false => Rc::new(Outline::of(&self.model, &scope)?),
            };
            for (index, node) in outline.nodes.iter().enumerate() {
                let is_repetition = node.category == Category::Repetition && node.contents.is_some();
                if is_repetition && outline.find(&node.name) == Some(index) {
                    waiting.push(scope.body(&node.name));
                }
            }
            found.push((scope, outline));
        }
        Ok(found)
    }

    /// Takes some steps for each node that opens into this scope, given its name, in that node's own scope.
    pub fn for_each_instance(&mut self, steps: impl Fn(&mut Self, &str) -> Result) -> Result {
        let Some(parent) = self.scope.parent() else { return Ok(()) };
        if let Some(name) = self.scope.bodies.last().cloned() {
            return self.within(&parent, |draft| steps(draft, &name));
        }
        let (here, mut found) = (Some(Contents::Scope(self.scope.clone())), Vec::new());
        let defines = self.declared_kinds().map(|(name, _)| Scope::of_define(name));
        for (scope, outline) in defines.chain([parent]).flat_map(|root| self.descend(&root)).flatten() {
            let is_instance = |node: &&Node| node.category == Category::Instance && node.contents == here;
            let instances = outline.nodes.iter().filter(is_instance);
            found.extend(instances.map(|node| (scope.clone(), node.name.clone())));
        }
        found.iter().try_for_each(|(scope, name)| self.within(scope, |draft| steps(draft, name)))
    }

    /// The ports that read any of the wanted names of this scope.
    pub fn readers(&self, wanted: impl Fn(&Outlet) -> bool) -> Result<Vec<ReadingPort>> {
        let mut readers = Vec::new();
        for (scope, outline) in self.descend(&self.scope)? {
            let between =
                std::iter::successors(Some(scope), Scope::enclosing).take_while(|scope| *scope != self.scope);
            let items =
                between.flat_map(|scope| scope.resolve(&self.model)).flat_map(|body| &body.definition.items);
            let shadowed: Rc<HashSet<_>> = Rc::new(items.map(|item| item.name.clone()).collect());
            for wires in outline.wires.chunk_by(|a, b| (a.to, a.port) == (b.to, b.port)) {
                let read = |wire: &Wire| {
                    let outlet = outline.nodes[wire.from].outlet(wire.output);
                    let is_visible = !shadowed.contains(&outlet.node);
                    NameRead { outlet, span: wire.span.clone(), class: wire.class, is_visible }
                };
                let reads: Vec<_> = wires.iter().map(read).collect();
                let node = &outline.nodes[wires[0].to];
                let port = &node.ports[wires[0].port];
                let is_wanted = reads.iter().any(|read| read.is_visible && wanted(&read.outlet));
                if is_wanted && port.kind != PortKind::Captured {
                    let (node, port, shadowed) = (node.clone(), port.clone(), shadowed.clone());
                    readers.push(ReadingPort { node, port, reads, shadowed });
                }
            }
        }
        Ok(readers)
    }

    /// The ports that a wire stands for: its own, or those in a repetition's body that read its name.
    pub fn link_readers(&self, link: &Link) -> Result<Vec<ReadingPort>> {
        let (node, port) = self.port(&link.to)?;
        let mut readers = self.readers(|outlet| *outlet == link.from)?;
        readers.retain(|reader| match port.kind {
            PortKind::Captured => {
                node.span.start < reader.node.span.start && reader.node.span.end < node.span.end
            }
            _ => reader.port.span == port.span,
        });
        if readers.is_empty() {
            let Link { from, to } = link;
            return Err(Diagnostic::new(format!("`{from}` is not wired to `{}` of `{}`", to.port, to.node)));
        }
        Ok(readers)
    }
}
