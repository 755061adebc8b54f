//! What each MIDI system provides.

use super::midi::RawMessage;

/// What others see us as.
pub(super) const CLIENT: &str = "patchcord_midi";
pub(super) const PORT: &str = "in";
/// Messages that may wait to be gathered. More are dropped.
pub(super) const QUEUE: usize = 4096;

/// A port that sends MIDI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MidiPort {
    /// What [`MidiInputs::ports`] calls it.
    pub name: String,
    /// Its other names, if it has any.
    pub description: String,
    /// The MIDI system that has it.
    pub system: &'static str,
    /// Whether it is a device's, and not a program's.
    pub is_hardware: bool,
    /// Tells two devices of one name apart.
    pub(super) id: String,
}

/// One MIDI system. It need not be running.
pub(super) trait MidiBackend {
    /// Its ports as they are now.
    fn ports(&mut self) -> Vec<MidiPort>;
    /// Listens to these of its ports, and on a port of our own. Returns the names of those that are new.
    fn connect_to(&mut self, ports: &[&MidiPort]) -> Vec<String>;
    /// Passes on what has arrived. False if nothing can.
    fn drain(&mut self, take: &mut dyn FnMut(RawMessage)) -> bool;
}
