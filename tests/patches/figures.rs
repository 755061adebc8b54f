//! Keeps the figures of the manual and of the lessons up to date.
//!
//! A plot's last digits depend on the processor, so it is not drawn again to be compared. It ends with a hash of its
//! command and its patches instead.

use std::fs;
use std::path::Path;
use std::process::Command;

pub fn is_writing() -> bool {
    std::env::var_os("PATCHCORD_WRITE_DOCS").is_some()
}

/// Runs the program in a folder.
#[track_caller]
pub fn run(folder: &Path, arguments: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_patchcord"));
    let output =
        command.args(arguments.split(' ')).current_dir(folder).env_remove("PATCHCORD_PATH").output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
}

/// The lines of a patch that bear on a plot, with those of the shipped patches that it uses.
fn lines(text: &str) -> Vec<String> {
    let (library, mut all) = (patchcord::library(), Vec::new());
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with("//")) {
        all.push(line.to_owned());
        let used = library.patches().iter().find(|patch| line.strip_prefix("use ") == Some(patch.name));
        all.extend(used.into_iter().flat_map(|patch| lines(patch.text)));
    }
    all
}

/// Checks, or draws, the figure that `patchcord ARGUMENTS` writes in a folder from a patch with this text.
pub fn keep(folder: &Path, arguments: &str, text: &str) {
    let words: Vec<_> = arguments.split(' ').collect();
    let (is_diagram, path) = (words[2] == "diagram", folder.join(words[3]));
    let source = lines(text).join("\n") + arguments;
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let stamp = format!("<!-- {:016x} -->", source.bytes().fold(0xcbf2_9ce4_8422_2325, fnv));
    let is_fresh = fs::read_to_string(&path).is_ok_and(|svg| svg.trim_end().ends_with(&stamp));
    if is_writing() && (is_diagram || !is_fresh) {
        run(folder, arguments);
        fs::write(&path, fs::read_to_string(&path).unwrap() + &stamp + "\n").unwrap();
    } else {
        assert!(is_fresh, "{} is stale: run scripts/manual", path.display());
    }
}
