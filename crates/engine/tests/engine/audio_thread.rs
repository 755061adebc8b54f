//! The audio thread makes no system call, so it can neither do I/O nor wait for a lock.

#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]

#[path = "system_calls.rs"]
mod system_calls;

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use patchcord_engine::live;
use patchcord_graph::flat::ParamId;

use self::system_calls::{CALLS, trap_system_calls};
use crate::support::*;

static BLOCKS: AtomicUsize = AtomicUsize::new(0);
static STOP: AtomicBool = AtomicBool::new(false);
/// The calls made by the time that the thread stopped playing, plus one.
static VERDICT: AtomicUsize = AtomicUsize::new(0);

#[test]
fn playing_reloading_and_moving_knobs_make_no_system_call() {
    let patch = |example: &str| {
        let name = example.lines().last().unwrap().split(' ').nth(1).unwrap();
        let looped = "delay again in=\"x + amount * again\" time=\"9 * amount\"";
        format!(
            "param amount 0.5 min=0 max=0.9\ninput x\n{example}\n{looped}\noutput y in=\"{name} + again\""
        )
    };
    let signatures = patchcord_nodes::signatures();
    let examples: Vec<&str> =
        signatures.iter().filter(|node| node.outputs.len() == 1).map(|node| node.example).collect();
    let (mut remote, mut player) = live(build(&patch(examples[0])), 1);
    let (input, mut output) = (noise(1, 128), [0.0; 128]);
    std::thread::spawn(move || {
        trap_system_calls();
        while !STOP.load(SeqCst) {
            player.process(&input, &mut output);
            BLOCKS.fetch_add(1, SeqCst);
        }
        let calls = CALLS.load(SeqCst);
        // This call must be counted, or the trap proves nothing.
        std::thread::yield_now();
        VERDICT.store(if CALLS.load(SeqCst) == calls + 1 { calls + 1 } else { usize::MAX }, SeqCst);
        // SAFETY: it ends only this thread, which holds no lock and could not make the calls that tidying up needs.
        unsafe { libc::syscall(libc::SYS_exit, 0) };
    });
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(120);
    let wait = |done: &dyn Fn() -> bool| {
        while !done() {
            assert!(std::time::Instant::now() < deadline, "the audio thread has stopped");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    };
    for (round, example) in examples.iter().flat_map(|example| [example; 2]).enumerate() {
        remote.swap(build(&patch(example)));
        remote.set(ParamId(0), (round % 10) as f64 / 10.0);
        let start = BLOCKS.load(SeqCst);
        wait(&|| BLOCKS.load(SeqCst) > start + 30);
    }
    STOP.store(true, SeqCst);
    wait(&|| VERDICT.load(SeqCst) > 0);
    assert_eq!(VERDICT.load(SeqCst) - 1, 0);
}
