//! Runs the peers' tools, and keeps what they build under the hash of what it was built from.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, io, process};

use crate::Outcome;

/// The top of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this package is in benches/peers")
}

pub fn folder() -> PathBuf {
    root().join("target/peers")
}

/// The library that `build` leaves as `side.so` in the empty folder that it is given.
pub fn library(name: &str, sources: impl Hash, build: impl FnOnce(&Path) -> Outcome) -> Outcome<PathBuf> {
    let mut hasher = DefaultHasher::new();
    sources.hash(&mut hasher);
    let library = folder().join(format!("{name}-{:016x}.so", hasher.finish()));
    if !library.exists() {
        eprintln!("building {name}");
        let scratch = Scratch::new()?;
        build(&scratch)?;
        fs::rename(scratch.join("side.so"), &library)?;
    }
    Ok(library)
}

/// An empty folder, which is removed when this is dropped.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Self> {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let path =
            folder().join(format!("scratch-{}-{}", process::id(), MADE.fetch_add(1, Ordering::Relaxed)));
        fs::create_dir_all(&path).map(|()| Self(path))
    }
}

impl Deref for Scratch {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

pub fn cargo_build(package: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(package).args(["build", "--release", "--locked"]);
    command
}

/// Runs a command to its end with its messages shown, and gives its standard output.
pub fn execute(command: &mut Command) -> Outcome<String> {
    Ok(String::from_utf8(output(command.stderr(Stdio::inherit()))?.stdout)?)
}

/// Runs a command to its end. Its messages are shown only if it fails.
pub fn output(command: &mut Command) -> Outcome<Output> {
    let output = command.output().map_err(|error| missing(command, &error))?;
    if !output.status.success() {
        let messages = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} ended with {}\n{messages}", output.status).into());
    }
    Ok(output)
}

pub fn missing(command: &Command, error: &io::Error) -> String {
    format!("cannot run {}: {error}; `scripts/setup --peers` installs it", command.get_program().display())
}
