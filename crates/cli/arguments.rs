//! What can be said on the command line.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Value, Values, suggest};
use patchcord_runtime::audio::{Builtin, Depth, Input, MAX_CHANNELS, RATES, Reader};
use patchcord_runtime::render::Tail;
use patchcord_runtime::{Backend, device};

use crate::control::{MidiOptions, OscOptions};
use crate::messages::Failure;

/// A day: more than any use, and little enough to count in frames.
const MAX_SECONDS: f64 = 86_400.0;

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
        match (Self::try_parse(), &std::env::args_os().collect::<Vec<_>>()[..]) {
            (Ok(arguments), _) => {
                arguments.command.unwrap_or(Command::Edit { patch: None, osc: OscOptions::default() })
            }
            (Err(error), [_, patch]) if error.kind() == clap::error::ErrorKind::InvalidSubcommand => {
                Command::Edit { patch: Some(patch.into()), osc: OscOptions::default() }
            }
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
    Render(Render),
    /// Play a patch live, reloading it whenever it is saved
    #[command(after_help = "While it plays, type NAME=VALUE, `preset NAME`, `params`, `status` or `quit`.")]
    Play(Play),
    /// Compile patches with each of their presets, and show every error
    Check {
        /// Files or shipped names
        #[arg(required = true, value_name = "PATCH")]
        patches: Vec<PathBuf>,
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
    Integrate(crate::integrate::Integrate),
}

/// What `render` and `play` share.
#[derive(Args)]
pub struct Effect {
    /// A patch file, or the name of a shipped patch
    pub patch: PathBuf,
    /// Set a param; may be repeated, and wins over the preset
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<OsString>,
    /// Start from one of the patch's presets
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
    /// Run at this sample rate, resampling the input if need be
    #[arg(long, value_name = "HZ", value_parser = rate)]
    pub rate: Option<u32>,
    /// The sample format to write
    #[arg(long)]
    bits: Option<Bits>,
    /// The input has no header: it is little-endian f32 with this rate and these channels
    #[arg(long, value_name = "HZ:CHANNELS", value_parser = raw)]
    raw: Option<(u32, usize)>,
    /// Use the portable executor, with no generated code
    #[arg(long)]
    portable: bool,
}

#[derive(Args)]
pub struct Render {
    #[command(flatten)]
    pub effect: Effect,
    /// IN is WAV, AIFF, CAF, FLAC, MP3, Ogg, Opus, M4A or AAC; or pluck, noise, sweep or clicks.
    /// OUT is a .wav or .flac file, or a folder. `-` is standard input or output
    // One list, because clap cannot take an option between a list and a last argument.
    #[arg(required = true, value_name = "IN|OUT", verbatim_doc_comment)]
    pub files: Vec<PathBuf>,
    /// How long to go on after the input ends; auto waits for quiet, up to 60 s
    #[arg(long, value_name = "auto|SECONDS", default_value = "auto", value_parser = tail, allow_negative_numbers = true)]
    pub tail: Tail,
    /// Frames to process at once; the sound is the same for any
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 20))]
    pub block: Option<u32>,
}

#[derive(Args)]
pub struct Play {
    #[command(flatten)]
    pub effect: Effect,
    /// Loop this file, or pluck, noise, sweep or clicks, and open no microphone
    #[arg(long, value_name = "FILE", conflicts_with_all = ["input_device", "input_channels"])]
    pub input: Option<PathBuf>,
    /// The audio system [default: jack if a server is running, else the system's]
    #[arg(long, value_name = "NAME", value_parser = host)]
    pub host: Option<String>,
    /// The device, as `patchcord devices` shows it
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// The device to listen to, if it is another
    #[arg(long, value_name = "NAME")]
    pub input_device: Option<String>,
    /// Which input channels to listen to, as in 2 or 1,2 [default: as many as the patch has]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = channels)]
    pub input_channels: Vec<usize>,
    /// How many output channels to open
    #[arg(long, value_name = "N", value_parser = channels)]
    pub channels: Option<usize>,
    /// Frames in a callback; fewer means less latency and more risk of dropouts
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=96_000))]
    pub buffer: Option<u32>,
    /// Write what is played to a .wav or .flac file
    #[arg(long, value_name = "OUT")]
    pub record: Option<PathBuf>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub duration: Option<f64>,
    #[command(flatten)]
    pub midi: MidiOptions,
    #[command(flatten)]
    pub osc: OscOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Bits {
    #[value(name = "16")]
    Int16,
    #[value(name = "24")]
    Int24,
    #[value(name = "32")]
    Int32,
    #[value(name = "f32")]
    Float32,
}

impl Effect {
    pub fn values(&self, patch: &Patch) -> Result<Values, Failure> {
        values(patch, self.preset.as_deref(), &self.set)
    }

    pub fn backend(&self) -> Backend {
        if self.portable { Backend::Portable } else { Backend::Tuned }
    }

    pub fn depth(&self) -> Option<Depth> {
        self.bits.map(|bits| match bits {
            Bits::Int16 => Depth::Int16,
            Bits::Int24 => Depth::Int24,
            Bits::Int32 => Depth::Int32,
            Bits::Float32 => Depth::Float32,
        })
    }

    /// Opens a file, or failing that a built-in source of the same name.
    pub fn input(&self, path: &Path) -> Result<Input, Diagnostics> {
        if !path.is_file() {
            let name = path.to_string_lossy();
            if let Some(source) = Builtin::named(&name) {
                return Ok(Input::Builtin(source));
            }
            let meant = suggest(&name, Builtin::ALL.map(Builtin::name));
            if let Some(meant) = meant.filter(|_| !path.exists()) {
                let help = format!("did you mean the built-in source `{meant}`?");
                return Err(Diagnostic::new(format!("there is no file {name}")).help(help).into());
            }
        }
        Ok(Input::File(match self.raw {
            Some((rate, channels)) => Reader::raw(path, rate, channels)?,
            None => Reader::open(path)?,
        }))
    }
}

/// The preset, overlaid by each `--set`.
pub fn values(patch: &Patch, preset: Option<&str>, set: &[OsString]) -> Result<Values, Failure> {
    let preset = preset.map(|name| patch.preset(name)).transpose();
    let mut values = preset.map_err(Failure::usage)?.unwrap_or_else(|| patch.defaults());
    let errors: Vec<_> = set.iter().filter_map(|text| assign(patch, &mut values, text).err()).collect();
    if errors.is_empty() { Ok(values) } else { Err(Failure::usage(Diagnostics(errors))) }
}

/// The name of a file is taken as it is, even if it is not UTF-8.
pub fn assign(patch: &Patch, values: &mut Values, assignment: &OsStr) -> Result<ParamId, Diagnostic> {
    let id = patch.assign(values, &assignment.to_string_lossy())?;
    let after_name = assignment.as_encoded_bytes().splitn(2, |&byte| byte == b'=').nth(1);
    if let (Value::File(Some(_)), Some(path)) = (values.get(id), after_name) {
        // SAFETY: these are the bytes of an `OsStr`, split straight after an ASCII character.
        let path = unsafe { OsStr::from_encoded_bytes_unchecked(path) };
        values.set(id, Value::File(Some(path.into())));
    }
    Ok(id)
}

pub fn rate(text: &str) -> Result<u32, String> {
    let (least, most) = RATES.into_inner();
    let rate = text.parse().ok().filter(|rate| RATES.contains(rate));
    rate.ok_or_else(|| format!("give a whole number of Hz from {least} to {most}"))
}

fn channels(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_CHANNELS).contains(count));
    count.ok_or_else(|| format!("channels go from 1 to {MAX_CHANNELS}"))
}

fn raw(text: &str) -> Result<(u32, usize), String> {
    let (hz, count) = text.split_once(':').ok_or("give the rate and the channels, as in 48000:2")?;
    Ok((rate(hz)?, channels(count)?))
}

pub fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let seconds = seconds.filter(|seconds| (0.0..=MAX_SECONDS).contains(seconds));
    seconds.ok_or_else(|| format!("give a number of seconds from 0 to {MAX_SECONDS}"))
}

fn tail(text: &str) -> Result<Tail, String> {
    if text == "auto" {
        Ok(Tail::Auto)
    } else {
        seconds(text).map(Tail::Seconds).map_err(|help| help + ", or `auto`")
    }
}

fn host(text: &str) -> Result<String, String> {
    let names = device::host_names();
    let known = names.iter().find(|name| name.eq_ignore_ascii_case(text));
    known.cloned().ok_or_else(|| format!("the hosts are {}", names.join(", ")))
}
