//! Cards that fail, and systems that refuse real-time priority.

use std::fs;
use std::process::Command;

use super::{card, hear, play, quit};
use crate::support::{Folder, Running};

fn stock() -> Folder {
    let folder = Folder::new();
    card::install(&folder.path(""), card::STOCK);
    folder.write("card.in", card::frame(&[0.25, 0.0]));
    folder
}

fn assert_survives(fault: &str, why: &str) {
    let folder = stock();
    let mut playing = play(&folder, "gain.kdl");
    hear(&folder, "card", &card::frame(&[0.25; 2]));
    folder.write("card.fault", fault);
    playing.expect(&format!("the audio device was lost: {why}"));
    // By now a card that still opens has been opened again, and has taken a buffer of sound.
    playing.assert_idle();
    playing.send("level=2\n");
    assert_eq!(playing.expect("level"), "level = 2\n", "{fault}");
    fs::remove_file(folder.path("card.fault")).unwrap();
    assert_eq!(playing.expect("the sound is back").lines().count(), 1, "{fault}");
    hear(&folder, "card", &card::frame(&[0.5; 2]));
    quit(playing);
}

#[test]
fn a_stream_that_dies_is_noticed_once_however_it_dies_and_comes_back() {
    let silent = ["stuck", "deaf", "xrun"].map(|fault| (fault, "it no longer answers"));
    let reported = [("unplugged", "it was disconnected"), ("broken", "input/output error")];
    std::thread::scope(|scope| {
        for (fault, why) in silent.into_iter().chain(reported) {
            scope.spawn(move || assert_survives(fault, why));
        }
    });
}

#[test]
fn a_run_with_a_duration_ends_though_the_card_is_stuck() {
    let folder = stock();
    folder.write("card.fault", "stuck");
    folder.fail("play wire.kdl --duration 0.5", 1, &["it no longer answers"]);
}

#[test]
fn real_time_priority_is_asked_for_and_a_refusal_is_explained_once() {
    let folder = stock();
    if Command::new("chrt").args(["--fifo", "1", "true"]).output().is_ok_and(|output| output.status.success())
    {
        let playing = play(&folder, "wire.kdl");
        let threads = fs::read_dir(format!("/proc/{}/task", playing.child.id())).unwrap().flatten();
        let figures = threads.filter_map(|thread| fs::read_to_string(thread.path().join("stat")).ok());
        // The 41st field is the policy, where 1 is SCHED_FIFO, and the name is the second.
        let is_fifo = |figures: &String| figures.rsplit_once(") ").unwrap().1.split(' ').nth(38) == Some("1");
        assert_eq!(figures.filter(is_fifo).count(), 2);
    }

    let refusal = "#include <errno.h>\nint pthread_setschedparam() { return EPERM; }";
    card::compile(refusal, &folder.path("refusal.so"));
    let mut command = folder.command("play wire.kdl");
    command.env("LD_PRELOAD", folder.path("refusal.so"));
    let mut playing = Running::start(command);
    playing.expect("`@audio - rtprio 95` in /etc/security/limits.conf");
    hear(&folder, "card", &card::frame(&[0.25; 2]));
    folder.write("card.fault", "unplugged");
    let mut said = playing.expect("was lost");
    folder.write("card.fault", "");
    said += &playing.expect("the sound is back");
    playing.send("quit\n");
    said += &playing.expect("played");
    assert!(!said.contains("priority"), "{said}");
}
