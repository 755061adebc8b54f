//! Reads a patch from the disk or from a project, and notes every text that it takes.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use patchcord_graph::{Diagnostic, Diagnostics, Loader, Native, Patch, Source};
use patchcord_nodes::{AudioFile, Clip, Clips, Purpose};
use patchcord_runtime::Library;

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
    folders: Vec<PathBuf>,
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
        let library = Library::new(shipped_library().patches().to_vec(), folders.clone());
        Self { origin, library, saves, folders, trouble: RefCell::new(trouble) }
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
        let path = self.find(self.name());
        let source = match (&kept.patch, path, &self.origin) {
            (Some(text), ..) if prefer == Prefer::Kept => text.source(self.name()),
            (_, Some(path), _) => self.read(path)?,
            (Some(text), ..) => text.source(self.name()),
            (None, None, Origin::Shipped(shipped)) => shipped.source(),
            (None, None, Origin::User(name)) => {
                return Err(Diagnostic::new(format!("there is no {name}.kdl in the patch folder")).into());
            }
        };
        let taken = RefCell::new(Texts { patch: Some(Text::of(&source)), ..Texts::default() });
        let reading = Reading { files: self, kept, prefer, taken };
        let patch = Patch::load(source, &reading, &patchcord_nodes::signatures())?;
        Ok((patch, reading.taken.into_inner()))
    }

    /// The user's patch of this name. Each place is watched before it is tried.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let paths = self.folders.iter().map(|folder| folder.join(format!("{name}.kdl")));
        paths.inspect(|path| self.watch(path)).find(|path| path.is_file())
    }

    fn read(&self, path: PathBuf) -> Result<Source, Diagnostic> {
        let name = path.display().to_string();
        let bytes = self.library.read(&path);
        let bytes = bytes.map_err(|error| Diagnostic::new(format!("cannot read {name}: {error}")))?;
        Source::decode(name, Some(path), &bytes)
    }

    fn watch(&self, path: &Path) {
        if let Some(Err(error)) = self.saves.as_ref().map(|saves| saves.watch(path)) {
            self.trouble.replace(Some(format!("saves of {} will not be noticed: {error}", path.display())));
        }
    }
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
        let has_file = self.files.find(name).is_some();
        let source = match self.kept.named.get(name) {
            Some(text) if self.prefer == Prefer::Kept || text.path.is_some() && !has_file => {
                text.source(name)
            }
            _ => self.files.library.shipped(name)?,
        };
        self.taken.borrow_mut().named.insert(name.to_owned(), Text::of(&source));
        Some(source)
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
