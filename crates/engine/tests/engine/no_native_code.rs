//! A system that refuses executable memory, as SELinux and systemd's `MemoryDenyWriteExecute` do.

#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]

use patchcord_engine::{Backend, Pace, Setup, describe, live};
use seccompiler::SeccompCmpArgLen::Dword;
use seccompiler::{BpfProgram, SeccompAction, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule};

use crate::support::*;

const PATCH: &str = "input x\ndelay before in=y samples=1\noutput y in=\"tanh(x + 0.9 * before)\"";

/// For this thread, from now on.
fn refuse_executable_memory() {
    let execute = libc::PROT_EXEC as u64;
    let asks = SeccompCondition::new(2, Dword, SeccompCmpOp::MaskedEq(execute), execute).unwrap();
    let calls = [libc::SYS_mmap, libc::SYS_mprotect, libc::SYS_pkey_mprotect];
    let rules = calls.map(|call| (call, vec![SeccompRule::new(vec![asks.clone()]).unwrap()])).into();
    let (refuse, processor) = (SeccompAction::Errno(libc::EACCES as u32), std::env::consts::ARCH.try_into());
    let filter = SeccompFilter::new(rules, SeccompAction::Allow, refuse, processor.unwrap()).unwrap();
    seccompiler::apply_filter(&BpfProgram::try_from(filter).unwrap()).unwrap();
}

#[test]
fn the_portable_executor_takes_over_even_in_the_middle_of_playing() {
    let test = || {
        let (input, mut heard) = (noise(1, 4000), vec![0.0; 4000]);
        let (mut remote, mut player) = live(build(PATCH), 1);
        player.process(&input[..1000], &mut heard[..1000]);

        refuse_executable_memory();
        let patch = load(PATCH).unwrap();
        let setup = Setup { rate: RATE as u32, channels: 1, backend: Backend::Tuned };
        let graph = patch.flatten(&patch.defaults(), RATE).unwrap();
        let steps = describe(&graph, &setup, &crate::support::Files).unwrap().steps;
        assert!(steps.iter().any(|step| step.pace == Pace::Samples { native: false }));
        remote.swap(build(PATCH));
        player.process(&input[1000..], &mut heard[1000..]);

        let mut before = 0.0;
        let expected = apply(&input, |x| {
            before = f64::tanh(x + 0.9 * before);
            before
        });
        assert_close(&heard, &expected, -90.0, "the loop");
    };
    std::thread::spawn(test).join().unwrap();
}
