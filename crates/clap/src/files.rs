//! Reads a patch from the disk or from a project, and notes every text that it takes.

use std::cell::RefCell;
use std::io;
use std::path::Path;

use patchcord_graph::{Diagnostic, Diagnostics, Loader, Lookup, Native, Patch, Source};
use patchcord_nodes::{AudioFile, Clip, Clips, Purpose};
use patchcord_runtime::{Found, Library};

use crate::catalogue::{Origin, shipped_library};
use crate::saves::Saves;
use crate::state::{Text, Texts};

/// Which text counts where there are two. Either stands in for the other.
#[derive(Clone, Copy, PartialEq)]
pub enum Prefer {
    Disk,
    Kept,
}

pub struct Files {
    pub origin: Origin,
    pub library: Library,
    /// A shipped effect has nothing to watch.
    pub saves: Option<Saves>,
    /// Why some file is not being watched.
    trouble: RefCell<Option<String>>,
}

impl Files {
    pub fn new(origin: Origin, wake: impl Fn() + Send + 'static) -> Self {
        let (folders, saves) = match origin {
            Origin::Shipped(_) => (Vec::new(), None),
            Origin::User(_) => {
                (patchcord::folders().iter().flat_map(std::path::absolute).collect(), Some(Saves::new(wake)))
            }
        };
        let (saves, trouble) = match saves.transpose() {
            Ok(saves) => (saves, None),
            Err(error) => (None, Some(format!("saves will not be noticed: {error}"))),
        };
        let library = Library::new(shipped_library().patches().to_vec(), folders);
        Self { origin, library, saves, trouble: RefCell::new(trouble) }
    }

    pub fn name(&self) -> &str {
        match &self.origin {
            Origin::Shipped(shipped) => shipped.name,
            Origin::User(name) => name,
        }
    }

    pub fn take_trouble(&self) -> Option<String> {
        self.trouble.take()
    }

    /// The patch, and the texts that it was made from.
    pub fn open(&self, kept: &Texts, prefer: Prefer) -> Result<(Patch, Texts), Diagnostics> {
        self.saves.iter().for_each(Saves::begin);
        let file = self.find(self.name(), Lookup::UserFirst).filter(|found| matches!(found, Found::File(_)));
        let source = match (&kept.patch, file, &self.origin) {
            (Some(text), file, _) if prefer == Prefer::Kept || !has_file(file.as_ref()) => {
                text.source(self.name())
            }
            (_, Some(file), _) => file.source()?,
            (_, None, Origin::Shipped(shipped)) => shipped.source(),
            (_, None, Origin::User(name)) => {
                return Err(Diagnostic::new(format!("there is no {name}.kdl in the patch folder")).into());
            }
        };
        let taken = RefCell::new(Texts { patch: Some(Text::of(&source)), ..Texts::default() });
        let reading = Reading { files: self, kept, prefer, taken };
        let patch = Patch::load(source, &reading, &patchcord_nodes::signatures())?;
        Ok((patch, reading.taken.into_inner()))
    }

    /// The patch of this name. Each place is watched before it is tried.
    fn find(&self, name: &str, lookup: Lookup) -> Option<Found> {
        self.library.find(name, lookup, |path| self.watch(path))
    }

    fn watch(&self, path: &Path) {
        if let Some(Err(error)) = self.saves.as_ref().map(|saves| saves.watch(path)) {
            self.trouble.replace(Some(format!("saves of {} will not be noticed: {error}", path.display())));
        }
    }
}

/// A link that leads nowhere counts as a file that has gone.
fn has_file(found: Option<&Found>) -> bool {
    matches!(found, Some(Found::File(path)) if path.exists())
}

impl Clips for Files {
    fn load(&self, path: &Path, rate: f64) -> Result<Clip, String> {
        self.load_as(path, rate, Purpose::Sound).map(|file| file.clip)
    }

    fn load_as(&self, path: &Path, rate: f64, purpose: Purpose) -> Result<AudioFile, String> {
        self.watch(path);
        self.library.load_as(path, rate, purpose)
    }
}

struct Reading<'a> {
    files: &'a Files,
    kept: &'a Texts,
    prefer: Prefer,
    taken: RefCell<Texts>,
}

impl Loader for Reading<'_> {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.named(name, Lookup::UserFirst)?.ok()
    }

    fn lookup(&self, source: &Source) -> Lookup {
        self.files.library.lookup(source)
    }

    fn named(&self, name: &str, lookup: Lookup) -> Option<Result<Source, Diagnostic>> {
        let found = self.files.find(name, lookup);
        let has_gone =
            |text: &Text| text.path.is_some() && lookup == Lookup::UserFirst && !has_file(found.as_ref());
        let source = match self.kept.get(name, lookup) {
            Some(text) if self.prefer == Prefer::Kept || has_gone(text) => Ok(text.source(name)),
            _ => found?.source(),
        };
        Some(source.inspect(|source| self.taken.borrow_mut().insert(name, lookup, Text::of(source))))
    }

    fn shipped_names(&self) -> Vec<String> {
        self.files.library.shipped_names()
    }

    fn native(&self, label: &str) -> Result<&'static Native, Diagnostic> {
        self.files.library.native(label)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.watch(path);
        let key = path.to_string_lossy().into_owned();
        let bytes = match self.kept.files.get(&key) {
            Some(text) if self.prefer == Prefer::Kept || !path.exists() => text.clone().into_bytes(),
            _ => self.files.library.read(path)?,
        };
        if let Ok(source) = Source::decode(key.clone(), None, &bytes) {
            self.taken.borrow_mut().files.insert(key, source.text);
        }
        Ok(bytes)
    }
}
