//! A session's connection to its device. When the device is lost and comes back, the sound goes on with its state.

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use patchcord_graph::{Diagnostic, Diagnostics};

use super::chain::Chain;
use super::recorder::Recorder;
use super::{Event, Session, Status};
use crate::audio;
use crate::device::{Capture, Limiter, Playback, Process, Reconnect, Request, Stream};

pub(super) struct Connection {
    /// None while the device is being looked for.
    stream: Option<Stream>,
    search: Option<Reconnect>,
    /// Asks for the same host, devices and channels again.
    request: Request,
    /// Brings the chain back from a stream that has closed.
    returns: (Sender<Chain>, Receiver<Chain>),
    /// The totals of the streams before this one.
    earlier: Status,
    /// The frame of this stream, or of the next, at which the duration is over.
    end: Option<u64>,
    /// When the device was lost, until sound is flowing again.
    lost_at: Option<Instant>,
    /// Why the device that came back cannot be used, once that has been reported.
    last_error: Option<String>,
}

/// The chain while a stream has it. It is sent back when the stream is closed, or fails to open.
struct ChainGuard(Option<Chain>, Sender<Chain>);

impl Process for ChainGuard {
    fn process(&mut self, captured: &[f32], output: &mut [f32]) {
        self.0.iter_mut().for_each(|chain| chain.process(captured, output));
    }
}

impl Drop for ChainGuard {
    fn drop(&mut self) {
        if let Some(chain) = self.0.take() {
            let _ = self.1.send(chain);
        }
    }
}

impl Connection {
    pub fn open(
        request: Request,
        playback: Playback,
        capture: Option<Capture>,
        chain: Chain,
        end: Option<u64>,
    ) -> Result<Self, Diagnostic> {
        let request = Request {
            host: Some(playback.host.clone()),
            channels: Some(playback.channels),
            input_channels: capture.as_ref().map_or(Vec::new(), |capture| capture.picks.clone()),
            ..request
        };
        let returns = mpsc::channel();
        let stream = Some(Stream::start(playback, capture, ChainGuard(Some(chain), returns.0.clone()))?);
        let earlier = Status::default();
        Ok(Self { stream, search: None, request, returns, earlier, end, lost_at: None, last_error: None })
    }

    /// The status without its levels, for a patch that is `latency` frames late.
    pub fn status(&self, rate: u32, latency: usize) -> Status {
        let Some(stream) = &self.stream else { return self.earlier };
        Status {
            played: self.earlier.played + Duration::from_secs(stream.frames()) / rate,
            busy: self.earlier.busy + stream.busy(),
            dropouts: self.earlier.dropouts + stream.dropouts(),
            latency: stream.latency(latency),
            ..Status::default()
        }
    }

    /// With no device to count frames, the rest of the duration runs out by the clock.
    pub fn is_finished(&self, rate: u32) -> bool {
        self.end.is_some_and(|end| match self.lost_at {
            Some(lost) => lost.elapsed() >= Duration::from_secs(end) / rate,
            None => self.stream.as_ref().is_some_and(|stream| stream.frames() >= end),
        })
    }

    fn start_search(&mut self) {
        self.search = Some(Reconnect::start(self.stream.take(), self.request.clone()));
    }
}

impl Session {
    /// True from an [`Event::Lost`] until the sound is back.
    pub fn is_lost(&self) -> bool {
        self.connection.lost_at.is_some()
    }

    pub(super) fn follow_device(&mut self) {
        let (latency, connection) = (self.patch_latency(), &mut self.connection);
        let Some(stream) = &mut connection.stream else { return self.reconnect() };
        stream.set_patch_latency(latency);
        self.events.extend(stream.advice().map(Event::Warning));
        if let Some(failure) = stream.failure() {
            connection.end = connection.end.map(|end| end.saturating_sub(stream.frames()));
            connection.earlier = connection.status(self.route.rate, latency);
            // A device that opens and fails again at once has not been back.
            if connection.lost_at.is_none() {
                connection.lost_at = Some(Instant::now());
                self.events.push(Event::Lost(failure));
            }
            connection.start_search();
        } else if stream.is_flowing() {
            (connection.lost_at, connection.last_error) = (None, None);
        }
    }

    /// Starts a new stream, once the old one has given the chain back and the search has found the device.
    fn reconnect(&mut self) {
        let Ok(mut chain) = self.connection.returns.1.try_recv() else { return };
        let found = self.connection.search.as_ref().and_then(Reconnect::take);
        let is_found = matches!(found, Some(Ok(_)));
        let prepared = found.map(|found| {
            let (playback, capture) = found?;
            self.change_rate(&mut chain, playback.rate).map(|()| (playback, capture))
        });
        // Unless a stream takes it, the chain is sent straight back.
        let guard = ChainGuard(Some(chain), self.connection.returns.0.clone());
        match prepared {
            Some(Ok((playback, capture))) => {
                self.route.buffer = playback.buffer;
                self.connection.stream = Stream::start(playback, capture, guard).ok();
            }
            Some(Err(errors)) => self.report_unusable(&errors),
            None => {}
        }
        // A search ends when it finds the device, so another is needed if that could not be started.
        if is_found && self.connection.stream.is_none() {
            self.connection.start_search();
        }
    }

    fn report_unusable(&mut self, errors: &Diagnostics) {
        let why = errors.0.first().map_or("", |error| &error.message);
        if self.connection.last_error.replace(why.to_owned()).as_deref() != Some(why) {
            self.events.push(Event::Warning(format!("the audio device is back, but {why}")));
        }
    }

    /// State means something else at another rate, so the patch then starts afresh.
    fn change_rate(&mut self, chain: &mut Chain, rate: u32) -> Result<(), Diagnostics> {
        let old = self.route.rate;
        if rate == old {
            return Ok(());
        }
        let mut spec = self.controller.spec().clone();
        spec.setup.rate = rate;
        let build = self.controller.compile(spec)?;
        if let Some(looped) = &mut chain.looped {
            looped.samples =
                audio::resample_buffer("the looped audio", &looped.samples, looped.channels, old, rate)?;
            looped.position = 0;
        }
        self.events.extend(super::new_warnings(&mut self.warned, &build.engine));
        chain.player = self.controller.start(build, chain.channels);
        chain.limiter = Limiter::new(rate, chain.channels);
        self.connection.end = self.connection.end.map(|end| end.saturating_mul(rate.into()) / u64::from(old));
        self.route.rate = rate;
        if self.recorder.is_recording() {
            let error = self.recorder.finish().err().unwrap_or_else(|| audio::Error::rate_changed(rate));
            self.events.push(Event::RecordingFailed(error));
        }
        (self.recorder, chain.recording) = Recorder::new(rate, chain.channels);
        Ok(())
    }
}
