//! What the file dialog shows.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

const AUDIO: &[&str] = &[
    "wav", "flac", "mp3", "ogg", "aif", "aiff", "aifc", "w64", "caf", "mp2", "oga", "opus", "m4a", "aac",
    "mp4", "mov", "3gp",
];

/// Why a file is being chosen.
#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Open,
    Save,
    Loop,
    Record,
    /// The sound to render.
    RenderFrom,
    /// Where to render this file, or else the source that is playing.
    RenderTo(Option<PathBuf>),
    /// A file for the param of this name.
    Param(String),
    /// A file for this node and port.
    Port(String, String),
}

impl Purpose {
    /// The dialog's title and its button.
    pub fn wording(&self) -> (&'static str, &'static str) {
        match self {
            Self::Open => ("Open a patch", "Open"),
            Self::Save => ("Save the patch", "Save"),
            Self::Loop => ("Loop an audio file", "Loop"),
            Self::Record => ("Record to a file", "Record"),
            Self::RenderFrom => ("Choose the sound to render", "Next"),
            Self::RenderTo(_) => ("Render to a file", "Render"),
            Self::Param(_) | Self::Port(..) => ("Choose an audio file", "Choose"),
        }
    }

    pub fn writes(&self) -> bool {
        matches!(self, Self::Save | Self::Record | Self::RenderTo(_))
    }

    fn extensions(&self) -> &'static [&'static str] {
        match self {
            Self::Open | Self::Save => &["kdl"],
            Self::Record | Self::RenderTo(_) => &AUDIO[..2],
            _ => AUDIO,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Item {
    pub is_file: bool,
    pub name: String,
}

/// A file's name as text, with each byte that is not UTF-8 spelled as in `\xe9`.
pub fn typeable(name: &OsStr) -> String {
    let pieces = name.as_encoded_bytes().utf8_chunks();
    pieces.map(|piece| format!("{}{}", piece.valid(), piece.invalid().escape_ascii())).collect()
}

pub struct Chooser {
    pub purpose: Purpose,
    pub folder: PathBuf,
    pub items: Vec<Item>,
    pub error: Option<String>,
    /// The file that the user has been warned of replacing.
    pub replacing: Option<PathBuf>,
}

impl Chooser {
    pub fn new(purpose: Purpose, folder: &Path) -> Self {
        let mut chooser =
            Self { purpose, folder: folder.to_owned(), items: Vec::new(), error: None, replacing: None };
        chooser.enter(folder);
        chooser
    }

    fn enter(&mut self, folder: &Path) {
        let listing = fs::canonicalize(folder).and_then(|folder| Ok((fs::read_dir(&folder)?, folder)));
        let (entries, folder) = match listing {
            Ok(listing) => listing,
            Err(error) => {
                return self.error = Some(format!("Cannot open {}: {}", folder.display(), error.kind()));
            }
        };
        let items = entries.flatten().filter_map(|entry| {
            let (name, is_file) = (typeable(&entry.file_name()), !entry.path().is_dir());
            (!name.starts_with('.') && (!is_file || self.suits(&entry.path())))
                .then_some(Item { is_file, name })
        });
        let mut items: Vec<_> = items.collect();
        items.sort_by_cached_key(|item| (item.is_file, item.name.to_lowercase()));
        (self.folder, self.items) = (folder, items);
    }

    /// The path of a name in this folder, given as the list shows it.
    pub fn path_of(&self, name: &str) -> PathBuf {
        let entries = name.contains("\\x").then(|| fs::read_dir(&self.folder).ok()).flatten();
        let listed =
            entries.and_then(|entries| entries.flatten().find(|entry| typeable(&entry.file_name()) == name));
        listed.map_or_else(|| self.folder.join(name), |entry| entry.path())
    }

    fn suits(&self, path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        self.purpose.extensions().iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    /// Goes into the folder of this name, or gives the file. Replacing a file has to be asked for twice.
    pub fn choose(&mut self, typed: &str) -> Option<PathBuf> {
        let warned = self.replacing.take();
        self.error = None;
        let mut path = match typed.strip_prefix("~/").zip(std::env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.path_of(typed),
        };
        if path.is_dir() {
            self.enter(&path);
            return None;
        }
        if !self.suits(&path) && (self.purpose.writes() || !path.exists()) {
            path.add_extension(self.purpose.extensions()[0]);
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        self.error = Some(match (self.purpose.writes(), path.exists()) {
            (false, false) => format!("There is no file {name}."),
            (true, false) if !path.parent().is_some_and(Path::is_dir) => "That folder does not exist.".into(),
            (true, true) if warned.as_ref() != Some(&path) => {
                self.replacing = Some(path.clone());
                format!("{name} exists already. Replace it?")
            }
            _ => return Some(path),
        });
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saving_adds_the_extension_and_asks_before_replacing() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().canonicalize().unwrap().join("patches");
        fs::create_dir(&folder).unwrap();
        for name in ["old.kdl", "notes.txt"] {
            fs::write(folder.join(name), "").unwrap();
        }
        let mut chooser = Chooser::new(Purpose::Save, root.path());
        assert_eq!(chooser.choose("patches"), None);
        assert_eq!(chooser.items, [Item { is_file: true, name: "old.kdl".into() }]);
        assert_eq!(chooser.choose("new"), Some(folder.join("new.kdl")));
        assert_eq!(chooser.choose("old"), None);
        assert_eq!(chooser.choose("old"), Some(folder.join("old.kdl")));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn names_that_are_not_utf8_are_listed_and_can_be_chosen() {
        use std::os::unix::ffi::OsStrExt;
        let root = tempfile::tempdir().unwrap();
        let path = root.path().canonicalize().unwrap().join(OsStr::from_bytes(b"\xe9t\xe9/caf\xe9.wav"));
        fs::create_dir(path.parent().unwrap()).unwrap();
        fs::write(&path, "").unwrap();
        let mut chooser = Chooser::new(Purpose::Loop, root.path());
        assert_eq!(chooser.choose(r"\xe9t\xe9"), None);
        assert_eq!(chooser.items, [Item { is_file: true, name: r"caf\xe9.wav".into() }]);
        assert_eq!(chooser.choose(r"caf\xe9.wav"), Some(path));
    }
}
