//! The completions and the man page, both made from the definitions of the arguments.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::arguments::Arguments;

const TITLE: &str =
    concat!(r#".TH PATCHCORD 1 "" "patchcord "#, env!("CARGO_PKG_VERSION"), r#"" "User Commands""#);
const CLOSING: &str = r#".SH "EXIT STATUS"
0 for success, 1 for a bad patch, file or device, 2 for bad usage, and 130 for an interrupted render.
.SH ENVIRONMENT
.TP
.B PATCHCORD_PATH
The folders in which a patch is looked for by name, before the shipped ones.
If it is not set, that is \fI~/.local/share/patchcord/patches\fR.
.TP
.B LADSPA_PATH
The folders in which LADSPA plug-ins are looked for, before the system's.
"#;

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "patchcord", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// One page, with a part for each command.
pub fn page() -> String {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let man = Man::new(program.clone());
    let mut page = format!("{TITLE}\n{}", roff(|out| man.render_name_section(out)));
    page += ".SH SYNOPSIS\n";
    page += &usage(&program);
    page += &roff(|out| man.render_options_section(out));
    page += ".SH COMMANDS\n";
    program.get_subcommands().for_each(|command| describe(command, &mut page));
    page += ".SH EXAMPLES\n";
    let examples = program.get_after_help().unwrap_or_default().to_string();
    page += &verbatim(examples.lines().skip(1));
    page + CLOSING
}

fn describe(command: &Command, page: &mut String) {
    let name = command.get_bin_name().unwrap_or(command.get_name());
    let man = Man::new(command.clone().mut_arg("help", |help| help.hide(true)));
    *page += &format!(".SS \"{name}\"\n{}", usage(command));
    *page += &paragraph(&roff(|out| man.render_description_section(out)));
    *page += &paragraph(&roff(|out| man.render_options_section(out)));
    if command.get_after_help().is_some() {
        *page += &paragraph(&roff(|out| man.render_extra_section(out)));
    }
}

fn usage(command: &Command) -> String {
    verbatim(command.clone().render_usage().to_string().trim_start_matches("Usage:").lines())
}

fn verbatim<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let escape = |line: &str| format!("\\&{}\n", line.trim().replace('\\', "\\e").replace('-', "\\-"));
    format!(".nf\n{}.fi\n", lines.map(escape).collect::<String>())
}

/// A section without its heading, or the definitions that come before that.
fn paragraph(section: &str) -> String {
    let body = section.lines().skip_while(|line| !line.starts_with(".SH")).skip(1);
    body.fold(".PP\n".to_owned(), |text, line| text + line + "\n")
}

fn roff(render: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    render(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&bytes).into_owned()
}
