//! An engine on the audio thread, and the handle that changes it from another.

mod player;

use std::collections::VecDeque;
use std::sync::Arc;

use patchcord_graph::flat::ParamId;
use patchcord_ir::probe::Probe;
use rtrb::{Consumer, Producer, PushError, RingBuffer};

pub use player::Player;

use crate::execute::{Engine, Fault, StateTransfer};
use crate::layout::Layout;

/// Commands that can be on their way at once. More wait in the [`Remote`].
const QUEUE: usize = 256;

enum Command {
    Set(ParamId, f64),
    Swap(Box<SwapMessage>),
}

/// Takes a new engine to the audio thread and brings the old one back, so that nothing is freed there.
struct SwapMessage {
    engine: Engine,
    transfer: StateTransfer,
}

/// Splits `engine` into the half that controls it and the half that plays it into `output_channels` channels.
pub fn live(engine: Engine, output_channels: usize) -> (Remote, Player) {
    let (commands, inbox) = RingBuffer::new(QUEUE);
    // Only one swap is ever in flight, so there is always room for it to return.
    let (outbox, returns) = RingBuffer::new(1);
    let (faulted, faults) = RingBuffer::new(1);
    let remote = Remote {
        faults,
        commands,
        returns,
        moves: VecDeque::new(),
        next: None,
        swap_in_flight: false,
        layout: engine.layout().clone(),
        inputs: engine.inputs(),
        latency: engine.latency(),
        probes: engine.probes().to_vec(),
    };
    (remote, Player::new(engine, output_channels, inbox, outbox, faulted))
}

/// Changes a [`Player`] from outside the audio thread. No method waits for it.
pub struct Remote {
    commands: Producer<Command>,
    returns: Consumer<Box<SwapMessage>>,
    /// An engine that has yet to be sent, and knob moves that come after it.
    next: Option<Engine>,
    moves: VecDeque<(ParamId, f64)>,
    swap_in_flight: bool,
    /// The layout of the engine sent last.
    layout: Arc<Layout>,
    inputs: usize,
    latency: usize,
    probes: Vec<Probe>,
    faults: Consumer<Fault>,
}

impl Remote {
    /// Moves a param of the latest engine.
    pub fn set(&mut self, param: ParamId, value: f64) {
        self.moves.retain(|(waiting, _)| *waiting != param);
        self.moves.push_back((param, value));
        self.poll();
    }

    /// Replaces the engine with one for the same sample rate. State is carried over, and the change crossfaded.
    ///
    /// # Panics
    /// If it takes another number of input channels.
    pub fn swap(&mut self, engine: Engine) {
        assert_eq!(engine.inputs(), self.inputs, "a reload cannot change the input");
        (self.latency, self.probes) = (engine.latency(), engine.probes().to_vec());
        self.moves.clear();
        self.next = Some(engine);
        self.poll();
    }

    /// Frees the engine that has been replaced and sends what is waiting. Call it every few milliseconds.
    pub fn poll(&mut self) {
        self.swap_in_flight &= self.returns.pop().is_err();
        if let Some(engine) = self.next.take_if(|_| !self.swap_in_flight && !self.commands.is_full()) {
            let transfer = StateTransfer::new(&self.layout, engine.layout());
            self.layout = engine.layout().clone();
            self.swap_in_flight =
                self.commands.push(Command::Swap(Box::new(SwapMessage { engine, transfer }))).is_ok();
        }
        while let (None, Some(&(param, value))) = (&self.next, self.moves.front()) {
            match self.commands.push(Command::Set(param, value)) {
                Ok(()) => self.moves.pop_front(),
                Err(PushError::Full(_)) => break,
            };
        }
    }

    /// Whether a block has been silenced for a fault since this was last asked.
    pub fn take_fault(&mut self) -> bool {
        self.next_fault().is_some_and(|fault| fault.node().is_some())
    }

    /// The first fault since this was last asked.
    pub fn next_fault(&mut self) -> Option<Fault> {
        self.faults.pop().ok()
    }

    /// The latency of the latest engine, in frames.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// The probes of the latest engine.
    pub fn probes(&self) -> &[Probe] {
        &self.probes
    }
}
