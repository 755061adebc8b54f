//! Finds, lists and loads patches, and reads the files that they ask for.

mod clips;
mod disk;
mod shadowing;
mod used_files;

use std::path::{Path, PathBuf};
use std::{fs, io};

use patchcord_graph::{Code, Diagnostic, Diagnostics, Loader, Lookup, Native, Patch, Source, suggest};

pub use disk::{is_audio, is_patch_name, names_in, read_patch};
pub use used_files::UsedFiles;

/// A patch that comes with the program.
#[derive(Clone, Copy, Debug)]
pub struct Shipped {
    /// Its file's name, without `.kdl`.
    pub name: &'static str,
    /// Its folder's name.
    pub family: &'static str,
    /// Its text.
    pub text: &'static str,
}

impl Shipped {
    /// Whether it is a building block for other patches, rather than an effect.
    pub fn is_part(&self) -> bool {
        self.family == "parts"
    }

    /// Its text, ready to load.
    pub fn source(&self) -> Source {
        Source { name: self.name.to_owned(), path: None, text: self.text.to_owned() }
    }
}

/// Where a patch is.
#[derive(Clone, Debug)]
pub enum Found {
    /// In a file, which may yet prove to be unreadable.
    File(PathBuf),
    /// In the program.
    Shipped(Shipped),
}

impl Found {
    /// Its text, ready to load.
    pub fn source(&self) -> Result<Source, Diagnostic> {
        match self {
            Self::File(path) => disk::decode(path, read_patch(path)),
            Self::Shipped(shipped) => Ok(shipped.source()),
        }
    }
}

/// The shipped patches and the user's folders of patches. It is also the [`Loader`] and the
/// [`Clips`](patchcord_nodes::Clips) that read from disk, where it opens only regular files, so that no patch can
/// hang on a pipe or a device.
#[derive(Clone, Debug, Default)]
pub struct Library {
    shipped: Vec<Shipped>,
    folders: Vec<PathBuf>,
    /// For the names in a text that has no file, and is not known to be shipped.
    lookup: Lookup,
    /// Internal. Each path is added to this before it is read.
    #[doc(hidden)]
    pub used: UsedFiles,
}

impl Library {
    /// A name is looked for as `NAME.kdl` in each of `folders`, and then among `shipped`. For the names in a
    /// shipped patch it is the other way round.
    pub fn new(mut shipped: Vec<Shipped>, folders: Vec<PathBuf>) -> Self {
        shipped.sort_by_key(|patch| (patch.family, patch.name));
        Self { shipped, folders, ..Self::default() }
    }

    /// Internal. The same library for a playing patch: it watches each file that it reads, and caches audio.
    #[doc(hidden)]
    pub fn watching(&self) -> Self {
        Self { used: UsedFiles::new(), ..self.clone() }
    }

    /// The shipped patches, by family and name.
    pub fn patches(&self) -> &[Shipped] {
        &self.shipped
    }

    /// Internal. The shipped patch of this name, whatever files the user has.
    #[doc(hidden)]
    pub fn shipped_patch(&self, name: &str) -> Option<Shipped> {
        self.shipped.iter().find(|patch| patch.name == name).copied()
    }

    /// Internal. The names of the patches in the user's folders.
    #[doc(hidden)]
    pub fn user_names(&self) -> impl Iterator<Item = String> {
        self.folders.iter().flat_map(|folder| names_in(folder, ".kdl"))
    }

    /// Loads the file at this path, or else the patch of this name.
    pub fn open(&self, name_or_path: impl AsRef<Path>) -> Result<Patch, Diagnostics> {
        let source = match self.locate(name_or_path.as_ref())? {
            // The user's own argument may be a pipe, as in `<(...)`.
            Found::File(path) if path == name_or_path.as_ref() && path.exists() => {
                disk::decode(&path, disk::read_stream(&path))?
            }
            found => found.source()?,
        };
        self.load_patch(source)
    }

    /// Internal. Checks a text, and loads the patches that it uses.
    #[doc(hidden)]
    pub fn load_patch(&self, source: Source) -> Result<Patch, Diagnostics> {
        Patch::load(source, self, &patchcord_nodes::signatures())
    }

    /// Internal. Where the patch is that a command's argument stands for.
    #[doc(hidden)]
    pub fn locate(&self, path: &Path) -> Result<Found, Diagnostic> {
        if path.exists() && !path.is_dir() {
            return Ok(Found::File(path.to_owned()));
        }
        let (name, nearby) = (path.to_string_lossy(), path.with_added_extension("kdl"));
        // No permission to search a patch folder is no error if the argument names a file or the patch is here.
        let is_forbidden = |found: &Found| matches!(found, Found::File(file) if disk::exists(file).is_err());
        let is_elsewhere = path.extension().is_some() || nearby.is_file();
        let named =
            self.find(&name, Lookup::UserFirst).filter(|found| !(is_elsewhere && is_forbidden(found)));
        let exists = |path: &PathBuf| disk::exists(path).unwrap_or(true);
        let found = named.or_else(|| [path.to_owned(), nearby].into_iter().find(exists).map(Found::File));
        found.ok_or_else(|| {
            if path.is_dir() {
                return Diagnostic::new(format!("{name} is a folder, not a patch"))
                    .code(Code::UnreadableFile);
            }
            let names = self.shipped_names();
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let help = match suggest(&stem, names.iter().map(String::as_str)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "`patchcord list` shows the shipped patches".to_owned(),
            };
            Diagnostic::new(format!("`{name}` is neither a file nor a shipped patch"))
                .code(Code::UnknownPatch)
                .help(help)
        })
    }

    /// Internal. Where the patch of this name is.
    #[doc(hidden)]
    pub fn find(&self, name: &str, lookup: Lookup) -> Option<Found> {
        let shipped = self.shipped_patch(name).map(Found::Shipped);
        if shipped.is_some() && lookup == Lookup::ShippedFirst {
            return shipped;
        }
        // No permission to search a folder, such as another user's home, is reported only if nothing is found.
        let mut forbidden = None;
        for path in self.folders.iter().map(|folder| folder.join(format!("{name}.kdl"))) {
            self.used.add(&path);
            match disk::exists(&path) {
                Ok(true) => return Some(Found::File(path)),
                Ok(false) => {}
                Err(_) => forbidden = forbidden.or(Some(Found::File(path))),
            }
        }
        shipped.or(forbidden)
    }

    /// Internal. The same library for editing a shipped patch: any text that has no file counts as shipped.
    #[doc(hidden)]
    pub fn shipped_first(&self) -> Self {
        Self { lookup: Lookup::ShippedFirst, ..self.clone() }
    }
}

impl Loader for Library {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.named(name, self.lookup)?.ok()
    }

    fn lookup(&self, source: &Source) -> Lookup {
        match source.path {
            Some(_) => Lookup::UserFirst,
            None if self.shipped_patch(&source.name).is_some() => Lookup::ShippedFirst,
            None => self.lookup,
        }
    }

    fn named(&self, name: &str, lookup: Lookup) -> Option<Result<Source, Diagnostic>> {
        self.find(name, lookup).map(|found| found.source())
    }

    fn shipped_names(&self) -> Vec<String> {
        self.shipped.iter().map(|patch| patch.name.to_owned()).chain(self.user_names()).collect()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.used.add(path);
        // Errors quote the lines of a used file, so a link must not pass another file off as a patch.
        let is_patch = |path: PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("kdl"));
        if !disk::has_content(path)? {
            Ok(Vec::new())
        } else if !path.is_symlink() || is_patch(fs::canonicalize(path)?) {
            disk::read_stream(path)
        } else {
            Err(io::Error::other("it is a link to a file whose name does not end in `.kdl`"))
        }
    }

    fn native(&self, label: &str) -> Result<&'static Native, Diagnostic> {
        crate::ladspa::find(label)
    }

    fn natives(&self) -> Vec<&'static Native> {
        crate::ladspa::all()
    }
}
