use std::f64::consts::TAU;

use super::*;
use crate::blocks::testing::{assert_laws, noise, run, run_with};

fn player(looped: bool, waits: bool) -> Player {
    Player { samples: [1.0, 2.0, 3.0].into(), looped, waits }
}

#[test]
fn it_plays_once_or_in_a_loop_in_either_direction() {
    let play = |looped, speed| run(&mut *player(looped, false).build(), &[0.0; 7], speed);
    assert_eq!(play(false, 1.0), [1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(play(true, 1.0), [1.0, 2.0, 3.0, 1.0, 2.0, 3.0, 1.0]);
    assert_eq!(play(true, 2.0), [1.0, 3.0, 2.0, 1.0, 3.0, 2.0, 1.0]);
    assert_eq!(play(false, -1.0), [3.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(play(true, -1.0), [3.0, 2.0, 1.0, 3.0, 2.0, 1.0, 3.0]);
}

#[test]
fn a_rising_trigger_restarts_it() {
    let trigger = [0.0, -1.0, 0.5, 0.0, 1.0, 1.0, 1.0, 1.0, -1.0, 0.1];
    let output = run(&mut *player(false, true).build(), &trigger, 1.0);
    assert_eq!(output, [0.0, 0.0, 1.0, 2.0, 1.0, 2.0, 3.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_looped_sine_follows_a_moving_speed() {
    let sine = |position: f64| (TAU * position / 100.0).sin() as f32;
    let samples = (0..100).map(|index| sine(f64::from(index))).collect();
    let speeds: Vec<f32> = (0..2000).map(|index| 1.7 - index as f32 / 700.0).collect();
    let output =
        run_with(&mut *Player { samples, looped: true, waits: false }.build(), &[0.0; 2000], &speeds);
    let mut position = 0.0;
    for (sample, speed) in output.into_iter().zip(speeds) {
        assert!((sample - sine(position)).abs() < 1e-5);
        position += f64::from(speed);
    }
}

#[test]
fn a_reload_replays_an_ended_recording_only_as_a_loop() {
    let mut old = player(false, false).build();
    run(&mut *old, &[0.0; 5], 1.0);
    for (looped, expected) in [(false, [0.0, 0.0]), (true, [1.0, 2.0])] {
        let mut new = player(looped, false).build();
        new.adopt(&*old);
        assert_eq!(run(&mut *new, &[0.0; 2], 1.0), expected);
    }
}

#[test]
fn players_keep_the_laws() {
    let trigger: Vec<f32> = (0..8000).map(|index| (index % 900) as f32 - 300.0).collect();
    let speeds: Vec<f32> = noise(1, 8000).iter().map(|value| 1.0 + 2.0 * value).collect();
    for (length, looped, waits) in [(500, true, false), (500, false, true), (1, true, true)] {
        assert_laws(&Player { samples: noise(2, length).into(), looped, waits }, &trigger, &speeds);
    }
}
