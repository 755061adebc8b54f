//! Real-time scheduling for the threads that serve a sound card.

use std::os::unix::thread::JoinHandleExt;
use std::thread::JoinHandle;

/// Above every ordinary thread, and below the kernel's interrupt threads at 50, which the card needs first.
const PRIORITY: libc::c_int = 20;

/// Asks for `SCHED_FIFO`, at a lower priority if the user's limit is lower. False if it is refused.
pub(super) fn raise(thread: &JoinHandle<()>) -> bool {
    (1..=PRIORITY).rev().any(|priority| {
        // SAFETY: the parameters are plain numbers, and a thread that has not been joined keeps its id.
        let outcome = unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = priority;
            libc::pthread_setschedparam(thread.as_pthread_t() as _, libc::SCHED_FIFO, &parameters)
        };
        // A thread whose device failed at once may have ended already, which is no refusal.
        matches!(outcome, 0 | libc::ESRCH)
    })
}
