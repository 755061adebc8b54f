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

use super::{Devices, Moment, Order, Report, Shared, Wish, listen, lock, summary};

const POLL: Duration = Duration::from_millis(10);
const LOAD_WINDOW: Duration = Duration::from_millis(500);
/// How fast a meter falls.
const FALL_DB_PER_SECOND: f32 = 30.0;
const NULL_HOST: &str = "null";
const MOST_WARNINGS: usize = 4;

struct Worker {
    library: Library,
    shared: Arc<Mutex<Shared>>,
    report: Box<dyn Fn(Report) + Send>,
    playing: Option<Playing>,
}

struct Playing {
    session: Session,
    wish: Wish,
    /// False while an older patch plays on, because the wished one did not compile.
    is_granted: bool,
    is_lost: bool,
    recording: Option<PathBuf>,
    last: Status,
    window_start: Status,
}

pub(super) fn run(
    library: Library,
    inbox: &Receiver<Order>,
    shared: Arc<Mutex<Shared>>,
    report: Box<dyn Fn(Report) + Send>,
) {
    let mut worker = Worker { library, shared, report, playing: None };
    loop {
        let first = match inbox.recv_timeout(if worker.playing.is_some() { POLL } else { Duration::MAX }) {
            Err(RecvTimeoutError::Disconnected) => return,
            first => first.ok(),
        };
        let orders: Vec<_> = first.into_iter().chain(inbox.try_iter()).collect();
        let mut orders = orders.into_iter().peekable();
        while let Some(order) = orders.next() {
            match order {
                Order::Play(Some(_)) if matches!(orders.peek(), Some(Order::Play(_))) => {}
                Order::Play(Some(wish)) => worker.play(*wish),
                Order::Play(None) => worker.stop(),
                Order::Record(Some(path)) => worker.record(path),
                Order::Record(None) => worker.end_recording(),
                Order::ListHosts => (worker.report)(Report::Hosts(device::hosts(), control::midi_ports())),
                Order::Finish(_done) => return worker.stop(),
            }
        }
        worker.poll();
    }
}

fn rewire(wish: &Wish) -> Rewire {
    let listen = wish.listen.clone();
    Box::new(move |patch, graph| listen.rewire(patch, graph))
}

impl Worker {
    fn play(&mut self, wish: Wish) {
        let Some(playing) = self.playing.as_mut().filter(|playing| playing.wish.has_route_of(&wish)) else {
            return self.start(wish);
        };
        let is_knob_move = playing.is_granted && playing.wish.has_patch_of(&wish);
        let outcome = match is_knob_move {
            true => playing.session.set(playing.session.patch().carry(&wish.patch, &wish.values)),
            false => playing.session.edit(&wish.patch, &wish.values, rewire(&wish)),
        };
        let was_granted = std::mem::replace(&mut playing.is_granted, outcome.is_ok());
        playing.wish = wish;
        if outcome.is_err() || !was_granted {
            (self.report)(Report::Compiled(outcome.err().unwrap_or_default()));
        }
    }

    fn start(&mut self, wish: Wish) {
        self.stop();
        let opened = self.open(&wish, &wish.devices).map(|session| (session, None)).or_else(|errors| {
            let null = Devices { host: Some(NULL_HOST.into()), ..Devices::default() };
            self.open(&wish, &null).map(|session| (session, Some(summary(errors))))
        });
        match opened {
            Ok((session, trouble)) => {
                (self.report)(Report::Started(session.route().clone(), trouble));
                let (last, window_start) = Default::default();
                self.playing = Some(Playing {
                    session,
                    wish,
                    is_granted: true,
                    is_lost: false,
                    recording: None,
                    last,
                    window_start,
                });
            }
            // A fault of the patch is tried again at the next edit.
            Err(errors) if errors.0.iter().any(|error| error.location.is_some()) => {
                (self.report)(Report::Compiled(errors));
            }
            Err(errors) => (self.report)(Report::Stopped(summary(errors))),
        }
    }

    fn open(&self, wish: &Wish, devices: &Devices) -> Result<Session, Diagnostics> {
        let Devices { host, output, input, buffer, .. } = devices.clone();
        let source = wish.source.open()?;
        // The null host would otherwise have no room for a second output that is added later.
        let channels = (host.as_deref() == Some(NULL_HOST)).then(|| wish.patch.outputs().len().max(2));
        let input_device = input.filter(|_| source.is_none());
        let device = Request { host, device: output, input_device, buffer, channels, ..Request::default() };
        let options = Options { device, input: source, ..Options::default() };
        Session::start_edited(self.library.clone(), &wish.patch, &wish.values, options, rewire(wish))
    }

    fn stop(&mut self) {
        self.end_recording();
        self.playing = None;
        let shared = &mut *lock(&self.shared);
        (shared.probe, shared.readings.levels) = Default::default();
        shared.moment = Moment { run: shared.moment.run + 1, seconds: 0.0 };
    }

    fn record(&mut self, path: PathBuf) {
        let depth = Writer::nearest_depth(&path, Depth::Float32);
        let trouble = match &mut self.playing {
            Some(playing) => match playing.session.record(&path, depth) {
                Ok(()) => return playing.recording = Some(path),
                Err(errors) => summary(errors),
            },
            None => "nothing is playing, so there is nothing to record".to_owned(),
        };
        (self.report)(Report::RecordingEnded(Err(trouble)));
    }

    fn end_recording(&mut self) {
        let Some(Playing { session, recording, .. }) = &mut self.playing else { return };
        let Some(path) = recording.take() else { return };
        let Some(outcome) = session.stop_recording().transpose() else { return };
        let seconds = |frames: u64| frames as f64 / f64::from(session.route().rate);
        (self.report)(Report::RecordingEnded(match outcome {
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
            (self.report)(match event {
                Event::Reloaded(_) | Event::Rejected(_) => Report::UsedFileChanged,
                Event::Warning(warning) => {
                    warnings.push(warning);
                    // The window has room for one notice, so those that come together share it.
                    Report::Warning(warnings[..warnings.len().min(MOST_WARNINGS)].join("\n"))
                }
                Event::RecordingFailed(error) => Report::RecordingEnded(Err(error.to_string())),
                Event::Finished => continue,
                Event::Lost(error) => {
                    playing.is_lost = true;
                    Report::Lost(error.message)
                }
            });
        }
        if playing.is_lost && !playing.session.is_lost() {
            playing.is_lost = false;
            (self.report)(Report::Back(playing.session.route().clone()));
        }
        let status = playing.session.status();
        let elapsed = status.played.saturating_sub(playing.last.played).as_secs_f32();
        let fall = if playing.is_lost { 0.0 } else { 10f32.powf(-FALL_DB_PER_SECOND * elapsed / 20.0) };
        let Shared { readings, probe, moment } = &mut *lock(&self.shared);
        moment.seconds = status.played.as_secs_f64();
        for (side, peaks) in status.levels.into_iter().enumerate() {
            // A built-in click is exactly full scale, and a converter that clips gives no more than that.
            let limit = if side == 0 && playing.wish.source == super::Source::Live { 0.999 } else { 1.0 };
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
        *probe = playing.session.probes().iter().find(|probe| probe.path() == listen::PROBE).cloned();
    }
}
