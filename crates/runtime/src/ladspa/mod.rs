//! Finds LADSPA plug-ins by label. Only the user's environment says where to look, so no patch can name a file.

mod abi;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use patchcord_graph::internal::{Help, Remedy};
use patchcord_graph::{Code, Diagnostic, Native, suggest};

const SYSTEM_FOLDERS: &[&str] = if cfg!(target_os = "macos") {
    &["/Library/Audio/Plug-Ins/LADSPA", "/usr/local/lib/ladspa"]
} else if cfg!(unix) {
    &["/usr/local/lib/ladspa", "/usr/local/lib64/ladspa", "/usr/lib/ladspa", "/usr/lib64/ladspa"]
} else {
    &[]
};

/// A library stays loaded for good, since nodes may be running its code.
static REGISTRY: Mutex<Registry> = Mutex::new(Registry { kinds: Vec::new(), files: BTreeMap::new() });

struct Registry {
    /// The loaded plug-ins. Of two with one label, only the first to be found is kept.
    kinds: Vec<&'static Native>,
    files: BTreeMap<PathBuf, LoadAttempt>,
}

struct LoadAttempt {
    /// The modification time of a file that failed to load. It is tried again once that changes.
    failed: Option<Option<SystemTime>>,
    errors: Vec<String>,
}

fn label(native: &Native) -> &'static str {
    Native::label(native.signature.kind).unwrap_or_default()
}

fn files() -> impl Iterator<Item = PathBuf> {
    let path = std::env::var_os("LADSPA_PATH").unwrap_or_default();
    // An empty entry does not stand for the current folder, where a stranger's patch and its files may be.
    let own: Vec<_> = std::env::split_paths(&path).filter(|folder| !folder.as_os_str().is_empty()).collect();
    own.into_iter().chain(SYSTEM_FOLDERS.iter().map(PathBuf::from)).flat_map(|folder| {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_library = |path: &PathBuf| {
            path.extension().is_some_and(|end| end == "so" || end == std::env::consts::DLL_EXTENSION)
                && path.is_file()
        };
        let mut files: Vec<_> = entries.filter(is_library).collect();
        files.sort();
        files
    })
}

impl Registry {
    fn get(&self, wanted: &str) -> Option<&'static Native> {
        self.kinds.iter().copied().find(|native| label(native) == wanted)
    }

    fn open(&mut self, path: PathBuf) {
        let written = path.metadata().and_then(|file| file.modified()).ok();
        if self.files.get(&path).is_some_and(|attempt| attempt.failed.is_none_or(|then| then == written)) {
            return;
        }
        let plugins = abi::load(&path);
        let mut attempt = LoadAttempt { failed: plugins.is_err().then_some(written), errors: Vec::new() };
        for plugin in plugins.unwrap_or_else(|error| vec![Err(error)]) {
            let added = plugin.and_then(|(description, plugin)| match self.get(&description.label) {
                Some(_) => Ok(None),
                None => patchcord_nodes::native::register(description, plugin).map(Some),
            });
            match added {
                Ok(native) => self.kinds.extend(native),
                Err(error) => attempt.errors.push(format!("{}: {error}", path.display())),
            }
        }
        self.files.insert(path, attempt);
    }

    fn errors(&self) -> impl Iterator<Item = &String> {
        self.files.values().flat_map(|attempt| &attempt.errors)
    }
}

/// Opens libraries in order, and no more of them than it must.
pub(crate) fn find(wanted: &str) -> Result<&'static Native, Diagnostic> {
    let mut registry = REGISTRY.lock().unwrap_or_else(PoisonError::into_inner);
    let found = registry.get(wanted).or_else(|| {
        files().find_map(|path| {
            registry.open(path);
            registry.get(wanted)
        })
    });
    found.ok_or_else(|| {
        let is_path = wanted.contains(['/', '\\']) || wanted.ends_with(".so");
        let mut help = match suggest(wanted, registry.kinds.iter().map(|native| label(native))) {
            _ if is_path => {
                "a plug-in is named by its label, never by its file; add its folder to LADSPA_PATH".into()
            }
            Some(meant) => {
                let kind = format!("{}{meant}", Native::PREFIX);
                Help::new(format!("did you mean `{kind}`?"), Remedy::Word(kind))
            }
            None => "`patchcord nodes ladspa` lists those in LADSPA_PATH and the system's folders".into(),
        };
        registry.errors().take(3).for_each(|error| help.text += &format!("\nnot loaded: {error}"));
        Diagnostic::new(format!("no LADSPA plug-in has the label `{wanted}`"))
            .code(Code::UnknownPlugin)
            .advise(help)
    })
}

pub(crate) fn all() -> Vec<&'static Native> {
    let mut registry = REGISTRY.lock().unwrap_or_else(PoisonError::into_inner);
    files().for_each(|path| registry.open(path));
    let mut kinds = registry.kinds.clone();
    kinds.sort_by_key(|native| label(native).to_lowercase());
    kinds
}

/// Each library or plug-in that has been tried and cannot be used, with the reason.
pub fn unloadable_plugins() -> Vec<String> {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner).errors().cloned().collect()
}
