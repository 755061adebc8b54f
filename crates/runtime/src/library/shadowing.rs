//! The copy of a shipped patch is the user's, so the user's patches can shadow the shipped ones that it uses.

use std::cell::RefCell;
use std::io;
use std::path::Path;

use patchcord_graph::{Diagnostic, Loader, Lookup, Patch, Source};

use super::{Found, Library};

impl Library {
    /// A warning for the copy of a shipped patch, if the user has patches that shadow parts of it.
    pub fn shadowing_warning(&self, original: &Source) -> Option<String> {
        if self.lookup(original) == Lookup::UserFirst {
            return None;
        }
        let loader = ShadowFinder { library: self, paths: RefCell::default() };
        let copy = Source { name: String::new(), path: None, text: original.text.clone() };
        let _ = Patch::load(copy, &loader, &patchcord_nodes::signatures());
        let paths = loader.paths.into_inner();
        (!paths.is_empty()).then(|| {
            let paths = paths.join(" and ");
            format!("the copy uses your {paths} where the original uses the shipped patch of the same name")
        })
    }
}

/// Loads a shipped patch, and notes the files that it would use if it were the user's.
struct ShadowFinder<'a> {
    library: &'a Library,
    paths: RefCell<Vec<String>>,
}

impl Loader for ShadowFinder<'_> {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.library.named(name, Lookup::ShippedFirst)?.ok()
    }

    fn lookup(&self, source: &Source) -> Lookup {
        if source.name.is_empty() { Lookup::UserFirst } else { Lookup::ShippedFirst }
    }

    fn named(&self, name: &str, lookup: Lookup) -> Option<Result<Source, Diagnostic>> {
        let [found, shipped] = [lookup, Lookup::ShippedFirst].map(|lookup| self.library.find(name, lookup));
        if let (Some(Found::File(path)), Some(Found::Shipped(_))) = (found, &shipped) {
            self.paths.borrow_mut().push(path.display().to_string());
        }
        shipped.map(|found| found.source())
    }

    fn shipped_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.library.read(path)
    }
}
