//! What each audio system provides, and the rules and messages that they share.

use std::ops::RangeInclusive;
use std::thread::JoinHandle;

use patchcord_graph::Diagnostic;

use super::Direction;
use super::callback::Callback;

pub(super) const DEVICES_HELP: &str =
    "`patchcord devices` lists what there is, and `--host null` plays with no sound card";

/// The frames in a callback if the user chose none. Left to itself, ALSA can choose a buffer of seconds.
pub(super) const DEFAULT_BUFFER: u32 = 512;

/// One direction of a device.
pub(super) trait Device {
    fn native_config(&self) -> Result<NativeConfig, Diagnostic>;

    /// Settles on the configuration that is nearest to `required`, in the finest sample format.
    fn open(&self, required: &Requirements) -> Result<OpenDevice, Diagnostic>;
}

/// A device's own channel count and sample rate.
#[derive(Clone, Copy)]
pub(super) struct NativeConfig {
    pub channels: usize,
    pub rate: u32,
}

/// What a stream asks of a device.
#[derive(Clone, Copy)]
pub(super) struct Requirements {
    pub rate: u32,
    /// The fewest channels that will do, and the number that the stream would use.
    pub min: usize,
    pub wanted: usize,
    /// Frames in a callback, if the user chose them.
    pub buffer: Option<u32>,
}

/// One direction of a device, configured and ready to start.
pub(super) struct OpenDevice {
    /// The name to use in messages.
    pub name: String,
    pub channels: usize,
    /// How many channels lead to or from the hardware. The rest are there for a patchbay.
    pub connected: usize,
    pub buffer: u32,
    /// Starts the device with a callback, which must be for its direction.
    pub start: Box<dyn FnOnce(Callback) -> Result<Running, Diagnostic> + Send>,
}

/// A started device. Dropping it waits for the callback to be dropped.
pub(super) type Running = Box<dyn Send>;

/// A thread that ends once its stream is closed, and is joined when this is dropped.
pub(super) struct JoinOnDrop(pub Option<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        if let Some(thread) = self.0.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

impl OpenDevice {
    /// A warning, if the first `used` channels are not all connected.
    pub fn unconnected(&self, direction: Direction, used: usize) -> Option<String> {
        let Self { name, connected, .. } = self;
        (used > *connected).then(|| {
            let has = channels(name, *connected, direction);
            format!("{has}, so {direction} {used} is silent until it is connected in a patchbay")
        })
    }
}

fn channels(name: &str, count: usize, direction: Direction) -> String {
    format!("{name} has {count} {direction} channel{}", if count == 1 { "" } else { "s" })
}

impl Requirements {
    /// Requirements that any working device meets at a rate that it offers.
    pub fn minimal(rate: u32) -> Self {
        Self { rate, min: 1, wanted: 2, buffer: None }
    }

    /// Sorts channel counts: the smallest that has all that are wanted comes first.
    pub fn rank(&self, channels: usize) -> impl Ord + use<> {
        (channels < self.wanted, channels.abs_diff(self.wanted))
    }

    pub fn check_channels(&self, name: &str, direction: Direction, most: usize) -> Result<(), Diagnostic> {
        if most >= self.min {
            return Ok(());
        }
        Err(Diagnostic::new(format!("{}, not {}", channels(name, most, direction), self.min)))
    }

    /// The frames in a callback, for a device that takes those of `offer`.
    pub fn buffer_within(&self, name: &str, offer: RangeInclusive<u32>) -> Result<u32, Diagnostic> {
        let (min, max) = (*offer.start(), *offer.end());
        match self.buffer {
            None => Ok(DEFAULT_BUFFER.max(min).min(max)),
            Some(frames) if offer.contains(&frames) => Ok(frames),
            Some(frames) => {
                let offer = if min == max { format!("only {min}") } else { format!("{min} to {max}") };
                Err(Diagnostic::new(format!("{name} takes a buffer of {offer} frames, not {frames}")))
            }
        }
    }

    pub fn refuse_rate(&self, name: &str, direction: Direction, nearest: u32) -> Diagnostic {
        Diagnostic::new(format!("{name} cannot run its {direction} at {} Hz", self.rate))
            .help(format!("the nearest rate that it offers is {nearest} Hz"))
    }
}

/// The common reasons why a device does not open.
pub(super) const BUSY: &str = "another program is using it";
pub(super) const FORBIDDEN: &str = "permission denied";
pub(super) const MISSING: &str = "there is no such sound card";

pub(super) fn cannot_open(name: &str, direction: Direction, why: &str) -> Diagnostic {
    Diagnostic::new(format!("cannot open {name} for {direction}: {why}")).help(DEVICES_HELP)
}
