//! A source that a decoder owns, and that its opener must still reach.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn new(source: T) -> Self {
        Self(Arc::new(Mutex::new(source)))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
