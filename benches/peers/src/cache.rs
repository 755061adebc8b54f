//! Runs the peers' tools, and keeps what they build under the hash of what it was built from.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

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
        let scratch = folder().join(format!("building-{}", std::process::id()));
        fs::create_dir_all(&scratch)?;
        let built = build(&scratch).and_then(|()| Ok(fs::rename(scratch.join("side.so"), &library)?));
        fs::remove_dir_all(&scratch)?;
        built?;
    }
    Ok(library)
}

/// Runs a command to its end, and gives what it printed.
pub fn execute(command: &mut Command) -> Outcome<String> {
    match command.stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8(output.stdout)?),
        Ok(output) => Err(format!("{command:?} ended with {}", output.status).into()),
        Err(error) => {
            Err(format!("cannot run {command:?}: {error}; `scripts/setup --peers` installs it").into())
        }
    }
}
