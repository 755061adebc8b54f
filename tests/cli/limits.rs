//! Patches from strangers, and patches that ask for too much.
#![cfg(target_os = "linux")]

use crate::support::{Folder, Running, eventually};

const MEMORY_CAP: &str = "ulimit -v 1048576";

fn many(node: &str) -> String {
    format!("input x\nparallel p count=20000 in=x {{ {node}; }}\noutput y in=p")
}

#[test]
fn a_patch_reads_only_patches_and_audio_and_waits_on_nothing() {
    let folder = Folder::new();
    folder.write("secret.txt", "hunter2");
    folder.shell("mkfifo pipe.kdl; ln -s /dev/zero zero.kdl; ln -s /proc/version system.kdl; ln -s secret.txt link.kdl");
    folder.write("stranger.kdl", "");
    let before = folder.names();
    for (path, as_patch, as_audio) in [
        ("pipe.kdl", "not a regular file", "not a regular file"),
        ("zero.kdl", "not a regular file", "not a regular file"),
        ("/dev/stdin", "not a patch", "not a regular file"),
        ("system.kdl", "is empty", "is empty"),
        ("secret.txt", "not a patch", "not WAV"),
        ("link.kdl", "does not end in `.kdl`", "not WAV"),
    ] {
        for (statement, words) in [
            (format!("use \"{path}\" as=other"), as_patch),
            (format!("convolve room in=x file=\"{path}\""), as_audio),
            (format!("param f \"{path}\" type=file; player p file=f"), as_audio),
        ] {
            folder.write("stranger.kdl", format!("input x\n{statement}\noutput y in=x"));
            let said = folder.shell("! $patchcord render stranger.kdl pluck out.wav").stderr;
            assert!(said.contains(words) && !said.contains("hunter2"), "{statement}: {said}");
        }
    }
    assert_eq!(folder.names(), before);
}

#[test]
fn a_refusal_is_short_and_fits_in_a_gigabyte() {
    let folder = Folder::new();
    folder.shell("truncate -s 2G huge.kdl; for n in $(seq 257); do cp wire.kdl part$n.kdl; done");
    let uses: String = (1..=257).map(|n| format!("use \"./part{n}.kdl\"\n")).collect();
    for (text, words) in [
        ("use \"./huge.kdl\"\noutput y in=0".to_owned(), "too large"),
        ("use \"./greedy.kdl\"\noutput y in=0".to_owned(), "contain itself"),
        (uses + "output y in=0", "too many files"),
        (many("convolve c in=in decay=30000"), "too much memory"),
        (many("parallel q count=20000 { lfo l; }"), "too large"),
    ] {
        folder.write("greedy.kdl", text);
        let finished = folder.shell(&format!("{MEMORY_CAP}; $patchcord check greedy.kdl || echo $?"));
        let said = finished.stderr;
        assert!(finished.stdout == "1\n" && said.contains(words) && said.len() < 600, "{words}: {said}");
    }
}

#[test]
fn a_file_that_many_nodes_name_is_held_once() {
    let folder = Folder::new();
    folder.write_audio("long.wav", 48_000, 1, &vec![0.5; 1 << 20]);
    folder
        .write("choir.kdl", "parallel p count=512 { player s file=\"long.wav\"; }\noutput y in=\"p / 512\"");
    folder.write_audio("in.wav", 48_000, 1, &[0.0; 10]);
    folder.shell(&format!("{MEMORY_CAP}; $patchcord render choir.kdl in.wav out.wav --tail 0"));
    assert_eq!(folder.audio("out.wav").1, [0.5; 10]);
}

#[test]
fn a_playing_patch_plays_on_when_a_save_asks_for_too_much() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 8_000, 1, &[0.125; 100]);
    let running = Running::start(folder.command("play wire.kdl --host null --input in.wav --record out.wav"));
    running.expect("buffer");
    for (text, words) in
        [(many("vocoder v in=in size=65536"), "too much memory"), ("a {".repeat(9999), "too deeply")]
    {
        folder.write("wire.kdl", text);
        assert!(running.expect("plays on").contains(words));
    }
    let written = folder.audio("out.wav").1.len();
    eventually("more sound", || folder.audio("out.wav").1.len() > written + 800);
    assert!(folder.audio("out.wav").1.iter().all(|&sample| sample == 0.125));
}

#[test]
fn a_number_that_a_port_would_hold_in_range_is_reported() {
    let folder = Folder::new();
    folder.write("odd.kdl", "input x\nparallel p count=3 { biquad b in=x freq=-5 q=0; }\noutput y in=p");
    for command in ["check odd.kdl", "render odd.kdl clicks out.wav --rate 8000 --tail 0"] {
        let said = folder.succeed(command).stderr;
        assert_eq!(
            said.matches("warning: `freq` cannot be -5, and is held at 0\n --> odd.kdl:2:41").count(),
            1,
            "{said}"
        );
        assert!(said.contains("`q` cannot be 0, and is held at 0.001"), "{said}");
    }
}
