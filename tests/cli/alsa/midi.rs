//! MIDI through midir and the real library, from the pedal of `sequencer.c`.

use std::io::Write;

use super::card;
use crate::support::{Folder, GAIN, Running};

#[test]
fn a_pedal_is_heard_inside_a_long_sysex_and_after_it_is_plugged_in_again() {
    let folder = Folder::new();
    card::compile(include_str!("sequencer.c"), &folder.path("sequencer.so"));
    folder.write("alsa.conf", "seq.default { type hw }");
    folder.write("gain.kdl", format!("{GAIN}preset loud level=2\n"));
    folder.shell("mkfifo pedal");
    let mut command = folder.command("play gain.kdl --host null --input pluck");
    command.env("LD_PRELOAD", folder.path("sequencer.so"));
    let playing = Running::start(command);
    playing.expect("listening to MIDI from Pedal:Out");
    let mut pedal = std::fs::File::options().write(true).open(folder.path("pedal")).unwrap();
    let mut order = |lines: &str| pedal.write_all(lines.as_bytes()).unwrap();

    order("program 0\n");
    playing.expect("preset half");
    order("sysex\nsysex\nprogram 1\n");
    playing.expect("preset loud");
    order("replug\n");
    playing.expect("listening to MIDI from Pedal:Out");
    order("program 0\n");
    playing.expect("preset half");
}
