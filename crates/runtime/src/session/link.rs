//! A session's hold on its device, which it loses and regains with all that was playing kept.

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use patchcord_graph::{Diagnostic, Diagnostics};

use super::chain::Chain;
use super::{Event, Session, Status};
use crate::audio;
use crate::device::{Capture, Limiter, Playback, Process, Request, Search, Stream};

pub(super) struct Link {
    state: State,
    /// Asks for the same host, devices and channels again.
    request: Request,
    home: (Sender<Chain>, Receiver<Chain>),
    /// The totals of the streams before this one.
    earlier: Status,
    /// The frame of this stream, or of the next, at which the duration is over.
    end: Option<u64>,
    /// Until sound is flowing again.
    lost_at: Option<Instant>,
    /// Why the device that came back will not do, once that has been said.
    complaint: Option<String>,
}

enum State {
    Open(Stream),
    Searching(Search),
    Closed,
}

/// The chain on loan to a stream. It goes home when the stream is closed, or fails to open.
struct Loan(Option<Chain>, Sender<Chain>);

impl Process for Loan {
    fn process(&mut self, captured: &[f32], output: &mut [f32]) {
        self.0.iter_mut().for_each(|chain| chain.process(captured, output));
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if let Some(chain) = self.0.take() {
            let _ = self.1.send(chain);
        }
    }
}

impl Link {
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
        let home = mpsc::channel();
        let state = State::Open(Stream::start(playback, capture, Loan(Some(chain), home.0.clone()))?);
        Ok(Self { state, request, home, earlier: Status::default(), end, lost_at: None, complaint: None })
    }

    /// All but the levels, for a patch that is `latency` frames late.
    pub fn status(&self, rate: u32, latency: usize) -> Status {
        let State::Open(stream) = &self.state else { return self.earlier };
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
        self.end.is_some_and(|end| match (&self.state, self.lost_at) {
            (_, Some(lost)) => lost.elapsed() >= Duration::from_secs(end) / rate,
            (State::Open(stream), None) => stream.frames() >= end,
            _ => false,
        })
    }

    fn search(&mut self) {
        let lost = match std::mem::replace(&mut self.state, State::Closed) {
            State::Open(stream) => Some(stream),
            _ => None,
        };
        self.state = State::Searching(Search::start(lost, self.request.clone()));
    }
}

impl Session {
    /// True from an [`Event::Lost`] until the sound is back.
    pub fn is_lost(&self) -> bool {
        self.link.lost_at.is_some()
    }

    pub(super) fn follow_device(&mut self) {
        let (latency, link) = (self.patch_latency(), &mut self.link);
        if let State::Open(stream) = &link.state {
            stream.set_patch_latency(latency);
            self.events.extend(stream.advice().map(Event::Warning));
        }
        match &mut link.state {
            State::Open(stream) => match stream.failure() {
                Some(failure) => {
                    link.end = link.end.map(|end| end.saturating_sub(stream.frames()));
                    link.earlier = link.status(self.route.rate, latency);
                    // A device that opens and fails again at once has not been back.
                    if link.lost_at.is_none() {
                        link.lost_at = Some(Instant::now());
                        self.events.push(Event::Lost(failure));
                    }
                    link.search();
                }
                None if stream.is_flowing() => (link.lost_at, link.complaint) = (None, None),
                None => {}
            },
            State::Searching(search) => {
                let Ok(mut chain) = link.home.1.try_recv() else { return };
                let found = search.take();
                let is_over = matches!(found, Some(Ok(_)));
                let fitted = found.map(|found| {
                    let (playback, capture) = found?;
                    self.retune(&mut chain, playback.rate).map(|()| (playback, capture))
                });
                // Unless a stream takes it, the chain goes straight home again.
                let loan = Loan(Some(chain), self.link.home.0.clone());
                match fitted {
                    Some(Ok((playback, capture))) => {
                        self.route.buffer = playback.buffer;
                        if let Ok(stream) = Stream::start(playback, capture, loan) {
                            self.link.state = State::Open(stream);
                            return;
                        }
                    }
                    Some(Err(errors)) => self.complain(&errors),
                    None => {}
                }
                if is_over {
                    self.link.search();
                }
            }
            State::Closed => {}
        }
    }

    fn complain(&mut self, errors: &Diagnostics) {
        let why = errors.0.first().map_or("", |error| &error.message);
        if self.link.complaint.replace(why.to_owned()).as_deref() != Some(why) {
            self.events.push(Event::Warning(format!("the audio device is back, but {why}")));
        }
    }

    /// State means something else at another rate, so the patch then starts afresh.
    fn retune(&mut self, chain: &mut Chain, rate: u32) -> Result<(), Diagnostics> {
        let old = self.route.rate;
        if rate == old {
            return Ok(());
        }
        let mut spec = self.controller.spec().clone();
        spec.setup.rate = rate;
        let build = self.controller.compile(spec)?;
        if let Some(looped) = &mut chain.looped {
            looped.samples = audio::retune("the looped audio", &looped.samples, looped.channels, old, rate)?;
            looped.position = 0;
        }
        self.events.extend(super::new_warnings(&mut self.warned, &build.engine));
        chain.player = self.controller.start(build, chain.channels);
        chain.limiter = Limiter::new(rate, chain.channels);
        self.link.end = self.link.end.map(|end| end.saturating_mul(rate.into()) / u64::from(old));
        self.route.rate = rate;
        if let Some(recorder) = self.recorder.take() {
            let error = recorder.finish().err().unwrap_or_else(|| audio::Error::rate_changed(rate));
            self.events.push(Event::RecordingFailed(error));
        }
        Ok(())
    }
}
