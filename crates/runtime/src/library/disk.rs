//! Lists and reads patch files, and says why one cannot be read.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use patchcord_graph::{Code, Diagnostic, Source};

use crate::audio;

/// Well past what the language accepts, so that its message is the usual one.
const MAX_PATCH_BYTES: u64 = 16 << 20;

/// Whether a file or a link, even a dangling one, has this path. It fails without permission to search the folder.
pub(super) fn exists(path: &Path) -> io::Result<bool> {
    match path.symlink_metadata() {
        Ok(_) => Ok(!path.is_dir()),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(error),
        Err(_) => Ok(false),
    }
}

/// Fails unless the path is a regular file. An empty one must not be opened: the system's own files, as in `/proc`,
/// look like that, and reading some of them waits for ever.
pub(super) fn has_content(path: &Path) -> io::Result<bool> {
    let file = fs::metadata(path).map_err(|error| match (error.kind(), fs::read_link(path)) {
        (ErrorKind::NotFound, Ok(target)) => io::Error::new(
            error.kind(),
            format!("it is a link to {}, which does not exist", target.display()),
        ),
        _ => error,
    })?;
    if file.is_file() { Ok(file.len() > 0) } else { Err(io::Error::other("it is not a regular file")) }
}

/// The patch names of the files in a folder that end in `suffix`. An unreadable file is listed too, so that loading
/// it can say why.
pub fn names_in(folder: &Path, suffix: &str) -> impl Iterator<Item = String> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(move |entry| {
        let name = entry.file_name().to_str()?.strip_suffix(suffix)?.to_owned();
        (is_patch_name(&name) && !entry.path().is_dir()).then_some(name)
    })
}

/// False for a path, and for the hidden files that text editors leave beside the one that is open.
pub fn is_patch_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && !name.contains(std::path::is_separator)
}

/// The bytes of a patch, which must be a regular file.
pub fn read_patch(path: &Path) -> io::Result<Vec<u8>> {
    if has_content(path)? { read_stream(path) } else { Ok(Vec::new()) }
}

/// The bytes of anything that can be opened, such as a pipe.
pub(super) fn read_stream(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_PATCH_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == MAX_PATCH_BYTES {
        return Err(io::Error::other("it is too large to be a patch"));
    }
    Ok(bytes)
}

pub(super) fn decode(path: &Path, bytes: io::Result<Vec<u8>>) -> Result<Source, Diagnostic> {
    let name = path.display().to_string();
    let unreadable = |message: String| Diagnostic::new(message).code(Code::UnreadableFile);
    let bytes =
        bytes.map_err(|error| unreadable(format!("cannot read {name}: {}", audio::reason(&error))))?;
    if is_audio(&bytes) {
        return Err(unreadable(format!("{name} is audio, not a patch")).help("the patch is named first"));
    }
    Source::decode(name, Some(path.to_owned()), &bytes)
}

/// Whether these bytes start as an audio file does.
pub fn is_audio(bytes: &[u8]) -> bool {
    matches!(bytes.get(..4), Some(b"RIFF" | b"RF64" | b"fLaC" | b"OggS" | b"FORM" | [b'I', b'D', b'3', ..5]))
        || bytes.starts_with(b"caff\0")
        || bytes.starts_with(b"riff\x2e\x91")
}
