//! Where a plug-in's patch comes from.

use std::path::PathBuf;
use std::{fs, io};

use patchcord_runtime::internal::names_in;
use patchcord_runtime::{Library, Shipped};

#[derive(Clone)]
pub enum Origin {
    Shipped(Shipped),
    /// `NAME.kdl`, in one of the user's folders.
    User(String),
}

impl Origin {
    pub fn name(&self) -> &str {
        match self {
            Self::Shipped(shipped) => shipped.name,
            Self::User(name) => name,
        }
    }

    /// The user's patches never shadow a shipped effect or its parts.
    pub fn library(&self) -> Library {
        let folders = match self {
            Self::Shipped(_) => Vec::new(),
            Self::User(_) => patchcord::folders().iter().flat_map(std::path::absolute).collect(),
        };
        Library::new(patchcord::library().patches().to_vec(), folders)
    }

    /// Keeps a patch of the user's in the list when its file has gone, as most hosts open only what is listed.
    pub fn remember(&self) -> io::Result<()> {
        let Self::User(name) = self else { return Ok(()) };
        let folder = marker_folder().ok_or(io::ErrorKind::NotFound)?;
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(name), "")
    }
}

/// The names of the user's patches that have been saved in a project.
pub fn remembered() -> Vec<String> {
    marker_folder().iter().flat_map(|folder| names_in(folder, "")).collect()
}

fn marker_folder() -> Option<PathBuf> {
    Some(dirs::data_dir()?.join("patchcord/in-projects"))
}
