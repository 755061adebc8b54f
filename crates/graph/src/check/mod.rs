//! Turns statements into definitions, and reports all that is wrong whatever the params' values.
//!
//! A body is read twice: `declare` learns its names, and `wire` resolves what each port is given.

mod declare;
mod formula;
mod group;
mod imports;
mod kinds;
mod params;
mod primitive;
mod scope;
mod statement;
mod wire;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub use kinds::NodeKind;
pub use statement::name_error;

use crate::fix::Help;
use crate::model::{DeclaredKind, Definition, Import, Imports, Model};
use crate::report::Errors;
use crate::syntax::{Span, Tree};
use crate::{Code, Diagnostic, Loader, Location, Signature, Source, limits};

impl Model {
    /// Parses and checks any text.
    pub fn new(source: Source, loader: &dyn Loader, catalogue: &[&'static Signature]) -> Self {
        Self::of_tree(Tree::parse(Arc::new(source)), loader, catalogue, Imports::default())
    }

    /// Checks a parsed text. The files in `imports` are not read again, nor are their errors reported again.
    pub fn of_tree(
        tree: Tree,
        loader: &dyn Loader,
        catalogue: &[&'static Signature],
        imports: Imports,
    ) -> Self {
        let mut checker = Checker {
            loader,
            catalogue,
            errors: Errors::default(),
            imports,
            open: Vec::new(),
            nesting: 0,
            bytes: tree.text().len(),
            escaped_bytes: tree.escaped_bytes,
            definitions: Vec::new(),
        };
        checker.report_syntax(&tree);
        let syntax_errors = tree.is_guessed.then(|| checker.errors.clone());
        let (top, declared_kinds) = checker.file(tree.source.path.as_deref().map(imports::file_key), &tree);
        // Errors in a tree that is a guess would mislead, so only its syntax errors are kept.
        let Checker { errors, imports, definitions, .. } = checker;
        let errors = syntax_errors.unwrap_or(errors);
        Self { tree, top: top.unwrap_or_default(), declared_kinds, imports, definitions, errors }
    }
}

/// What the files of one patch share.
struct Checker<'a> {
    loader: &'a dyn Loader,
    catalogue: &'a [&'static Signature],
    errors: Errors,
    imports: Imports,
    /// The files and `define`s being checked, each used by the one before, with their names.
    open: Vec<(Option<Import>, String)>,
    /// The bodies being declared, one within another.
    nesting: usize,
    bytes: usize,
    escaped_bytes: usize,
    definitions: Vec<Arc<Definition>>,
}

impl Checker<'_> {
    fn report_syntax(&mut self, tree: &Tree) {
        tree.errors.iter().for_each(|error| self.errors.push(error.clone()));
    }

    fn file(&mut self, key: Option<Import>, tree: &Tree) -> (Option<Arc<Definition>>, Vec<DeclaredKind>) {
        self.open.push((key, tree.source.name.clone()));
        let (source, kinds, literal_values) = (tree.source.clone(), HashMap::new(), HashSet::new());
        let checked =
            FileChecker { checker: self, tree, source, kinds, defining: None, literal_values }.check();
        self.open.pop();
        checked
    }
}

/// The checking of one file, whose statements live for `'s`.
struct FileChecker<'c, 'a, 's> {
    checker: &'c mut Checker<'a>,
    tree: &'s Tree,
    source: Arc<Source>,
    /// What its `use` and `define` statements name.
    kinds: HashMap<String, kinds::OwnKind<'s>>,
    /// The `define` whose body is being read.
    defining: Option<String>,
    /// Where the values start that are words or paths. Any other value of a node's port is read for names.
    literal_values: HashSet<usize>,
}

impl FileChecker<'_, '_, '_> {
    fn location(&self, span: &Span) -> Location {
        Location { source: self.source.clone(), span: span.clone() }
    }

    fn error(&mut self, code: Code, span: &Span, message: impl Into<String>, help: impl Into<Help>) {
        self.error_with(code, span, message, || help);
    }

    /// For help that takes a search to find.
    fn error_with<H: Into<Help>>(
        &mut self,
        code: Code,
        span: &Span,
        message: impl Into<String>,
        help: impl FnOnce() -> H,
    ) {
        self.checker.errors.add(Diagnostic::at(&self.location(span), message).code(code), help);
    }

    /// Gives a place to an error that has none.
    fn place(&mut self, span: &Span, diagnostic: Diagnostic) {
        self.checker.errors.push(diagnostic.place(Some(&self.location(span))));
    }

    fn duplicate(&mut self, span: &Span, first: &Span, message: String) {
        let first = self.location(first);
        self.error_with(Code::Duplicate, span, message, || {
            format!("the other is on line {}; rename or remove one", first.line_and_column().0)
        });
    }

    fn over_limit(&mut self, span: &Span, message: impl Into<String>, limit: impl std::fmt::Display) {
        self.error(Code::LimitExceeded, span, message, format!("the limit is {limit}"));
    }

    fn too_deep(&mut self, span: &Span) {
        self.over_limit(span, "instances are nested too deeply", format_args!("{} levels", limits::NESTING));
    }
}
