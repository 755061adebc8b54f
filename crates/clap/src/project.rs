//! Loads a patch from the disk or from a host's project, and collects the texts that the project must store.

use std::cell::RefCell;
use std::io;
use std::path::Path;

use patchcord_graph::{Code, Diagnostic, Diagnostics, Loader, Lookup, Native, Patch, Source};
use patchcord_runtime::Library;
use patchcord_runtime::internal::Found;

use crate::loaded::LoadedPatch;
use crate::origin::Origin;
use crate::state::{Text, Texts};

/// Which text counts where the disk and the project both have one. Each is the fallback for the other.
#[derive(Clone, Copy, PartialEq)]
pub enum Prefer {
    Disk,
    Project,
}

/// Loads a plug-in's patch, from the library and the texts that its project has `stored`.
pub fn load(
    origin: &Origin,
    library: &Library,
    stored: &Texts,
    prefer: Prefer,
) -> Result<LoadedPatch, Diagnostics> {
    let file = library.find(origin.name(), Lookup::UserFirst).filter(|found| matches!(found, Found::File(_)));
    let source = match (&stored.patch, file, origin) {
        (Some(text), file, _) if prefer == Prefer::Project || !has_file(file.as_ref()) => {
            text.source(origin.name())
        }
        (_, Some(file), _) => file.source()?,
        (_, None, Origin::Shipped(shipped)) => shipped.source(),
        (_, None, Origin::User(name)) => {
            return Err(Diagnostic::new(format!("there is no {name}.kdl in the patch folder"))
                .code(Code::UnknownPatch)
                .into());
        }
    };
    let used = RefCell::new(Texts { patch: Some(Text::of(&source)), ..Texts::default() });
    let loader = ProjectLoader { library, stored, prefer, used };
    let patch = Patch::load(source, &loader, &patchcord_nodes::signatures())?;
    LoadedPatch::new(patch, loader.used.into_inner())
}

/// A dangling link counts as a file that has gone.
fn has_file(found: Option<&Found>) -> bool {
    matches!(found, Some(Found::File(path)) if path.exists())
}

struct ProjectLoader<'a> {
    library: &'a Library,
    stored: &'a Texts,
    prefer: Prefer,
    used: RefCell<Texts>,
}

impl Loader for ProjectLoader<'_> {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.named(name, Lookup::UserFirst)?.ok()
    }

    fn lookup(&self, source: &Source) -> Lookup {
        self.library.lookup(source)
    }

    fn named(&self, name: &str, lookup: Lookup) -> Option<Result<Source, Diagnostic>> {
        let found = self.library.find(name, lookup);
        let has_gone =
            |text: &Text| text.path.is_some() && lookup == Lookup::UserFirst && !has_file(found.as_ref());
        let source = match self.stored.get(name, lookup) {
            Some(text) if self.prefer == Prefer::Project || has_gone(text) => Ok(text.source(name)),
            _ => found?.source(),
        };
        Some(source.inspect(|source| self.used.borrow_mut().insert(name, lookup, Text::of(source))))
    }

    fn shipped_names(&self) -> Vec<String> {
        self.library.shipped_names()
    }

    fn native(&self, label: &str) -> Result<&'static Native, Diagnostic> {
        self.library.native(label)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.library.used.add(path);
        let key = path.to_string_lossy().into_owned();
        let bytes = match self.stored.files.get(&key) {
            Some(text) if self.prefer == Prefer::Project || !path.exists() => text.clone().into_bytes(),
            _ => self.library.read(path)?,
        };
        if let Ok(source) = Source::decode(key.clone(), None, &bytes) {
            self.used.borrow_mut().files.insert(key, source.text);
        }
        Ok(bytes)
    }
}
