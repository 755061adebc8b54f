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
use super::backend::{Device, ELSEWHERE, Needs, Offer, Port, Refusal};
use crate::audio::DEFAULT_RATE;
use format::Encoding;
use probe::Card;
use transfer::Configured;

/// The kernel's own code for an operation that a driver lacks.
const ENOTSUPP: i32 = 524;

struct Pcm {
    id: CString,
    name: String,
    direction: Direction,
}

/// The device that ALSA knows as `id`, if it knows it. `name` is what messages call it.
pub(super) fn device(id: &str, name: String, direction: Direction) -> Option<Box<dyn Device>> {
    Some(Box::new(Pcm { id: CString::new(id).ok()?, name, direction }))
}

/// Held while a device is opened, since some of ALSA's plug-ins are not reentrant.
fn opening() -> MutexGuard<'static, ()> {
    static OPENING: Mutex<()> = Mutex::new(());
    OPENING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn reason(error: &alsa::Error) -> String {
    crate::audio::reason(&std::io::Error::from_raw_os_error(error.errno()))
}

impl Device for Pcm {
    fn offer(&self) -> Result<Offer, Diagnostic> {
        let card = self.probe(DEFAULT_RATE)?;
        Ok(Offer {
            channels: if card.takes_any_channels() { 2 } else { card.most_channels() },
            rate: card.rate,
        })
    }

    fn open(&self, needs: &Needs) -> Result<Port, Diagnostic> {
        let counts = self.channel_counts(needs)?;
        let stream = match self.direction {
            Direction::Input => alsa::Direction::Capture,
            Direction::Output => alsa::Direction::Playback,
        };
        let opening = opening();
        let pcm = PCM::open(&self.id, stream, true).map_err(|error| self.refused(&error))?;
        drop(opening);
        let (encoding, channels) = self.negotiate(&pcm, needs, &counts)?;
        let configured = Configured::new(pcm, self.direction, encoding, channels, needs.rate);
        let driver = Box::new(configured.map_err(|error| self.refused(&error))?);
        Ok(Port {
            name: self.name.clone(),
            channels,
            connected: channels,
            buffer: driver.period as u32,
            driver,
        })
    }
}

impl Pcm {
    fn probe(&self, rate: u32) -> Result<Card, Diagnostic> {
        probe::probe(&self.id, self.direction, rate).map_err(|error| self.refused(&error))
    }

    /// The channel counts that will do, best first.
    fn channel_counts(&self, needs: &Needs) -> Result<Vec<usize>, Diagnostic> {
        let card = self.probe(needs.rate)?;
        let (mut counts, mut needs) = (card.channels.clone(), *needs);
        match self.direction {
            // Asked for one channel, `plug` and the sound servers give the mean of them all.
            Direction::Input => needs.wanted = needs.wanted.max(2),
            // Between mono and stereo, what `plug` does to an output loses no channel.
            Direction::Output => counts.extend([1, 2].iter().filter(|count| !card.channels.contains(count))),
        }
        if !counts.iter().any(|&count| count >= needs.least) {
            needs.check_channels(&self.name, self.direction, card.most_channels())?;
        }
        counts.retain(|&count| count >= needs.least);
        counts.sort_by_key(|&count| needs.rank(count));
        Ok(counts)
    }

    /// Sets the hardware parameters, and returns the encoding and the channel count.
    fn negotiate(&self, pcm: &PCM, needs: &Needs, counts: &[usize]) -> Result<(Encoding, usize), Diagnostic> {
        let Self { name, direction, .. } = self;
        let refused = |error| self.refused(&error);
        let any = HwParams::any(pcm).map_err(refused)?;
        if any.set_access(Access::RWInterleaved).is_err() {
            return Err(self.needs_conversion("interleaved samples"));
        }
        if !Encoding::all().any(|encoding| any.test_format(encoding.format).is_ok()) {
            return Err(self.needs_conversion("a linear sample format"));
        }
        if any.test_rate(needs.rate).is_err() {
            let nearest = any.set_rate_near(needs.rate, Nearest).map_err(refused)?;
            return Err(needs.refuse_rate(name, *direction, nearest));
        }
        any.set_rate(needs.rate, Nearest).map_err(refused)?;
        let mut choices =
            counts.iter().flat_map(|&count| Encoding::all().map(move |encoding| (encoding, count)));
        let chosen = choices.find_map(|(encoding, channels)| {
            let params = any.clone();
            params.set_format(encoding.format).and_then(|()| params.set_channels(channels as u32)).ok()?;
            Some((params, encoding, channels))
        });
        let Some((params, encoding, channels)) = chosen else {
            needs.check_channels(name, *direction, any.get_channels_max().map_err(refused)? as usize)?;
            return Err(self.needs_conversion("these channels in a linear sample format"));
        };

        // A device that has only one period keeps it.
        let _ = params.set_periods_min(2, Nearest);
        let [min, max] = [params.get_period_size_min(), params.get_period_size_max()]
            .map(|frames| frames.map(|frames| u32::try_from(frames).unwrap_or(u32::MAX)).map_err(refused));
        let period = needs.buffer_within(name, min?..=max?)?;
        let period = params.set_period_size_near(period as Frames, Nearest).map_err(refused)?;
        // An output's buffer is kept full, so it is all latency. An input's is kept empty, so it is all margin.
        let periods = if *direction == Direction::Output { 2 } else { 4 };
        params.set_buffer_size_near(periods * period).map_err(refused)?;
        pcm.hw_params(&params).map_err(refused)?;
        Ok((encoding, channels))
    }

    fn refused(&self, error: &alsa::Error) -> Diagnostic {
        let refusal = match error.errno() {
            libc::EBUSY | libc::EAGAIN => Refusal::Busy,
            libc::EPERM | libc::EACCES => Refusal::Forbidden,
            libc::ENODEV | libc::ENOENT | ENOTSUPP => Refusal::Missing,
            _ => Refusal::Other(reason(error)),
        };
        refusal.report(&self.name, self.direction)
    }

    fn needs_conversion(&self, lacking: &str) -> Diagnostic {
        let Self { name, direction, .. } = self;
        let id = self.id.to_string_lossy();
        let advise = |converting| format!("name the device \"{converting}\", and ALSA converts for it");
        let help = match id.strip_prefix("hw:") {
            Some(card) => advise(format!("plughw:{card}")),
            None if id.starts_with("plug") => ELSEWHERE.to_owned(),
            None => advise(format!("plug:'{id}'")),
        };
        Diagnostic::new(format!("{name} does not offer its {direction} with {lacking}")).help(help)
    }
}
