//! The samples, the latency and the tail.

use clack_extensions::tail::TailLength;
use patchcord_runtime::render::Tail;

use crate::host::{Block, Told, Track};
use crate::support::*;

/// With the latency that it reports removed, as a host does.
pub fn bounce(track: &mut Track, input: &[f32]) -> Vec<f32> {
    let late = 2 * track.latency();
    track.play(&[input, &vec![0.0; late]].concat(), &[]).split_off(late)
}

#[test]
fn every_shipped_effect_gives_what_render_gives() {
    entry();
    let input = noise(4000);
    for patch in patchcord::library().patches().iter().filter(|patch| !patch.is_part()) {
        let mut track = Track::new(&format!("shipped.{}", patch.name)).start();
        let expected = rendered(patch.name, &[], &input, Tail::Seconds(0.0));
        assert_same(&bounce(&mut track, &input), &expected, patch.name);
        assert_eq!(track.log(), "");
    }
}

#[test]
fn values_set_before_the_first_sample_do_not_glide_and_a_reset_replays() {
    let input = noise(6000);
    let expected = rendered("echo", &["time=30", "beta=0.7"], &input, Tail::Seconds(0.0));
    let mut track = Track::new("shipped.echo");
    track.set("time", 30.0);
    let mut track = track.start();
    let event = track.event(0, "beta", 0.7);
    assert_same(&track.play(&input, &[event]), &expected, "at first");
    track.processor.as_mut().unwrap().reset();
    assert_same(&track.play(&input, &[]), &expected, "after a reset");
}

#[test]
fn automation_starts_its_glide_at_its_very_sample() {
    save("automated.kdl", GAIN);
    let mut track = Track::new("user.automated").start();
    // Within a block, twice at one frame, in the middle of a glide, and at the first frame of a block.
    let moves = [(333, 3.0), (1500, 9.0), (1500, 0.5), (1777, 2.0), (3080, 1.25)];
    let events = moves.map(|(frame, level)| track.event(frame, "level", level));
    let input = noise(5000);

    // A straight line of 20 ms, from wherever the knob has got to.
    let (mut level, mut step, mut left) = (1.0, 0.0, 0);
    let mut expected = Vec::new();
    for (frame, samples) in input.chunks(2).enumerate() {
        if let Some((_, target)) = moves.iter().rfind(|(time, _)| *time == frame) {
            (step, left) = ((target - level) / 960.0, 960);
        }
        if left > 0 {
            (level, left) = (level + step, left - 1);
        }
        expected.extend(samples.iter().map(|sample| sample * level as f32));
    }
    assert_same(&track.play(&input, &events), &expected, "the gain");
    assert_eq!(track.value("level"), 1.25);
}

#[test]
fn an_automated_effect_gives_what_the_library_gives() {
    let (mut track, input) = (Track::new("shipped.phaser").start(), noise(6000));
    let moves = [(100, "rate", 3.0), (2500, "feedback", -0.5), (2501, "rate", 0.2)];
    let events = moves.map(|(frame, name, value)| track.event(frame, name, value));

    let mut effect = patchcord::Patch::load("phaser").unwrap().compile(RATE, 2).unwrap();
    let (mut expected, mut done) = (vec![0.0; input.len()], 0);
    for (frame, name, value) in moves {
        effect.process(&input[done..2 * frame], &mut expected[done..2 * frame]);
        effect.set(effect.knob(name).unwrap(), value);
        done = 2 * frame;
    }
    effect.process(&input[done..], &mut expected[done..]);
    assert_same(&track.play(&input, &events), &expected, "the phaser");
}

#[test]
fn a_new_latency_waits_for_a_restart() {
    let mut track = Track::new("shipped.limiter").start();
    assert_eq!((track.latency(), track.told()), (96, vec![Told::Latency]));
    track.set("lookahead", 5.0);
    assert!(track.wants_restart());
    let delay = |track: &mut Track| track.play(&[0.1; 1000], &[]).iter().position(|sample| *sample != 0.0);
    assert_eq!((track.latency(), delay(&mut track)), (96, Some(2 * 96)));
    let mut track = track.start();
    assert_eq!((track.latency(), track.told()), (240, vec![Told::Latency]));
    assert_eq!(delay(&mut track), Some(2 * 240));
}

#[test]
fn the_tail_covers_the_ringing_and_follows_the_knobs() {
    assert_eq!(Track::new("shipped.volume").start().tail(), TailLength::Finite(0));
    assert_eq!(Track::new("shipped.metronome").start().tail(), TailLength::Infinite);

    let ring = "param g 0.5 min=0 max=1\ninput x\ndelay d in=\"x + g * d\" time=250\noutput y in=d";
    save("ringing.kdl", ring);
    let mut track = Track::new("user.ringing").start();
    for feedback in [0.01f64, 0.5] {
        track.set("g", feedback);
        track.gain();
        track.until(|track| track.tail().is_finite());
        // The first echo is whole, and the last one is the last above -100 dB.
        let ringing = 12_000.0 * (1e-5f64.ln() / feedback.ln()).ceil();
        let tail = f64::from(track.tail().to_raw());
        assert!((ringing..2.0 * ringing).contains(&tail), "{tail} frames for {ringing}");
        track.gain();
    }
    let changes = track.tail_changes();
    track.set("g", 1.0);
    assert_eq!((track.tail(), track.tail_changes()), (TailLength::Infinite, changes + 1));
}

#[test]
fn ports_are_stereo_unless_the_patch_is_wider() {
    save("sum.kdl", "input l\ninput r\noutput y in=\"l + 2 * r\"");
    let mut track = Track::new("user.sum").start();
    assert_eq!(track.play(&[1.0, 10.0], &[]), [21.0, 21.0]);
    let mut mono = Block::new(vec![vec![1.0]], 1);
    mono.process(track.processor.as_mut().unwrap(), &[]);
    assert_eq!(mono.output, [[3.0]]);

    save("source.kdl", "output y in=0.5");
    assert_eq!(Track::new("user.source").start().play(&[1.0, 10.0], &[]), [0.5, 0.5]);
    save("split.kdl", "input x\noutput a in=x\noutput b in=\"2 * x\"\noutput c in=\"3 * x\"");
    assert_eq!(Track::new("user.split").start().play(&[1.0], &[]), [1.0, 2.0, 3.0]);
    save("three.kdl", "input a\ninput b\ninput c\noutput l in=\"a + b\"\noutput r in=c");
    assert_eq!(Track::new("user.three").start().play(&[1.0, 2.0, 4.0], &[]), [3.0, 4.0]);
}
