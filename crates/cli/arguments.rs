//! The commands. Most define their arguments in their own modules.

use std::path::PathBuf;

use clap::error::ErrorKind::InvalidSubcommand;
use clap::{Args, Parser, Subcommand};

use crate::control::OscOptions;

/// A patching environment for audio effects.
#[derive(Parser)]
#[command(
    version,
    override_usage = "patchcord [PATCH]
       patchcord <COMMAND>",
    after_help = "To begin:
  patchcord
  patchcord render phaser pluck out.wav
  patchcord new mine --from flanger
  patchcord play mine.kdl --input pluck"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

impl Arguments {
    /// A lone word that is no command is a patch to edit. With more words it is a mistyped command.
    pub fn read() -> Command {
        let edit = |patch| Command::Edit { patch, osc: OscOptions::default() };
        match (Self::try_parse(), &std::env::args_os().collect::<Vec<_>>()[..]) {
            (Ok(arguments), _) => arguments.command.unwrap_or(edit(None)),
            (Err(error), [_, patch]) if error.kind() == InvalidSubcommand => edit(Some(patch.into())),
            (Err(error), _) => error.exit(),
        }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Open the node editor, which is also what happens with no command
    Edit {
        /// A file, which need not exist yet, or a shipped name; without it, a demo
        patch: Option<PathBuf>,
        #[command(flatten)]
        osc: OscOptions,
    },
    /// Send audio files through a patch
    #[command(override_usage = "patchcord render [OPTIONS] <PATCH> <IN> <OUT>
       patchcord render [OPTIONS] <PATCH> <IN>... <FOLDER>")]
    Render(crate::render::Render),
    /// Play a patch live, reloading it whenever it is saved
    #[command(after_help = "While it plays, type NAME=VALUE, `preset NAME`, `params`, `status` or `quit`.")]
    Play(crate::play::Play),
    /// Compile patches with each of their presets, and show every error
    Check {
        /// Files or shipped names
        #[arg(required = true, value_name = "PATCH")]
        patches: Vec<PathBuf>,
        /// Write JSON, with the code, severity and fixes of each error and warning
        #[arg(long)]
        json: bool,
    },
    /// Explain a patch: its transfer function, response, poles and zeros, and schedule
    Inspect(crate::inspect::Inspect),
    /// Draw a block diagram or a plot of a patch, as SVG or PNG
    Plot(crate::plot::Plot),
    /// Write a patch out as C
    Export(crate::export::Export),
    /// List the shipped patches
    List {
        /// Write JSON, with params and presets
        #[arg(long)]
        json: bool,
        /// Include the building blocks that other patches use
        #[arg(long)]
        parts: bool,
    },
    /// List the kinds of node, or describe one, or describe a shipped patch
    Nodes {
        /// A primitive, a shipped patch or ladspa:LABEL; `ladspa` lists the plug-ins
        kind: Option<String>,
    },
    /// List audio hosts, their devices, and MIDI ports
    Devices,
    /// Start a patch in NAME.kdl
    New {
        /// The new file, with or without `.kdl`
        name: PathBuf,
        /// Copy this patch
        #[arg(long, value_name = "PATCH")]
        from: Option<PathBuf>,
    },
    /// Print the completions for a shell
    Completions {
        /// The shell that is to read them
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
    /// Install the completions, the man page, and a desktop entry with its icon
    Integrate(Integrate),
}

#[derive(Args)]
pub struct Integrate {
    /// The data folder, such as /usr/local/share; without it, the user's own
    pub folder: Option<PathBuf>,
    /// The program that the desktop entry starts, if not this very one
    #[arg(long, value_name = "PATH")]
    pub program: Option<PathBuf>,
    /// Remove the files instead
    #[arg(long)]
    pub remove: bool,
}
