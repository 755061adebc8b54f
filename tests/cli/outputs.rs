//! Where output goes: through links, into streams, and under names that are not UTF-8.
#![cfg(target_os = "linux")]

use crate::chunks::{floats, tone, wav};
use crate::support::{Folder, assert_close, noise};

/// With a take in `in.wav`, and what rendering it gives in `right.wav`.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("in.wav", wav(&tone(1000), b""));
    folder.succeed("render wire.kdl in.wav right.wav");
    folder
}

#[test]
fn links_are_written_through_as_sox_does() {
    let cases = [
        ("symbolic", "echo old > real.wav; ln -s real.wav out.wav"),
        ("dangling", "ln -s real.wav out.wav"),
        ("a dangling chain", "mkdir sub; ln -s ../real.wav sub/link; ln -s sub/link out.wav"),
        ("hard, to a shorter file", "echo old > real.wav; chmod 640 real.wav; ln real.wav out.wav"),
        ("hard, to a longer file", "seq 9999 > real.wav; ln real.wav out.wav"),
    ];
    for (case, setup) in cases {
        let [ours, theirs] = ["$patchcord render wire.kdl", "sox"].map(|program| {
            let folder = folder();
            let script = format!("{setup}; {program} in.wav out.wav; sox real.wav -t s16 - | cksum; ls -A; stat -c '%n %A %h' *.wav");
            folder.shell(&script).stdout
        });
        assert_eq!(ours, theirs, "{case}");
    }
    let folder = folder();
    folder.shell("ln -s loop.wav loop.wav; mkdir wet; ln in.wav wet/in.wav");
    folder.fail("render wire.kdl in.wav loop.wav", 1, &["loop of symbolic links"]);
    folder.fail("render wire.kdl in.wav wet", 2, &["is an input"]);
}

#[test]
fn a_stream_gets_one_whole_file_where_it_stands() {
    let folder = folder();
    let expected = [&b"before\n"[..], &folder.bytes("right.wav"), b"after\n"].concat();
    for output in ["-", "/dev/stdout", "/dev/fd/3 3>&1", "link.wav"] {
        let render = format!("$patchcord render wire.kdl in.wav {output}");
        for script in [
            format!("(echo before; {render}; echo after) > out"),
            format!("echo before > out; ({render}; echo after) >> out"),
            format!("seq 99 > out; (echo before; {render}; echo after) 1<> out"),
        ] {
            assert_eq!(folder.shell(&format!("ln -sf /dev/stdout link.wav; {script}")).stderr, "");
            assert!(folder.bytes("out") == expected, "{script}");
        }
    }
    let twice = floats(&tone(1000)).repeat(2);
    folder.shell("cp in.wav grown.wav; $patchcord render wire.kdl grown.wav - >> grown.wav");
    assert!(folder.audio("grown.wav").1 == twice);
    let endless = folder.shell("$patchcord render wire.kdl - - < grown.wav >> grown.wav || true").stderr;
    assert!(endless.contains("never end") && folder.audio("grown.wav").1 == twice, "{endless}");

    for name in ["fifo.wav", "fifo.flac"] {
        folder.shell(&format!("mkfifo {name}; cat {name} > got & $patchcord render wire.kdl in.wav {name}; wait; test -p {name}; sox -V1 got heard.wav"));
        assert!(folder.audio("heard.wav").1 == twice[..1000], "{name}");
    }
}

#[test]
fn a_failure_leaves_a_linked_file_and_an_appended_one_as_they_were() {
    let folder = folder();
    folder.shell("echo old > real.wav; ln real.wav out.wav; ln -s nowhere.wav dangling.wav");
    let before = folder.names();
    for output in ["out.wav", "dangling.wav", "- >> out.wav"] {
        let script =
            format!("trap '' XFSZ; ulimit -f 64; $patchcord render wire.kdl noise {output} || echo $?");
        assert_eq!(folder.shell(&script).stdout, "1\n");
        assert_eq!((folder.bytes("real.wav"), folder.names()), (b"old\n".into(), before.clone()), "{output}");
    }
}

#[test]
fn a_name_need_not_be_utf8() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 48_000, 1, &noise(100));
    folder.write_audio("half.wav", 48_000, 1, &[0.5]);
    folder.write(
        "through.kdl",
        "param file \"\" type=file\ninput x\nconvolve wet in=x file=file decay=100 normalise=#false\noutput y in=wet",
    );
    let said = folder.shell(
        r#"a=$'caf\xe9' b=$'caf\xe8'; mkdir $a; cp in.wav $a.wav; cp in.wav $b.wav; mv half.wav $a/$a.wav; mv through.kdl $a.kdl
        $patchcord render $a.kdl $a.wav $b.wav $b/ --set file=$a/$a.wav --tail 0
        cp $b/$a.wav one.wav; cp $b/$b.wav two.wav
        $patchcord inspect $a.kdl --set file=$a/$a.wav > /dev/null
        $patchcord plot $a.kdl impulse $a.svg --set file=$a/$a.wav; test -s $a.svg
        printf 'file=%s\nquit\n' $a/$a.wav | $patchcord play $a.kdl --host null --input $a.wav --record $a/$b.wav"#,
    );
    assert!(said.stderr.contains("file = caf") && !said.stderr.contains("error"), "{}", said.stderr);
    let halved: Vec<f32> = noise(100).iter().map(|sample| sample / 2.0).collect();
    for name in ["one.wav", "two.wav"] {
        assert_close(&folder.audio(name).1, &halved, 1e-6);
    }
}
