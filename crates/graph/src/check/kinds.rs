//! The kinds that a file can name: built in, used and defined.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::File;
use super::declare::Context;
use super::statement::name_fault;
use crate::fix::{Help, Remedy};
use crate::model::Definition;
use crate::syntax::{Literal, Span, Statement, Version, Word, identifier, quoted};
use crate::{Code, Diagnostic, Fix, Lookup, Native, Signature, Source, Splice, limits, wording};

/// The statements that are not nodes.
pub const KEYWORDS: [&str; 11] =
    ["title", "about", "param", "input", "output", "use", "define", "preset", "layout", "series", "parallel"];

/// Where a definition comes from, which tells when it is met again.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Top,
    Named(String, Lookup),
    File(PathBuf),
    Define,
}

impl Origin {
    pub fn file(path: &Path) -> Self {
        let mut plain = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
                part => plain.push(part),
            }
        }
        Self::File(plain)
    }
}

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

pub(super) enum Kind {
    Primitive(&'static Signature),
    Definition(Arc<Definition>),
    Broken,
    /// Its error has been reported. It may be a misspelling of any statement.
    Unknown,
}

impl<'s> File<'_, '_, 's> {
    pub(super) fn check(mut self, statements: &'s [Statement]) -> Option<Arc<Definition>> {
        let mut defined = Vec::new();
        for statement in statements {
            let (name, progress) = match statement.kind.text.as_str() {
                "use" => self.use_statement(statement),
                "define" => (self.define_statement(statement), Progress::Waiting(statement)),
                _ => continue,
            };
            let Some(name) = name else { continue };
            if KEYWORDS.contains(&name.text.as_str()) {
                let message = format!("`{}` is a keyword, so it cannot be a kind", name.text);
                self.error(
                    Code::InvalidName,
                    &name.span,
                    message,
                    "choose another name; `use` takes one as `as=name`",
                );
            } else if let Some(first) = self.kinds.get(&name.text).map(|kind| kind.span.clone()) {
                self.duplicate(&name.span, &first, format!("there are two kinds called `{}`", name.text));
                self.kinds.insert(name.text, OwnKind { span: first, progress: Progress::Done(None) });
            } else {
                self.kinds.insert(name.text.clone(), OwnKind { span: name.span.clone(), progress });
                defined.push(name);
            }
        }
        for name in &defined {
            self.own_kind(name);
        }
        self.definition(statements, Context::File)
    }

    fn definition(&mut self, statements: &'s [Statement], context: Context<'s>) -> Option<Arc<Definition>> {
        let body = self.declare(statements, context)?;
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
        if let Some(name) = literal.and_then(|literal| Some(self.stem(literal, literal.text()?))) {
            self.kinds
                .entry(name.text)
                .or_insert(OwnKind { span: name.span, progress: Progress::Done(None) });
        }
    }

    pub(super) fn kind(&mut self, word: &Word) -> Kind {
        if let Some(label) = Native::label(&word.text) {
            let found = self.checker.loader.native(label).map_err(|error| self.place(&word.span, error));
            return found.map_or(Kind::Broken, |native| Kind::Primitive(&native.signature));
        }
        let built_in = self.checker.catalogue.get(word.text.as_str()).copied();
        let is_own = self.kinds.contains_key(&word.text);
        match built_in {
            Some(signature) if !is_own || self.defining.as_ref() == Some(&word.text) => {
                Kind::Primitive(signature)
            }
            _ if is_own => self.own_kind(word).map_or(Kind::Broken, Kind::Definition),
            _ => {
                self.unknown_kind(word);
                Kind::Unknown
            }
        }
    }

    fn own_kind(&mut self, word: &Word) -> Option<Arc<Definition>> {
        let statement = match self.kinds.get(&word.text)?.progress.clone() {
            Progress::Done(definition) => return definition,
            Progress::Open(first) => return self.cycle(&word.span, first),
            Progress::Waiting(statement) => statement,
        };
        self.kinds.get_mut(&word.text)?.progress = Progress::Open(self.checker.open.len());
        self.checker.open.push((Origin::Define, word.text.clone()));
        let outer = self.defining.replace(word.text.clone());
        let definition = self.definition(statement.children(), Context::Define(statement));
        self.defining = outer;
        self.checker.open.pop();
        self.kinds.get_mut(&word.text)?.progress = Progress::Done(definition.clone());
        definition
    }

    fn cycle(&mut self, span: &Span, first: usize) -> Option<Arc<Definition>> {
        let names: Vec<_> = self.checker.open[first..].iter().map(|(_, name)| name.as_str()).collect();
        let message = format!("`{0}` would contain itself: {1} -> {0}", names[0], names.join(" -> "));
        self.error(
            Code::RecursiveDefinition,
            span,
            message,
            "break the cycle; to repeat something, use `series` or `parallel`",
        );
        None
    }

    fn unknown_kind(&mut self, word: &Word) {
        let text = word.text.as_str();
        let error = Diagnostic::at(&self.location(&word.span), format!("there is no kind `{text}`"));
        let import = |patch: &str| {
            let newline = if self.source.text.contains("\r\n") { "\r\n" } else { "\n" };
            let name = if self.version == Version::One { quoted(patch) } else { identifier(patch) };
            let mut edits = vec![Splice::insert(self.header_end, format!("use {name}{newline}"))];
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
                .keys()
                .copied()
                .chain(self.kinds.keys().map(String::as_str))
                .chain(KEYWORDS);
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

    fn use_statement(&mut self, statement: &Statement) -> (Option<Word>, Progress<'s>) {
        self.only(statement, &["as"]);
        self.no_block(statement);
        let [target] = self.arguments(statement, ["a shipped patch or a path"], "use \"./mine.kdl\"");
        let alias = statement.property("as").map(|alias| self.name(alias, true));
        let Some((literal, target)) = target.and_then(|literal| Some((literal, self.text(literal)?))) else {
            // A path without its quotes has been reported, and still tells which kind it would have given.
            let guess =
                statement.arguments.last().map(|last| self.stem(last, &self.source.text[last.span.clone()]));
            return (alias.unwrap_or(guess), Progress::Done(None));
        };
        let definition = self.import(&literal.span, &target);
        let name = alias.unwrap_or_else(|| {
            let name = self.stem(literal, &target);
            if definition.is_some() && name_fault(&name.text, true).is_some() {
                self.error(
                    Code::InvalidName,
                    &name.span,
                    format!("`{}` cannot be a kind", name.text),
                    "name it with `as=name`",
                );
            }
            Some(name)
        });
        (name, Progress::Done(definition))
    }

    fn stem(&self, literal: &Literal, target: &str) -> Word {
        let text = Path::new(target).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Word { span: literal.span.clone(), text }
    }

    fn import(&mut self, span: &Span, target: &str) -> Option<Arc<Definition>> {
        let path = target.contains(['/', '\\', '.']).then(|| self.source.resolve(target));
        let lookup = self.checker.loader.lookup(&self.source);
        let origin = path.as_deref().map_or_else(|| Origin::Named(target.to_owned(), lookup), Origin::file);
        if let Some(first) = self.checker.open.iter().position(|(open, _)| *open == origin) {
            return self.cycle(span, first);
        }
        if let Some(definition) = self.checker.files.get(&origin) {
            return definition.clone();
        }
        if self.checker.bytes > limits::TEXT_BYTES || self.checker.errors.is_full() {
            return None;
        }
        if self.checker.open.len() >= limits::NESTING {
            self.too_deep(span);
            return None;
        }
        if self.checker.files.len() >= limits::FILES {
            self.error(
                Code::LimitExceeded,
                span,
                "this patch uses too many files",
                format!("the limit is {}", limits::FILES),
            );
            return None;
        }
        let source = match path {
            Some(path) => self.read_file(span, path),
            None => self.named(span, target, lookup),
        };
        self.checker.files.insert(origin.clone(), None);
        self.checker.file(origin, Arc::new(source?))
    }

    fn named(&mut self, span: &Span, name: &str, lookup: Lookup) -> Option<Source> {
        let loader = self.checker.loader;
        let source = loader.named(name, lookup);
        if source.is_none() {
            self.error_with(Code::UnknownPatch, span, format!("there is no shipped patch `{name}`"), || {
                match wording::suggest(name, loader.shipped_names().iter().map(String::as_str)) {
                    Some(meant) => wording::did_you_mean(name, meant),
                    None => format!(
                        "`patchcord list` shows them; for a file of your own, write `use \"./{name}.kdl\"`"
                    )
                    .into(),
                }
            });
        }
        source?.map_err(|error| self.place(span, error)).ok()
    }

    fn read_file(&mut self, span: &Span, path: PathBuf) -> Option<Source> {
        let name = path.display().to_string();
        // Messages quote the lines of a used file, so a stranger's patch must not be able to name any file.
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("kdl")) {
            self.error(
                Code::UnreadableFile,
                span,
                format!("`{name}` is not a patch"),
                "the name of a patch file ends in `.kdl`",
            );
            return None;
        }
        let help = "the path is relative to the folder of the patch that names it";
        let bytes = self.checker.loader.read(&path);
        let bytes = bytes
            .map_err(|error| {
                self.error(Code::UnreadableFile, span, format!("cannot read `{name}`: {error}"), help)
            })
            .ok()?;
        Source::decode(name, Some(path), &bytes).map_err(|error| self.place(span, error)).ok()
    }
}
