//! The audio thread makes no system call, so it can neither do I/O nor wait for a lock.

#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

#[path = "../../../engine/tests/engine/system_calls.rs"]
mod system_calls;

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};

use clack_host::prelude::StartedPluginAudioProcessor;

use self::system_calls::{CALLS, trap_system_calls};
use crate::host::{Block, Host, Track};
use crate::params::KINDS;
use crate::support::*;

/// The bits of the greatest sample so far.
static PEAK: AtomicU32 = AtomicU32::new(0);
static STOP: AtomicBool = AtomicBool::new(false);
static STOPPED: AtomicBool = AtomicBool::new(false);
/// The processor, and the calls that were counted while it played.
static RETURNED: Mutex<Option<(StartedPluginAudioProcessor<Host>, usize)>> = Mutex::new(None);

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
