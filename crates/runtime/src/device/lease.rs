//! Keeps JACK's library from being used in the one way that corrupts it.
//!
//! After its server has gone, the next attempt to open a client frees every client that is still open, behind
//! their owners' backs. So whoever has a client holds a lease, and none is given while an old one is out.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// Grows whenever a client learns that its server has gone.
static ERA: AtomicU64 = AtomicU64::new(0);
static LEASES: Mutex<Vec<Weak<u64>>> = Mutex::new(Vec::new());

/// Leave to open JACK clients. It must outlive them.
pub(crate) struct Lease(Arc<u64>);

impl Lease {
    pub fn take() -> Option<Self> {
        let mut leases = LEASES.lock().unwrap_or_else(PoisonError::into_inner);
        leases.retain(|lease| lease.strong_count() > 0);
        let era = Arc::new(ERA.load(SeqCst));
        leases.iter().filter_map(Weak::upgrade).all(|other| other == era).then(|| {
            leases.push(Arc::downgrade(&era));
            Self(era)
        })
    }

    /// Tells every holder to close its clients.
    pub fn revoke_all() {
        ERA.fetch_add(1, SeqCst);
    }

    pub fn is_revoked(&self) -> bool {
        *self.0 != ERA.load(SeqCst)
    }
}
