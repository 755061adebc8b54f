//! `patchcord play`.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, value_parser};
use patchcord_graph::{Diagnostic, Diagnostics};
use patchcord_runtime::Library;
use patchcord_runtime::audio::{Depth, Writer};
use patchcord_runtime::device::{self, Request};
use patchcord_runtime::session::{Event, Options, Recorded, Route, Session, Status};

use crate::control::{Controls, MidiOptions, OscOptions, announcement};
use crate::messages::{Failure, counted, decibels, say};
use crate::options::{Effect, assign, channels, seconds};
use crate::screen::Screen;
use crate::{catalogue, interrupt};

const POLL: Duration = Duration::from_millis(5);
const REDRAW: Duration = Duration::from_millis(100);
const COMMANDS: &str = "type NAME=VALUE, `preset NAME`, `params`, `status` or `quit`";

#[derive(Args)]
pub struct Play {
    #[command(flatten)]
    effect: Effect,
    /// Loop this file, or pluck, noise, sweep or clicks, and open no microphone
    #[arg(long, value_name = "FILE", conflicts_with_all = ["input_device", "input_channels"])]
    input: Option<PathBuf>,
    /// The audio system [default: jack if a server is running, else the system's]
    #[arg(long, value_name = "NAME", value_parser = host)]
    host: Option<String>,
    /// The device, as `patchcord devices` shows it
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// The device to listen to, if it is another
    #[arg(long, value_name = "NAME")]
    input_device: Option<String>,
    /// Which input channels to listen to, as in 2 or 1,2 [default: as many as the patch has]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = channels)]
    input_channels: Vec<usize>,
    /// How many output channels to open
    #[arg(long, value_name = "N", value_parser = channels)]
    channels: Option<usize>,
    /// Frames in a callback; fewer means less latency and more risk of dropouts
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=96_000))]
    buffer: Option<u32>,
    /// Write what is played to a .wav or .flac file
    #[arg(long, value_name = "OUT")]
    record: Option<PathBuf>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    duration: Option<f64>,
    #[command(flatten)]
    midi: MidiOptions,
    #[command(flatten)]
    osc: OscOptions,
}

fn host(text: &str) -> Result<String, String> {
    let names = device::host_names();
    let known = names.iter().find(|name| name.eq_ignore_ascii_case(text));
    known.cloned().ok_or_else(|| format!("the hosts are {}", names.join(", ")))
}

pub fn run(library: Library, arguments: &Play) -> Result<(), Failure> {
    let (patch, values) = arguments.effect.patch.open(&library)?;
    let osc = arguments.osc.bind()?;
    let session = Session::start(library, &patch, &values, options(arguments)?)?;
    interrupt::catch();
    say(introduction(&session));
    osc.iter().map(announcement).for_each(say);
    let controls = Controls::new(&arguments.midi, osc);
    let screen = Screen::new(arguments.input.as_deref() != Some(Path::new("-")));
    let last = Status::default();
    let mut console = Console { session, controls, screen, last, peak: 0.0, failed: false, is_lost: false };
    console.run();

    let summary = console.summary();
    let Console { session, controls, screen, failed, is_lost, .. } = console;
    drop((screen, controls));
    say(summary);
    let rate = f64::from(session.route().rate);
    if let Some((Recorded { frames, lost_frames }, path)) = session.stop()?.zip(arguments.record.as_ref()) {
        say(format_args!("recorded {:.2} s to {}", frames as f64 / rate, path.display()));
        if lost_frames > 0 {
            let seconds = lost_frames as f64 / rate;
            say(format_args!("warning: {seconds:.2} s are missing, as the disk was too slow"));
        }
    }
    if failed || is_lost { Err(Failure::Shown) } else { Ok(()) }
}

fn options(arguments: &Play) -> Result<Options, Failure> {
    let Play { effect, input, record, .. } = arguments;
    let [looped, recorded] = [input, record].map(|path| fs::canonicalize(path.as_ref()?).ok());
    if looped.is_some() && looped == recorded {
        let error = Diagnostic::new("the recording would overwrite the input").help("record to another file");
        return Err(Failure::usage(error));
    }
    let depth = |path| effect.bits.unwrap_or(Writer::nearest_depth(path, Depth::Float32));
    Ok(Options {
        device: Request {
            host: arguments.host.clone(),
            device: arguments.device.clone(),
            input_device: arguments.input_device.clone(),
            input_channels: arguments.input_channels.iter().map(|channel| channel - 1).collect(),
            channels: arguments.channels,
            rate: effect.rate,
            buffer: arguments.buffer,
        },
        input: input.as_deref().map(|path| effect.input(path)).transpose()?,
        backend: effect.backend(),
        record: record.as_deref().map(|path| (path.to_owned(), depth(path))),
        duration: arguments.duration.map(Duration::from_secs_f64),
    })
}

fn introduction(session: &Session) -> String {
    let (route, source) = (session.route(), session.patch().source());
    let channels: Vec<String> =
        route.input_channels.iter().map(|channel| (channel + 1).to_string()).collect();
    let input = match &channels[..] {
        [] => format!("{}, looped", route.input),
        [only] => format!("channel {only} of {}", route.input),
        several => format!("channels {} of {}", several.join(", "), route.input),
    };
    let reloading = match source.path {
        Some(_) => "saves are heard at once".to_owned(),
        None => format!("to edit it, `patchcord new mine --from {}`", source.name),
    };
    format!(
        "playing {}; {reloading}\n  in:  {input}\n  out: {}, {}, {} Hz, buffer {}",
        source.name,
        route.device.clone().unwrap_or_else(|| format!("the {} host", route.host)),
        counted(route.channels, "channel"),
        route.rate,
        route.buffer,
    )
}

struct Console {
    session: Session,
    controls: Controls,
    screen: Screen,
    /// The status at the last redraw.
    last: Status,
    /// The greatest magnitude since the start.
    peak: f32,
    failed: bool,
    /// The device is away, as far as the user has been told.
    is_lost: bool,
}

impl Console {
    fn run(&mut self) {
        if self.screen.is_interactive() {
            self.screen.say(COMMANDS);
        }
        let mut drawn = Instant::now();
        while !interrupt::requested() {
            for event in self.session.poll(POLL) {
                if !self.report(event) {
                    return;
                }
            }
            if self.is_lost && !self.session.is_lost() {
                self.is_lost = false;
                let Route { rate, buffer, .. } = self.session.route();
                self.screen.say(format_args!("the sound is back: {rate} Hz, buffer {buffer}"));
            }
            self.controls.apply(&mut self.session).into_iter().for_each(|message| self.screen.say(message));
            while let Some(line) = self.screen.next_line() {
                match line.to_string_lossy().trim() {
                    "quit" | "exit" | "q" => return,
                    _ => self.execute(&line).unwrap_or_else(|errors| self.screen.say(errors)),
                }
            }
            if drawn.elapsed() >= REDRAW {
                drawn = Instant::now();
                self.redraw();
            }
        }
    }

    /// False when the playing is over.
    fn report(&mut self, event: Event) -> bool {
        self.failed |= matches!(event, Event::RecordingFailed(_));
        self.is_lost |= matches!(event, Event::Lost(_));
        let name = &self.session.patch().source().name;
        self.screen.say(match &event {
            Event::Reloaded(took) => format!("reloaded {name} in {:.1} ms", 1e3 * took.as_secs_f64()),
            Event::Rejected(errors) => format!("{errors}\nthe last good patch plays on"),
            Event::Warning(warning) => format!("warning: {warning}"),
            Event::RecordingFailed(error) => format!("error: {error}; the recording ends here"),
            Event::Lost(error) => format!("warning: {}; waiting for it to come back", error.message),
            Event::Finished => return false,
        });
        true
    }

    fn execute(&mut self, typed: &OsStr) -> Result<(), Diagnostics> {
        let line = typed.to_string_lossy();
        let line = line.trim();
        let (patch, mut values) = (self.session.patch().clone(), self.session.values().clone());
        let reply = match line.split_once(' ').map_or((line, ""), |(word, rest)| (word, rest.trim())) {
            _ if line.contains('=') => {
                let id = assign(&patch, &mut values, typed)?;
                let param = &patch.params()[id.0];
                let reply = format!("{} = {}", param.name, param.show(values.get(id)));
                self.session.set(values)?;
                reply
            }
            ("", _) => return Ok(()),
            ("params" | "presets" | "preset", "") => catalogue::knobs(&patch, &values).trim_end().to_owned(),
            ("preset", name) => {
                self.session.set(patch.preset(name.trim_matches('"'))?)?;
                format!("preset {name}")
            }
            ("status", "") => self.summary(),
            ("help" | "?", "") => COMMANDS.to_owned(),
            _ => return Err(Diagnostic::new(format!("`{line}` is not a command")).help(COMMANDS).into()),
        };
        self.screen.say(reply);
        Ok(())
    }

    fn status(&mut self) -> Status {
        let status = self.session.status();
        self.peak = self.peak.max(status.peak);
        status
    }

    fn redraw(&mut self) {
        let status = self.status();
        // With a long buffer, there may have been no callback since last time.
        if status.played == self.last.played {
            return;
        }
        let level = decibels(status.peak).max(-99.0);
        // Twelve marks of 5 dB.
        let bar = "#".repeat((12.0 + level / 5.0).ceil().clamp(0.0, 12.0) as usize);
        let limit = if status.peak > 1.0 { "LIMIT" } else { "" };
        let statistics = statistics(&status, &self.last);
        self.screen.show(format!("[{bar:12}] {level:5.1} dB {limit:5}  {statistics}"));
        self.last = status;
    }

    fn summary(&mut self) -> String {
        let status = self.status();
        format!(
            "played {:.1} s, peak {:.1} dBFS{}, {}",
            status.played.as_secs_f64(),
            decibels(self.peak),
            if self.peak > 1.0 { " (limited)" } else { "" },
            statistics(&status, &Status::default()),
        )
    }
}

fn statistics(status: &Status, earlier: &Status) -> String {
    format!(
        "load {:.1}%, {}, latency {:.1} ms",
        100.0 * status.load_since(earlier),
        counted(status.dropouts as usize, "dropout"),
        1e3 * status.latency.as_secs_f64(),
    )
}
