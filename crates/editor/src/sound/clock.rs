//! The engine's own time, for other threads.

use super::{Sound, lock};

/// How far the sound has got.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moment {
    /// Changes whenever the sound stops or starts afresh.
    pub run: u64,
    pub seconds: f64,
}

impl Sound {
    pub fn clock(&self) -> impl Fn() -> Moment + Send + Sync + use<> {
        let shared = self.shared.clone();
        move || lock(&shared).moment
    }
}
