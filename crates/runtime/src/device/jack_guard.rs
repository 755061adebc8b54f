//! Prevents a use after free in JACK's library.
//!
//! After its server has gone, the next attempt to open a client frees every client that is still open, behind
//! their owners' backs. So whoever has a client holds a guard, and none is given while a stale one exists.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// Incremented whenever a client learns that its server has stopped.
static GENERATION: AtomicU64 = AtomicU64::new(0);
static GUARDS: Mutex<Vec<Weak<u64>>> = Mutex::new(Vec::new());

/// A token that must be acquired before a JACK client is opened, and be held until that client is closed.
pub(crate) struct JackGuard(Arc<u64>);

impl JackGuard {
    pub fn acquire() -> Option<Self> {
        let mut guards = GUARDS.lock().unwrap_or_else(PoisonError::into_inner);
        guards.retain(|guard| guard.strong_count() > 0);
        let generation = Arc::new(GENERATION.load(SeqCst));
        guards.iter().filter_map(Weak::upgrade).all(|other| other == generation).then(|| {
            guards.push(Arc::downgrade(&generation));
            Self(generation)
        })
    }

    /// Makes every existing guard stale, which tells its holder to close its clients.
    pub fn server_stopped() {
        GENERATION.fetch_add(1, SeqCst);
    }

    pub fn is_stale(&self) -> bool {
        *self.0 != GENERATION.load(SeqCst)
    }
}
