//! Finds patches by name or path, and reads the files that they ask for.

mod clips;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use patchcord_graph::{Diagnostic, Diagnostics, Loader, Native, Patch, Source, suggest};

use crate::audio;

/// Well past what the language accepts, so that its message is the usual one.
const MAX_PATCH_BYTES: u64 = 16 << 20;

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

/// The shipped patches and the user's folders of patches. It is also the [`Loader`] and the [`Clips`](patchcord_nodes::Clips) that
/// read from disk, where it opens only regular files, so that no patch can hang on a pipe or a device.
#[derive(Clone, Debug, Default)]
pub struct Library {
    shipped: Vec<Shipped>,
    folders: Vec<PathBuf>,
}

impl Library {
    /// A name is looked for as `NAME.kdl` in each of `folders`, and then among `shipped`.
    pub fn new(mut shipped: Vec<Shipped>, folders: Vec<PathBuf>) -> Self {
        shipped.sort_by_key(|patch| (patch.family, patch.name));
        Self { shipped, folders }
    }

    /// The shipped patches, by family and name.
    pub fn patches(&self) -> &[Shipped] {
        &self.shipped
    }

    /// Loads the file at this path, or else the patch of this name.
    pub fn open(&self, name_or_path: impl AsRef<Path>) -> Result<Patch, Diagnostics> {
        Patch::load(self.source(name_or_path.as_ref())?, self, &patchcord_nodes::signatures())
    }

    fn source(&self, path: &Path) -> Result<Source, Diagnostic> {
        // The user's own argument may be a pipe, as in `<(...)`.
        if path.exists() && !path.is_dir() {
            return decode(path, read_patch(path));
        }
        let name = path.to_string_lossy();
        let nearby = path.with_added_extension("kdl");
        match self.find(&name, |_| {}) {
            Some(found) => found,
            None if nearby.is_file() => read_source(&nearby),
            None if path.is_dir() => Err(Diagnostic::new(format!("{name} is a folder, not a patch"))),
            None => {
                let names = self.shipped_names();
                let stem = path.file_stem().unwrap_or_default().to_string_lossy();
                let help = match suggest(&stem, names.iter().map(String::as_str)) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "`patchcord list` shows the shipped patches".to_owned(),
                };
                Err(Diagnostic::new(format!("`{name}` is neither a file nor a shipped patch")).help(help))
            }
        }
    }

    /// Looks a name up, telling `trying` of each path before it is read.
    pub(crate) fn find(&self, name: &str, trying: impl Fn(&Path)) -> Option<Result<Source, Diagnostic>> {
        let paths = self.folders.iter().map(|folder| folder.join(format!("{name}.kdl")));
        match paths.inspect(|path| trying(path)).find(|path| path.is_file()) {
            Some(path) => Some(read_source(&path)),
            None => self.shipped.iter().find(|patch| patch.name == name).map(|patch| Ok(patch.source())),
        }
    }
}

impl Loader for Library {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.find(name, |_| {})?.ok()
    }

    fn shipped_names(&self) -> Vec<String> {
        let own = (self.folders.iter().flat_map(fs::read_dir).flatten().flatten())
            .filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".kdl")?.to_owned()));
        self.shipped.iter().map(|patch| patch.name.to_owned()).chain(own).collect()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // Errors quote the lines of a used file, so a link must not pass another file off as a patch.
        let is_patch = |path: PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("kdl"));
        if !has_content(path)? {
            Ok(Vec::new())
        } else if !path.is_symlink() || is_patch(fs::canonicalize(path)?) {
            read_patch(path)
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

/// Fails unless it is a regular file. One of no length must not be opened: the system's own files, as in `/proc`,
/// look like that, and reading some of them waits for ever.
fn has_content(path: &Path) -> io::Result<bool> {
    let file = fs::metadata(path)?;
    if file.is_file() { Ok(file.len() > 0) } else { Err(io::Error::other("it is not a regular file")) }
}

fn read_patch(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_PATCH_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == MAX_PATCH_BYTES {
        return Err(io::Error::other("it is too large to be a patch"));
    }
    Ok(bytes)
}

pub(crate) fn read_source(path: &Path) -> Result<Source, Diagnostic> {
    decode(path, has_content(path).and_then(|has| if has { read_patch(path) } else { Ok(Vec::new()) }))
}

fn decode(path: &Path, bytes: io::Result<Vec<u8>>) -> Result<Source, Diagnostic> {
    let name = path.display().to_string();
    let bytes =
        bytes.map_err(|error| Diagnostic::new(format!("cannot read {name}: {}", audio::reason(&error))))?;
    if matches!(
        bytes.get(..4),
        Some(b"RIFF" | b"RF64" | b"fLaC" | b"OggS" | b"FORM" | [b'I', b'D', b'3', ..5])
    ) {
        return Err(Diagnostic::new(format!("{name} is audio, not a patch")).help("the patch is named first"));
    }
    Source::decode(name, Some(path.to_owned()), &bytes)
}
