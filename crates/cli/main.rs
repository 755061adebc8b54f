//! The command line: arguments and messages. The work is done in `patchcord_runtime`.

mod arguments;
mod catalogue;
mod check;
mod control;
#[cfg(feature = "editor")]
mod edit;
mod export;
mod inspect;
mod integrate;
mod interrupt;
mod manual;
mod messages;
mod new;
#[cfg(not(feature = "editor"))]
mod no_editor;
mod options;
mod play;
mod plot;
mod render;
mod screen;
mod subject;
mod warnings;

use std::process::ExitCode;

use arguments::{Arguments, Command};
#[cfg(not(feature = "editor"))]
use no_editor as edit;

/// In debug builds, and so in every test of this program, allocating on the audio thread aborts.
#[cfg(debug_assertions)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

fn main() -> ExitCode {
    let command = Arguments::read();
    let library = patchcord::library();
    let outcome = match command {
        Command::Edit { patch, osc } => edit::run(library, patch.as_deref(), &osc),
        Command::Render(arguments) => render::run(&library, &arguments),
        Command::Play(arguments) => play::run(library, &arguments),
        Command::Check { patches, json } => check::run(&library, &patches, json),
        Command::Inspect(arguments) => inspect::run(&library, &arguments),
        Command::Plot(arguments) => plot::run(&library, &arguments),
        Command::Export(arguments) => export::run(&library, &arguments),
        Command::List { json, parts } => catalogue::list(&library, json, parts),
        Command::Nodes { kind } => catalogue::nodes(&library, kind.as_deref()),
        Command::Devices => catalogue::devices(),
        Command::New { name, from } => new::run(&library, &name, from.as_deref()),
        Command::Completions { shell } => messages::print(&manual::completions(shell)),
        Command::Man => messages::print(&manual::page()),
        Command::Integrate(arguments) => integrate::run(&arguments),
    };
    outcome.map_or_else(messages::Failure::report, |()| ExitCode::SUCCESS)
}
