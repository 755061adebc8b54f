//! The copy of a shipped patch is the user's, so the user's patches can shadow the shipped ones that it uses.

use std::cell::RefCell;
use std::io;
use std::path::Path;

use patchcord_graph::{Loader, Lookup, Patch, Source};

use super::{Found, Library};

impl Library {
    /// Internal. A warning for the copy of a shipped patch, if the user has patches that shadow parts of it.
    #[doc(hidden)]
    pub fn shadowing_warning(&self, original: &Source) -> Option<String> {
        if self.lookup(original) == Lookup::UserFirst {
            return None;
        }
        let used = UsedNames::default();
        let _ = Patch::load(original.clone(), &used, &patchcord_nodes::signatures());
        let shadow =
            |name: String| match self.shipped_patch(&name).and(self.find(&name, Lookup::UserFirst))? {
                Found::File(path) => Some(path.display().to_string()),
                Found::Shipped(_) => None,
            };
        let paths = used.0.take().into_iter().filter_map(shadow).reduce(|all, path| all + " and " + &path)?;
        Some(format!("the copy uses your {paths} where the original uses the shipped patch of the same name"))
    }
}

/// Collects the names in a text's `use` lines, and loads none of them.
#[derive(Default)]
struct UsedNames(RefCell<Vec<String>>);

impl Loader for UsedNames {
    fn shipped(&self, name: &str) -> Option<Source> {
        self.0.borrow_mut().push(name.to_owned());
        None
    }

    fn shipped_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}
