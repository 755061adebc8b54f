//! Opens the devices, the source and the recording for a session.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use patchcord_engine::{Backend, Setup};
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Source, Values};

use super::chain::{Chain, Looped};
use super::connection::Connection;
use super::recorder::Recorder;
use super::{Event, Rewire, Session};
use crate::Library;
use crate::audio::{Builtin, DEFAULT_RATE, Depth, Input, Reader, Spec, Writer};
use crate::controller::{BuildSpec, PatchController};
use crate::device::{Capture, Limiter, Output, Request};

/// A looped file is held in memory, up to 23 minutes of stereo at 48 kHz.
const MAX_LOOP_SAMPLES: usize = 1 << 27;

/// How to play.
#[derive(Default)]
pub struct Options {
    /// Where to play.
    pub device: Request,
    /// What to loop through the patch, with no input device opened. Without it the device's input is taken,
    /// or [`Builtin::Pluck`] if there is none.
    pub input: Option<Input>,
    /// Which executor runs the patch.
    pub backend: Backend,
    /// A file for what is played, after the limiter, and its depth.
    pub record: Option<(PathBuf, Depth)>,
    /// When to report [`Event::Finished`]. A recording has exactly this length.
    pub duration: Option<Duration>,
}

/// What a session is connected to.
#[derive(Clone, Debug)]
pub struct Route {
    /// The host's name.
    pub host: String,
    /// The output device in words. The null host has none.
    pub device: Option<String>,
    /// The source or the input device in words.
    pub input: String,
    /// The input device's channels in use, counted from 0; none for a looped source.
    pub input_channels: Vec<usize>,
    /// The number of output channels.
    pub channels: usize,
    /// The sample rate in Hz.
    pub rate: u32,
    /// The frames asked for in each callback.
    pub buffer: u32,
}

enum OpenInput {
    Capture(Capture),
    Loop(Reader),
}

impl Session {
    /// Starts playing, and watching the patch's files.
    pub fn start(
        library: Library,
        patch: &Patch,
        values: &Values,
        options: Options,
    ) -> Result<Self, Diagnostics> {
        Self::open(library, patch, values, options, None)
    }

    /// As [`start`](Self::start), for a text that an editor holds: saves of its own file are not followed.
    pub fn start_edited(
        library: Library,
        patch: &Patch,
        values: &Values,
        options: Options,
        rewire: Rewire,
    ) -> Result<Self, Diagnostics> {
        Self::open(library, patch, values, options, Some(rewire))
    }

    fn open(
        library: Library,
        patch: &Patch,
        values: &Values,
        options: Options,
        rewire: Option<Rewire>,
    ) -> Result<Self, Diagnostics> {
        let mut controller = PatchController::new(library.watching(), patch.clone(), values.clone());
        match rewire {
            Some(_) => controller.rewire = rewire,
            None => controller.follow_file(),
        }
        // Loading once more shows which files the patch uses.
        let spec = controller.load(Source::clone(patch.source()), patch, values)?;

        let mut events = Vec::new();
        let output = Output::find(&options.device, options.input.as_ref().map_or(DEFAULT_RATE, Input::rate))?;
        let rate = output.rate;
        let opened = match options.input {
            Some(input) => OpenInput::Loop(input.at(rate)?),
            None => match output.capture(patch.inputs().len()) {
                Ok(capture) => OpenInput::Capture(capture),
                Err(error) if output.insists_on_input() => return Err(error.into()),
                Err(error) => {
                    events.push(Event::Warning(format!("{}, so a plucked string stands in", error.message)));
                    OpenInput::Loop(Reader::builtin(Builtin::Pluck, rate))
                }
            },
        };
        let (input, input_channels, channels) = match &opened {
            OpenInput::Capture(capture) => {
                (capture.name().to_owned(), capture.picks.clone(), capture.picks.len())
            }
            OpenInput::Loop(reader) => (reader.name().to_owned(), Vec::new(), reader.spec().channels),
        };
        let setup = Setup { rate, channels, backend: options.backend };
        let build = controller.compile(BuildSpec { setup, ..spec })?;
        let engine = &build.engine;
        let (capture, looped) = match opened {
            OpenInput::Capture(capture) => (Some(capture), None),
            OpenInput::Loop(reader) => (None, Some(read_loop(reader, &mut events)?)),
        };

        let playback = output.configure(engine.outputs())?;
        let (channels, buffer) = (playback.channels, playback.buffer);
        let (host, device) = (playback.host.clone(), playback.name().map(str::to_owned));
        let route = Route { host, device, input, input_channels, channels, rate, buffer };
        events.extend(route.channel_warning(engine));
        let mut warned = Vec::new();
        events.extend(super::new_warnings(&mut warned, engine));
        let warnings = [capture.as_ref().and_then(Capture::warning), playback.warning(engine.outputs())];
        events.extend(warnings.into_iter().flatten().map(Event::Warning));
        let player = controller.start(build, channels);
        let end = options.duration.map(|duration| (duration.as_secs_f64() * f64::from(rate)).round() as u64);
        let (mut recorder, recording) = Recorder::new(rate, channels);
        if options.record.is_some() {
            recorder.arm(end.unwrap_or(u64::MAX));
        }
        let peaks = Arc::default();
        let limiter = Limiter::new(rate, channels);
        let chain = Chain { looped, player, channels, limiter, recording, peaks: Arc::clone(&peaks) };
        let connection = Connection::open(options.device, playback, capture, chain, end)?;

        // Last, so that no other failure costs the user an earlier recording of this name.
        if let Some((path, depth)) = options.record {
            recorder.write_to(Writer::record(&path, Spec { rate, channels, depth })?);
        }
        Ok(Self {
            connection,
            controller,
            recorder,
            route,
            peaks,
            is_finished: false,
            last_fault: None,
            warned,
            events,
        })
    }
}

fn read_loop(mut reader: Reader, events: &mut Vec<Event>) -> Result<Looped, Diagnostics> {
    let Spec { rate, channels, .. } = reader.spec();
    let samples = reader.read_up_to(MAX_LOOP_SAMPLES)?;
    if samples.is_empty() {
        return Err(Diagnostic::new(format!("{} holds no audio to loop", reader.name())).into());
    }
    if samples.len() > MAX_LOOP_SAMPLES {
        let seconds = samples.len() / channels / rate as usize;
        events.push(Event::Warning(format!("only the first {seconds} s of {} are looped", reader.name())));
    }
    events.extend(reader.warning().map(Event::Warning));
    Ok(Looped { samples, channels, position: 0 })
}
