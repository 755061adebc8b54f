//! What the checker asks its caller for: other patches, files and plug-ins.

use std::path::Path;

use crate::{Code, Diagnostic, Native, Source};

/// Which patch `use NAME` gives, where the user has one with the name of a shipped one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Lookup {
    /// The user's, as in the user's own patches.
    #[default]
    UserFirst,
    /// The shipped one, as in shipped patches.
    ShippedFirst,
}

/// Where the patches named by `use` come from.
pub trait Loader {
    /// The shipped patch of this name.
    fn shipped(&self, name: &str) -> Option<Source>;
    /// How the names that this source uses are looked up.
    fn lookup(&self, _source: &Source) -> Lookup {
        Lookup::UserFirst
    }
    /// The patch of this name, if there is one; or why it cannot be read. The checker calls this, not `shipped`.
    fn named(&self, name: &str, _lookup: Lookup) -> Option<Result<Source, Diagnostic>> {
        self.shipped(name).map(Ok)
    }
    /// The names of all shipped patches, for suggestions.
    fn shipped_names(&self) -> Vec<String>;
    /// The bytes of a file.
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>>;
    /// The plug-in with this label, or why there is none.
    fn native(&self, label: &str) -> Result<&'static Native, Diagnostic> {
        Err(Diagnostic::new(format!("the plug-in `{label}` cannot be loaded here")).code(Code::UnknownPlugin))
    }
    /// All the plug-ins that are installed.
    fn natives(&self) -> Vec<&'static Native> {
        Vec::new()
    }
}
