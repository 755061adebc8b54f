//! What a project stores.

use std::fs;

use clack_extensions::params::ParamRescanFlags;
use patchcord_runtime::render::Tail;

use crate::host::{Told, Track};
use crate::sound::bounce;
use crate::support::*;

/// It must open for ever.
const VERSION_1: &str = r#"{
    "format": "patchcord",
    "version": 1,
    "patch": {
        "path": "/far/away/old.kdl",
        "text": "use volume\nuse \"./parts/triple.kdl\"\nparam level 1 min=0 max=9\nparam mode a choices=\"a b\"\nparam on #false\ninput x\nvolume v in=x\ntriple t in=v\noutput y in=\"t * level * on * if(mode == 'b', 7, 1)\""
    },
    "named": { "volume": { "path": null, "text": "input x\noutput y in=\"2 * x\"" } },
    "files": { "/far/away/parts/triple.kdl": "input x\noutput y in=\"3 * x\"" },
    "values": { "level": 5, "mode": "b", "on": true }
}"#;

#[test]
fn the_first_version_opens() {
    let mut track = Track::new("user.old");
    assert!(track.load(VERSION_1.as_bytes()));
    assert_eq!(track.start().gain(), 2.0 * 3.0 * 5.0 * 7.0);
}

#[test]
fn a_project_opens_when_every_file_is_gone() {
    let files = [
        ("gone-inner.kdl", "use echo\ninput x\necho e in=x time=15\noutput y in=e"),
        ("gone/middle.kdl", "use gone-inner\ninput x\ngone-inner i in=x\noutput y in=\"tanh(i)\""),
        (
            "gone.kdl",
            "use \"./gone/middle.kdl\"\nparam level 1 min=0 max=2\ninput x\nmiddle m in=x\noutput y in=\"level * m\"",
        ),
    ];
    files.iter().for_each(|(name, text)| save(name, text));
    let (input, level) = (noise(3000), 10.0 / 11.0);
    let expected = rendered("gone", &[&format!("level={level}")], &input, Tail::Seconds(0.0));
    let mut track = Track::new("user.gone");
    track.set("level", level);
    let state = track.save();
    drop(track);
    files.iter().for_each(|(name, _)| fs::remove_file(path(name)).unwrap());

    let mut track = Track::new("user.gone");
    assert!(track.load(&state));
    assert_eq!(track.told(), [Told::Rescan(ParamRescanFlags::ALL)]);
    assert_eq!((track.value("level"), track.save()), (level, state));
    assert_same(&bounce(&mut track.start(), &input), &expected, "the restored patch");
}

#[test]
fn a_state_loads_into_an_active_plug_in() {
    let (mut first, input) = (Track::new("shipped.stage-phaser"), noise(3000));
    first.set("stages", 12.0);
    first.set("rate", 2.5);
    let mut track = Track::new("shipped.stage-phaser").start();
    assert!(track.load(&first.save()));
    assert_eq!((track.told(), track.wants_restart()), (vec![Told::Rescan(ParamRescanFlags::VALUES)], false));
    let expected = rendered("stage-phaser", &["stages=12", "rate=2.5"], &input, Tail::Seconds(0.0));
    assert_same(&bounce(&mut track, &input), &expected, "the phaser");
}

#[test]
fn a_project_sounds_as_it_was_stored_until_the_file_is_next_saved() {
    save("moved-on.kdl", GAIN);
    let mut track = Track::new("user.moved-on");
    track.set("level", 3.0);
    let state = track.save();
    save("moved-on.kdl", GAIN.replace("* x", "* x * 2"));

    let mut track = Track::new("user.moved-on");
    assert!(track.load(&state));
    let mut track = track.start();
    assert_eq!(track.gain(), 3.0);
    save("moved-on.kdl", GAIN.replace("* x", "* x * 4"));
    track.until(|track| track.gain() == 12.0);
}

#[test]
fn a_missing_audio_file_loses_nothing_and_is_heard_when_it_comes() {
    save(
        "cabinet.kdl",
        "param level 1 max=9\ninput x\nconvolve c in=x file=\"cabinet.wav\"\noutput y in=\"level * c\"",
    );
    let mut track = Track::new("user.cabinet");
    track.set("level", 4.0);
    let state = track.save();
    let mut track = track.start();
    assert!(track.log().contains("cabinet.wav"));
    assert_eq!((track.gain(), track.save()), (1.0, state));
    write_audio(&path("cabinet.wav"), 1, &[0.5]);
    track.until(|track| (track.gain() - 2.0).abs() < 1e-4);
}

#[test]
fn a_bad_state_changes_nothing_and_a_newer_one_is_given_back() {
    save("steady.kdl", GAIN);
    let mut track = Track::new("user.steady").start();
    track.set("level", 3.0);
    let good = track.save();
    for bad in [&[][..], b"\xff\x00 noise", b"{}", &good[..good.len() - 1]] {
        assert!(!track.load(bad));
        assert_eq!((track.gain(), &track.save()), (3.0, &good));
    }
    for (old, new, error) in
        [("\"version\": 1", "\"version\": 2", "newer Patchcord"), ("input x", "novel x", "novel")]
    {
        let newer = VERSION_1.replace(old, new).into_bytes();
        assert!(!track.load(&newer));
        assert!(track.log().contains(error));
        assert_eq!((track.gain(), track.save()), (3.0, newer));
    }
    track.set("level", 2.0);
    track.save();
    track.set("level", 3.0);
    assert_eq!(track.save(), good);
}

#[test]
fn a_project_keeps_the_users_part_and_the_shipped_one_of_the_same_name() {
    // `schroeder-reverb` uses the shipped `delay-allpass`, and with `mix=0` it is a wire.
    save("delay-allpass.kdl", "input x\noutput y in=\"3 * x\"");
    let nodes = "input x\nschroeder-reverb r in=x mix=0\ndelay-allpass mine in=r\noutput y in=mine";
    for (name, uses) in [
        ("mine-first", "use delay-allpass\nuse schroeder-reverb"),
        ("mine-last", "use schroeder-reverb\nuse delay-allpass"),
    ] {
        save(&format!("{name}.kdl"), format!("{uses}\n{nodes}"));
        let state = Track::new(&format!("user.{name}")).save();
        let mut track = Track::new("user.elsewhere");
        assert!(track.load(&state));
        assert_eq!((track.save(), track.start().gain()), (state, 3.0));
    }
}
