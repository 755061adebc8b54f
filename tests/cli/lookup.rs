//! Which patch a name stands for, and what is said of one that cannot be read.

use crate::support::*;

#[test]
fn a_shipped_patch_uses_the_shipped_parts_and_the_users_own_the_users() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 8000, 1, &noise(800));
    folder.succeed("render compressor in.wav before.wav --set threshold=-40");
    folder.write("library/knee.kdl", "input x\noutput y in=\"-x\"");
    folder.write("library/detector.kdl", "not a patch");
    for command in
        ["check studio-rack", "export c compressor c", "play compressor --host null --duration 0.05"]
    {
        folder.succeed(command);
    }
    folder.succeed("render compressor in.wav after.wav --set threshold=-40");
    assert_eq!(folder.audio("after.wav").1, folder.audio("before.wav").1);

    let nodes = "input x\ncompressor c in=x threshold=-40\nknee k in=c\noutput y in=k";
    let negated: Vec<f32> = folder.audio("before.wav").1.iter().map(|y| -y).collect();
    for uses in ["use knee\nuse compressor", "use compressor\nuse knee"] {
        folder.write("both.kdl", format!("{uses}\n{nodes}"));
        folder.succeed("render both.kdl in.wav both.wav");
        assert_close(&folder.audio("both.wav").1, &negated, 1e-6);
    }
}

#[test]
fn new_says_when_a_copy_takes_the_users_part_in_place_of_a_shipped_one() {
    let folder = Folder::new();
    folder.write("library/knee.kdl", WIRE);
    assert!(!folder.succeed("new first --from compressor").stderr.contains("warning"));
    let said = folder.succeed("new second --from gain-computer").stderr;
    assert!(said.contains("warning: the copy uses your") && said.contains("knee.kdl"), "{said}");
}

#[test]
fn new_copies_a_files_bytes() {
    let folder = Folder::new();
    folder.write("old.kdl", [b"// caf\xe9\r\n", WIRE.as_bytes()].concat());
    folder.succeed("new copy --from old.kdl");
    assert_eq!(folder.bytes("copy.kdl"), folder.bytes("old.kdl"));
}

#[test]
#[cfg(unix)]
fn a_patch_that_cannot_be_read_is_reported_as_that_and_nothing_stands_in_for_it() {
    let folder = Folder::new();
    folder.write("library/echo.kdl", b"title \"caf\xe9\"\ninput x\noutput y in=x");
    folder.write("library/wah.kdl", b"RIFF....WAVE");
    folder.shell("ln -s lost.kdl library/chorus.kdl; ln -s pan.kdl library/pan.kdl; mkfifo library/tube.kdl");
    let cases = [
        ("echo", "unknown encoding"),
        ("wah", "is audio"),
        ("chorus", "a link to lost.kdl, which does not exist"),
        ("pan", "symbolic links"),
        ("tube", "not a regular file"),
    ];
    for (name, why) in cases {
        folder.write("uses.kdl", format!("use {name}\n{WIRE}"));
        for patch in [name, "uses.kdl"] {
            folder.fail(&format!("check {patch}"), 1, &[&format!("library/{name}.kdl"), why]);
        }
    }
    folder.fail("check library/chorus.kdl", 1, &["cannot read", "does not exist"]);
}
