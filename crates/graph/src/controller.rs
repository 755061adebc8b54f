//! MIDI controllers.

use std::fmt;

/// The MIDI controller that a param follows: its `cc` and `channel`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Controller {
    /// From 0 to 127.
    pub number: u8,
    /// From 1 to 16, or any.
    pub channel: Option<u8>,
}

impl Controller {
    /// Whether a control change of this number, on this channel, is addressed to it.
    pub fn hears(self, number: u8, channel: u8) -> bool {
        self.number == number && self.channel.is_none_or(|own| own == channel)
    }
}

impl fmt::Display for Controller {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "CC {}", self.number)?;
        self.channel.map_or(Ok(()), |channel| write!(formatter, " on channel {channel}"))
    }
}
