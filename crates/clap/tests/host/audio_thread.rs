//! The audio thread makes no system call, so it can neither do I/O nor wait for a lock.

#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use clack_host::prelude::StartedPluginAudioProcessor;
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

use crate::host::{Block, Host, Track};
use crate::params::KINDS;
use crate::support::*;

static CALLS: AtomicUsize = AtomicUsize::new(0);
/// The bits of the greatest sample so far.
static PEAK: AtomicU32 = AtomicU32::new(0);
static STOP: AtomicBool = AtomicBool::new(false);
static STOPPED: AtomicBool = AtomicBool::new(false);
/// The processor, and the calls that were counted while it played.
static RETURNED: Mutex<Option<(StartedPluginAudioProcessor<Host>, usize)>> = Mutex::new(None);

extern "C" fn count(_: libc::c_int) {
    CALLS.fetch_add(1, SeqCst);
}

/// From now on, this thread's system calls are counted and not made, but for those that return from the count and exit.
fn trap_system_calls() {
    let allowed = [libc::SYS_rt_sigreturn, libc::SYS_exit].map(|call| (call, Vec::new())).into();
    let processor = std::env::consts::ARCH.try_into().unwrap();
    let filter = SeccompFilter::new(allowed, SeccompAction::Trap, SeccompAction::Allow, processor).unwrap();
    let program: &BpfProgram = Box::leak(Box::new(filter.try_into().unwrap()));
    // SAFETY: the handler only adds to an atomic.
    unsafe { libc::signal(libc::SIGSYS, count as *const () as libc::sighandler_t) };
    seccompiler::apply_filter(program).unwrap();
}

#[test]
fn automation_rebuilds_resets_and_reloads_make_no_system_call() {
    save("trapped.kdl", KINDS);
    let mut track = Track::new("user.trapped").start();
    let events = [0.0, 1.0].map(|turn| {
        [("time", 5.0), ("mode", 1.0), ("stages", 2.0)]
            .map(|(name, least)| track.event(9, name, least + turn))
    });
    let mut processor = track.processor.take().unwrap();
    let mut block = Block::new(vec![vec![1.0; 200]; 2], 2);
    // A test that fails while this thread runs must not end it by dropping its track.
    let mut track = std::mem::ManuallyDrop::new(track);
    std::thread::spawn(move || {
        // The allocation guard's thread-local is itself allocated at its first use.
        block.process(&mut processor, &[]);
        trap_system_calls();
        for round in (0..).take_while(|_| !STOP.load(SeqCst)) {
            block.process(&mut processor, &events[round / 50 % 2]);
            PEAK.fetch_max(block.output[0][199].abs().to_bits(), SeqCst);
            if round % 70 == 0 {
                processor.reset();
            }
        }
        *RETURNED.lock().unwrap() = Some((processor, CALLS.load(SeqCst)));
        // This call must be counted, or the trap proves nothing.
        std::thread::yield_now();
        STOPPED.store(true, SeqCst);
        // SAFETY: it ends only this thread, which holds no lock and could not make the calls that tidying up needs.
        unsafe { libc::syscall(libc::SYS_exit, 0) };
    });
    // Three stages and `hard` make 80, which takes a rebuild.
    for factor in [1.0, 10.0, 100.0] {
        save("trapped.kdl", KINDS.replace("chain * on", &format!("{factor} * chain * on")));
        track.until(|_| f32::from_bits(PEAK.load(SeqCst)) >= 80.0 * factor);
    }
    STOP.store(true, SeqCst);
    track.until(|_| STOPPED.load(SeqCst));
    let (processor, calls) = RETURNED.lock().unwrap().take().unwrap();
    std::mem::ManuallyDrop::into_inner(track).processor = Some(processor);
    assert_eq!((calls, CALLS.load(SeqCst)), (0, 1));
}
