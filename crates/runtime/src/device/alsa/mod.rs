//! ALSA's PCM devices. Each setting is negotiated given those before it, since they depend on one another.

mod format;
mod priority;
mod probe;
mod transfer;

use std::ffi::CString;
use std::sync::{Mutex, MutexGuard, PoisonError};

use alsa::ValueOr::Nearest;
use alsa::pcm::{Access, Frames, HwParams, PCM};
use patchcord_graph::Diagnostic;

use super::Direction;
use super::backend::{self, DEVICES_HELP, Device, NativeConfig, OpenDevice, Requirements};
use crate::audio::DEFAULT_RATE;
use format::SampleLayout;
use probe::Capabilities;
use transfer::AlsaDriver;

/// The kernel's own code for an operation that a driver lacks.
const ENOTSUPP: i32 = 524;

struct AlsaDevice {
    id: CString,
    name: String,
    direction: Direction,
}

/// The device that ALSA knows as `id`, if it knows it. `name` is what messages call it.
pub(super) fn device(id: &str, name: String, direction: Direction) -> Option<Box<dyn Device>> {
    Some(Box::new(AlsaDevice { id: CString::new(id).ok()?, name, direction }))
}

/// Held while a device is opened, since some of ALSA's plug-ins are not reentrant.
fn lock_open() -> MutexGuard<'static, ()> {
    static OPEN_LOCK: Mutex<()> = Mutex::new(());
    OPEN_LOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

fn reason(error: &alsa::Error) -> String {
    crate::audio::reason(&std::io::Error::from_raw_os_error(error.errno()))
}

impl Device for AlsaDevice {
    fn native_config(&self) -> Result<NativeConfig, Diagnostic> {
        let card = self.probe(DEFAULT_RATE)?;
        let channels = if card.takes_any_channels() { 2 } else { card.max_channels() };
        Ok(NativeConfig { channels, rate: card.rate })
    }

    fn open(&self, required: &Requirements) -> Result<OpenDevice, Diagnostic> {
        let counts = self.channel_counts(required)?;
        let stream = match self.direction {
            Direction::Input => alsa::Direction::Capture,
            Direction::Output => alsa::Direction::Playback,
        };
        let lock = lock_open();
        let pcm = PCM::open(&self.id, stream, true).map_err(|error| self.open_error(&error))?;
        drop(lock);
        let (layout, channels) = self.negotiate(&pcm, required, &counts)?;
        let configured = AlsaDriver::new(pcm, self.direction, layout, channels, required.rate);
        let driver = configured.map_err(|error| self.open_error(&error))?;
        let (buffer, start) = (driver.period as u32, Box::new(|callback| driver.start(callback)));
        Ok(OpenDevice { name: self.name.clone(), channels, connected: channels, buffer, start })
    }
}

impl AlsaDevice {
    fn probe(&self, rate: u32) -> Result<Capabilities, Diagnostic> {
        probe::probe(&self.id, self.direction, rate).map_err(|error| self.open_error(&error))
    }

    /// The channel counts that will do, best first.
    fn channel_counts(&self, required: &Requirements) -> Result<Vec<usize>, Diagnostic> {
        let card = self.probe(required.rate)?;
        let (mut counts, mut required) = (card.channels.clone(), *required);
        match self.direction {
            // Asked for one channel, `plug` and the sound servers give the mean of them all.
            Direction::Input => required.wanted = required.wanted.max(2),
            // Between mono and stereo, what `plug` does to an output loses no channel.
            Direction::Output => counts.extend([1, 2].iter().filter(|count| !card.channels.contains(count))),
        }
        if !counts.iter().any(|&count| count >= required.min) {
            required.check_channels(&self.name, self.direction, card.max_channels())?;
        }
        counts.retain(|&count| count >= required.min);
        counts.sort_by_key(|&count| required.rank(count));
        Ok(counts)
    }

    /// Sets the hardware parameters, and returns the encoding and the channel count.
    fn negotiate(
        &self,
        pcm: &PCM,
        required: &Requirements,
        counts: &[usize],
    ) -> Result<(SampleLayout, usize), Diagnostic> {
        let Self { name, direction, .. } = self;
        let open_error = |error| self.open_error(&error);
        let any = HwParams::any(pcm).map_err(open_error)?;
        if any.set_access(Access::RWInterleaved).is_err() {
            return Err(self.needs_conversion("interleaved samples"));
        }
        if !SampleLayout::all().any(|layout| any.test_format(layout.format).is_ok()) {
            return Err(self.needs_conversion("a linear sample format"));
        }
        if any.test_rate(required.rate).is_err() {
            let nearest = any.set_rate_near(required.rate, Nearest).map_err(open_error)?;
            return Err(required.refuse_rate(name, *direction, nearest));
        }
        any.set_rate(required.rate, Nearest).map_err(open_error)?;
        let mut choices =
            counts.iter().flat_map(|&count| SampleLayout::all().map(move |layout| (layout, count)));
        let chosen = choices.find_map(|(layout, channels)| {
            let params = any.clone();
            params.set_format(layout.format).and_then(|()| params.set_channels(channels as u32)).ok()?;
            Some((params, layout, channels))
        });
        let Some((params, layout, channels)) = chosen else {
            let max = any.get_channels_max().map_err(open_error)? as usize;
            required.check_channels(name, *direction, max)?;
            return Err(self.needs_conversion("these channels in a linear sample format"));
        };

        // A device that has only one period keeps it.
        let _ = params.set_periods_min(2, Nearest);
        let [min, max] = [params.get_period_size_min(), params.get_period_size_max()]
            .map(|frames| frames.map(|frames| u32::try_from(frames).unwrap_or(u32::MAX)).map_err(open_error));
        let period = required.buffer_within(name, min?..=max?)?;
        let period = params.set_period_size_near(period as Frames, Nearest).map_err(open_error)?;
        // An output's buffer is kept full, so it is all latency. An input's is kept empty, so it is all margin.
        let periods = if *direction == Direction::Output { 2 } else { 4 };
        params.set_buffer_size_near(periods * period).map_err(open_error)?;
        pcm.hw_params(&params).map_err(open_error)?;
        Ok((layout, channels))
    }

    fn open_error(&self, error: &alsa::Error) -> Diagnostic {
        let why = match error.errno() {
            libc::EBUSY | libc::EAGAIN => backend::BUSY,
            libc::EPERM | libc::EACCES => backend::FORBIDDEN,
            libc::ENODEV | libc::ENOENT | ENOTSUPP => backend::MISSING,
            _ => &reason(error),
        };
        backend::cannot_open(&self.name, self.direction, why)
    }

    fn needs_conversion(&self, lacking: &str) -> Diagnostic {
        let Self { name, direction, .. } = self;
        let id = self.id.to_string_lossy();
        let advise = |converting| format!("name the device \"{converting}\", and ALSA converts for it");
        let help = match id.strip_prefix("hw:") {
            Some(card) => advise(format!("plughw:{card}")),
            None if id.starts_with("plug") => DEVICES_HELP.to_owned(),
            None => advise(format!("plug:'{id}'")),
        };
        Diagnostic::new(format!("{name} does not offer its {direction} with {lacking}")).help(help)
    }
}
