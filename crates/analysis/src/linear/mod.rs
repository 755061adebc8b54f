//! From ops to a linear network, and the network's value at any frequency.

mod dependence;
mod fir;
mod gains;
mod network;
mod notes;
mod polynomial;
mod tape;

pub(crate) use dependence::Dependence;
pub(crate) use fir::Fir;
pub(crate) use gains::{gains, lacks_slope};
pub(crate) use network::{Gain, Network};
pub(crate) use notes::{Influence, notes};
pub use notes::{Note, NoteKind};
pub(crate) use polynomial::Polynomial;
pub(crate) use tape::{Dual, Replay, Tape};
