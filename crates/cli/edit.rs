//! `patchcord edit`.

use std::env;
use std::path::Path;
use std::process::Command;

use patchcord_runtime::Library;

use crate::control::{OscOptions, announcement};
use crate::messages::{Failure, say};

/// iced takes its renderer from this variable and from nowhere else.
const RENDERER: &str = "ICED_BACKEND";

pub fn run(library: Library, patch: Option<&Path>, osc: &OscOptions) -> Result<(), Failure> {
    if let Err(error) = patchcord_editor::find_display() {
        // A mistyped command looks like the name of a patch, and that is the more useful thing to say.
        if let Some(patch) = patch.filter(|patch| !patch.exists() && patch.extension().is_none()) {
            library.open(patch)?;
        }
        return Err(error.into());
    }
    if env::var_os(RENDERER).is_none() && !patchcord_editor::has_gpu() {
        restart_in_software();
    }
    let osc = osc.bind()?.inspect(|osc| say(announcement(osc)));
    Ok(patchcord_editor::run(library, patch, osc)?)
}

/// A program with threads cannot safely set its own variables. Starting afresh also unloads the graphics drivers
/// that were tried. If it fails, iced falls back to software by itself where it finds no adapter at all.
fn restart_in_software() {
    let Ok(program) = env::current_exe() else { return };
    let mut command = Command::new(program);
    command.args(env::args_os().skip(1)).env(RENDERER, "tiny-skia");
    #[cfg(unix)]
    let _ = std::os::unix::process::CommandExt::exec(&mut command);
    #[cfg(not(unix))]
    if let Ok(status) = command.status() {
        std::process::exit(status.code().unwrap_or(1));
    }
}
