//! The thread that owns the session.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use patchcord_graph::Diagnostics;
use patchcord_runtime::audio::{Depth, Writer};
use patchcord_runtime::device::{self, Request};
use patchcord_runtime::session::{Event, Options, Rewire, Session, Status};
use patchcord_runtime::{Library, control};

use super::{DesiredState, Devices, Instruction, PlayTime, SharedState, SoundEvent, lock, monitor};
use crate::summary;

const POLL: Duration = Duration::from_millis(10);
const LOAD_WINDOW: Duration = Duration::from_millis(500);
/// How fast a meter falls.
const FALL_DB_PER_SECOND: f32 = 30.0;
const NULL_HOST: &str = "null";
const MOST_WARNINGS: usize = 4;

struct SoundThread {
    library: Library,
    shared: Arc<Mutex<SharedState>>,
    emit: Box<dyn Fn(SoundEvent) + Send>,
    playing: Option<Playing>,
}

struct Playing {
    session: Session,
    desired: DesiredState,
    /// False while an older patch plays on, because the desired one did not compile.
    is_compiled: bool,
    is_lost: bool,
    recording: Option<PathBuf>,
    last: Status,
    window_start: Status,
}

pub(super) fn run(
    library: Library,
    inbox: &Receiver<Instruction>,
    shared: Arc<Mutex<SharedState>>,
    emit: Box<dyn Fn(SoundEvent) + Send>,
) {
    let mut worker = SoundThread { library, shared, emit, playing: None };
    loop {
        let first = match inbox.recv_timeout(if worker.playing.is_some() { POLL } else { Duration::MAX }) {
            Err(RecvTimeoutError::Disconnected) => return,
            first => first.ok(),
        };
        let instructions: Vec<_> = first.into_iter().chain(inbox.try_iter()).collect();
        let mut instructions = instructions.into_iter().peekable();
        while let Some(instruction) = instructions.next() {
            match instruction {
                Instruction::Play(Some(_)) if matches!(instructions.peek(), Some(Instruction::Play(_))) => {}
                Instruction::Play(Some(desired)) => worker.play(*desired),
                Instruction::Play(None) => worker.stop(),
                Instruction::Record(Some(path)) => worker.record(path),
                Instruction::Record(None) => worker.end_recording(),
                Instruction::ListHosts => {
                    (worker.emit)(SoundEvent::Hosts(device::hosts(), control::midi_ports()))
                }
                Instruction::Finish(_done) => return worker.stop(),
            }
        }
        worker.poll();
    }
}

fn rewire(desired: &DesiredState) -> Rewire {
    let monitor = desired.monitor.clone();
    Box::new(move |patch, graph| monitor.rewire(patch, graph))
}

impl SoundThread {
    fn play(&mut self, desired: DesiredState) {
        let Some(playing) = self.playing.as_mut().filter(|playing| playing.desired.has_same_route(&desired))
        else {
            return self.start(desired);
        };
        let is_knob_move = playing.is_compiled && playing.desired.has_same_patch(&desired);
        let outcome = match is_knob_move {
            true => playing.session.set(playing.session.patch().carry(&desired.patch, &desired.values)),
            false => playing.session.edit(&desired.patch, &desired.values, rewire(&desired)),
        };
        let was_compiled = std::mem::replace(&mut playing.is_compiled, outcome.is_ok());
        playing.desired = desired;
        if outcome.is_err() || !was_compiled {
            (self.emit)(SoundEvent::Compiled(outcome.err().unwrap_or_default()));
        }
    }

    fn start(&mut self, desired: DesiredState) {
        self.stop();
        let opened = self.open(&desired, &desired.devices).map(|session| (session, None)).or_else(|errors| {
            let null = Devices { host: Some(NULL_HOST.into()), ..Devices::default() };
            self.open(&desired, &null).map(|session| (session, Some(summary(errors))))
        });
        match opened {
            Ok((session, error)) => {
                (self.emit)(SoundEvent::Started(session.route().clone(), error));
                let (last, window_start) = Default::default();
                self.playing = Some(Playing {
                    session,
                    desired,
                    is_compiled: true,
                    is_lost: false,
                    recording: None,
                    last,
                    window_start,
                });
            }
            // After an error in the patch, the next edit tries again.
            Err(errors) if errors.0.iter().any(|error| error.location.is_some()) => {
                (self.emit)(SoundEvent::Compiled(errors));
            }
            Err(errors) => (self.emit)(SoundEvent::Stopped(summary(errors))),
        }
    }

    fn open(&self, desired: &DesiredState, devices: &Devices) -> Result<Session, Diagnostics> {
        let Devices { host, output, input, buffer } = devices.clone();
        let source = desired.source.open()?;
        // The null host would otherwise have no room for a second output that is added later.
        let channels = (host.as_deref() == Some(NULL_HOST)).then(|| desired.patch.outputs().len().max(2));
        let input_device = input.filter(|_| source.is_none());
        let device = Request { host, device: output, input_device, buffer, channels, ..Request::default() };
        let options = Options { device, input: source, ..Options::default() };
        Session::start_edited(self.library.clone(), &desired.patch, &desired.values, options, rewire(desired))
    }

    fn stop(&mut self) {
        self.end_recording();
        self.playing = None;
        let shared = &mut *lock(&self.shared);
        (shared.probe, shared.readings.levels) = Default::default();
        shared.time = PlayTime { epoch: shared.time.epoch + 1, seconds: 0.0 };
    }

    fn record(&mut self, path: PathBuf) {
        let depth = Writer::nearest_depth(&path, Depth::Float32);
        let error = match &mut self.playing {
            Some(playing) => match playing.session.record(&path, depth) {
                Ok(()) => return playing.recording = Some(path),
                Err(errors) => summary(errors),
            },
            None => "nothing is playing, so there is nothing to record".to_owned(),
        };
        (self.emit)(SoundEvent::RecordingEnded(Err(error)));
    }

    fn end_recording(&mut self) {
        let Some(Playing { session, recording, .. }) = &mut self.playing else { return };
        let Some(path) = recording.take() else { return };
        let Some(outcome) = session.stop_recording().transpose() else { return };
        let seconds = |frames: u64| frames as f64 / f64::from(session.route().rate);
        (self.emit)(SoundEvent::RecordingEnded(match outcome {
            Ok(recorded) if recorded.lost_frames > 0 => Err(format!(
                "the disk was too slow, and {} lacks {:.2} s",
                path.display(),
                seconds(recorded.lost_frames)
            )),
            Ok(recorded) => Ok(format!("Recorded {:.1} s to {}", seconds(recorded.frames), path.display())),
            Err(error) => Err(error.to_string()),
        }));
    }

    fn poll(&mut self) {
        let Some(playing) = &mut self.playing else { return };
        let mut warnings = Vec::new();
        for event in playing.session.poll(Duration::ZERO) {
            (self.emit)(match event {
                Event::Reloaded(_) | Event::Rejected(_) => SoundEvent::UsedFileChanged,
                Event::Warning(warning) => {
                    warnings.push(warning);
                    // The window has room for one notice, so those that come together share it.
                    SoundEvent::Warning(warnings[..warnings.len().min(MOST_WARNINGS)].join("\n"))
                }
                Event::RecordingFailed(error) => SoundEvent::RecordingEnded(Err(error.to_string())),
                Event::Finished => continue,
                Event::Lost(error) => {
                    playing.is_lost = true;
                    SoundEvent::Lost(error.message)
                }
            });
        }
        if playing.is_lost && !playing.session.is_lost() {
            playing.is_lost = false;
            (self.emit)(SoundEvent::Restored(playing.session.route().clone()));
        }
        let status = playing.session.status();
        let elapsed = status.played.saturating_sub(playing.last.played).as_secs_f32();
        let fall = if playing.is_lost { 0.0 } else { 10f32.powf(-FALL_DB_PER_SECOND * elapsed / 20.0) };
        let SharedState { readings, probe, time } = &mut *lock(&self.shared);
        time.seconds = status.played.as_secs_f64();
        for (side, peaks) in status.levels.into_iter().enumerate() {
            // A built-in click is exactly full scale, and a converter that clips gives no more than that.
            let limit =
                if side == 0 && playing.desired.source == super::SoundSource::Live { 0.999 } else { 1.0 };
            for (level, peak) in readings.levels[side].iter_mut().zip(peaks) {
                *level = peak.min(2.0).max(*level * fall);
                readings.clipped[side] |= peak > limit;
            }
        }
        if status.played >= playing.window_start.played + LOAD_WINDOW {
            (readings.load, readings.latency) = (status.load_since(&playing.window_start), status.latency);
            playing.window_start = status;
        }
        playing.last = status;
        *probe = playing.session.probes().iter().find(|probe| probe.path() == monitor::probe_path()).cloned();
    }
}
