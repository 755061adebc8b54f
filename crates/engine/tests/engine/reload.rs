//! Swapping engines while they play.

use patchcord_engine::{Player, live};
use patchcord_graph::flat::ParamId;

use crate::support::*;

const ECHO: [&str; 6] = [
    "input x",
    "mix sum a=SOURCE b=\"0.7 * dull\"",
    "delay line in=sum time=TIME",
    "onepole dull in=line freq=3000",
    "lfo sweep freq=3",
    "output y in=\"x + line * (1 + 0.1 * sweep)\"",
];

fn echo(source: &str, time: &str) -> String {
    ECHO.join("\n").replace("SOURCE", source).replace("TIME", time)
}

fn play(player: &mut Player, input: &[f32]) -> Vec<f32> {
    let mut output = vec![0.0; input.len()];
    input.chunks(128).zip(output.chunks_mut(128)).for_each(|(input, output)| player.process(input, output));
    output
}

/// Plays `input`, moving on to the next text every `part` frames.
fn edit(texts: &[&str], input: &[f32], part: usize) -> Vec<f32> {
    let (mut remote, mut player) = live(build(texts[0]), 1);
    let mut output = Vec::new();
    for (index, input) in input.chunks(part).enumerate() {
        if let Some(text) = texts.get(index).filter(|_| index > 0) {
            remote.swap(build(text));
        }
        output.extend(play(&mut player, input));
    }
    output
}

#[test]
fn reordering_lines_or_adding_a_unity_gain_leaves_the_tail_sample_for_sample() {
    let input: Vec<f32> = noise(1, 3000).into_iter().chain([0.0; 20_000]).collect();
    for time in ["30", "0.1", "\"1 + 0.9 * sweep\""] {
        let plain = echo("x", time);
        let reversed: Vec<&str> = plain.lines().rev().collect();
        let gained = echo("unity", time) + "\ngain unity in=x";
        let on_a_knob = echo("unity", time) + "\nparam db 0\ngain unity in=x db=db";
        let edited = edit(&[&plain, &reversed.join("\n"), &gained, &on_a_knob, &plain], &input, 1280);
        assert!(edited == run(&mut build(&plain), &input), "time={time}");
    }
}

#[test]
fn block_kernels_and_noise_carry_on_across_a_reload() {
    let input = noise(1, 20_000);
    let oversampled = "define soft { input x; output y in=\"tanh(x)\"; }\nsoft n in=x oversample=4";
    let examples = patchcord_nodes::signatures()
        .into_iter()
        .filter(|signature| signature.outputs.len() == 1)
        .map(|signature| {
            let name = signature.example.lines().last().unwrap().split(' ').nth(1).unwrap();
            format!("input x\n{}\noutput y in={name}", signature.example)
        });
    for text in examples.chain([around(oversampled)]) {
        assert!(edit(&[&text, &text, &text], &input, 6400) == run(&mut build(&text), &input), "{text}");
    }
}

#[test]
fn no_edit_clicks_then_or_when_its_echo_comes_round() {
    let input = sine(217.0, 0.25, 60_000);
    let plain = echo("x", "30");
    let edits = [
        echo("\"-x\"", "30"),
        echo("x", "11"),
        echo("x", "0.2"),
        echo("x", "400"),
        plain.replace("0.7", "0.1"),
        plain.replace("line", "renamed"),
        plain.replace("x + line", "extra + line") + "\ndelay extra in=x time=100",
        "input x\noutput y in=x".into(),
    ];
    for changed in edits {
        // The first second lets the sine's own abrupt start die away.
        let output =
            edit(&[&plain, &plain, &changed], &[sine(217.0, 0.25, 48_000), input.clone()].concat(), 25_000);
        assert!(roughness(&output[49_000..]) < 0.002, "{}\n{changed}", roughness(&output[49_000..]));
    }
}

#[test]
fn a_tail_survives_a_longer_delay() {
    let text = |samples| around(&format!("delay n in=\"x + 0.5 * n\" samples={samples}"));
    let output = edit(&[&text(3000), &text(20_000)], &impulse(41_000), 1280);
    let heard: Vec<(usize, f32)> = output.into_iter().enumerate().filter(|(_, y)| *y != 0.0).collect();
    assert_eq!(heard, [(20_000, 1.0), (40_000, 0.5)]);
}

#[test]
fn a_burst_of_saves_and_moves_ends_on_the_last_of_each() {
    let text = |offset| around(&format!("param g 0 min=0 max=1\nmath n in=\"g + {offset}\""));
    let (mut remote, mut player) = live(build(&text(0)), 1);
    for round in 1..=50 {
        remote.swap(build(&text(round)));
        (0..=600).for_each(|step| remote.set(ParamId(0), f64::from(step) / 1200.0));
        play(&mut player, &[0.0; 100]);
    }
    for _ in 0..40 {
        remote.poll();
        play(&mut player, &[0.0; 128]);
    }
    assert_eq!(play(&mut player, &[0.0; 4]), [50.5; 4]);
}

#[test]
fn outputs_are_fitted_to_the_device_as_the_patch_changes() {
    let stereo = "input x\noutput l in=x\noutput r in=\"3 * x\"";
    let last_frame = |player: &mut Player, channels: usize| {
        let mut output = vec![9.0; 2000 * channels];
        player.process(&[1.0; 2000], &mut output);
        output.split_off(1999 * channels)
    };
    let (mut remote, mut player) = live(build("input x\noutput y in=x"), 3);
    assert_eq!(last_frame(&mut player, 3), [1.0; 3]);
    remote.swap(build(stereo));
    assert_eq!(last_frame(&mut player, 3), [1.0, 3.0, 0.0]);
    assert_eq!(last_frame(&mut live(build(stereo), 1).1, 1), [2.0]);
}
