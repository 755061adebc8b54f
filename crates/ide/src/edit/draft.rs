//! A text in the middle of a gesture. Each step splices it and reads it again, so that no span is ever stale.

use std::collections::HashSet;
use std::path::Path;
use std::rc::Rc;

use super::splice::{self, Splice, Survivors};
use crate::arrange::Class;
use crate::outline::kinds::{Kinds, Library};
use crate::outline::read::{self, Tree, declares, implied, is_repetition, name_of};
use crate::outline::{Context, Inlet, Link, Node, Opens, Outlet, Outline, Port, Role, Scope, Takes};
use patchcord_graph::internal::syntax::{Span, Statement};
use patchcord_graph::{Diagnostic, Patch, Source};

pub(super) type Done<T = ()> = Result<T, Diagnostic>;

#[derive(Clone)]
pub(super) struct Draft<'a> {
    original: &'a str,
    survivors: Survivors,
    pub library: Rc<Library<'a>>,
    pub tree: Rc<Tree>,
    pub scope: Scope,
    pub outline: Rc<Outline>,
    /// The gesture changes the inputs or the outputs, and another may be needed to make the patch whole.
    pub may_be_unfinished: bool,
}

/// A port that reads names, in the scope or in a body inside it.
pub(super) struct Site {
    pub node: Node,
    pub port: Port,
    pub reads: Vec<Read>,
    /// The names that mean something else here than in the scope.
    pub shadowed: Rc<HashSet<String>>,
}

pub(super) struct Read {
    pub outlet: Outlet,
    pub span: Span,
    pub class: Class,
    /// The name means what it does in the scope.
    pub is_ours: bool,
}

pub(super) fn is_loop(fault: &Diagnostic) -> bool {
    fault.code == patchcord_graph::Code::DelayFreeLoop
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a str, scope: &Scope, context: Context<'a>) -> Done<Self> {
        let tree = Tree::parse(text).map_err(|fault| {
            let line = fault.location.as_ref().map_or(1, |location| location.line_and_column().0);
            Diagnostic::new(format!("the text has an error on line {line}")).help(fault.message)
        })?;
        let library = Rc::new(Library::new(context));
        Ok(Self {
            original: text,
            survivors: Survivors::new(text.len()),
            outline: Rc::new(read::outline(&tree, scope, &library)?),
            tree: Rc::new(tree),
            library,
            scope: scope.clone(),
            may_be_unfinished: false,
        })
    }

    pub fn text(&self) -> &str {
        &self.tree.text
    }

    pub fn splice(&mut self, splices: impl IntoIterator<Item = Splice>) -> Done {
        let splices = splice::tidy(splices.into_iter().collect());
        if !splices.is_empty() {
            let tree = Tree::parse(&splice::apply(self.text(), &splices))?;
            self.outline = Rc::new(read::outline(&tree, &self.scope, &self.library)?);
            self.tree = Rc::new(tree);
            self.survivors.follow(&splices);
        }
        Ok(())
    }

    pub fn splices(&self) -> Vec<Splice> {
        self.survivors.splices(self.original, self.text())
    }

    /// An error that the gesture has brought in. One that it only uncovers, by mending another, does not count.
    pub fn new_fault(&self) -> Option<Diagnostic> {
        let Context { loader, catalogue, path } = self.library.context;
        let faults = |text: &str| {
            let source =
                Source { name: "patch".into(), path: path.map(Path::to_owned), text: text.to_owned() };
            Patch::load(source, loader, catalogue).err().map(|faults| faults.0)
        };
        let (after, before) = (faults(self.text())?, faults(self.original).unwrap_or_default());
        let lacks = |faults: &[Diagnostic], fault: &Diagnostic| {
            faults.iter().all(|other| other.message != fault.message)
        };
        let mends = before.iter().any(|fault| lacks(&after, fault));
        after.into_iter().find(|fault| !mends && lacks(&before, fault))
    }

    /// Takes some steps in another scope.
    pub fn within<T>(&mut self, scope: &Scope, steps: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        let home = self.scope.clone();
        self.enter(scope)?;
        let result = steps(self)?;
        self.enter(&home).map(|()| result)
    }

    fn enter(&mut self, scope: &Scope) -> Done {
        if self.scope != *scope {
            self.outline = Rc::new(read::outline(&self.tree, scope, &self.library)?);
            self.scope = scope.clone();
        }
        Ok(())
    }

    /// The `define` or the top level that the scope is in, where its params stand.
    pub fn root(&self) -> Scope {
        Scope { define: self.scope.define.clone(), bodies: Vec::new() }
    }

    pub fn body(&self) -> &[Statement] {
        self.tree.body(&self.scope).unwrap_or_default()
    }

    pub fn owner(&self) -> Option<&Statement> {
        self.tree.owner(&self.scope).ok()?
    }

    pub fn kinds(&self) -> Kinds<'a> {
        self.library.kinds(&self.tree, self.scope.define.as_deref())
    }

    pub fn node(&self, name: &str) -> Done<&Node> {
        let found = self.outline.find(name).map(|index| &self.outline.nodes[index]);
        found.ok_or_else(|| Diagnostic::new(format!("nothing is called `{name}`")))
    }

    /// The nodes of these names, each once, in the order of the text.
    pub fn nodes(&self, names: &[String]) -> Done<Vec<&Node>> {
        names.iter().try_for_each(|name| self.node(name).map(drop))?;
        let names: HashSet<_> = names.iter().collect();
        Ok(self.outline.nodes.iter().filter(|node| names.contains(&node.name)).collect())
    }

    /// A node that has its statement in this scope.
    pub fn own_node(&self, name: &str) -> Done<&Node> {
        Some(self.node(name)?).filter(|node| node.role != Role::StandIn).ok_or_else(|| {
            Diagnostic::new(format!("`{name}` comes from outside this body")).help("change it there")
        })
    }

    pub fn port(&self, inlet: &Inlet) -> Done<(&Node, &Port)> {
        let node = self.node(&inlet.node)?;
        let missing = || Diagnostic::new(format!("`{}` has no port `{}`", inlet.node, inlet.port));
        Ok((node, node.port(&inlet.port).ok_or_else(missing)?))
    }

    /// The statement of a node of the text as it is now.
    pub fn statement(&self, node: &Node) -> &Statement {
        self.tree.statement_at(node.span.start).expect("a node is read from a statement")
    }

    /// Every name that a new one must differ from, so that it neither hides one nor is hidden.
    pub fn taken(&self) -> HashSet<String> {
        let mut names: HashSet<_> = ["pi", "sr", "in", "true", "false", "null"].map(String::from).into();
        let mut bodies = vec![self.tree.body(&self.root()).unwrap_or_default()];
        while let Some(body) = bodies.pop() {
            for statement in body.iter().filter(|statement| declares(statement)) {
                names.extend(name_of(statement).map(str::to_owned));
                if is_repetition(statement) {
                    names.extend(implied(statement).into_iter().map(|(name, ..)| name.to_owned()));
                    bodies.push(statement.children());
                }
            }
        }
        names
    }

    pub fn fresh(&self, stem: &str) -> String {
        let taken = self.taken();
        super::add::fresh(stem, |name| taken.contains(name))
    }

    /// A scope and all the bodies inside it.
    pub fn descend(&self, scope: &Scope) -> Done<Vec<(Scope, Rc<Outline>)>> {
        let (mut found, mut waiting) = (Vec::new(), vec![scope.clone()]);
        while let Some(scope) = waiting.pop() {
            let outline = match scope == self.scope {
                true => self.outline.clone(),
                false => Rc::new(read::outline(&self.tree, &scope, &self.library)?),
            };
            for (index, node) in outline.nodes.iter().enumerate() {
                if node.role == Role::Repetition
                    && node.opens.is_some()
                    && outline.find(&node.name) == Some(index)
                {
                    waiting.push(scope.body(&node.name));
                }
            }
            found.push((scope, outline));
        }
        Ok(found)
    }

    /// The nodes that open into this scope, each with its own.
    pub fn instances(&self) -> Done<Vec<(Scope, String)>> {
        let Some(parent) = self.scope.parent() else { return Ok(Vec::new()) };
        if let Some(name) = self.scope.bodies.last() {
            return Ok(vec![(parent, name.clone())]);
        }
        let defines = crate::outline::kinds::names(&self.tree.statements, "define").into_iter().map(Some);
        let (here, mut found) = (Some(Opens::Scope(self.scope.clone())), Vec::new());
        for define in defines.chain([None]) {
            for (scope, outline) in self.descend(&Scope { define, bodies: Vec::new() }).unwrap_or_default() {
                let instances =
                    outline.nodes.iter().filter(|node| node.role == Role::Instance && node.opens == here);
                found.extend(instances.map(|node| (scope.clone(), node.name.clone())));
            }
        }
        Ok(found)
    }

    /// The ports that read any of the wanted names of this scope.
    pub fn sites(&self, wanted: impl Fn(&Outlet) -> bool) -> Done<Vec<Site>> {
        let (mut sites, scopes) = (Vec::new(), self.descend(&self.scope)?);
        for (scope, outline) in &scopes {
            let between = scopes
                .iter()
                .filter(|(other, _)| *other != self.scope && scope.bodies.starts_with(&other.bodies));
            let declared = between.flat_map(|(other, outline)| {
                let implied = self.tree.owner(other).ok().flatten().map_or(Vec::new(), implied);
                let own = outline.nodes.iter().filter(|node| node.role != Role::StandIn);
                own.map(|node| node.name.clone()).chain(implied.into_iter().map(|(name, ..)| name.to_owned()))
            });
            let shadowed: Rc<HashSet<_>> = Rc::new(declared.collect());
            for wires in outline.wires.chunk_by(|a, b| (a.to, a.port) == (b.to, b.port)) {
                let read = |wire: &crate::outline::Wire| {
                    let outlet = outline.nodes[wire.from].outlet(wire.output);
                    let is_ours = !shadowed.contains(&outlet.node);
                    Read { outlet, span: wire.span.clone(), class: wire.class, is_ours }
                };
                let reads: Vec<_> = wires.iter().map(read).collect();
                let node = &outline.nodes[wires[0].to];
                let port = &node.ports[wires[0].port];
                if port.takes != Takes::Captured
                    && reads.iter().any(|read| read.is_ours && wanted(&read.outlet))
                {
                    sites.push(Site {
                        node: node.clone(),
                        port: port.clone(),
                        reads,
                        shadowed: shadowed.clone(),
                    });
                }
            }
        }
        Ok(sites)
    }

    /// The ports that a wire stands for: its own, or those in a repetition's body that read its name.
    pub fn link_sites(&self, link: &Link) -> Done<Vec<Site>> {
        let (node, port) = self.port(&link.to)?;
        let mut sites = self.sites(|outlet| *outlet == link.from)?;
        sites.retain(|site| match port.takes {
            Takes::Captured => node.span.start < site.node.span.start && site.node.span.end < node.span.end,
            _ => site.port.span == port.span,
        });
        if sites.is_empty() {
            let Link { from, to } = link;
            return Err(Diagnostic::new(format!("`{from}` is not wired to `{}` of `{}`", to.port, to.node)));
        }
        Ok(sites)
    }
}
