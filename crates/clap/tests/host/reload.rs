//! Saves, while the plug-in plays and while it does not.

use clack_extensions::params::ParamRescanFlags;
use patchcord_runtime::render::Tail;

use crate::host::{Told, Track};
use crate::support::*;

/// Saves, and gives what the plug-in says once it has taken the new text.
fn edit(track: &mut Track, name: &str, text: &str) -> Vec<Told> {
    save(name, text);
    let mut told = Vec::new();
    track.until(|track| {
        told.extend(track.told());
        told.contains(&Told::Dirty)
    });
    told
}

#[test]
fn a_save_is_heard_with_the_knobs_kept_and_a_broken_one_is_not() {
    save("edited.kdl", GAIN);
    let mut track = Track::new("user.edited").start();
    track.set("level", 3.0);
    assert_eq!(track.gain(), 3.0);
    assert_eq!(edit(&mut track, "edited.kdl", &GAIN.replace("* x", "* x * 2")), [Told::Dirty]);
    assert_eq!(track.gain(), 6.0);

    // One that does not load, and one that loads but does not compile.
    let unheard = "input x\nconvolve c in=x file=\"none.wav\"\noutput y in=c";
    for (text, error) in [("input x\noutput y in=z", "edited.kdl:2:"), (unheard, "none.wav")] {
        save("edited.kdl", text);
        track.until(|track| track.log().contains(error));
        assert_eq!(track.gain(), 6.0);
    }

    let told = edit(&mut track, "edited.kdl", &GAIN.replace("level 1", "level 5"));
    let flags = ParamRescanFlags::VALUES | ParamRescanFlags::INFO | ParamRescanFlags::TEXT;
    assert_eq!(told, [Told::Dirty, Told::Rescan(flags)]);
    assert_eq!((track.value("level"), track.gain()), (5.0, 5.0));
    assert!(!track.wants_restart());
}

#[test]
fn a_used_file_is_followed_when_a_folder_above_it_is_replaced() {
    let times = |gain: u8| format!("input x\noutput y in=\"{gain} * x\"");
    save("shelf/parts/part.kdl", times(1));
    save("other-shelf/parts/part.kdl", times(2));
    save("shelved.kdl", "use \"./shelf/parts/part.kdl\"\ninput x\npart inner x=x\noutput y in=inner");
    let mut track = Track::new("user.shelved").start();
    assert_eq!(track.gain(), 1.0);
    for (from, to) in [("shelf", "old-shelf"), ("other-shelf", "shelf")] {
        std::fs::rename(path(from), path(to)).unwrap();
    }
    track.until(|track| track.gain() == 2.0);
    save("shelf/parts/part.kdl", times(3));
    track.until(|track| track.gain() == 3.0);
}

#[test]
fn a_tail_rings_through_the_save_of_a_used_file() {
    let part = "input x\ndelay d in=\"x + 0.8 * d\" time=10\noutput y in=d\n";
    save("parts/ring.kdl", part);
    save("rings.kdl", "use \"./parts/ring.kdl\"\ninput x\nring r in=x\noutput y in=r");
    let (mut track, input) = (Track::new("user.rings").start(), noise(1000));
    let mut heard = track.play(&input, &[]);
    edit(&mut track, "parts/ring.kdl", &format!("{part}// Saved.\n"));
    heard.extend(track.play(&[0.0; 9600], &[]));
    assert_same(&heard, &rendered("rings", &[], &input, Tail::Seconds(0.1)), "the echoes");
}

#[test]
fn new_params_wait_for_a_restart_and_old_ones_keep_their_ids_and_values() {
    save(
        "grown.kdl",
        "param a 1 max=9\nparam b 1 max=9\nparam c 1 max=9\ninput x\noutput y in=\"a * b * c * x\"",
    );
    let mut track = Track::new("user.grown").start();
    let [a, b, c] = ["a", "b", "c"].map(|name| track.id(name));
    track.set("a", 2.0);
    let text = "param new 7\nparam c 1 max=9\nparam a 1 max=9\ninput x\noutput y in=\"new * a * c * x\"";
    assert_eq!(edit(&mut track, "grown.kdl", text), [Told::Dirty]);
    assert!(track.wants_restart());
    track.set("c", 3.0);
    assert_eq!((track.id("b"), track.gain()), (b, 6.0));

    let mut saved_meanwhile = Track::new("user.grown-copy");
    assert!(saved_meanwhile.load(&track.save()));
    assert_eq!(saved_meanwhile.start().gain(), 42.0);

    let mut track = track.start();
    assert_eq!(track.told(), [Told::Clear(b), Told::Rescan(ParamRescanFlags::ALL)]);
    assert_eq!((track.id("a"), track.id("c"), track.gain()), (a, c, 42.0));
}

#[test]
fn new_latency_and_new_channels_wait_for_a_restart() {
    save("later.kdl", "input x\noutput y in=x");
    let mut track = Track::new("user.later").start();
    edit(&mut track, "later.kdl", "input x\nlookahead l in=x samples=10\noutput y in=\"l + x\"");
    assert_eq!((track.wants_restart(), track.latency(), track.gain()), (true, 0, 1.0));
    let mut track = track.start();
    assert_eq!((track.told(), track.latency(), track.gain()), (vec![Told::Latency], 10, 2.0));

    edit(&mut track, "later.kdl", "input a\ninput b\ninput c\noutput y in=\"a + b + c\"");
    assert_eq!((track.wants_restart(), track.channels(), track.gain()), (true, [2, 2], 2.0));
    let mut track = track.start();
    assert_eq!(
        (track.told(), track.channels(), track.gain()),
        (vec![Told::Ports, Told::Latency], [3, 2], 3.0)
    );
}

#[test]
fn a_patch_that_starts_broken_passes_sound_until_it_is_mended() {
    save("mended.kdl", "output y in=");
    let track = Track::new("user.mended");
    assert!(track.log().contains("mended.kdl:1:"));
    assert_eq!(track.start().gain(), 1.0);

    let mut inactive = Track::new("user.mended");
    let told = edit(&mut inactive, "mended.kdl", &GAIN.replace("level 1", "level 4"));
    assert_eq!(told, [Told::Dirty, Told::Rescan(ParamRescanFlags::ALL)]);
    assert_eq!(inactive.start().gain(), 4.0);
}

#[test]
fn a_division_by_zero_is_silent_and_named_in_the_log() {
    save("divided.kdl", "param k 1 min=0 max=1\ninput x\nmath ratio in=\"x / k\"\noutput y in=ratio");
    let mut track = Track::new("user.divided").start();
    track.set("k", 0.0);
    assert_eq!(track.gain(), 0.0);
    track.until(|track| track.log().contains("`ratio`"));
    track.set("k", 0.5);
    assert_eq!(track.gain(), 2.0);
}
