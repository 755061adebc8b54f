//! The kinds that a file can name: built in, used and defined.

use std::sync::Arc;

use super::FileChecker;
use super::declare::Owner;
use super::imports::stem;
use crate::fix::{Help, Remedy};
use crate::model::{DeclaredKind, Definition};
use crate::syntax::{Keyword, Span, Statement, Version, Word, identifier, quoted};
use crate::{Code, Diagnostic, Fix, Loader, Native, Signature, Splice, wording};

/// A kind named by `use` or `define`.
pub(super) struct OwnKind<'s> {
    span: Span,
    progress: Progress<'s>,
}

#[derive(Clone)]
enum Progress<'s> {
    Waiting(&'s Statement),
    /// Its place among the open definitions.
    Open(usize),
    Done(Option<Arc<Definition>>),
}

/// What the first word of a node's statement names.
pub enum NodeKind {
    Repetition,
    Primitive(&'static Signature),
    /// What a `use` or a `define` makes.
    Declared,
    /// A plug-in that cannot be loaded, and why.
    Unavailable(Diagnostic),
    Unknown,
}

impl NodeKind {
    /// A declared kind hides the primitive of its name, except inside its own `define`, which `defining` names.
    pub fn of(
        word: &str,
        is_declared: bool,
        defining: Option<&str>,
        loader: &dyn Loader,
        catalogue: &[&'static Signature],
    ) -> Self {
        if let Some(label) = Native::label(word) {
            return loader
                .native(label)
                .map_or_else(Self::Unavailable, |native| Self::Primitive(&native.signature));
        }
        match (Keyword::parse(word), catalogue.iter().find(|signature| signature.kind == word)) {
            (Some(Keyword::Series | Keyword::Parallel), _) => Self::Repetition,
            (_, Some(signature)) if !is_declared || defining == Some(word) => Self::Primitive(signature),
            _ if is_declared => Self::Declared,
            _ => Self::Unknown,
        }
    }
}

impl<'s> FileChecker<'_, '_, 's> {
    /// The file's own definition, unless it passes a limit, and the kinds that it declares.
    pub(super) fn check(mut self) -> (Option<Arc<Definition>>, Vec<DeclaredKind>) {
        let mut declared = Vec::new();
        for statement in &self.tree.statements {
            let (name, import, progress) = match statement.keyword {
                Some(Keyword::Use) => {
                    let (name, import, definition) = self.use_statement(statement);
                    (name, import, Progress::Done(definition))
                }
                Some(Keyword::Define) => {
                    (self.define_statement(statement), None, Progress::Waiting(statement))
                }
                _ => continue,
            };
            let Some(name) = name else { continue };
            if Keyword::parse(&name.text).is_some() {
                let message = format!("`{}` is a keyword, so it cannot be a kind", name.text);
                let help = "choose another name; `use` takes one as `as=name`";
                self.error(Code::InvalidName, &name.span, message, help);
            } else if let Some(first) = self.kinds.get(&name.text).map(|kind| kind.span.clone()) {
                self.duplicate(&name.span, &first, format!("there are two kinds called `{}`", name.text));
                self.kinds.insert(name.text, OwnKind { span: first, progress: Progress::Done(None) });
            } else {
                self.kinds.insert(name.text.clone(), OwnKind { span: name.span.clone(), progress });
                declared.push(DeclaredKind { name, start: statement.span.start, import, definition: None });
            }
        }
        declared.iter_mut().for_each(|kind| kind.definition = self.own_kind(&kind.name));
        (self.definition(&self.tree.statements, Owner::File), declared)
    }

    fn definition(&mut self, statements: &'s [Statement], of: Owner<'s>) -> Option<Arc<Definition>> {
        let body = self.declare(statements, of)?;
        let definition = self.wire(&body, None);
        self.checker.definitions.push(definition.clone());
        Some(definition)
    }

    fn define_statement(&mut self, statement: &Statement) -> Option<Word> {
        self.only(statement, &[]);
        let [name] = self.arguments(statement, ["a name"], "define half { input x; output y in=\"x / 2\" }");
        self.name(name?, true)
    }

    /// Keeps the uses of a kind that is declared wrongly from being errors too.
    pub(super) fn misplaced_kind(&mut self, statement: &Statement) {
        let literal = statement.property("as").or(statement.arguments.first());
        if let Some(name) = literal.and_then(|literal| Some(stem(literal, literal.text()?))) {
            self.kinds
                .entry(name.text)
                .or_insert(OwnKind { span: name.span, progress: Progress::Done(None) });
        }
    }

    pub(super) fn kind(&self, word: &str) -> NodeKind {
        let super::Checker { loader, catalogue, .. } = *self.checker;
        NodeKind::of(word, self.kinds.contains_key(word), self.defining.as_deref(), loader, catalogue)
    }

    /// The definition of a declared kind. A `define` is checked when it is first needed.
    pub(super) fn own_kind(&mut self, word: &Word) -> Option<Arc<Definition>> {
        let statement = match self.kinds.get(&word.text)?.progress.clone() {
            Progress::Done(definition) => return definition,
            Progress::Open(first) => return self.cycle(&word.span, first),
            Progress::Waiting(statement) => statement,
        };
        self.kinds.get_mut(&word.text)?.progress = Progress::Open(self.checker.open.len());
        self.checker.open.push((None, word.text.clone()));
        let outer = self.defining.replace(word.text.clone());
        let definition = self.definition(statement.children(), Owner::Define(statement));
        self.defining = outer;
        self.checker.open.pop();
        self.kinds.get_mut(&word.text)?.progress = Progress::Done(definition.clone());
        definition
    }

    pub(super) fn cycle(&mut self, span: &Span, first: usize) -> Option<Arc<Definition>> {
        let names: Vec<_> = self.checker.open[first..].iter().map(|(_, name)| name.as_str()).collect();
        let message = format!("`{0}` would contain itself: {1} -> {0}", names[0], names.join(" -> "));
        let help = "break the cycle; to repeat something, use `series` or `parallel`";
        self.error(Code::RecursiveDefinition, span, message, help);
        None
    }

    pub(super) fn unknown_kind(&mut self, word: &Word) {
        let text = word.text.as_str();
        let error = Diagnostic::at(&self.location(&word.span), format!("there is no kind `{text}`"));
        let import = |patch: &str| {
            let newline = if self.source.text.contains("\r\n") { "\r\n" } else { "\n" };
            let mut statements = self.tree.statements.iter();
            let after_title = statements.find(|it| !it.is(Keyword::Title) && !it.is(Keyword::About));
            let name = if self.tree.version == Version::One { quoted(patch) } else { identifier(patch) };
            let start = after_title.map_or(0, |it| it.span.start);
            let mut edits = vec![Splice::insert(start, format!("use {name}{newline}"))];
            edits.extend((patch != text).then(|| Splice::new(word.span.clone(), patch)));
            Remedy::Edit(Fix { title: format!("Use the shipped patch `{patch}`"), edits })
        };
        let checker = &mut *self.checker;
        checker.errors.add(error.code(Code::UnknownKind), || {
            if text.eq_ignore_ascii_case("ladspa") {
                return "a plug-in's kind is `ladspa:LABEL`; `patchcord nodes ladspa` lists them".into();
            }
            let shipped = checker.loader.shipped_names();
            let known = checker
                .catalogue
                .iter()
                .map(|signature| signature.kind)
                .chain(self.kinds.keys().map(String::as_str))
                .chain(Keyword::ALL.map(|(spelling, _)| spelling));
            match (wording::suggest(text, known), wording::suggest(text, shipped.iter().map(String::as_str)))
            {
                (_, Some(patch)) if patch == text => {
                    Help::new(format!("it is a shipped patch: add the line `use {patch}`"), import(patch))
                }
                (Some(meant), _) => wording::did_you_mean(text, meant),
                (_, Some(patch)) => {
                    let help =
                        format!("did you mean the shipped patch `{patch}`? It needs the line `use {patch}`");
                    Help::new(help, import(patch))
                }
                _ => {
                    "`patchcord nodes` lists the primitives; other kinds come from `use` and `define`".into()
                }
            }
        });
    }
}
