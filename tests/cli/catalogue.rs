//! `check`, `list`, `nodes`, `devices` and `new`.

use serde_json::{Value, json};

use crate::support::{Folder, GAIN};

#[test]
fn check_shows_every_error_of_every_file() {
    let folder = Folder::new();
    folder.write("one.kdl", "input x\ndelai line in=x\noutput y in=z");
    folder.write("two.kdl", "input x\nconvolve room in=x file=\"gone.wav\"\noutput y in=room");
    let words = ["one.kdl:2:1", "`delay`", "one.kdl:3:", "gain.kdl: ok", "two.kdl:2:", "gone.wav", "2 of 3"];
    folder.fail("check one.kdl gain.kdl two.kdl", 1, &words);
}

#[test]
fn check_compiles_each_preset() {
    let folder = Folder::new();
    let patch =
        "param count 100 min=1 max=100\ninput x\ndelay line in=x samples=50 max=count\noutput y in=line\n";
    folder.write("a.kdl", patch);
    folder.succeed("check a.kdl");
    folder.write("a.kdl", format!("{patch}preset short count=10"));
    folder.fail("check a.kdl", 1, &["preset `short`"]);
}

#[test]
fn list_gives_json_for_patches_that_all_check() {
    let folder = Folder::new();
    let list = |options: &str| {
        serde_json::from_str::<Vec<Value>>(&folder.succeed(&format!("list --json {options}")).stdout)
    };
    let (effects, all) = (list("").unwrap(), list("--parts").unwrap());
    assert!(effects.iter().eq(all.iter().filter(|patch| patch["family"] != "parts")));
    let echo = effects.iter().find(|patch| patch["name"] == "echo").unwrap();
    let time = echo["params"].as_array().unwrap().iter().find(|param| param["name"] == "time").unwrap();
    assert_eq!((&time["default"], &time["unit"]), (&json!(200.0), &json!("ms")));
    assert!(time["min"].as_f64() < time["max"].as_f64());

    let names: Vec<_> = all.iter().map(|patch| patch["name"].as_str().unwrap()).collect();
    let text = folder.succeed("list --parts").stdout;
    assert!(names.iter().all(|name| text.contains(&format!("  {name} "))));
    folder.succeed(&format!("check {}", names.join(" ")));
}

#[test]
fn nodes_describes_every_port_of_every_primitive() {
    let folder = Folder::new();
    let summary = folder.succeed("nodes").stdout;
    for node in patchcord_nodes::signatures() {
        let page = folder.succeed(&format!("nodes {}", node.kind)).stdout;
        assert!(
            summary.contains(node.summary) && node.ports.iter().all(|port| page.contains(port.doc)),
            "{page}"
        );
    }
    assert!(folder.succeed("nodes echo").stdout.contains("200 ms"));
    folder.fail("nodes biqad", 2, &["`biquad`"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::new();
    for (arguments, status) in [("list", 0), ("nodes", 0), ("check echo", 0), ("check missing", 1)] {
        let mut command = folder.command(arguments);
        command.stdout(writer.try_clone().unwrap()).stderr(writer.try_clone().unwrap());
        assert_eq!(command.status().unwrap().code(), Some(status), "{arguments}");
    }
}

#[test]
fn new_writes_a_working_patch_and_never_overwrites() {
    let folder = Folder::new();
    folder.succeed("new blank");
    folder.succeed("new mine --from flanger");
    folder.succeed("check blank.kdl mine.kdl mine");
    assert_eq!(
        folder.bytes("mine.kdl"),
        patchcord::library().open("flanger").unwrap().source().text.as_bytes()
    );
    folder.fail("new gain.kdl --from echo", 1, &["already exists"]);
    assert_eq!(folder.bytes("gain.kdl"), GAIN.as_bytes());
    folder.fail("new other --from flangr", 1, &["`flanger`"]);
    assert!(!folder.path("other.kdl").exists());
}

#[test]
fn the_search_path_comes_before_the_shipped_patches() {
    let folder = Folder::new();
    folder.write("library/echo.kdl", "input x\noutput y in=\"-x\"");
    folder.write("uses.kdl", "use echo\ninput x\necho inner x=x\noutput y in=inner");
    folder.write_audio("in.wav", 8_000, 1, &[0.5]);
    for patch in ["uses.kdl", "echo"] {
        folder.succeed(&format!("render {patch} in.wav out.wav"));
        assert_eq!(folder.audio("out.wav").1, [-0.5]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_sound_card_the_messages_are_ours_alone() {
    let folder = Folder::new();
    folder.write("alsa.conf", "");
    let devices = folder.succeed("devices");
    assert!(devices.stdout.contains("no JACK server") && devices.stdout.contains("--host null"));
    assert_eq!(devices.stderr, "");
    for options in ["", "--host jack", "--device missing"] {
        let output = folder.command(&format!("play echo {options}")).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.lines().count() == 2 && message.contains("--host null"), "{message}");
        assert_eq!(output.status.code(), Some(1));
    }
    folder.fail("play echo --host jakc", 2, &["alsa, jack, null"]);
}
