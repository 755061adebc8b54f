//! Turns the bytes of a file into text.

use std::path::PathBuf;
use std::sync::Arc;

use crate::{Diagnostic, Location, Source, limits, syntax};

impl Source {
    /// Decodes UTF-8 or UTF-16, and drops a byte order mark. Bytes of a legacy code page are allowed in
    /// comments, where they become U+FFFD.
    pub fn decode(name: String, path: Option<PathBuf>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() > limits::TEXT_BYTES {
            return Err(too_large(&name));
        }
        let (text, exact) = match bytes {
            [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
            [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
            [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
                (String::from_utf8_lossy(rest).into_owned(), str::from_utf8(rest).is_ok())
            }
        };
        if text.contains('\0') {
            return Err(Diagnostic::new(format!("`{name}` is not a patch, as it is not text"))
                .help("a patch is a text file whose name ends in `.kdl`"));
        }
        let source = Self { name, path, text };
        let lost = char::REPLACEMENT_CHARACTER;
        match if exact { None } else { syntax::find_outside_comments(&source.text, lost) } {
            None => Ok(source),
            Some(start) => {
                let location = Location { source: Arc::new(source), span: start..start + lost.len_utf8() };
                Err(Diagnostic::at(&location, "this character is in an unknown encoding")
                    .help("save the file as UTF-8"))
            }
        }
    }

    /// A path that this patch names, which is relative to its folder.
    pub(crate) fn resolve(&self, path: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(|own| own.parent()).unwrap_or("".as_ref());
        folder.join(path).components().filter(|part| *part != std::path::Component::CurDir).collect()
    }
}

pub(crate) fn too_large(name: &str) -> Diagnostic {
    Diagnostic::new(format!("`{name}` is too large"))
        .help(format!("a patch and the files that it uses may hold {} MiB of text", limits::TEXT_BYTES >> 20))
}

/// The text, and whether every byte was understood.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    let text = String::from_utf16_lossy(&units) + if odd.is_empty() { "" } else { "\u{fffd}" };
    (text, odd.is_empty() && String::from_utf16(&units).is_ok())
}
