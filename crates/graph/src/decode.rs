//! Turns the bytes of a file into text.

use std::path::PathBuf;
use std::sync::Arc;

use crate::encoding::Encoding;
use crate::{Code, Diagnostic, Location, Source, limits, syntax};

impl Source {
    /// Decodes UTF-8 or UTF-16, and drops a byte order mark. Bytes of a legacy code page are allowed in
    /// comments, where they become U+FFFD.
    pub fn decode(name: String, path: Option<PathBuf>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() > limits::TEXT_BYTES {
            return Err(too_large(&name));
        }
        let (text, encoding) = Encoding::decode(bytes);
        let (text, exact) = (encoding.replace_escapes(text), encoding.is_exact());
        if text.contains('\0') {
            return Err(Diagnostic::new(format!("`{name}` is not a patch, as it is not text"))
                .code(Code::UnreadableFile)
                .help("a patch is a text file whose name ends in `.kdl`"));
        }
        let source = Self { name, path, text };
        let lost = char::REPLACEMENT_CHARACTER;
        match if exact { None } else { syntax::find_outside_comments(&source.text, lost) } {
            None => Ok(source),
            Some(start) => {
                let location = Location { source: Arc::new(source), span: start..start + lost.len_utf8() };
                Err(Diagnostic::at(&location, "this character is in an unknown encoding")
                    .code(Code::UnreadableFile)
                    .help("save the file as UTF-8"))
            }
        }
    }

    /// A path that this patch names, which is relative to its folder.
    pub fn resolve(&self, path: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(|own| own.parent()).unwrap_or("".as_ref());
        folder.join(path).components().filter(|part| *part != std::path::Component::CurDir).collect()
    }
}

impl Encoding {
    /// Refuses a text that is being edited if [`Source::decode`] would refuse the bytes that it is saved as.
    pub fn check(&self, source: Source) -> Result<Source, Diagnostic> {
        let Err(error) = Source::decode(source.name.clone(), None, &self.encode(&source.text)) else {
            return Ok(source);
        };
        // The two texts have the same number of characters, but not of bytes.
        let location = error.location.map(|Location { source: decoded, span }| {
            let mut rest = source.text.char_indices().skip(decoded.text[..span.start].chars().count());
            let [start, end] = [(); 2].map(|()| rest.next().map_or(source.text.len(), |(at, _)| at));
            Location { source: Arc::new(source), span: start..end }
        });
        Err(Diagnostic { location, ..error })
    }
}

/// The error for a text that is over the limit.
pub fn too_large(name: &str) -> Diagnostic {
    Diagnostic::new(format!("`{name}` is too large"))
        .code(Code::LimitExceeded)
        .help(format!("a patch and the files that it uses may hold {} MiB of text", limits::TEXT_BYTES >> 20))
}
