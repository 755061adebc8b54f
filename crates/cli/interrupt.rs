//! Ctrl-C and termination signals, turned into a request to stop.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::messages::INTERRUPTED;

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on a signal asks the command to stop. A second one ends the program, in case it is stuck.
pub fn catch() {
    // If this fails, signals end the program at once, and files are written so as to survive that.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    });
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
