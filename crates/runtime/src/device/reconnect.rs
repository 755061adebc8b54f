//! Waits for a lost device to come back, on a thread of its own, since a server in trouble may never answer.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use patchcord_graph::Diagnostic;

use super::{Capture, Output, Playback, Request, Stream};

const INTERVAL: Duration = Duration::from_millis(500);

/// A device that has come back, or why it cannot be used.
pub(crate) type Reopened = Result<(Playback, Option<Capture>), Diagnostic>;

/// Tries to reopen a device until it succeeds or is dropped.
pub(crate) struct Reconnect {
    found: Receiver<Reopened>,
    _stop: Sender<()>,
}

impl Reconnect {
    /// Closes the stream that was lost first. An input is looked for only if `request` names its channels.
    pub fn start(lost: Option<Stream>, request: Request) -> Self {
        let ((sender, found), (_stop, stopped)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            drop(lost);
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let Some(found) = try_reopen(&request) else { continue };
                let is_usable = found.is_ok();
                if sender.send(found).is_err() || is_usable {
                    return;
                }
            }
        });
        Self { found, _stop }
    }

    pub fn take(&self) -> Option<Reopened> {
        self.found.try_recv().ok()
    }
}

fn try_reopen(request: &Request) -> Option<Reopened> {
    let output = Output::find(request, crate::audio::DEFAULT_RATE).ok()?;
    let inputs = request.input_channels.len();
    // The input may be another device, and be the one that is still away.
    let capture = (inputs > 0).then(|| output.capture(inputs)).transpose().ok()?;
    Some(output.configure(request.channels.unwrap_or(2)).map(|playback| (playback, capture)))
}
