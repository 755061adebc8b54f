//! Counts a thread's system calls, by a seccomp filter. The plug-in's tests use this file too.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

/// How many calls have been trapped.
pub static CALLS: AtomicUsize = AtomicUsize::new(0);

extern "C" fn count(_: libc::c_int) {
    CALLS.fetch_add(1, SeqCst);
}

/// From now on, this thread's system calls are counted and not made, but for those that return from the count and exit.
pub fn trap_system_calls() {
    let allowed = [libc::SYS_rt_sigreturn, libc::SYS_exit].map(|call| (call, Vec::new())).into();
    let processor = std::env::consts::ARCH.try_into().unwrap();
    let filter = SeccompFilter::new(allowed, SeccompAction::Trap, SeccompAction::Allow, processor).unwrap();
    let program: &BpfProgram = Box::leak(Box::new(filter.try_into().unwrap()));
    // SAFETY: the handler only adds to an atomic.
    unsafe { libc::signal(libc::SIGSYS, count as *const () as libc::sighandler_t) };
    seccompiler::apply_filter(program).unwrap();
}
