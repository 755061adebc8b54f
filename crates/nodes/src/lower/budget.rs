//! Keeps a short patch from asking for more memory or work than a computer has. `docs/limits.md` has the figures.

use std::cell::Cell;

use patchcord_graph::{Code, Diagnostic, Location};
use patchcord_ir::ops::Builder;

/// The most bytes in audio files, block kernels and probes, over all channels.
const MAX_BYTES: usize = 512 << 20;
/// The most ops, over all channels.
const MAX_OPS: usize = 1_000_000;
/// What a tap counts as, since the compiler spells each out.
const OPS_IN_TAP: usize = 16;

/// What all the copies of a patch have taken so far.
#[derive(Default)]
pub(super) struct Budget {
    bytes: Cell<usize>,
    taps: Cell<usize>,
    has_too_many_ops: Cell<bool>,
}

impl Budget {
    /// Takes memory, before it is allocated.
    pub fn claim(&self, bytes: usize, location: &Location) -> Result<(), Diagnostic> {
        self.bytes.set(self.bytes.get().saturating_add(bytes));
        if self.bytes.get() <= MAX_BYTES {
            return Ok(());
        }
        Err(Diagnostic::at(location, "the patch needs too much memory from here on").code(Code::LimitExceeded).help(format!(
            "audio files, kernels and probes may take {} MB over all channels; use fewer, or shorter ones",
            MAX_BYTES >> 20
        )))
    }

    pub fn count_tap(&self) {
        self.taps.set(self.taps.get() + 1);
    }

    /// Whether `more` ops can be added. Once they cannot, [`Self::check_ops`] fails.
    pub fn has_room(&self, builder: &Builder, more: usize) -> bool {
        if builder.program().ops.len() + OPS_IN_TAP * self.taps.get() + more > MAX_OPS {
            self.has_too_many_ops.set(true);
        }
        !self.has_too_many_ops.get()
    }

    pub fn check_ops(&self, builder: &Builder, location: &Location) -> Result<(), Diagnostic> {
        if self.has_room(builder, 0) {
            return Ok(());
        }
        Err(Diagnostic::at(location, "the patch needs too many operations from here on")
            .code(Code::LimitExceeded)
            .help(format!("the limit is {MAX_OPS} over all channels; use fewer nodes, or fewer channels")))
    }

    /// Whether too much memory has been claimed, so that lowering must stop.
    pub fn is_exceeded(&self) -> bool {
        self.bytes.get() > MAX_BYTES
    }
}
