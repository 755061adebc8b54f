//! Turns statements into definitions, and reports all that is wrong whatever the params' values.
//!
//! A body is read twice: `declare` learns its names, and `wire` resolves what each port is given.

mod declare;
mod formula;
mod group;
mod kinds;
mod params;
mod primitive;
mod statement;
mod wire;

use std::collections::HashMap;
use std::sync::Arc;

pub use kinds::KEYWORDS;
pub use statement::name_fault;

use crate::fix::Help;
use crate::model::Definition;
use crate::report::Errors;
use crate::syntax::{self, Span, Word};
use crate::{Code, Diagnostic, Loader, Location, Signature, Source, decode, limits};

/// The patch's own definition, if it could be parsed, and all definitions, each after those that it uses.
pub(crate) fn check(
    source: &Arc<Source>,
    loader: &dyn Loader,
    catalogue: &[&'static Signature],
    errors: &mut Errors,
) -> (Option<Arc<Definition>>, Vec<Arc<Definition>>) {
    let mut checker = Checker {
        loader,
        catalogue: catalogue.iter().map(|signature| (signature.kind, *signature)).collect(),
        errors,
        files: HashMap::new(),
        open: Vec::new(),
        nesting: 0,
        bytes: 0,
        escaped: 0,
        definitions: Vec::new(),
    };
    let origin = source.path.as_deref().map_or_else(|| kinds::Origin::Top, kinds::Origin::file);
    (checker.file(origin, source.clone()), checker.definitions)
}

/// What the files of one patch share.
struct Checker<'a> {
    loader: &'a dyn Loader,
    catalogue: HashMap<&'static str, &'static Signature>,
    errors: &'a mut Errors,
    files: HashMap<kinds::Origin, Option<Arc<Definition>>>,
    /// The files and `define`s being checked, each used by the one before, with their names.
    open: Vec<(kinds::Origin, String)>,
    /// The bodies being declared, one within another.
    nesting: usize,
    bytes: usize,
    /// Bytes of text with escapes.
    escaped: usize,
    definitions: Vec<Arc<Definition>>,
}

impl Checker<'_> {
    fn file(&mut self, origin: kinds::Origin, source: Arc<Source>) -> Option<Arc<Definition>> {
        self.bytes += source.text.len();
        self.open.push((origin.clone(), source.name.clone()));
        let definition = if self.bytes > limits::TEXT_BYTES {
            self.errors.push(decode::too_large(&self.open[0].1));
            None
        } else {
            syntax::parse(&source, &mut self.escaped, self.errors).and_then(|(statements, version)| {
                let is_caption = |kind: &&Word| ["title", "about"].contains(&kind.text.as_str());
                let first = statements.iter().map(|statement| &statement.kind).find(|kind| !is_caption(kind));
                let header_end = first.map_or(0, |kind| kind.span.start);
                File { checker: self, source, version, header_end, kinds: HashMap::new(), defining: None }
                    .check(&statements)
            })
        };
        self.open.pop();
        self.files.insert(origin, definition.clone());
        definition
    }
}

/// The checking of one file, whose statements live for `'s`.
struct File<'c, 'a, 's> {
    checker: &'c mut Checker<'a>,
    source: Arc<Source>,
    version: syntax::Version,
    /// Where a `use` can be added: before the first statement that is not `title` or `about`.
    header_end: usize,
    /// What its `use` and `define` statements name.
    kinds: HashMap<String, kinds::OwnKind<'s>>,
    /// The `define` whose body is being read.
    defining: Option<String>,
}

impl File<'_, '_, '_> {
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

    fn too_deep(&mut self, span: &Span) {
        let help = format!("the limit is {} levels", limits::NESTING);
        self.error(Code::LimitExceeded, span, "instances are nested too deeply", help);
    }
}
