//! `patchcord export`.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use patchcord_export::{MARK, to_c};
use patchcord_graph::Diagnostic;
use patchcord_runtime::Library;

use crate::messages::{Failure, cannot, say};
use crate::options::{PatchOptions, rate};
use crate::warnings::Warnings;

#[derive(Args)]
pub struct Export {
    /// What to write
    language: Language,
    #[command(flatten)]
    patch: PatchOptions,
    /// The folder for NAME.h, NAME.c and main.c, which is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The sample rates that it must take, as in 48000 or 32000,48000 [default: all the usual ones]
    #[arg(long, value_name = "HZ", value_delimiter = ',', value_parser = rate)]
    rate: Vec<u32>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    /// C99 that needs only libm
    C,
}

pub fn run(library: &Library, arguments: &Export) -> Result<(), Failure> {
    let Export { language: Language::C, patch, folder, rate } = arguments;
    let (patch, values) = patch.open(library)?;
    let export = to_c(&patch, &values, rate, library)?;
    Warnings::default().texts(&export.warnings).iter().for_each(say);

    let paths = export.files.each_ref().map(|(name, _)| folder.join(name));
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok() && !is_exported(path)) {
        let message = format!("{} is there already, and is not from an export", path.display());
        return Err(Diagnostic::new(message).help("move it, or export to another folder").into());
    }
    fs::create_dir_all(folder).map_err(cannot("write", folder))?;
    // All three are written before any is put in place, so that a full disk leaves an earlier export whole.
    let drafts =
        paths.each_ref().map(|path| path.with_added_extension(format!("{}.part", std::process::id())));
    let mut files = paths.iter().zip(&drafts).zip(&export.files);
    let outcome = (files.clone())
        .try_for_each(|((path, draft), (_, text))| fs::write(draft, text).map_err(cannot("write", path)))
        .and_then(|()| {
            files.try_for_each(|((path, draft), _)| fs::rename(draft, path).map_err(cannot("write", path)))
        });
    drafts.iter().for_each(|draft| _ = fs::remove_file(draft));
    outcome?;

    let ([header, source, main], name) = (paths.each_ref().map(|path| path.display()), &export.name);
    say(format_args!("wrote {header}, {source} and {main}, for {}; to build it:", export.rates));
    say(format_args!("  cc -std=c99 -O2 {source} {main} -lm -o {}", folder.join(name).display()));
    Ok(())
}

fn is_exported(path: &Path) -> bool {
    let mut start = [0; MARK.len() + 3];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start.ends_with(MARK.as_bytes())
}
