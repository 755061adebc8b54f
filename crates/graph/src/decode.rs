//! From the bytes of a file to a [`Source`]. The loaders and the editor both go through [`Encoding::decode`] and
//! [`Encoding::check`], so they accept the same files.

use std::path::PathBuf;
use std::sync::Arc;

use crate::encoding::Encoding;
use crate::syntax::{Scanner, Version};
use crate::{Code, Diagnostic, Location, Source, limits};

impl Source {
    /// Decodes UTF-8 or UTF-16, and drops a byte order mark. Bytes of a legacy code page are allowed in
    /// comments, where they become U+FFFD.
    pub fn decode(name: String, path: Option<PathBuf>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let (text, encoding) = Encoding::decode(&bytes[..bytes.len().min(limits::TEXT_BYTES)]);
        encoding.check(Self { name, path, text: encoding.replace_escapes(text) }, bytes.len())
    }

    /// A path that this patch names, which is relative to its folder.
    pub(crate) fn resolve(&self, path: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(|own| own.parent()).unwrap_or("".as_ref());
        folder.join(path).components().filter(|part| *part != std::path::Component::CurDir).collect()
    }
}

impl Encoding {
    /// Refuses a text that cannot be a patch, and takes `size` bytes in this encoding.
    pub fn check(&self, source: Source, size: usize) -> Result<Source, Diagnostic> {
        if size > limits::TEXT_BYTES {
            return Err(limits::too_large(&source.name));
        }
        let (error, help) = if source.text.contains('\0') {
            let error = Diagnostic::new(format!("`{}` is not a patch, as it is not text", source.name));
            (error, "a patch is a text file whose name ends in `.kdl`")
        } else if let Some(start) = self.first_lost(&source.text) {
            let span = start.min(source.text.len())..source.text.ceil_char_boundary(start + 1);
            let location = Location { source: Arc::new(source), span };
            (Diagnostic::at(&location, "this character is in an unknown encoding"), "save the file as UTF-8")
        } else {
            return Ok(source);
        };
        Err(error.code(Code::UnreadableFile).help(help))
    }

    /// Where the first character is that was not understood and is not in a comment.
    fn first_lost(&self, text: &str) -> Option<usize> {
        let text = (!self.is_exact()).then(|| text.chars().chain(self.odd_end()).collect::<String>())?;
        let mut scanner = Scanner::new(&text, 0, Version::Two);
        let is_lost = |character| self.replace_escape(character) == char::REPLACEMENT_CHARACTER;
        scanner.significant().find_map(|token| Some(token.span.start + text[token.span].find(is_lost)?))
    }
}
