//! The options and value parsers that commands share.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use patchcord_engine::Backend;
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Value, Values, suggest};
use patchcord_runtime::Library;
use patchcord_runtime::audio::{Builtin, Depth, Input, MAX_CHANNELS, RATES, Reader};

use crate::messages::Failure;

/// A day: more than any use, and little enough to count in frames.
const MAX_SECONDS: f64 = 86_400.0;
const DEPTHS: [(&str, Depth); 4] =
    [("16", Depth::Int16), ("24", Depth::Int24), ("32", Depth::Int32), ("f32", Depth::Float32)];

#[derive(Args)]
pub struct PatchOptions {
    /// A patch file, or the name of a shipped patch
    #[arg(id = "patch", value_name = "PATCH")]
    pub name: PathBuf,
    /// Set a param; may be repeated, and wins over the preset
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<OsString>,
    /// Start from one of the patch's presets
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
}

impl PatchOptions {
    /// The patch, and the values of its preset overlaid by each `--set`.
    pub fn open(&self, library: &Library) -> Result<(Patch, Values), Failure> {
        let patch = library.open(&self.name)?;
        let preset = self.preset.as_ref().map(|name| patch.preset(name)).transpose();
        let mut values = preset.map_err(Failure::usage)?.unwrap_or_else(|| patch.defaults());
        let errors: Vec<_> =
            self.set.iter().filter_map(|text| assign(&patch, &mut values, text).err()).collect();
        if errors.is_empty() { Ok((patch, values)) } else { Err(Failure::usage(Diagnostics(errors))) }
    }
}

/// What `render` and `play` share.
#[derive(Args)]
pub struct Effect {
    #[command(flatten)]
    pub patch: PatchOptions,
    /// Run at this sample rate, resampling the input if need be
    #[arg(long, value_name = "HZ", value_parser = rate)]
    pub rate: Option<u32>,
    /// The sample format to write
    #[arg(long, value_parser = one_of(&DEPTHS))]
    pub bits: Option<Depth>,
    /// The input has no header: it is little-endian f32 with this rate and these channels
    #[arg(long, value_name = "HZ:CHANNELS", value_parser = raw)]
    raw: Option<(u32, usize)>,
    /// Use the portable executor, with no generated code
    #[arg(long)]
    portable: bool,
}

impl Effect {
    pub fn backend(&self) -> Backend {
        if self.portable { Backend::Portable } else { Backend::Tuned }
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

/// Parses one of these words into its value.
pub fn one_of<T: Copy + Send + Sync>(
    words: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let value = |word: String| words.iter().find(|known| known.0 == word).expect("clap has checked it").1;
    PossibleValuesParser::new(words.iter().map(|known| known.0)).map(value)
}

pub fn rate(text: &str) -> Result<u32, String> {
    let (least, most) = RATES.into_inner();
    let rate = text.parse().ok().filter(|rate| RATES.contains(rate));
    rate.ok_or_else(|| format!("give a whole number of Hz from {least} to {most}"))
}

pub fn channels(text: &str) -> Result<usize, String> {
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
