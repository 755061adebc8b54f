//! Hears ALSA's sequencer announce that a port has gone.
//!
//! A device that is plugged in again gets its old port number, so a list of the ports does not show that it was
//! away, and that its connection is gone.

use alsa::seq::{Addr, EventType, PortCap, PortSubscribe, PortType, Seq};

pub(super) struct PortExits(Seq);

impl PortExits {
    pub fn open() -> Option<Self> {
        let sequencer = Seq::open(None, Some(alsa::Direction::Capture), true).ok()?;
        sequencer.set_client_name(c"patchcord").ok()?;
        let hidden = PortCap::WRITE | PortCap::NO_EXPORT;
        let port = sequencer.create_simple_port(c"announcements", hidden, PortType::APPLICATION).ok()?;
        let subscription = PortSubscribe::empty().ok()?;
        subscription.set_sender(Addr::system_announce());
        subscription.set_dest(Addr { client: sequencer.client_id().ok()?, port });
        sequencer.subscribe_port(&subscription).ok()?;
        Some(Self(sequencer))
    }

    /// The ids of the ports that have gone since last time, as midir writes them. None if some were missed.
    pub fn take(&self) -> Option<Vec<String>> {
        let (mut input, mut ids) = (self.0.input(), Vec::new());
        loop {
            match input.event_input() {
                Ok(event) if event.get_type() == EventType::PortExit => {
                    ids.extend(event.get_data().map(|Addr { client, port }| format!("{client}:{port}")));
                }
                Ok(_) => {}
                Err(error) => return (error.errno() != libc::ENOSPC).then_some(ids),
            }
        }
    }
}
