//! Scopes by name, which outlive an edit, and the bodies that they stand for in a model.

use patchcord_graph::Diagnostic;
use patchcord_graph::internal::model::{Definition, Model};
use patchcord_graph::internal::syntax::{Keyword, Statement};

/// A body of statements. The default is the top level.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    /// The `define` that it lies in.
    pub define: Option<String>,
    /// The `series` and `parallel` nodes that it lies in, outermost first.
    pub bodies: Vec<String>,
}

/// What a scope holds in one model.
#[derive(Clone, Copy)]
pub(crate) struct ScopeBody<'m> {
    /// The statement that opens the scope. The top level has none.
    pub owner: Option<&'m Statement>,
    pub statements: &'m [Statement],
    pub definition: &'m Definition,
}

impl Scope {
    /// The innermost scope that holds a byte offset. It is an error if the text does not parse.
    pub fn at(text: &str, offset: usize) -> Result<Self, Diagnostic> {
        let (tree, mut scope) = (crate::context::parse(text, None)?, Self::default());
        for statement in tree.statements_at(offset) {
            let is_inside = statement.block.as_ref().is_some_and(|block| block.span.start < offset);
            match (statement.keyword, statement.name().filter(|_| is_inside)) {
                (Some(Keyword::Define), Some(name)) if scope == Self::default() => {
                    scope = Self::of_define(name)
                }
                (_, Some(name)) if statement.is_repetition() => scope.bodies.push(name.to_owned()),
                _ => break,
            }
        }
        Ok(scope)
    }

    pub(crate) fn of_define(name: &str) -> Self {
        Self { define: Some(name.to_owned()), bodies: Vec::new() }
    }

    /// The scope around this one.
    pub fn parent(&self) -> Option<Self> {
        let mut parent = self.clone();
        parent.bodies.pop().or_else(|| parent.define.take()).map(|_| parent)
    }

    /// The body of the repetition of this name.
    pub fn body(&self, name: &str) -> Self {
        let mut inner = self.clone();
        inner.bodies.push(name.to_owned());
        inner
    }

    /// The scope whose names this one sees too. A `define` sees none but its own.
    pub(crate) fn enclosing(&self) -> Option<Self> {
        self.parent().filter(|_| !self.bodies.is_empty())
    }

    /// Finds the scope in a model.
    pub(crate) fn resolve<'m>(&self, model: &'m Model) -> Result<ScopeBody<'m>, Diagnostic> {
        let missing = |name: &String| Diagnostic::new(format!("there is no sub-patch `{name}`"));
        let inside = |owner: &'m Statement, definition| ScopeBody {
            owner: Some(owner),
            statements: owner.children(),
            definition,
        };
        let mut body = ScopeBody { owner: None, statements: &model.tree.statements, definition: &model.top };
        if let Some(name) = &self.define {
            let kind = model.declared_kind(name).filter(|kind| kind.import.is_none());
            let found =
                kind.and_then(|kind| Some(inside(model.declaration(kind), kind.definition.as_deref()?)));
            body = found.ok_or_else(|| missing(name))?;
        }
        for name in &self.bodies {
            let mut named = body.definition.items.iter().filter(|item| item.name == *name);
            let found = named.find_map(|item| Some(inside(model.statement(item), item.body()?)));
            body = found.ok_or_else(|| missing(name))?;
        }
        Ok(body)
    }
}
