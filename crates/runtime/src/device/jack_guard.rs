//! Keeps JACK's library from being used in the one way that corrupts it.
//!
//! After its server has gone, the next attempt to open a client frees every client that is still open, behind
//! their owners' backs. So whoever has a client holds a lease, and none is given while an old one is out.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// Grows whenever a client learns that its server has gone.
static GENERATION: AtomicU64 = AtomicU64::new(0);
static GUARDS: Mutex<Vec<Weak<u64>>> = Mutex::new(Vec::new());

/// Leave to open JACK clients. It must outlive them.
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

    /// Tells every holder to close its clients.
    pub fn server_stopped() {
        GENERATION.fetch_add(1, SeqCst);
    }

    pub fn is_stale(&self) -> bool {
        *self.0 != GENERATION.load(SeqCst)
    }
}
