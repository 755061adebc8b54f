//! Finds LADSPA plug-ins by label. Only the user's environment says where to look, so no patch can name a file.

mod abi;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use patchcord_graph::{Diagnostic, Native, suggest};

const SYSTEM_FOLDERS: &[&str] = if cfg!(target_os = "macos") {
    &["/Library/Audio/Plug-Ins/LADSPA", "/usr/local/lib/ladspa"]
} else if cfg!(unix) {
    &["/usr/local/lib/ladspa", "/usr/local/lib64/ladspa", "/usr/lib/ladspa", "/usr/lib64/ladspa"]
} else {
    &[]
};

/// A library stays loaded for good, since nodes may be running its code.
static SHELF: Mutex<Shelf> = Mutex::new(Shelf { kinds: Vec::new(), files: BTreeMap::new() });

struct Shelf {
    /// Of two with one label, only the first to be found.
    kinds: Vec<&'static Native>,
    files: BTreeMap<PathBuf, Tried>,
}

struct Tried {
    /// When a file that would not load was written. It is tried again once that changes.
    failed: Option<Option<SystemTime>>,
    faults: Vec<String>,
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

impl Shelf {
    fn get(&self, wanted: &str) -> Option<&'static Native> {
        self.kinds.iter().copied().find(|native| label(native) == wanted)
    }

    fn open(&mut self, path: PathBuf) {
        let written = path.metadata().and_then(|file| file.modified()).ok();
        if self.files.get(&path).is_some_and(|tried| tried.failed.is_none_or(|then| then == written)) {
            return;
        }
        let plugins = abi::load(&path);
        let mut tried = Tried { failed: plugins.is_err().then_some(written), faults: Vec::new() };
        for plugin in plugins.unwrap_or_else(|fault| vec![Err(fault)]) {
            let added = plugin.and_then(|(description, plugin)| match self.get(&description.label) {
                Some(_) => Ok(None),
                None => patchcord_nodes::native::register(description, plugin).map(Some),
            });
            match added {
                Ok(native) => self.kinds.extend(native),
                Err(fault) => tried.faults.push(format!("{}: {fault}", path.display())),
            }
        }
        self.files.insert(path, tried);
    }

    fn faults(&self) -> impl Iterator<Item = &String> {
        self.files.values().flat_map(|tried| &tried.faults)
    }
}

/// Opens libraries in order, and no more of them than it must.
pub(crate) fn find(wanted: &str) -> Result<&'static Native, Diagnostic> {
    let mut shelf = SHELF.lock().unwrap_or_else(PoisonError::into_inner);
    let found = shelf.get(wanted).or_else(|| {
        files().find_map(|path| {
            shelf.open(path);
            shelf.get(wanted)
        })
    });
    found.ok_or_else(|| {
        let is_path = wanted.contains(['/', '\\']) || wanted.ends_with(".so");
        let mut help = match suggest(wanted, shelf.kinds.iter().map(|native| label(native))) {
            _ if is_path => {
                "a plug-in is named by its label, never by its file; add its folder to LADSPA_PATH".into()
            }
            Some(meant) => format!("did you mean `{}{meant}`?", Native::PREFIX),
            None => "`patchcord nodes ladspa` lists those in LADSPA_PATH and the system's folders".into(),
        };
        shelf.faults().take(3).for_each(|fault| help += &format!("\nnot loaded: {fault}"));
        Diagnostic::new(format!("no LADSPA plug-in has the label `{wanted}`")).help(help)
    })
}

pub(crate) fn all() -> Vec<&'static Native> {
    let mut shelf = SHELF.lock().unwrap_or_else(PoisonError::into_inner);
    files().for_each(|path| shelf.open(path));
    let mut kinds = shelf.kinds.clone();
    kinds.sort_by_key(|native| label(native).to_lowercase());
    kinds
}

/// Each library or plug-in that has been tried and cannot be used, with the reason.
pub fn unloadable_plugins() -> Vec<String> {
    SHELF.lock().unwrap_or_else(PoisonError::into_inner).faults().cloned().collect()
}
