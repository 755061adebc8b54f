//! A text and its file, which another program may write at any time.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use patchcord_graph::{Diagnostic, Source};
use patchcord_ide::history::{Encoding, History, Merge};
use patchcord_runtime::internal::{is_audio, read_patch};

use super::disk;
use super::recovery::Unsaved;

pub struct Document {
    pub history: History,
    /// The file's name without `.kdl`, or what to suggest for it.
    pub name: String,
    /// Absolute. A new or a shipped patch has none until it is saved.
    pub path: Option<PathBuf>,
    encoding: Encoding,
    /// What the file held when it was last read or written.
    known: Vec<u8>,
    /// What another program wrote while there were changes here.
    theirs: Option<Vec<u8>>,
}

/// What a look at the file found.
#[derive(Debug, PartialEq, Eq)]
pub enum Outside {
    Unchanged,
    Reloaded,
    Conflict,
}

#[derive(Clone, Copy, Debug)]
pub enum Side {
    Mine,
    Theirs,
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

impl Document {
    pub fn new(name: &str, path: Option<PathBuf>, bytes: &[u8]) -> Self {
        let (text, encoding) = Encoding::decode(bytes);
        Self {
            history: History::new(text),
            name: name.to_owned(),
            path,
            encoding,
            known: bytes.into(),
            theirs: None,
        }
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        let bytes = read_patch(path)?;
        if is_audio(&bytes) {
            return Err(io::Error::other("it is audio, not a patch"));
        }
        Ok(Self::new(&stem(path), Some(std::path::absolute(path)?), &bytes))
    }

    /// The work of an editor that crashed. One step of undo takes it back.
    pub fn recover(work: Unsaved) -> Self {
        let mut document = Self::new(&work.name, work.path, &work.base);
        document.history.replace(&Encoding::decode(&work.draft).0, Merge::Never);
        document.look_outside();
        document
    }

    pub fn text(&self) -> &str {
        self.history.text()
    }

    pub fn source(&self) -> Source {
        Source { name: self.name.clone(), path: self.path.clone(), text: self.text().to_owned() }
    }

    /// The same, unless the commands would refuse the bytes that it is saved as.
    pub fn checked_source(&self) -> Result<Source, Diagnostic> {
        self.encoding.check(self.source(), self.bytes().len())
    }

    pub fn has_changes(&self) -> bool {
        !self.history.is_saved() || self.is_in_conflict()
    }

    pub fn is_in_conflict(&self) -> bool {
        self.theirs.is_some()
    }

    fn bytes(&self) -> Vec<u8> {
        self.encoding.encode(self.text())
    }

    pub fn unsaved(&self) -> Unsaved {
        Unsaved {
            name: self.name.clone(),
            path: self.path.clone(),
            base: self.known.clone(),
            draft: self.bytes(),
        }
    }

    /// Follows the file, unless both sides have changed. A file that has gone leaves the text as it is.
    pub fn look_outside(&mut self) -> Outside {
        let Some(Ok(bytes)) = self.path.as_deref().map(read_patch) else { return Outside::Unchanged };
        if bytes == self.known {
            self.theirs = None;
            Outside::Unchanged
        } else if !self.has_changes() || bytes == self.bytes() {
            self.take(bytes);
            Outside::Reloaded
        } else {
            self.theirs = Some(bytes);
            Outside::Conflict
        }
    }

    fn take(&mut self, bytes: Vec<u8>) {
        let (text, encoding) = Encoding::decode(&bytes);
        self.history.replace(&text, Merge::Never);
        self.history.mark_saved();
        (self.encoding, self.known, self.theirs) = (encoding, bytes, None);
    }

    /// Makes one side's version the file's, and returns the new file that holds the other.
    pub fn resolve(&mut self, winner: Side) -> io::Result<Option<PathBuf>> {
        self.look_outside();
        let Some((path, theirs)) = self.path.clone().zip(self.theirs.clone()) else { return Ok(None) };
        match winner {
            Side::Mine => {
                let copy = disk::keep_beside(&path, "theirs", &theirs)?;
                self.write(&path).map(|()| Some(copy))
            }
            Side::Theirs => {
                let copy = disk::keep_beside(&path, "mine", &self.bytes())?;
                self.take(theirs);
                Ok(Some(copy))
            }
        }
    }

    /// Never writes over a change to its own file that the user has not seen.
    pub fn save(&mut self, path: &Path) -> io::Result<()> {
        let real = |path: &Path| fs::canonicalize(path).ok();
        if self.path.as_deref().and_then(real).is_some_and(|own| Some(own) == real(path))
            && self.look_outside() == Outside::Conflict
        {
            return Err(io::Error::other("another program has changed it; choose which version to keep"));
        }
        self.write(path)
    }

    fn write(&mut self, path: &Path) -> io::Result<()> {
        let (bytes, path) = (self.bytes(), std::path::absolute(path)?);
        disk::replace(&path, &bytes)?;
        self.history.mark_saved();
        (self.name, self.path, self.known, self.theirs) = (stem(&path), Some(path), bytes, None);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn opened(bytes: &[u8]) -> (tempfile::TempDir, PathBuf, Document) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.kdl");
        fs::write(&path, bytes).unwrap();
        let document = Document::open(&path).unwrap();
        (folder, path, document)
    }

    fn in_conflict() -> (tempfile::TempDir, PathBuf, Document) {
        let (folder, path, mut document) = opened(b"base");
        document.history.replace("mine", Merge::Never);
        fs::write(&path, "theirs").unwrap();
        assert!(document.save(&path).is_err() && document.is_in_conflict());
        (folder, path, document)
    }

    #[test]
    fn opening_and_saving_changes_no_byte() {
        for bytes in
            [&b"\xef\xbb\xbfinput x\r\n/-gain g 1.50 // caf\xe9\n"[..], b"\xff\xfea\0\r\0\n\0", b"", b"{{"]
        {
            let (folder, path, mut document) = opened(bytes);
            document.save(&path).unwrap();
            assert_eq!(fs::read(&path).unwrap(), bytes);
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }

    #[test]
    fn it_refuses_the_bytes_that_the_commands_refuse_and_points_into_its_own_text() {
        let cases: [(&[u8], bool); 6] = [
            (b"title \"caf\xc3\xa9\" // caf\xe9", true),
            (b"\xff\xfea\0", true),
            (b"/* \xe2\x82 */ title \"caf\xe9\"", false),
            (b"input x // \0", false),
            (b"\xff\xfea\0b", false),
            (b"\xff\xfe\"\0\0\xd8\"\0", false),
        ];
        for (bytes, is_accepted) in cases {
            let (_folder, path, mut document) = opened(bytes);
            assert_eq!(Source::decode("a".into(), None, bytes).is_ok(), is_accepted, "{bytes:?}");
            assert_eq!(document.checked_source().is_ok(), is_accepted, "{bytes:?}");
            document.save(&path).unwrap();
            assert_eq!(fs::read(&path).unwrap(), bytes);
        }
        let document = opened(cases[2].0).2;
        let span = document.checked_source().unwrap_err().location.unwrap().span;
        assert!(document.text()[..span.start].ends_with("caf") && &document.text()[span.end..] == "\"");
    }

    #[test]
    fn a_save_from_outside_is_followed_and_can_be_undone() {
        let (_folder, path, mut document) = opened(b"old");
        assert_eq!(document.look_outside(), Outside::Unchanged);
        fs::write(&path, "new").unwrap();
        assert_eq!(document.look_outside(), Outside::Reloaded);
        assert_eq!((document.text(), document.has_changes()), ("new", false));
        document.history.undo();
        assert_eq!((document.text(), document.has_changes()), ("old", true));
    }

    #[test]
    fn a_conflict_loses_neither_version() {
        for (winner, kept, copied) in [(Side::Mine, "mine", "theirs"), (Side::Theirs, "theirs", "mine")] {
            let (folder, path, mut document) = in_conflict();
            let earlier = folder.path().join(format!("a-{copied}.kdl"));
            fs::write(&earlier, "earlier").unwrap();
            let copy = document.resolve(winner).unwrap().unwrap();
            let read = |path| fs::read_to_string(path).unwrap();
            assert_eq!([read(&path), read(&copy), read(&earlier)], [kept, copied, "earlier"]);
            assert_eq!((document.text(), document.has_changes()), (kept, false));
        }
    }

    #[test]
    fn recovered_work_is_in_conflict_with_a_file_that_changed_meanwhile() {
        let (_folder, _, document) = in_conflict();
        let recovered = Document::recover(document.unsaved());
        assert_eq!((recovered.text(), recovered.is_in_conflict()), ("mine", true));
    }

    #[cfg(unix)]
    #[test]
    fn a_link_is_written_through_and_permissions_stay() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let (folder, path, _) = opened(b"old");
        let link = folder.path().join("link.kdl");
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&path, &link).unwrap();
        let mut document = Document::open(&link).unwrap();
        document.history.replace("new", Merge::Never);
        document.save(&link).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }
}
