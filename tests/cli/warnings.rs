//! Warnings about the audio files that a patch uses, in each command.

use crate::support::*;

const COMMANDS: [&str; 3] = [
    "check p.kdl",
    "render p.kdl stereo.wav out.wav",
    "play p.kdl --input stereo.wav --host null --duration 0.05",
];

fn folder() -> Folder {
    let folder = Folder::new();
    for (name, channels) in [("mono.wav", 1), ("stereo.wav", 2), ("four.wav", 4)] {
        folder.write_audio(name, 48_000, channels, &noise(400 * channels));
    }
    folder
}

fn write_patch(folder: &Folder, node: &str, file: &str) {
    folder.write("p.kdl", format!("input x\n{node} file=\"{file}\"\noutput y in=\"0.01 * (x + n)\""));
}

#[test]
fn unused_channels_and_truncation_are_told_once_by_every_command() {
    let folder = folder();
    folder.write_audio("whole.wav", 44_100, 1, &noise(400));
    let whole = folder.bytes("whole.wav");
    folder.write("cut.wav", &whole[..whole.len() - 400]);
    for node in ["convolve n in=x", "player n"] {
        for (file, words) in [
            ("four.wav", "four.wav has 4 channels, and channels 3 and 4 are not used"),
            ("cut.wav", "cut.wav is truncated"),
        ] {
            write_patch(&folder, node, file);
            for command in COMMANDS {
                let said = folder.succeed(command).stderr;
                assert!(
                    said.matches(words).count() == 1 && said.contains("p.kdl:2"),
                    "{node}, {command}: {said}"
                );
            }
        }
    }
    assert!(folder.succeed("export c p.kdl c --rate 48000").stderr.contains("cut.wav is truncated"));
}

#[test]
fn a_file_whose_channels_are_all_used_gets_no_warning() {
    let folder = folder();
    for file in ["mono.wav", "stereo.wav"] {
        write_patch(&folder, "convolve n in=x", file);
        COMMANDS
            .iter()
            .for_each(|command| assert!(!folder.succeed(command).stderr.contains("warning"), "{command}"));
    }
    assert!(folder.succeed("render p.kdl mono.wav out.wav").stderr.contains("channel 2 is not used"));
    let copies = "parallel p count=4 { convolve n in=x file=\"four.wav\" channel=i; }";
    folder.write("p.kdl", format!("input x\n{copies}\noutput y in=p"));
    assert!(!folder.succeed("check p.kdl").stderr.contains("warning"));
}

#[test]
fn play_tells_of_a_warning_that_a_save_brings_and_does_not_repeat_it() {
    let folder = folder();
    write_patch(&folder, "convolve n in=x", "mono.wav");
    let playing = Running::start(folder.command("play p.kdl --input stereo.wav --host null"));
    playing.expect("p.kdl");
    write_patch(&folder, "convolve n in=x", "four.wav");
    assert!(playing.expect("reloaded").contains("not used"));
    write_patch(&folder, "convolve n in=\"-x\"", "four.wav");
    assert!(!playing.expect("reloaded").contains("not used"));
}
