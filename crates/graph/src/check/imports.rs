//! The `use` statement, which reads and checks another file.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::FileChecker;
use super::statement::name_error;
use crate::model::{Definition, Import};
use crate::syntax::{Literal, Span, Statement, Tree, Word};
use crate::{Code, Diagnostic, Lookup, Source, limits, wording};

/// A file without `.` and `..` in its path, so that it is known when it is met again.
pub(super) fn file_key(path: &Path) -> Import {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            part => plain.push(part),
        }
    }
    Import::File(plain)
}

/// The kind that `use` makes of a name or a path, where it has no `as`.
pub(super) fn stem(literal: &Literal, target: &str) -> Word {
    let text = Path::new(target).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Word { span: literal.span.clone(), text }
}

impl FileChecker<'_, '_, '_> {
    /// The kind's name, what it names, and the definition of that, as far as each can be told.
    pub(super) fn use_statement(
        &mut self,
        statement: &Statement,
    ) -> (Option<Word>, Option<Import>, Option<Arc<Definition>>) {
        self.only(statement, &["as"]);
        self.no_block(statement);
        let [target] = self.arguments(statement, ["a shipped patch or a path"], "use \"./mine.kdl\"");
        let alias = statement.property("as").map(|alias| self.name(alias, true));
        let Some((literal, target)) = target.and_then(|literal| Some((literal, self.text(literal)?))) else {
            // A path without its quotes has been reported, and still tells which kind it would have given.
            let guess =
                statement.arguments.last().map(|last| stem(last, &self.source.text[last.span.clone()]));
            return (alias.unwrap_or(guess), None, None);
        };
        let import = match target.contains(['/', '\\', '.']) {
            true => Import::File(self.source.resolve(&target)),
            false => Import::Named(target.clone(), self.checker.loader.lookup(&self.source)),
        };
        let definition = self.import(&literal.span, &import);
        let name = alias.unwrap_or_else(|| {
            let name = stem(literal, &target);
            if definition.is_some() && name_error(&name.text, true).is_some() {
                let message = format!("`{}` cannot be a kind", name.text);
                self.error(Code::InvalidName, &name.span, message, "name it with `as=name`");
            }
            Some(name)
        });
        (name, Some(import), definition)
    }

    fn import(&mut self, span: &Span, import: &Import) -> Option<Arc<Definition>> {
        let key = if let Import::File(path) = import { file_key(path) } else { import.clone() };
        if let Some(first) = self.checker.open.iter().position(|(open, _)| open.as_ref() == Some(&key)) {
            return self.cycle(span, first);
        }
        if let Some(definition) = self.checker.imports.0.get(&key) {
            return definition.clone();
        }
        if self.checker.bytes > limits::TEXT_BYTES || self.checker.errors.is_full() {
            return None;
        }
        if self.checker.open.len() >= limits::NESTING {
            self.too_deep(span);
            return None;
        }
        if self.checker.imports.0.len() >= limits::FILES {
            self.over_limit(span, "this patch uses too many files", limits::FILES);
            return None;
        }
        self.checker.imports.0.insert(key.clone(), None);
        let source = match import {
            Import::File(path) => self.read_file(span, path.clone())?,
            Import::Named(name, lookup) => self.named(span, name, *lookup)?,
        };
        let checker = &mut *self.checker;
        checker.bytes += source.text.len();
        if checker.bytes > limits::TEXT_BYTES {
            checker.errors.push(limits::too_large(&checker.open[0].1));
            return None;
        }
        let tree = Tree::parse_after(Arc::new(source), checker.escaped_bytes);
        checker.escaped_bytes = tree.escaped_bytes;
        checker.report_syntax(&tree);
        let definition = if tree.is_guessed { None } else { checker.file(Some(key.clone()), &tree).0 };
        checker.imports.0.insert(key, definition.clone());
        definition
    }

    fn named(&mut self, span: &Span, name: &str, lookup: Lookup) -> Option<Source> {
        let loader = self.checker.loader;
        let source = loader.named(name, lookup);
        if source.is_none() {
            self.error_with(Code::UnknownPatch, span, format!("there is no shipped patch `{name}`"), || {
                let help = format!(
                    "`patchcord list` shows them; for a file of your own, write `use \"./{name}.kdl\"`"
                );
                let shipped = loader.shipped_names();
                let meant = wording::suggest(name, shipped.iter().map(String::as_str));
                meant.map_or(help.into(), |meant| wording::did_you_mean(name, meant))
            });
        }
        source?.map_err(|error| self.place(span, error)).ok()
    }

    fn read_file(&mut self, span: &Span, path: PathBuf) -> Option<Source> {
        let name = path.display().to_string();
        // Messages quote the lines of a used file, so a stranger's patch must not be able to name any file.
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("kdl")) {
            let message = format!("`{name}` is not a patch");
            self.error(Code::UnreadableFile, span, message, "the name of a patch file ends in `.kdl`");
            return None;
        }
        let help = "the path is relative to the folder of the patch that names it";
        let unreadable = |error| {
            Diagnostic::new(format!("cannot read `{name}`: {error}")).code(Code::UnreadableFile).help(help)
        };
        let bytes = self.checker.loader.read(&path).map_err(unreadable);
        bytes
            .and_then(|bytes| Source::decode(name, Some(path), &bytes))
            .map_err(|error| self.place(span, error))
            .ok()
    }
}
