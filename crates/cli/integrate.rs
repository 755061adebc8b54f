//! `patchcord integrate`: the files that `cargo install` cannot put in place.

use std::path::Path;
use std::{env, fs, io};

use clap_complete::Shell;
use patchcord_graph::Diagnostic;

use crate::arguments::Integrate;
use crate::manual;
use crate::messages::{Failure, cannot, say};

const ENTRY: &str = "applications/patchcord.desktop";
const ICON: &str = "icons/hicolor/scalable/apps/patchcord.svg";

pub fn run(arguments: &Integrate) -> Result<(), Failure> {
    let folder = arguments.folder.clone().or_else(dirs::data_dir);
    let folder = folder.ok_or_else(|| Diagnostic::new("there is no home folder").help("name a folder"))?;
    // A desktop's search path seldom has Cargo's folder.
    let program = arguments.program.clone().or_else(|| env::current_exe().ok());
    let mut files = vec![
        ("bash-completion/completions/patchcord", manual::completions(Shell::Bash)),
        ("fish/vendor_completions.d/patchcord.fish", manual::completions(Shell::Fish)),
        ("zsh/site-functions/_patchcord", manual::completions(Shell::Zsh)),
        ("man/man1/patchcord.1", manual::page()),
    ];
    if cfg!(feature = "editor") || arguments.remove {
        files.push((ENTRY, desktop_entry(&program.unwrap_or_else(|| "patchcord".into()))));
        files.push((ICON, include_str!("patchcord.svg").to_owned()));
    }
    for (name, text) in files {
        let path = folder.join(name);
        let (outcome, verb, done) = match arguments.remove {
            true => (fs::remove_file(&path), "remove", "removed"),
            false => (write(&path, &text), "write", "wrote"),
        };
        match outcome {
            Ok(()) => say(format_args!("{done} {}", path.display())),
            Err(error) if arguments.remove && error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(cannot(verb, &path)(error).into()),
        }
    }
    Ok(())
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, text)
}

fn desktop_entry(program: &Path) -> String {
    // `Exec` is unescaped twice: as a value of the file, and then as a quoted argument.
    let escape = |letter: char| match letter {
        '"' | '`' | '$' => format!(r"\\{letter}"),
        '\\' => r"\\\\".to_owned(),
        '%' => "%%".to_owned(),
        '\n' => r"\n".to_owned(),
        _ => letter.to_string(),
    };
    let program: String = program.to_string_lossy().chars().map(escape).collect();
    include_str!("patchcord.desktop").replace("Exec=patchcord", &format!("Exec=\"{program}\""))
}
