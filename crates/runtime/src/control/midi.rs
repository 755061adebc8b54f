//! Decodes MIDI messages, and applies them to a patch's values.

use std::time::{Duration, Instant};

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, ParamKind, Patch, Value, Values};

use super::clock::TempoTracker;

/// The param that a clock sets.
const TEMPO: &str = "bpm";
/// A clock that has been silent for this long has stopped, and another may take over.
const CLOCK_TIMEOUT: Duration = Duration::from_secs(1);

/// An event from MIDI input.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Midi {
    /// A control change.
    Control {
        /// From 1 to 16.
        channel: u8,
        /// The controller, from 0 to 127.
        number: u8,
        /// From 0 to 127.
        value: u8,
    },
    /// A program change, counted from 0.
    Program(u8),
    /// The clock's tempo in beats a minute. It comes once a beat.
    Tempo(f64),
    /// A notice about the ports, for the user.
    Notice(String),
}

impl Midi {
    /// Moves the params that this is for. Returns the name of the preset, if it chose one.
    pub fn apply<'a>(&self, patch: &'a Patch, values: &mut Values) -> Result<Option<&'a str>, Diagnostic> {
        match *self {
            Self::Control { channel, number, value } => {
                for (id, param) in (0..).map(ParamId).zip(patch.params()) {
                    if patch.controller(id).is_some_and(|controller| controller.hears(number, channel))
                        && let Some(value) = super::value_at(param, f64::from(value) / 127.0, 0.002)
                    {
                        values.set(id, value);
                    }
                }
            }
            Self::Program(number) if !patch.presets().is_empty() => {
                let preset = patch.presets().get(usize::from(number)).ok_or_else(|| {
                    let last = patch.presets().len() - 1;
                    Diagnostic::new(format!(
                        "MIDI program {number} has no preset; the last is program {last}"
                    ))
                })?;
                *values = patch.preset(&preset.name)?;
                return Ok(Some(&preset.name));
            }
            Self::Tempo(tempo) => {
                if let Some(index) = patch.params().iter().position(|param| param.name == TEMPO)
                    && let param = &patch.params()[index]
                    && let ParamKind::Number { min, max, whole, .. } = param.kind
                    && let value = Value::Number(if whole { tempo.round() } else { tempo }.clamp(min, max))
                    && param.accepts(&value)
                {
                    values.set(ParamId(index), value);
                }
            }
            Self::Program(_) | Self::Notice(_) => {}
        }
        Ok(None)
    }
}

/// A message as a port delivers it.
#[derive(Clone, Copy)]
pub(super) struct RawMessage {
    /// The number of the connection. Each has its own clock for `seconds`.
    source: usize,
    seconds: f64,
    bytes: [u8; 3],
    length: usize,
}

impl RawMessage {
    /// `None` for a message of over three bytes, since none of those is used.
    pub fn new(source: usize, seconds: f64, message: &[u8]) -> Option<Self> {
        let mut bytes = [0; 3];
        bytes.get_mut(..message.len())?.copy_from_slice(message);
        Some(Self { source, seconds, bytes, length: message.len() })
    }
}

#[derive(Default)]
pub(super) struct MidiDecoder {
    /// The one channel that is heard, if not all are.
    channel: Option<u8>,
    clock: TempoTracker,
    /// The source whose clock is followed, and when it last ticked.
    clock_source: Option<(usize, Instant)>,
}

impl MidiDecoder {
    pub fn new(channel: Option<u8>) -> Self {
        Self { channel, ..Self::default() }
    }

    pub fn decode(&mut self, raw: RawMessage, events: &mut Vec<Midi>) {
        let channel = (raw.bytes[0] & 0x0f) + 1;
        let is_ours = self.channel.is_none_or(|own| own == channel);
        let clock_source =
            self.clock_source.filter(|(_, last)| last.elapsed() < CLOCK_TIMEOUT).map(|(source, _)| source);
        match raw.bytes[..raw.length] {
            [0xb0..=0xbf, number @ ..=127, value @ ..=127] if is_ours => {
                events.push(Midi::Control { channel, number, value });
            }
            [0xc0..=0xcf, number @ ..=127] if is_ours => {
                events.push(Midi::Program(number));
                // The preset's own tempo must not be heard while a clock runs.
                events.extend(clock_source.and(self.clock.tempo).map(Midi::Tempo));
            }
            [0xf8] if clock_source.is_none_or(|clock_source| clock_source == raw.source) => {
                if clock_source.is_none() {
                    self.clock = TempoTracker::default();
                }
                self.clock_source = Some((raw.source, Instant::now()));
                events.extend(self.clock.tick(raw.seconds).map(Midi::Tempo));
            }
            // Start, continue and stop.
            [0xfa..=0xfc] if clock_source == Some(raw.source) => self.clock.restart(),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(channel: Option<u8>, messages: impl IntoIterator<Item = Option<RawMessage>>) -> Vec<Midi> {
        let (mut decoder, mut events) = (MidiDecoder::new(channel), Vec::new());
        messages.into_iter().flatten().for_each(|raw| decoder.decode(raw, &mut events));
        events
    }

    #[test]
    fn only_whole_messages_on_the_chosen_channel_are_heard() {
        let messages: [&[u8]; 9] = [
            &[0xb2, 11, 90],
            &[0xb0, 11, 1],
            &[0xc2, 5],
            &[0xc3, 6],
            &[0x92, 60, 100],
            &[0xb2, 11],
            &[0xb2, 11, 200],
            &[0xf0, 1, 2, 0xf7],
            &[],
        ];
        assert_eq!(
            decode(Some(3), messages.map(|bytes| RawMessage::new(0, 0.0, bytes))),
            [Midi::Control { channel: 3, number: 11, value: 90 }, Midi::Program(5)]
        );
    }

    #[test]
    fn of_two_clocks_the_first_is_followed_and_it_outlasts_a_preset() {
        let tick = |source, n: i32, period| RawMessage::new(source, f64::from(n) * period, &[0xf8]);
        let ticks = (0..25).flat_map(|n| [tick(1, n, 0.025), tick(2, n, 0.02)]);
        let events = decode(None, ticks.chain([RawMessage::new(2, 0.0, &[0xc0, 0])]));
        assert_eq!(events, [Midi::Tempo(100.0), Midi::Program(0), Midi::Tempo(100.0)]);
    }
}
