//! Where written bytes go: a temporary file, a file, or a stream that may have other data around them.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::temp_file::TempFile;
use crate::audio::invalid;

/// The most symbolic links in a chain, as on Linux.
const MAX_LINKS: usize = 40;

pub(super) struct Destination {
    file: File,
    /// Where the output starts in the file, if it is one and the header can be rewritten.
    start: Option<u64>,
    written: u64,
    temp: Option<TempFile>,
    /// Whether an unfinished output is to be taken off the end of the file again.
    rolls_back: bool,
}

impl Destination {
    /// Leaves an existing file as it was until the commit. Pipes and devices are written directly.
    pub fn atomic(path: &Path) -> io::Result<Self> {
        match Target::of(path)? {
            Target::Name(target) if fs::metadata(path).ok().is_none_or(|file| file.is_file()) => {
                let (file, temp) = TempFile::new(target)?;
                Ok(Self { file, start: Some(0), written: 0, temp: Some(temp), rolls_back: false })
            }
            _ => {
                let mut destination = Self::direct(path)?;
                destination.rolls_back = destination.start.is_some_and(|start| start > 0);
                Ok(destination)
            }
        }
    }

    pub fn direct(path: &Path) -> io::Result<Self> {
        let mut file = match Target::of(path)? {
            Target::Open(file) => file,
            Target::Name(_) => File::create(path)?,
        };
        if file.is_terminal() {
            return Err(invalid("it is a terminal; send the audio to a file or a pipe"));
        }
        let (mut start, kind) = (None, file.metadata()?);
        if kind.is_file() {
            #[cfg(unix)]
            if kind.len() > 0 && is_standard_input(&kind) {
                return Err(invalid("it is also standard input, which would never end; name the input"));
            }
            // A file that may only be appended to is a stream.
            if let Ok(appends) = without_appending(&mut file, |_, appends| Ok(appends)) {
                start = Some(if appends { file.seek(SeekFrom::End(0))? } else { file.stream_position()? });
            }
        }
        Ok(Self { file, start, written: 0, temp: None, rolls_back: false })
    }

    /// Overwrites the start of the output. It does nothing to a stream, which cannot seek.
    pub fn rewrite_header(&mut self, header: &[u8]) -> io::Result<()> {
        let Some(start) = self.start else { return Ok(()) };
        without_appending(&mut self.file, |file, _| {
            let end = file.stream_position()?;
            file.seek(SeekFrom::Start(start))?;
            file.write_all(header)?;
            file.seek(SeekFrom::Start(end)).map(drop)
        })
    }

    pub fn is_seekable(&self) -> bool {
        self.start.is_some()
    }

    pub fn commit(mut self) -> io::Result<()> {
        // A network disk may tell only when the file is closed that it is full.
        #[cfg(unix)]
        nix::unistd::close(self.file.try_clone()?)?;
        self.rolls_back = false;
        let temp = self.temp.take();
        drop(self);
        temp.map_or(Ok(()), TempFile::commit)
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&count| self.written += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        // What another program has added meanwhile must stay.
        if let Some(start) = self.start.filter(|_| self.rolls_back)
            && self.file.metadata().is_ok_and(|file| file.len() == start + self.written)
        {
            let _ = self.file.set_len(start).and_then(|()| self.file.seek(SeekFrom::Start(start)));
        }
    }
}

enum Target {
    /// A stream that the program was started with.
    Open(File),
    /// The end of any chain of symbolic links, which need not exist.
    Name(PathBuf),
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return standard_output().map(Self::Open);
        }
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            #[cfg(unix)]
            if let Some(file) = descriptor(&path) {
                return file.map(Self::Open);
            }
            match fs::read_link(&path) {
                Ok(link) => path = path.parent().unwrap_or(&path).join(link),
                Err(_) => return Ok(Self::Name(path)),
            }
        }
        Err(invalid("it is a loop of symbolic links"))
    }
}

/// Standard output as a file: `Stdout` searches all that it writes for line ends, and cannot seek.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    owned.map(File::from)
}

#[cfg(unix)]
fn is_standard_input(file: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    fs::metadata("/dev/stdin").is_ok_and(|input| (input.dev(), input.ino()) == (file.dev(), file.ino()))
}

/// The stream behind a name such as `/dev/fd/3`, where `/dev/stdout` also leads. Its file may have no name, and
/// opening it afresh would empty one that is being appended to.
#[cfg(unix)]
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: u16 = path.file_name()?.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(path.parent()?).ok()?;
    let is_own = ["/dev/fd", "/proc/self/fd"].into_iter().flat_map(fs::canonicalize).any(|own| own == folder);
    (is_own && path.exists()).then(|| {
        // SAFETY: the descriptor has just been seen to be open, and is borrowed only to be duplicated.
        unsafe { std::os::fd::BorrowedFd::borrow_raw(number.into()) }.try_clone_to_owned().map(File::from)
    })
}

/// Lets `work` write anywhere in a file that `>>` has opened, where every write would go to the end. It is told
/// whether the file is such a one.
fn without_appending<T>(
    file: &mut File,
    work: impl FnOnce(&mut File, bool) -> io::Result<T>,
) -> io::Result<T> {
    #[cfg(unix)]
    {
        use nix::fcntl::{FcntlArg, OFlag, fcntl};
        let flags = OFlag::from_bits_retain(fcntl(&*file, FcntlArg::F_GETFL)?);
        if flags.contains(OFlag::O_APPEND) {
            fcntl(&*file, FcntlArg::F_SETFL(flags - OFlag::O_APPEND))?;
            let outcome = work(file, true);
            fcntl(&*file, FcntlArg::F_SETFL(flags))?;
            return outcome;
        }
    }
    work(file, false)
}
