//! What each MIDI system provides.

use super::midi::RawMessage;

/// The names of our client and its port.
pub(super) const CLIENT: &str = "patchcord_midi";
pub(super) const PORT: &str = "in";
/// The most messages that wait to be drained. More are dropped.
pub(super) const QUEUE: usize = 4096;

/// A port that sends MIDI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MidiPort {
    /// The name to give in [`MidiInputs::ports`](super::MidiInputs::ports).
    pub name: String,
    /// The port's aliases, if it has any.
    pub description: String,
    /// The MIDI system that the port belongs to.
    pub system: &'static str,
    /// Whether it is a device's, and not a program's.
    pub is_hardware: bool,
    /// Tells two devices of one name apart.
    pub(super) id: String,
}

/// One MIDI system. It need not be running.
pub(super) trait MidiBackend {
    /// Lists the system's ports.
    fn ports(&mut self) -> Vec<MidiPort>;
    /// Listens to these of its ports, and on a port of our own. Returns the names of those that are new.
    fn connect_to(&mut self, ports: &[&MidiPort]) -> Vec<String>;
    /// Passes on the messages that have arrived. Returns false if no port is open.
    fn drain(&mut self, take: &mut dyn FnMut(RawMessage)) -> bool;
}
