//! `patchcord render`.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

use clap::{Args, value_parser};
use indicatif::{ProgressBar, ProgressStyle};
use patchcord_engine::{Engine, Setup, compile};
use patchcord_graph::{Diagnostic, Patch, Values};
use patchcord_runtime::Library;
use patchcord_runtime::audio::{Clipping, Spec, Writer};
use patchcord_runtime::render::{Options, Report, Stopped, TAIL_CAP, Tail, render};

use crate::interrupt;
use crate::messages::{Failure, cannot, counted, decibels, say};
use crate::options::{Effect, seconds};
use crate::warnings::Warnings;

/// The progress bar's steps for one file.
const STEPS: u64 = 1000;

#[derive(Args)]
pub struct Render {
    #[command(flatten)]
    effect: Effect,
    /// IN is WAV, AIFF, CAF, FLAC, MP3, Ogg, Opus, M4A or AAC; or pluck, noise, sweep or clicks.
    /// OUT is a .wav or .flac file, or a folder. `-` is standard input or output
    // One list, because clap cannot take an option between a list and a last argument.
    #[arg(required = true, value_name = "IN|OUT", verbatim_doc_comment)]
    files: Vec<PathBuf>,
    /// How long to go on after the input ends; auto waits for quiet, up to 60 s
    #[arg(long, value_name = "auto|SECONDS", default_value = "auto", value_parser = tail, allow_negative_numbers = true)]
    tail: Tail,
    /// Frames to process at once; the sound is the same for any
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 20))]
    block: Option<u32>,
}

fn tail(text: &str) -> Result<Tail, String> {
    match text {
        "auto" => Ok(Tail::Auto),
        _ => seconds(text).map(Tail::Seconds).map_err(|help| help + ", or `auto`"),
    }
}

struct Job<'a> {
    input: &'a Path,
    output: PathBuf,
}

struct Batch<'a> {
    library: &'a Library,
    arguments: &'a Render,
    patch: Patch,
    values: Values,
    bar: ProgressBar,
    warnings: Mutex<Warnings>,
}

pub fn run(library: &Library, arguments: &Render) -> Result<(), Failure> {
    let Some((output, inputs)) = arguments.files.split_last().filter(|(_, inputs)| !inputs.is_empty()) else {
        let help = "patchcord render PATCH IN OUT, where IN may be `pluck`";
        return Err(Failure::usage(Diagnostic::new("render needs an input and an output").help(help)));
    };
    let (patch, values) = arguments.effect.patch.open(library)?;
    let jobs = plan(inputs, output)?;
    interrupt::catch();
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}");
    let bar =
        ProgressBar::new(STEPS * jobs.len() as u64).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    let batch = Batch { library, arguments, patch, values, bar, warnings: Mutex::default() };
    let outcome = if let [job] = &jobs[..] { batch.render(job) } else { batch.render_all(&jobs) };
    batch.bar.finish_and_clear();
    outcome
}

/// Pairs each input with its output, and makes the folder if there is to be one.
fn plan<'a>(inputs: &'a [PathBuf], output: &Path) -> Result<Vec<Job<'a>>, Failure> {
    let refuse = |message: String, help: &str| Err(Failure::usage(Diagnostic::new(message).help(help)));
    let is_folder = output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator);
    if let ([input], false) = (inputs, is_folder) {
        return Ok(vec![Job { input, output: output.to_owned() }]);
    }
    let is_audio = has_extension(output, "wav") || has_extension(output, "flac") || output == Path::new("-");
    if !is_folder && (is_audio || output.exists()) {
        let message = format!("{} inputs need a folder to go to, not {}", inputs.len(), output.display());
        return refuse(message, "name a folder last; it is made if it is missing");
    }

    let originals: HashSet<_> = inputs.iter().filter_map(|input| identity(input)).collect();
    let (mut jobs, mut names, mut files) = (Vec::new(), HashMap::new(), HashMap::new());
    for input in inputs {
        let Some(name) = input.file_name().filter(|&name| name != "-") else {
            let message = format!("`{}` has no name for its output to take", input.display());
            return refuse(message, "render it to a file");
        };
        let path =
            output.join(name).with_extension(if has_extension(input, "flac") { "flac" } else { "wav" });
        let file = identity(&path);
        let linked = file.iter().find_map(|file| files.insert(file.to_owned(), input));
        if let Some(other) = names.insert(without_case(&path), input).or(linked) {
            let (other, input, path) = (other.display(), input.display(), path.display());
            let message = format!("{other} and {input} would both be written to {path}");
            return refuse(message, "render them separately");
        }
        if file.is_some_and(|file| originals.contains(&file)) {
            let help = "choose another folder, or name the file as both IN and OUT to replace it";
            return refuse(format!("{} is an input and would be overwritten", path.display()), help);
        }
        jobs.push(Job { input, output: path });
    }
    fs::create_dir_all(output).map_err(cannot("make the folder", output))?;
    Ok(jobs)
}

/// What all the names of an existing file share, be they hard links or symbolic ones.
#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok()
}

/// Names that differ only in case are one file on many disks. Bytes that are not UTF-8 stay as they are.
fn without_case(path: &Path) -> Vec<u8> {
    let pieces = path.as_os_str().as_encoded_bytes().utf8_chunks();
    pieces.flat_map(|piece| [piece.valid().to_lowercase().as_bytes(), piece.invalid()].concat()).collect()
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

impl Batch<'_> {
    fn say(&self, message: impl std::fmt::Display) {
        self.bar.suspend(|| say(message));
    }

    fn warn(&self, warnings: &[Diagnostic]) {
        let mut seen = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        seen.texts(warnings).iter().for_each(|text| self.say(text));
    }

    /// One file's failure does not stop the others.
    fn render_all(&self, jobs: &[Job]) -> Result<(), Failure> {
        let (next, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)).filter(|_| !interrupt::requested()) {
                if let Err(Failure::Bad(errors)) = self.render(job) {
                    self.say(format_args!("{errors}\n{} was not rendered", job.input.display()));
                    failed.fetch_add(1, Relaxed);
                }
            }
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        thread::scope(|scope| {
            for _ in 1..cores.min(jobs.len()) {
                scope.spawn(work);
            }
            work();
        });
        match failed.into_inner() {
            _ if interrupt::requested() => Err(Failure::Interrupted),
            0 => Ok(()),
            failed => Err(Diagnostic::new(format!("{failed} of {} files failed", jobs.len())).into()),
        }
    }

    fn render(&self, job: &Job) -> Result<(), Failure> {
        let effect = &self.arguments.effect;
        let input = effect.input(job.input)?;
        let rate = effect.rate.unwrap_or(input.rate());
        let mut reader = input.at(rate)?;
        let Spec { channels, depth, .. } = reader.spec();
        let setup = Setup { rate, channels, backend: effect.backend() };
        let mut engine = compile(&self.patch, &self.values, &setup, self.library)?;
        self.warn(engine.warnings());
        let depth = effect.bits.unwrap_or(Writer::nearest_depth(&job.output, depth));
        let spec = Spec { rate, channels: engine.outputs(), depth };
        let mut writer = Writer::with_metadata_of(&job.output, spec, &reader)?;

        let block = self.arguments.block.map_or(Options::default().block, |frames| frames as usize);
        let length = reader.frames().map(|frames| frames.saturating_add(self.arguments.tail.frames(rate)));
        let (name, mut shown) = (reader.name().to_owned(), 0);
        let progress = |frames: u64| {
            if !self.bar.is_hidden() {
                let steps = length.map_or(0, |length| (STEPS * frames / length.max(1)).min(STEPS));
                self.bar.inc(steps - std::mem::replace(&mut shown, steps));
                self.bar.set_message(format!("{name}, {} s", frames / u64::from(rate)));
            }
            if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let options = Options { tail: self.arguments.tail, block };
        let report = match render(&mut engine, &mut reader, &mut writer, options, progress) {
            Err(Stopped::Failed(error)) => return Err(error.into()),
            Ok(report) if !interrupt::requested() => report,
            _ => return Err(Failure::Interrupted),
        };
        let notes = writer.notes();
        let clipping = writer.finish()?;
        self.bar.inc(STEPS - shown);
        reader.warning().iter().for_each(|warning| self.say(format_args!("warning: {warning}")));
        if report.bad_samples > 0 {
            let samples = counted(report.bad_samples as usize, "sample");
            self.say(format_args!("warning: {name} has NaN or infinity in {samples}, taken as silence"));
        }
        notes.iter().for_each(|note| self.say(format_args!("note: {note}")));
        self.print_report(&job.output, &report, clipping, &mut engine);
        Ok(())
    }

    fn print_report(&self, output: &Path, report: &Report, clipping: Option<Clipping>, engine: &mut Engine) {
        let output = if output == Path::new("-") { "the output".into() } else { output.to_string_lossy() };
        if let Some(Clipping { samples, peak }) = clipping {
            self.say(format_args!(
                "warning: {} of {output} clipped, with a peak of {:+.2} dBFS; turn it down, or write WAV with `--bits f32`",
                counted(samples as usize, "sample"),
                decibels(peak),
            ));
        }
        if let Some(fault) = engine.take_fault().filter(|fault| fault.node().is_some()) {
            let blocks = counted(engine.faults() as usize, "block");
            self.say(format_args!("warning: {blocks} of {output} silenced: {fault}"));
        }
        if report.tail_was_cut {
            self.say(format_args!(
                "note: {output} was still sounding {TAIL_CAP} s after the input, and is cut there; `--tail SECONDS` sets the length"
            ));
        }
        let per_channel = report.meters.iter().any(|(probe, _)| probe.channel() > 0);
        for (probe, level) in &report.meters {
            let channel =
                if per_channel { format!(", channel {}", probe.channel() + 1) } else { String::new() };
            let (path, peak, rms) = (probe.path(), decibels(level.peak), decibels(level.rms));
            self.say(format!("meter {path} in {output}{channel}: peak {peak:.1} dBFS, RMS {rms:.1} dBFS"));
        }
    }
}
